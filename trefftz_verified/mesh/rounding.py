"""How far a file's rounding may have moved the nodes, judged by the digits that they have."""

import numpy as np

from .._arrays import EPS
from .._checks import Array

_MOST_DIGITS = 13
"""Past this, every binary64 number looks rounded."""


def _last_place(values: Array, decades: Array) -> Array:
    """The largest unit 10^(decades - d) of which every value is a multiple, or zero."""
    for digits in range(_MOST_DIGITS):
        unit = 10.0 ** (decades - digits)
        multiples = values / unit
        if (np.abs(multiples - np.rint(multiples)) <= 8 * EPS * multiples).all():
            return unit
    return np.zeros_like(values)


def last_places(z: Array) -> Array:
    """The unit in the last place of x and of y, as one complex number for each point.

    All the points are taken to be written alike: to so many digits, to so many decimals, or in binary32.
    Exact short coordinates look coarsely rounded, so the caller bounds how much of this it believes.
    """
    values = np.abs([z.real, z.imag])
    largest = values.max()
    values[values < 100 * EPS * largest] = 0  # such as 1.22465e-16 for sin π
    decades = np.floor(np.log10(np.where(values > 0, values, EPS * largest)))
    units = np.maximum(_last_place(values, decades), _last_place(values, np.full_like(values, decades.max())))
    if largest < 1e38 and (values == values.astype(np.float32)).all():
        units = np.maximum(units, 10.0 ** (decades - 5))  # such files are often text with six digits
    return units[0] + 1j * units[1]
