"""The outgoing waves U_m = H_m(kr) e^{imφ}, their values at real points and their bounds at complex ones."""

import math
from functools import lru_cache
from typing import NamedTuple

from flint import acb, acb_poly, arb, ctx

from .balls import require, widened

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


def wave_bounds(k: arb, distance: arb, move: arb, order: int) -> list[arb]:
    """Bounds of |U_±m| for this |k|, if z and z̄ each move by at most `move` < SECTOR · distance (Lemma 2)."""
    turn = ((distance + move) / (distance - move)).sqrt()
    return [bound * turn**m for m, bound in enumerate(hankel_bounds(k * (distance - move), k * move, order))]


@lru_cache(maxsize=50_000)
def _taylor(centre: complex, reach: float, terms: int) -> tuple[acb, acb_poly, acb_poly]:
    """Polynomials in s that enclose H_0 and H_1 = -H_0′ at centre + s, for |s| ≤ reach.

    Bessel's equation gives the coefficients. Cauchy's estimate on |s| = 32 reach bounds the rest.
    """
    x, circle = acb(centre), 32 * arb(reach)
    require(
        2 * circle <= abs(x) and x.real >= 0 and x.imag >= 0, "a Taylor series of H_0 would leave its sector"
    )
    with ctx.workprec(
        6 * terms + 64 + 3 * int(min(abs(centre), 5 * terms))
    ):  # J and Y cancel in their series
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
    if not order:
        return [zeroth(s)]
    values = [zeroth(s), first(s)]
    for m in range(1, order):
        values.append(2 * m / x * values[m] - values[m - 1])
    return values


def waves(k: arb | acb, offset: acb, order: int, bits: int) -> list[acb]:
    """U_m for m = -order, …, order, at this offset r e^{iφ} from their source."""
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
    """The field Σ a_m U_m about the point `at`, with the coefficients a_m for m = -order, …, order."""

    at: acb
    coefficients: list[acb]

    @property
    def order(self) -> int:
        return len(self.coefficients) // 2

    def far_field(self, k: arb, direction: acb) -> acb:
        """From H_m(t) ~ √(2/πt) e^{i(t - mπ/2 - π/4)}."""
        turn = acb(0, -1) * direction
        series = sum((a * turn**m for m, a in enumerate(self.coefficients, -self.order)), acb(0))
        phase = k * (self.at * direction.conjugate()).real + arb.pi() / 4
        return (2 / (arb.pi() * k)).sqrt() * acb(0, -phase).exp() * series
