"""Local Trefftz spaces: plane waves, Fourier–Bessel modes and any mix of them."""

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, finite_vector, integer, mode_numbers, real_number
from .family import LocalSpace
from .hybrid_family import HybridFamily

MAX_DIMENSION = 4001
"""Most functions on one element."""


def mode_block(modes: ArrayLike) -> Array:
    """Distinct mode numbers. A count n stands for m = -((n-1)//2) … n//2."""
    if np.ndim(modes) == 0:
        count = integer("the number of modes", modes, 0, MAX_DIMENSION)
        return np.arange(count) - (count - 1) // 2
    numbers = mode_numbers(modes)
    if numbers.ndim != 1 or len(np.unique(numbers)) < len(numbers):
        raise ValueError("modes must be a count, or a list of distinct integers")
    return numbers


class Hybrid(LocalSpace):
    """The local space of some plane waves and some Fourier–Bessel modes about a cell's centre (eq. 3.11).

    Parameters
    ----------
    angles
        The directions z of the plane waves ψ_z, real or complex.
    modes
        The orders m of the modes φ_m, or their number: 2M+1 means |m| ≤ M, and an even number has one more
        positive m than negative.
    """

    _family = HybridFamily

    def __init__(self, angles: ArrayLike = (), modes: ArrayLike = 0) -> None:
        self.angles = finite_vector("angles", angles)
        self.modes = mode_block(modes)
        integer("the dimension of a local space", len(self), 1, MAX_DIMENSION)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.angles)} plane waves, {len(self.modes)} FB modes>"


class PlaneWaves(Hybrid):
    """The local space of p plane waves, in the directions rotation + 2πj/p.

    Parameters
    ----------
    p
        The number of waves.
    rotation
        The first direction.
    stable
        Where the waves are nearly dependent, realise their span by the aliased sums of Theorem 3.4, which
        have no rank ceiling. False evaluates the waves one by one, as the paper does.
    """

    def __init__(self, p: int, *, rotation: float = 0.0, stable: bool = True) -> None:
        p = integer("p", p, 1, MAX_DIMENSION)
        self.rotation, self.stable = real_number("rotation", rotation), stable
        super().__init__(self.rotation + 2 * np.pi * np.arange(p) / p)


class FourierBessel(Hybrid):
    """The local space of the p Fourier–Bessel modes J_m(κρ) e^{imψ} of lowest order.

    Parameters
    ----------
    p
        The number of modes.
    """

    def __init__(self, p: int) -> None:
        super().__init__(modes=integer("p", p, 1, MAX_DIMENSION))
