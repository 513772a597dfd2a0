"""The entry points from a problem and a choice of spaces to a system or a solution."""

from collections.abc import Sequence

from ._checks import fraction
from .adapt import Adaptive, Report, reporter, run_cycles, to_tolerance
from .dg.discretisation import ON_ELEMENT_BOUNDARY, Discretisation, Options, check_method, checked_options
from .dg.field import DiscreteField
from .dg.problem import Problem
from .dg.solving import solved
from .solution import Solution, System, solution_of, solutions_of
from .trace.riesz import TraceRiesz
from .waves.family import LocalSpace

Spaces = LocalSpace | Sequence[LocalSpace]


def assemble(
    problem: Problem,
    space: Spaces,
    *,
    conditioning: TraceRiesz | None = ON_ELEMENT_BOUNDARY,
    quadrature: int | None = None,
) -> System:
    """Condition the local spaces and assemble the PWDG system (Algorithm 1).

    `space` is one local space, or one for each cell. With `conditioning=None` the basis is the plain
    ψ_z and φ_m, waves first. `quadrature` overrides the Gauss points on each edge, which otherwise
    follow from κ, the edges and the spaces.
    """
    return System(problem, space, conditioning, quadrature)


def solve(
    problem: Problem,
    space: Spaces | Adaptive | None = None,
    *,
    tolerance: float | None = None,
    progress: bool | Report | None = None,
    conditioning: TraceRiesz | None = ON_ELEMENT_BOUNDARY,
    method: str = "sparse",
    quadrature: int | None = None,
) -> Solution:
    """Solve by PWDG in a fixed space, a space for each cell, or `Adaptive` spaces; or to a `tolerance`.

    With a tolerance on the relative L² error, the solver chooses the spaces and may change the mesh. If it
    cannot get there, it warns and returns its best. It reports on standard error once the work is long,
    unless `progress` is True, False, or a function to take each line.

    The defaults are the most accurate and the fastest. The paper's Algorithm 1 is
    `conditioning=TraceRiesz(radius=h, threshold=1e-12), method="graph-riesz"`. See `assemble` for the rest.
    """
    check_method(method)
    options = checked_options(conditioning, quadrature)
    if (space is None) == (tolerance is None):
        raise ValueError("give solve either a space, such as FourierBessel(21), or a tolerance")
    if space is None:
        if options != Options() or method != "sparse":
            raise ValueError(
                "with a tolerance, the solver chooses conditioning, method and quadrature itself"
            )
        return solutions_of(*to_tolerance([problem], fraction("tolerance", tolerance), reporter(progress)))[0]

    def solve_in(spaces: Spaces) -> DiscreteField:
        return solved(Discretisation([problem], spaces, options), method)

    if not isinstance(space, Adaptive):
        return solution_of(solve_in(space))
    best, history = run_cycles(space, problem, solve_in)
    solution = solution_of(best)
    solution.history = history
    return solution
