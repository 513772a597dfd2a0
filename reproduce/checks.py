"""The kinds of check. Each is declared beside the paper's figure, ahead of the run, and each can fail.

Figures are given as text, as printed, so that the number of digits is part of the data. A tolerance is
relative to the printed figure or to a pinned one, and never to the value that it judges.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from typing import Any, ClassVar, NamedTuple

from .outcome import Cell, Entry, Row, Table
from .verdicts import MEANINGS as MEANINGS
from .verdicts import VERDICTS as VERDICTS

WIDEST = 0.1
"""No match lies further than this fraction from the printed figure, whatever its tolerance."""
SAME_ORDER = math.sqrt(10)
"""Two figures within this factor have the same order of magnitude."""


class Context(NamedTuple):
    """What a check may look at: our value, the paper's, the rest of our row, and our whole table."""

    value: Any
    paper: Any
    row: Row
    table: Table


Bound = float | Callable[[Context], float]
"""The project's items give numbers only: a bound that followed the run would widen with its errors."""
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


def _agrees(value: float, figure: float, allowed: float) -> bool:
    return abs(value - figure) <= min(allowed, WIDEST * abs(figure))


def rounds_to(value: float, printed: str) -> bool:
    """Whether the value has the printed digits. A single digit must also be right to 10%."""
    return _agrees(value, float(printed), half_unit(printed))


@dataclass(frozen=True, kw_only=True)
class _Counted:
    repeats: str = ""
    """The cell that states the same fact. This one is then judged too, but only that one is counted."""


class Check(_Counted, ABC):
    """How one cell is judged."""

    verdict: ClassVar[str]
    printed: str | None

    @abstractmethod
    def assess(self, context: Context) -> tuple[bool, str]:
        """Whether the cell passes, and the reason to show."""

    @property
    def basis(self) -> str | None:
        """What a match rests on: one of `verdicts.BASES`."""
        return "tolerance" if self.verdict == "match" else None

    @property
    def caveat(self) -> str:
        """What a reader must know beside the verdict."""
        return ""


def repeating(other: str, check: Check) -> Check:
    """The check, for a figure that follows from the cell named `other`."""
    return replace(check, repeats=other)


class Match(Check):
    """Ours is the paper's figure. A `note` names the setting of ours without which it would not be."""

    verdict = "match"
    evidence: ClassVar[str]
    note: str

    @property
    def basis(self) -> str:
        return "setting" if self.note else self.evidence

    @property
    def caveat(self) -> str:
        return self.note


@dataclass(frozen=True)
class Digits(Match):
    """Ours rounds to the printed figure, or equals the printed text."""

    printed: str
    note: str = ""
    evidence = "digits"

    def assess(self, context: Context) -> tuple[bool, str]:
        if isinstance(context.paper, str) or isinstance(context.value, str):
            return context.value == context.paper, "as printed"
        return rounds_to(context.value, self.printed), "printed digits"


@dataclass(frozen=True)
class Count(Match):
    """Ours is the printed whole number."""

    printed: str
    note: str = ""
    evidence = "count"

    def assess(self, context: Context) -> tuple[bool, str]:
        return context.value == context.paper, "the printed count"


@dataclass(frozen=True)
class Echo(Match):
    """The figure follows from the inputs alone. It shows that the problem is the paper's, and no more."""

    printed: str
    evidence, note = "echo", ""

    def assess(self, context: Context) -> tuple[bool, str]:
        return math.isclose(context.value, context.paper), "an echo of the input"


@dataclass(frozen=True)
class Exceeds(Match):
    """The paper prints a count only as a lower bound, as ">37", and ours is just above it."""

    printed: str
    evidence, note = "count", ""

    def assess(self, context: Context) -> tuple[bool, str]:
        least = float(self.printed.removeprefix(">"))
        return least < context.value <= least * (1 + WIDEST), "above the printed bound, by at most 10%"


@dataclass(frozen=True)
class Exact(Match):
    """The printed figure is exact, not rounded, so ours must lie within an absolute `bound` of it."""

    printed: str
    bound: Bound
    reason: str
    note: str = ""
    evidence = "tolerance"

    def assess(self, context: Context) -> tuple[bool, str]:
        bound = min(_evaluate(self.bound, context), WIDEST * (abs(context.paper) or 1))
        return abs(context.value - context.paper) <= bound, f"exact, to {bound:.1e}: {self.reason}"


