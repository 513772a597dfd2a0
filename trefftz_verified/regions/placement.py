"""Where the sources of a region go, and how many there are.

A side's sources lie on the curve z(t ∓ iτ(t)) just outside the region. The field continues across the side
as far as the first singularity, so they must pass between that and the side. The deeper they are, the fewer
are needed. A `level` is the number of e-folds of accuracy that is asked for.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter1d

from .._arrays import chunks
from .._checks import Array
from ..mesh.edges import ARC
from .outline import Side, UnsuitedError

_SHARE_OF_ROOM = 0.65
"""Sources go this share of the way to the medial axis, where those of the opposite side come to meet them."""
_SHARE_OF_GAP = 0.55
"""And this share of the way to the mirror image of a point source."""
_MOST_DISTORTION = 0.6
"""z′(t + iτ)/z′(t) stays this near to 1. At a zero of z′, the continued field has a branch point."""
_SLOPE = 0.7
"""Of τ against t. A steeper curve of sources would come nearer to the side than its depth."""
_DEEPEST = 9.0
"""k times the depth. Deeper sources would need large coefficients to make a wave that grazes the side."""
_DARKEST = 100.0
"""Im k times the depth, which keeps the squares of a source's values in range."""
_BLUR = 3.0
"""Uneven spacing spoils the cancellation between sources. A Gaussian filter of this many costs one e-fold."""
_CLOSED_LEVEL, _OPEN_LEVEL = 1.2, 0.92
"""Measured: these times the level bring the largest misfit on a side to about exp(-level)."""
_CROWDING = 0.18
"""The extra nodes at the ends of a side. With these, the misfit between the nodes is that at them."""
_MOST_SAMPLES = 5000
"""Of all the sides' depths. Sides that need more would need too many sources."""


class End(NamedTuple):
    """Where a side meets a corner: the radius of the corner's cells, and the angles on its left and right."""

    radius: float
    left: float
    right: float


def spread(grid: Array, density: Array, factor: float = 1.0, shift: float = 0.5) -> tuple[Array, Array]:
    """Points with `factor` times this density along a grid, `shift` steps from its start, and their steps."""
    total = np.r_[0, np.cumsum(np.diff(grid) * (density[1:] + density[:-1]) / 2)]
    if not factor * total[-1] < 100 * _MOST_SAMPLES:
        raise UnsuitedError("a side needs too many sources")
    count = max(int(factor * total[-1]) + 1, 2)
    points = np.interp((np.arange(count) + shift) / count * total[-1], total, grid)
    return points, total[-1] / count / np.interp(points, grid, density)


