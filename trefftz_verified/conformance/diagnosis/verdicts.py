"""One explanation for each failed case, chosen in the light of all the others."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from ..case import Case, shared_input
from ..measures import error
from .matching import Explanation, Failure, explanations
from .predictions import INTEGRATED
from .system import SystemModel


def _near_the_exact_field(failure: Failure) -> bool:
    case, given = failure.case, shared_input(failure.case)
    boundary = [edge for edge in given.edges if edge.right < 0]
    if failure.value is None or "two-wavenumbers" in case.needs:
        return False
    if not all(edge.data or (edge.condition == "dtn" and "point-source" in case.needs) for edge in boundary):
        return False  # the data field is not the solution
    z = given.points @ np.array([1, 1j])
    exact = SystemModel().field(given.field, z, z)[0]
    return error("norm", failure.value, exact) <= min(3 * error("norm", case.expected, exact), 0.5)


def _by_circumstance(failure: Failure, errors: Mapping[Case, float], prevailing: set[str]) -> Explanation:
    case = failure.case
    ordinary = [
        errors[other] <= other.tolerance for other in errors if other.kind == case.kind and not other.hard
    ]
    if case.hard and all(ordinary):
        return Explanation(("hard-case",))
    if "printed-digits" in prevailing and np.abs(failure.raw).max() < 1e-3:
        return Explanation(("printed-digits",), "small values are rounded away")
    if "quadrature" in prevailing and case.kind in INTEGRATED:
        return Explanation(("quadrature",), "most failed integrals point to quadrature")
    if failure.error <= 1000 * case.tolerance:
        return Explanation(("rounding",))
    below = (
        errors[other] <= other.tolerance for other in errors if other.layer != "solve" and not other.hard
    )
    if case.kind == "solve" and all(below) and _near_the_exact_field(failure):
        return Explanation(("other-flux",))
    return Explanation(("unexplained",))


def diagnose(failures: Sequence[Failure], errors: Mapping[Case, float]) -> list[Explanation]:
    """`errors` holds every graded case. Where a case allows several causes, the commonest elsewhere wins.

    So a conjugated DtN multiplier is put down to H^(2) unless the other answers are conjugated too.
    """
    likely_rule: list[int] = []
    candidates = [explanations(failure, likely_rule) for failure in failures]
    votes = Counter(cause for found in candidates for cause in {c for one in found for c in one.causes})
    scope = {"quadrature": sum(f.case.kind in INTEGRATED for f in failures), "printed-digits": len(failures)}
    prevailing = {cause for cause, count in scope.items() if 2 * votes[cause] > count}
    return [
        max(found, key=lambda one: min(votes[cause] for cause in one.causes))
        if found
        else _by_circumstance(failure, errors, prevailing)
        for failure, found in zip(failures, candidates, strict=True)
    ]
