"""Known Helmholtz fields, for boundary data, selection and error measurement."""

import numbers
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import hankel1

from .._checks import Array, as_complex, as_points, finite_vector, one_point, show_point, wavenumber
from .plane import along


class Field(ABC):
    """A complex field with a gradient. Subclass it for your own; fields add and scale."""

    __array_ufunc__ = None  # so that a numpy scalar times a field is a field

    @abstractmethod
    def __call__(self, points: ArrayLike) -> Array:
        """The values at some points, of shape (...).

        Parameters
        ----------
        points
            Coordinates, of shape (..., 2).
        """

    @abstractmethod
    def gradient(self, points: ArrayLike) -> Array:
        """The gradients at some points, of shape (..., 2).

        Parameters
        ----------
        points
            Coordinates, of shape (..., 2).
        """

    def __add__(self, other: "Field") -> "Field":
        return Combination((1, self), (1, other)) if isinstance(other, Field) else NotImplemented

    def __sub__(self, other: "Field") -> "Field":
        return Combination((1, self), (-1, other)) if isinstance(other, Field) else NotImplemented

    def __mul__(self, factor: complex) -> "Field":
        return Combination((factor, self)) if isinstance(factor, numbers.Complex) else NotImplemented

    __rmul__ = __mul__

    def __neg__(self) -> "Field":
        return -1 * self


class Combination(Field):
    """Σ factor · field over `terms`."""

    def __init__(self, *terms: tuple[complex, Field]) -> None:
        self.terms = terms

    def __call__(self, points: ArrayLike) -> Array:
        return np.sum([factor * field(points) for factor, field in self.terms], axis=0)

    def gradient(self, points: ArrayLike) -> Array:
        return np.sum([factor * field.gradient(points) for factor, field in self.terms], axis=0)


def terms_of(field: Field) -> list[tuple[complex, Field]]:
    """The plain fields of which a field is a sum, each with its factor."""
    if not isinstance(field, Combination):
        return [(1, field)]
    return [(outer * inner, leaf) for outer, term in field.terms for inner, leaf in terms_of(term)]


class PointSource(Field):
    """The outgoing cylindrical wave H_0^(1)(k |x - at|).

    Parameters
    ----------
    k
        The wavenumber.
    at
        The source's position (x, y).
    """

    def __init__(self, k: complex, at: ArrayLike = (0, 0)) -> None:
        self.k = wavenumber("k", k)
        self._source = one_point("at", at)
        self.at = (self._source.real, self._source.imag)

    def _offsets(self, points: ArrayLike) -> Array:
        offsets = as_complex(points) - self._source
        # A computed quadrature node lands on the source only to within rounding.
        if (np.abs(offsets) <= 1e-15 * (abs(self._source) + 1 / abs(self.k))).any():
            raise ValueError(
                f"the point source at {show_point(self._source)} is evaluated at its singularity"
            )
        return offsets

    def __call__(self, points: ArrayLike) -> Array:
        return hankel1(0, self.k * np.abs(self._offsets(points)))

    def gradient(self, points: ArrayLike) -> Array:
        offsets = self._offsets(points)
        r = np.abs(offsets)
        return np.asarray(-self.k * hankel1(1, self.k * r) / r)[..., None] * as_points(offsets)


class RayField(Field):
    """A sum of plane waves, Σ_j c_j exp(ik (x cos z_j + y sin z_j)).

    Parameters
    ----------
    k
        The wavenumber.
    angles
        The directions of travel z_j. A complex one gives an evanescent wave.
    amplitudes
        The c_j, which are 1 by default.
    """

    def __init__(self, k: complex, angles: ArrayLike, amplitudes: ArrayLike | None = None) -> None:
        self.k = wavenumber("k", k)
        self.angles = finite_vector("angles", angles)
        self.amplitudes = finite_vector(
            "amplitudes", np.ones(len(self.angles)) if amplitudes is None else amplitudes
        )
        if len(self.angles) != len(self.amplitudes):
            raise ValueError(f"{len(self.angles)} angles need as many amplitudes, got {len(self.amplitudes)}")

    def _waves(self, points: ArrayLike) -> Array:
        z = np.asarray(as_complex(points))
        with np.errstate(over="ignore", invalid="ignore"):
            waves = np.exp(1j * self.k * along(z.ravel(), self.angles))
        if not np.isfinite(waves).all():
            where = z.ravel()[np.argwhere(~np.isfinite(waves))[0, 0]]
            raise ValueError(f"an evanescent ray overflows at {show_point(where)}")
        return waves.reshape(*z.shape, len(self.angles))

    def __call__(self, points: ArrayLike) -> Array:
        return self._waves(points) @ self.amplitudes

    def gradient(self, points: ArrayLike) -> Array:
        directions = np.stack([np.cos(self.angles), np.sin(self.angles)], axis=-1)
        return self._waves(points) @ (1j * self.k * self.amplitudes[:, None] * directions)


def checked_values(name: str, values: ArrayLike, z: Array) -> Array:
    """What a user's function returned at the points z, as a finite complex array of z's shape."""
    try:
        array = np.asarray(values, dtype=complex)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must return numbers, got {type(values).__name__}") from None
    if values is None or array.shape not in ((), (z.size,), (z.size, 1)):
        got = "None" if values is None else f"shape {array.shape}"
        raise ValueError(f"{name} must return one value for each of the {z.size} points, got {got}")
    array = np.broadcast_to(array.ravel(), z.size).reshape(z.shape)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} is not finite at {show_point(z[~np.isfinite(array)][0])}")
    return array


def require_field(name: str, field: object) -> None:
    """Refuse anything that lacks values or a gradient."""
    if not (callable(field) and hasattr(field, "gradient")):
        raise ValueError(f"{name} must be a Field (values and a gradient), got {type(field).__name__}")


def cauchy_data(field: Field, z: Array, normals: Array, name: str = "the field") -> tuple[Array, Array]:
    """(u, ∂ₙu) at the points z = x + iy, for normals n_x + i n_y."""
    require_field(name, field)
    points = as_points(z.ravel())
    gradient = np.asarray(field.gradient(points))
    if gradient.shape != points.shape:
        raise ValueError(f"the gradient of {name} must have shape {points.shape}, got {gradient.shape}")
    slope = (gradient * as_points(normals.ravel())).sum(axis=-1)
    return checked_values(name, field(points), z), checked_values(f"the gradient of {name}", slope, z)


def stacked_cauchy_data(fields: Sequence[Field], z: Array, normals: Array, name: str) -> Array:
    """`cauchy_data` of several fields on a row of points, as (points, 2, fields)."""
    rays = [field for field in fields if type(field) is RayField and len(field.angles) == 1]
    if len(fields) == 1 or len(rays) < len(fields) or len({ray.k for ray in rays}) > 1:
        return np.stack([np.column_stack(cauchy_data(field, z, normals, name)) for field in fields], axis=-1)
    # Hundreds of incident directions would spend their time in checks, one wave at a time.
    angles, amplitudes = np.array([(ray.angles[0], ray.amplitudes[0]) for ray in rays]).T
    values = RayField(rays[0].k, angles)._waves(as_points(z)) * amplitudes  # noqa: SLF001
    return np.stack([values, 1j * rays[0].k * along(normals, angles) * values], axis=1)
