"""The public faces of a discretisation and of a discrete field."""

from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import condition_number
from ._checks import Array, as_complex, finite_vector, integer, show_point
from .dg.conditioning import trace_condition_numbers
from .dg.conditions import Data, sample
from .dg.discretisation import Discretisation
from .dg.field import DiscreteField
from .dg.graph import graph_riesz
from .dg.solving import solved
from .mesh.names import named
from .mesh.quadrature import MAX_EDGE_POINTS
from .mesh.topology import indices
from .output.summary import summary
from .waves.fields import Field
from .waves.spaces import Hybrid

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ConditionNumbers(NamedTuple):
    """κ_tr,raw, κ_tr,final, κ₂(K_h) and κ_GR, as in Section 6.2 of the paper."""

    trace_raw: float
    trace_final: float
    matrix: float
    graph_riesz: float


class System:
    """K c = f in the conditioned coordinates, ordered cell by cell. Made by `assemble`.

    `ranks` holds the functions retained on each cell, and `dofs` their sum.
    """

    def __init__(self, discretisation: Discretisation, column: int = 0) -> None:
        self._discretisation, self._column = discretisation, column
        self.problem, self.spaces = discretisation.problems[column], cast(list[Hybrid], discretisation.spaces)
        self.ranks, self.dofs = discretisation.basis.ranks, discretisation.dofs

    @property
    def load(self) -> Array:
        """f_i = ℓ(Φ_i)."""
        return self._discretisation.loads[:, self._column].copy()

    @property
    def matrix(self) -> Array:
        """K_h as a dense array, with K[i, j] = A(Φ_j, Φ_i). At most 6000 unknowns."""
        return self._discretisation.dense

    def condition_numbers(self) -> ConditionNumbers:
        """The paper's four condition numbers, by dense SVD. At most 6000 unknowns."""
        assembled, normalised = condition_number(self.matrix), graph_riesz(self.matrix).condition
        local = trace_condition_numbers(self._discretisation.basis, self._discretisation.options.conditioning)
        return ConditionNumbers(*local, assembled, normalised)

    def solution(self, coefficients: ArrayLike) -> "Solution":
        """The discrete field Σ c_j Φ_j for coefficients of your own."""
        c = finite_vector("coefficients", coefficients)
        if len(c) != self.dofs:
            raise ValueError(f"the system has {self.dofs} unknowns, but {len(c)} coefficients are given")
        return Solution(self, DiscreteField(self._discretisation, c[:, None], None, np.array([self._column])))

    def solve(self, method: str = "sparse") -> "Solution":
        """Solve by sparse factors with refinement, or by the paper's dense "graph-riesz" form."""
        return Solution(self, solved(self._discretisation, method).take([self._column]))


