"""Lines of progress from long work."""

import sys
from collections.abc import Callable

Report = Callable[[str], None]


def reporter(progress: bool | Report) -> Report:
    """A function of one line of text, from such a function, True for standard error, or False."""
    if callable(progress):
        return progress

    def report(line: str) -> None:
        if progress:
            print(line, file=sys.stderr, flush=True)

    return report
