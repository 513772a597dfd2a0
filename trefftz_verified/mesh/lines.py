"""Choosing the line along which to cut a cell."""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from .geometry import Geometry
from .refinement import SAMPLES

_TURNS, _SHIFTS = (
    x.ravel()
    for x in np.meshgrid(
        [0, 0.21, -0.23, 0.47, -0.49, 0.8, -0.83], [0, 0.053, -0.059, 0.131, -0.137, 0.29, -0.31]
    )
)
"""The lines that are tried about the one wanted. They are uneven, so that no symmetry spoils them all."""
_DIRECTIONS = np.exp(1j * np.pi * np.arange(16) / 16)
_NEAR, _STEEP = 0.1, 0.6
"""A line grazes a side that comes within this share of its room, at an angle whose sine is below that."""
_CORNER_ROOM = 0.4
"""A line should leave a corner this share of its reach, or that corner's cell is small and costly."""
_FAULT = 4
"""The cost of grazing, or of crowding a corner. A turn of the line costs its square, in radians."""
_VERTEX = 1e-4
"""The cost of the nearest vertex, at the distance of the line's room. It matters only for a near miss."""
_LEAST_CUT = 1e-3
"""A line must have at least this share of its room on each side of it in the cell."""
_MOST_CANDIDATES = 64
"""Only so many corners offer bisectors, so that the work grows as their number, and not as its square."""


class Line(NamedTuple):
    """The line through `anchor` with this unit normal. It may move by a fraction of `room`."""

    anchor: complex
    normal: complex
    room: float


class CellBoundary(NamedTuple):
    """Points and unit tangents (sides, samples) round one cell."""

    points: Array
    tangents: Array

    def line(self, corners: Array, reaches: Array, limit: float) -> Line:
        """A line that parts the `corners`, trims a single one's cell to `limit`, or else halves the cell."""
        if not len(corners):
            return self._near(self._across(), corners, reaches)
        if (corners != corners[0]).any():
            return self._near(_between(corners, reaches), corners, reaches)
        spokes = self.points.ravel() - corners[0]
        farthest = spokes[np.abs(spokes).argmax()]
        distance = max(0.4 * abs(farthest), 0.75 * min(limit, 0.9 * abs(farthest)))
        normal = farthest / abs(farthest)
        return self._near(Line(corners[0] + distance * normal, normal, 0.6 * distance), corners, reaches)

    def _across(self) -> Line:
        """The line that halves the cell's greatest width."""
        origin = self.points[0, 0]
        heights = ((self.points.ravel() - origin) * _DIRECTIONS.conj()[:, None]).real
        widest = np.ptp(heights, axis=1).argmax()
        low, high, normal = heights[widest].min(), heights[widest].max(), _DIRECTIONS[widest]
        sideways = ((self.points - origin) / normal).imag
        middle = complex(low + high, sideways.min() + sideways.max()) / 2
        return Line(origin + normal * middle, normal, (high - low) / 2)

    def _near(self, wanted: Line, corners: Array, reaches: Array) -> Line:
        """A line near the one wanted that crosses the sides steeply, and keeps clear of vertices.

        It also keeps from `corners` by a good part of their `reaches`.
        """
        normals, shifts = wanted.normal * np.exp(1j * _TURNS), wanted.room * _SHIFTS
        turned = normals.conj()[:, None, None]
        heights = (((self.points - wanted.anchor) * turned).real - shifts[:, None, None]) / wanted.room
        close = np.exp(-((heights / _NEAR) ** 2))
        close[..., 1:][np.diff(heights > 0)] = 1
        grazing = (close * (1 - np.abs((self.tangents * turned).real) / _STEEP).clip(0) ** 2).max(axis=(1, 2))
        vertex = np.abs(heights[..., 0]).min(axis=1)
        gaps = np.abs(((corners - wanted.anchor) * turned[:, 0]).real - shifts[:, None]) / reaches
        cost = _TURNS**2 + (2 * _SHIFTS) ** 2 + _FAULT * grazing + _VERTEX / (vertex + 1e-12) ** 1.5
        cost += _FAULT * (1 - gaps.min(axis=1, initial=1) / _CORNER_ROOM).clip(0) ** 2
        misses = np.minimum(-heights.min(axis=(1, 2)), heights.max(axis=(1, 2))) < _LEAST_CUT
        best = np.lexsort((cost, misses))[0]
        return Line(wanted.anchor + shifts[best] * normals[best], normals[best], wanted.room)


def outlines(geometry: Geometry, cells: Array) -> list[CellBoundary]:
    """The outline of each of these cells."""
    points, velocities = geometry.sides.curves[geometry.sides_of(cells)].at(SAMPLES)
    cuts = np.cumsum(geometry.side_counts[cells])[:-1]
    return list(map(CellBoundary, np.split(points, cuts), np.split(velocities / np.abs(velocities), cuts)))


def _between(corners: Array, reaches: Array) -> Line:
    """A line that parts corners evenly: the bisector of two near ones that best clears the rest."""
    candidates = corners[:: -(-len(corners) // _MOST_CANDIDATES)]
    gaps = np.abs(candidates[:, None] - corners)
    gaps[gaps == 0] = np.inf
    nearest = np.argsort(gaps, axis=1)[:, : min(3, len(corners) - 1)]
    one, other = np.repeat(candidates, nearest.shape[1]), corners[nearest.ravel()]
    one, other = one[one != other], other[one != other]
    anchors, normals = (one + other) / 2, (other - one) / np.abs(other - one)
    heights = ((corners - anchors[:, None]) * normals.conj()[:, None]).real
    balance = 1 - np.abs(np.sign(heights).mean(axis=1))
    best = ((np.abs(heights) / reaches).min(axis=1).clip(max=0.5) * (0.2 + balance)).argmax()
    return Line(anchors[best], normals[best], abs(other[best] - one[best]) / 2)
