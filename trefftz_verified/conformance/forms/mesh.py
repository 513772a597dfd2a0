"""The package's mesh with a condition on each edge. Cells and points keep the author's numbers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import components
from ..._checks import Array
from ...mesh.circles import fitted_centre
from ...mesh.edges import Edges
from ...mesh.geometry import Geometry
from ...mesh.locate import Locator
from ...mesh.topology import connect, find_edges

KINDS = ("interior", "dirichlet", "neumann", "impedance", "dtn", "periodic")
INTERIOR, DIRICHLET, NEUMANN, IMPEDANCE, DTN, PERIODIC = range(6)
EVERY, INNER, WALLS = tuple(range(6)), (INTERIOR, PERIODIC), (DIRICHLET, NEUMANN, IMPEDANCE, DTN)
LOCAL_WALLS = DIRICHLET, NEUMANN, IMPEDANCE
ROUNDNESS = 1e-4
"""Points lie on one circle or line if they miss it by this share, which allows for six printed digits."""
_MOST_LISTED = 100
_NUDGE = 1e-7
"""A point is on an edge if a step of this share of the cell's radius takes it across."""


class CellSides(NamedTuple):
    """Each edge as each of its cells sees it. The first sides are the edges themselves."""

    edge: Array
    cell: Array
    neighbour: Array  # -1 on the boundary
    direction: Array  # 1 where the side runs as its edge does, and -1 where it runs backwards


