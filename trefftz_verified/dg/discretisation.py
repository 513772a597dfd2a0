"""The assembled PWDG system K c = f, and its solve."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from .._checks import Array
from .._memory import TooLargeError, require_memory
from ..linalg.blocks import BlockMatrix, block_entries
from ..linalg.dissection import plan_elimination
from ..linalg.refinement import DirectSolver, factor_bytes
from ..waves.family import LocalSpace
from .assembly import add_boundary, add_interior, lay_out, tested
from .conditioning import condition, unconditioned
from .field import DiscreteField
from .forcing import loaded_edges, source_traces
from .graph import graph_riesz
from .problem import Problem
from .skeleton import Skeleton
from .space import DiscreteSpace, Options

MAX_DENSE_DOFS = 6000
"""Largest system for the dense diagnostics: at this size their SVDs take minutes."""
METHODS = ("sparse", "graph-riesz")
_LEAF_UNKNOWNS = 110

Inverse = Callable[[Array], tuple[Array, Array | None]]
"""From loads (dofs, r) to coefficients, and the backward error of each column if that is known."""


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
    `maps` holds the conditioning T_K of each batch of the `basis`.
    """

    def __init__(
        self,
        problems: Sequence[Problem],
        space: LocalSpace | Sequence[LocalSpace],
        options: Options | None = None,
    ) -> None:
        self.space = discrete = DiscreteSpace(problems, space, options or Options())
        self.problems, self.problem, self.options = discrete.problems, discrete.problems[0], discrete.options
        self.spaces, self.setting, sampling = discrete.spaces, discrete.setting, discrete.sampling
        sizes = np.array([len(space) for space in self.spaces])
        layout = lay_out(self.setting, sizes, sampling.modal_orders, len(problems))
        work = f"a problem of {len(sizes)} cells with up to {sizes.max()} functions each"
        matrix_bytes = 16 * block_entries(layout.pattern, layout.sizes)
        # Nested dissection fills in at least this much, so a hopeless problem need not even be ordered.
        require_memory(matrix_bytes * (1 + max(0, np.log2(len(sizes)) - 12) / 3), work)
        self.plan = plan_elimination(layout.pattern, layout.positions, layout.sizes, _LEAF_UNKNOWNS)
        require_memory(matrix_bytes + factor_bytes(self.plan, layout.sizes), work)

        self.basis = basis = discrete.basis
        self.maps, traces = condition(basis, self.options.conditioning)
        self.dofs, self.boundaries, self.data = discrete.dofs, discrete.boundaries, discrete.data
        self.matrix = BlockMatrix(layout.pattern, np.r_[basis.ranks, layout.sizes[len(sizes) :]])
        add_interior(self.matrix, basis, traces)
        parts = zip(self.boundaries, layout.borders, layout.near, strict=True)
        added = [add_boundary(self.matrix, basis, traces, *part) for part in parts]
        self.remainders = [remainder for remainder in added if remainder is not None]

        loaded = Skeleton(basis, self.boundaries, loaded_edges(basis, problems))
        factors = loaded.factors(loaded.misfits(source_traces(basis, loaded, problems), self.data))
        self.loads = -tested(self.matrix, traces, loaded, factors)[: self.dofs]

    @property
    def skeleton(self) -> Skeleton:
        """All the sides."""
        return self.space.skeleton

    def field(
        self, coefficients: Array, backward_errors: Array | None = None, columns: Array | None = None
    ) -> DiscreteField:
        """The fields Σ c_j Φ_j, for coefficients (dofs, r) and the problems number `columns`."""
        plain = unconditioned(self.basis, self.maps, coefficients)
        return DiscreteField(self.space, plain, columns, coefficients, backward_errors)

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
