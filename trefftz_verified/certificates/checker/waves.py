"""Plane waves and multipoles: their values at real points, and their bounds at complex ones."""

import math
from functools import lru_cache
from operator import mul
from typing import NamedTuple

from flint import acb, acb_poly, arb, ctx

from .balls import dot, require, widened

SECTOR = arb(7) / 10
"""A vector that moves by less than this share of its length turns by less than π/4."""


def hankel_bounds(least: arb, growth: arb, order: int) -> list[arb]:
    """Bounds of |H_m(ζ)| for m ≤ max(order, 1), by Lemma 1.

    They hold if |ζ| ≥ least, -Im ζ ≤ growth and -π/4 ≤ arg ζ ≤ π.
    """
    size = (2 / (arb.pi() * least)).sqrt() * growth.exp()
    bounds = [size * arb(2).root(4), size * (1 + 3 / (4 * least)).sqrt()]
    for m in range(1, order):
        bounds.append(2 * m / least * bounds[m] + bounds[m - 1])
    return bounds


@lru_cache(maxsize=50_000)
def _taylor(centre: complex, reach: float, terms: int) -> tuple[acb, acb_poly, acb_poly]:
    """Polynomials in s that enclose H_0 and H_1 = -H_0′ at centre + s, for |s| ≤ reach.

    Bessel's equation gives the coefficients. Cauchy's estimate on |s| = 32 reach bounds the rest.
    """
    x, circle = acb(centre), 32 * arb(reach)
    require(2 * circle <= abs(x) and x.real >= 0 and x.imag >= 0, "a series of H_0 would leave its sector")
    cancelled = 3 * int(min(abs(centre), 5 * terms))  # the bits that the series of J and Y lose
    with ctx.workprec(6 * terms + 64 + cancelled):
        a = [x.bessel_j(0) + 1j * x.bessel_y(0), -x.bessel_j(1) - 1j * x.bessel_y(1)]
        for n in range(terms - 1):
            before = a[n - 1] if n else 0
            a.append(-((n + 1) ** 2 * a[n + 1] + x * a[n] + before) / (x * (n + 1) * (n + 2)))
        series = [a[:terms], [-n * a[n] for n in range(1, terms + 1)]]
        for coefficients, bound in zip(series, hankel_bounds(abs(x) - circle, circle, 1), strict=True):
            coefficients[0] = widened(coefficients[0], bound * 32 / 31 / arb(32) ** terms)
        return x, acb_poly(series[0]), acb_poly(series[1])


def hankel(x: arb | acb, order: int, bits: int) -> list[acb]:
    """H_0(x), …, H_order(x) for x in the first quadrant, to about this many bits."""
    near = complex(x)
    require(1e-200 < abs(near) < 1e12, "a wave is evaluated at its source, or too many wavelengths away")
    step = math.ldexp(1, min(math.frexp(abs(near))[1] - 7, -2))
    terms = (bits + 2 * order) // 5 + 2  # the recurrence loses up to two bits for each order
    rounded = complex(round(near.real / step), round(near.imag / step)) * step
    centre, zeroth, first = _taylor(rounded, 0.75 * step, terms)
    s = x - centre
    require(abs(s) < 0.75 * step, "a wave is evaluated too near its source for this precision")
    values = [zeroth(s), first(s)] if order else [zeroth(s)]
    for m in range(1, order):
        values.append(2 * m / x * values[m] - values[m - 1])
    return values


def outgoing_waves(k: arb | acb, offset: acb, order: int, bits: int) -> list[acb]:
    """U_m = H_m(kr) e^{imφ} for m = -order, …, order, at this offset r e^{iφ} from their source."""
    r = abs(offset)
    radial = hankel(k * r, order, bits)
    if not order:
        return radial
    turn = power = offset / r
    rising, falling = [], []
    for m in range(1, order + 1):
        rising.append(radial[m] * power)
        falling.append((-radial[m] if m % 2 else radial[m]) * power.conjugate())
        power *= turn
    return [*reversed(falling), radial[0], *rising]


class Multipole(NamedTuple):
    """The field v = Σ a_m U_m about the point `at`, with the coefficients a_m for m = -order, …, order."""

    k: arb | acb
    at: acb
    coefficients: list[acb]

    @property
    def order(self) -> int:
        return len(self.coefficients) // 2

    def value(self, z: acb, bits: int) -> acb:
        return sum(map(mul, self.coefficients, outgoing_waves(self.k, z - self.at, self.order, bits)))

    def value_and_slope(self, z: acb, normal: acb, bits: int) -> tuple[acb, acb]:
        """v and n·∇v, by n·∇U_m = (k/2) (n U_{m-1} - n̄ U_{m+1})."""
        waves = outgoing_waves(self.k, z - self.at, self.order + 1, bits)
        lowered, value, raised = (sum(map(mul, self.coefficients, waves[j:])) for j in range(3))
        return value, self.k / 2 * (normal * lowered - normal.conjugate() * raised)

    def growth(self, z: acb, move: arb) -> arb:
        """About the e-folds by which v grows if z and z̄ each move this far. Infinite unless Lemma 2 holds."""
        r = abs(z - self.at)
        return move * (abs(self.k) + self.order / r) if move < SECTOR * r else arb.pos_inf()

    def bounds(self, z: acb, move: arb) -> tuple[arb, arb]:
        """Bounds of |v| and of |n·∇v|/|n| for such a move, by Lemma 2."""
        k, r, value, slope = abs(self.k), abs(z - self.at), arb(0), arb(0)
        turn = ((r + move) / (r - move)).sqrt()
        radial = hankel_bounds(k * (r - move), k * move, self.order + 1)
        waves = [bound * turn**m for m, bound in enumerate(radial)]
        for m, a in enumerate(self.coefficients, -self.order):
            value += abs(a) * waves[abs(m)]
            slope += abs(a) * (waves[abs(m - 1)] + waves[abs(m + 1)])
        return value, k / 2 * slope

    def far_field(self, direction: acb) -> acb:
        """For a real k, from H_m(t) ~ √(2/πt) e^{i(t - mπ/2 - π/4)}."""
        turn = acb(0, -1) * direction
        series = sum(a * turn**m for m, a in enumerate(self.coefficients, -self.order))
        phase = self.k * dot(self.at, direction) + arb.pi() / 4
        return (2 / (arb.pi() * self.k)).sqrt() * acb(0, -phase).exp() * series


class PlaneWave(NamedTuple):
    """The field v = amplitude · e^{ik direction·x}. Its methods are those of a `Multipole`."""

    k: arb
    direction: acb
    amplitude: acb
    order: int = 0

    def value(self, z: acb, bits: int) -> acb:
        return self.amplitude * acb(0, self.k * dot(self.direction, z)).exp()

    def value_and_slope(self, z: acb, normal: acb, bits: int) -> tuple[acb, acb]:
        value = self.value(z, bits)
        return value, value * acb(0, self.k * dot(self.direction, normal))

    def growth(self, z: acb, move: arb) -> arb:
        return self.k * move

    def bounds(self, z: acb, move: arb) -> tuple[arb, arb]:
        value = abs(self.amplitude) * self.growth(z, move).exp()
        return value, self.k * value


Wave = Multipole | PlaneWave
