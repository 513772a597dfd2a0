"""One explanation for each failed case, chosen in the light of all the others."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from ..._checks import as_complex
from ..case import Case, shared_input
from ..forms.quadrature import Quadrature
from ..measures import error
from .failures import Diagnosis, Failure
from .locating import located
from .matching import explanations, ruled_out
from .predictions import INTEGRATED
from .rebuilding import forms_of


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


def _by_circumstance(failure: Failure, errors: Mapping[Case, float], prevailing: set[str]) -> Diagnosis:
    case = failure.case
    ordinary = [
        errors[other] <= other.tolerance for other in errors if other.kind == case.kind and not other.hard
    ]
    if case.hard and all(ordinary):
        return Diagnosis(("hard-case",))
    if "printed-digits" in prevailing and np.abs(failure.raw).max() < 1e-3:
        return Diagnosis(("printed-digits",), "small values are rounded away")
    if "quadrature" in prevailing and case.kind in INTEGRATED:
        return Diagnosis(("quadrature",), "most failed integrals point to quadrature")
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
    likely_rule: list[Quadrature] = []
    candidates = [explanations(failure, likely_rule) for failure in failures]
    votes = Counter(cause for found in candidates for cause in {c for one in found for c in one.causes})
    scope = {"quadrature": sum(f.case.kind in INTEGRATED for f in failures), "printed-digits": len(failures)}
    prevailing = {cause for cause, count in scope.items() if 2 * votes[cause] > count}
    passed = [case for case in errors if errors[case] <= case.tolerance]
    verdicts = [
        _likeliest(found, votes, passed) if found else _by_circumstance(failure, errors, prevailing)
        for failure, found in zip(failures, candidates, strict=True)
    ]
    vague = [at for at, verdict in enumerate(verdicts) if verdict.causes == ("unexplained",)]
    for at, explanation in zip(vague, located([failures[at] for at in vague]), strict=True):
        verdicts[at] = explanation or verdicts[at]
    return verdicts
