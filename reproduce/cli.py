"""The command line: exit status 0 if no cell fails, 1 if one does, 2 for a wrong call."""

import argparse
import io
import json
import sys
from functools import partial
from pathlib import Path

from .runner import item_names, resolve, run, title
from .terminal import show_report


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m reproduce",
        description="Recompute tables and figures of the paper and compare them with it.",
    )
    parser.add_argument(
        "items", nargs="*", metavar="ITEM", help="table7, figure1, text, ceiling, beyond or all"
    )
    parser.add_argument("--list", action="store_true", help="list the items")
    parser.add_argument("--json", action="store_true", help="print only JSON")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the figures here")
    return parser


def _progress(name: str, line: str) -> None:
    print(f"[{name}] {line}", file=sys.stderr, flush=True)


def main(arguments: list[str] | None = None) -> int:
    """Run the items named in `arguments`."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a legacy code page has no Greek
    parser = _parser()
    options = parser.parse_intermixed_args(arguments)
    if options.list:
        print("\n".join(f"{name:<9} {title(name)}" for name in item_names()))
        print(f"{'all':<9} Every table and figure of the paper, and text")
        return 0
    if not options.items:
        parser.error("name an item, such as table7; --list shows them all")
    try:
        names = resolve(options.items)
    except ValueError as error:
        parser.error(str(error))
    reports = []
    for name in names:
        reports.append(run(name, partial(_progress, name), options.out))
        if not options.json:
            print(show_report(reports[-1]), flush=True)
    if options.json:
        print(json.dumps([report.as_json() for report in reports], indent=1, allow_nan=False))
    return 0 if all(report.ok for report in reports) else 1
