"""The degree that each cell should need, from its size and its distance to singular points (Graf's theorem).

A *degree* is the highest order of Bessel function, and the *required decay* is -log of the accuracy wanted.
These a priori degrees only save solves: the residuals correct them, and no estimate rests on them.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..._checks import Array, as_points
from ...waves.bessel import decay, order_for_decay
from .. import tuning
from .cells import Cells


class Prediction(NamedTuple):
    """For each cell: its degree, the decay for each degree more, and whether a singular point is too near."""

    degrees: Array
    rates: Array
    crowded: Array


def _nearby_singularities(cells: Cells, required: float) -> tuple[Array, Array, Array]:
    """The distance, the required decay and the depth of each cell's nearest singular points, (cells, n).

    The first column stands for all that is far away.
    """
    geometry, points, plain = cells.geometry, cells.singular_points(), cells.wedge_of < 0
    far = np.where(plain, np.maximum(tuning.FAR * geometry.radii, cells.extent), cells.reaches)
    own = np.full(len(far), required)
    if not len(points.at):
        return far[:, None], own[:, None], 0 * own[:, None]
    ranks = range(1, min(tuning.NEAREST_POINTS, len(points.at)) + 1)
    gaps, which = cKDTree(as_points(points.at)).query(as_points(geometry.centres), ranks)
    gaps = np.hypot(gaps, points.height[which])
    # Near a corner its singular term is small, and so is a cell's weight in the residual, down to a limit.
    exponents, near = points.exponent[which].clip(max=2), gaps.clip(cells.finest)
    depth = np.log(points.reach[which] / near).clip(0) * (exponents > 0)
    lightest = np.log(tuning.POINTWISE_MARGIN)
    decays = tuning.POINT_DECAY * required - exponents * depth - np.minimum(depth / 2, lightest)
    own -= np.minimum(np.log(cells.extent / near[:, 0]).clip(0) / 2, lightest) * (plain & (depth[:, 0] > 0))
    harmless = (points.smooth_in[which] == cells.media[:, None]) | ~plain[:, None]
    harmless[cells.tip_of >= 0, 0] = True
    gaps, depths = np.where(harmless, far[:, None], gaps), points.depth[which] * ~harmless
    return np.c_[far, gaps], np.c_[own, decays], np.c_[0 * far, np.minimum(depths, gaps)]


def predicted(cells: Cells, required: float) -> Prediction:
    """The a priori degrees that give the required decay."""
    gaps, decays, depths = _nearby_singularities(cells, required)
    k, radii = np.abs(cells.k)[:, None], cells.geometry.radii[:, None]
    reaches = np.maximum(gaps, tuning.CROWDED * radii) / tuning.ROUNDNESS  # a cell that is nearer is cut
    series = k * radii, k * reaches, k * depths * tuning.MULTIPOLE_DEPTH
    degrees = order_for_decay(decays.clip(1), *series).max(axis=1, keepdims=True).clip(3)
    rates = decay(degrees + 1, *series) - decay(degrees, *series)
    phase = cells.guided * radii[:, 0]  # a guided wave is resolved to a digit or two, so that its modes show
    least = (phase + 3 * np.cbrt(phase) + 2).astype(int)
    crowded = gaps.min(axis=1) < tuning.CROWDED * radii[:, 0]
    return Prediction(np.maximum(degrees[:, 0], least), rates.min(axis=1), crowded)


def highest_degrees(cells: Cells, required: float) -> Array:
    """The degree past which two cells cost less, and round less, than one."""
    size = np.abs(cells.k) * cells.geometry.radii  # a real wave needs size + O(∛size), and more a digit
    return size + 4 * np.cbrt(size) + tuning.SPARE_DEGREES + tuning.DEGREES_AN_E_FOLD * required
