"""The data of a boundary condition.

Data is a `Field` that satisfies the condition, a constant, or a function that returns the right-hand
side g itself: `g(points)`, `g(x, y)` or `g(points, normals)`, with points and normals of shape (n, 2).
"""

import inspect
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from ..._checks import Array, as_points, warn
from ...waves.fields import Field, checked_values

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
