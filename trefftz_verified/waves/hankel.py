"""The multipliers of the circular Dirichlet-to-Neumann map (eq. 2.11 of the paper)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import hankel1e

from .._checks import Array, mode_numbers, positive, wavenumber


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
