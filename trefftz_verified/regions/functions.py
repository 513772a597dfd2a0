"""The functions of a whole region, and those of a corner. Each solves the Helmholtz equation exactly.

`traces(z, normals, origin)` gives the values at the points `origin` + z as an array (functions, points), and
the derivatives along `normals` if those are given. An origin at a corner keeps the digits of points near it.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from .._checks import Array
from ..waves.bessel import fourier_bessel, order_for_decay, scale_exponents
from ..waves.hankel import hankel, hankel_ratios
from ..waves.wedge import fractional_bessel

Traces = tuple[Array, Array | None]
ROUNDING_LEVEL = 36.0
"""The e-folds from 1 down to rounding."""
_OPAQUE = 40.0
"""Past this Im k times the radius, the middle of a disk is below rounding, and Miller's sum may overflow."""


def order_for(level: float, inner: float, outer: float = 1e9) -> int:
    """The highest order of a series that is to leave about exp(-level); see `decay`."""
    return int(order_for_decay(level, inner, outer)) + 1


@dataclass(frozen=True, eq=False)
class Monopoles:
    """The fundamental solutions H₀(k|x - y|), for each y of `points`."""

    k: complex
    points: Array

    def __len__(self) -> int:
        return len(self.points)

    def traces(self, z: Array, normals: Array | None = None, origin: complex = 0) -> Traces:
        r, rates = self._distances(z, normals, origin)
        return hankel(0, self.k, r), None if rates is None else hankel(1, self.k, r) * (-self.k * rates)

    def slopes(self, z: Array, normals: Array, origin: complex = 0) -> Array:
        """The second of the `traces`, for half the work."""
        r, rates = self._distances(z, normals, origin)
        assert rates is not None
        return hankel(1, self.k, r) * (-self.k * rates)

    def _distances(self, z: Array, normals: Array | None, origin: complex) -> tuple[Array, Array | None]:
        """|x - y|, and its derivative along the normals."""
        points = (self.points - origin)[:, None]
        dx, dy = z.real - points.real, z.imag - points.imag
        r = np.sqrt(dx * dx + dy * dy)
        return r, None if normals is None else (dx * normals.real + dy * normals.imag) / r


@dataclass(frozen=True, eq=False)
class Multipoles:
    """H_m(kρ) e^{imφ} about `centre`, or J_m(kρ) e^{imφ} if `regular`, for m = -order…order.

    Each is divided by about its size at `radius`, so that none overflows.
    """

    k: complex
    centre: complex
    radius: float
    order: int
    regular: bool = False

    def __len__(self) -> int:
        return 2 * self.order + 1

    @cached_property
    def _growth(self) -> Array:
        """The ratios of successive divisors, for m = 0…order."""
        x = complex(self.k) * self.radius
        if self.regular:
            return np.exp2(np.diff(scale_exponents(np.array(abs(x)), self.order + 1)))
        return np.abs(list(hankel_ratios(x, self.order + 1)))

    @property
    def divisors(self) -> Array:
        """The number by which each function is divided."""
        damping = self.k.imag * self.radius
        first = np.exp(damping * (damping > _OPAQUE)) if self.regular else np.exp(-damping)
        return first * np.cumprod(np.r_[1, self._growth])[np.abs(np.arange(-self.order, self.order + 1))]

    def traces(self, z: Array, normals: Array | None = None, origin: complex = 0) -> Traces:
        offsets, order = z + (origin - self.centre), self.order
        r = np.maximum(np.abs(offsets), 1e-100 * self.radius)
        radial = self._on_circle(r)
        if radial is None and self.regular and self.k.imag * self.radius <= _OPAQUE:
            size, modes = abs(self.k), np.arange(-order, order + 1)
            along = None if normals is None else normals[None]
            rows = fourier_bessel(
                size * offsets[None], np.array([size * self.radius]), modes, along, self.k / size
            )[0].T
            return rows[:, : len(z)], None if normals is None else size * rows[:, len(z) :]
        if radial is None:
            radial = self._opaque(r) if self.regular else self._outgoing(r)
        radial = np.broadcast_to(radial, (order + 2, len(z)))
        turns = np.cumprod(np.broadcast_to(offsets / r, (order + 1, len(z))), axis=0)
        waves = np.concatenate([(radial[1:] * turns.conj())[::-1], radial[:1], radial[1:] * turns])
        waves[order % 2 : order + 1 : 2] *= -1  # Z_{-m} = (-1)^m Z_m
        if normals is None:
            return waves[1:-1], None
        steps = np.r_[1 / self._growth[::-1], self._growth][:, None]
        below, above = waves[:-2] * (0.5 * self.k / steps[:-1]), waves[2:] * (0.5 * self.k * steps[1:])
        return waves[1:-1], below * normals - above * normals.conj()

    def matching(self, values: Array, slopes: Array) -> Array:
        """The coefficients of the field with these traces (points, r) at equal steps round the circle.

        The first point lies along the x-axis from the centre, and there are at least as many as functions.
        """
        own, own_slopes = self.traces(np.array([self.radius + 0j]), np.ones(1, complex), self.centre)
        assert own_slopes is not None
        modes, weight = np.arange(-self.order, self.order + 1), (abs(self.k) + self.order / self.radius) ** -2
        both = (
            own.conj() * np.fft.fft(values, axis=0)[modes]
            + weight * own_slopes.conj() * np.fft.fft(slopes, axis=0)[modes]
        )
        return both / (len(values) * (np.abs(own) ** 2 + weight * np.abs(own_slopes) ** 2))

    def _on_circle(self, r: Array) -> Array | None:
        """The radial functions for m = 0…order + 1 as one column, if the points lie on a circle."""
        if self.k.imag or np.ptp(r) > 1e-14 * r[0] or abs(np.log10(self._growth).sum()) > 200:
            return None
        orders, scales = np.arange(self.order + 2)[:, None], np.cumprod(np.r_[1, self._growth])[:, None]
        return (special.jv if self.regular else special.hankel1)(orders, self.k * r.mean()) / scales

    def _outgoing(self, r: Array) -> Array:
        """H_m(kr) over its divisor, for m = 0…order + 1, by the forward recurrence, which is stable."""
        growth, radial = self._growth, np.empty((self.order + 2, len(r)), complex)
        for m in (0, 1):
            if self.k.imag:
                decay = np.exp(1j * self.k * r + self.k.imag * self.radius)
                radial[m] = special.hankel1e(m, self.k * r) * decay
            else:
                radial[m] = hankel(m, self.k, r)
        radial[1] /= growth[0]
        inverse = 2 / (self.k * r)
        for m in range(1, self.order + 1):
            radial[m + 1] = (m / growth[m]) * inverse * radial[m] - radial[m - 1] / (
                growth[m] * growth[m - 1]
            )
        return radial

    def _opaque(self, r: Array) -> Array:
        """The same for J_m in a strong absorber, by the backward recurrence."""
        top, x = self.order + 1, self.k * r
        radial = np.empty((top + 1, len(r)), complex)
        radial[-2:] = special.jve([[top - 1], [top]], x) * np.exp(self.k.imag * (r - self.radius))
        for m in range(top - 1, 0, -1):
            radial[m - 1] = 2 * m / x * radial[m] - radial[m + 1]
        return radial / np.cumprod(np.r_[1, self._growth])[:, None]


