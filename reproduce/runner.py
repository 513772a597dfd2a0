"""Finding and running items."""

import difflib
import pkgutil
import re
import time
from importlib import import_module
from pathlib import Path

from . import items
from .checks import compare
from .outcome import Cell, Outcome, Progress, Report

_BEYOND_THE_PAPER = ("ceiling", "beyond")
_KINDS = ("table", "figure", "text", *_BEYOND_THE_PAPER)


def item_names() -> list[str]:
    """Every item, in the paper's order."""
    pattern = re.compile(rf"({'|'.join(_KINDS)})(\d*)")
    found = filter(None, (pattern.fullmatch(module.name) for module in pkgutil.iter_modules(items.__path__)))
    return [m[0] for m in sorted(found, key=lambda m: (_KINDS.index(m[1]), int(m[2] or 0)))]


def resolve(words: list[str]) -> list[str]:
    """The items that the user asked for; `all` is everything in the paper."""
    names, chosen = item_names(), []
    for word in words:
        if word == "all":
            chosen += [name for name in names if name not in _BEYOND_THE_PAPER]
        elif word in names:
            chosen.append(word)
        else:
            guess = f"table{word}" if word.isdigit() else word.lower()
            close = difflib.get_close_matches(guess, [*names, "all"], n=1, cutoff=0.5)
            hint = f"did you mean {close[0]!r}? " if close else ""
            raise ValueError(f"unknown item {word!r}; {hint}--list shows them all")
    return list(dict.fromkeys(chosen))


def title(name: str) -> str:
    """An item's one-line description."""
    return str(import_module(f"{items.__name__}.{name}").TITLE)


def run(name: str, progress: Progress = lambda line: None, out: Path | None = None) -> Report:
    """Compute an item and compare it with the paper. An exception becomes a failed cell."""
    start = time.perf_counter()
    try:
        outcome: Outcome = import_module(f"{items.__name__}.{name}").compute(progress)
        cells = compare(import_module(f"{__package__}.paper.{name}").EXPECTED, outcome.table)
        if out is not None:
            out.mkdir(parents=True, exist_ok=True)
            for stem, draw in outcome.figures.items():
                figure = draw()
                for suffix in ("png", "pdf"):
                    figure.savefig(out / f"{stem}.{suffix}", dpi=150)
    except Exception as error:
        cells = [Cell("all", "run", None, None, "fail", f"{type(error).__name__}: {error}", "")]
    return Report(name, title(name), cells, time.perf_counter() - start)
