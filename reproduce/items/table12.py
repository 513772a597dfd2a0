"""Table 12: the three-ray field in FB modes, equispaced waves, and waves that ESPRIT has identified."""

import numpy as np

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from .annulus import solve_as_the_paper
from .sectors import MESH, PROBLEM, THREE_RAYS, K

TITLE = "Global error for the three-ray field"
BUDGETS = (5, 9, 13)


def identified_angles() -> np.ndarray:
    """From 11 modes on the first sector's disk; the number of rays is read off the singular values."""
    data = tv.modal_data(THREE_RAYS, K, MESH.radii[0], MESH.centres[0])
    return tv.esprit(data.sequence(range(-5, 6))).angles


def compute(progress: Progress) -> Outcome:
    table, rays = {}, identified_angles()
    for p in BUDGETS:
        spaces = {
            "FB": tv.FourierBessel(p),
            "equispaced PW": tv.PlaneWaves(p),
            "identified PW": tv.Hybrid(np.r_[rays, tv.PlaneWaves(p - len(rays)).angles]),
        }
        table[f"p={p}"] = {
            name: solve_as_the_paper(PROBLEM, space, None).relative_error(THREE_RAYS)
            for name, space in spaces.items()
        }
    return Outcome(table)
