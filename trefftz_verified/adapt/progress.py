"""Lines of progress from long work."""

import sys
import time
from collections.abc import Callable

Report = Callable[[str], None]
_LONG_SECONDS = 5.0


def reporter(progress: bool | Report | None) -> Report:
    """A function of one line of text: the one given, or one that writes to standard error.

    That does so always for True, never for False, and for None once the work has taken some seconds.
    """
    if callable(progress):
        return progress
    start = time.monotonic()

    def report(line: str) -> None:
        if progress or (progress is None and time.monotonic() - start > _LONG_SECONDS):
            print(line, file=sys.stderr, flush=True)

    return report