@dataclass(frozen=True, eq=False)
class AuditMesh:
    """Points are x + iy. An edge runs with its first cell on its left.

    A periodic edge stands for its image too: its second cell lies beside the edge moved by `period`.
    """

    straight: Geometry
    corners: Array  # (cells, 4) in the author's order; a triangle repeats its last corner
    ends: Array  # (edges, 2)
    cells: Array  # (edges, 2); the second is -1 on the boundary
    kinds: Array  # (edges,) indices into KINDS
    pivots: Array  # (edges,) the centre of an arc; NaN for a segment
    base: int = 0  # what the author counts from
    period: complex = 0

    @property
    def points(self) -> Array:
        return self.straight.z

    @cached_property
    def sweeps(self) -> Array:
        """The angle that each edge turns through; an arc is the shorter one."""
        a, b = self.points[self.ends].T - np.nan_to_num(self.pivots)
        return np.where(np.isfinite(self.pivots), np.angle(b * a.conj()), 0)

    @cached_property
    def curves(self) -> Edges:
        return Edges.of(self.points[self.ends[:, 0]], self.points[self.ends[:, 1]], self.sweeps)

    @cached_property
    def lengths(self) -> Array:
        return np.abs(self.curves.end - self.curves.start) / np.sinc(self.sweeps / (2 * np.pi))

    @cached_property
    def sides(self) -> CellSides:
        inner = np.flatnonzero(self.cells[:, 1] >= 0)
        cell, neighbour = np.r_[self.cells, self.cells[inner, ::-1]].T
        edge = np.r_[np.arange(len(self.ends)), inner]
        return CellSides(edge, cell, neighbour, np.where(np.arange(len(edge)) < len(self.ends), 1, -1))

    @cached_property
    def ports(self) -> list[Array]:
        """The dtn edges, in the groups that share one map: the circle, or each straight port."""
        return self.chains(np.flatnonzero(self.kinds == DTN))

    @cached_property
    def side_kinds(self) -> Array:
        return self.kinds[self.sides.edge]

    def touching(self, edges: Array) -> Array:
        """A mask of the cells beside these edges."""
        return np.isin(np.arange(len(self.corners)), self.cells[edges])

    def narrowest_kind(self, cells: Array, among: Iterable[int] = EVERY) -> str | None:
        """The kind of edge that touches all these cells and fewest others, if there is just one."""
        beside = {kind: self.touching(self.kinds == kind) for kind in among}
        covering = {KINDS[kind]: mask.sum() for kind, mask in beside.items() if mask[cells].all()}
        narrowest = [name for name, count in covering.items() if count == min(covering.values())]
        return narrowest[0] if len(narrowest) == 1 else None

    def name(self, edge: int) -> str:
        """An edge in the author's numbers."""
        (a, b), (left, right) = sorted(self.ends[edge] + self.base), self.cells[edge] + self.base
        cells = f"of cell {left}" if right < self.base else f"between cells {left} and {right}"
        return f"edge ({a}, {b}) {cells}"

    def place(self, edges: Array) -> tuple[str, dict[str, Any]]:
        """These edges in words; and unless they are all of one kind, a suspect's `where` and `cells`."""
        kind = self.kinds[edges[0]]
        if np.array_equal(edges, np.flatnonzero(self.kinds == kind)):
            return f"{KINDS[kind]} edges", {}
        pairs = np.sort(self.ends[edges[:_MOST_LISTED]], axis=1) + self.base
        place = {"where": tuple(map(tuple, pairs.tolist())), "cells": self.listed(self.touching(edges))}
        return f"{'only' if len(edges) == 1 else f'{len(edges)} edges, such as'} {self.name(edges[0])}", place

    def listed(self, cells: Array) -> tuple[int, ...]:
        """The first of a mask of cells, in the author's numbers."""
        return tuple((np.flatnonzero(cells)[:_MOST_LISTED] + self.base).tolist())

    def find(self, pairs: Array, name: str) -> Array:
        """The edges with these ends, in either order."""
        found = find_edges(self.straight, pairs)
        outside = ((pairs < 0) | (pairs >= len(self.points))).any(axis=1)
        if (strange := outside | ~np.isin(found, self._in_geometry)).any():
            a, b = pairs[strange][0] + self.base
            raise ValueError(f"{name} lists ({a}, {b}), which is no cell's edge")
        return np.searchsorted(self._in_geometry, found)

    @cached_property
    def _in_geometry(self) -> Array:
        """The number of each edge in `straight`, which also has the images of periodic edges."""
        return find_edges(self.straight, self.ends)

    def chains(self, edges: Array) -> list[Array]:
        """These edges, in connected groups."""
        labels = components(len(self.points), *self.ends[edges].T)[self.ends[edges, 0]]
        return [edges[labels == label] for label in np.unique(labels)]

    def is_straight(self, edges: Array) -> bool:
        """Whether these edges lie on one line."""
        chords = (self.curves.end - self.curves.start)[edges]
        return bool(np.abs(np.sin(np.angle(chords / chords[0]))).max() < ROUNDNESS)

    def circle(self, edges: Array) -> tuple[complex, float, float] | None:
        """The centre, radius and relative unroundness of the circle through these edges' ends, if any."""
        z = self.points[np.unique(self.ends[edges])]
        centres = [centre for centre in (0j, fitted_centre(z)) if centre is not None]
        gaps = [np.ptp(np.abs(z - centre)) / np.abs(z - centre).mean() for centre in centres]
        best = 0 if gaps[0] <= max(10 * gaps[-1], 1e-14) and gaps[0] < ROUNDNESS else -1
        if gaps[best] >= ROUNDNESS:
            return None
        return centres[best], float(np.abs(z - centres[best]).mean()), float(gaps[best])

    @cached_property
    def dtn_circle(self) -> tuple[complex, float, float] | None:
        return self.circle(np.flatnonzero(self.kinds == DTN))

    def bent(self, edges: Array, pivot: complex) -> "AuditMesh":
        """With these edges as arcs about `pivot`."""
        pivots = self.pivots.copy()
        pivots[edges] = pivot
        return replace(self, pivots=pivots)

    @cached_property
    def centres(self) -> dict[str, Array]:
        """The points of a cell that codes take for its centre, the commonest first."""
        z = self.points[self.corners]
        triangle = self.corners[:, 2] == self.corners[:, 3]
        mean = (z.sum(axis=1) - triangle * z[:, 3]) / (4 - triangle)
        box = sum(unit * (x.min(axis=1) + x.max(axis=1)) / 2 for unit, x in ((1, z.real), (1j, z.imag)))
        found = {
            "the mean of the corners": mean,
            "the origin": 0 * mean,
            "the centroid": self.straight.centroids,
            **{f"the {word} corner": z[:, j] for j, word in enumerate(("first", "second", "third"))},
            "the middle of the bounding box": box,
        }
        if triangle.all():
            opposite = np.abs(z[:, [1, 2, 0]] - z[:, [2, 0, 1]])
            found["the incentre"] = (opposite * z[:, :3]).sum(axis=1) / opposite.sum(axis=1)
        if self.sweeps.any():
            pivot = self.pivots[np.isfinite(self.pivots)][0]
            radii, turns = np.abs(z - pivot), np.angle((z - pivot) * (mean - pivot).conj()[:, None])
            radius, turn = ((x.min(axis=1) + x.max(axis=1)) / 2 for x in (radii, turns))
            found["the middle in polar coordinates"] = pivot + radius * np.exp(
                1j * (turn + np.angle(mean - pivot))
            )
        return found

    def holders(self, z: Array) -> Array:
        """Pairs (point, cell), as (2, pairs). A point on an edge belongs to every cell that it touches."""
        geometry = self.straight.with_arcs(self._in_geometry, self.sweeps)
        steps = _NUDGE * geometry.radii.min() * np.r_[0, np.exp(1j * np.arange(0.5, 2 * np.pi, 0.8))]
        cells = Locator(geometry)((z[:, None] + steps).ravel())
        return np.unique(np.c_[np.repeat(np.arange(len(z)), len(steps)), cells][cells >= 0], axis=0).T


