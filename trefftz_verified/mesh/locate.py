"""Finding the cell that holds each point."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from .._arrays import chunks
from .._checks import Array, as_points
from .geometry import Geometry

Test = Callable[[Array, Array], Array]


class Locator:
    """Point location on one mesh. Points on an edge, to within rounding, belong to a cell beside it."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, radii = geometry, geometry.radii
        self._tolerance = 1e-10 * radii + 1e-14 * np.abs(geometry.centres)
        self._reach = 1.01 * radii + self._tolerance  # the radius of a smooth edge is sampled
        # One tree for each octave of cell size keeps the search short on graded meshes.
        octave = np.floor(np.log2(radii / radii.min())).astype(int)
        octaves = [np.flatnonzero(octave == o) for o in np.unique(octave)[::-1]]
        self._trees = [(cells, cKDTree(as_points(geometry.centres[cells]))) for cells in octaves]

    def __call__(self, z: Array) -> Array:
        """The cell of each point of a vector z, or -1 outside the mesh."""
        found = np.full(len(z), -1)
        for part in chunks(len(z), 4):
            for test in (self._inside, self._on_edge):
                for cells, tree in self._trees:
                    self._search(z[part], found[part], cells, tree, test)
        return found

    def _inside(self, z: Array, cells: Array) -> Array:
        counts, sides = self._geometry.side_counts[cells], self._geometry.sides_of(cells)
        crossings = self._geometry.sides.curves[sides].crossings(np.repeat(z, counts))
        return np.logical_xor.reduceat(crossings, np.cumsum(counts) - counts)

    def _on_edge(self, z: Array, cells: Array) -> Array:
        counts, sides = self._geometry.side_counts[cells], self._geometry.sides_of(cells)
        gaps = self._geometry.sides.curves[sides].distances(np.repeat(z, counts))
        return np.minimum.reduceat(gaps, np.cumsum(counts) - counts) <= self._tolerance[cells]

    def _search(self, z: Array, found: Array, cells: Array, tree: cKDTree, holds: Test) -> None:
        """Try ever more centres, until none is within reach of the points still open.

        Each round starts again from the nearest, because the tree orders ties differently each time.
        """
        open_, count, reach = np.flatnonzero(found < 0), 1, self._reach[cells].max()
        while len(open_):
            gaps, nearest = tree.query(as_points(z[open_]), range(1, count + 1), distance_upper_bound=reach)
            row, column = np.nonzero(gaps <= np.append(self._reach[cells], -1)[nearest])
            point, cell = open_[row], cells[nearest[row, column]]
            if len(point):
                inside = holds(z[point], cell)
                found[point[inside]] = cell[inside]
            open_, count = open_[(found[open_] < 0) & np.isfinite(gaps[:, -1])], 4 * count
