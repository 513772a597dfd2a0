"""The directory that `--out` names, brought up to date after every item."""

import json
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from ..environment import describe
from ..files import require_writable, write
from ..outcome import Report
from .latex import as_latex
from .page import as_page
from .spreadsheet import as_csv

FORMAT = 1
"""Later releases may add keys and files. Any other change to a stored format raises this number."""


def as_json(reports: Sequence[Report]) -> str:
    """What `--json` prints, and results.json holds."""
    return json.dumps([report.as_json() for report in reports], indent=1, allow_nan=False) + "\n"


class Folder:
    """The files of one run of the items `names`. Nothing is replaced until the first of them has finished."""

    def __init__(self, path: Path, names: Sequence[str], jobs: int) -> None:
        require_writable(path)
        self.path, self._names, self._pictures = path, names, dict[str, bytes]()
        started = datetime.now(UTC).isoformat(timespec="seconds")
        self._run = {"format": FORMAT, "started": started, "jobs": jobs} | describe()
        self._saved: set[str] = set()

    def save(self, reports: Sequence[Report]) -> None:
        """Write all that is finished. A file that cannot be written raises OSError, after the others are."""
        fresh = [report for report in reports if report.item not in self._saved]
        for stem in (stem for report in fresh for stem in report.figures):
            with suppress(OSError):  # somebody has removed it; the verdicts matter more
                self._pictures[stem] = (self.path / f"{stem}.png").read_bytes()
        seconds = {report.item: round(report.seconds, 2) for report in reports}
        run = self._run | {"seconds": seconds, "unfinished": [n for n in self._names if n not in seconds]}
        contents = {
            "results.json": as_json(reports),
            "environment.json": json.dumps(run, indent=1) + "\n",
            "report.html": as_page(reports, run, self._pictures),
        }
        for report in fresh:
            contents |= {f"{report.item}.csv": as_csv(report), f"{report.item}.tex": as_latex(report)}
        problems = []
        for name, content in contents.items():
            try:
                write(self.path / name, content)
            except OSError as error:
                problems.append(f"{name}: {error.strerror}")
        if problems:
            raise OSError("; ".join(problems))
        self._saved.update(seconds)
