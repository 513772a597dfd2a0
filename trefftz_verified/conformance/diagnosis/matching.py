"""Diagnoses of one failed case, from that case alone."""

import numpy as np

from ..._checks import Array
from ..case import Case
from ..conventions import SCALED, fewest_first, standardise
from ..measures import error
from ..printing import lost_digits
from .factors import constant_factor, scaled_by_function
from .failures import Diagnosis, Failure
from .predictions import INTEGRATED, predictions, would_fail
from .quadrature import RuleFinder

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


def _readings(failure: Failure) -> list[tuple[tuple[str, ...], Array]]:
    """Each distinct way to read the answer, with the fewest undeclared conventions that give it."""
    kind, found, seen = failure.case.kind, [], dict[bytes, int]()
    idle = {"angle_unit"} if kind != "esprit" else set()
    idle |= set() if kind in SCALED else {"phase_centre", "normalisation"}
    for changed in fewest_first([name] for name in _UNDECLARED if name not in idle):
        value = failure.read_with(changed)
        if value is not None and seen.setdefault((value + 0.0).tobytes(), len(changed)) == len(changed):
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


def explanations(failure: Failure, rules: RuleFinder) -> list[Diagnosis]:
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
        if not found and case.kind in INTEGRATED and (rule := rules.words(failure, value)):
            found = [Diagnosis(("quadrature",), f"these are the values of {rule}")]
        fitted = scaled_by_function(case, value) if not found and failure.error > 1e-3 else None
        if fitted is not None and failure.matches(fitted, case.expected):
            found = [Diagnosis(("function-scaling",))]
    return found