@dataclass(frozen=True, eq=False)
class SectorModes:
    """J_ν(kρ) cos(νφ - phase) about a corner at `centre`, for each ν of `orders` and its phase.

    They hold in a sector of this `radius` and `opening`, and are about 1 on its arc. φ is measured from the
    unit vector `bisector`, and jumps opposite to it, outside the sector.
    """

    k: complex
    centre: complex
    radius: float
    bisector: complex
    opening: float
    orders: Array
    phases: Array

    def __len__(self) -> int:
        return len(self.orders)

    def traces(self, z: Array, normals: Array | None = None, origin: complex = 0) -> Traces:
        offsets, size = z + (origin - self.centre), abs(self.k)
        at_corner = np.abs(offsets) < 1e-100 * self.radius
        if normals is not None and at_corner.any() and ((self.orders > 0) & (self.orders < 1 - 1e-12)).any():
            raise ValueError("the gradient is asked for at a corner of a body, where it may be infinite")
        offsets = np.where(at_corner, 1e-100 * self.radius * self.bisector, offsets)
        r, (orders, which) = np.abs(offsets), np.unique(self.orders, return_inverse=True)
        on_arc = np.ptp(r) < 1e-15 * r[0]
        values, slopes = (
            each[which]
            for each in fractional_bessel(
                orders[:, None],
                size * (r[:1] if on_arc else r),
                np.array(size * self.radius),
                self.k / size if self.k.imag else 1,
            )
        )
        angles = self.orders[:, None] * np.angle(offsets * np.conj(self.bisector)) - self.phases[:, None]
        cosines = np.cos(angles)
        if normals is None:
            return np.where(at_corner & (self.orders[:, None] > 0), 0, values * cosines), None
        local = normals * offsets.conj() / r  # the normal's radial and angular parts
        turning = self.orders[:, None] * values * np.sin(angles)
        return values * cosines, size * local.real * slopes * cosines - local.imag / r * turning


Functions = Monopoles | Multipoles | SectorModes


def moved(functions: Functions, shift: complex) -> Functions:
    """The same functions, translated."""
    if isinstance(functions, Monopoles):
        return replace(functions, points=functions.points + shift)
    return replace(functions, centre=functions.centre + shift)
