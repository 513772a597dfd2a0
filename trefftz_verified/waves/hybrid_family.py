"""The family of plane waves and Fourier–Bessel modes."""

from collections.abc import Sequence

import numpy as np

from .._checks import Array
from .bessel import fourier_bessel, negligible_order, scale_exponents
from .family import Bandwidth, Family, LocalSpace
from .plane import check_growth, plane_waves, powers_of_i

_TOLERABLE_CANCELLATION_BITS = 13
"""Equispaced waves are evaluated one by one while their weakest combination cancels under four digits."""
ALIASED = 1


class HybridFamily(Family):
    """Plane waves, then FB modes. In the variant `ALIASED`, sums of modes stand for equispaced waves."""

    def __init__(
        self, spaces: Sequence[LocalSpace], size: Array, phase: complex = 1, variant: int = 0
    ) -> None:
        super().__init__(spaces, size, phase)
        self.angles, self.modes = np.array([space.angles for space in spaces]), spaces[0].modes
        check_growth(size, self.angles)
        if variant == ALIASED:
            self.modes, self.mix = _aliased_sums(self.angles, size)
            self.angles = self.angles[:, :0]
        self.waves = self.angles.shape[1]
        self.width = self.waves + len(self.modes)

    @staticmethod
    def bandwidth(space: LocalSpace) -> Bandwidth:
        degree = np.abs(space.modes).max(initial=len(space) // 2)
        return Bandwidth(int(degree), np.abs(space.angles.imag).max(initial=0))

    @staticmethod
    def variants(space: LocalSpace, size: Array) -> Array:
        if not getattr(space, "stable", False):
            return np.zeros(len(size), int)
        return ALIASED * (scale_exponents(size, len(space) // 2)[-1] < -_TOLERABLE_CANCELLATION_BITS)

    def rows(self, members: Array, w: Array, normals: Array | None = None) -> Array:
        parts = []
        if self.waves:
            parts.append(plane_waves(w, self.angles[members], normals, self.phase))
        if len(self.modes):
            parts.append(fourier_bessel(w, self.size[members], self.modes, normals, self.phase))
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)

    def scales(self, members: Array) -> Array:
        orders = np.abs(self.modes)
        exponents = scale_exponents(self.size[members], orders.max(initial=0))[orders].T
        return np.hstack([np.ones(self.angles[members].shape), np.ldexp(1.0, exponents)])


def _aliased_sums(angles: Array, size: Array) -> tuple[Array, Array]:
    """The m and the weights of Σ_{m ≡ s mod p} i^m e^{-imθ₀} φ_m, the DFT of p equispaced waves (T2)."""
    p = angles.shape[1]
    order = negligible_order(float(size.max()), p // 2 + 1)
    m = np.arange(-order, order + 1)
    lowest = np.minimum(m % p, -m % p)
    exponents = scale_exponents(size, order)
    weights = np.ldexp(1.0, exponents[np.abs(m)] - exponents[lowest]).T
    mix = np.zeros((len(size), len(m), p), complex)
    mix[:, np.arange(len(m)), m % p] = weights * powers_of_i(m) * np.exp(-1j * m * angles[:, :1])
    return m, mix
