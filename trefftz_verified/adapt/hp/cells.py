"""The cells of an hp mesh: a problem's mesh, joined round its wedges, graded to other corners, and cut."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..._arrays import EPS, components, distinct_rows
from ..._checks import Array
from ...dg.problem import Problem, on_mesh, setting_of
from ...mesh.geometry import Geometry
from ...mesh.lines import outlines
from ...mesh.loops import in_turn
from ...mesh.mesh import Mesh, mesh_on
from ...mesh.refinement import Refined, clearance, cut, graded, joined
from .. import tuning
from ..lengths import extent
from ..wall_data import with_breaks
from .singularities import Corner, SingularPoints, find_corners, hidden_points, l2_order, media_of


def joinable_kinds(problem: Problem) -> Array:
    """A number for each cell. Cells with equal numbers share their medium and their named regions."""
    cells = np.arange(len(problem.mesh))
    within = (np.isin(cells, region) for region in problem.mesh.regions.values())
    return distinct_rows(np.column_stack([media_of(setting_of(problem)), *within]))[1]


def named_after(changed: Refined, mesh: Mesh) -> Mesh:
    """A change of the mesh, with its names."""
    return mesh_on(
        changed.geometry,
        {name: np.flatnonzero(np.isin(changed.origins, edges)) for name, edges in mesh.boundaries.items()},
        {name: np.flatnonzero(np.isin(changed.parents, cells)) for name, cells in mesh.regions.items()},
    )


class Cells:
    """A changing mesh for `problems` that differ only in their data.

    A corner in `wedges` has one cell, of corner functions. One in `graded` has rings of cells.
    `geometry` is centred on the wedges, and `wedge_of` holds each cell's wedge or -1.
    No ring is made smaller than `finest`, where coordinates have few digits left.
    """

    def __init__(self, problems: Sequence[Problem]) -> None:
        self._given, (problems, breaks) = setting_of(problems[0]).geometry, with_breaks(problems)
        self._problems, self._setting = problems, setting_of(problems[0])
        geometry = self._setting.geometry
        self.extent, self.finest = extent(geometry), 1e4 * EPS * np.abs(geometry.z).max()
        self.corners = {corner.vertex: corner for corner in find_corners(problems, breaks)}
        self._hidden, self._media, self.graded = hidden_points(problems), media_of(self._setting), set[int]()
        self._origins, self.wedges = np.arange(len(geometry)), self._joinable(geometry)
        self._become(Refined.of(replace(geometry, given_centres=None)))

    def _joinable(self, geometry: Geometry) -> dict[int, Corner]:
        """Corner functions need one cell round the corner, which must not straddle named regions."""
        sides, kind = geometry.sides, joinable_kinds(self._problems[0])
        return {
            vertex: corner
            for vertex, corner in self.corners.items()
            if corner.wedge and not np.ptp(kind[sides.cell[sides.ends[:, 0] == vertex]])
        }

    def _become(self, mesh: Refined) -> None:
        self._mesh, self._posed, self.geometry = mesh, list[Problem](), mesh.geometry
        (cells, vertices), self.wedge_of = self.touching(self.wedges), np.full(len(mesh.geometry), -1)
        self.wedge_of[cells] = vertices
        centres = np.where(self.wedge_of < 0, mesh.geometry.centroids, mesh.geometry.z[self.wedge_of])
        self.geometry = mesh.geometry.about(centres)

    @property
    def changed(self) -> bool:
        """Whether these are other cells than the problem's own."""
        return self.geometry.ends is not self._given.ends

    @property
    def k(self) -> Array:
        return self._setting.k[self._origins[self._mesh.parents]]

    @property
    def media(self) -> Array:
        return self._media[self._origins[self._mesh.parents]]

    @property
    def reaches(self) -> Array:
        """The radius of convergence of each cell's corner functions, or infinity if it has none."""
        return np.array([self.wedges[v].reach if v >= 0 else np.inf for v in self.wedge_of.tolist()])

    def parents(self) -> Array:
        """Where each cell came from, among the cells as they stood when this was last asked."""
        parents = self._mesh.parents
        self._origins = self._origins[parents]
        self._mesh = self._mesh._replace(parents=np.arange(len(parents)))
        return parents

    def touching(self, vertices: Iterable[int]) -> tuple[Array, Array]:
        """(cells, vertices): each cell at each of these vertices."""
        sides = self.geometry.sides
        at = np.isin(sides.ends[:, 0], list(vertices))
        return sides.cell[at], sides.ends[at, 0]

    def singular_points(self) -> SingularPoints:
        """The corners that are known to be singular, and the points hidden behind walls."""
        known = [self.corners[vertex] for vertex in [*self.wedges, *self.graded]]
        at = self.geometry.z[[corner.vertex for corner in known]]
        rows = np.array([(corner.exponent, corner.reach, -2, 0, 0) for corner in known])
        own = SingularPoints(at, *rows.reshape(-1, 5).T)
        return SingularPoints(*(np.concatenate(pair) for pair in zip(own, self._hidden, strict=True)))

    def join_wedges(self) -> None:
        """Make one cell of those round each wedge. Wedges that share a cell then need cutting apart."""
        (cells, vertices), count = self.touching(self.wedges), len(self.geometry)
        nodes = count + np.unique(vertices, return_inverse=True)[1]
        labels = components(count + len(self.wedges), cells, nodes)[:count]
        if labels.max() < count - 1:
            self._become(joined(self._mesh, labels))

    def grade(self, gains: dict[int, float], largest: float, measured: bool) -> None:
        """Add the rings, within the radius `largest`, that cut the error at each corner by e^gain.

        A gain counts from the present cells if it was `measured` on them, and else from the corner's reach.
        """
        radii = {}
        for vertex, gain in gains.items():
            corner = self.corners[vertex]
            first = min(tuning.FIRST_RING * clearance(self.geometry, vertex), largest)
            head_start = 0 if measured else np.log(max(corner.reach / first, 1))
            depth = gain / l2_order(corner.exponent) - head_start
            rings = first * tuning.RING_RATIO ** np.arange(
                max(1, np.ceil(depth / -np.log(tuning.RING_RATIO)))
            )
            if rings[0] > self.finest:
                radii[vertex] = rings[rings > self.finest]
        if radii:
            self.graded |= set(radii)
            self._become(graded(self._mesh, radii))

    def cut(self, cells: Array, limits: Array) -> None:
        """Cut each of these cells in two. A wedge's cell aims for the radius in `limits`."""
        (owners, vertices), lines = self.touching(self.wedges), []
        for cell, outline, limit in zip(cells, outlines(self.geometry, cells), limits, strict=True):
            own = vertices[owners == cell]
            reaches = np.array([self.wedges[vertex].reach for vertex in own])
            lines.append(outline.line(self.geometry.z[own], reaches, limit)[:2])
        self._become(cut(self._mesh, cells, *np.array(lines).T))

    def posed(self) -> list[Problem]:
        """The problems on these cells, with their names."""
        if not self._posed:
            geometry, first = self.geometry, self._problems[0]
            if self.changed:
                fans = (self.wedge_of >= 0) | geometry.by_cell(np.logical_or, geometry.sides.curves.kind > 0)
                geometry = in_turn(replace(geometry, hubs=np.where(fans, geometry.centres, np.nan)))
            changed = self._mesh._replace(geometry=geometry, parents=self._origins[self._mesh.parents])
            self._posed = on_mesh(self._problems, named_after(changed, first.mesh))
        return self._posed
