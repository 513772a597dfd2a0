"""The entries of a problem file, in the forms that MATLAB, Octave, Julia and people write them."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any

import numpy as np

from .._checks import Array, as_points
from ..conformance.numbers import Unreadable, as_array, pairs_of

_SPELLINGS = {"center": "centre"}
REMARKS = ("id", "about", "comment")
"""Keys that any object may have, and that mean nothing to the solver."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the place in the file before the message of any refusal."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None


def plain(node: Any) -> Any:
    """A file's tree as dicts, lists, text and numbers. Empty entries go: a struct array has many."""
    if (pairs := pairs_of(node)) is not None:
        entries: dict[str, Any] = {}
        for key, value in pairs:
            name = _SPELLINGS.get(key.strip().lower(), key.strip().lower())
            if name in entries:
                raise ValueError(f"the key {name!r} is given twice")
            if not _is_empty(value := plain(value)):
                entries[name] = value
        return entries
    if isinstance(node, np.ndarray) and node.dtype.kind in "OU":
        return plain(node.tolist())
    if isinstance(node, list) and not all(type(item) is float for item in node):
        return [plain(item) for item in node]
    return node


def _is_empty(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return not value.size
    return value is None or (isinstance(value, list | str) and not value)


def meant(key: str, known: Collection[str]) -> str | None:
    """The known key that this one is probably a misspelling, or an abbreviation, of."""
    longer = [name for name in known if len(key) > 2 and name.startswith(key)]
    return next(iter(get_close_matches(key, known, 1, 0.75) or longer), None)


def record(node: Any, *known: str) -> dict[str, Any]:
    """An object, all of whose keys are known."""
    if isinstance(node, list) and len(node) == 1:
        node = node[0]
    if isinstance(node, Unreadable):
        raise ValueError(node.reason)
    if not isinstance(node, dict):
        raise ValueError(
            f"expected an object or a struct with keys among {', '.join(known)}; got {node!r:.60}"
        )
    for key in node:
        if key not in known and key not in REMARKS:
            hint = f"did you mean {guess!r}?" if (guess := meant(key, known)) else f"use {', '.join(known)}"
            raise ValueError(f"the key {key!r:.60} is not known; {hint}")
    return node


def listed(node: Any) -> list[Any]:
    """A list. MATLAB writes a list of one as its only item."""
    return node if isinstance(node, list) else [node]


def required(entries: dict[str, Any], key: str) -> Any:
    """An entry that must be there."""
    if key not in entries:
        raise ValueError(f"{key!r} is missing")
    return entries[key]


def one_of(entries: dict[str, Any], *keys: str) -> str:
    """Which of these keys is there, when exactly one must be."""
    if len(found := [key for key in keys if key in entries]) != 1:
        raise ValueError(
            f"it needs exactly one of {', '.join(keys)}, and has {' and '.join(found) or 'none'}"
        )
    return found[0]


def numbers(entries: dict[str, Any], key: str) -> Array:
    """A finite array with no axis of length 1. It is real if it has no imaginary part."""
    values = as_array(required(entries, key), key).squeeze()
    if not np.isfinite(values).all():
        raise ValueError(f"{key!r} must be finite, but has NaN, Inf or null")
    return values if values.imag.any() else values.real


def vector(entries: dict[str, Any], key: str, real: bool = True) -> Array:
    """One number, a row or a column, as a vector."""
    values = np.atleast_1d(numbers(entries, key))
    if values.ndim > 1 or (real and np.iscomplexobj(values)):
        raise ValueError(
            f"{key!r} must be a list of {'real ' if real else ''}numbers; got {values.tolist()!r:.60}"
        )
    return values


def scalar(entries: dict[str, Any], key: str, default: complex | None = None) -> Any:
    """One real or complex number, which may be written [real, imaginary]."""
    if key not in entries and default is not None:
        return default
    values = numbers(entries, key)
    if values.shape == (2,) and not np.iscomplexobj(values):
        return complex(*values) if values[1] else float(values[0])
    if values.ndim:
        raise ValueError(f"{key!r} must be one number, or [real, imaginary]; got {values.tolist()!r:.60}")
    return values.item()


def real(entries: dict[str, Any], key: str, default: float | None = None) -> float:
    """One real number."""
    values = vector(entries, key) if key in entries or default is None else np.array([default])
    if len(values) > 1:
        raise ValueError(f"{key!r} must be one number; got {values.tolist()!r:.60}")
    return float(values[0])


class Points:
    """Reads the lists of points of one file, by rows or by columns, and refuses to guess at 2 × 2."""

    def __init__(self) -> None:
        self._by_columns, self._square = list[str](), list[str]()

    def many(self, entries: dict[str, Any], key: str) -> Array:
        """(n, 2), from rows [x, y], from a row of x and one of y, from {x, y}, or from x + iy."""
        node = required(entries, key)
        parts = listed(node)
        if all(isinstance(part, dict) and "x" in part for part in parts):
            xs, ys = (np.concatenate([vector(record(p, "x", "y"), axis) for p in parts]) for axis in "xy")
            if len(xs) != len(ys):
                raise ValueError(f"{key!r} has {len(xs)} values of x, but {len(ys)} of y")
            return np.column_stack([xs, ys])
        values = numbers(entries, key)
        if np.iscomplexobj(values) and values.ndim < 2:
            return as_points(values.ravel())
        if np.iscomplexobj(values) or values.ndim > 2 or 2 not in values.shape:
            raise ValueError(
                f"{key!r} must be points [[x, y], …], n × 2 or 2 × n; got the shape {values.shape}"
            )
        if values.shape[-1] != 2:
            self._by_columns.append(key)
            values = values.T
        elif values.shape == (2, 2) and values[0, 1] != values[1, 0]:
            self._square.append(key)
        if self._by_columns and self._square:
            raise ValueError(
                f"{self._square[0]!r} is 2 × 2, and could hold its points in rows, or in columns as "
                f"{self._by_columns[0]!r} does; write it as an object with the lists x and y"
            )
        return values.reshape(-1, 2)

    def one(self, entries: dict[str, Any], key: str) -> Array:
        """(x, y)."""
        if len(points := self.many(entries, key)) > 1:
            raise ValueError(f"{key!r} must be one point [x, y], and not {len(points)}")
        return points[0]
