"""One explanation for each failed case, chosen in the light of all the others."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from ..case import Case
from ..measures import error
from .matching import Explanation, Failure, explanations
from .predictions import INTEGRATED, modelled
from .system import SystemModel

_COARSE_RULE = 6


def _tracks_quadrature(errors: Mapping[Case, float]) -> bool:
    """Whether the errors rise and fall with those of a coarse Gauss rule, as any other rule's would."""
    chosen = [case for case in errors if case.kind in INTEGRATED[:-1] and errors[case] < np.inf]
    if len(chosen) < 6:
        return False
    own = [max(errors[case], 1e-15) for case in chosen]
    coarse = [
        error(case.measure, modelled(case, points=_COARSE_RULE), case.expected) + 1e-15 for case in chosen
    ]
    if max(own) < 100 * min(own) or max(coarse) < 100 * min(coarse):
        return False
    return bool(np.corrcoef(np.argsort(np.argsort([own, coarse])))[0, 1] > 0.75)


def _near_the_exact_field(failure: Failure) -> bool:
    case, given = failure.case, failure.case.input
    boundary = [edge for edge in given.edges if edge.right < 0]
    if failure.value is None or "two-wavenumbers" in case.needs:
        return False
    if not all(edge.data or (edge.condition == "dtn" and "point-source" in case.needs) for edge in boundary):
        return False  # the data field is not the solution
    z = given.points @ np.array([1, 1j])
    exact = SystemModel().field(given.field, z, z)[0]
    return error("norm", failure.value, exact) <= min(3 * error("norm", case.expected, exact), 0.5)


def _by_circumstance(failure: Failure, errors: Mapping[Case, float], quadrature: bool) -> Explanation:
    case = failure.case
    ordinary = [
        errors[other] <= other.tolerance for other in errors if other.kind == case.kind and not other.hard
    ]
    if case.hard and all(ordinary):
        return Explanation(("hard-case",))
    if quadrature and case.kind in INTEGRATED:
        return Explanation(("quadrature",), "the errors grow with the oscillation along an edge")
    if failure.error <= 1000 * case.tolerance:
        return Explanation(("rounding",))
    if case.kind == "solve" and _near_the_exact_field(failure):
        return Explanation(("other-flux",))
    return Explanation(("unexplained",))


def diagnose(failures: Sequence[Failure], errors: Mapping[Case, float]) -> list[Explanation]:
    """`errors` holds every graded case. Where a case allows several causes, the commonest elsewhere wins.

    So a conjugated DtN multiplier is put down to H^(2) unless the other answers are conjugated too.
    """
    likely_rule: list[int] = []
    candidates = [explanations(failure, likely_rule) for failure in failures]
    votes = Counter(cause for found in candidates for cause in {c for one in found for c in one.causes})
    unclear = any(
        not found and f.case.kind in INTEGRATED for f, found in zip(failures, candidates, strict=True)
    )
    quadrature = unclear and _tracks_quadrature(errors)
    return [
        max(found, key=lambda one: min(votes[cause] for cause in one.causes))
        if found
        else _by_circumstance(failure, errors, quadrature)
        for failure, found in zip(failures, candidates, strict=True)
    ]
