"""The one search: for a convention, and the fewest faults, that together give the matrix and the load."""

from dataclasses import replace

import numpy as np

from ..suspects import Suspect
from .candidates import Candidates
from .explaining import FURTHER, NEAR
from .hypotheses import NEARLY, Hypothesis
from .loads import LoadSearch
from .matrices import MOST_HYPOTHESES, MatrixSearch


def _with_loads(loads: LoadSearch, matrices: list[Hypothesis]) -> list[Hypothesis]:
    """The load's faults are sought only under those hypotheses of the matrix that could still come first."""
    right = {hypothesis: loads.right_under(hypothesis, own_rules=False) for hypothesis in matrices}
    found = [one for hypotheses in right.values() for one in hypotheses]
    for hypothesis in (one for one in matrices if not right[one]):
        least = min((one.cost for one in found), default=np.inf)
        hopeful = hypothesis.cost + (FURTHER if hypothesis.suspects else 1) < least + NEARLY
        if hopeful and not any(one.is_right for one in found):
            found += loads.right_under(hypothesis, own_rules=True) or loads.wrong_under(hypothesis)
    return found


def _checked_against_the_rest(
    candidates: Candidates, hypothesis: Hypothesis
) -> tuple[bool, float, Hypothesis]:
    """With its rank. A factor on each equation needs the load; a solution should solve the system."""
    matrix, load, x = (getattr(candidates.submission, name) for name in ("matrix", "load", "coefficients"))
    if (
        "equations" in hypothesis.convention.names
        and hypothesis.matrix
        and not (hypothesis.load and hypothesis.is_right)
    ):
        text = "each equation has a factor of its own. That is harmless only if the load has the same"
        suspects = [Suspect("matrix", None, "equations", text)]
        hypothesis = replace(hypothesis, matrix=replace(hypothesis.matrix, suspects=suspects, errors=None))
    unsolved = False
    if matrix is not None and load is not None and x is not None:
        residual = (matrix.T if hypothesis.convention.transposed else matrix) @ x - load
        unsolved = not np.linalg.norm(residual) <= NEAR * np.linalg.norm(load)
    return not hypothesis.is_right, hypothesis.cost + unsolved, hypothesis


def hypotheses_of(candidates: Candidates) -> list[Hypothesis]:
    """Those that are right first, and then the likeliest."""
    submission, loads = candidates.submission, LoadSearch(candidates)
    if submission.matrix is None:
        found = loads.alone() if submission.load is not None else []
    else:
        found = sorted(MatrixSearch(candidates, loads).hypotheses(), key=lambda one: one.cost)[
            :MOST_HYPOTHESES
        ]
        if found[0].matrix and not found[0].matrix.is_recognised:
            return [replace(one, matrix=found[0].matrix) for one in loads.right_alone[:1]] or found[:1]
        found = found if submission.load is None else _with_loads(loads, found)
    ranked = sorted((_checked_against_the_rest(candidates, one) for one in found), key=lambda rank: rank[:2])
    return [hypothesis for _, _, hypothesis in ranked]
