"""The entry points from a problem and a choice of spaces to a system or a solution."""

from collections.abc import Sequence
from typing import Any, overload

from ._checks import fraction
from .adapt import Adaptive, Report, reporter, run_cycles
from .dg.discretisation import Discretisation, check_method
from .dg.field import DiscreteField
from .dg.problem import Problem
from .dg.solving import solved
from .dg.space import ON_ELEMENT_BOUNDARY, Options, checked_options
from .scattering import DEFAULT_TOLERANCE, Scattering, solve_to_tolerance
from .solution import Solution, System, solution_of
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

    Parameters
    ----------
    problem
        The `Problem`.
    space
        One local space for all the cells, or a list with one for each.
    conditioning
        How each local space is orthonormalised. With None the basis is the plain ψ_z and φ_m, waves first.
    quadrature
        The Gauss points on each edge. By default they follow from κ, the edges and the spaces.
    """
    return System(problem, space, conditioning, quadrature)


@overload
def solve(
    problem: Problem,
    space: Spaces | Adaptive | None = ...,
    *,
    tolerance: float | None = ...,
    progress: bool | Report | None = ...,
    conditioning: TraceRiesz | None = ...,
    method: str = ...,
    quadrature: int | None = ...,
) -> Solution: ...
@overload
def solve(
    problem: Scattering, *, tolerance: float | None = ..., progress: bool | Report | None = ...
) -> Any: ...
def solve(
    problem: Problem | Scattering,
    space: Spaces | Adaptive | None = None,
    *,
    tolerance: float | None = None,
    progress: bool | Report | None = None,
    conditioning: TraceRiesz | None = ON_ELEMENT_BOUNDARY,
    method: str = "sparse",
    quadrature: int | None = None,
) -> Solution | list[Solution]:
    """Solve a problem, in local spaces of your choice or to a tolerance.

    The defaults are the most accurate and the fastest. The paper's Algorithm 1 is
    `conditioning=TraceRiesz(radius=h, threshold=1e-12), method="graph-riesz"`.

    Parameters
    ----------
    problem
        A `Problem` on a mesh, or a `Scattering`. A list of incident fields gives a list of solutions.
    space
        One local space for all the cells, a list with one for each, or `Adaptive`. It needs a mesh.
    tolerance
        The relative L² error to reach, in place of `space`; 1e-8 by default for a `Scattering`. The solver
        chooses the spaces and may change the mesh. If it cannot get there, it warns and returns its best.
    progress
        True to report each solve on standard error, False for silence, or a function that takes each line.
        By default it reports once the work is long.
    conditioning, quadrature
        As for `assemble`.
    method
        "sparse" for sparse factors with refinement, or "graph-riesz" for the paper's dense form.
    """
    check_method(method)
    options = checked_options(conditioning, quadrature)
    if isinstance(problem, Scattering):
        if space is not None:
            raise ValueError("a Scattering has no mesh to hold a space; give a tolerance")
        tolerance = DEFAULT_TOLERANCE if tolerance is None else tolerance
    elif (space is None) == (tolerance is None):
        raise ValueError("give solve either a space, such as FourierBessel(21), or a tolerance")
    if space is None or isinstance(problem, Scattering):
        if options != Options() or method != "sparse":
            raise ValueError(
                "with a tolerance, the solver chooses conditioning, method and quadrature itself"
            )
        return solve_to_tolerance(problem, fraction("tolerance", tolerance), reporter(progress))

    def solve_in(spaces: Spaces) -> DiscreteField:
        return solved(Discretisation([problem], spaces, options), method)

    if not isinstance(space, Adaptive):
        return solution_of(solve_in(space))
    best, history = run_cycles(space, problem, solve_in)
    solution = solution_of(best)
    solution.history = history
    return solution
