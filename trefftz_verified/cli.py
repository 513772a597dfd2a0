"""The `trefftz-verified` command: it hands each subcommand to its own package."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from .conformance.cli import main as conformance

_OTHER_COMMANDS = """
your own problem:
    scatter    solve the scattering problem in a file; see `trefftz-verified scatter --help`

proofs:
    verify     prove a certificate's radius and claims; see `trefftz-verified verify --help`

the paper:
    reproduce  recompute its tables and figures; see `trefftz-verified reproduce --help`"""


def _reproduce(arguments: Sequence[str]) -> int:
    """Run the `reproduce` that is installed beside this package, whatever else has that name."""
    home, found = Path(__file__).parents[1], find_spec("reproduce")
    if found is None or found.origin != str(home / "reproduce" / "__init__.py"):
        sys.path.insert(0, str(home))  # worker processes inherit it
    return import_module("reproduce.cli").main(list(arguments), "trefftz-verified reproduce")


def main(argv: Sequence[str] | None = None) -> int:
    """The exit status of the command that the first argument names."""
    arguments = sys.argv[1:] if argv is None else list(argv)
    if arguments[:1] == ["reproduce"]:
        return _reproduce(arguments[1:])
    if arguments[:1] == ["scatter"]:
        return import_module("trefftz_verified.problem_files.cli").main(arguments[1:])
    if arguments[:1] == ["verify"]:
        checker = import_module("trefftz_verified.certificates.checker.command")
        return checker.main(arguments[1:], "trefftz-verified verify")
    try:
        return conformance(arguments)
    finally:
        if arguments[:1] in (["-h"], ["--help"]):
            print(_OTHER_COMMANDS)
