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
from .solution import Solution, on_cells_of, solution_of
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
    """The residual of the PWDG solution, Φ_DG = 𝒥(c) with K c = f, and its gradient (eqs. 5.33 to 5.35).

    Parameters
    ----------
    problem, space
        As for `assemble`. The gradient is with respect to the angles of the plane waves.
    """
    return _warned(evaluate(full_rank_system(problem, space), constrained=True))


def least_squares_residual(problem: Problem, space: Hybrid | Sequence[Hybrid]) -> ResidualGradient:
    """The least residual of any discrete field, Φ_LS = min_c 𝒥(c), and its gradient (eqs. 5.37, 5.38).

    Parameters
    ----------
    problem, space
        As for `assemble`. The gradient is with respect to the angles of the plane waves.
    """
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
    """The solution whose plane waves' angles locally minimise the residual Φ, found by L-BFGS-B.

    Parameters
    ----------
    problem
        A `Problem`, or a list of them with the same cells, the lowest frequency first. Each then starts from
        the angles of the one before.
    start
        The local spaces whose angles are moved.
    constrained
        Minimise Φ_DG. With False, minimise Φ_LS.
    shared
        Keep the same angles on all the cells.
    strip
        The bound on |Im z|. With 0 the angles are real.
    evaluations
        The most trials for each problem.
    tolerance
        A search ends when three steps lower Φ by less than this fraction, or Φ is at rounding level.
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
    """The `ModalData` b_m = τ_m a_m of a solution on one cell, with no exact field.

    Parameters
    ----------
    solution, cell
        A `Solution`, and the number of one of its cells.
    h, order
        The radius of the trace disk, and the highest |m|.
    inscribed
        By default the a_m are fitted to the Cauchy data on ∂K. With this radius they are read off that circle
        instead, which amplifies errors by τ_m(h)/τ_m(inscribed).
    cutoff
        The relative SVD cutoff of the fit.
    floor
        A mode whose trace on the curve is below this share of the largest is unresolved, and is set to zero.
    """
    if not isinstance(solution, Solution):
        raise ValueError(f"solution must be a Solution, got {type(solution).__name__}; see modal_data")
    return estimated_modes(on_cells_of(solution), solution, cell, h, order, inscribed, cutoff, floor)
