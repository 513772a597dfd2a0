"""The edges that pass close to some points."""

from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from .._checks import Array, as_points
from .edges import Edges

_PIECES = 8
"""Each edge is searched in this many pieces, which are nearly straight."""


class Projections(NamedTuple):
    """Pairs of a point and an edge, with the `foot` of the point on the edge and the unit `tangent` there."""

    point: Array
    edge: Array
    foot: Array
    tangent: Array


class EdgeSearch:
    """A search for the edges of a table that lie within `reach` of given points."""

    def __init__(self, edges: Edges, reach: float) -> None:
        self._edges, self._reach = edges, reach
        middles = (np.arange(_PIECES) + 0.5) / _PIECES
        self._middles, self._velocities = (values.ravel() for values in edges.at(middles))
        lengths, turns = np.repeat(edges.speed_and_turning(), _PIECES, axis=1) / _PIECES
        self._radii, self._widths = 0.6 * lengths + reach, lengths * turns + reach

    def __call__(self, z: Array) -> Projections:
        """Every pair within reach, some more than once."""
        tree = cKDTree(as_points(z), balanced_tree=False, compact_nodes=False)
        found = tree.query_ball_point(as_points(self._middles), self._radii, return_sorted=False)
        piece = np.repeat(np.arange(len(found)), list(map(len, found)))
        point = np.fromiter(chain.from_iterable(found), int, len(piece))
        velocity = self._velocities[piece]
        offset = (z[point] - self._middles[piece]) / velocity
        close = np.abs(offset.imag * velocity) <= self._widths[piece]
        point, edge = point[close], piece[close] // _PIECES
        if not len(point):
            return Projections(point, edge, z[point], z[point])
        t, gaps = self._edges[edge].nearest(z[point])
        foot, velocity = (values[:, 0] for values in self._edges[edge].at(t[:, None]))
        within = gaps <= self._reach
        return Projections(point[within], edge[within], foot[within], (velocity / np.abs(velocity))[within])
