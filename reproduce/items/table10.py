"""Table 10: selection from modal data that are estimated from a coarse solve.

From the author's repository (github.com/shelvean/d-pwdg): sector 0 selects, and its space is rotated to the
others, as are the nine starting waves; angles are real; |m| ≤ 40; ESPRIT sees 24 samples above the FB block.
"""

from collections.abc import Callable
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


def _cycle(
    data: tv.ModalData, choose: Callable[[tv.ModalData], tv.Hybrid]
) -> tuple[tv.Solution, dict[str, Any]]:
    solution = _solve(space := choose(data))
    return solution, measure(solution) | {
        "data error": float(np.linalg.norm(data.vector - EXACT.vector) / EXACT.norm),
        "q_PW": len(space.angles),
        "M": int(space.modes.max()),
    }


def compute(progress: Progress) -> Outcome:
    coarse = _solve(tv.Hybrid(tv.PlaneWaves(9, rotation=np.pi / len(PROBLEM.mesh)).angles, 1))
    table = {"coarse solve": measure(coarse)}
    for name, radius in ESTIMATORS.items():
        progress(name)
        solution = coarse
        for cycle in (1, 2):
            data = tv.estimate_modal_data(solution, 0, TRACE_RADIUS, ORDER, inscribed=radius)
            solution, table[f"cycle {cycle}, {name}"] = _cycle(data, from_esprit_alone)
            if cycle == 1:
                table[f"cycle 1, {name}, Table 7's starts"] = _cycle(data, _as_in_table7)[1]
    return Outcome(table | {"control": _cycle(EXACT, _as_in_table7)[1]})
