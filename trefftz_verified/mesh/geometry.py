"""The geometry of a mesh: vertices, curved edges, and cells that are loops of any number of edges."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._arrays import ranges
from .._checks import Array
from .curves import cross
from .edges import ARC, SEGMENT, Edges


class Sides(NamedTuple):
    """Each edge as each of its cells sees it. Cell K has the sides offsets[K] … offsets[K + 1] - 1."""

    offsets: Array
    cell: Array
    edge: Array
    ends: Array
    """(sides, 2) vertices, anticlockwise round the cell."""
    curves: Edges
    of_edge: Array
    """(edges, 2): the side that runs forwards, and the one that runs backwards or -1."""


@dataclass(frozen=True)
class Geometry:
    """Edge e joins the vertices z[ends[e]] along curves[e], with cell edge_cells[e, 0] on its left.

    On its right is edge_cells[e, 1], or -1 at the boundary. `order` lists the sides, as 2e or 2e + 1,
    cell by cell; in a `Mesh` they go round each cell in turn. `given_centres` may replace the centroids as
    expansion centres. A cell that has a hub, not NaN, is star-shaped about it.
    """

    z: Array
    ends: Array
    curves: Edges
    edge_cells: Array
    order: Array
    given_centres: Array | None = None
    hubs: Array | None = None

    def __len__(self) -> int:
        return len(self.sides.offsets) - 1

    @cached_property
    def outer(self) -> Array:
        """The boundary edges."""
        return np.flatnonzero(self.edge_cells[:, 1] < 0)

    @cached_property
    def inner(self) -> Array:
        """The edges between two cells."""
        return np.flatnonzero(self.edge_cells[:, 1] >= 0)

    @cached_property
    def sides(self) -> Sides:
        edge, backwards = np.divmod(self.order, 2)
        cell, of_edge = self.edge_cells[edge, backwards], np.full(self.ends.shape, -1)
        of_edge[edge, backwards] = np.arange(len(edge))
        ends = np.column_stack([self.ends[edge, backwards], self.ends[edge, 1 - backwards]])
        offsets = np.r_[0, np.cumsum(np.bincount(cell))]
        return Sides(offsets, cell, edge, ends, self.curves[edge].flipped(backwards == 1), of_edge)

    @cached_property
    def side_counts(self) -> Array:
        return np.diff(self.sides.offsets)

    def sides_of(self, cells: Array) -> Array:
        """The sides of these cells, end to end."""
        return ranges(self.sides.offsets[cells], self.side_counts[cells])

    def by_cell(self, reduction: np.ufunc, values: Array) -> Array:
        """Reduce values (sides, …) over each cell."""
        return reduction.reduceat(values, self.sides.offsets[:-1])

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        """∫ 1 and the centroid, by the divergence theorem: ∫ z^j = ∮ z^j (z·n) ds / (j + 2)."""
        origin = self.sides.curves.start[self.sides.offsets[:-1]]
        rule = self.sides.curves.relative_to(origin[self.sides.cell]).rule(
            16 if self.curves.kind.any() else 1
        )
        flux = rule.weights * cross(rule.points, 1j * rule.normals)
        area = self.by_cell(np.add, flux.sum(axis=1)) / 2
        return area, origin + self.by_cell(np.add, (flux * rule.points).sum(axis=1)) / (3 * area)

    @property
    def areas(self) -> Array:
        return self._moments[0]

    @property
    def centroids(self) -> Array:
        return self._moments[1]

    @property
    def centres(self) -> Array:
        """The expansion centres x_K."""
        return self.centroids if self.given_centres is None else self.given_centres

    @cached_property
    def radii(self) -> Array:
        """r_K = sup |x - x_K| over each cell."""
        return self.by_cell(np.maximum, self.sides.curves.distances(self.centres[self.sides.cell], True))

    @cached_property
    def perimeters(self) -> Array:
        """|∂K| for each cell, or a little more if it is curved."""
        return self.by_cell(np.add, self.sides.curves.speed_and_turning()[0])

    @property
    def extent(self) -> float:
        """The diagonal of the box that holds the vertices."""
        return float(np.hypot(np.ptp(self.curves.start.real), np.ptp(self.curves.start.imag)))

    def about(self, centres: Array) -> "Geometry":
        """The same cells with these expansion centres."""
        moved = replace(self, given_centres=centres)
        vars(moved).update(
            {name: value for name, value in vars(self).items() if name in ("sides", "_moments")}
        )
        return moved

    def with_vertices(self, z: Array) -> "Geometry":
        """The same cells on moved vertices."""
        return replace(
            self, z=z, curves=replace(self.curves, start=z[self.ends[:, 0]], end=z[self.ends[:, 1]])
        )

    def with_arcs(self, edges: Array, sweeps: Array) -> "Geometry":
        """The same cells, with these edges bent through these angles."""
        kind, first, last = self.curves.kind.copy(), self.curves.first.copy(), self.curves.last.copy()
        kind[edges], first[edges], last[edges] = np.where(sweeps == 0, SEGMENT, ARC), 0.0, sweeps
        return replace(self, curves=replace(self.curves, kind=kind, first=first, last=last))

    def corners(self) -> Array:
        """Each cell's vertices in turn, (cells, at least 4). Short rows repeat their first vertex."""
        columns = np.arange(max(4, self.side_counts.max()))
        slots = np.where(columns < self.side_counts[:, None], columns, 0)
        return self.sides.ends[self.sides.offsets[:-1, None] + slots, 0]
