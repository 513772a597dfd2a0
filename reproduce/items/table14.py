"""Table 14: the cost of the global and of the local search for three directions.

The paper does not give this table's start, and both objectives have many local minima. The first two
rows start as Table 15 does. The others start from the deepest minimum that twenty local searches find,
one from each triple of six equispaced directions.
"""

from functools import cache
from itertools import combinations
from typing import Any

import numpy as np

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from .annulus import TRACE_RADIUS
from .direction_search import FIELD, Comparison, nelder_mead

TITLE = "Cost of global-residual and local-trace selection"


@cache
def searches() -> dict[str, dict[str, Any]]:
    """The table's rows, which the prose quotes too."""
    comparison = Comparison(8, 1, TRACE_RADIUS)
    triples = np.array(list(combinations(2 * np.pi * np.arange(1, 7) / 6, 3)))
    minima = [nelder_mead(comparison.local_misfit, triple) for triple in triples]
    deepest = min(minima, key=lambda minimum: minimum.fun).x
    found = tv.residual_search(comparison.problem, tv.Hybrid(deepest), shared=True, strip=0)
    labels = ("global", "local", "global, best start", "local, best start")
    return dict(zip(labels, (*comparison.both(), *comparison.both(deepest)), strict=True)) | {
        "adjoint gradient, best start": {
            "evals": found.evaluations,
            "residual": found.value,
            "rel. L2": found.solution.relative_error(FIELD),
        }
    }


def compute(progress: Progress) -> Outcome:
    progress("searching")
    return Outcome(searches())
