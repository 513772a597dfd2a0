"""Table 10: selection from modal data that are estimated from a coarse solve.

From the author's repository (github.com/shelvean/d-pwdg): sector 0 selects, and its space is rotated to the
others, as are the nine starting waves; angles are real; |m| ≤ 40; ESPRIT sees 24 samples above the FB block.
The selector is Algorithm 2 as printed, but for ESPRIT's noise floor, which would reject every wave here.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from .annulus import HANKEL, TRACE_RADIUS, K, annulus_problem, measure, on_every_sector, solve_as_the_paper
from .table7 import AS_PRINTED, WITH_OUR_START

TITLE = "Selection from estimated trace data"
BUDGET, ORDER = 21, 40
NO_FLOOR = 1e-30
"""An accuracy so high that ESPRIT takes every singular value for signal."""
ESTIMATORS = {"element boundary": None, "inscribed circle": 0.24}
PROBLEM = annulus_problem()
EXACT = tv.modal_data(HANKEL, K, TRACE_RADIUS, PROBLEM.mesh.centres[0], ORDER)
COARSE = tv.Hybrid(tv.PlaneWaves(9, rotation=np.pi / len(PROBLEM.mesh)).angles, 1)


def _solve(space: tv.Hybrid) -> tv.Solution:
    return solve_as_the_paper(PROBLEM, on_every_sector(space))


def _with_our_start(data: tv.ModalData) -> tv.Hybrid:
    return tv.select(data, BUDGET, WITH_OUR_START).space


def _row(data: tv.ModalData, space: tv.Hybrid) -> dict[str, Any]:
    return measure(_solve(space)) | {
        "data error": float(np.linalg.norm(data.vector - EXACT.vector) / EXACT.norm),
        "q_PW": len(space.angles),
        "M": int(space.modes.max()),
    }


def cycles(inscribed: float | None) -> Iterator[tuple[tv.ModalData, tv.Hybrid]]:
    """Twice: the data that are estimated from the last solve, and the space that they select."""
    space = COARSE
    for _ in range(2):
        data = tv.estimate_modal_data(_solve(space), 0, TRACE_RADIUS, ORDER, inscribed=inscribed)
        yield data, (space := tv.select(data, BUDGET, AS_PRINTED, accuracy=NO_FLOOR).space)


def compute(progress: Progress) -> Outcome:
    table = {"coarse solve": measure(_solve(COARSE))}
    for name, radius in ESTIMATORS.items():
        progress(name)
        for cycle, (data, space) in enumerate(cycles(radius), 1):
            table[f"cycle {cycle}, {name}"] = _row(data, space)
            if cycle == 1:
                table[f"cycle 1, {name}, Table 7's starts"] = _row(data, _with_our_start(data))
    return Outcome(table | {"control": _row(EXACT, _with_our_start(EXACT))})
