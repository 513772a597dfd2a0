"""The assembled PWDG system K c = f, its solve, and the dense diagnostics of the paper."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import condition_number
from .._checks import Array, finite_vector, integer
from .._memory import TooLargeError, require_memory
from ..linalg.dissection import plan_elimination
from ..linalg.refinement import DirectSolver, factor_bytes
from ..mesh.curves import MAX_EDGE_POINTS
from ..trace.riesz import TraceRiesz
from ..waves.spaces import Hybrid
from .assembly import assemble_blocks, block_pattern, count_blocks
from .basis import Basis
from .boundary import SampledBoundary
from .graph import graph_riesz
from .problem import Problem
from .resonance import is_lossless, warn_if_resonant
from .solution import Solution

MAX_DENSE_DOFS = 6000
"""Largest system for the dense diagnostics: at this size their SVDs take minutes."""
METHODS = ("sparse", "graph-riesz")
ON_ELEMENT_BOUNDARY = TraceRiesz()
_LEAF_UNKNOWNS = 110


class ConditionNumbers(NamedTuple):
    """κ_tr,raw, κ_tr,final, κ₂(K_h) and κ_GR, as in Section 6.2 of the paper."""

    trace_raw: float
    trace_final: float
    matrix: float
    graph_riesz: float


def spaces_by_cell(problem: Problem, space: Hybrid | Sequence[Hybrid]) -> list[Hybrid]:
    """One local space for each cell."""
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be a Problem, got {type(problem).__name__}")
    if isinstance(space, Hybrid):
        return [space] * len(problem.mesh)
    if not isinstance(space, Sequence) or not all(isinstance(s, Hybrid) for s in space):
        raise ValueError(
            f"space must be PlaneWaves, FourierBessel, Hybrid or a list of them, got {space!r:.80}"
        )
    if len(space) != len(problem.mesh):
        raise ValueError(f"the mesh has {len(problem.mesh)} cells, but {len(space)} local spaces are given")
    return list(space)


def check_method(method: str) -> None:
    """Refuse an unknown linear solver."""
    if method not in METHODS:
        raise ValueError(f"method must be one of {METHODS}, got {method!r}")


def require_dense(dofs: int) -> None:
    """Refuse dense work on a large system."""
    needed = 8 * 16 * dofs**2
    if dofs > MAX_DENSE_DOFS:
        raise TooLargeError(
            f"dense diagnostics on {dofs} unknowns would need about {needed / 1e9:.3g} GB of memory and "
            f"{30 * dofs**3:.1e} operations; the limit is {MAX_DENSE_DOFS} unknowns"
        )
    require_memory(needed, f"a dense matrix of {dofs} unknowns")


class System:
    """K c = f in the conditioned coordinates, ordered cell by cell. Made by `assemble`.

    `ranks` holds the functions retained on each cell, and `dofs` their sum.
    """

    def __init__(
        self, problem: Problem, spaces: list[Hybrid], conditioning: TraceRiesz | None, quadrature: int | None
    ) -> None:
        mesh, width = problem.mesh, max(map(len, set(spaces)))
        work = f"a problem of {len(mesh)} cells with {width} functions each"
        matrix_bytes = 16 * width**2 * count_blocks(problem, width)
        # Nested dissection fills in at least this much, so a hopeless problem need not even be ordered.
        require_memory(
            matrix_bytes + 16 * width**2 * len(mesh._inner) * max(0, np.log2(len(mesh)) - 12), work
        )
        pattern = block_pattern(problem, width)
        self._plan = plan_elimination(pattern, mesh._centres, max(1, _LEAF_UNKNOWNS // width))
        require_memory(matrix_bytes + factor_bytes(self._plan, width), work)

        self.problem, self.spaces = problem, spaces
        self._basis = Basis(mesh, problem.wavenumbers, spaces, conditioning, quadrature)
        self._boundaries = [
            SampledBoundary(problem, part, self._basis, quadrature) for part in problem._parts
        ]
        self._blocks, self._load = assemble_blocks(problem, self._basis, self._boundaries, pattern)
        self.ranks = self._basis.ranks
        self.dofs = int(self.ranks.sum())
        self._active = np.zeros(self._load.shape, bool)
        self._active[: len(mesh)] = np.arange(width) < self.ranks[:, None]

    @property
    def load(self) -> Array:
        """f_i = ℓ(Φ_i)."""
        return self._load[self._active]

    @cached_property
    def matrix(self) -> Array:
        """K_h as a dense array, with K[i, j] = A(Φ_j, Φ_i). At most 6000 unknowns."""
        require_dense(self.dofs)
        active, extra = np.flatnonzero(self._active), len(self.ranks) * self._basis.width
        sparse = self._blocks.tocsr()
        rows = sparse[active]
        return rows[:, active].toarray() + rows[:, extra:].toarray() @ sparse[extra:][:, active].toarray()

    def condition_numbers(self) -> ConditionNumbers:
        """The paper's four condition numbers, by dense SVD. At most 6000 unknowns."""
        assembled, normalised = condition_number(self.matrix), graph_riesz(self.matrix).condition
        return ConditionNumbers(*self._basis.trace_condition_numbers(), assembled, normalised)

    def solution(self, coefficients: ArrayLike) -> Solution:
        """The discrete field Σ c_j Φ_j for coefficients of your own."""
        c = finite_vector("coefficients", coefficients)
        if len(c) != self.dofs:
            raise ValueError(f"the system has {self.dofs} unknowns, but {len(c)} coefficients are given")
        padded = np.zeros_like(self._load)
        padded[self._active] = c
        return Solution(self, padded)

    def solve(self, method: str = "sparse") -> Solution:
        """Solve by sparse factors with refinement, or by the paper's dense "graph-riesz" form."""
        check_method(method)
        if method == "sparse":
            solver = DirectSolver(self._blocks, self._plan)
            solution = Solution(self, *solver.solve(self._load))

            def inverse(load: Array) -> Array:
                return solver.solve(load)[0]
        else:
            normal_form = graph_riesz(self.matrix)
            solution = self.solution(normal_form.solve(self.load))

            def inverse(load: Array) -> Array:
                result = np.zeros_like(load)
                result[self._active] = normal_form.solve(load[self._active])
                return result

        if is_lossless(self.problem):
            # Only in coordinates orthonormal on ∂K is the most amplified vector the most amplified field.
            options = self._basis.options
            if options is not None and options.radius is None:
                warn_if_resonant(
                    self.problem, inverse, self._active, lambda v: Solution(self, v)._mean_square()
                )
            elif self.dofs <= MAX_DENSE_DOFS:
                System(self.problem, self.spaces, ON_ELEMENT_BOUNDARY, None).solve()
        return solution


def assemble(
    problem: Problem,
    space: Hybrid | Sequence[Hybrid],
    *,
    conditioning: TraceRiesz | None = ON_ELEMENT_BOUNDARY,
    quadrature: int | None = None,
) -> System:
    """Condition the local spaces and assemble the PWDG system (Algorithm 1).

    `space` is one local space, or one for each cell. With `conditioning=None` the basis is the plain
    ψ_z and φ_m, waves first. `quadrature` overrides the Gauss points on each edge, which otherwise
    follow from κ, the edges and the spaces.
    """
    if not (conditioning is None or isinstance(conditioning, TraceRiesz)):
        raise ValueError(f"conditioning must be a TraceRiesz or None, got {conditioning!r}")
    if quadrature is not None:
        integer("quadrature", quadrature, 1, MAX_EDGE_POINTS)
    return System(problem, spaces_by_cell(problem, space), conditioning, quadrature)
