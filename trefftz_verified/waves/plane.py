"""Plane waves ψ_z = exp(iκ d(z)·x), d(z) = (cos z, sin z), for real or complex angles z."""

import numpy as np

from .._checks import Array, as_points

MAX_GROWTH = 300.0
"""Largest κ r sinh|Im z| on a cell of radius r: beyond it |ψ_z|² overflows."""


def along(vectors: Array, angles: Array) -> Array:
    """d(z)·v for vectors v_x + i v_y (..., points) and angles (..., waves), as (..., points, waves)."""
    z = angles[..., None, :]
    return vectors.real[..., None] * np.cos(z) + vectors.imag[..., None] * np.sin(z)


def plane_waves(w: Array, angles: Array, normals: Array | None = None, phase: complex = 1) -> Array:
    """ψ_z at w = κ(x + iy), as (..., rows, waves); with `normals`, rows of κ⁻¹ ∂ₙψ_z follow the values."""
    values = np.exp(1j * phase * along(w, angles))
    if normals is None:
        return values
    return np.concatenate([values, 1j * phase * along(normals, angles) * values], axis=-2)


class SampledWaves:
    """The rows of `plane_waves` at fixed points, times `weights`, and their derivatives in z.

    This is the inner loop of selection, so everything that does not depend on z is done once.
    """

    def __init__(self, w: Array, normals: Array, weights: Array) -> None:
        # d'(z)·v = d(z)·(-iv), with v as a complex number.
        self._vectors = 1j * as_points(np.concatenate([w, normals, -1j * w, -1j * normals])).T
        self._weights = weights

    def __call__(self, angles: Array) -> tuple[Array, Array]:
        products = np.array([np.cos(angles), np.sin(angles)]).T @ self._vectors
        phase, flux, phase_slope, flux_slope = products.reshape(len(angles), 4, len(self._weights)).swapaxes(
            0, 1
        )
        values = self._weights * np.exp(phase)
        rows = np.concatenate([values, flux * values], axis=1)
        slopes = np.concatenate([phase_slope * values, (phase_slope * flux + flux_slope) * values], axis=1)
        return rows.T, slopes.T


def check_growth(size: Array | float, angles: Array) -> None:
    """Refuse evanescent waves that overflow within κr = `size`."""
    depth = np.abs(angles.imag)
    too_deep = depth > np.arcsinh(MAX_GROWTH / np.asarray(size))[..., None]
    if too_deep.any():
        raise ValueError(
            f"the plane wave at angle {angles[too_deep][0]:.6g} grows by more than e^{MAX_GROWTH:.0f} "
            "across one element; use a smaller imaginary part or smaller elements"
        )


def wrap(angles: Array) -> Array:
    """The same complex angles with real parts in (-π, π]."""
    return angles - 2 * np.pi * np.ceil((angles.real - np.pi) / (2 * np.pi))


def powers_of_i(m: Array) -> Array:
    """i^m, exactly."""
    return np.array([1, 1j, -1, -1j])[m % 4]
