"""Diagnosiss of one failed case, from that case alone."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ..._checks import Array
from ..case import Case
from ..conventions import SCALED, standardise
from ..forms.quadrature import GAUSS, Quadrature, composite_rules
from ..measures import error
from ..printing import lost_digits
from .factors import constant_factor, scaled_by_function
from .failures import Diagnosis, Failure
from .locating import rules_by_edge
from .predictions import INTEGRATED, predictions, would_fail
from .rebuilding import rebuilt

_MOST_POINTS = 40
_UNDECLARED = {
    "time": "conjugated",
    "storage": "column-major",
    "test_index": "transposed",
    "phase_centre": "phase-centre",
    "normalisation": "normalisation",
    "angle_unit": "degrees",
}


def ruled_out(explanation: Diagnosis, passed: Case) -> bool:
    """Whether these causes would have failed a case that passed."""
    if explanation.fault and would_fail(explanation.fault, passed):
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


def _known_mistakes(failure: Failure) -> list[Diagnosis]:
    """Those with the fewest causes: any undeclared conventions, and at most one mistake."""
    case, readings = failure.case, _readings(failure)
    for count in range(1, len(_UNDECLARED) + 1):
        fewer = [(causes, value) for causes, value in readings if len(causes) == count - 1 and count <= 3]
        found = [
            Diagnosis((*causes, prediction.cause), fault=prediction.fault)
            for causes, value in fewer
            for prediction in predictions(case)
            if failure.matches(value, prediction.value)
        ]
        found += [
            Diagnosis(causes)
            for causes, value in readings
            if len(causes) == count and failure.matches(value, case.expected)
        ]
        for causes, value in fewer:
            factor, words = constant_factor(case, value)
            if words and failure.matches(value, factor * case.expected):
                found.append(Diagnosis((*causes, "constant-factor"), f"the factor is {words}"))
        if found:
            return found
    return []


def _quadrature(failure: Failure, value: Array, likely: list[Quadrature]) -> str:
    """The rule that gives the answer, or "". `likely` keeps the last one found, which saves the search."""
    case = failure.case

    def rules() -> Iterator[Quadrature]:
        yield from likely
        for points in range(1, _MOST_POINTS + 1):
            yield (rule := Quadrature(GAUSS, points))
            if error(case.measure, rebuilt(case, rule=rule), case.expected) < min(failure.error, 1) / 100:
                break
        misfit = float(np.sum(np.abs(value - case.expected) ** 2))
        yield from composite_rules(
            lambda rule: float(np.sum(np.abs(value - rebuilt(case, rule=rule)) ** 2)), misfit
        )

    for rule in rules():
        if failure.matches(value, rebuilt(case, rule=rule)):
            likely[:] = [rule]
            return str(rule)
    return rules_by_edge(case, value) if case.layer == "assembly" and failure.error < 0.1 else ""


def explanations(failure: Failure, likely_rule: list[Quadrature]) -> list[Diagnosis]:
    """Equally simple explanations, the most specific first; none if the case alone does not tell."""
    case, value = failure.case, failure.value
    if not np.isfinite(failure.raw).all():
        return [Diagnosis(("not-finite",))]
    if value is not None and (lost := lost_digits(case, failure.raw, failure.error)):
        return [Diagnosis(lost[:1], lost[1])]
    with np.errstate(all="ignore"):
        found = _known_mistakes(failure)
        if value is None:
            shapes = (
                " x ".join(map(str, shape)) or "1" for shape in (failure.raw.squeeze().shape, case.shape)
            )
            return found or [Diagnosis(("shape",), "it is {} and should be {}".format(*shapes))]
        if not found and case.kind in INTEGRATED and (rule := _quadrature(failure, value, likely_rule)):
            found = [Diagnosis(("quadrature",), f"these are the values of {rule}")]
        fitted = scaled_by_function(case, value) if not found and failure.error > 1e-3 else None
        if fitted is not None and failure.matches(fitted, case.expected):
            found = [Diagnosis(("function-scaling",))]
    return found
