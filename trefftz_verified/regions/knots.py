"""The knots of a spline, at which the field is so weakly singular that a few sources serve for a corner.

At a distance δ from a knot the two cubics differ by a multiple of δ³, and so does the field from a smooth
one. Pairs of sources that near the knot geometrically take that up, as the poles of a lightning method do.
"""

import numpy as np
from scipy.spatial import cKDTree

from .._arrays import ranges
from .._checks import Array
from .placement import Depths

# Measured on a spline through 130 points of a kite, soft and hard, for the least misfit at a given cost.
_RATIO = 0.55
"""Of the distances of successive pairs. The first is one edge away, or as deep as there is room."""
_TILT = 1.3
"""The angle from the side to the two sources of a pair. One source alone could make only an even field."""
_SPARED = 3.0
"""The kink may stay this many e-folds above the level, since the last pair takes most of it up."""
_NODE_SPAN = 1.4
"""A pair's nodes run from its own distance to this many ratios nearer."""


class Knots:
    """The pairs of sources for a side: the parameter `t` of each one's knot, and its `distances` from that.

    Every end of an edge is taken for a knot. It gets no sources if the side is smooth there to the `level`.
    """

    def __init__(self, depths: Depths, level: float, k: float) -> None:
        side = depths.side
        after = np.arange(1 if side.ends else 0, len(side.edges))
        spans, t = np.diff(side.cuts), side.cuts[after]
        first = np.min([spans[after], spans[after - 1], np.interp(t, depths.t, depths.tau)], axis=0)
        stencils = t[:, None] + first[:, None] / 2 * np.arange(-2, 3)
        z, velocities = (each.reshape(-1, 5) for each in side.at(stencils.ravel()))
        # The fourth difference of c x₊³ at the step δ/2 is c δ³/2.
        kinks = 2 * np.abs((z @ [1, -4, 6, -4, 1] / velocities[:, 2]).imag)
        sizes = kinks * np.maximum(k * np.abs(velocities[:, 2]), 1 / first)
        counts = (
            np.ceil((level - _SPARED + np.log(sizes.clip(1e-300))) / -np.log(_RATIO**3)).clip(0).astype(int)
        )
        for end, corner in zip(depths.ends, side.polyline[1][[0, -1]], strict=False):
            counts[np.abs(z[:, 2] - corner) < end.radius] = 0  # no node of the side lies in a corner's cell
        self.side, self.t = side, np.repeat(t, counts)
        self.distances = np.repeat(first, counts) * _RATIO ** ranges(0 * counts, counts)

    def sources(self, sign: int) -> Array:
        """Points on the left of the side if `sign` is 1, or on its right if it is -1."""
        steps = self.distances * np.exp(1j * sign * np.array([[_TILT], [np.pi - _TILT]]))
        return self.side.at((self.t + steps).ravel())[0]

    def nodes(self, t: Array, factor: float, shift: float) -> tuple[Array, Array]:
        """These parameters and `factor` more for each source, in order, and how near each is to a source."""
        count = int(np.ceil(factor))
        offsets = self.distances * _RATIO ** (_NODE_SPAN * (np.arange(count)[:, None] + shift) / count)
        more = np.r_[self.t - offsets, self.t + offsets].ravel()
        t = np.unique(np.r_[t, more[(more > t[0]) & (more < t[-1])] if self.side.ends else more % 1])
        sources = cKDTree(np.column_stack([self.t, self.distances]), boxsize=[0 if self.side.ends else 1, 0])
        return t, sources.query(np.column_stack([t, 0 * t]))[0]
