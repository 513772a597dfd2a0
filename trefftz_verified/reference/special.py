"""Bessel and Hankel functions of a positive real argument, as mpmath numbers.

The values come from Arb, whose enclosure proves their relative accuracy even beside a zero, and which
is hundreds of times quicker than mpmath on Y_m. The tests compare them with plain mpmath.
"""

import functools
from typing import Any

import flint
import mpmath
from mpmath import mp

from .precision import Number


@functools.lru_cache(maxsize=8192)
def _enclosed(function: str, order: Number, x: Number, bits: int) -> Any:
    """Raise the precision until the ball is as narrow as the working precision asks."""
    extra = 32
    while True:
        with flint.ctx.workprec(bits + extra):
            if function == "bessel_j" and order > x / 4:
                # At a large x, Arb first tries its asymptotic series, which diverges at these orders.
                half, nu = flint.arb(x) / 2, flint.arb(order)
                ball = (-half * half).hypgeom_0f1(nu + 1, regularized=True) * half**nu
            else:
                ball = getattr(flint.arb(x), function)(flint.arb(order))
        if ball.rel_accuracy_bits() >= bits:
            return ball
        if extra > 2**18:
            raise ValueError(f"the Bessel function of order {order} at {x} is out of reach")
        extra *= 2


def bessel_j_ball(order: Number, x: Number) -> Any:
    return _enclosed("bessel_j", order, x, mp.prec)


def hankel_ball(m: int, x: Number) -> Any:
    return flint.acb(bessel_j_ball(m, x), _enclosed("bessel_y", m, x, mp.prec))


def bessel_j(order: Number, x: Number) -> Number:
    if x == 0:
        return mpmath.mpf(order == 0)
    return mpmath.mpf(bessel_j_ball(order, x).mid())


def bessel_j_prime(order: Number, x: Number) -> Number:
    return (bessel_j(order - 1, x) - bessel_j(order + 1, x)) / 2


def hankel(m: int, x: Number) -> Number:
    """H_m^(1)(x) = J_m(x) + i Y_m(x), each part to full relative accuracy."""
    return mpmath.mpc(bessel_j(m, x), mpmath.mpf(_enclosed("bessel_y", m, x, mp.prec).mid()))


def hankel_prime(m: int, x: Number) -> Number:
    return (hankel(m - 1, x) - hankel(m + 1, x)) / 2
