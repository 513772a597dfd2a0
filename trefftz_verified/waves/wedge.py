"""The family of corner functions, which satisfy the conditions on both walls of a wedge."""

from collections.abc import Sequence
from functools import cached_property
from typing import cast

import numpy as np
from scipy.fft import dct
from scipy.special import gammaln

from .._checks import Array
from .bessel import negligible_order
from .family import Bandwidth, Family, LocalSpace

_TABLE = (0.125, 1.001)
"""The radial functions are interpolated between these shares of a cell's radius."""
_BRANCH_TERMS = 50
"""The branch point at 0 lets the Chebyshev coefficients there fall by 2.09 each: to ε in this many."""


def fractional_bessel(order: Array, x: Array, size: Array, phase: complex = 1) -> tuple[Array, Array]:
    """c J_ν(phase·x) and its derivative in x, for x > 0. The constant c makes it about 1 at x = `size`.

    The arguments broadcast. As in Miller's algorithm, r_μ = J_μ/(z J_{μ-1}) = 1/(2μ - z² r_{μ+1}) runs
    backwards, and Neumann's series (z/2)^ν = Σ (ν + 2n) Γ(ν + n)/n! J_{ν+2n}(z) normalises it.
    """
    square = (phase * x) ** 2
    ratio = np.zeros(np.broadcast_shapes(order.shape, x.shape), np.result_type(square, order))
    total, step = np.ones_like(ratio), np.empty_like(ratio)
    for n in range(negligible_order(float(x.max())) // 2 + 1, 0, -1):
        np.multiply(square, ratio, out=step)
        np.subtract(2 * (order + 2 * n), step, out=step)
        np.divide(square, step, out=step)
        np.subtract(2 * (order + 2 * n - 1), step, out=ratio)
        np.reciprocal(ratio, out=ratio)
        total *= step
        total *= ratio
        total *= (order + 2 * n) / n * ((order + n - 1) / (order + 2 * n - 2) if n > 1 else 1)
        total += 1
    real = order.real  # by Debye, J_ν(size) is about e^{-ν(depth - tanh depth)}
    depth = np.arccosh(np.maximum(real / size, 1))
    scale = np.exp(real * (np.log(size / 2) + depth - np.tanh(depth)) - gammaln(real + 1))
    values = scale * (x / size) ** order / total
    return values, values * (order - square * ratio) / x


class WedgeFamily(Family):
    """See `CornerModes`."""

    def __init__(
        self, spaces: Sequence[LocalSpace], size: Array, phase: complex = 1, variant: int = 0
    ) -> None:
        super().__init__(spaces, size, phase)
        wedges = cast(Sequence[CornerModes], spaces)
        self._orders = np.array([wedge.orders for wedge in wedges])[:, None]
        self._halves = np.array([wedge.opening / 2 for wedge in wedges])[:, None]
        self._bisectors = np.exp(1j * (np.array([wedge.start for wedge in wedges])[:, None] + self._halves))
        self._parities = np.array([-1j if wedge.soft[0] else 1 for wedge in wedges])[:, None, None]

    @staticmethod
    def bandwidth(space: LocalSpace) -> Bandwidth:
        return Bandwidth(int(cast(CornerModes, space).orders[-1]) + 1)

    @cached_property
    def _series(self) -> Array:
        """Chebyshev coefficients (members, terms, 2p) of the radial functions, then of their slopes."""
        (low, high), size = _TABLE, self.size[:, None, None]
        terms = max(_BRANCH_TERMS, negligible_order(max(size.max(), self._orders.max()) * (high - low) / 2))
        nodes = (high + low + (high - low) * np.cos(np.pi * (np.arange(terms) + 0.5) / terms)) / 2
        samples = fractional_bessel(self._orders, size * nodes[:, None], size, self.phase)
        series: Array = dct(np.concatenate(samples, axis=-1), axis=1) / terms
        series[:, 0] /= 2
        return series

    def _radial(self, members: Array, x: Array) -> list[Array]:
        """`fractional_bessel` at x (members, points), several times faster."""
        (low, high), size = _TABLE, self.size[members, None]
        t = (2 * x / size - high - low) / (high - low)
        polynomials = np.cos(np.arccos(t.clip(-1, 1))[..., None] * np.arange(self._series.shape[1]))
        both, (own, point) = polynomials @ self._series[members], np.nonzero(np.abs(t) > 1)
        if len(own):
            both[own, point] = np.hstack(
                fractional_bessel(self._orders[members[own], 0], x[own, point, None], size[own], self.phase)
            )
        return np.split(both, 2, axis=-1)

    def rows(self, members: Array, w: Array, normals: Array | None = None) -> Array:
        size, orders = self.size[members, None], self._orders[members]
        at_corner = np.abs(w) < 1e-100 * size
        if normals is not None and (at_corner & ((orders > 0) & (orders < 1 - 1e-12)).any(axis=2)).any():
            raise ValueError("the gradient is asked for at a corner of a wall, where it is infinite")
        w = np.where(at_corner, 1e-100 * size * self._bisectors[members], w)  # anything else has a limit
        x, angle = np.abs(w), np.angle(w * self._bisectors[members].conj()) + self._halves[members]
        (values, slopes), angle = self._radial(members, x), angle[..., None]
        # The orders are evenly spaced, so each turn is the last times one step.
        turn = np.repeat(np.exp(0.5j * np.pi * angle / self._halves[members, None]), orders.shape[2], axis=-1)
        turn[..., :1] = self._parities[members] * np.exp(1j * orders[..., :1] * angle)
        np.cumprod(turn, axis=-1, out=turn)
        if normals is None:
            return values * turn.real
        local = (normals * w.conj() / x)[..., None]  # the normal's radial and angular parts
        flux = local.real * slopes * turn.real - local.imag / x[..., None] * orders * values * turn.imag
        flux = np.where(at_corner[..., None] & (orders > 1 + 1e-12), 0, flux)
        return np.concatenate([values * turn.real, flux], axis=1)


class CornerModes(LocalSpace):
    """J_ν(kρ) sin νφ, or cos νφ if the first wall is hard, for the lowest `count` orders ν = jπ/`opening`.

    The cell's centre is the corner, and φ runs anticlockwise from the first wall, whose direction is
    `start`. `soft` says of each wall whether u vanishes on it, or ∂ₙu. If they differ, j is half an odd
    integer. Near the corner, every solution with those conditions is a series in these functions.
    """

    _family = WedgeFamily

    def __init__(self, start: float, opening: float, soft: tuple[bool, bool], count: int) -> None:
        self.start, self.opening, self.soft = start, opening, soft
        self.angles, self.modes = np.zeros(0, complex), np.arange(count)
        self.orders = (self.modes + sum(soft) / 2) * np.pi / opening

    def widened(self, degrees: int) -> "CornerModes":
        """The same functions, and those of orders up to this much higher."""
        more = int(np.ceil(degrees * self.opening / np.pi))
        return CornerModes(self.start, self.opening, self.soft, len(self) + more)

    def __repr__(self) -> str:
        return f"<CornerModes: {len(self)} functions in a wedge of {np.degrees(self.opening):.4g}°>"
