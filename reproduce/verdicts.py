"""The words of a verdict, and the headline counts, which keep the kinds of match apart."""

from collections import Counter
from collections.abc import Iterable
from typing import Protocol

MEANINGS = {
    "match": "agrees to the printed digits, or within a tolerance of at most 10% that is fixed beforehand",
    "roundoff": "the paper's figure is rounding noise; ours is within the stated bound",
    "better": "not the paper's figure, which depends on an optimiser; ours is lower",
    "claim": "the inputs are unstated, or it is words or seconds; the paper's conclusion holds on ours",
    "differs": "we ran what the paper describes, and ours is not its figure",
    "extra": "the paper has no such figure; ours is within its own stated bound",
    "fail": "none of these",
}
VERDICTS = tuple(MEANINGS)
BASES = {
    "digits": "ours rounds to the printed figure, or is the printed word",
    "tolerance": "ours is within a tolerance of at most 10% that is fixed beforehand",
    "count": "ours is the printed rank, dimension or other whole number",
    "setting": "it agrees, given a setting that we fitted or a step that we added",
    "echo": "it repeats an input, and so is no evidence",
}
"""What a match rests on."""


class Judged(Protocol):
    """A check or a cell."""

    @property
    def verdict(self) -> str: ...

    @property
    def basis(self) -> str | None: ...

    @property
    def repeats(self) -> str: ...


def label(judged: Judged) -> str:
    """The verdict, and for a match what it rests on."""
    return f"{judged.verdict} ({judged.basis})" if judged.basis else judged.verdict


HEADLINES = {f"match ({basis})": meaning for basis, meaning in BASES.items() if basis != "echo"}
HEADLINES |= {verdict: meaning for verdict, meaning in MEANINGS.items() if verdict != "match"}


def headline_counts(cells: Iterable[Judged]) -> dict[str, int]:
    """How many cells have each label, in the order of `HEADLINES`. Echoes and repeats are left out."""
    counts = Counter(label(cell) for cell in cells if not cell.repeats)
    return {name: counts[name] for name in HEADLINES}


def echoes(cells: Iterable[Judged]) -> int:
    """How many cells only echo an input."""
    return sum(cell.basis == "echo" for cell in cells)


def repeats(cells: Iterable[Judged]) -> int:
    """How many cells state a fact that another cell states."""
    return sum(bool(cell.repeats) for cell in cells)
