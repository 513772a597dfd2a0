"""Table 1: condition numbers of local trace Gram matrices, on one sector and on its containing disk."""

import numpy as np

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from .sectors import MESH, K, sector_boundary

TITLE = "Local trace-Gram condition numbers"
COUNTS = (9, 15, 21, 27, 33)


def compute(progress: Progress) -> Outcome:
    boundary, radius = sector_boundary(0), MESH.radii[0]
    table: dict[str, dict[str, float]] = {"caption": {"kappa h": K * radius}}
    for p in COUNTS:
        spectrum = tv.plane_wave_spectrum(K, radius, p)
        modes = boundary.columns(tv.FourierBessel(p))
        table[f"p={p}"] = {
            "PW Gram, disk": spectrum.max() / spectrum.min(),
            "PW Gram, element": np.linalg.cond(boundary.columns(tv.PlaneWaves(p))) ** 2,
            "equilibrated FB, element": np.linalg.cond(modes / np.linalg.norm(modes, axis=0)) ** 2,
        }
    return Outcome(table)
