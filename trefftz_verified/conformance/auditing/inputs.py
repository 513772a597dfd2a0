"""The arrays of an audit by name, in the shapes and types that MATLAB, numpy and JSON leave them in."""

import difflib
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import coo_array, issparse

from ..._checks import Array
from ..conventions import plain_key
from ..forms.mesh import KINDS
from ..forms.problem import PARAMETERS
from ..numbers import Pairs, as_array, pairs_of, sound

FORMAT, VERSION = "trefftz-verified-audit", 1
NAMES = (
    *("format", "version", "implementation", "points", "cells", "k", "angles", "modes", "centres", "scales"),
    *(*KINDS[1:], "density", "admittance", "phase", "dtn_modes", "arcs", *PARAMETERS, "time"),
    *("matrix", "load", "coefficients", "duct_mode"),
    *("data_orders", "bessel_amplitudes", "hankel_amplitudes", "data_centre"),
    *("incident_angles", "incident_amplitudes", "sources", "source_amplitudes", "data_k", "data_on"),
    *("sample_points", "sample_values", "sample_p"),
)
_ALIASES = {
    "centers": "centres",
    "data_center": "data_centre",
    "rhs": "load",
    "incident_angle": "incident_angles",
    "source": "sources",
}


def _key(name: str) -> str:
    return _ALIASES.get(key := plain_key(name), key)


def is_name(name: str) -> bool:
    """Whether an audit has a use for an array of this name."""
    return _key(name) in NAMES


def _is_homonym(key: str, value: Any) -> bool:
    """A workspace's `time` or `format` may be something else altogether, such as the seconds elapsed."""
    is_text = isinstance(value, str) or getattr(value, "dtype", np.dtype(int)).kind == "U"
    if key == "time":
        return not is_text or not re.search(r"(?i)[ij]\W*(w|ω|omega)|exp", str(value))
    return key in ("format", "implementation") and not is_text and not isinstance(value, list)


def _has_cells(pairs: Pairs) -> bool:
    return any(_key(name) == "cells" for name, _ in pairs)


