"""The degree that each cell should need, from its size and its distance to singular points (Graf's theorem).

A *degree* is the highest order of Bessel function, and a *demand* is -log of the accuracy wanted.
A forecast only saves solves: the residuals correct it, and no estimate of the error rests on it.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from .._checks import Array, as_points
from ..waves.bessel import decay, order_for_decay
from .cells import Cells
from .singularities import weakening

_LEAST_DEGREE = 3
_NEAREST_POINTS = 4
_ROUNDNESS = 0.9
"""A series on a polygon converges as on a disk of about this fraction of its radius."""
_WEDGE_DEMAND, _POINT_DEMAND = 0.7, 0.9
"""A series converges slowest at one point of its cell, so in the mean it need meet only such a share."""
_BRIGHTNESS = 0.7
"""Behind a curved wall, the multipoles that matter go up to this share of k times the depth."""


class Forecast(NamedTuple):
    """For each cell: its degree, the decay for each degree more, and whether a singular point is too near."""

    degrees: Array
    rates: Array
    crowded: Array


class Threats(NamedTuple):
    """Singular points as each cell sees them, (cells, n). The first stands for all that is far away."""

    gaps: Array
    demands: Array
    depths: Array


def _threats(cells: Cells, demand: float) -> Threats:
    geometry, points, plain = cells.geometry, cells.singular_points(), cells.wedge_of < 0
    far = np.where(plain, np.maximum(4 * geometry.radii, cells.extent), cells.reaches)
    own = np.where(plain, 1, _WEDGE_DEMAND) * demand
    if not len(points.at):
        return Threats(far[:, None], own[:, None], 0 * own[:, None])
    ranks = range(1, min(_NEAREST_POINTS, len(points.at)) + 1)
    gaps, which = cKDTree(as_points(points.at)).query(as_points(geometry.centres), ranks)
    gaps = np.hypot(gaps, points.height[which])
    exponents, near = points.exponent[which], gaps.clip(cells.finest)
    weaker = weakening(exponents) * np.log(points.reach[which] / near).clip(0)
    demands = _POINT_DEMAND * own[:, None] - weaker
    # Near a corner, the smooth part of the field need be no more accurate than the singular part.
    own -= np.log(cells.extent / near[:, 0]).clip(0) * (plain & (weaker[:, 0] > 0)) / 2
    exempt = (points.exempt[which] == cells.media[:, None]) | ~plain[:, None]
    exempt[cells.touching(cells.graded)[0], 0] = True
    gaps, depths = np.where(exempt, far[:, None], gaps), points.depth[which] * ~exempt
    return Threats(np.c_[far, gaps], np.c_[own, demands], np.c_[0 * far, np.minimum(depths, gaps)])


def forecast(cells: Cells, demand: float) -> Forecast:
    """The degrees that meet a demand."""
    gaps, demands, depths = _threats(cells, demand)
    k, radii = np.abs(cells.k)[:, None], cells.geometry.radii[:, None]
    series = k * radii, k * np.maximum(gaps, 1.15 * radii) / _ROUNDNESS, k * depths * _BRIGHTNESS
    degrees = order_for_decay(demands.clip(1), *series).max(axis=1, keepdims=True).clip(_LEAST_DEGREE)
    rates = decay(degrees + 1, *series) - decay(degrees, *series)
    return Forecast(degrees[:, 0], rates.min(axis=1), (gaps / radii).min(axis=1) < 1.3)


def ceiling(cells: Cells, demand: float) -> Array:
    """The degree past which two cells cost less, and round less, than one."""
    size = np.abs(cells.k) * cells.geometry.radii
    return np.where(cells.wedge_of < 0, 1, 1.6) * (size + 4 * np.cbrt(size) + 14 + 1.1 * demand)
