"""Which cell gives the value at a point on a wall, a screen or an interface.

A face is one side of such an edge. It belongs to the cell on its left.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from .._arrays import EPS, components
from .._checks import Array
from ..mesh.curves import cross
from ..mesh.nearest import EdgeSearch
from .problem import Problem, setting_of

WALL_DISTANCE = 1e-5
"""A point this share of the mesh's width beyond a face may be one on it, rounded to six digits."""
_ROUNDING = 64 * EPS
"""A computed point on an edge is this near to it, relative to the largest coordinate."""
_CONTINUATION = 1e-2
"""A cell's functions keep their accuracy for this share of its radius beyond it."""


class Faces:
    """The faces of a problem's boundary and interfaces."""

    def __init__(self, problem: Problem) -> None:
        self._problem, setting = problem, setting_of(problem)
        self._geometry = geometry = setting.geometry
        sides = geometry.sides
        faces = np.r_[sides.of_edge[geometry.outer, 0], sides.of_edge[setting.interfaces].ravel()]
        self._curves, self._cells, self._ends = sides.curves[faces], sides.cell[faces], sides.ends[faces]
        self._rounding = _ROUNDING * np.abs(geometry.z).max()
        self._search = EdgeSearch(self._curves, WALL_DISTANCE * geometry.extent + self._rounding)

    def resolved(self, z: Array, cells: Array, side: Array | None) -> tuple[Array, Array]:
        """The points and the cells at which to evaluate, given the `cells` that hold z, or -1.

        A point on two faces takes the one that `side` points away from, or else the preferred one. A point
        just beyond the boundary takes the cell of the nearest face.
        """
        candidates = np.flatnonzero((cells < 0) | np.isin(cells, self._cells))
        which, face, foot, tangent = self._search(z[candidates])
        point = candidates[which]
        offset = (z[point] - foot) / tangent  # along the face, and into its cell
        wanted = np.zeros(len(point), bool) if side is None else cross(tangent, side[point]) > 0
        behind = offset.imag < -1e3 * np.abs(offset.real)
        used = np.flatnonzero((np.abs(offset) <= self._rounding) | (cells[point] < 0) | (wanted & behind))
        if not len(used):
            return z, cells
        distance = np.abs(offset).clip(self._rounding)
        order = used[np.lexsort([-self._preference[face[used]], distance[used], ~wanted[used]])]
        best = order[np.unique(point[order], return_index=True)[1]]

        cell, foot, offset = self._cells[face[best]], foot[best], offset[best]
        offset *= np.minimum(1, _CONTINUATION * self._geometry.radii[cell] / distance[best])
        # The cell at a screen's tip has both faces, and tells them apart only from inside.
        depth = np.minimum(self._rounding, _CONTINUATION * np.abs(foot - self._geometry.centres[cell]))
        inside = (distance[best] <= self._rounding) | self._on_screen[face[best]]
        offset = np.where(inside, offset.real + 1j * np.maximum(offset.imag, depth), offset)
        moved = self._on_screen[face[best]] | (distance[best] > self._rounding)
        z, cells = z.copy(), cells.copy()
        z[point[best][moved]], cells[point[best]] = (foot + offset * tangent[best])[moved], cell
        return z, cells

    @cached_property
    def _on_screen(self) -> Array:
        """Whether each face is a boundary edge that lies back to back with another."""
        count, result = len(self._geometry.outer), np.zeros(len(self._cells), bool)
        middles, velocities = (values[:, 0] for values in self._curves[:count].at(np.array([0.5])))
        own, _, foot, tangent = self._search(middles)
        opposite = (tangent / velocities[own]).real < 0
        result[own[opposite & (np.abs(foot - middles[own]) <= self._rounding)]] = True
        return result

    @cached_property
    def _preference(self) -> Array:
        """The higher of two faces wins: the medium that is listed first, or the upper face of a screen."""
        problem, place = self._problem, np.zeros(len(self._geometry))
        for index, name in enumerate(problem.k if isinstance(problem.k, Mapping) else ()):
            place[problem.mesh.regions[name]] = index
        result, screens = -place[self._cells], np.flatnonzero(self._on_screen)
        if len(screens):
            result[screens] = self._facing_up(screens)
        return result

    def _facing_up(self, screens: Array) -> Array:
        """How far upwards the whole face from tip to tip looks. For a closed screen, outwards counts."""
        curves, ends = self._curves[screens], self._ends[screens]
        leaving = np.full(len(self._geometry.z), -1)
        leaving[ends[:, 0]] = np.arange(len(screens))
        following, (first, last) = leaving[ends[:, 1]], curves.at(np.array([0.0, 1.0]))[1].T
        joined = (following >= 0) & (np.abs(np.angle(-first[following] / last)) > 1e-6)  # but not at a tip
        face = components(len(screens), np.flatnonzero(joined), following[joined])
        chord = np.zeros(face.max() + 1, complex)
        np.add.at(chord, face, curves.end - curves.start)
        area = np.bincount(face, cross(curves.start - curves.start[0], curves.end - curves.start))
        # The slight turn makes an upright screen prefer its right face, whatever the rounding.
        upwards = np.cos(np.angle(chord) + 1e-6)
        return np.where(np.abs(chord) > len(screens) * self._rounding, upwards, -np.sign(area))[face]
