"""Check a Trefftz code for the Helmholtz equation against an arbitrary-precision reference."""

import argparse
import io
import json
import sys
from collections.abc import Sequence
from pathlib import Path

from .. import __version__
from .auditing.run import TOLERANCE, audit
from .builtin_adapter import BuiltinAdapter
from .case import CASE_SETS, LAYERS, cases
from .files.writing import SUFFIXES, answers_file, kit_files, write_files
from .grading import check
from .scatterers import SCATTERER_SETS, scatterer_files
from .text import render

_PICTURES = (".png", ".pdf", ".svg")


def _cases(arguments: argparse.Namespace) -> int:
    contents = kit_files(arguments.case_set)
    write_files({arguments.directory / name: content for name, content in contents.items()}, arguments.force)
    count = len(cases(case_set=arguments.case_set))
    print(f"Wrote {count} cases to {arguments.directory}. Start with {arguments.directory / 'GUIDE.md'}.")
    return 0


def _answer(arguments: argparse.Namespace) -> int:
    path, own = arguments.output, BuiltinAdapter()
    if path.suffix.lower() not in SUFFIXES:
        raise ValueError(f"the name must end in {', '.join(SUFFIXES)}, which picks the format; got {path}")
    answers = {case.id: getattr(own, case.kind)(case.input) for case in cases(case_set=arguments.case_set)}
    content = answers_file(
        answers, f"trefftz-verified {__version__}", arguments.case_set, path.suffix.lower()
    )
    write_files({path: content}, arguments.force)
    print(f"Wrote {len(answers)} answers to {path}.")
    return 0


def _scatterers(arguments: argparse.Namespace) -> int:
    write_files(scatterer_files(arguments.set, arguments.output, arguments.certificates), arguments.force)
    print(f"Wrote reference values for scatterers to {arguments.output}. Its key `about` explains them.")
    return 0


def _check(arguments: argparse.Namespace) -> int:
    report = check(
        arguments.answers, require=[name for names in arguments.require for name in names.split(",")]
    )
    print(json.dumps(report.to_dict(), indent=1) if arguments.json else render(report, arguments.verbose))
    return 0 if report.passed else 1


def _audit(arguments: argparse.Namespace) -> int:
    if arguments.plot and arguments.plot.suffix.lower() not in _PICTURES:
        raise ValueError(f"the picture's name must end in {', '.join(_PICTURES)}; got {arguments.plot}")
    outcome = audit(arguments.file, tolerance=arguments.tolerance)
    if arguments.plot:
        content = io.BytesIO()
        outcome.plot().savefig(content, format=arguments.plot.suffix[1:].lower(), dpi=150)
        write_files({arguments.plot: content.getvalue()}, arguments.force)
    print(json.dumps(outcome.to_dict(), indent=1) if arguments.json else outcome)
    return 0 if outcome.ok else 1


def _parser() -> argparse.ArgumentParser:
    statuses = (
        "Exit status: 0 passed, 1 did not pass, 2 a file could not be read or written, or a wrong call."
    )
    parser = argparse.ArgumentParser(prog="trefftz-verified", description=__doc__, epilog=statuses)
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    auditor = commands.add_parser(
        "audit", help="grade a code's own arrays, on its own mesh, and locate its mistake", epilog=statuses
    )
    auditor.add_argument(
        "file", type=Path, metavar="FILE", help="a .mat, .npz or JSON file; see docs/audit.md"
    )
    auditor.add_argument("--json", action="store_true", help="print the report as JSON")
    auditor.add_argument("--plot", type=Path, metavar="PICTURE", help="draw the wrong edges and blocks")
    auditor.add_argument("--force", action="store_true", help="replace the picture if it exists")
    auditor.add_argument(
        "--tolerance", type=float, metavar="T", help=f"for an entry; {TOLERANCE:g} by default"
    )
    auditor.set_defaults(run=_audit)

    export = commands.add_parser("cases", help="write the cases, their schema and a guide")
    export.add_argument("directory", type=Path, metavar="DIR")
    export.set_defaults(run=_cases)

    grader = commands.add_parser("check", help="grade an answers file", epilog=statuses)
    grader.add_argument("answers", type=Path, metavar="ANSWERS", help="a JSON, CSV or .mat file")
    grader.add_argument("--json", action="store_true", help="print the report as JSON")
    grader.add_argument("-v", "--verbose", action="store_true", help="list every attempted case")
    layers = f"fail unless these layers' ordinary cases are all answered: all, or some of {','.join(LAYERS)}"
    grader.add_argument("--require", action="append", default=[], metavar="LAYERS", help=layers)
    grader.set_defaults(run=_check)

    model = commands.add_parser("answer", help="write this package's own answers, as a model")
    model.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help=", ".join(SUFFIXES))
    model.set_defaults(run=_answer)

    values = commands.add_parser("scatterers", help="write reference values for squares, kites and more")
    values.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help=".json or .mat")
    values.add_argument(
        "--set",
        type=int,
        choices=SCATTERER_SETS,
        default=1,
        help="1 by default; 2 and 3 add problems and proofs",
    )
    values.add_argument("--certificates", type=Path, metavar="FOLDER", help="also write the set's proofs")
    values.add_argument("--force", action="store_true", help="replace files that exist")
    values.set_defaults(run=_scatterers)

    for writer in (export, model):
        writer.add_argument("--force", action="store_true", help="replace files that exist")
        writer.add_argument(
            "--case-set", type=int, default=CASE_SETS[-1], metavar="N", help="the latest by default"
        )
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """The `trefftz-verified` command."""
    arguments = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console's code page may lack a name's letters
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return arguments.run(arguments)
    except (ValueError, OSError) as error:
        print(f"trefftz-verified: {error}", file=sys.stderr)
        return 2
