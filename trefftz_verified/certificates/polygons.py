"""Sources inside a polygon, and the points of its wall at which they are fitted.

The scattered field continues into the body as far as its medial axis. So a chain of monopoles and dipoles
runs along the bisector of each singular corner, and multipoles stand at the centres of inscribed disks.
"""

import numpy as np
import shapely

from .._checks import Array, as_points
from ..regions.placement import spread
from .placement import Placement, Sites, WallNodes

_SPARE_LEVEL = 4
"""The e-folds of relative accuracy that a chain still has at its tip."""
_DEEPEST = 50
"""A chain spans at most this many e-folds of distance, since the checker's panels stop at 2⁻¹⁰⁰."""
_WALL_SAMPLES = 300


class PolygonPlacement(Placement):
    """For anticlockwise vertices, and a wall that is soft or absorbs. `near` are points of other things."""

    def __init__(self, vertices: Array, k: float, soft: bool, near: Array) -> None:
        self.vertices, self.k = vertices, k
        steps = np.roll(vertices, -1) - vertices
        self.lengths, self.tangents = np.abs(steps), steps / np.abs(steps)
        self.half_angles = (np.pi - np.angle(self.tangents / np.roll(self.tangents, 1))) / 2
        self.bisectors = self.tangents * np.exp(1j * self.half_angles)
        exponents = np.pi / (2 * np.pi - 2 * self.half_angles)
        # A soft corner of angle π/n is regular, by reflection. At the others, a chain that stops at the
        # distance s leaves a misfit of about s to this power.
        self.singular = np.abs(exponents - (np.rint(exponents) if soft else 1)) > 1e-12
        self.powers = exponents + 0.5 if soft else np.minimum(exponents, 1) - 0.5
        self.reaches = self._free_run(
            vertices, self.bisectors, np.sin(np.minimum(self.half_angles, np.pi / 2))
        )
        self.disks = self._inscribed_disks(near)

    def _free_run(self, starts: Array, directions: Array, slopes: Array | float) -> Array:
        """How far each ray runs while its distance from the wall grows at this slope."""
        wall = shapely.LinearRing(as_points(self.vertices))
        low, high = np.zeros(len(starts)), np.full(len(starts), self.lengths.sum())
        for _ in range(30):
            middle = (low + high) / 2
            gaps = shapely.distance(shapely.points(as_points(starts + middle * directions)), wall)
            is_free = gaps > 0.999 * slopes * middle
            low, high = np.where(is_free, middle, low), np.where(is_free, high, middle)
        return low

    def _inscribed_disks(self, near: Array) -> list[tuple[complex, float]]:
        """Centres and radii, for the parts of the wall that face no chain or are near other things."""
        counts = np.ceil(_WALL_SAMPLES * self.lengths / self.lengths.sum()).astype(int) | 1
        side = np.repeat(np.arange(len(counts)), counts)
        along = np.concatenate([(np.arange(n) + 0.5) / n for n in counts]) * self.lengths[side]
        z, inward = self.vertices[side] + along * self.tangents[side], 1j * self.tangents[side]
        radii, gaps = self._free_run(z, inward, 1), np.abs(z[:, None] - near).min(axis=1, initial=np.inf)
        faced = 0.8 * self.reaches * np.cos(self.half_angles) * self.singular
        bare = (along > faced[side]) & (self.lengths[side] - along > np.roll(faced, -1)[side])
        bare, radii, disks = bare | (gaps < radii), np.minimum(radii, gaps), []
        while bare.any():
            best = np.argmax(radii * bare)
            disks.append((z[best] + radii[best] * inward[best], radii[best]))
            bare &= (np.abs(z - disks[-1][0]) > 1.3 * radii[best]) | (radii < radii[best] / 2) & (
                gaps <= radii
            )
            bare[best] = False
        return disks

    def _tip(self, corner: int, level: float) -> float:
        """log(distance/reach) at the end of a corner's chain."""
        return -min(level / self.powers[corner], _DEEPEST) if self.singular[corner] else -2

    def sites(self, level: float) -> list[Sites]:
        found = [(centre, 0j, int(1.2 * self.k * radius + 0.35 * level) + 1) for centre, radius in self.disks]
        for j in np.flatnonzero(self.singular).tolist():
            x = np.linspace(self._tip(j, level), 0, 200)
            wanted = (level + self.powers[j] * x + _SPARE_LEVEL) / min(self.half_angles[j], np.pi / 2)
            wave = self.k * self.reaches[j] * np.exp(x)
            distances = self.reaches[j] * np.exp(spread(x, (wave + np.hypot(wave, wanted)) / (2 * np.pi))[0])
            found += [(self.vertices[j], offset, 1) for offset in self.bisectors[j] * distances]
        return [Sites(*map(np.array, zip(*found, strict=True)))]

    def nodes(self, level: float, oversampling: float, shift: float) -> WallNodes:
        """Each source spreads its share of the nodes over the halves of the sides, by a Poisson kernel."""
        sites, halves, parts = self.sites(level)[0], [], []
        for side, tangent in enumerate(self.tangents):
            for corner, direction in ((side, tangent), ((side + 1) % len(self.vertices), -tangent)):
                top = np.log(self.lengths[side] / 2)
                bottom = min(np.log(self.reaches[corner]), top) + self._tip(corner, level) - 4
                x = np.linspace(bottom, top, _WALL_SAMPLES)
                offsets = (self.vertices[corner] - sites.anchors) - sites.offsets
                kernel = np.exp(x) / np.abs(offsets[:, None] + direction * np.exp(x)) ** 2
                halves.append((side, corner, direction, x, kernel))
        shares = (2 * sites.orders + 1) / sum(np.trapezoid(kernel, x) for *_, x, kernel in halves)
        for side, corner, direction, x, kernel in halves:
            even = self.k / np.pi + 0.3 * level / self.lengths[side]
            logs, steps = spread(x, shares @ kernel + 0.5 + even * np.exp(x), oversampling, shift)
            s, ones = np.exp(logs), np.ones(len(logs))
            normals = -1j * self.tangents[side] * ones
            parts.append((self.vertices[corner] * ones, direction * s, normals, s * steps, np.nan * ones))
        return WallNodes(*map(np.concatenate, zip(*parts, strict=True)))
