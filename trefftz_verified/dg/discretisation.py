"""The assembled PWDG system K c = f, and its solve."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._checks import Array, integer
from .._memory import TooLargeError, require_memory
from ..linalg.blocks import BlockMatrix, block_entries
from ..linalg.dissection import plan_elimination
from ..linalg.refinement import DirectSolver, factor_bytes
from ..mesh.quadrature import MAX_EDGE_POINTS
from ..trace.riesz import TraceRiesz
from ..waves.family import LocalSpace
from .assembly import add_boundary, add_interior, lay_out, tested
from .basis import Basis
from .boundary import SampledBoundary
from .conditioning import condition
from .fluxes import flux_scales
from .forcing import boundary_data, loaded_edges, source_traces
from .graph import graph_riesz
from .problem import Problem, setting_of
from .sampling import Sampling
from .skeleton import Skeleton

MAX_DENSE_DOFS = 6000
"""Largest system for the dense diagnostics: at this size their SVDs take minutes."""
METHODS = ("sparse", "graph-riesz")
ON_ELEMENT_BOUNDARY = TraceRiesz()
_LEAF_UNKNOWNS = 110
_SMALLEST_SCALED_SIZE = 1e-2
"""The default flux scale keeps κ r_K above this. The paper's κ = k loses ε/(k r)², so nothing up to here."""

Inverse = Callable[[Array], tuple[Array, Array | None]]
"""From loads (dofs, r) to coefficients, and the backward error of each column if that is known."""


class Options(NamedTuple):
    """See `assemble`. `least_size` is that of `flux_scales`; None leaves it to the conditioning."""

    conditioning: TraceRiesz | None = ON_ELEMENT_BOUNDARY
    quadrature: int | None = None
    least_size: Array | float | None = None

    @property
    def on_boundary(self) -> bool:
        """Whether the basis is orthonormal on ∂K, so that the norm of c is that of the field's traces."""
        return self.conditioning is not None and self.conditioning.radius is None


def checked_options(conditioning: TraceRiesz | None, quadrature: int | None) -> Options:
    """A caller's options."""
    if not (conditioning is None or isinstance(conditioning, TraceRiesz)):
        raise ValueError(f"conditioning must be a TraceRiesz or None, got {conditioning!r}")
    if quadrature is not None:
        integer("quadrature", quadrature, 1, MAX_EDGE_POINTS)
    return Options(conditioning, quadrature)


def spaces_by_cell(problem: Problem, space: LocalSpace | Sequence[LocalSpace]) -> list[LocalSpace]:
    """One local space for each cell."""
    count = len(setting_of(problem).geometry)
    if isinstance(space, LocalSpace):
        return [space] * count
    if not isinstance(space, Sequence) or not all(isinstance(s, LocalSpace) for s in space):
        raise ValueError(
            f"space must be PlaneWaves, FourierBessel, Hybrid or a list of them, got {space!r:.80}"
        )
    if len(space) != count:
        raise ValueError(f"the mesh has {count} cells, but {len(space)} local spaces are given")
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


class Discretisation:
    """K and the loads of `problems`, which differ only in their data and sources. Unknowns go cell by cell.

    `matrix` has the modal borders after the `dofs` unknowns, `loads` is (dofs, problems), and `data` holds g
    on each of the `boundaries`. K is `matrix` plus the `remainders` of any split DtN maps.
    """

    def __init__(
        self,
        problems: Sequence[Problem],
        space: LocalSpace | Sequence[LocalSpace],
        options: Options | None = None,
    ) -> None:
        self.problems, self.problem, self.options = problems, problems[0], options or Options()
        self.spaces, self.setting = spaces_by_cell(self.problem, space), setting_of(self.problem)
        conditioning, quadrature, least_size = self.options
        sampling = Sampling(self.setting, self.spaces, quadrature)
        sizes = np.array([len(space) for space in self.spaces])
        layout = lay_out(self.setting, sizes, sampling.modal_orders, len(problems))
        work = f"a problem of {len(sizes)} cells with up to {sizes.max()} functions each"
        matrix_bytes = 16 * block_entries(layout.pattern, layout.sizes)
        # Nested dissection fills in at least this much, so a hopeless problem need not even be ordered.
        require_memory(matrix_bytes * (1 + max(0, np.log2(len(sizes)) - 12) / 3), work)
        self.plan = plan_elimination(layout.pattern, layout.positions, layout.sizes, _LEAF_UNKNOWNS)
        require_memory(matrix_bytes + factor_bytes(self.plan, layout.sizes), work)

        if least_size is None:
            least_size = _SMALLEST_SCALED_SIZE * self.options.on_boundary
        stable = conditioning is not None and conditioning.equilibrate
        modal = [part.edges for part in self.setting.parts if part.modal]
        scales = flux_scales(*self.setting[:3], modal, least_size)
        self.basis = basis = Basis(self.setting, self.spaces, sampling, scales, stable)
        traces = condition(basis, conditioning)
        self.dofs = int(basis.ranks.sum())
        self.boundaries = [
            SampledBoundary(part, basis, order)
            for part, order in zip(self.setting.parts, sampling.modal_orders, strict=True)
        ]
        self.matrix = BlockMatrix(layout.pattern, np.r_[basis.ranks, layout.sizes[len(sizes) :]])
        add_interior(self.matrix, basis, traces)
        parts = zip(self.boundaries, layout.borders, layout.near, strict=True)
        added = [add_boundary(self.matrix, basis, traces, *part) for part in parts]
        self.remainders = [remainder for remainder in added if remainder is not None]

        loaded = Skeleton(basis, self.boundaries, loaded_edges(basis, problems))
        self.data = boundary_data(loaded, problems)
        factors = loaded.factors(loaded.misfits(source_traces(basis, loaded, problems), self.data))
        self.loads = -tested(self.matrix, traces, loaded, factors)[: self.dofs]

    @cached_property
    def skeleton(self) -> Skeleton:
        """All the sides."""
        return Skeleton(self.basis, self.boundaries, self.setting.geometry.inner)

    @cached_property
    def dense(self) -> Array:
        """K as a dense array, with the borders eliminated."""
        require_dense(self.dofs)
        sparse, n = self.matrix.tocsr(), self.dofs
        dense = sparse[:n, :n].toarray() + sparse[:n, n:].toarray() @ sparse[n:, :n].toarray()
        return sum((rest.matmat(np.eye(len(self.matrix), n))[:n] for rest in self.remainders), dense)

    def factorised(self, method: str = "sparse", adjoint: bool = False) -> Inverse:
        """K⁻¹, or K⁻*: by sparse factors with refinement, or by the paper's dense "graph-riesz" form."""
        check_method(method)
        if method == "graph-riesz":
            normal_form = graph_riesz(self.dense)
            return lambda loads: (normal_form.solve(loads), None)
        # The pattern is symmetric, so the same plan serves the adjoint.
        matrix = self.matrix.adjoint() if adjoint else self.matrix
        remainders = [rest.H if adjoint else rest for rest in self.remainders]
        solver = DirectSolver(matrix, self.plan, len(self.problems), remainders)

        def inverse(loads: Array) -> tuple[Array, Array]:
            x, errors = solver.solve(np.pad(loads, ((0, len(self.matrix) - self.dofs), (0, 0))))
            return x[: self.dofs], errors

        return inverse
