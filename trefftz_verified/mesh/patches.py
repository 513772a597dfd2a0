"""Cells as images of the unit square, for integrals over them and for drawing."""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from .curves import cross
from .edges import Edges
from .geometry import Geometry
from .quadrature import gauss


class Patches(NamedTuple):
    """Patch j lies in cells[j], inside the four edges rims[4j … 4j + 3]. A triangle's last has no length."""

    cells: Array
    rims: Edges
    triangular: Array

    def take(self, part: slice) -> "Patches":
        return Patches(self.cells[part], self.rims[4 * part.start : 4 * part.stop], self.triangular[part])

    def map(self, t: Array) -> tuple[Array, Array]:
        """Points and Jacobians (patches, t, t) of the transfinite map from the unit square."""
        origin = self.rims.start[::4]
        rims = self.rims.relative_to(np.repeat(origin, 4))
        bottom, bottom_slope = (x[:, :, None] for x in rims[::4].at(t))
        top, top_slope = (x[:, :, None] for x in rims[2::4].flipped().at(t))
        right, right_slope = (x[:, None, :] for x in rims[1::4].at(t))
        left, left_slope = (x[:, None, :] for x in rims[3::4].flipped().at(t))
        a, b, c, d = rims.start.reshape(-1, 4).T[:, :, None, None]
        u, v = t[:, None], t[None, :]
        left_bulge, right_bulge = left - a - v * (d - a), right - b - v * (c - b)
        points = (1 - v) * bottom + v * top + (1 - u) * left_bulge + u * right_bulge
        along_u = (1 - v) * bottom_slope + v * top_slope + right_bulge - left_bulge
        along_v = top - bottom + (1 - u) * (left_slope - (d - a)) + u * (right_slope - (c - b))
        return origin[:, None, None] + points, cross(along_u, along_v)

    def rule(self, n: int) -> tuple[Array, Array]:
        """Points and weights (patches, n²)."""
        t, weights = gauss(int(n))
        points, jacobians = self.map(t)
        return points.reshape(-1, n * n), (jacobians * np.outer(weights, weights)).reshape(-1, n * n)


def patches(geometry: Geometry, cells: Array | None = None) -> Patches:
    """A triangle or a quadrilateral is one patch. Any other cell is a fan of triangles about its hub."""
    cells = np.arange(len(geometry)) if cells is None else cells
    sides, counts = geometry.sides, geometry.side_counts[cells]
    given = np.full(len(geometry), np.nan) if geometry.hubs is None else geometry.hubs
    plain = (counts <= 4) & np.isnan(given[cells])
    whole, fan = cells[plain], geometry.sides_of(cells[~plain])
    hubs = np.where(np.isnan(given), geometry.centroids, given)[sides.cell[fan]]
    origins = np.r_[sides.curves.start[sides.offsets[whole]], hubs]
    base = sides.curves[fan]
    table = sides.curves + Edges.of(origins, origins) + Edges.of(hubs, base.start) + Edges.of(base.end, hubs)
    collapsed = len(sides.cell) + np.arange(len(origins))
    rows = sides.offsets[whole, None] + np.arange(4)
    rows[:, 3] = np.where(counts[plain] == 4, rows[:, 3], collapsed[: len(whole)])
    spokes = len(sides.cell) + len(origins) + np.arange(len(fan))
    rows = np.r_[rows, np.column_stack([spokes, fan, spokes + len(fan), collapsed[len(whole) :]])]
    triangular = np.r_[counts[plain] == 3, np.ones(len(fan), bool)]
    return Patches(np.r_[whole, sides.cell[fan]], table[rows.ravel()], triangular)