def _is_empty(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return not value.size
    return value is None or (isinstance(value, list | tuple | str) and not len(value))


class InputArrays:
    """An empty array counts as left out. Every getter raises a ValueError that names its array."""

    def __init__(self, pairs: Pairs, replacements: Mapping[str, Any]) -> None:
        wrapped = [inner for _, value in pairs if (inner := pairs_of(value)) and _has_cells(inner)]
        if len(wrapped) == 1 and not _has_cells(pairs):
            pairs = Pairs(wrapped[0])  # the fields of one struct
        replaced = set(map(_key, replacements))
        pairs = Pairs([*(pair for pair in pairs if _key(pair[0]) not in replaced), *replacements.items()])
        self.values: dict[str, Any] = {}
        self.ignored: list[str] = []
        for name, value in pairs:
            # A workspace may hold both k and K, or both points and Points.
            key = _key(name)
            shadowed = name != key and any(key == other for other, _ in pairs)
            if key not in NAMES or shadowed or (_is_homonym(key, value) and not _is_empty(value)):
                self.ignored.append(name)
            elif key in self.values:
                raise ValueError(f"{key} is given twice")
            elif not _is_empty(value):
                self.values[key] = value
        if plain_key(self.text("format") or FORMAT) != plain_key(FORMAT):
            raise ValueError(f'this is not an audit file: its format is not "{FORMAT}"')
        if "version" in self and not 1 <= (version := self.number("version")) <= VERSION:
            raise ValueError(
                f"the file has format version {version:g}, and this release reads up to {VERSION}; "
                "a later version needs a later release of trefftz-verified"
            )

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def notes(self) -> list[str]:
        """What was ignored, with the likely intention."""
        absent = [name for name in NAMES if name not in self and name not in self.ignored]
        close = [
            (name, difflib.get_close_matches(_key(name[:50]), absent, 1, 0.8)) for name in self.ignored[:200]
        ]
        words = [f"{name!r:.40}" + (f" (did you mean {near[0]}?)" if near else "") for name, near in close]
        words.sort(key=lambda word: "did you mean" not in word)
        more = f" and {len(self.ignored) - 8} more" if len(words) > 8 else ""
        return [f"ignored {', '.join(words[:8])}{more}"] if words else []

    def raw(self, name: str) -> Any:
        if name not in self:
            raise ValueError("; ".join([f"the array {name} is missing or empty", *self.notes()]))
        return self.values[name]

    def text(self, name: str) -> str:
        """Text, or a list of texts joined by spaces; empty if it is neither."""
        value = self.values.get(name, "")
        items = (
            value.ravel().tolist() if isinstance(value, np.ndarray) and value.dtype.kind in "OU" else value
        )
        items = items if isinstance(items, list | tuple) else [items]
        return " ".join(items) if all(isinstance(item, str) for item in items) else ""

    def words(self, name: str) -> list[str]:
        return re.findall(r"[a-z]+", self.text(name).lower())

    def complex(self, name: str, gaps: bool = False) -> Array:
        """Without axes of length one. With `gaps`, NaN is allowed, and fills out rows that are short."""
        value = self.raw(name)
        if isinstance(value, range):
            value = np.array(value[:1_000_000])
        if issparse(value) and value.shape[0] * value.shape[-1] > 20_000_000:
            raise ValueError(f"{name} has the shape {value.shape}, which is too large")
        if (
            gaps
            and pairs_of(value) is None
            and (isinstance(value, list | tuple) or getattr(value, "dtype", 0) == "O")
        ):
            rows = [as_array(row, name).ravel() for row in value]
            if len(rows) * (width := max(map(len, rows))) > 20_000_000:
                raise ValueError(f"{name} is too large")
            value = np.array([np.r_[row, np.full(width - len(row), np.nan)] for row in rows])
        array = as_array(value, name).squeeze()
        if np.isinf(array).any() or (not gaps and np.isnan(array).any()):
            raise ValueError(f"{name} holds NaN or Inf")
        return array

    def real(self, name: str, gaps: bool = False) -> Array:
        array = self.complex(name, gaps)
        if np.nan_to_num(array.imag).any():
            raise ValueError(f"{name} must be real")
        return array.real

    def whole(self, name: str, gaps: bool = False) -> Array:
        """Whole numbers, still as floats."""
        filled = np.nan_to_num(array := self.real(name, gaps))
        if (wrong := (filled != np.rint(filled)) | (np.abs(filled) > 1e9)).any():
            raise ValueError(f"{name} must hold whole numbers up to 1e9, but has {filled[wrong].flat[0]:g}")
        return array

    def number(self, name: str) -> float:
        if (array := self.real(name)).ndim:
            raise ValueError(f"{name} must be one number, but has the shape {array.shape}")
        return float(array)

    def places(self, name: str) -> list[Array]:
        """Points as x + iy, from (n, 2), (2, n), (n, 3) with z = 0, or x + iy. 2 x 2 reads two ways."""
        array = self.complex(name)
        if array.ndim <= 1 and array.imag.any():
            return [np.atleast_1d(array)]
        found = [
            rows[:, 0] + 1j * rows[:, 1]
            for rows in (np.atleast_2d(self.real(name)), np.atleast_2d(array.real).T)
            if rows.ndim == 2 and rows.shape[1] in (2, 3) and not rows[:, 2:].any()
        ]
        if not found:
            raise ValueError(f"{name} must have the shape (n, 2), but has {array.shape}")
        return found

    def vector(self, name: str, size: int) -> Array:
        """One value for each unknown; NaN is kept, for the grade to report."""
        array = as_array(self.raw(name), name).squeeze()
        if array.shape == (size, 2) and not array.imag.any():
            array = array @ np.array([1, 1j])
        if array.size != size or array.ndim > 2:
            raise ValueError(
                f"{name} has the shape {array.shape}, but the cells have {size} functions in all"
            )
        return np.atleast_1d(array)

    def matrix(self, size: int) -> coo_array:
        """From a dense or sparse matrix, or from triplets: an object with rows, columns and values."""
        value = self.raw("matrix")
        parts = {plain_key(key): part for key, part in pairs_of(value) or ()}
        axes = [
            next((parts.pop(key) for key in keys if key in parts), None)
            for keys in (("rows", "row", "i"), ("columns", "column", "cols", "col", "j"))
        ]
        if axes[0] is not None and axes[1] is not None:
            rows, columns = (as_array(axis, "matrix").real.ravel() for axis in axes)
            entries = as_array(parts.get("values", parts.get("data", parts)), "matrix").ravel()
            places = (
                np.array([rows, columns]) if len(rows) == len(columns) == len(entries) > 0 else np.zeros(0)
            )
            if not places.size or (places != np.rint(places)).any() or not 0 <= np.ptp(places) < size:
                raise ValueError(f"matrix needs as many rows, columns and values, for {size} unknowns")
            if places.min() < 0 or places.max() > size:
                raise ValueError(f"matrix has an index outside the {size} unknowns")
            value = coo_array((entries, tuple((places - (places.min() > 0)).astype(int))), (size, size))
        elif not issparse(value):
            plain = isinstance(value, np.ndarray) and value.dtype.kind in "iufc"
            value = np.asarray(value) if plain else as_array(value, "matrix")
            if value.shape == (size, size, 2) and not np.imag(value).any():
                value = value @ np.array([1, 1j])
            value = value.reshape(size, size) if value.size == size**2 and value.ndim < 2 else value
        if value.shape != (size, size):
            raise ValueError(
                f"matrix has the shape {value.shape}, but the cells have {size} functions in all"
            )
        if issparse(value) and value.format in ("csr", "csc"):
            sound(value.copy())
        return coo_array(coo_array(value, dtype=complex, copy=True).tocsr())
