"""Solve the scattering problem in a JSON, MAT or npz file; docs/problem-files.md describes its keys."""

import argparse
import io
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._checks import collected_warnings
from .._files import replacing
from ..adapt import AccuracyWarning, reporter
from .entries import located
from .problem import ProblemFile, read_entries
from .results import comparison, own_values, solved
from .writing import SUFFIXES, file_content

_PICTURES = (".png", ".pdf", ".svg")


def _parser() -> argparse.ArgumentParser:
    statuses = "Exit status: 0 solved, 1 the tolerance was missed (OUT is still written), 2 bad input."
    parser = argparse.ArgumentParser(prog="trefftz-verified scatter", description=__doc__, epilog=statuses)
    add = parser.add_argument
    add("file", type=Path, metavar="FILE")
    add("-o", "--output", type=Path, required=True, metavar="OUT", help=", ".join(SUFFIXES))
    add("--id", metavar="NAME", help="the problem to solve, if FILE lists several")
    add("--plot", type=Path, metavar="PICTURE", help=f"draw the first solution: {', '.join(_PICTURES)}")
    add("--force", action="store_true", help="replace files that exist")
    add("--progress", action="store_true", help="show progress at once, and not after some seconds")
    return parser


def _check_targets(arguments: argparse.Namespace) -> None:
    """Before any long work, refuse files that could not or should not be written."""
    taken = {arguments.file.resolve()}
    for path, suffixes in ((arguments.output, SUFFIXES), (arguments.plot, _PICTURES)):
        if path is None:
            continue
        if path.suffix.lower() not in suffixes:
            raise ValueError(
                f"the name must end in {', '.join(suffixes)}, which picks the format; got {path}"
            )
        if path.resolve() in taken:
            raise ValueError(f"{path} is named twice; each file needs a name of its own")
        if path.is_dir() or not path.parent.is_dir():
            raise ValueError(f"{path} cannot be written: it is a folder, or its folder does not exist")
        if (path.exists() or path.is_symlink()) and not arguments.force:
            raise ValueError(f"refusing to replace {path}; nothing was written. Pass --force to replace")
        taken.add(path.resolve())


def _scatter(arguments: argparse.Namespace, notes: list[Warning]) -> int:
    _check_targets(arguments)
    with located(str(arguments.file)):
        problem = ProblemFile(read_entries(arguments.file, arguments.id))
        theirs = own_values(problem)
        arrays, first = solved(problem, reporter(arguments.progress or None))
    worst, tolerance = arrays["error_estimate"].max(), problem.tolerance
    lines = [
        f"Wrote {arguments.output}. The estimated error is {worst:.1e}, for the tolerance {tolerance:g}."
    ]
    extras: dict[str, Any] = {}
    for key, values in theirs.items():
        extras[f"{key}_error"], sentence = comparison(problem, key, values, arrays[key])
        lines.append(sentence)
    extras["notes"] = list(dict.fromkeys(map(str, notes)))
    content = file_content(problem, arrays, extras, arguments.output.suffix.lower())
    with replacing(arguments.output) as file:
        file.write(content)
    print(*lines, sep="\n")
    if arguments.plot:
        with replacing(arguments.plot) as file:
            first.plot().savefig(file, format=arguments.plot.suffix[1:].lower(), dpi=150)
    is_missed = worst > tolerance or any(isinstance(note, AccuracyWarning) for note in notes)
    return 1 if is_missed else 0


def main(argv: Sequence[str] | None = None) -> int:
    """The `trefftz-verified scatter` command."""
    arguments = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console's code page may lack our letters
        sys.stdout.reconfigure(errors="backslashreplace")
    with collected_warnings() as notes:
        try:
            return _scatter(arguments, notes)
        except (ValueError, OSError) as error:
            print(f"trefftz-verified: {error}", file=sys.stderr)
            return 2
        finally:
            for note in dict.fromkeys(map(str, notes)):
                print(f"Note: {note}", file=sys.stderr)
