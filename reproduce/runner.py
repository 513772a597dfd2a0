"""Finding and running items."""

import difflib
import sys
import time
import traceback
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path

from . import items, paper
from .checks import compare
from .files import save_figure
from .outcome import Cell, Outcome, Progress, Report

_IN_THE_PAPER = [*(f"table{n}" for n in range(1, 20)), *(f"figure{n}" for n in range(1, 8)), "text"]


def item_names() -> list[str]:
    """Every module of `items` that defines `compute`: the paper's in its order, then the others.

    The source is read and not imported, so that an item that is broken still has its name.
    """
    sources = Path(items.__file__).parent.glob("*.py")
    found = {path.stem for path in sources if b"\ndef compute(" in path.read_bytes()}
    return [name for name in _IN_THE_PAPER if name in found] + sorted(found.difference(_IN_THE_PAPER))


def resolve(words: list[str]) -> list[str]:
    """The items that the user asked for; `all` is everything in the paper."""
    names, chosen = item_names(), []
    for word in words:
        if word == "all":
            chosen += [name for name in names if name in _IN_THE_PAPER]
        elif word in names:
            chosen.append(word)
        else:
            guess = f"table{word}" if word.isdigit() else word.lower()
            close = difflib.get_close_matches(guess, [*names, "all"], n=1, cutoff=0.5)
            hint = f"did you mean {close[0]!r}? " if close else ""
            raise ValueError(f"unknown item {word!r}; {hint}--list shows them all")
    return list(dict.fromkeys(chosen))


def _describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def title(name: str) -> str:
    """An item's one-line description."""
    try:
        return str(import_module(f"{items.__name__}.{name}").TITLE)
    except Exception as error:
        return f"(cannot be loaded: {_describe(error)})"


def _save_figures(outcome: Outcome, out: Path) -> tuple[tuple[str, ...], list[Cell]]:
    """The stems that were saved, and a failed cell for each that was not."""
    saved, failures = [], []
    for stem, draw in outcome.figures.items():
        try:
            save_figure(draw(), out, stem)
            saved.append(stem)
        except Exception as error:
            failures.append(Cell.failure(stem, "drawing", _describe(error)))
    return tuple(saved), failures


def run(name: str, progress: Progress = lambda line: None, out: Path | None = None) -> Report:
    """Compute an item, judge it, and draw its figures in `out`. An error becomes a failed cell."""
    start = time.perf_counter()
    with redirect_stdout(sys.stderr):  # standard output belongs to the report
        try:
            outcome = import_module(f"{items.__name__}.{name}").compute(progress)
            cells = compare(import_module(f"{paper.__name__}.{name}").EXPECTED, outcome.table)
        except (Exception, SystemExit) as error:
            progress(traceback.format_exc().rstrip())
            outcome, cells = Outcome({}), [Cell.failure("all", "run", _describe(error))]
        saved, failures = ((), []) if out is None else _save_figures(outcome, out)
    cells = cells or [Cell.failure("all", "run", "the item checks nothing")]
    return Report(name, title(name), cells + failures, time.perf_counter() - start, saved)
