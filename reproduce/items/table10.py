"""Table 10: selection from modal data that are estimated from a coarse solve.

From the author's repository (github.com/shelvean/d-pwdg): sector 0 selects, and its space is rotated to the
others, as are the nine starting waves; angles are real; |m| ≤ 40; ESPRIT sees 24 samples above the FB block.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import minimize

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from .annulus import HANKEL, THRESHOLD, TRACE_RADIUS, K, annulus_problem, measure, solve_as_the_paper
from .table7 import PAPER_SELECTOR

TITLE = "Selection from estimated trace data"
BUDGET, ORDER, WINDOW = 21, 40, 24
ESTIMATORS = {"element boundary": None, "inscribed circle": 0.24}
PROBLEM = annulus_problem()
EXACT = tv.modal_data(HANKEL, K, TRACE_RADIUS, PROBLEM.mesh.centres[0], ORDER)
COARSE = tv.Hybrid(tv.PlaneWaves(9, rotation=np.pi / len(PROBLEM.mesh)).angles, 1)


def _candidate(data: tv.ModalData, q: int) -> tv.Hybrid:
    """ESPRIT's angles, polished by BFGS with the gradient of eq. 5.3."""
    modes = BUDGET - q

    def objective(angles: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient, _ = tv.variable_projection(data, tv.Hybrid(angles, modes))
        return np.sqrt(value) / data.norm, gradient.real / (np.sqrt(value) * data.norm)

    start = tv.esprit(data.sequence(modes // 2 + 1 + np.arange(WINDOW)), q).angles.real
    return tv.Hybrid(minimize(objective, start, jac=True, method="BFGS", tol=1e-8).x, modes)


def from_esprit_alone(data: tv.ModalData) -> tv.Hybrid:
    """Algorithm 2 with no other start. Which local minimum it finds is part of the paper's result."""
    spaces: list[tv.Hybrid] = [tv.FourierBessel(BUDGET)]
    for q in (2, 4, 6):
        with suppress(tv.UnresolvedRankError):
            spaces.append(_candidate(data, q))
    test = tv.TraceRiesz(TRACE_RADIUS, THRESHOLD)
    admissible = (s for s in spaces if tv.assemble(PROBLEM, s, conditioning=test).ranks[0] == BUDGET)
    return min(admissible, key=lambda space: tv.hybrid_error(data, space))


def _as_in_table7(data: tv.ModalData) -> tv.Hybrid:
    return tv.select(data, BUDGET, PAPER_SELECTOR).space


def _solve(space: tv.Hybrid) -> tv.Solution:
    turns = 2 * np.pi * np.arange(len(PROBLEM.mesh)) / len(PROBLEM.mesh)
    return solve_as_the_paper(PROBLEM, [tv.Hybrid(space.angles + turn, space.modes) for turn in turns])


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
        yield data, (space := from_esprit_alone(data))


def compute(progress: Progress) -> Outcome:
    table = {"coarse solve": measure(_solve(COARSE))}
    for name, radius in ESTIMATORS.items():
        progress(name)
        for cycle, (data, space) in enumerate(cycles(radius), 1):
            table[f"cycle {cycle}, {name}"] = _row(data, space)
            if cycle == 1:
                table[f"cycle 1, {name}, Table 7's starts"] = _row(data, _as_in_table7(data))
    table["control"] = _row(EXACT, _as_in_table7(EXACT))
    return Outcome(table | {"control, ESPRIT's start alone": _row(EXACT, from_esprit_alone(EXACT))})
