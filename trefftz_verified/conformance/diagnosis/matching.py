"""Explanations of one failed case, from that case alone."""

from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ..._checks import Array
from ..case import Case
from ..conventions import PAIRINGS, SCALED, Conventions, standardise
from ..measures import error
from .factors import constant_factor, scaled_by_function
from .predictions import INTEGRATED, predictions, would_fail
from .printing import lost_digits
from .quadrature import quadrature_rule

_UNDECLARED = {
    "time": "conjugated",
    "storage": "column-major",
    "test_index": "transposed",
    "phase_centre": "phase-centre",
    "normalisation": "normalisation",
    "angle_unit": "degrees",
}


class Explanation(NamedTuple):
    """Causes that together give the answer. `alternatives` are other causes that would give it too."""

    causes: tuple[str, ...]
    detail: str = ""
    mistake: str = ""  # the model's, if it gave this
    alternatives: tuple[str, ...] = ()
    suspects: tuple[Any, ...] = ()  # the locator's


@dataclass(frozen=True)
class Failure:
    """`raw` is the answer as given; `value` is in the default conventions, or None if misshapen."""

    case: Case
    raw: Array
    conventions: Conventions
    value: Array | None
    error: float

    def matches(self, value: Array, prediction: Array) -> bool:
        """A mistake must account for all but a thousandth of the error, which leaves room for printing."""
        allowed = min(max(1e-3 * min(self.error, 1), self.case.tolerance), self.error / 10)
        return error(self.case.measure, value, prediction) <= allowed

    def read_with(self, changed: tuple[str, ...]) -> Array | None:
        """The answer, had these conventions been declared the other way."""
        turned = "test_index" in changed and self.case.kind not in PAIRINGS
        return standardise(self.case, self.raw.T if turned else self.raw, self.conventions ^ set(changed))


def ruled_out(explanation: Explanation, passed: Case) -> bool:
    """Whether these causes would have failed a case that passed."""
    if explanation.mistake and would_fail(explanation.mistake, passed):
        return True
    changed = frozenset(name for name, cause in _UNDECLARED.items() if cause in explanation.causes)
    value = standardise(passed, passed.expected, changed)
    return value is None or error(passed.measure, value, passed.expected) > passed.tolerance


def _without_effect(case: Case) -> set[str]:
    """The conventions that cannot change this case's answer. Each one left out halves the readings."""
    if case.kind == "esprit":
        return {"phase_centre", "normalisation"}
    return {"angle_unit"} if case.kind in SCALED else {"angle_unit", "phase_centre", "normalisation"}


def _readings(failure: Failure) -> list[tuple[tuple[str, ...], Array]]:
    """Each distinct way to read the answer, with the fewest undeclared conventions that give it."""
    found: list[tuple[tuple[str, ...], Array]] = []
    seen: dict[bytes, int] = {}
    idle = _without_effect(failure.case)
    names = [name for name in _UNDECLARED if name not in idle]
    for count in range(len(names) + 1):
        for changed in combinations(names, count):
            value = failure.read_with(changed)
            if value is not None and seen.setdefault((value + 0.0).tobytes(), count) == count:
                found.append((tuple(_UNDECLARED[name] for name in changed), value))
    return found


def _known_mistakes(failure: Failure) -> list[Explanation]:
    """Those with the fewest causes: any undeclared conventions, and at most one mistake."""
    case, readings = failure.case, _readings(failure)
    for count in range(1, len(_UNDECLARED) + 1):
        fewer = [(causes, value) for causes, value in readings if len(causes) == count - 1 and count <= 3]
        found = [
            Explanation((*causes, prediction.cause), mistake=prediction.mistake)
            for causes, value in fewer
            for prediction in predictions(case)
            if failure.matches(value, prediction.value)
        ]
        found += [
            Explanation(causes)
            for causes, value in readings
            if len(causes) == count and failure.matches(value, case.expected)
        ]
        for causes, value in fewer:
            factor, words = constant_factor(case, value)
            if words and failure.matches(value, factor * case.expected):
                found.append(Explanation((*causes, "constant-factor"), f"the factor is {words}"))
        if found:
            return found
    return []


def explanations(failure: Failure, likely_rule: list[int]) -> list[Explanation]:
    """Equally simple explanations, the most specific first; none if the case alone does not tell."""
    case, value = failure.case, failure.value
    if not np.isfinite(failure.raw).all():
        return [Explanation(("not-finite",))]
    if value is not None and (lost := lost_digits(case, failure.raw, failure.error)):
        return [Explanation(lost[:1], lost[1])]
    with np.errstate(all="ignore"):
        found = _known_mistakes(failure)
        if value is None:
            shapes = (
                " x ".join(map(str, shape)) or "1" for shape in (failure.raw.squeeze().shape, case.shape)
            )
            return found or [Explanation(("shape",), "it is {} and should be {}".format(*shapes))]
        if not found and case.kind in INTEGRATED:
            rule = quadrature_rule(case, value, partial(failure.matches, value), likely_rule)
            found = [Explanation(("quadrature",), rule)] * bool(rule)
        if not found and (fitted := scaled_by_function(case, value)) is not None and failure.error > 1e-3:
            found = [Explanation(("function-scaling",))] * failure.matches(fitted, case.expected)
    return found
