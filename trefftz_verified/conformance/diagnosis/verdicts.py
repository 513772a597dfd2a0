"""One explanation for each failed case, chosen in the light of all the others."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from ..._checks import as_complex
from ..case import Case, shared_input
from ..case_forms import forms_of
from ..measures import error
from ..printing import digits_of
from .failures import Diagnosis, Failure
from .locating import located
from .matching import explanations, ruled_out
from .quadrature import RuleFinder


def _near_the_exact_field(failure: Failure) -> bool:
    case, given = failure.case, shared_input(failure.case)
    boundary = [edge for edge in given.edges if edge.right < 0]
    if failure.value is None or "two-wavenumbers" in case.needs:
        return False
    if not all(edge.data or (edge.condition == "dtn" and "point-source" in case.needs) for edge in boundary):
        return False  # the data field is not the solution
    z, data = as_complex(given.points)[:, None], forms_of(case)["load"].terms.data
    assert data is not None
    exact = data.traces(given.point_cells, z, z)[:, 0, 0, 0]
    return error("norm", failure.value, exact) <= min(3 * error("norm", case.expected, exact), 0.5)


def _by_circumstance(failure: Failure, errors: Mapping[Case, float], decimals: int) -> Diagnosis:
    case = failure.case
    ordinary = [
        errors[other] <= other.tolerance for other in errors if other.kind == case.kind and not other.hard
    ]
    if case.hard and all(ordinary):
        return Diagnosis(("hard-case",))
    if failure.value is not None and decimals:  # of the other answers, whose digits were lost in printing
        pair = [np.sort(one) if "sorted" in case.measure else one for one in (failure.value, case.expected)]
        if np.abs(pair[0] - pair[1]).max() <= 10.0**-decimals:
            return Diagnosis(("printed-digits",), "small values are rounded away")
    if failure.error <= 1000 * case.tolerance:
        return Diagnosis(("rounding",))
    below = (
        errors[other] <= other.tolerance for other in errors if other.layer != "solve" and not other.hard
    )
    if case.kind == "solve" and all(below) and _near_the_exact_field(failure):
        return Diagnosis(("other-flux",))
    return Diagnosis(("unexplained",))


def _likeliest(found: list[Diagnosis], votes: Counter[str], passed: Sequence[Case]) -> Diagnosis:
    """One that no passing case speaks against; then the commonest elsewhere; then a convention."""
    if len({one.causes for one in found}) == 1:
        return found[0]
    sound = [one for one in found if not any(ruled_out(one, case) for case in passed)]
    best = max(sound or found, key=lambda one: (min(votes[c] for c in one.causes), not one.fault))
    others = (cause for one in sound or found for cause in one.causes if cause not in best.causes)
    return best._replace(alternatives=tuple(dict.fromkeys(others)))


def diagnose(failures: Sequence[Failure], errors: Mapping[Case, float]) -> list[Diagnosis]:
    """`errors` holds every graded case. Those that no named cause gives go to the search for wrong terms.

    A conjugated DtN multiplier, for one, is put down to H^(2) unless the other answers are conjugated too.
    """
    rules = RuleFinder()
    candidates = [explanations(failure, rules) for failure in failures]
    votes = Counter(cause for found in candidates for cause in {c for one in found for c in one.causes})
    printed = (
        one
        for one, found in zip(failures, candidates, strict=True)
        if found and "printed-digits" in found[0].causes
    )
    decimals = max((digits_of(one.raw)[1] for one in printed), default=0)
    passed = [case for case in errors if errors[case] <= case.tolerance]
    verdicts = [
        _likeliest(found, votes, passed) if found else _by_circumstance(failure, errors, decimals)
        for failure, found in zip(failures, candidates, strict=True)
    ]
    vague = [at for at, verdict in enumerate(verdicts) if verdict.causes == ("unexplained",)]
    for at, explanation in zip(vague, located([failures[at] for at in vague]), strict=True):
        verdicts[at] = explanation or verdicts[at]
    return verdicts
