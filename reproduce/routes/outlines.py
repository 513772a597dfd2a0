"""Nodes on an outline, at equal steps of a parameter 0 ≤ t < 2π."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

import trefftz_verified as tv

Array = NDArray[Any]

_GRADING = 10
"""Nodes near a corner like s to this power, which turns its singularity into a zero of high order."""


class Outline(NamedTuple):
    """Node j is bases[j] + offsets[j], so that nodes beside one corner keep their distances exactly.

    `steps` is dz/dt times the step in t. A closed outline runs anticlockwise.
    """

    bases: Array
    offsets: Array
    steps: Array

    def seen_from(self, bases: Array, offsets: Array) -> Array:
        """x - y, (points x, nodes y)."""
        return (bases[:, None] - self.bases) + (offsets[:, None] - self.offsets)

    def surrounds(self, z: Array) -> Array:
        """Whether the polygon through the nodes winds round each z."""
        spokes = self.seen_from(z, 0 * z)
        return np.abs(np.angle(np.roll(spokes, -1, axis=1) / spokes).sum(axis=1)) > np.pi


class Side(NamedTuple):
    """A smooth curve z(w) from `start` to `end`, for 0 ≤ w ≤ 1.

    `ahead(w)` is z(w) - start and `behind(w)` is z(1 - w) - end, each to full precision for a small w.
    """

    start: complex
    end: complex
    ahead: Callable[[Array], Array]
    behind: Callable[[Array], Array]
    velocity: Callable[[Array], Array]


class Drawn(NamedTuple):
    """Sides end to end, anticlockwise if `closed`. They are stated here, and owe nothing to `tv.Path`."""

    sides: Sequence[Side]
    closed: bool = True


Shape = tv.Polygon | tv.Screen | tv.Circle | tv.Curve | Drawn


def polynomial_side(z: Polynomial) -> Side:
    """The side z(w), with complex coefficients."""
    back = z(Polynomial([1, -1]))
    return Side(z.coef[0], back.coef[0], z - z.coef[0], back - back.coef[0], z.deriv())


def line_side(start: complex, end: complex) -> Side:
    """A straight side."""
    return polynomial_side(Polynomial([start, end - start]))._replace(end=end)


def arc_side(start: complex, end: complex, sweep: float) -> Side:
    """The circular arc that turns through this angle, anticlockwise if it is positive."""
    first = (end - start) / np.expm1(1j * sweep)  # from the centre to the start
    return Side(
        start,
        end,
        lambda w: first * np.expm1(1j * sweep * w),
        lambda w: (first + end - start) * np.expm1(-1j * sweep * w),
        lambda w: 1j * sweep * first * np.exp(1j * sweep * w),
    )


def graded(side: Side, k: float, fineness: float) -> Outline:
    """Kress's sigmoidal change of variable (Numer. Math. 58, 1990), at the midpoints of equal steps."""
    length = np.abs(side.velocity(np.linspace(0, 1, 9))).max()
    count = 2 * int(fineness * (2 * k * length / np.pi + 32))
    s = (2 * np.arange(count) + 1) / count - 1
    cubic = 0.5 - 1 / _GRADING
    v, slope = 0.5 + cubic * s**3 + s / _GRADING, 3 * cubic * s**2 + 1 / _GRADING
    ahead, behind = v**_GRADING, v[::-1] ** _GRADING
    speed = _GRADING * slope * (v * v[::-1]) ** (_GRADING - 1) / (ahead + behind) ** 2
    w = ahead / (ahead + behind)
    offsets = np.where(s < 0, side.ahead(w), side.behind(w[::-1]))
    return Outline(np.where(s < 0, side.start, side.end), offsets, side.velocity(w) * speed * 2 / count)


def _smooth(shape: tv.Circle | tv.Curve, count: int) -> Outline:
    t = 2 * np.pi * np.arange(count) / count
    if isinstance(shape, tv.Circle):
        spokes = shape.radius * np.exp(1j * t)
        return Outline(np.full(count, complex(*shape.centre)), spokes, 2j * np.pi / count * spokes)
    x, y = shape.function(t)
    z, modes = x + 1j * y, np.fft.fftfreq(count, 1 / count)
    spectrum = np.fft.fft(z)
    spectrum[np.abs(spectrum) < 1e-15 * np.abs(spectrum).max()] = 0  # or the derivative magnifies rounding
    steps = np.fft.ifft(2j * np.pi / count * modes * spectrum)
    if modes @ np.abs(spectrum) ** 2 < 0:
        z, steps = z[::-1], -steps[::-1]
    return Outline(0 * z, z, steps)


def outline(shape: Shape, k: float, fineness: float) -> Outline:
    """`fineness` times the nodes that give about eight digits on a plain shape.

    A kernel times a density has twice the wavenumber, so the longest step must be a quarter wavelength.
    """
    if isinstance(shape, tv.Circle | tv.Curve):
        longest = 256 * np.abs(_smooth(shape, 256).steps).max()
        return _smooth(shape, int(fineness * (2 * k * longest / np.pi + 64)))
    if not isinstance(shape, Drawn):
        z = shape.points @ [1, 1j]
        if isinstance(shape, tv.Polygon):
            spokes = z - z[0]
            z = np.r_[z, z[0]][:: 1 if np.vdot(spokes, np.roll(spokes, -1)).imag > 0 else -1]
        shape = Drawn([line_side(a, b) for a, b in pairwise(z)])
    return Outline(
        *map(np.concatenate, zip(*(graded(side, k, fineness) for side in shape.sides), strict=True))
    )
