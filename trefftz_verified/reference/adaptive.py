"""The adaptive loop's decisions, and the cycle that fits each cell's space to the numerical fluxes on ∂K."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .basis import Space, centred_modes
from .fluxes import numerical_fluxes
from .greedy import greedy_select
from .local_data import LocalData
from .precision import DPS, Number, integer, number, precise, real
from .problem import Problem
from .residual import relative_residual
from .solver import Solution, solve


@dataclass(frozen=True)
class Cycles:
    """The solution of least relative residual, and the relative residual of every cycle."""

    solution: Solution
    history: list[Number]


def loop_ends(
    residuals: Sequence[Number], errors: Sequence[Number], target: Number, gain: Number, patience: int
) -> bool:
    """Whether the adaptive loop ends after solves with these residuals and estimated errors.

    It does if the solve of least residual meets the target, or if none of the last `patience` solves has cut
    the least residual before it by the fraction `gain`.
    """
    last = range(len(residuals) - patience, len(residuals))
    stalled = all(n > 0 and residuals[n] >= (1 - gain) * min(residuals[:n]) for n in last)
    return stalled or errors[residuals.index(min(residuals))] <= target


@precise
def looking_ahead(solution: Solution, *, order: int | None = None, dps: int = DPS) -> Solution:
    """The solve in which each space of more than six waves also has those waves turned by 0.01."""
    if all(len(space.angles) <= 6 for space in solution.spaces):
        return solution
    turn = real("0.01", "the turn")
    spaces = [
        Space([*s.angles, *(number(z) + turn for z in s.angles)], s.modes) if len(s.angles) > 6 else s
        for s in solution.spaces
    ]
    return solve(solution.problem, spaces, order=order, dps=dps)


@precise
def adaptive_solve(
    problem: Problem,
    budget: int,
    choose: Callable[[LocalData], Space] | None = None,
    *,
    cycles: int = 50,
    gain: Number = "0.25",
    tolerance: Number = "1e-12",
    order: int | None = None,
    dps: int = DPS,
) -> Cycles:
    """Start from `budget` FB modes. `choose` gives a cell's next space, by default with `greedy_select`.

    The cycles end at a relative residual of `tolerance`, after `cycles` of them, or when two in a row have
    failed to cut the least residual before them by the fraction `gain`.
    """
    cycles, gain, tolerance = integer(cycles, "cycles"), real(gain, "gain"), real(tolerance, "tolerance")
    choose = choose or (lambda data: greedy_select(data, budget, dps=dps).space)
    solutions = [solve(problem, Space(modes=centred_modes(budget)), order=order, dps=dps)]
    history = [relative_residual(solutions[0], order=order, dps=dps)]
    for n in range(cycles):
        if loop_ends(history, history, tolerance, gain, 2):
            break
        ahead = looking_ahead(solutions[n], order=order, dps=dps)
        spaces = [choose(data) for data in numerical_fluxes(ahead, order=order, dps=dps)]
        solutions.append(solve(problem, spaces, order=order, dps=dps))
        history.append(relative_residual(solutions[-1], order=order, dps=dps))
    return Cycles(solutions[history.index(min(history))], history)
