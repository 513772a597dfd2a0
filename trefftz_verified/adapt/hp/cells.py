"""The cells of an hp mesh: a problem's mesh, joined round its wedges, graded to other corners, and cut."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..._arrays import EPS, components, distinct_rows
from ..._checks import Array
from ...dg.problem import Problem, on_mesh, setting_of
from ...mesh.geometry import Geometry
from ...mesh.lines import outlines
from ...mesh.loops import in_turn, turns
from ...mesh.mesh import Mesh, mesh_on
from ...mesh.refinement import Refined, clearance, cut, graded, joined, split_edges
from .. import tuning
from ..wall_data import examine_data
from .corners import Corner, find_corners
from .singularities import SingularPoints, guided_wavenumbers, hidden_points, media_of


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

    A corner in `wedges` has one cell, of corner functions. One in `graded` has rings of cells, the innermost
    of which have its singular functions. `wedge_of` and `tip_of` hold each cell's vertex of those kinds or
    -1, and `geometry` is centred on them.
    No ring is made smaller than `finest`, where coordinates have few digits left.
    """

    def __init__(self, problems: Sequence[Problem]) -> None:
        self._given, data = setting_of(problems[0]).geometry, examine_data(problems)
        self._problems, self._setting = data.problems, setting_of(data.problems[0])
        geometry = self._setting.geometry
        self.extent, self.finest = geometry.extent, 1e4 * EPS * np.abs(geometry.z).max()
        self.corners = {corner.vertex: corner for corner in find_corners(data)}
        self._hidden, self._media = hidden_points(data), media_of(self._setting)
        self._kinds = joinable_kinds(self._problems[0])
        self._guided = np.append(guided_wavenumbers(self._setting), 0)
        self.graded: dict[int, float] = {}
        """For each graded corner, the power of the radius by which its next rings should cut the error."""
        self._origins, self.wedges = np.arange(len(geometry)), self._joinable(geometry)
        self._become(Refined.of(replace(geometry, given_centres=None)))

    def _joinable(self, geometry: Geometry) -> dict[int, Corner]:
        """Corner functions need one cell round the corner, which must not straddle named regions."""
        sides, kind = geometry.sides, self._kinds
        return {
            vertex: corner
            for vertex, corner in self.corners.items()
            if corner.wedge and not np.ptp(kind[sides.cell[sides.ends[:, 0] == vertex]])
        }

    def _become(self, mesh: Refined) -> None:
        self._mesh, self._posed, self.geometry = mesh, list[Problem](), mesh.geometry
        self.wedge_of, self.tip_of = np.full((2, len(mesh.geometry)), -1)
        for vertex_of, corners in (self.wedge_of, self.wedges), (self.tip_of, self.graded):
            cells, vertices = self.touching(corners)
            vertex_of[cells] = vertices
        vertices = np.maximum(self.wedge_of, self.tip_of)
        self.geometry = mesh.geometry.about(
            np.where(vertices < 0, mesh.geometry.centroids, mesh.geometry.z[vertices])
        )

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
    def guided(self) -> Array:
        """For each cell, the largest wavenumber of a wave that is guided along an edge that it touches."""
        by_vertex = np.zeros(len(self.geometry.z))
        np.maximum.at(by_vertex, self.geometry.ends, self._guided[self._mesh.origins, None])
        return self.geometry.by_cell(np.maximum, by_vertex[self.geometry.sides.ends[:, 0]])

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

    def grade(self, gains: dict[int, float], decay: float) -> None:
        """Add rings at these corners: at first for the error e^-`decay`, and then to cut it by e^gain."""
        radii = {}
        for vertex, gain in gains.items():
            corner = self.corners[vertex]
            first = min(
                tuning.FIRST_RING * clearance(self.geometry, vertex),
                tuning.LARGEST_KR / np.abs(self._setting.k).max(),
            )
            if vertex in self.graded:
                depth = gain / self.graded[vertex]
            else:  # the expansion is in powers of the radius over this length
                length = min(corner.reach, tuning.TIP_KR / corner.rate)
                depth = (decay - tuning.TIP_SLACK) / tuning.TIP_ORDER + np.log(first / length)
            count = max(1, np.ceil(depth / -np.log(tuning.RING_RATIO)))
            rings = first * tuning.RING_RATIO ** np.arange(count)
            if rings[0] > self.finest:
                radii[vertex] = rings[rings > self.finest]
                # If rings fall short, the data has an order of its own, which may be as low as a half.
                self.graded[vertex] = max(self.graded.get(vertex, tuning.TIP_ORDER) / 2, 0.5)
        if radii:
            self._become(graded(self._mesh, radii))
            self._join_tips(list(radii))

    def _join_tips(self, vertices: list[int]) -> None:
        """Make one cell of the innermost ring in each sector, or two of a very wide one."""
        geometry, kinds = self.geometry, self._kinds[self._origins[self._mesh.parents]]
        arriving, labels = np.isin(geometry.sides.ends[:, 1], vertices), np.arange(len(geometry))
        openings = np.bincount(geometry.sides.cell, arriving * turns(geometry).openings)
        spokes = geometry.inner[np.isin(geometry.ends[geometry.inner], vertices).any(axis=1)]
        for pair in geometry.edge_cells[spokes]:
            one, other = labels[pair]
            alike = one != other and kinds[one] == kinds[other]
            if alike and openings[[one, other]].sum() < tuning.WIDEST_TIP:
                labels[labels == other] = one
                openings[one] += openings[other]
        self._become(joined(self._mesh, np.unique(labels, return_inverse=True)[1]))

    def cut(self, cells: Array, limits: Array) -> None:
        """Cut each of these cells in two. A wedge's cell aims for the radius in `limits`."""
        (owners, vertices), lines = self.touching(self.wedges), []
        for cell, outline, limit in zip(cells, outlines(self.geometry, cells), limits, strict=True):
            own = vertices[owners == cell]
            reaches = np.array([self.wedges[vertex].reach for vertex in own])
            lines.append(outline.line(self.geometry.z[own], reaches, limit)[:2])
        self._become(cut(self._mesh, cells, *np.array(lines).T))

    def _with_graded_spokes(self) -> Refined:
        """The edges at graded corners in ever shorter pieces, whose Gauss rules follow a singular flux."""
        edges, ends = np.nonzero(np.isin(self.geometry.ends, list(self.graded)))
        shares, lengths = np.array(tuning.SPOKE_SHARES), self.geometry.curves[edges].speed_and_turning()[0]
        if not (kept := np.outer(lengths, shares) > tuning.CUTTABLE * self.finest).any():
            return self._mesh
        fractions = np.where(ends[:, None], 1 - shares, shares)[kept]
        return split_edges(self._mesh, np.repeat(edges, kept.sum(axis=1)), fractions)[0]

    def posed(self) -> list[Problem]:
        """The problems on these cells, with their names."""
        if not self._posed:
            mesh, geometry, first = self._mesh, self.geometry, self._problems[0]
            if self.changed:
                curved = geometry.by_cell(np.logical_or, geometry.sides.curves.kind > 0)
                hubs = np.where((self.wedge_of >= 0) | (self.tip_of >= 0) | curved, geometry.centres, np.nan)
                mesh = self._with_graded_spokes()
                geometry = in_turn(replace(mesh.geometry, given_centres=geometry.centres, hubs=hubs))
            changed = mesh._replace(geometry=geometry, parents=self._origins[mesh.parents])
            self._posed = on_mesh(self._problems, named_after(changed, first.mesh))
        return self._posed
