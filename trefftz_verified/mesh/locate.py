"""Finding the cell that holds each point."""

import numpy as np
from scipy.spatial import cKDTree

from .._arrays import chunks
from .._checks import Array, as_points
from .curves import distances
from .mesh import Mesh


def _holds(mesh: Mesh, cells: Array, z: Array) -> Array:
    """Whether z lies inside its cell: an odd number of crossings by a ray, corrected for arcs."""
    start, end, sweep = (side[cells] for side in mesh._sides)
    a, b = start - z[:, None], end - z[:, None]
    turn = a.conj() * b
    left = turn.imag > 0
    crossings = ((a.imag > 0) != (b.imag > 0)) & (left == (b.imag > 0))
    if sweep.any():
        # Between an arc and its chord, the chord subtends more than π - |sweep|/2.
        crossings ^= (left == (sweep < 0)) & (np.abs(np.angle(turn)) > np.pi - np.abs(sweep) / 2)
    return crossings.sum(axis=1) % 2 == 1


class Locator:
    """Point location on one mesh. Points on an edge, to within rounding, belong to a cell beside it."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        self._tolerance = 1e-10 * mesh.radii + 1e-14 * np.abs(mesh._centres)
        # One tree for each octave of cell size keeps the search short on graded meshes.
        octave = np.floor(np.log2(mesh.radii / mesh.radii.min())).astype(int)
        groups = [np.flatnonzero(octave == o) for o in np.unique(octave)]
        self._groups = [(g, cKDTree(mesh.centres[g]), 1.001 * mesh.radii[g].max()) for g in groups]

    def __call__(self, z: Array) -> Array:
        """The cell of each point of a vector z, or -1 outside the mesh."""
        found = np.full(len(z), -1)
        for part in chunks(len(z), 4):
            for group in self._groups:
                self._search(z[part], found[part], *group)
        return found

    def _search(self, z: Array, found: Array, cells: Array, tree: cKDTree, reach: float) -> None:
        """Try ever more distant centres, until none is within reach of the points still open."""
        open_, tried = np.flatnonzero(found < 0), 0
        while len(open_) and tried < len(cells):
            ranks = list(range(tried + 1, min(2 * tried + 1, len(cells)) + 1))
            nearest = tree.query(as_points(z[open_]), ranks, distance_upper_bound=reach)[1]
            row, column = np.nonzero(nearest < len(cells))
            point, cell = open_[row], cells[nearest[row, column]]
            inside = _holds(self._mesh, cell, z[point])
            missed = cell[~inside]
            gap = distances(z[point[~inside], None], *(side[missed] for side in self._mesh._sides))
            inside[~inside] = gap.min(axis=1) <= self._tolerance[missed]
            found[point[inside]] = cell[inside]
            open_, tried = open_[(found[open_] < 0) & (nearest[:, -1] < len(cells))], ranks[-1]