def _joined(mesh: AuditMesh) -> AuditMesh:
    """With each periodic edge joined to its image, the boundary edge without a condition one period away."""
    listed = np.flatnonzero(mesh.kinds == PERIODIC)
    images = np.flatnonzero((mesh.cells[:, 1] < 0) & (mesh.kinds == INTERIOR))
    if len(images) != len(listed):
        raise ValueError(
            f"periodic lists {len(listed)} edges, and {len(images)} boundary edges are left for their "
            "images; list the edges of one side only, and give every other boundary edge a condition"
        )
    own, other = mesh.points[mesh.ends[listed]], mesh.points[mesh.ends[images, ::-1]]
    period = other.mean() - own.mean()
    gaps = np.abs(own[:, None] + period - other).max(axis=2)
    if (lonely := gaps.min(axis=1) > ROUNDNESS * mesh.lengths[listed]).any():
        raise ValueError(f"the periodic {mesh.name(listed[lonely][0])} has no image on the other side")
    cells, kept = mesh.cells.copy(), ~np.isin(np.arange(len(mesh.ends)), images)
    cells[listed, 1] = cells[images[gaps.argmin(axis=1)], 0]
    ends, kinds, pivots = mesh.ends[kept], mesh.kinds[kept], mesh.pivots[kept]
    return replace(mesh, period=complex(period), ends=ends, cells=cells[kept], kinds=kinds, pivots=pivots)


def _with_circle(mesh: AuditMesh) -> AuditMesh:
    """The dtn edges are straight ports, or else the arcs of one circle."""
    if all(map(mesh.is_straight, mesh.ports)):
        return mesh
    if (circle := mesh.dtn_circle) is None:
        raise ValueError("the ends of the dtn edges lie neither on one circle nor on straight ports")
    mesh = mesh.bent(arcs := np.flatnonzero(mesh.kinds == DTN), circle[0])
    if abs(mesh.sweeps[arcs].sum() - 2 * np.pi) > 1e-6:
        raise ValueError("the dtn edges must make one circle round the whole domain, or straight ports")
    return mesh


def mesh_of(points: Array, corners: Array, conditions: Mapping[str, Array], base: int = 0) -> AuditMesh:
    """Indices count from 0 here. Cells may run either way; every boundary edge needs one condition."""
    try:
        geometry = connect(points, corners)
    except ValueError as error:
        raise ValueError(f"{error} (counting cells from 0)") from None
    ends, cells, kinds = geometry.ends, geometry.edge_cells, np.zeros(len(geometry.ends), int)
    mesh = AuditMesh(geometry, corners, ends, cells, kinds, np.full(len(ends), np.nan, complex), base)
    for name, pairs in conditions.items():
        edges = mesh.find(pairs, name)
        if (inside := edges[cells[edges, 1] >= 0]).size:
            raise ValueError(f"{name} lists {mesh.name(inside[0])}, which is not on the boundary")
        if (taken := edges[kinds[edges] != INTERIOR]).size:
            raise ValueError(f"{mesh.name(taken[0])} is in both {KINDS[kinds[taken[0]]]} and {name}")
        kinds[edges] = KINDS.index(name)
    mesh = _joined(mesh) if PERIODIC in kinds else mesh
    if (bare := np.flatnonzero((mesh.cells[:, 1] < 0) & (mesh.kinds == INTERIOR))).size:
        raise ValueError(
            f"{len(bare)} boundary edges have no condition, such as {mesh.name(bare[0])}; list each "
            "in dirichlet, neumann, impedance or dtn. Neighbours must share points, with no hanging node"
        )
    return _with_circle(mesh)
