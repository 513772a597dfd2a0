"""Evaluating many local spaces of the same make-up at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._checks import Array
from .bessel import fourier_bessel, negligible_order, scale_exponents
from .plane import check_growth, plane_waves, powers_of_i
from .spaces import Hybrid, PlaneWaves

_TOLERABLE_CANCELLATION_BITS = 13
"""Equispaced waves are evaluated one by one while their weakest combination cancels under four digits."""


@dataclass(frozen=True)
class Family:
    """Plane waves (members, q), then FB modes scaled for elements of κ r_K = `size` (members,).

    `mix` (members, modes, p), if present, combines the modes into the p functions of the space.
    """

    size: Array
    angles: Array
    modes: Array
    mix: Array | None = None

    @classmethod
    def of(cls, spaces: Sequence[Hybrid], size: Array, aliased: bool = False) -> "Family":
        """Spaces that share their modes and their number of waves."""
        angles = np.array([space.angles for space in spaces])
        check_growth(size, angles)
        return _aliased_sums(angles, size) if aliased else cls(size, angles, spaces[0].modes)

    @property
    def width(self) -> int:
        """The number of functions that `rows` evaluates."""
        return self.angles.shape[1] + len(self.modes)

    def rows(self, members: Array, w: Array, normals: Array | None = None) -> Array:
        """Values at w = κ(x - x_K), then κ⁻¹∂ₙ if `normals` are given, as (members, rows, width)."""
        parts = []
        if self.angles.shape[1]:
            parts.append(plane_waves(w, self.angles[members], normals))
        if len(self.modes):
            parts.append(fourier_bessel(w, self.size[members], self.modes, normals))
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)

    def scales(self, members: Array) -> Array:
        """Factors (members, width) that turn the evaluated functions into the plain ψ_z and φ_m."""
        orders = np.abs(self.modes)
        exponents = scale_exponents(self.size[members], orders.max(initial=0))[orders].T
        return np.hstack([np.ones(self.angles[members].shape), np.ldexp(1.0, exponents)])


def needs_aliasing(space: Hybrid, size: Array) -> Array:
    """For each element size κ r_K, whether this space is equispaced waves that nearly cancel."""
    if not (isinstance(space, PlaneWaves) and space.stable):
        return np.zeros(len(size), bool)
    return scale_exponents(size, len(space) // 2)[-1] < -_TOLERABLE_CANCELLATION_BITS


def _aliased_sums(angles: Array, size: Array) -> Family:
    """Σ_{m ≡ s mod p} i^m e^{-imθ₀} φ_m, the discrete Fourier transform of p equispaced waves (T2)."""
    p = angles.shape[1]
    order = negligible_order(float(size.max()), p // 2 + 1)
    m = np.arange(-order, order + 1)
    lowest = np.minimum(m % p, -m % p)
    exponents = scale_exponents(size, order)
    weights = np.ldexp(1.0, exponents[np.abs(m)] - exponents[lowest]).T
    mix = np.zeros((len(size), len(m), p), complex)
    mix[:, np.arange(len(m)), m % p] = weights * powers_of_i(m) * np.exp(-1j * m * angles[:, :1])
    return Family(size, angles[:, :0], m, mix)
