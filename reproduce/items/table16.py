"""Table 16: the best approximation by 17 FB modes, of sparse, broad and mixed fields.

The paper does not say where the trace is taken. On the sectors' boundaries the errors have the printed size;
on their containing disks they are several times larger.
"""

import numpy as np

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from .sectors import BROAD, SECTORS, THREE_RAYS, sector_boundary

TITLE = "Trace error of the pure FB truncation at p=17"
FIELDS = {"sparse directional": THREE_RAYS, "broad angular": BROAD, "mixed": THREE_RAYS + BROAD}


def _error(field: tv.Field) -> float:
    data = [sector_boundary(cell).data(field) for cell in range(SECTORS)]
    errors = [tv.hybrid_error(part, tv.FourierBessel(17)) for part in data]
    return float(np.linalg.norm(errors) / np.linalg.norm([part.norm for part in data]))


def compute(progress: Progress) -> Outcome:
    return Outcome({name: {"rel. trace error": _error(field)} for name, field in FIELDS.items()})
