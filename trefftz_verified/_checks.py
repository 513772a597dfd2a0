"""Array aliases and the input checks that the whole package shares."""

import inspect
import numbers
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

MAX_ORDER = 100_000
"""Largest Bessel order and argument: the recurrences take one step for each."""


_collector: ContextVar[list[Warning] | None] = ContextVar("collector", default=None)


@contextmanager
def collected_warnings() -> Iterator[list[Warning]]:
    """Gather what `warn` would issue. Unlike `warnings.catch_warnings`, it leaves other threads alone."""
    collected: list[Warning] = []
    token = _collector.set(collected)
    try:
        yield collected
    finally:
        _collector.reset(token)


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the line that called the package, however deep in it we are."""
    if (collected := _collector.get()) is not None:
        collected.append(category(message))
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in (__package__, "functools"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def real_number(name: str, value: Any) -> float:
    """Return `value` as a finite float."""
    scalar = value.item() if isinstance(value, np.ndarray) and value.ndim == 0 else value
    if isinstance(scalar, bool) or not isinstance(scalar, numbers.Real) or not np.isfinite(float(scalar)):
        raise ValueError(f"{name} must be a finite real number, got {value!r}")
    return float(scalar)


def positive(name: str, value: Any) -> float:
    """Return `value` as a finite float above zero."""
    number = real_number(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, got {value!r}")
    return number


def wavenumber(name: str, value: Any) -> Any:
    """Return `value` as a positive float, or as a complex number whose imaginary part absorbs."""
    scalar = value.item() if isinstance(value, np.ndarray) and value.ndim == 0 else value
    if not isinstance(scalar, complex | np.complexfloating):
        return positive(name, value)
    if not np.isfinite(scalar) or scalar.real < 0 or not scalar:
        raise ValueError(f"{name} must be finite, and imaginary or with a positive real part, got {value!r}")
    if scalar.imag < 0:
        raise ValueError(
            f"{name} must be lossless or absorbing, but {value!r} has gain: with time dependence e^(-iωt), "
            "absorption is a positive imaginary part"
        )
    return complex(scalar) if scalar.imag else float(scalar.real)


def fraction(name: str, value: Any) -> float:
    """Return `value` as a float strictly between 0 and 1."""
    number = real_number(name, value)
    if not 0 < number < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, got {value!r}")
    return number


def integer(name: str, value: Any, least: int, most: int | None = None) -> int:
    """Return `value` as an int in [least, most]."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ValueError(f"{name} must be an integer of at least {least}, got {value!r}")
    if most is not None and int(value) > most:
        raise ValueError(f"{name} is {value}, above the limit of {most}")
    return int(value)


def finite_array(name: str, values: ArrayLike, dtype: type = complex) -> Array:
    """Return a finite copy of `values`; complex input is never silently made real."""
    try:
        if dtype is float and np.iscomplexobj(values):
            raise TypeError
        array: Array = np.array(values, dtype=dtype)
    except (TypeError, ValueError):
        kind = "real numbers" if dtype is float else "numbers"
        raise ValueError(f"{name} must be an array of {kind}") from None
    if not np.isfinite(array).all():
        where = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0].tolist()
        raise ValueError(f"{name} must be finite, but has NaN or infinity at index {where}")
    return array


def finite_vector(name: str, values: ArrayLike) -> Array:
    """Return a finite one-dimensional complex array."""
    array = np.atleast_1d(finite_array(name, values))
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, got shape {array.shape}")
    return array


def mode_numbers(modes: ArrayLike) -> Array:
    """Return `modes` as an integer array of the same shape."""
    if isinstance(modes, range) and len(modes) > 2 * MAX_ORDER + 1:
        raise ValueError(f"modes go beyond the limit of |m| <= {MAX_ORDER}")
    array = finite_array("modes", modes, float)
    if (array != np.rint(array)).any():
        raise ValueError(f"modes must be integers, got {array[array != np.rint(array)].flat[0]}")
    if np.abs(array).max(initial=0) > MAX_ORDER:
        raise ValueError(f"modes go beyond the limit of |m| <= {MAX_ORDER}")
    return array.astype(int)


def as_complex(points: ArrayLike, name: str = "points") -> Array:
    """Turn (..., 2) coordinates into x + iy, the package's internal form of a point."""
    array = finite_array(name, points, float)
    if array.ndim == 0 or array.shape[-1] != 2:
        raise ValueError(f"{name} must have shape (..., 2), got {array.shape}")
    return array[..., 0] + 1j * array[..., 1]


def one_point(name: str, point: ArrayLike) -> complex:
    """Return a single (x, y) as x + iy."""
    z = as_complex(point, name)
    if np.ndim(z):
        raise ValueError(f"{name} must be one point (x, y), got shape {np.shape(point)}")
    return complex(z)


def as_points(z: ArrayLike) -> Array:
    """Turn x + iy into (..., 2) coordinates."""
    return np.stack([np.real(z), np.imag(z)], axis=-1)


def show_point(z: complex) -> str:
    """A point as it appears in messages."""
    return f"({z.real:.6g}, {z.imag:.6g})"
