"""Table 17: high-order FB spaces for the three-ray field; the rank is judged on ∂K, scaled or not."""

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from .annulus import THRESHOLD
from .sectors import PROBLEM, THREE_RAYS

TITLE = "High-order FB spaces with and without trace equilibration"
BUDGETS = (25, 33)


def _row(p: int, equilibrate: bool) -> dict[str, float]:
    conditioning = tv.TraceRiesz(threshold=THRESHOLD, equilibrate=equilibrate)
    solution = tv.solve(PROBLEM, tv.FourierBessel(p), conditioning=conditioning, method="graph-riesz")
    return {
        "rel. L2 error": solution.relative_error(THREE_RAYS),
        "retained": solution.dofs,
        "nominal": sum(map(len, solution.spaces)),
    }


def compute(progress: Progress) -> Outcome:
    scalings = {"unscaled": False, "equilibrated": True}
    return Outcome({f"p={p}, {name}": _row(p, scalings[name]) for p in BUDGETS for name in scalings})
