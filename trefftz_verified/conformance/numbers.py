"""Numbers and arrays as other languages write them."""

import numbers
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._checks import Array

REAL_NAMES, IMAGINARY_NAMES = ("re", "real"), ("im", "imag", "imaginary")
_PAIR = re.compile(r"\(([^;()]+);([^;()]+)\)|\(([^,()]+),([^,()]+)\)")


class Pairs(list[tuple[str, Any]]):
    """An object's members in order. A dict would hide a repeated key."""


class Unreadable:
    """Stands for a value in a file that was not read. It is an error only where the value is needed."""

    def __init__(self, reason: str) -> None:
        self.reason = reason

    def __repr__(self) -> str:
        return f"<{self.reason}>"


def pairs_of(node: Any) -> Pairs | None:
    """The members of an object, or None for anything else."""
    if isinstance(node, Mapping):
        return Pairs((str(key), value) for key, value in node.items())
    return node if isinstance(node, Pairs) else None


def _one_number(text: str) -> complex:
    if "." not in text:
        text = text.replace(",", ".")
    text = re.sub(r"(?<=[\d.])[df](?=[+-]?\d)", "e", text)  # Fortran's 1.0D+00 and Julia's 1.0f0
    text = re.sub(r"^([+-]?\d*\.\d+)([+-]\d{3})$", r"\1e\2", text)  # Fortran drops the E of E-100
    text = re.sub(r"nan\(\w*\)", "nan", text).replace("+-", "-")
    return complex(re.sub(r"\*?(im|i|j)(?=\)?$)", "j", text))


def parse_number(text: str) -> complex:
    """1+2i, 1.0 + 2.0im, (1+2j), (1,2), 1.0D+00, NaN, Inf, and decimal commas."""
    if len(text) > 1000:
        raise ValueError(f"{text!r:.40}... is too long for a number")
    try:
        return complex(float(text))
    except ValueError:
        plain = re.sub(r"\s*([-+(),;*])\s*", r"\1", text.strip().lower().replace("−", "-"))
    if re.fullmatch(r"\([\d.]+(e[+-]?\d+)?\)", plain):
        raise ValueError(f"{text!r:.60} may be a spreadsheet's negative number; write a sign, not brackets")
    try:
        if (pair := _PAIR.fullmatch(plain)) and not plain.endswith(("i)", "j)", "im)")):
            return complex(*(_one_number(part).real for part in pair.groups() if part))
        return _one_number(plain)
    except ValueError:
        raise ValueError(
            f"{text!r:.60} is not a number; write 1.5, 1.5e-3 or 1.5+2i, without thousands separators"
        ) from None


def _joined(parts: Pairs) -> Array:
    named = {key.strip().lower(): value for key, value in parts}
    real, imaginary = (
        next((_array(named[name]) for name in names if name in named), None)
        for names in (REAL_NAMES, IMAGINARY_NAMES)
    )
    if real is None or len(named) < len(parts) or (imaginary is None and len(named) > 1):
        raise ValueError(f"an object must have one re and one im, but has {[key for key, _ in parts]!r:.60}")
    if imaginary is None:
        return real
    if real.squeeze().shape != imaginary.squeeze().shape:
        raise ValueError(f"re has shape {real.shape}, but im has shape {imaginary.shape}")
    real.imag = imaginary.real.reshape(real.shape)
    return real


def sound(matrix: Any) -> Any:
    """A CSC or CSR matrix, checked: scipy trusts its indices, and those of a damaged file would crash it."""
    matrix.check_format(full_check=True)
    if (np.diff(matrix.indptr.astype(np.int64)) < 0).any():
        raise ValueError("the sparse matrix is damaged")
    return matrix


def _array(node: Any) -> Array:
    if isinstance(node, Unreadable):
        raise ValueError(node.reason)
    if (parts := pairs_of(node)) is not None:
        return _joined(parts)
    if node is None:  # JSON's spelling of NaN and Inf
        return np.array(np.nan, complex)
    if isinstance(node, str):
        return np.array(parse_number(node))
    if isinstance(node, numbers.Number) and not isinstance(node, bool):
        return np.array(node, complex)
    if hasattr(node, "toarray"):
        node = sound(node.tocsc()).toarray()
    if isinstance(node, np.ndarray) and node.dtype.kind in "iufc":
        return np.array(node, complex)
    if hasattr(node, "tolist") and isinstance(listed := node.tolist(), list | float | complex):
        return _array(listed)
    if not isinstance(node, list | tuple):
        raise ValueError(f"{node!r:.40} is not a number or an array")
    if all(type(item) in (float, complex) for item in node):
        return np.array(node, complex)
    rows = [_array(item) for item in node]
    if len({row.shape for row in rows}) > 1:
        raise ValueError("its rows differ in length")
    return np.array(rows, complex)


def as_array(node: Any, name: str) -> Array:
    """A complex array from numbers, strings, nested lists or {re, im}. A bare None is empty: no answer."""
    try:
        return np.zeros(0, complex) if node is None else _array(node)
    except ValueError as error:
        raise ValueError(f"the value of {name!r:.70}: {error}") from None
