"""The kinds of check. Each is declared beside the paper's figure, ahead of the run, and each can fail.

Figures are given as text, as printed, so that the number of digits is part of the data.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any, ClassVar, NamedTuple

from .outcome import Cell, Entry, Row, Table

MEANINGS = {
    "match": "agrees to the printed digits, or within a tolerance derived from the cell's conditioning",
    "roundoff": "the paper's figure is rounding noise; ours is within the stated bound",
    "better": "the figure depends on an optimiser; ours is at least as good",
    "claim": "the inputs are unstated, or it is a timing; the paper's conclusion holds on ours",
    "differs": "it disagrees, for a stated reason; ours is pinned to an independent value",
    "extra": "the paper has no such figure; ours is within its own stated bound",
    "fail": "none of these",
}
VERDICTS = tuple(MEANINGS)


class Context(NamedTuple):
    """What a check may look at: our value, the paper's, the rest of our row, and our whole table."""

    value: Any
    paper: Any
    row: Row
    table: Table


Bound = float | Callable[[Context], float]
Test = Callable[[Context], bool]


def _evaluate(bound: Bound, context: Context) -> float:
    value = bound(context) if callable(bound) else bound
    if not math.isfinite(value):  # an infinite tolerance could not fail
        raise ValueError(f"the bound is {value}")
    return value


def parse(printed: str | None) -> Entry:
    """The number that a printed figure stands for, or its text if it is none."""
    if printed is None:
        return None
    try:
        Decimal(printed)
    except InvalidOperation:
        return printed
    return int(printed) if printed.lstrip("-").isdigit() else float(printed)


def half_unit(printed: str) -> float:
    """Half a unit in the last printed place; the slack lets a tie round either way."""
    return 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent) * (1 + 1e-9)


class Check(ABC):
    """How one cell is judged."""

    verdict: ClassVar[str]
    printed: str | None

    @abstractmethod
    def assess(self, context: Context) -> tuple[bool, str]:
        """Whether the cell passes, and the reason to show."""


@dataclass(frozen=True)
class Digits(Check):
    """Ours rounds to the printed figure, or equals the printed text. `note` names a setting that it needs."""

    printed: str
    note: str = ""
    verdict = "match"

    def assess(self, context: Context) -> tuple[bool, str]:
        if isinstance(context.paper, str) or isinstance(context.value, str):
            passed, reason = context.value == context.paper, "as printed"
        else:
            passed, reason = abs(context.value - context.paper) <= half_unit(self.printed), "printed digits"
        return passed, f"{reason}, {self.note}" if self.note else reason


@dataclass(frozen=True)
class Exact(Check):
    """The printed figure is exact, not rounded, so ours must lie within an absolute `bound` of it."""

    printed: str
    bound: Bound
    reason: str
    verdict = "match"

    def assess(self, context: Context) -> tuple[bool, str]:
        bound = _evaluate(self.bound, context)
        return abs(context.value - context.paper) <= bound, f"exact, to {bound:.1e}: {self.reason}"


@dataclass(frozen=True)
class Exceeds(Check):
    """The paper prints only a lower bound, as ">37", and ours is above it."""

    printed: str
    verdict = "match"

    def assess(self, context: Context) -> tuple[bool, str]:
        return context.value > float(self.printed.removeprefix(">")), "above the printed bound"


@dataclass(frozen=True)
class Within(Check):
    """Ours agrees within a relative tolerance that follows from the cell's conditioning."""

    printed: str
    tolerance: Bound
    reason: str
    verdict = "match"

    def assess(self, context: Context) -> tuple[bool, str]:
        tolerance = _evaluate(self.tolerance, context)
        allowed = tolerance * abs(context.value) + half_unit(self.printed)
        return abs(context.value - context.paper) <= allowed, f"within {tolerance:.1e}: {self.reason}"


@dataclass(frozen=True)
class Roundoff(Check):
    """The paper's figure is rounding noise: it and ours both lie within `bound` of `about`."""

    printed: str
    bound: Bound
    reason: str
    about: float = 0.0
    verdict = "roundoff"

    def assess(self, context: Context) -> tuple[bool, str]:
        bound = _evaluate(self.bound, context)
        ours, theirs = (
            abs(context.value - self.about),
            abs(context.paper - self.about) - half_unit(self.printed),
        )
        return max(ours, theirs) <= bound, f"within {bound:.1e} of {self.about:g}: {self.reason}"


@dataclass(frozen=True)
class Saturated(Check):
    """The paper's figure has hit the limit of binary64: it and ours are both at least `least`."""

    printed: str
    least: Bound
    reason: str
    verdict = "roundoff"

    def assess(self, context: Context) -> tuple[bool, str]:
        least = _evaluate(self.least, context)
        theirs = least if isinstance(context.paper, str) else context.paper
        return min(context.value, theirs) >= least, f"above {least:.1e}: {self.reason}"


@dataclass(frozen=True)
class Better(Check):
    """The figure depends on an optimiser, and ours is no larger."""

    printed: str
    reason: str
    verdict = "better"

    def assess(self, context: Context) -> tuple[bool, str]:
        return 0 <= context.value <= context.paper + half_unit(self.printed), self.reason


@dataclass(frozen=True)
class Claim(Check):
    """The inputs are unstated, or it is a timing; the paper's `conclusion` holds on our figures."""

    printed: str
    conclusion: str
    holds: Test
    verdict = "claim"

    def assess(self, context: Context) -> tuple[bool, str]:
        return self.holds(context), self.conclusion


@dataclass(frozen=True)
class Differs(Check):
    """Ours disagrees with the paper, and is pinned to an independent value within a relative tolerance."""

    printed: str
    pinned: Bound
    tolerance: float
    reason: str
    verdict = "differs"

    def assess(self, context: Context) -> tuple[bool, str]:
        pinned = _evaluate(self.pinned, context)
        passed = abs(context.value - pinned) <= self.tolerance * abs(pinned)
        return passed, f"pinned to {pinned:.6g}: {self.reason}"


@dataclass(frozen=True)
class Extra(Check):
    """The paper has no such figure; ours is held to its own stated bound."""

    bound: str
    holds: Test
    printed: None = None
    verdict = "extra"

    def assess(self, context: Context) -> tuple[bool, str]:
        return self.holds(context), self.bound


Expected = Mapping[str, Mapping[str, Check]]


def _judge(check: Check, row: str, column: str, table: Table) -> Cell:
    value, paper = table.get(row, {}).get(column), parse(check.printed)
    value = value.tolist() if hasattr(value, "tolist") else value  # type: ignore[union-attr]
    if not (isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))):
        passed, reason, value = False, "not computed" if value is None else f"computed {value!r:.80}", None
    else:
        try:
            passed, reason = check.assess(Context(value, paper, table[row], table))
        except Exception as error:  # one broken check must not cost the other cells their verdicts
            passed, reason = False, f"could not be checked: {error!r}"
        reason = reason if passed else f"expected {check.verdict} ({reason})"
    return Cell(row, column, paper, value, check.verdict if passed else "fail", reason, check.printed or "")


def compare(expected: Expected, table: Table) -> list[Cell]:
    """Give every declared cell its verdict."""
    return [_judge(check, row, column, table) for row in expected for column, check in expected[row].items()]
