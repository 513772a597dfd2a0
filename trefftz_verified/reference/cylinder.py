"""Bessel and Hankel functions of k times a distance, where k may absorb: Re k > 0 and Im k ≥ 0."""

import functools

import flint
import mpmath
from mpmath import mp

from . import special
from .precision import Number, number, positive


def wavenumber(value: Number) -> Number:
    """k, as a real number unless it absorbs."""
    k = number(value, "k")
    if not k.imag:
        return positive(value, "k")
    if k.imag < 0:
        raise ValueError(f"k must have no gain (Im k ≥ 0), got {value!r}")
    return k


@functools.lru_cache(maxsize=8192)
def _enclosed(function: str, order: Number, z: Number, bits: int) -> Number:
    for extra in (32, 256, 2048, 16384):
        with flint.ctx.workprec(bits + extra):
            ball = getattr(flint.acb(z), function)(flint.acb(order))
        if ball.rel_accuracy_bits() >= bits:
            return mpmath.mpc(ball.mid())
    raise ValueError(f"the Bessel function of order {order} at {z} is out of reach")


def bessel_j(order: Number, z: Number) -> Number:
    return _enclosed("bessel_j", order, z, mp.prec) if z.imag else special.bessel_j(order, z.real)


def bessel_j_prime(order: Number, z: Number) -> Number:
    return (bessel_j(order - 1, z) - bessel_j(order + 1, z)) / 2


def hankel(m: int, z: Number) -> Number:
    """H_m^(1)(z) = 2 K_m(-iz)/(π i^{m+1}). Off the real axis, J_m + i Y_m would cancel."""
    if not z.imag:
        return special.hankel(m, z.real)
    return 2 * _enclosed("bessel_k", m, -1j * z, mp.prec) / (mp.pi * mpmath.j ** (m + 1))


def hankel_prime(m: int, z: Number) -> Number:
    return (hankel(m - 1, z) - hankel(m + 1, z)) / 2
