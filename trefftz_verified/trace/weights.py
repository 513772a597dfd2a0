"""Trace weights (Theorem 3.1, T1) and the plane-wave Gram matrix (Theorem 3.4, T2) on a disk."""

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import adjoint
from .._checks import MAX_ORDER, Array, finite_vector, integer, mode_numbers, positive
from .._memory import require_memory
from ..waves.bessel import bessel_cauchy_data, negligible_order
from ..waves.plane import check_growth


def disk_size(k: float, h: float) -> float:
    """κh, checked."""
    size = positive("k", k) * positive("h", h)
    if not 1e-100 <= size <= MAX_ORDER:
        raise ValueError(f"k times h is {size:.6g}, outside the range 1e-100 to {MAX_ORDER}")
    return size


def split_weights(size: float, m: Array) -> tuple[Array, Array]:
    """(a, e) with τ_m = a 2^e at κh = `size`, for a vector of modes."""
    value, slope, exponents = bessel_cauchy_data(size, m)
    return np.sqrt(2 * np.pi * size) * np.hypot(value, slope), exponents


def trace_weights(k: float, h: float, modes: ArrayLike) -> Array:
    """The trace norms τ_m of Fourier–Bessel modes, where τ_m² = 2πκh (J_m(κh)² + J_m'(κh)²) (T1).

    The relative accuracy is full for as long as τ_m is a normal binary64 number.

    Parameters
    ----------
    k, h
        The wavenumber κ, and the radius of the trace disk.
    modes
        The orders m.
    """
    m = mode_numbers(modes)
    return np.ldexp(*split_weights(disk_size(k, h), m.ravel())).reshape(m.shape)


def wave_coordinates(weights: tuple[Array, Array], m: Array, angles: Array) -> Array:
    """A(Z)_{mj} = τ_m e^{-imz_j} (eq. 5.1), joined in the exponent: either factor alone may overflow."""
    mantissas, exponents = weights
    growth = np.outer(m, angles.imag)
    doublings = np.rint(growth / np.log(2))
    moduli = mantissas[:, None] * np.exp(growth - doublings * np.log(2))
    return np.ldexp(moduli, exponents[:, None] + doublings.astype(int)) * np.exp(
        -1j * np.outer(m, angles.real)
    )


def wave_order(size: float, angles: Array, order: int = 0) -> int:
    """The |m| past which these waves have no trace content, relative to that beyond `order`."""
    check_growth(size, angles)
    return negligible_order(size * float(np.exp(np.abs(angles.imag).max(initial=0))), order) + 1


def plane_wave_gram(k: float, h: float, angles: ArrayLike) -> Array:
    """The Gram matrix of plane waves, G_{lj} = ⟨ψ_{z_j}, ψ_{z_l}⟩_tr = Σ_m τ_m² e^{-im(z_j - conj z_l)} (T2).

    Parameters
    ----------
    k, h
        The wavenumber κ, and the radius of the trace disk.
    angles
        The directions z_j, real or complex.
    """
    size, z = disk_size(k, h), finite_vector("angles", angles)
    order = wave_order(size, z)
    require_memory(16 * len(z) * (len(z) + 8 * order), f"the Gram matrix of {len(z)} waves")
    m = np.arange(-order, order + 1)
    columns = wave_coordinates(split_weights(size, m), m, z)
    return adjoint(columns) @ columns


def plane_wave_spectrum(k: float, h: float, q: int) -> Array:
    """The Gram eigenvalues of equispaced waves, λ_s = q Σ_{m ≡ -s mod q} τ_m² for s = 0…q-1 (T2).

    Parameters
    ----------
    k, h
        The wavenumber κ, and the radius of the trace disk.
    q
        The number of waves.
    """
    size, q = disk_size(k, h), integer("q", q, 1, MAX_ORDER)
    order = negligible_order(size, q // 2 + 1)
    m = np.arange(-order, order + 1)
    return q * np.bincount(-m % q, np.ldexp(*split_weights(size, m)) ** 2)
