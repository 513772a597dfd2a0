"""Table 7: the selector on the centred Hankel problem, restricted as the paper's was."""

from typing import Any

import numpy as np

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from .annulus import HANKEL, THRESHOLD, TRACE_RADIUS, annulus_problem, measure, solve_as_the_paper

TITLE = "PW-FB continuation for the centred Hankel DtN problem"
BUDGETS = (21, 27, 33, 39, 45, 53, 61)
PAPER_SELECTOR = tv.Selector(
    counts=(0, 2, 4, 6), strip=0, threshold=THRESHOLD, search="esprit", window=24, radius=TRACE_RADIUS
)


def _common(values: list[Any]) -> Any:
    """The value that every sector arrived at, or all of them as text."""
    return values[0] if len(set(values)) == 1 else str(values)


def selected_row(p: int) -> dict[str, Any]:
    """Select on each sector separately, then solve."""
    problem = annulus_problem()
    solution = solve_as_the_paper(problem, tv.Adaptive(p, data=HANKEL, selector=PAPER_SELECTOR))
    radial = np.arctan2(*problem.mesh.centres.T[::-1])
    offsets = np.concatenate([s.angles.real - r for s, r in zip(solution.spaces, radial, strict=True)])
    return measure(solution) | {
        "p": p,
        "q_PW": _common([len(space.angles) for space in solution.spaces]),
        "M": _common([int(space.modes.max()) for space in solution.spaces]),
        "retained": _common(solution.ranks.tolist()),
        "angle off radial": float(np.abs(np.sin(offsets)).max(initial=0)),
    }


def compute(progress: Progress) -> Outcome:
    table = {}
    for p in BUDGETS:
        progress(f"p={p}")
        table[f"p={p}"] = selected_row(p)
    return Outcome(table)
