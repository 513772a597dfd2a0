"""The one entry point from a problem and a choice of spaces to a solution."""

from collections.abc import Sequence

from .adaptive import Adaptive
from .dg.problem import Problem
from .dg.solution import Solution
from .dg.system import ON_ELEMENT_BOUNDARY, assemble, check_method, spaces_by_cell
from .trace.riesz import TraceRiesz
from .waves.spaces import FourierBessel, Hybrid


def solve(
    problem: Problem,
    space: Hybrid | Sequence[Hybrid] | Adaptive,
    *,
    conditioning: TraceRiesz | None = ON_ELEMENT_BOUNDARY,
    method: str = "sparse",
    quadrature: int | None = None,
) -> Solution:
    """Solve by PWDG in a fixed space, a space for each cell, or `Adaptive` spaces.

    The defaults are the most accurate and the fastest. The paper's Algorithm 1 is
    `conditioning=TraceRiesz(radius=h, threshold=1e-12), method="graph-riesz"`. See `assemble` for the rest.
    """
    check_method(method)

    def solve_in(spaces: Hybrid | Sequence[Hybrid]) -> Solution:
        return assemble(problem, spaces, conditioning=conditioning, quadrature=quadrature).solve(method)

    if not isinstance(space, Adaptive):
        return solve_in(space)
    spaces_by_cell(problem, FourierBessel(space.p))  # a bad problem is refused before the long selection
    return space._solve(problem, solve_in)
