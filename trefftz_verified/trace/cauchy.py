"""A field's Cauchy data on one element, as a vector whose Euclidean norm is the trace norm.

There are two kinds: modal coordinates on a disk (Corollary 3.2), and samples on any curve, such as ∂K.
Both give plane waves and FB modes in the same coordinates, so fitting and selection serve both.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._checks import MAX_ORDER, Array, as_complex, finite_array, finite_vector, integer, one_point, positive
from ..waves.bessel import bessel_cauchy_data, fourier_bessel, negligible_order
from ..waves.fields import Field, cauchy_data
from ..waves.plane import SampledWaves, powers_of_i
from .weights import disk_size, split_weights, wave_coordinates


class TraceData(ABC):
    """Cauchy data in orthonormal coordinates, `vector`. `size` is κ times the radius that they reach."""

    vector: Array
    size: float

    @property
    def norm(self) -> float:
        """‖u‖_tr."""
        return float(np.linalg.norm(self.vector))

    @abstractmethod
    def _waves(self, angles: Array) -> tuple[Array, Array]:
        """See `wave_columns`."""

    @abstractmethod
    def _modes(self, m: Array) -> Array:
        """See `mode_columns`."""

    @abstractmethod
    def _on_disk(self) -> "ModalData":
        """See `on_disk`."""


class ModalData(TraceData):
    """A field u = Σ a_m φ_m on a disk, as its equilibrated Fourier–Bessel coefficients.

    Parameters
    ----------
    k, h
        The wavenumber κ, and the radius of the trace disk.
    coefficients
        b_m = τ_m a_m for m = -N…N, where τ_m is the trace norm of φ_m.
    """

    def __init__(self, k: float, h: float, coefficients: ArrayLike) -> None:
        self.size, self.k, self.h = disk_size(k, h), float(k), float(h)
        self.vector = finite_vector("coefficients", coefficients)
        if len(self.vector) % 2 == 0:
            raise ValueError(f"coefficients run over m = -N…N, so their count is odd; got {len(self.vector)}")
        self.modes = np.arange(len(self.vector)) - len(self.vector) // 2

    @cached_property
    def _weights(self) -> tuple[Array, Array]:
        return split_weights(self.size, self.modes)

    def sequence(self, modes: ArrayLike) -> Array:
        """γ_m = i^{-m} b_m/τ_m, which is Σ_j c_j e^{-imz_j} for a field of rays (eq. 5.4).

        Parameters
        ----------
        modes
            The orders m.
        """
        rows = self._rows(np.asarray(modes))
        weights = np.ldexp(*self._weights)[rows]
        if (weights < 1e-290).any():
            raise ValueError(f"τ_m underflows at m = {self.modes[rows][weights.argmin()]}; use lower modes")
        return powers_of_i(-self.modes[rows]) * self.vector[rows] / weights

    def _rows(self, m: Array) -> Array:
        if not np.isin(m, self.modes).all():
            raise ValueError(
                f"the data hold only integer modes |m| <= {self.modes[-1]}, not {np.abs(m).max()}"
            )
        return m.astype(int) + self.modes[-1]

    def _waves(self, angles: Array) -> tuple[Array, Array]:
        columns = powers_of_i(self.modes)[:, None] * wave_coordinates(self._weights, self.modes, angles)
        return columns, -1j * self.modes[:, None] * columns

    def _modes(self, m: Array) -> Array:
        return (np.arange(len(self.modes))[:, None] == self._rows(m)).astype(complex)

    def _on_disk(self) -> "ModalData":
        return self


class BoundaryData(TraceData):
    """Samples of a field's value and normal derivative on a curve.

    Parameters
    ----------
    k
        The wavenumber.
    points, normals
        Positions relative to the cell's centre x_K, and unit normals, each of shape (n, 2).
    weights
        The quadrature weight of each point.
    values, fluxes
        u and ∂ₙu at each point.
    """

    def __init__(
        self,
        k: float,
        points: ArrayLike,
        normals: ArrayLike,
        weights: ArrayLike,
        values: ArrayLike,
        fluxes: ArrayLike,
    ) -> None:
        self.k = positive("k", k)
        self._w, self._normals = self.k * as_complex(points), as_complex(normals, "normals")
        lengths = finite_array("weights", weights, float)
        u, slope = finite_vector("values", values), finite_vector("fluxes", fluxes)
        if not self._w.shape == self._normals.shape == lengths.shape == u.shape == slope.shape:
            raise ValueError(
                "points, normals, weights, values and fluxes must have one entry for each sample"
            )
        if not len(u) or (lengths <= 0).any() or np.abs(np.abs(self._normals) - 1).max() > 1e-6:
            raise ValueError("weights must be positive, and normals must have unit length")
        self.size = disk_size(k, np.abs(self._w).max() / self.k)
        self._root_weights = np.tile(np.sqrt(self.k * lengths), 2)[:, None]
        self._sampled = SampledWaves(self._w, self._normals, np.sqrt(self.k * lengths))
        self.vector = np.r_[u, slope / self.k] * self._root_weights[:, 0]

    def _waves(self, angles: Array) -> tuple[Array, Array]:
        return self._sampled(angles)

    def _scaled_modes(self, m: Array) -> Array:
        return (
            self._root_weights
            * fourier_bessel(self._w[None], np.array([self.size]), m, self._normals[None])[0]
        )

    def _modes(self, m: Array) -> Array:
        columns = self._scaled_modes(m)
        return columns / np.linalg.norm(columns, axis=0)

    def _on_disk(self) -> ModalData:
        """Least squares in the modes that the samples resolve, on the smallest disk that holds them."""
        order = min(negligible_order(self.size), (len(self.vector) - 2) // 4)
        m = np.arange(-order, order + 1)
        scaled = np.linalg.lstsq(self._scaled_modes(m), self.vector, rcond=1e-14)[0]
        return ModalData(self.k, self.size / self.k, scaled * split_weights(self.size, m)[0])


def wave_columns(data: TraceData, angles: Array) -> tuple[Array, Array]:
    """Coordinates of the ψ_z, a column each, and their derivatives in z."""
    return data._waves(angles)  # noqa: SLF001


def mode_columns(data: TraceData, m: Array) -> Array:
    """Coordinates of the φ_m/‖φ_m‖, a column each."""
    return data._modes(m)  # noqa: SLF001


def on_disk(data: TraceData) -> ModalData:
    """Modal coordinates of the field, estimated if need be."""
    return data._on_disk()  # noqa: SLF001


def modal_data(
    field: Field, k: float, h: float, centre: ArrayLike = (0, 0), order: int | None = None
) -> ModalData:
    """The `ModalData` of a field, b_m = ⟨u, φ_m/τ_m⟩_tr, by FFT on a circle.

    With Fourier coefficients u_m of u and f_m of κ⁻¹∂ₙu, b_m = √(2πκh) (J_m u_m + J_m' f_m)/√(J_m² + J_m'²).
    Value and flux are used together, so a zero of J_m(κh) does no harm.

    Parameters
    ----------
    field
        The `Field` u.
    k, h
        The wavenumber κ, and the radius of the trace disk.
    centre
        The disk's centre (x, y).
    order
        The highest |m|. The default covers plane waves up to |Im z| = 1.8.
    """
    size = disk_size(k, h)
    order = negligible_order(size * np.exp(1.8)) if order is None else integer("order", order, 0, MAX_ORDER)
    m, count = np.arange(-order, order + 1), 4 * max(order, negligible_order(size), 64)
    normals = np.exp(2j * np.pi * np.arange(count) / count)
    u, slope = (
        np.fft.fft(cauchy_data(field, one_point("centre", centre) + h * normals, normals))[:, m] / count
    )
    a, b, _ = bessel_cauchy_data(size, m)
    return ModalData(k, h, np.sqrt(2 * np.pi * size) * (a * u + b * slope / k) / np.hypot(a, b))
