"""Table 4: blind selection for three fields that some candidate represents exactly.

The budget and amplitudes are unstated, and should not matter. Ours are p = 15, unit rays, and random phases.
"""

from typing import Any

import numpy as np

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from .annulus import THRESHOLD
from .sectors import RAY_ANGLES, random_phases

TITLE = "Blind selection for ray, broad and mixed fields"
K, RADIUS, BUDGET = 16, 0.4, 15


def _row(field: tv.Field) -> dict[str, Any]:
    selector = tv.Selector(threshold=THRESHOLD, search="esprit")
    space, error, _ = tv.select(tv.modal_data(field, K, RADIUS), BUDGET, selector)
    directions = np.sort(np.degrees(space.angles.real) % 360)
    return {
        "q_PW": len(space.angles),
        "q_FB": len(space.modes),
        "active dim.": len(space),
        "rel. trace error": error,
    } | {f"direction {j}": degrees for j, degrees in enumerate(directions, 1)}


def compute(progress: Progress) -> Outcome:
    rays, broad = tv.RayField(K, RAY_ANGLES), tv.BesselField(K, range(-4, 5), 3 * random_phases(9))
    return Outcome({"three rays": _row(rays), "broad": _row(broad), "mixed": _row(rays + 0.75 * broad)})
