"""Boundary conditions and their data.

Data is a `Field` that satisfies the condition, a constant, or a function that returns the right-hand
side g itself: `g(points)`, `g(x, y)` or `g(points, normals)`, with points and normals of shape (n, 2).
"""

import inspect
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._checks import MAX_ORDER, Array, as_points, integer
from ..waves.fields import Field, cauchy_data, checked_values

Data = Field | Callable[..., Any] | complex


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
    if len(names) == 2 and names[1] not in ("n", "normal", "normals"):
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

    def _right_hand_side(self, z: Array, normals: Array, operator: Callable[[Array, Array], Array]) -> Array:
        """g at the points z; `operator` gives it from a field's (u, ∂ₙu)."""
        name = f"the {type(self).__name__} data"
        if hasattr(self.data, "gradient"):
            return operator(*cauchy_data(self.data, z, normals, name))  # type: ignore[arg-type]
        return sample(name, self.data, z, normals)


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
    """∂ₙu - iκu = g (eq. 2.1). With g = 0, the first-order absorbing condition."""

    data: Data = 0


@dataclass(frozen=True)
class DtN(Condition):
    """∂ₙu - DtN_N u = g on the enclosing circle, with |m| ≤ N = `modes` (eq. 2.11).

    By default N reaches past every mode that can radiate. With an incident field as `data`, the
    solution is the total field, and only its scattered part is outgoing.
    """

    modes: int | None = None
    data: Data = 0

    def __post_init__(self) -> None:
        if callable(self.modes):
            raise ValueError("DtN takes its number of modes first; pass a field as DtN(data=field)")
        if self.modes is not None:
            integer("the number of DtN modes", self.modes, 0, MAX_ORDER)
        super().__post_init__()
