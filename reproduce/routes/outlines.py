"""Nodes on an outline, at equal steps of a parameter 0 ≤ t < 2π."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import trefftz_verified as tv

Array = NDArray[Any]
Shape = tv.Polygon | tv.Screen | tv.Circle | tv.Curve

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


def _side(start: complex, end: complex, count: int) -> Outline:
    """Kress's sigmoidal change of variable (Numer. Math. 58, 1990), at the midpoints of equal steps."""
    s = (2 * np.arange(count) + 1) / count - 1
    cubic = 0.5 - 1 / _GRADING
    v, slope = 0.5 + cubic * s**3 + s / _GRADING, 3 * cubic * s**2 + 1 / _GRADING
    ahead, behind = v**_GRADING, v[::-1] ** _GRADING
    speed = _GRADING * slope * (v * v[::-1]) ** (_GRADING - 1) / (ahead + behind) ** 2
    offsets = (end - start) * np.where(s < 0, ahead, -behind) / (ahead + behind)
    return Outline(np.where(s < 0, start, end), offsets, (end - start) * speed * 2 / count)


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
    z = shape.points @ [1, 1j]
    if isinstance(shape, tv.Polygon):
        spokes = z - z[0]
        z = np.r_[z, z[0]][:: 1 if np.vdot(spokes, np.roll(spokes, -1)).imag > 0 else -1]
    sides = [_side(a, b, 2 * int(fineness * (2 * k * abs(b - a) / np.pi + 32))) for a, b in pairwise(z)]
    return Outline(*map(np.concatenate, zip(*sides, strict=True)))
