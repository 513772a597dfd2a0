"""The public mesh: a geometry with names."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, as_complex, as_points, one_point, positive
from . import generators
from .circles import bent_through, on_circle, round_about
from .defects import refuse_defects
from .geometry import Geometry
from .names import Selection, chosen_cells, chosen_edges, named
from .topology import connect, planar_points

Names = Mapping[str, Selection] | None


class Mesh:
    """A planar mesh whose cells share whole edges, with named boundaries and regions.

    Make one with `rectangle`, `annulus`, `from_arrays` or `read`.

    Parameters
    ----------
    points, cells
        As for `from_arrays`.

    Attributes
    ----------
    points
        (n, 2) coordinates.
    cells
        (m, 4) point indices, anticlockwise. It is wider if a cell has more corners, and a cell with fewer
        repeats its first.
    edges
        (e, 2) point indices.
    boundaries, regions
        Dicts from names to the indices of edges, and of cells.
    """

    def __init__(self, points: ArrayLike, cells: Any) -> None:
        self._build(points, cells, None, None)

    def _build(self, points: ArrayLike, cells: Any, boundaries: Names, regions: Names) -> None:
        geometry = connect(planar_points(points), cells)
        self._adopt(geometry, {}, {})
        self._add_names(boundaries, regions)
        is_named = np.zeros(len(self.edges), bool)
        for edges in self.boundaries.values():
            is_named[edges] = True
        refuse_defects(geometry.z, geometry.ends, geometry.edge_cells, is_named)

    def _adopt(
        self, geometry: Geometry, boundaries: Mapping[str, Array], regions: Mapping[str, Array]
    ) -> None:
        self._geometry, self.boundaries, self.regions = geometry, dict(boundaries), dict(regions)
        self.points, self.cells, self.edges = as_points(geometry.z), geometry.corners(), geometry.ends

    def _add_names(self, boundaries: Names, regions: Names) -> None:
        for name, choice in (boundaries or {}).items():
            self.boundaries[name] = chosen_edges(self._geometry, name, choice)
        for name, choice in (regions or {}).items():
            self.regions[name] = chosen_cells(self._geometry, name, choice)

    def _with(self, geometry: Geometry) -> "Mesh":
        return mesh_on(geometry, self.boundaries, self.regions, type(self))

    @classmethod
    def from_arrays(
        cls, points: ArrayLike, cells: Any, boundaries: Names = None, regions: Names = None
    ) -> "Mesh":
        """A mesh from coordinates and cells.

        Parameters
        ----------
        points
            (n, 2) coordinates.
        cells
            Rows of three or more point indices, counted from 0, in either orientation.
        boundaries, regions
            Names, as for `with_names`.
        """
        mesh: Mesh = cls.__new__(cls)
        mesh._build(points, cells, boundaries, regions)
        return mesh

    @classmethod
    def rectangle(
        cls, lower: ArrayLike, upper: ArrayLike, nx: int, ny: int, cells: str = "triangle"
    ) -> "Mesh":
        """A rectangle, with the boundaries "left", "right", "bottom" and "top".

        Parameters
        ----------
        lower, upper
            Its lower left and its upper right corner.
        nx, ny
            The number of steps along x and along y.
        cells
            "quad", or "triangle" to halve each of those.
        """
        return cls.from_arrays(*generators.rectangle(lower, upper, nx, ny, cells))

    @classmethod
    def annulus(cls, inner: float, outer: float, sectors: int = 8, layers: int = 1) -> "Mesh":
        """A ring of exact sectors about the origin, with the boundaries "inner" and "outer".

        The centre of each cell is at its mid-radius and mid-angle.

        Parameters
        ----------
        inner, outer
            The two radii.
        sectors, layers
            The number of cells round the ring, and across it.
        """
        parts, centres = generators.annulus(inner, outer, sectors, layers)
        mesh: Mesh = cls.from_arrays(*parts)
        ring = mesh.edges // sectors
        arcs = np.flatnonzero(ring[:, 0] == ring[:, 1])
        return mesh._with(round_about(mesh._geometry, arcs, 0j)).with_centres(centres)

    @classmethod
    def read(cls, path: str | PathLike[str]) -> "Mesh":
        """The mesh in a file, with its named boundaries and regions.

        A curved edge of a second-order cell becomes the circular arc through its three nodes.

        Parameters
        ----------
        path
            A Gmsh, VTK, Abaqus, Nastran, MED, Triangle or other file; see docs/meshes.md.
        """
        from .files import read_parts  # only those who read files wait for the parsers

        parts = read_parts(path)
        mesh: Mesh = cls.from_arrays(parts.points, parts.cells, parts.boundaries, parts.regions)
        return mesh._with(bent_through(mesh._geometry, parts.edge_nodes)) if len(parts.edge_nodes) else mesh

    def with_names(self, boundaries: Names = None, regions: Names = None) -> "Mesh":
        """A copy with more names.

        Parameters
        ----------
        boundaries
            For each name, pairs of point indices, or a test on the (n, 2) midpoints of the boundary edges.
        regions
            For each name, cell indices, or a test on the (m, 2) centres.
        """
        mesh: Mesh = self._with(self._geometry)
        mesh._add_names(boundaries, regions)
        return mesh

    def with_circle(self, name: str, centre: ArrayLike | None = None, radius: float | None = None) -> "Mesh":
        """A copy in which a boundary or an interface is made of exact circular arcs.

        Nodes that a file has rounded move onto the circle.

        Parameters
        ----------
        name
            The name of its edges. They may form several circles or arcs.
        centre, radius
            Those of the circle. What is not given is fitted to the nodes.
        """
        middle = None if centre is None else one_point("centre", centre)
        size = None if radius is None else positive("radius", radius)
        edges = named("boundary", self.boundaries, name)
        return self._with(on_circle(self._geometry, name, edges, middle, size))

    def with_centres(self, centres: ArrayLike | None) -> "Mesh":
        """A copy with other expansion centres x_K, about which the local functions are defined.

        Parameters
        ----------
        centres
            (m, 2) coordinates, or None for the centroids.
        """
        given = None if centres is None else as_complex(centres, "centres")
        if centres is not None and np.shape(centres) != (len(self), 2):
            raise ValueError(f"centres must have shape ({len(self)}, 2), got {np.shape(centres)}")
        return self._with(replace(self._geometry, given_centres=given))

    def __len__(self) -> int:
        return len(self.cells)

    def __repr__(self) -> str:
        return f"<Mesh: {len(self)} cells, boundaries {list(self.boundaries)}, regions {list(self.regions)}>"

    @property
    def centres(self) -> Array:
        """The expansion centres x_K, (m, 2)."""
        return as_points(self._geometry.centres)

    @property
    def radii(self) -> Array:
        """The radius of each cell about its centre, r_K = sup |x - x_K|."""
        return self._geometry.radii


def geometry_of(mesh: Mesh) -> Geometry:
    """The package's one way in to a mesh."""
    return mesh._geometry  # noqa: SLF001


def mesh_on(
    geometry: Geometry, boundaries: Mapping[str, Array], regions: Mapping[str, Array], kind: type[Mesh] = Mesh
) -> Mesh:
    """The public face of a geometry that the package has made. The names hold edge and cell indices."""
    mesh = kind.__new__(kind)
    mesh._adopt(geometry, boundaries, regions)  # noqa: SLF001
    return mesh