@dataclass(frozen=True)
class Within(Match):
    """The printed figure carries noise of a known relative size, and ours is within that of it."""

    printed: str
    tolerance: Bound
    reason: str
    note: str = ""
    evidence = "tolerance"

    def assess(self, context: Context) -> tuple[bool, str]:
        tolerance = min(_evaluate(self.tolerance, context), WIDEST)
        allowed = tolerance * abs(context.paper) + half_unit(self.printed)
        return _agrees(context.value, context.paper, allowed), f"within {tolerance:.1e}: {self.reason}"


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
        ours = abs(context.value - self.about)
        theirs = abs(context.paper - self.about) - half_unit(self.printed)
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
    """The figure depends on an optimiser, and ours is no larger.

    A value that is wrongly small would pass, so ours can be `pinned` as in `Differs`.
    """

    printed: str
    reason: str
    pinned: float | None = None
    tolerance: float = 0.0
    verdict = "better"

    def assess(self, context: Context) -> tuple[bool, str]:
        lower = 0 <= context.value <= context.paper + half_unit(self.printed)
        if self.pinned is None:
            return lower, self.reason
        confirmed = _agrees(context.value, self.pinned, self.tolerance * self.pinned)
        return lower and confirmed, f"pinned to {self.pinned:.6g}: {self.reason}"


@dataclass(frozen=True)
class Claim(Check):
    """The paper prints words, or the seconds of its machine; its `conclusion` holds on our figures."""

    printed: str
    conclusion: str
    holds: Test
    verdict = "claim"

    def assess(self, context: Context) -> tuple[bool, str]:
        return self.holds(context), self.conclusion


class Alike(Claim):
    """The inputs are unstated. With ours, the conclusion holds and the figure has the printed order."""

    def assess(self, context: Context) -> tuple[bool, str]:
        same_order = 1 / SAME_ORDER <= context.value / context.paper <= SAME_ORDER
        return same_order and self.holds(context), f"within a factor {SAME_ORDER:.1f}: {self.conclusion}"


@dataclass(frozen=True)
class Differs(Check):
    """Ours is not the printed figure, and is pinned to an independent value within a relative tolerance."""

    printed: str
    pinned: Bound
    tolerance: float
    reason: str
    verdict = "differs"

    def assess(self, context: Context) -> tuple[bool, str]:
        pinned = _evaluate(self.pinned, context)
        confirmed = _agrees(context.value, pinned, self.tolerance * abs(pinned))
        disagrees = isinstance(context.paper, str) or not rounds_to(context.value, self.printed)
        return confirmed and disagrees, f"pinned to {pinned:.6g}: {self.reason}"


@dataclass(frozen=True)
class Strays(Check):
    """Ours is not the printed figure, and changes with the machine, so it is held only to a range."""

    printed: str
    least: float
    most: float
    reason: str
    verdict = "differs"

    def assess(self, context: Context) -> tuple[bool, str]:
        reason = f"between {self.least:.3g} and {self.most:.3g}: {self.reason}"
        return self.least <= context.value <= self.most, reason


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
    value, paper, printed = table.get(row, {}).get(column), parse(check.printed), check.printed or ""
    value = value.tolist() if hasattr(value, "tolist") else value  # type: ignore[union-attr]
    if not (isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))):
        reason = "not computed" if value is None else f"computed {value!r:.80}"
        return Cell(row, column, paper, None, "fail", reason, printed)
    try:
        passed, reason = check.assess(Context(value, paper, table[row], table))
    except Exception as error:  # one broken check must not cost the other cells their verdicts
        passed, reason = False, f"could not be checked: {error!r}"
    reason = f"{reason}, {check.caveat}" if check.caveat else reason
    if not passed:
        return Cell(row, column, paper, value, "fail", f"expected {check.verdict} ({reason})", printed)
    reason = f"{reason}; counted once, at {check.repeats}" if check.repeats else reason
    return Cell(
        row, column, paper, value, check.verdict, reason, printed, check.basis, check.caveat, check.repeats
    )


def compare(expected: Expected, table: Table) -> list[Cell]:
    """Give every declared cell its verdict."""
    return [_judge(check, row, column, table) for row in expected for column, check in expected[row].items()]
