"""Finding the region that holds each point. A region may have thousands of edges, and holes."""

import numpy as np

from .._arrays import chunks, ranges
from .._checks import Array
from ..dg.conditions import DtNCircle
from ..mesh.geometry import Geometry


class RegionLocator:
    """Point location by the edges that a ray crosses. A point on an edge may get either side.

    The region `outer` goes on past its `circle` to the distance `reach` from the centre.
    """

    def __init__(self, geometry: Geometry, outer: int, circle: DtNCircle, reach: float) -> None:
        self._curves, self._outer, self._circle, self._reach = geometry.curves, outer, circle, reach
        self._count = len(geometry)
        # Crossing an edge turns one of its cells into the other, as an exclusive or with this does.
        self._changes = np.bitwise_xor(*(geometry.edge_cells.T + 1))
        z = self._curves.at(np.linspace(0, 1, 9))[0]
        z[:, -1] = self._curves.end
        bulge = 0.01 * (1 + 1j) * np.abs(z[:, -1] - z[:, 0]) * (self._curves.kind > 0)
        self._lower = z.real.min(axis=1) + 1j * z.imag.min(axis=1) - bulge
        self._upper = z.real.max(axis=1) + 1j * z.imag.max(axis=1) + bulge

    def __call__(self, z: Array) -> Array:
        """The region of each point of a vector z, or -1 in or on a wall, and far outside."""
        labels, curves = np.zeros(len(z), int), self._curves
        for part in chunks(len(z), 10):
            order = part.start + np.argsort(z[part].imag)
            first = np.searchsorted(z[order].imag, self._lower.imag)
            counts = np.searchsorted(z[order].imag, self._upper.imag, "right") - first
            edge, point = np.repeat(np.arange(len(first)), counts), order[ranges(first, counts)]
            x, y = z[point].real, z[point].imag
            crossed = (x < self._lower.real[edge]) & (
                (curves.start.imag[edge] > y) != (curves.end.imag[edge] > y)
            )
            near = np.flatnonzero((x >= self._lower.real[edge]) & (x <= self._upper.real[edge]))
            if len(near):
                crossed[near] = curves[edge[near]].crossings(z[point[near]])
            np.bitwise_xor.at(labels, point[crossed], self._changes[edge[crossed]])
        # By rounding, a point on a screen may cross one face and not the other, and so get no region's label.
        labels[labels > self._count] = 0
        r = np.abs(z - self._circle.centre)
        return np.where((r > 0.99 * self._circle.radius) & (r < self._reach), self._outer, labels - 1)
