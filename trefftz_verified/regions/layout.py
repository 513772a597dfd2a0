"""The part of a fit that does not depend on its accuracy."""

from collections.abc import Sequence

import numpy as np

from .._checks import Array
from ..dg.media import plasmon_wavenumber
from . import corners as at_corner
from .forcing import Forcing
from .outline import Side, UnsuitedError, corners_of
from .placement import End, depths_of

_MOST_SIDES = 120
"""More would need too many sources for one dense fit, so they are declined before any work."""


class SideLayout:
    """The corners of some sides, the waves that the sides can guide, and the depths of their sources.

    `fence` samples a curve beyond which there may be other bodies. Depths, rates and the corners' cells are
    reduced by `shrink`, in case a singularity is nearer than it seems.
    """

    def __init__(self, forcing: Forcing, sides: Sequence[Side], fence: Array, shrink: float) -> None:
        if len(sides) > _MOST_SIDES:
            raise UnsuitedError(f"{len(sides)} sides lie close together")
        self.setting = forcing.settings[0]
        self.sides = sides
        self.shrink = shrink
        points = forcing.singular_points
        self.guided = {side: max(self._guided(side), forcing.wavenumber_along(side)) for side in sides}
        self.corners = corners_of(sides, np.r_[points, fence], np.sqrt(shrink))
        self.radii = {
            vertex: at_corner.radius_at(corner, self.wavenumber_at(vertex))
            for vertex, corner in self.corners.items()
        }
        places = np.array([corner.z for corner in self.corners.values()])
        radii = np.array(list(self.radii.values()))
        self.radii = {v: float(radii[places == corner.z].min()) for v, corner in self.corners.items()}
        if any(
            radius < 1e-9 * abs(self.corners[vertex].z) or not radius for vertex, radius in self.radii.items()
        ):
            raise UnsuitedError("a corner has no room for its cells")
        ends = {side: self._ends(side) for side in sides}
        self.depths = depths_of(sides, ends, points, fence)
        self.reaches = {
            arm: at_corner.reach(arm, self.radii[vertex])
            for vertex, corner in self.corners.items()
            for arm in corner.arms
        }
        self.exponents = {
            vertex: at_corner.exponents_at(corner, self.setting, forcing.driven)
            for vertex, corner in self.corners.items()
        }
        singular = np.r_[points, [corner.z for corner in self.corners.values()]]
        self.series = {
            side: shrink * self._series_rate(side, singular, fence) for side in sides if side.circle
        }
        self.regions = sorted({cell for side in sides for cell in (side.left, side.right)} - {-1})

    def _guided(self, side: Side) -> float:
        """The highest wavenumber of a wave along a side: that of a medium, or of a surface wave."""
        cells = [cell for cell in (side.left, side.right) if cell >= 0]
        k, density = self.setting.k[cells], self.setting.density[cells]
        if side.right < 0:
            surface = self.setting.parts[side.part].condition.surface_wavenumber(k[0])
        else:
            surface = plasmon_wavenumber(k, density)
        # A wave that dies within its own length is not guided. The incident one has the smaller k at least.
        lasting = [abs(wave) for wave in np.append(k, surface) if abs(wave.imag) < 0.5 * abs(wave.real)]
        return max([*lasting, np.abs(k).min()])

    def wavenumber_at(self, vertex: int) -> float:
        """The largest that the cells at a corner must resolve."""
        own, k = [side for side in self.sides if vertex in side.ends], self.setting.k
        rates = [k[cell] for side in own for cell in (side.left, side.right) if cell >= 0]
        for side in (side for side in own if side.right < 0):
            rates.append(self.setting.parts[side.part].condition.robin_coefficient(k[side.left]))
        return max(*map(abs, rates), *(self.guided[side] for side in own))

    def _ends(self, side: Side) -> list[End]:
        ends = []
        for vertex, arm in zip(side.ends, (side, side.reversed) if side.ends else (), strict=True):
            corner = self.corners[vertex]
            index = corner.arms.index(arm)
            angles = corner.openings[[index, index - 1]]
            ends.append(End(self.radii[vertex], *(angles if arm is side else angles[::-1])))
        return ends

    def _series_rate(self, side: Side, singular: Array, fence: Array) -> float:
        """The e-folds that each order of a circle's multipoles gains.

        Between two smooth bodies the images gather at a limit point, which lies deeper than their outlines.
        """
        assert side.circle is not None
        centre, radius = side.circle
        others = np.concatenate([fence, *(each.z for each in self.depths if each.side is not side)])
        sharp, smooth = (np.abs(z - centre).clip(1e-9 * radius) / radius for z in (singular, others))
        limits = np.maximum(np.abs(np.log(smooth)), np.arccosh((1 + smooth.clip(1)) / 2))
        return float(np.r_[np.abs(np.log(sharp)), limits].min(initial=20.0))
