"""Sums of a family's functions with their gradients, without a table of every function's derivative."""

import numpy as np

from .._checks import Array
from .bessel import scale_exponents, scaled_modes
from .family import Family
from .hybrid_family import HybridFamily
from .plane import plane_waves


def _mode_sums(w: Array, size: Array, orders: Array, coefficients: Array) -> Array:
    """By ∂φ_m = φ_{m-1}/2, ∂̄φ_m = -φ_{m+1}/2 and φ_{-m} = (-1)^m conj(φ_m), on the coefficients."""
    exponents = scale_exponents(size, int(np.abs(orders).max()) + 1)
    halves = np.zeros((*coefficients.shape[:2], 3, 2, len(exponents)), complex)
    for part, (shift, factor) in enumerate(((0, 1), (-1, 0.5), (1, -0.5))):
        m, negative = np.abs(orders + shift), orders + shift < 0
        scales = np.ldexp(factor * (-1.0) ** (m * negative), (exponents[m] - exponents[np.abs(orders)]).T)
        halves[:, :, part, negative.astype(int), m] = coefficients * scales[:, None]
    halves[..., 1, :] = halves[..., 1, :].conj()
    sums = halves.reshape(len(w), -1, len(exponents)) @ scaled_modes(w, exponents[..., None]).swapaxes(0, 1)
    return (sums[:, ::2] + sums[:, 1::2].conj()).reshape(len(w), -1, 3, w.shape[1])


def sums_and_gradients(family: Family, members: Array, w: Array, coefficients: Array) -> Array:
    """u, ∂u/∂w and ∂u/∂w̄ (members, r, 3, points), for a real k and coefficients (members, r, width).

    The derivative along a vector n is n ∂u/∂w + n̄ ∂u/∂w̄. The points w are those of `Family.rows`.
    """
    total = np.zeros((*coefficients.shape[:2], 3, w.shape[1]), complex)
    if not isinstance(family, HybridFamily):
        tables = (family.rows(members, w, np.full(w.shape, n)).swapaxes(1, 2) for n in (1 + 0j, 1j))
        (u, dx), (_, dy) = (np.split(coefficients @ table, 2, axis=-1) for table in tables)
        return np.stack([u, (dx - 1j * dy) / 2, (dx + 1j * dy) / 2], axis=2)
    if family.waves:
        turns = np.exp(1j * (angles := family.angles[members]))
        factors = np.stack([np.ones(turns.shape), 0.5j / turns, 0.5j * turns], axis=1)
        terms = (coefficients[:, :, None, : family.waves] * factors[:, None]).reshape(
            len(w), -1, family.waves
        )
        total += (terms @ plane_waves(w, angles).swapaxes(1, 2)).reshape(total.shape)
    if len(family.modes):
        total += _mode_sums(w, family.size[members], family.modes, coefficients[..., family.waves :])
    return total
