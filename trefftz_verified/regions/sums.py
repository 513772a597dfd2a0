"""Sums of very many functions at very many points."""

from collections.abc import Sequence

import numpy as np

from .._arrays import chunks
from .._checks import Array
from .functions import ROUNDING_LEVEL, Functions, Monopoles, Multipoles, order_for

Term = tuple[Functions, Array]
"""Some functions, and their coefficients (functions, r)."""
_FEWEST_POINTS = 1500
"""For fewer, making a series costs more than it saves."""
_FAR = 2.5
"""Functions that are singular only this many radii from a disk's centre join the disk's series."""


def summed(terms: Sequence[Term], z: Array, normals: Array | None = None) -> Array:
    """The sum (points, r) of the terms, or its derivative along `normals`.

    Many points are halved again and again. In the disk round each part, the distant functions are replaced by
    one Fourier–Bessel series, which is accurate to rounding.
    """
    if len(z) >= _FEWEST_POINTS // 2 and sum(len(functions) for functions, _ in terms) > 100:
        lower, upper = complex(z.real.min(), z.imag.min()), complex(z.real.max(), z.imag.max())
        terms = _condensed(terms, (lower + upper) / 2, abs(upper - lower) / 2)
        singular = any(
            not (isinstance(functions, Multipoles) and functions.regular) for functions, _ in terms
        )
        if len(z) >= _FEWEST_POINTS and singular:
            order = np.argsort(z.real if (upper - lower).real > (upper - lower).imag else z.imag)
            halves = [
                summed(terms, z[half], None if normals is None else normals[half])
                for half in np.array_split(order, 2)
            ]
            return np.concatenate(halves)[np.argsort(order)]
    result = np.zeros((len(z), terms[0][1].shape[1]), complex)
    for functions, coefficients in terms:
        for part in chunks(len(z), min(len(functions), 200), 100_000):
            values, slopes = functions.traces(z[part], None if normals is None else normals[part])
            result[part] += (values if slopes is None else slopes).T @ coefficients
    return result


def _condensed(terms: Sequence[Term], centre: complex, radius: float) -> Sequence[Term]:
    near, far, k = list[Term](), list[Term](), terms[0][0].k
    for functions, coefficients in terms:
        if isinstance(functions, Monopoles):
            distant = np.abs(functions.points - centre) > _FAR * radius
            for kept, own in ((far, distant), (near, ~distant)):
                if own.any():
                    kept.append((Monopoles(k, functions.points[own]), coefficients[own]))
        elif isinstance(functions, Multipoles):
            apart = functions.regular or abs(functions.centre - centre) - functions.radius > _FAR * radius
            (far if apart else near).append((functions, coefficients))
        else:
            return terms
    size = abs(k) * radius
    order = order_for(ROUNDING_LEVEL, size, _FAR * size) if size and abs(k.imag) * radius < 3 else np.inf
    if sum(len(functions) for functions, _ in far) < order:
        return terms
    series = Multipoles(k, centre, radius, int(order), regular=True)
    normals = np.exp(2j * np.pi * np.arange(len(series)) / len(series))
    z = centre + radius * normals
    return [*near, (series, series.matching(summed(far, z), summed(far, z, normals)))]