@dataclass(frozen=True)
class Depths:
    """How deep a side's sources may go: `tau`, at the parameters `t`, where it has `z` and this `speed`.

    `fractions` is the variable in which sources are spread: t itself on a closed side, and on an open one
    the angle over π of t = sin²(angle/2), which crowds them towards the corners.
    """

    side: Side
    ends: Sequence[End]
    fractions: Array
    t: Array
    z: Array
    speed: Array
    tau: Array

    def clearances(self, tau: Array) -> Array:
        """From sources at the depth τ to the region, over the speed. A corner's cells keep the region off."""
        for end, corner in zip(self.ends, self.side.polyline[1][[0, -1]], strict=False):
            tau = np.hypot(tau, (end.radius - np.abs(self.z - corner)).clip(0) / self.speed)
        return tau

    def limited(self, shrink: float, guided: float, k: complex) -> Array:
        """τ for sources of the wavenumber k, on a side along which waves have at most the `guided` one."""
        return shrink / np.hypot(1 / self.tau, max(guided / _DEEPEST, k.imag / _DARKEST) * self.speed)

    def density(self, level: float, shrink: float, guided: float, k: complex) -> Array:
        """Sources for each unit of t.

        A row of sources h apart turns the wavenumber ξ along the side into 2π/h - ξ as well. That alias must
        decay by `level` e-folds more than the wave, over the depth: Re √(alias² - k²) - Im k = level/depth.
        """
        clearances, along = self.clearances(self.limited(shrink, guided, k)), k * self.speed
        rate = level * (_OPEN_LEVEL if self.ends else _CLOSED_LEVEL) / clearances + along.imag
        alias = np.sqrt(rate**2 - (along.real * along.imag / rate) ** 2 + (along**2).real)
        return (guided * self.speed + alias) / (2 * np.pi)

    def sources(self, level: float, shrink: float, guided: float, k: complex, sign: int) -> Array:
        """Points on the left of the side if `sign` is 1, or on its right if it is -1."""
        tau, density = self.limited(shrink, guided, k), self.density(level, shrink, guided, k)
        if self.ends:
            # The sources' strengths are singular at a corner, so they crowd there as Gauss points do.
            crowding = 1 + sum(
                end.radius / (self.speed * t) for end, t in zip(self.ends, (self.t, 1 - self.t), strict=True)
            )
            density = density * np.sqrt(crowding * self.t * (1 - self.t)) * np.pi
            tau = tau / (self.t * (1 - self.t))
        grid, period = np.r_[0, self.fractions, 1], None if self.ends else 1
        fractions = spread(grid, np.asarray(np.interp(grid, self.fractions, density, period=period)))[0]
        tau = np.exp(self._smoothed(np.log(np.interp(fractions, self.fractions, tau, period=period)), 1))
        even = (np.arange(len(fractions)) + 0.5) / len(fractions)
        t = _parameters(self.side, even + self._smoothed(fractions - even, -1))
        direction = 1j * sign * (t * (1 - t) if self.ends else 1)
        points = self.side.at(t + direction * tau)[0]
        if self.ends and self.side.edges.kind[0] > ARC:
            # Pieces that were fitted one by one part from each other off the real axis.
            z, velocities = self.side.at(t)
            unit = direction * velocities
            points = z + unit * np.exp(self._smoothed(np.log((points - z) / unit), 1))
        return points[np.isfinite(points)]

    def _smoothed(self, values: Array, parity: int) -> Array:
        """A Gaussian filter. Past the ends of an open side, the values go on as an even or odd function."""
        periodic = np.r_[values, parity * values[::-1]] if self.ends else values
        return gaussian_filter1d(periodic, _BLUR, mode="wrap", truncate=6)[: len(values)]

    def nodes(
        self, density: Array, level: float, span: tuple[float, float], factor: float, shift: float
    ) -> tuple[Array, Array]:
        """Parameters within a `span` that follow a density of sources, and their steps. See `spread`."""
        if not self.ends:
            grid = np.r_[0, self.t, 1]
            return spread(grid, np.asarray(np.interp(grid, self.t, density, period=1)), factor, shift)
        # Even steps would let the misfit grow near the ends, as a polynomial's does, so nodes crowd there.
        start, length = span[0], span[1] - span[0]
        grid = np.unique(np.r_[0, np.arccos(1 - 2 * ((self.t - start) / length).clip(0, 1)), np.pi])
        even = length * np.interp(start + length * np.sin(grid / 2) ** 2, self.t, density)
        crowded = np.hypot(even * np.sin(grid) / 2, _CROWDING * np.sqrt(level * even) + 1)
        angles, steps = spread(grid, crowded, factor, shift)
        return start + length * np.sin(angles / 2) ** 2, steps * length * np.sin(angles) / 2


def _parameters(side: Side, fractions: Array) -> Array:
    return np.sin(0.5 * np.pi * fractions) ** 2 if side.ends else fractions


def depths_of(
    sides: Sequence[Side], ends: Mapping[Side, Sequence[End]], points: Array, fence: Array
) -> list[Depths]:
    """The depths on each side, on grids that resolve them.

    The field is singular at `points`, and `fence` samples any boundary that is not among the sides.
    """
    grids = []
    for side in sides:
        t = side.polyline[0]
        grids.append(
            (np.arange(32 + 4 * len(side.edges)) + 0.5) / (32 + 4 * len(side.edges))
            if side.ends
            else (t[1:] + t[:-1]) / 2
        )
    for _ in range(12):
        if sum(map(len, grids)) > _MOST_SAMPLES:
            break
        traces = [side.at(_parameters(side, grid)) for side, grid in zip(sides, grids, strict=True)]
        others = np.concatenate([fence, *(z for z, _ in traces)])
        found = [
            _depths(side, ends[side], grid, *trace, others, points)
            for side, grid, trace in zip(sides, grids, traces, strict=True)
        ]
        finer = [_resolving(depths) for depths in found]
        if all(new is old for new, old in zip(finer, grids, strict=True)):
            return found
        grids = finer
    raise UnsuitedError("a body or a gap is too thin for sources")


def _resolving(depths: Depths) -> Array:
    """The same grid if its steps are below the sources' clearance, and else a finer one."""
    fractions = depths.fractions
    wanted = 1 / depths.clearances(depths.tau)
    if depths.ends:
        wanted = wanted * np.pi * np.sqrt(depths.t * (1 - depths.t))
    present = 1 / np.gradient(fractions)
    if (wanted < 1.2 * present).all():
        return fractions
    grid = np.r_[0, fractions, 1]
    return spread(grid, np.interp(grid, fractions, np.maximum(2 * wanted, present)))[0]


