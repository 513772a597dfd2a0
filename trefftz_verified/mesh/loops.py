"""How the sides of a cell follow each other, for cells that may have holes or several pieces."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._arrays import EPS, chunks, components
from .._checks import Array
from .curves import cross
from .edges import Edges
from .geometry import Geometry


class Turns(NamedTuple):
    """For each side: the one that follows it, and the unit vectors from its start and its end into it."""

    following: Array
    leaving: Array
    returning: Array

    @property
    def openings(self) -> Array:
        """The cell's angle, in (0, 2π], at the end of each side."""
        return opening(self.leaving[self.following], self.returning)


def opening(leaving: Array, returning: Array) -> Array:
    """The anticlockwise angle from one direction to another. Equal ones are the faces of a screen: 2π."""
    angle = np.angle(returning * leaving.conj())
    return np.where(angle > 1e-6, angle, angle + 2 * np.pi)


def turns(geometry: Geometry) -> Turns:
    """Where a cell meets a vertex twice, the side that leaves through the same wedge follows."""
    sides = geometry.sides
    velocities = sides.curves.at(np.array([0.0, 1.0]))[1]
    leaving, returning = (velocities / np.abs(velocities) * [1, -1]).T
    starts, ends = (sides.cell[:, None] * len(geometry.z) + sides.ends).T
    order = np.argsort(starts, kind="stable")
    first, last = (np.searchsorted(starts[order], ends, side) for side in ("left", "right"))
    following = order[first]
    for side in np.flatnonzero(last > first + 1):
        choices = order[first[side] : last[side]]
        following[side] = choices[opening(leaving[choices], returning[side]).argmin()]
    return Turns(following, leaving, returning)


def _loops(geometry: Geometry, following: Array) -> tuple[Array, Array, Array]:
    """The loop of each side; and for each loop one of its sides, and its area, which is 0 round a hole."""
    sides = geometry.sides
    loop = components(len(sides.cell), np.arange(len(sides.cell)), following)
    member = np.unique(loop, return_index=True)[1]
    rule = sides.curves.relative_to(sides.curves.start[member][loop]).rule(4)
    area = np.bincount(loop, (rule.weights * cross(rule.points, 1j * rule.normals)).sum(axis=1))
    return loop, member, np.where(area > 1e-9 * np.bincount(loop, rule.weights.sum(axis=1)) ** 2, area / 2, 0)


def pieces(geometry: Geometry) -> tuple[Array, Array]:
    """A label for each side that tells the separate pieces of a cell apart, and which cells have a hole.

    A cell with a hole stays in one piece.
    """
    sides, (loop, member, area) = geometry.sides, _loops(geometry, turns(geometry).following)
    holed = np.zeros(len(geometry), bool)
    holed[sides.cell[member[area == 0]]] = True
    return np.where(holed[sides.cell], loop[sides.offsets[sides.cell]], loop), holed


def faces(geometry: Geometry, following: Array) -> Array:
    """For each side, its connected piece of a cell, holes included. They go by cell, largest first."""
    sides, (loop, member, area) = geometry.sides, _loops(geometry, following)
    cell, outer = sides.cell[member], np.flatnonzero(area)
    outer = outer[np.lexsort((-area[outer], cell[outer]))]
    face = np.searchsorted(cell[outer], cell)  # a hole is in the largest piece, unless it is in another
    face[outer] = np.arange(len(outer))
    for number in np.flatnonzero(np.diff(cell[outer]) == 0) + 1:
        own = loop == outer[number]
        touching = loop[np.isin(sides.ends[:, 0], sides.ends[own, 0])]
        holes = np.setdiff1d(np.flatnonzero((area == 0) & (cell == cell[outer[number]])), touching)
        face[holes[surrounds(sides.curves[own], sides.curves.start[member[holes]])]] = number
    return face[loop]


def surrounds(loop: Edges, z: Array) -> Array:
    """Whether each point of a vector lies inside a closed loop of edges."""
    inside = np.zeros(len(z), bool)
    for part in chunks(len(z), len(loop)):
        point, edge = np.indices((len(z[part]), len(loop))).reshape(2, -1)
        inside[part] = loop[edge].crossings(z[part][point]).reshape(-1, len(loop)).sum(axis=1) % 2
    return inside


def star_shaped(geometry: Geometry) -> Array:
    """Whether all of each cell can be seen from its centre."""
    sides = geometry.sides
    z, velocities = sides.curves.relative_to(geometry.centres[sides.cell]).at(np.linspace(0, 1, 13))
    noise = 1e-9 * geometry.radii + 10 * EPS * np.abs(geometry.centres)
    facing = (cross(z, velocities) / np.abs(velocities)).min(axis=1) >= -noise[sides.cell]
    return geometry.by_cell(np.logical_and, facing) & ~pieces(geometry)[1]


def in_turn(geometry: Geometry) -> Geometry:
    """The same cells, each a single loop, with their sides listed in turn."""
    following, offsets = turns(geometry).following, geometry.sides.offsets
    order, cells, sides = np.empty_like(geometry.order), np.arange(len(geometry)), offsets[:-1]
    for step in range(geometry.side_counts.max()):
        more = geometry.side_counts[cells] > step
        cells, sides = cells[more], sides[more]
        order[offsets[cells] + step], sides = geometry.order[sides], following[sides]
    if len(np.unique(order)) < len(order):
        raise ValueError("the geometry has a feature too fine for binary64 to cut into cells")
    return replace(geometry, order=order)
