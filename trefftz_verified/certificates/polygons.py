"""Sources inside a polygon of segments and arcs, and the points of its wall at which they are fitted.

The scattered field continues into the body as far as its medial axis. So a chain of monopoles and dipoles
runs along the bisector of each singular corner, and multipoles stand at the centres of inscribed disks.
"""

from functools import partial

import numpy as np
import shapely

from .._checks import Array, as_points
from ..mesh.edges import Edges
from ..mesh.outline import polyline
from ..regions.placement import spread
from .placement import Sites, WallNodes

_SPARE_LEVEL = 4
"""The e-folds of relative accuracy that a chain still has at its tip."""
_DEEPEST = 50
"""A chain spans at most this many e-folds of distance, since the checker's panels stop at 2⁻¹⁰⁰."""
_WALL_SAMPLES = 300
_CURVED_SLOPE = 0.8  # an arc may bend towards a chain until it is at this share of its tangent's distance


def _walk(direction: complex, curvature: float, s: Array) -> tuple[Array, Array]:
    """The offsets and the unit tangents, at the distances s along a side from one of its ends."""
    turn = np.exp(0.5j * curvature * s)
    return direction * s * np.sinc(curvature * s / (2 * np.pi)) * turn, direction * turn**2


class PolygonPlacement:
    """For anticlockwise sides, and a wall that is soft or absorbs. `near` are points of other things."""

    def __init__(self, sides: Edges, k: float, soft: bool, near: Array) -> None:
        self.sides, self.vertices, self.k = sides, sides.start, k
        velocities = sides.at(np.array([0.0, 1.0]))[1].T
        self.lengths, (self.tangents, self.arrivals) = np.abs(velocities[0]), velocities / np.abs(velocities)
        self.half_angles = (np.pi - np.angle(self.tangents / np.roll(self.arrivals, 1))) / 2
        self.bisectors = self.tangents * np.exp(1j * self.half_angles)
        exponents = np.pi / (2 * np.pi - 2 * self.half_angles)
        # A soft straight corner of angle π/n is regular, by reflection. At the others, a chain that stops at
        # the distance s leaves a misfit of about s to this power.
        is_curved = (sides.sweeps != 0) | (np.roll(sides.sweeps, 1) != 0)
        self.singular = is_curved | (np.abs(exponents - (np.rint(exponents) if soft else 1)) > 1e-12)
        self.powers = exponents + 0.5 if soft else np.minimum(exponents, 1) - 0.5
        slopes = np.sin(np.minimum(self.half_angles, np.pi / 2)) * np.where(is_curved, _CURVED_SLOPE, 1)
        self.reaches = self._free_run(self.vertices, self.bisectors, slopes)
        self.disks = self._inscribed_disks(near)

    def _free_run(self, starts: Array, directions: Array, slopes: Array | float) -> Array:
        """How far each ray runs in the body while its distance from the wall grows at this slope."""
        body = shapely.Polygon(polyline(self.sides))
        low, high = np.zeros(len(starts)), np.full(len(starts), self.lengths.sum())
        for _ in range(30):
            middle = (low + high) / 2
            rays = as_points(starts[:, None] + np.outer(middle * directions, [0.1, 1]))
            is_free = shapely.distance(shapely.points(rays[:, 1]), body.exterior) > 0.999 * slopes * middle
            is_free &= shapely.contains(body, shapely.linestrings(rays))
            low, high = np.where(is_free, middle, low), np.where(is_free, high, middle)
        return low

    def _inscribed_disks(self, near: Array) -> list[tuple[complex, float]]:
        """Centres and radii, for the parts of the wall that face no chain or are near other things."""
        counts = np.ceil(_WALL_SAMPLES * self.lengths / self.lengths.sum()).astype(int) | 1
        side = np.repeat(np.arange(len(counts)), counts)
        along = np.concatenate([(np.arange(n) + 0.5) / n for n in counts]) * self.lengths[side]
        z, velocities = map(np.ravel, self.sides[side].at((along / self.lengths[side])[:, None]))
        inward = 1j * velocities / self.lengths[side]
        radii, gaps = self._free_run(z, inward, 1), np.abs(z[:, None] - near).min(axis=1, initial=np.inf)
        faced = 0.8 * self.reaches * np.cos(self.half_angles) * self.singular
        bare = (along > faced[side]) & (self.lengths[side] - along > np.roll(faced, -1)[side])
        bare, radii, disks = bare | (gaps < radii), np.minimum(radii, gaps), []
        while bare.any():
            best = np.argmax(radii * bare)
            disks.append((z[best] + radii[best] * inward[best], radii[best]))
            is_far = np.abs(z - disks[-1][0]) > 1.3 * radii[best]
            bare &= is_far | (radii < radii[best] / 2) & (gaps <= radii)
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
        for side, (length, sweep) in enumerate(zip(self.lengths, self.sides.sweeps, strict=True)):
            ends = (side, self.tangents[side], 1), ((side + 1) % len(self.vertices), -self.arrivals[side], -1)
            for corner, direction, sense in ends:
                top = np.log(length / 2)
                bottom = min(np.log(self.reaches[corner]), top) + self._tip(corner, level) - 4
                x = np.linspace(bottom, top, _WALL_SAMPLES)
                walk = partial(_walk, direction, sense * sweep / length)
                offsets = (self.vertices[corner] - sites.anchors) - sites.offsets
                kernel = np.exp(x) / np.abs(offsets[:, None] + walk(np.exp(x))[0]) ** 2
                halves.append((length, corner, sense, walk, x, kernel))
        shares = (2 * sites.orders + 1) / sum(np.trapezoid(kernel, x) for *_, x, kernel in halves)
        for length, corner, sense, walk, x, kernel in halves:
            even = self.k / np.pi + 0.3 * level / length
            logs, steps = spread(x, shares @ kernel + 0.5 + even * np.exp(x), oversampling, shift)
            (offsets, tangents), ones = walk(s := np.exp(logs)), np.ones(len(logs))
            normals = -1j * sense * tangents
            parts.append((self.vertices[corner] * ones, offsets, normals, s * steps, np.nan * ones))
        return WallNodes(*map(np.concatenate, zip(*parts, strict=True)))
