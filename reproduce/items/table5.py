"""Table 5: selection on each sector for the Herglotz–DtN field.

The paper's rows are judged against Algorithm 2 as printed, with real angles: its two rows with one wave
are minima over real angles, and not over its strip. Our complex angles stand beside them.
"""

from functools import cache

import numpy as np

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from .annulus import THRESHOLD, TRACE_RADIUS, K, annulus_problem

TITLE = "Elementwise selection for the Herglotz-DtN field"
BUDGET = 21
FIELD = tv.HerglotzField(K)
PROBLEM = annulus_problem(FIELD)
AS_PRINTED = tv.Selector(counts=range(5), strip=0, search="paper")
COMPLEX = tv.Selector(counts=range(5), threshold=THRESHOLD, search="esprit")


def sector_data() -> list[tv.ModalData]:
    """The field on each sector's trace disk."""
    return [tv.modal_data(FIELD, K, TRACE_RADIUS, centre) for centre in PROBLEM.mesh.centres]


@cache
def _selections(selector: tv.Selector) -> list[tuple[tv.Hybrid, float]]:
    return [tv.select(data, BUDGET, selector)[:2] for data in sector_data()]


def selected_spaces(selector: tv.Selector = AS_PRINTED) -> list[tv.Hybrid]:
    """The space of each sector."""
    return [space for space, _ in _selections(selector)]


def compute(progress: Progress) -> Outcome:
    table = {}
    for cell, (x, y) in enumerate(PROBLEM.mesh.centres):
        space, error = _selections(AS_PRINTED)[cell]
        table[f"element {cell}"] = {
            "centre angle": np.degrees(np.arctan2(y, x)) % 360,
            "q_PW": len(space.angles),
            "q_FB": len(space.modes),
            "rel. local trace error": error,
            "ours, complex angles": _selections(COMPLEX)[cell][1],
        }
    return Outcome(table)
