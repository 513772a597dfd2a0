"""Hankel functions at very many points, and the multipliers of the circular DtN map."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import hankel1, hankel1e, wrightomega

from .._arrays import chunks
from .._checks import Array, mode_numbers, positive, wavenumber

_STEPS, _DEGREE = 16, 7
"""A table has this many centres for each unit of x + 2 log x, where this degree leaves less than rounding."""
_TABULATED = (1e-9, 2.0**12)
_FIRST = int(_STEPS * 2 * np.log(_TABULATED[0])) - 2


@lru_cache(16)
def _taylor_table(phase: complex, largest: float) -> tuple[Array, Array]:
    """Centres x up to `largest`, and the Taylor series (2, terms, centres) of H₀ and H₁ of phase·x.

    Those of y = H₀ follow from Bessel's equation x y″ + y′ + phase² x y = 0, and H₁ is -y′/phase.
    """
    steps = np.arange(_FIRST, _STEPS * (largest + 2 * np.log(largest)) + 2) / _STEPS
    x = 2 * wrightomega(steps / 2 - np.log(2)).real
    terms = [0 * x, hankel1(0, phase * x), -phase * hankel1(1, phase * x)]
    for n in range(_DEGREE):
        rest = (n + 1) ** 2 * terms[-1] + phase**2 * (x * terms[-2] + terms[-3])
        terms.append(-rest / (x * (n + 1) * (n + 2)))
    return x, np.array([terms[1:-1], np.arange(1, _DEGREE + 2)[:, None] * terms[2:] / -phase])


def hankel(order: int, k: complex, r: Array) -> Array:
    """H⁽¹⁾(kr), of order 0 or 1. A table of Taylor series makes it some ten times faster than `hankel1`."""
    x = abs(k) * r.ravel()
    if not (x.size and _TABULATED[0] < x.min() and x.max() < _TABULATED[1]):
        return hankel1(order, complex(k) * r)
    centres, tables = _taylor_table(complex(k / abs(k)), 4.0 ** np.ceil(np.log2(x.max() + 4) / 2))
    result = np.empty(len(x), complex)
    for part in chunks(len(x), 1, 8192):
        own, total = x[part], result[part]
        index = (_STEPS * (own + 2 * np.log(own)) + (0.5 - _FIRST)).astype(np.intp)
        steps, term = (own - centres.take(index)).astype(complex), np.empty_like(total)
        tables[order, -1].take(index, out=total, mode="clip")
        for coefficients in tables[order, -2::-1]:
            total *= steps
            total += coefficients.take(index, out=term, mode="clip")
    return result.reshape(r.shape)


def hankel_ratios(x: Array | complex, count: int) -> Iterator[Array]:
    """H_{m+1}(x)/H_m(x) for m = 0…count-1, by the forward recurrence, which is stable and never overflows."""
    ratio = hankel1e(1, x) / hankel1e(0, x)
    for m in range(count):
        yield ratio
        ratio = 2 * (m + 1) / x - 1 / ratio


def dtn_multipliers(k: complex, radius: float, modes: ArrayLike) -> Array:
    """κ H_m^(1)'(κR) / H_m^(1)(κR) for each m in `modes`.

    The recurrence on H_{m-1}/H_m never overflows. For a real κ it only multiplies the imaginary part,
    which so keeps its sign and its relative accuracy, 2/(πR |H_m|²), until that underflows.

    Parameters
    ----------
    k, radius
        κ and R.
    modes
        The orders m.
    """
    k, radius = wavenumber("k", k), positive("radius", radius)
    x, orders = k * radius, np.abs(mode_numbers(modes))
    if not 1e-100 < abs(x) < 1e9:
        raise ValueError(f"k times the radius is {x:.6g}, outside the range 1e-100 to 1e9")
    h0, h1 = complex(hankel1e(0, x)), complex(hankel1e(1, x))
    ratio = -h1 / h0 if x.imag else complex(-(h1 / h0).real, 2 / (np.pi * x * abs(h0) ** 2))
    slopes = np.empty(orders.max(initial=0) + 1, complex)
    for m in range(len(slopes)):
        slopes[m] = ratio - m / x
        ratio = 1 / (2 * m / x - ratio)
    return k * slopes[orders]
