"""The public face of the searches that start from a solve (Sections 5.4 and 6.2)."""

from collections.abc import Sequence
from typing import NamedTuple

from ._checks import Array
from .adapt.cycles.modal_estimates import estimated_modes
from .adapt.search.descent import descend
from .adapt.search.objective import State, evaluate, full_rank_system
from .dg.discretisation import Discretisation
from .dg.problem import Problem
from .dg.resonance import closed_parts
from .dg.solving import solved
from .selection.varpro import STRIP
from .solution import Solution, field_of, solution_of
from .trace.cauchy import ModalData
from .waves.spaces import Hybrid


class ResidualGradient(NamedTuple):
    """Φ, the state at which it is attained, and for each cell the ∂Φ/∂z̄_j of its plane waves.

    With z = θ + iη, ∂Φ/∂θ + i ∂Φ/∂η is twice the entry. An angle that cells share gets their sum.
    """

    value: float
    solution: Solution
    gradient: list[Array]


class SearchResult(NamedTuple):
    """The best state of the last problem, whose `spaces` hold the angles, and its Φ.

    `evaluations` counts the trials of all problems. `converged` is False if the last one ran out of them.
    """

    solution: Solution
    value: float
    evaluations: int
    converged: bool


def _warned(state: State) -> ResidualGradient:
    """Warn if the problem is near an interior resonance. The test costs several solves, so trials skip it."""
    if closed_parts(state.field.space.setting):
        solved(Discretisation(state.field.problems, state.field.space.spaces))
    return ResidualGradient(state.value, solution_of(state.field), state.gradient)


def constrained_residual(problem: Problem, space: Hybrid | Sequence[Hybrid]) -> ResidualGradient:
    """Φ_DG = 𝒥(c) with K c = f, and its gradient by one adjoint solve (eqs. 5.33 to 5.35)."""
    return _warned(evaluate(full_rank_system(problem, space), constrained=True))


def least_squares_residual(problem: Problem, space: Hybrid | Sequence[Hybrid]) -> ResidualGradient:
    """Φ_LS = min_c 𝒥(c), and its gradient by the envelope formula (eqs. 5.37 and 5.38)."""
    return _warned(evaluate(full_rank_system(problem, space), constrained=False))


def residual_search(
    problem: Problem | Sequence[Problem],
    start: Hybrid | Sequence[Hybrid],
    *,
    constrained: bool = True,
    shared: bool = False,
    strip: float = STRIP,
    evaluations: int = 500,
    tolerance: float = 1e-8,
) -> SearchResult:
    """Move the angles of `start` to a local minimum of Φ_DG, or of Φ_LS if not `constrained`, by L-BFGS-B.

    A list of problems with the same cells is continuation: each starts from the angles of the one before,
    so put the lowest frequency first. With `shared`, all cells keep the same angles. Angles stay within
    |Im z| ≤ `strip`, and 0 makes them real. Each problem gets at most `evaluations` trials, and ends
    sooner when Φ is at rounding level, or three steps lower it by less than the fraction `tolerance`.
    """
    best, trials, converged = descend(problem, start, constrained, shared, strip, evaluations, tolerance)
    return SearchResult(_warned(best).solution, best.value, trials, converged)


def estimate_modal_data(
    solution: Solution,
    cell: int,
    h: float,
    order: int,
    *,
    inscribed: float | None = None,
    cutoff: float = 1e-10,
    floor: float = 1e-8,
) -> ModalData:
    """b_m = τ_m a_m, |m| ≤ `order`, on the disk of radius h, from one cell's part of a solution.

    The a_m are fitted to the Cauchy data on ∂K, with the relative SVD `cutoff`. With a radius `inscribed`
    they are read off that circle instead, which amplifies errors by τ_m(h)/τ_m(inscribed). A mode whose
    trace on the curve is below `floor` times the largest is unresolved, and is set to zero.
    """
    if not isinstance(solution, Solution):
        raise ValueError(f"solution must be a Solution, got {type(solution).__name__}; see modal_data")
    return estimated_modes(field_of(solution), solution, cell, h, order, inscribed, cutoff, floor)
