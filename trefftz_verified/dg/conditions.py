"""Boundary conditions and their data.

Data is a `Field` that satisfies the condition, a constant, or a function that returns the right-hand
side g itself: `g(points)`, `g(x, y)` or `g(points, normals)`, with points and normals of shape (n, 2).
"""

import inspect
import numbers
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._checks import MAX_ORDER, Array, as_points, integer, warn
from ..waves.fields import Field, checked_values

Data = Field | Callable[..., Any] | complex
_NORMALS = ("n", "normal", "normals")
_COORDINATES = re.compile(r"(_?x\w*|_\w*) (_?y\w*|_\w*)|x_?\d x_?\d", re.IGNORECASE)


class DataWarning(UserWarning):
    """The data is probably not what was meant."""


def _required_parameters(function: Callable[..., Any]) -> list[str]:
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    positional = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    return [p.name for p in parameters if p.default is p.empty and p.kind in positional]


def _on_arrays(name: str, function: Callable[..., Any], *arrays: Array) -> Any:
    try:
        return function(*arrays)
    except (TypeError, ValueError) as error:
        # These are what numpy says to math.sin(x) and to `if x > 0`.
        if "Python scalars" in str(error) or "truth value of an array" in str(error):
            raise ValueError(
                f"{name} is called with arrays of all the points: use np.sin, np.where and the like"
            ) from error
        raise


def sample(name: str, data: Data, z: Array, normals: Array | None = None) -> Array:
    """A constant or a plain function at the points z."""
    if not callable(data):
        return checked_values(name, data, z)
    function = partial(_on_arrays, name, data)
    points, names = as_points(z.ravel()), _required_parameters(data)
    if len(names) < 2:
        return checked_values(name, function(points), z)
    if len(names) == 2 and names[1] not in _NORMALS:
        if not _COORDINATES.fullmatch(" ".join(names)):
            warn(
                f"{name} takes ({', '.join(names)}), and is called with the coordinates x and y. Write "
                "(x, y) to say so, or (points, normals) to be given those: the second name decides",
                DataWarning,
            )
        return checked_values(name, function(*points.T), z)
    if len(names) > 2 or normals is None:
        forms = "(points) or (x, y)" if normals is None else "(points), (x, y) or (points, normals)"
        raise ValueError(f"{name} must take {forms}, not ({', '.join(names)})")
    return checked_values(name, function(points, as_points(normals.ravel())), z)


class Condition:
    """A condition a·u + b·∂ₙu = g on part of the boundary."""

    data: Data

    def __post_init__(self) -> None:
        constant = isinstance(self.data, numbers.Complex) and np.isfinite(complex(self.data))
        if not (constant or callable(self.data)):
            raise ValueError(
                f"{type(self).__name__} data must be a Field, a function or a finite number, "
                f"got {self.data!r:.80}"
            )


@dataclass(frozen=True)
class Dirichlet(Condition):
    """u = g. With g = 0, a sound-soft wall."""

    data: Data = 0


@dataclass(frozen=True)
class Neumann(Condition):
    """∂ₙu = g, with the outward normal. With g = 0, a sound-hard wall."""

    data: Data = 0


@dataclass(frozen=True)
class Impedance(Condition):
    """∂ₙu - ik·admittance·u = g. With the defaults, eq. 2.1's first-order absorbing condition.

    An admittance of 0 is a hard wall, a large one is nearly soft, and an imaginary one absorbs nothing.
    """

    data: Data = 0
    admittance: complex = 1

    def __post_init__(self) -> None:
        if not isinstance(self.admittance, numbers.Complex) or not np.isfinite(complex(self.admittance)):
            raise ValueError(f"admittance must be a finite number, got {self.admittance!r:.80}")
        if self.admittance.real < 0:
            raise ValueError(
                f"the admittance {self.admittance!r} has gain: with time dependence e^(-iωt) and the "
                "normal pointing into the wall, a wall that absorbs has a positive real part"
            )
        super().__post_init__()


@dataclass(frozen=True)
class DtN(Condition):
    """∂ₙu - DtN_N u = g on the enclosing circle, with |m| ≤ N = `modes` (eq. 2.11).

    By default N covers every mode that can reach the circle and that the cells on it resolve. With an
    incident field as `data`, the solution is the total field, and only its scattered part is outgoing.
    """

    modes: int | None = None
    data: Data = 0

    def __post_init__(self) -> None:
        if callable(self.modes):
            raise ValueError("DtN takes its number of modes first; pass a field as DtN(data=field)")
        if self.modes is not None:
            integer("the number of DtN modes", self.modes, 0, MAX_ORDER)
        super().__post_init__()