def _depths(
    side: Side,
    ends: Sequence[End],
    fractions: Array,
    z: Array,
    velocities: Array,
    others: Array,
    points: Array,
) -> Depths:
    t, speed = _parameters(side, fractions), np.abs(velocities)
    left, right = _empty_disks(z, 1j * velocities / speed, others)
    for end, corner in zip(ends, side.polyline[1][[0, -1]], strict=False):
        gaps = np.abs(z - corner)
        for radii, angle in ((left, end.left), (right, end.right)):
            wedge = gaps * np.tan(min(angle / 2, 1.5))
            np.minimum(radii, wedge, out=radii, where=gaps < end.radius)
    # Across a wall, what lies in the region is mirrored at twice the radius. An interface has two sets.
    depth = _SHARE_OF_ROOM * np.minimum(right, left if side.right >= 0 else 2 * left)
    for part in chunks(len(points), len(z)):
        depth = np.minimum(depth, _SHARE_OF_GAP * np.abs(z - points[part, None]).min(axis=0))
    tau = np.minimum(depth / speed, np.minimum(t, 1 - t) if ends else 0.2)
    if not side.straight:
        for sign in (-1, 1) if side.right >= 0 else (-1,):
            tau = _undistorted(side, t, velocities, sign * tau)
    copies = t if ends else np.r_[t - 1, t, t + 1]
    rise, tiled = _SLOPE * copies, np.resize(tau, len(copies))
    tiled = np.minimum(
        np.minimum.accumulate(tiled - rise) + rise, np.minimum.accumulate((tiled + rise)[::-1])[::-1] - rise
    )
    return Depths(side, ends, fractions, t, z, speed, tiled if ends else tiled[len(t) : -len(t)])


def _empty_disks(z: Array, normals: Array, others: Array) -> Array:
    """The radii of the largest empty disks that touch each z: along `normals`, and against them."""
    bends = np.empty((2, len(z)))
    same = 1e-14 * np.abs(z).max() * np.abs(z - z[0]).max()  # a screen's other face has z again, rounded
    for part in chunks(len(z), len(others), 30_000):
        dx, dy = others.real - z.real[part, None], others.imag - z.imag[part, None]
        heights = (dx * normals.real[part, None] + dy * normals.imag[part, None]) / (dx * dx + dy * dy + same)
        bends[:, part] = heights.max(axis=1), -heights.min(axis=1)
    return 0.5 / bends.clip(1e-150)


def _undistorted(side: Side, t: Array, velocities: Array, tau: Array) -> Array:
    """|τ|, cut down until z′(t + iτ) is near to z′(t)."""
    tau, open_ = tau.copy(), np.arange(len(t))
    while len(open_):
        with np.errstate(all="ignore"):  # a long series may overflow, which counts as too deep
            distortion = np.abs(side.at(t[open_] + 1j * tau[open_])[1] / velocities[open_] - 1)
            bad = ~(distortion <= _MOST_DISTORTION) & (np.abs(tau[open_]) > 1e-12)
            tau[open_[bad]] *= np.fmax(0.95 * (_MOST_DISTORTION / distortion[bad]) ** 0.7, 0.6)
        open_ = open_[bad]
    return np.abs(tau)


def outside(points: Array, region: int, depths: Sequence[Depths]) -> Array:
    """Whether each point is certainly outside a region. A source inside would void the fit's misfit.

    The region's boundary is taken as the polygon through the grids of its sides. A point nearer to a curved
    side than the polygon strays from it does not count as outside.
    """
    inside, doubtful, area = np.zeros(len(points), bool), np.zeros(len(points), bool), 0.0
    x, y, origin = points.real, points.imag, depths[0].z[0]
    for each in depths:
        side, sign = each.side, (each.side.left == region) - (each.side.right == region)
        if not sign:
            continue
        first, last = side.edges.start[:1], side.edges.end[-1:]
        line = np.r_[first, each.z[: 0 if side.straight else None], last]
        a, b, chords = line[:-1, None], line[1:, None], np.diff(line)
        on_left = ((b - a).real * (y - a.imag) - (b - a).imag * (x - a.real)) > 0
        inside ^= np.logical_xor.reduce(((a.imag > y) != (b.imag > y)) & (on_left == (b.imag > y)))
        area += sign * (np.conj(line[:-1] - origin) * chords).imag.sum()
        if not side.straight:
            # A chord strays by its length times the turn over 8. Twice that is allowed for.
            turns = np.abs(np.angle(chords[1:] / chords[:-1]))
            strays = np.abs(chords) * np.maximum(np.r_[turns, 0], np.r_[0, turns]) / 4
            segments = shapely.linestrings(
                np.stack([line[:-1], line[1:]], axis=1).view(float).reshape(-1, 2, 2)
            )
            near = shapely.STRtree(shapely.points(x, y)).query(segments, "dwithin", strays)[1]
            doubtful[near] = True
    # The boundary of the region round these sides runs clockwise.
    return (inside if area < 0 else ~inside) & ~doubtful