class Solution(Field):
    """The PWDG solution u_h.

    `spaces` holds the local space of each cell, `ranks` how many of its functions were retained and
    `dofs` their sum. `backward_error` is that of the sparse linear solve, or None after another.
    After an adaptive solve, `history` holds the relative residual of each cycle.
    """

    def __init__(self, system: System, field: DiscreteField) -> None:
        self.system, self.problem, self.spaces = system, system.problem, system.spaces
        self.ranks, self.dofs, self._field = system.ranks, system.dofs, field
        self.backward_error = None if field.backward_errors is None else float(field.backward_errors[0])
        self.history: tuple[float, ...] = ()

    def __repr__(self) -> str:
        return f"<Solution: {len(self.ranks)} cells, {self.dofs} unknowns>"

    @property
    def coefficients(self) -> Array:
        """c in the coordinates of `system`."""
        return self._field.coefficients[:, 0].copy()

    def __call__(self, points: ArrayLike, outside: complex | None = None) -> Array:
        """Values at points (..., 2). One outside the mesh is an error, unless given the value `outside`."""
        return self._evaluate(points, outside, gradient=False)[..., 0]

    def gradient(self, points: ArrayLike, outside: complex | None = None) -> Array:
        """Gradients (..., 2) at points (..., 2); `outside` as for values."""
        return self._evaluate(points, outside, gradient=True)

    def _evaluate(self, points: ArrayLike, outside: complex | None, gradient: bool) -> Array:
        shaped = np.asarray(as_complex(points))
        z = shaped.ravel()
        cells = self._field.locate(z)
        if outside is None and (cells < 0).any():
            raise ValueError(
                f"{(cells < 0).sum()} of {len(z)} points lie outside the mesh, starting with "
                f"{show_point(z[cells < 0][0])}; pass outside=np.nan (or another value) to allow them"
            )
        result = np.full((len(z), 1 + gradient), outside or 0, complex)
        inside = cells >= 0
        if gradient:
            result[inside] = np.hstack(
                [self._field.slopes(cells[inside], z[inside], d) for d in (1 + 0j, 1j)]
            )
        else:
            result[inside] = self._field.values(cells[inside], z[inside])
        return result.reshape(*shaped.shape, 1 + gradient)

    def relative_error(
        self, exact: Data, cells: str | ArrayLike | None = None, quadrature: int | None = None
    ) -> float:
        """‖u_h - u‖/‖u‖ in L², over the mesh, a named region or some cells.

        `exact` is a Field or a plain function. `quadrature` overrides the Gauss points in each direction.
        """
        mesh = self.problem.mesh
        if isinstance(cells, str):
            cells = named("region", mesh.regions, cells)
        chosen = np.arange(len(mesh)) if cells is None else np.unique(indices("cells", cells, len(mesh)))
        counts = self._field.basis.sampling.cell_points[chosen]
        if quadrature is not None:
            counts[:] = integer("quadrature", quadrature, 1, MAX_EDGE_POINTS)
        error = norm = 0.0
        for owners, z, weights in self._field.quadrature(chosen, counts):
            reference = sample("the exact field", exact, z)
            error += weights @ np.abs(self._field.values(owners, z)[:, 0] - reference) ** 2
            norm += weights @ np.abs(reference) ** 2
        if not norm > 0:
            raise ValueError("the exact field is zero on these cells, so there is no relative error")
        return float(np.sqrt(abs(error) / norm))

    @property
    def element_residuals(self) -> Array:
        """Each cell's share of `residual`: their squares add up to its square."""
        return np.sqrt(self._field.residuals.squares[:, 0])

    @property
    def residual(self) -> float:
        """The skeleton residual √𝒥: weighted jumps and boundary misfits. It needs no exact field."""
        return float(np.linalg.norm(self.element_residuals))

    @property
    def relative_residual(self) -> float:
        """`residual` over the trace norm of u_h on all ∂K. It tracks the relative L² error."""
        return float(self._field.residuals.relative[0])

    def condition_numbers(self) -> ConditionNumbers:
        """The paper's four condition numbers, by dense SVD. At most 6000 unknowns."""
        return self.system.condition_numbers()

    def summary(self, rows: int = 20) -> str:
        """A text table of what was selected where, for the `rows` cells of largest residual."""
        return summary(self._field, rows)

    def plot(
        self, what: str = "real", *, ax: Any = None, path: str | PathLike[str] | None = None
    ) -> "Figure":
        """Draw "real", "imag", "abs", "spaces" or "residual", to scale. With `path`, also save it."""
        from .output.plots import plot_solution  # matplotlib is slow to import

        return plot_solution(self._field, self, what, ax, path)

    def to_vtk(self, path: str | PathLike[str], subdivisions: int | None = None) -> None:
        """Write a .vtu or .vtk file. Cells are subdivided, by default finely enough for the wavelength."""
        from .output.vtk import write_vtk

        write_vtk(self._field, path, subdivisions)


def solution_of(field: DiscreteField) -> Solution:
    """The public face of one field."""
    return Solution(System(field.discretisation, int(field.columns[0])), field)


def field_of(solution: Solution) -> DiscreteField:
    """The package's one way in to a solution."""
    return solution._field  # noqa: SLF001
