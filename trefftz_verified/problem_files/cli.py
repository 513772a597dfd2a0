"""Solve the scattering problem in a JSON, MAT or npz file; docs/problem-files.md describes its keys."""

import argparse
import io
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._checks import collected_warnings
from .._files import replacing
from ..adapt import AccuracyWarning, Report, reporter
from ..scattering import Scattering, incidents_of
from .entries import located
from .problem import ProblemFile, read_entries
from .results import comparison, own_values, solved
from .writing import SUFFIXES, file_content

if TYPE_CHECKING:
    from ..certificates import Certificate

_PICTURES = (".png", ".pdf", ".svg")


def _parser() -> argparse.ArgumentParser:
    statuses = "Exit status: 0 solved, 1 the tolerance was missed (OUT is still written), 2 bad input."
    parser = argparse.ArgumentParser(prog="trefftz-verified scatter", description=__doc__, epilog=statuses)
    add = parser.add_argument
    add("file", type=Path, metavar="FILE")
    add("-o", "--output", type=Path, required=True, metavar="OUT", help=", ".join(SUFFIXES))
    add("--id", metavar="NAME", help="the problem to solve, if FILE lists several")
    add("--plot", type=Path, metavar="PICTURE", help=f"draw the first solution: {', '.join(_PICTURES)}")
    add(
        "--certificate", type=Path, metavar="PROOF", help="also prove a bound of the far field's error: .json"
    )
    add("--force", action="store_true", help="replace files that exist")
    add("--progress", action="store_true", help="show progress at once, and not after some seconds")
    return parser


def _check_targets(arguments: argparse.Namespace) -> None:
    """Before any long work, refuse files that could not or should not be written."""
    taken = {arguments.file.resolve()}
    targets = (arguments.output, SUFFIXES), (arguments.plot, _PICTURES), (arguments.certificate, (".json",))
    for path, suffixes in targets:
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


def _certified(problem: ProblemFile, report: Report) -> "Certificate":
    from ..certificates import certify  # ball arithmetic is slow to import

    if problem.shape != (1, 1):
        raise ValueError("a certificate is for one wavenumber and one incident field")
    (own,) = problem.scatterings
    single = Scattering(own.bodies, incidents_of(own)[0], own.within)
    return certify(single, tolerance=problem.tolerance, progress=report)


def _scatter(arguments: argparse.Namespace, notes: list[Warning]) -> int:
    _check_targets(arguments)
    with located(str(arguments.file)):
        problem = ProblemFile(read_entries(arguments.file, arguments.id))
        theirs, report = own_values(problem), reporter(arguments.progress or None)
        certificate = _certified(problem, report) if arguments.certificate else None
        arrays, _, first = found = solved(problem, report)
    worst, tolerance = arrays["error_estimate"].max(), problem.tolerance
    lines = [
        f"Wrote {arguments.output}. The estimated error is {worst:.1e}, for the tolerance {tolerance:g}."
    ]
    extras: dict[str, Any] = {}
    for key, values in theirs.items():
        extras[f"{key}_error"], sentence = comparison(problem, key, values, arrays[key])
        lines.append(sentence)
    extras["notes"] = list(dict.fromkeys(map(str, notes)))
    content = file_content(problem, found, extras, arguments.output.suffix.lower())
    with replacing(arguments.output) as file:
        file.write(content)
    print(*lines, sep="\n")
    if arguments.plot:
        with replacing(arguments.plot) as file:
            first.plot().savefig(file, format=arguments.plot.suffix[1:].lower(), dpi=150)
    if certificate:
        certificate.save(arguments.certificate, problem.far_angles if "far_angles" in problem.entries else ())
        print(
            f"Wrote {arguments.certificate}, which proves its far field to within {certificate.radius:.1e}."
        )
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
