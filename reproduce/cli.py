"""The command line: exit status 0 if no cell fails, 1 if one does, 2 for a wrong call, 130 if interrupted."""

import argparse
import io
import os
import sys
from contextlib import closing
from pathlib import Path

from .formats.folder import Folder, as_json
from .outcome import Report
from .runner import item_names, resolve, title
from .terminal import show_report, show_total
from .workers import run_items

INTERRUPTED = 130


def _parser(command: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=command,
        description="Recompute tables and figures of the paper and compare them with it.",
        epilog="Exit status: 0 if no cell fails, 1 if one does, 2 for a wrong call, 130 if interrupted.",
    )
    parser.add_argument(
        "items", nargs="*", metavar="ITEM", help="table7, figure1, text, ceiling, beyond or all"
    )
    parser.add_argument("--list", action="store_true", help="list the items")
    parser.add_argument("--json", action="store_true", help="print only JSON")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write tables, figures, JSON and report.html here"
    )
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="run N items at a time")
    return parser


def _say(text: str) -> None:
    try:
        print(text, flush=True)
    except BrokenPipeError:  # the reader has left, as `head` does; the files and the status are still wanted
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _save(folder: Folder | None, reports: list[Report]) -> bool:
    """Whether all is on disk. A full disk does not stop the run: the verdicts still reach the terminal."""
    try:
        if folder and reports:
            folder.save(reports)
    except OSError as error:
        print(f"could not write {error}", file=sys.stderr)
        return False
    return True


def _reproduce(names: list[str], jobs: int, folder: Folder | None, json_only: bool) -> int:
    reports, saved = list[Report](), True
    try:
        with closing(run_items(names, jobs, folder.path if folder else None)) as finishing:
            for report in finishing:
                reports = sorted([*reports, report], key=lambda each: names.index(each.item))
                saved = _save(folder, reports)
                if not json_only:
                    _say(show_report(report))
        status = 0 if saved and all(report.ok for report in reports) else 1
    except KeyboardInterrupt:
        _save(folder, reports)  # the interrupt may have come while saving
        print(f"interrupted after {len(reports)} of {len(names)} items", file=sys.stderr)
        status = INTERRUPTED
    if json_only:
        _say(as_json(reports).rstrip())
    elif len(reports) > 1:
        _say(show_total(reports))
    if folder and reports and saved:
        print(f"the report is {folder.path / 'report.html'}", file=sys.stderr)
    return status


def main(arguments: list[str] | None = None, command: str = "python -m reproduce") -> int:
    """Run the items named in `arguments`. Messages call the program `command`."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a legacy code page has no Greek
    parser = _parser(command)
    options = parser.parse_intermixed_args(arguments)
    if options.list:
        titles = {name: title(name) for name in item_names()}
        titles["all"] = "Every table and figure of the paper, and text"
        _say("\n".join(f"{name:<10} {text}" for name, text in titles.items()))
        return 0
    if not options.items:
        parser.error("name an item, such as table7; --list shows them all")
    if options.jobs < 1:
        parser.error(f"--jobs must be at least 1, got {options.jobs}")
    try:
        names = resolve(options.items)
        jobs = min(options.jobs, len(names))
        folder = None if options.out is None else Folder(options.out, names, jobs)
    except ValueError as error:
        parser.error(str(error))
    return _reproduce(names, jobs, folder, options.json)
