"""The mesh: triangles and quadrilaterals whose edges are segments or exact circular arcs."""

from collections.abc import Callable, Mapping
from copy import copy
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, as_complex, as_points, one_point, positive
from . import generators
from .circles import circle_through, refuse_folded_cells, sweeps_through
from .curves import EdgeRule, cell_rule, distances, edge_rule
from .defects import refuse_defects
from .topology import connect, edge_keys, indices, oriented_cells, planar_points, show_edge

Selection = ArrayLike | Callable[[Array], ArrayLike]


class Mesh:
    """A conforming planar mesh. Build one with `rectangle`, `annulus`, `from_arrays` or `read`.

    `points` is (n, 2). `cells` is (m, 4), anticlockwise; a triangle repeats its first corner.
    `edges` is (e, 2). `boundaries` and `regions` map names to edge and cell indices.
    """

    def __init__(self, points: ArrayLike, cells: Any) -> None:
        self._connect(points, cells)
        self._refuse_defects()

    def _refuse_defects(self) -> None:
        named = np.zeros(len(self.edges), bool)
        for edges in self.boundaries.values():
            named[edges] = True
        refuse_defects(self._z, self.edges, self._edge_cells, named)

    def _connect(self, points: ArrayLike, cells: Any) -> None:
        self._z = planar_points(points)
        self.points = as_points(self._z)
        self.cells = oriented_cells(self._z, cells)
        self.edges, self._edge_cells, self._edge_sides, self._cell_edges = connect(self._z, self.cells)
        self._sweeps = np.zeros(len(self.edges))
        self._given_centres: Array | None = None
        self._outer = np.flatnonzero(self._edge_cells[:, 1] < 0)
        self._inner = np.flatnonzero(self._edge_cells[:, 1] >= 0)
        self.boundaries: dict[str, Array] = {}
        self.regions: dict[str, Array] = {}

    @classmethod
    def from_arrays(
        cls,
        points: ArrayLike,
        cells: Any,
        boundaries: Mapping[str, Selection] | None = None,
        regions: Mapping[str, Selection] | None = None,
    ) -> "Mesh":
        """Cells are rows of three or four point indices, in either orientation. See `with_names`."""
        mesh = cls.__new__(cls)
        mesh._connect(points, cells)
        mesh = mesh.with_names(boundaries, regions)
        mesh._refuse_defects()
        return mesh

    @classmethod
    def rectangle(
        cls, lower: ArrayLike, upper: ArrayLike, nx: int, ny: int, cells: str = "triangle"
    ) -> "Mesh":
        """nx by ny squares, as "quad" or "triangle" cells; boundaries left, right, bottom and top."""
        return cls.from_arrays(*generators.rectangle(lower, upper, nx, ny, cells))

    @classmethod
    def annulus(cls, inner: float, outer: float, sectors: int = 8, layers: int = 1) -> "Mesh":
        """Exact sectors, centred at mid-radius and mid-angle; boundaries inner and outer."""
        parts, centres = generators.annulus(inner, outer, sectors, layers)
        mesh = cls.from_arrays(*parts)
        ring = mesh.edges // sectors
        arcs = np.flatnonzero(ring[:, 0] == ring[:, 1])
        return mesh._with_arcs(arcs, 0j).with_centres(centres)

    @classmethod
    def read(cls, path: str | PathLike[str]) -> "Mesh":
        """Read a Gmsh or VTK file, or another that meshio knows, with its named boundaries and regions.

        A curved edge of a second-order cell becomes the circular arc through its three nodes.
        """
        from .files import read_parts  # meshio is slow to import

        parts = read_parts(path)
        mesh = cls.from_arrays(parts.points, parts.cells, parts.boundaries, parts.regions)
        return mesh._bent_through(parts.edge_nodes) if len(parts.edge_nodes) else mesh

    def with_names(
        self,
        boundaries: Mapping[str, Selection] | None = None,
        regions: Mapping[str, Selection] | None = None,
    ) -> "Mesh":
        """A copy with more names.

        A boundary is pairs of point indices, or a test on the (n, 2) midpoints of the boundary edges.
        A region is cell indices, or a test on the (m, 2) centres.
        """
        mesh = self._copy()
        for name, choice in (boundaries or {}).items():
            if callable(choice):
                middles = self._edge_rule(self._outer, 1).points[:, 0]
                mesh.boundaries[name] = self._outer[_passing(name, choice, middles)]
            else:
                mesh.boundaries[name] = self._find_edges(name, choice)
        for name, choice in (regions or {}).items():
            if callable(choice):
                mesh.regions[name] = _passing(name, choice, self._centres)
            elif np.asarray(choice).dtype == bool and np.shape(choice) == (len(self),):
                mesh.regions[name] = np.flatnonzero(choice)
            else:
                mesh.regions[name] = np.unique(indices(f"region {name!r}", choice, len(self)))
        return mesh

    def with_circle(self, name: str, centre: ArrayLike | None = None, radius: float | None = None) -> "Mesh":
        """A copy in which the named boundary or interface is made of exact arcs.

        The circle is fitted to the nodes unless given. Nodes that a file has rounded move onto it.
        """
        middle = None if centre is None else one_point("centre", centre)
        size = None if radius is None else positive("radius", radius)
        return self._on_circle(name, self._named_edges(name), middle, size)

    def _on_circle(self, name: str, edges: Array, centre: complex | None, radius: float | None) -> "Mesh":
        nodes = np.unique(self.edges[edges])
        middle, size = circle_through(name, self._z[nodes], centre, radius)
        mesh = self._copy()
        mesh._z = self._z.copy()
        mesh._z[nodes] = middle + size * np.exp(1j * np.angle(self._z[nodes] - middle))
        mesh.points = as_points(mesh._z)
        mesh = mesh._with_arcs(edges, middle)
        refuse_folded_cells(f"the arcs of {name!r}", mesh._corners, mesh._cell_sweeps)
        return mesh

    def with_centres(self, centres: ArrayLike | None) -> "Mesh":
        """A copy with these expansion centres x_K, (m, 2); None gives the area centroids."""
        mesh = self._copy()
        mesh._given_centres = None if centres is None else as_complex(centres, "centres")
        if centres is not None and np.shape(centres) != (len(self), 2):
            raise ValueError(f"centres must have shape ({len(self)}, 2), got {np.shape(centres)}")
        return mesh

    def __len__(self) -> int:
        return len(self.cells)

    def __repr__(self) -> str:
        return f"<Mesh: {len(self)} cells, boundaries {list(self.boundaries)}, regions {list(self.regions)}>"

    @property
    def centres(self) -> Array:
        """The expansion centres x_K, (m, 2)."""
        return as_points(self._centres)

    @cached_property
    def radii(self) -> Array:
        """r_K = sup |x - x_K| over each cell."""
        return distances(self._centres[:, None], *self._sides, farthest=True).max(axis=1)

    @cached_property
    def _corners(self) -> Array:
        return self._z[self.cells]

    @cached_property
    def _cell_sweeps(self) -> Array:
        edges = self._cell_edges
        forward = self._edge_cells[edges, 0] == np.arange(len(self))[:, None]
        return np.where(edges < 0, 0.0, np.where(forward, 1, -1) * self._sweeps[edges])

    @cached_property
    def _sides(self) -> tuple[Array, Array, Array]:
        """Start, end and sweep of each side of each cell, (m, 4)."""
        return self._corners, np.roll(self._corners, -1, axis=1), self._cell_sweeps

    @cached_property
    def _centres(self) -> Array:
        if self._given_centres is not None:
            return self._given_centres
        first = self._corners[:, :1]
        points, weights = cell_rule(self._corners - first, self._cell_sweeps, 12 if self._sweeps.any() else 2)
        return first[:, 0] + (points * weights).sum(axis=1) / weights.sum(axis=1)

    def _curves(self, edges: Array) -> tuple[Array, Array, Array]:
        """Start, end and sweep of edges, anticlockwise round their first cell."""
        return self._z[self.edges[edges, 0]], self._z[self.edges[edges, 1]], self._sweeps[edges]

    def _edge_rule(self, edges: Array, n: int) -> EdgeRule:
        return edge_rule(*self._curves(edges), n)

    def _side_rule(self, cells: Array, sides: Array, n: int) -> EdgeRule:
        start, end, sweep = (part[cells, sides] for part in self._sides)
        return edge_rule(start, end, sweep, n)

    def _named_edges(self, name: str) -> Array:
        if name not in self.boundaries:
            raise ValueError(f"unknown boundary {name!r}; the mesh has {list(self.boundaries) or 'no names'}")
        return self.boundaries[name]

    def _named_cells(self, name: str) -> Array:
        if name not in self.regions:
            raise ValueError(f"unknown region {name!r}; the mesh has {list(self.regions) or 'no regions'}")
        return self.regions[name]

    def _find_edges(self, name: str, pairs: ArrayLike) -> Array:
        ends = indices(f"boundary {name!r}", pairs, len(self._z))
        if ends.ndim != 2 or ends.shape[1] != 2:
            raise ValueError(
                f"boundary {name!r} must be (n, 2) pairs of point indices, got shape {ends.shape}"
            )
        keys, wanted = edge_keys(self.edges, len(self._z)), edge_keys(ends, len(self._z))
        found = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        if (missing := keys[found] != wanted).any():
            raise ValueError(
                f"boundary {name!r} has {show_edge(self._z[ends[missing][0]])}, which no cell has"
            )
        return np.unique(found)

    def _with_arcs(self, edges: Array, centre: complex) -> "Mesh":
        mesh = self._copy()
        start, end, _ = self._curves(edges)
        mesh._sweeps = self._sweeps.copy()
        mesh._sweeps[edges] = np.angle((end - centre) / (start - centre))
        return mesh

    def _bent_through(self, edge_nodes: Array) -> "Mesh":
        """Rows are the two ends of an edge and a node between them."""
        mesh, count = self._copy(), len(self._z)
        edges = np.searchsorted(edge_keys(self.edges, count), edge_keys(edge_nodes[:, :2], count))
        start, end, _ = self._curves(edges)
        mesh._sweeps = self._sweeps.copy()
        mesh._sweeps[edges] = sweeps_through(start, self._z[edge_nodes[:, 2]], end)
        refuse_folded_cells("the second-order edges", mesh._corners, mesh._cell_sweeps)
        return mesh

    def _copy(self) -> "Mesh":
        mesh = copy(self)
        for name, member in vars(Mesh).items():
            if isinstance(member, cached_property):
                vars(mesh).pop(name, None)
        mesh.boundaries, mesh.regions = dict(self.boundaries), dict(self.regions)
        return mesh


def _passing(name: str, test: Callable[[Array], ArrayLike], z: Array) -> Array:
    mask = np.asarray(test(as_points(z)))
    if mask.shape != z.shape or mask.dtype != bool:
        raise ValueError(f"the test for {name!r} must return one boolean for each of the {len(z)} points")
    if not mask.any():
        raise ValueError(f"the test for {name!r} selects nothing")
    return np.flatnonzero(mask)
