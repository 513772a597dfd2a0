"""Table 2: conditioning before and after each step of Algorithm 1.

The paper does not give its directions, and they are not equispaced: 15 equispaced waves are all retained.
Ours fan out evenly about the outward radial direction. The width is inferred: 1.2 rad on either side gives
both raw condition numbers that binary64 can resolve.
"""

import numpy as np

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from .annulus import THRESHOLD
from .sectors import MESH, PROBLEM

TITLE = "Local and global conditioning on eight curved sectors"
SPLITS = ((15, 0), (0, 15), (7, 8), (27, 0), (0, 27), (11, 16))
HALF_WIDTH = 1.2


def spaces(waves: int, modes: int, half_width: float = HALF_WIDTH) -> list[tv.Hybrid]:
    """On each sector, a fan of waves beside centred modes."""
    fan = np.linspace(-half_width, half_width, waves)
    return [tv.Hybrid(np.arctan2(y, x) + fan, modes) for x, y in MESH.centres]


def row(waves: int, modes: int, half_width: float = HALF_WIDTH) -> dict[str, float]:
    """Those spaces, orthonormalised on ∂K."""
    return _measure(spaces(waves, modes, half_width))


def _measure(spaces: list[tv.Hybrid]) -> dict[str, float]:
    system = tv.assemble(PROBLEM, spaces, conditioning=tv.TraceRiesz(threshold=THRESHOLD))
    numbers = system.condition_numbers()
    return {
        "nominal": sum(map(len, spaces)),
        "retained": system.dofs,
        "kappa_tr,raw": numbers.trace_raw,
        "kappa_tr,final": numbers.trace_final,
        "kappa_GR": numbers.graph_riesz,
    }


def compute(progress: Progress) -> Outcome:
    table = {f"({waves},{modes})": row(waves, modes) for waves, modes in SPLITS}
    return Outcome(table | {"(15,0) equispaced": _measure([tv.PlaneWaves(15)] * len(MESH))})
