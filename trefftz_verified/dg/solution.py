"""A solved field: its values, its error, and the evidence for how good it is."""

from collections.abc import Iterator
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import chunks
from .._checks import Array, as_complex, integer, show_point
from ..mesh.curves import MAX_EDGE_POINTS, cell_rule
from ..mesh.locate import Locator
from ..mesh.topology import indices
from ..waves.fields import Field
from .conditions import Data, sample
from .skeleton import Skeleton, examine_skeleton

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .system import ConditionNumbers, System


class Solution(Field):
    """The PWDG solution u_h.

    `spaces` holds the local space of each cell, `ranks` how many of its functions were retained and
    `dofs` their sum. `backward_error` is that of the sparse linear solve, or None after another.
    After an adaptive solve, `history` holds the relative residual of each cycle.
    """

    def __init__(self, system: "System", padded: Array, backward_error: float | None = None) -> None:
        self.system, self.problem, self.spaces = system, system.problem, system.spaces
        self.ranks, self.dofs, self.backward_error = system.ranks, system.dofs, backward_error
        self.history: tuple[float, ...] = ()
        self._basis, self._padded = system._basis, padded

    def __repr__(self) -> str:
        return f"<Solution: {len(self.ranks)} cells, {self.dofs} unknowns>"

    @property
    def coefficients(self) -> Array:
        """c in the coordinates of `system`."""
        return self._padded[self.system._active]

    def __call__(self, points: ArrayLike, outside: complex | None = None) -> Array:
        """Values at points (..., 2). One outside the mesh is an error, unless given the value `outside`."""
        return self._evaluate(points, outside, gradient=False)[..., 0]

    def gradient(self, points: ArrayLike, outside: complex | None = None) -> Array:
        """Gradients (..., 2) at points (..., 2); `outside` as for values."""
        return self._evaluate(points, outside, gradient=True)

    @cached_property
    def _locate(self) -> Locator:
        return Locator(self.problem.mesh)

    def _evaluate(self, points: ArrayLike, outside: complex | None, gradient: bool) -> Array:
        shaped = np.asarray(as_complex(points))
        z = shaped.ravel()
        cells = self._locate(z)
        if outside is None and (cells < 0).any():
            raise ValueError(
                f"{(cells < 0).sum()} of {len(z)} points lie outside the mesh, starting with "
                f"{show_point(z[cells < 0][0])}; pass outside=np.nan (or another value) to allow them"
            )
        result = np.full((len(z), 1 + gradient), outside or 0, complex)
        if (cells >= 0).any():
            tiles = _tiles(cells)
            owners, batch = cells[tiles[:, 0]], z[tiles]
            if not gradient:
                result[tiles, 0] = self._basis.combine(self._padded, owners, batch)
            for axis, direction in enumerate((1 + 0j, 1j) if gradient else ()):
                rows = self._basis.combine(self._padded, owners, batch, np.full(batch.shape, direction))
                result[tiles, axis] = self._basis.k[owners, None] * rows[:, batch.shape[1] :]
        return result.reshape(*shaped.shape, 1 + gradient)

    def _integration(self, cells: Array, n: int) -> Iterator[tuple[Array, Array, Array]]:
        """(points, weights, values of u_h) on these cells, a piece at a time."""
        mesh = self.problem.mesh
        for part in chunks(len(cells), n * n):
            z, weights = cell_rule(mesh._corners[cells[part]], mesh._cell_sweeps[cells[part]], n)
            values = self._basis.combine(self._padded, np.repeat(cells[part], n), z.reshape(-1, n))
            yield z, weights, values.reshape(z.shape)

    def _mean_square(self) -> float:
        """‖u_h‖²/|Ω|, to a few digits."""
        pieces = self._integration(np.arange(len(self.ranks)), int(self._basis.phase / 2) + 4)
        square, area = np.sum([((w * np.abs(u) ** 2).sum(), w.sum()) for _, w, u in pieces], axis=0)
        return float(square / area)

    def relative_error(
        self, exact: Data, cells: str | ArrayLike | None = None, quadrature: int | None = None
    ) -> float:
        """‖u_h - u‖/‖u‖ in L², over the mesh, a named region or some cells.

        `exact` is a Field or a plain function. `quadrature` overrides the Gauss points in each direction.
        """
        mesh = self.problem.mesh
        if isinstance(cells, str):
            cells = mesh._named_cells(cells)
        chosen = np.arange(len(mesh)) if cells is None else np.unique(indices("cells", cells, len(mesh)))
        n = (
            self._basis.points
            if quadrature is None
            else integer("quadrature", quadrature, 1, MAX_EDGE_POINTS)
        )
        error = norm = 0.0
        for z, weights, values in self._integration(chosen, n):
            reference = sample("the exact field", exact, z)
            error += (weights * np.abs(values - reference) ** 2).sum()
            norm += (weights * np.abs(reference) ** 2).sum()
        if not norm > 0:
            raise ValueError("the exact field is zero on these cells, so there is no relative error")
        return float(np.sqrt(abs(error) / norm))

    @cached_property
    def _skeleton(self) -> Skeleton:
        return examine_skeleton(self.problem, self._basis, self.system._boundaries, self._padded)

    @property
    def element_residuals(self) -> Array:
        """Each cell's share of `residual`: their squares add up to its square."""
        return np.sqrt(self._skeleton.squared_residuals)

    @property
    def residual(self) -> float:
        """The skeleton residual √𝒥: weighted jumps and boundary misfits. It needs no exact field."""
        return float(np.linalg.norm(self.element_residuals))

    @property
    def relative_residual(self) -> float:
        """`residual` over the trace norm of u_h on all ∂K. It tracks the relative L² error."""
        size = np.linalg.norm(self._skeleton.traces)
        return float(self.residual / size) if size else (np.inf if self.residual else 0.0)

    def condition_numbers(self) -> "ConditionNumbers":
        """The paper's four condition numbers, by dense SVD. At most 6000 unknowns."""
        return self.system.condition_numbers()

    def summary(self, rows: int = 20) -> str:
        """A text table of what was selected where, for the `rows` cells of largest residual."""
        mesh, residuals = self.problem.mesh, self.element_residuals
        lines = [
            f"{len(mesh)} cells, {self.dofs} unknowns, residual {self.residual:.2e} "
            f"(relative {self.relative_residual:.2e})",
            f"{'cell':>6}  {'centre':<24}{'waves':>6}{'modes':>7}{'retained':>10}{'residual':>11}",
        ]
        for cell in np.sort(np.argsort(-residuals)[: integer("rows", rows, 0)]):
            space = self.spaces[cell]
            lines.append(
                f"{cell:>6}  {show_point(mesh._centres[cell]):<24}{len(space.angles):>6}{len(space.modes):>7}"
                f"{self.ranks[cell]:>10}{residuals[cell]:>11.2e}"
            )
        return "\n".join(lines)

    def plot(
        self, what: str = "real", *, ax: Any = None, path: str | PathLike[str] | None = None
    ) -> "Figure":
        """Draw "real", "imag", "abs", "spaces" or "residual", to scale. With `path`, also save it."""
        from ..output.plots import plot_solution  # matplotlib is slow to import

        return plot_solution(self, what, ax, path)

    def to_vtk(self, path: str | PathLike[str], subdivisions: int | None = None) -> None:
        """Write a .vtu or .vtk file. Cells are subdivided, by default finely enough for the wavelength."""
        from ..output.vtk import write_vtk

        write_vtk(self, path, subdivisions)


def _tiles(cells: Array) -> Array:
    """Point indices in rows that each lie in one cell; short rows repeat a point. Skips cell -1."""
    order = np.argsort(cells, kind="stable")[(cells < 0).sum() :]
    _, starts, counts = np.unique(cells[order], return_index=True, return_counts=True)
    width = int(np.clip(counts.mean() / 4, 1, 256))
    rows = -(-counts // width)
    group = np.repeat(np.arange(len(rows)), rows)
    offsets = (np.arange(rows.sum()) - np.repeat(np.cumsum(rows) - rows, rows)) * width
    return order[
        starts[group, None] + np.minimum(offsets[:, None] + np.arange(width), counts[group, None] - 1)
    ]
