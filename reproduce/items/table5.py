"""Table 5: selection on each sector for the Herglotz–DtN field, in the paper's strip |Im z| ≤ 1.8."""

from functools import cache
from typing import Any

import numpy as np

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from .annulus import THRESHOLD, TRACE_RADIUS, K, annulus_problem

TITLE = "Elementwise selection for the Herglotz-DtN field"
BUDGET = 21
FIELD = tv.HerglotzField(K)
PROBLEM = annulus_problem(FIELD)


@cache
def _selections() -> list[tuple[tv.Hybrid, dict[str, Any]]]:
    selector, result = tv.Selector(counts=range(5), threshold=THRESHOLD, search="esprit"), []
    for x, y in PROBLEM.mesh.centres:
        data = tv.modal_data(FIELD, K, TRACE_RADIUS, (x, y))
        space, error, _ = tv.select(data, BUDGET, selector)
        row = {
            "centre angle": np.degrees(np.arctan2(y, x)) % 360,
            "q_PW": len(space.angles),
            "q_FB": len(space.modes),
            "rel. local trace error": error,
        }
        result.append((space, row))
    return result


def selected_spaces() -> list[tv.Hybrid]:
    """The space of each sector."""
    return [space for space, _ in _selections()]


def compute(progress: Progress) -> Outcome:
    return Outcome({f"element {cell}": row for cell, (_, row) in enumerate(_selections())})
