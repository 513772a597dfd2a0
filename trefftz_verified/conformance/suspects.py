"""What an audit blames, and its words for it."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

PRODUCTS = ("u v", "dn u v", "u dn v", "dn u dn v")
_INNER = ("alpha", "mean of dn u", "mean of u", "beta")
TERMS = (_INNER, ("alpha", *PRODUCTS[1:]), (*PRODUCTS[:3], "beta"), PRODUCTS, PRODUCTS, _INNER)
"""(kind of edge, product): the name that a report gives each term."""
MAP_TERM_NAMES = ("map", "delta: Lu dn v", "delta: dn u Lv", "delta: Lu Lv")
PARTS = {"": "", "own": " of a cell's own functions", "neighbour": " of the neighbour's functions"}
_NUMBERS = {"": 1, "2": 2, "1/2": 0.5, "pi": np.pi, "2 pi": 2 * np.pi, "1/(2 pi)": 0.5 / np.pi}
_UNITS = {"": 1, "-": -1, "i": 1j, "-i": -1j}
_WORDS = {
    "all": "every term",
    "multiplier": "the map, wherever it acts,",
    "wavenumber": "k, wherever it stands,",
    "map": "the map term, -Lu v,",
    "mean of dn u": "the term -{dn u}[v]",
    "mean of u": "the term {u}[dn v]",
    "alpha": "the alpha term, -i alpha k [u][v],",
    "beta": "the beta term, beta/(ik) [dn u][dn v],",
}


@dataclass(frozen=True)
class Suspect:
    """One finding of an audit: a cause that gives the author's array, or else where the array differs.

    Attributes
    ----------
    array
        "matrix", "load", "coefficients" or "sample_values".
    edges
        The kind of edge, or None where the evidence points at none.
    term
        The term or the mistake, by its name in docs/audit.md. It is "unknown" if no cause was found.
    text
        The same in a sentence.
    coefficient
        What the term has where it should have `expected`, if one number says it.
    expected
        1, or 0 for a term that the form does not have.
    where
        The edges, as pairs of the author's points, if only some of the kind are wrong.
    cells
        The cells, in the author's numbers, if only some are wrong.
    alternative
        True if this belongs to another, less likely, account that gives the same arrays.
    """

    array: str
    edges: str | None
    term: str
    text: str
    coefficient: complex | None = None
    expected: float | None = None
    where: tuple[tuple[int, int], ...] = ()
    cells: tuple[int, ...] = ()
    alternative: bool = False

    def to_dict(self) -> dict[str, Any]:
        """As it stands in a JSON report."""
        value = self.coefficient
        number = None if value is None else {"re": value.real, "im": value.imag}
        return vars(self) | {
            "coefficient": number,
            "where": list(map(list, self.where)),
            "cells": list(self.cells),
        }


def familiar(factor: complex, k: float | None) -> str:
    """An expression such as "-i 2 k" that equals the number, or "" if there is none."""
    powers = {"": 1.0} if k is None else {"": 1.0, "k": k, "1/k": 1 / k, "k^2": k * k, "1/k^2": k**-2}
    for power, scale in powers.items():
        for size, multiple in _NUMBERS.items():
            for unit, turn in _UNITS.items():
                if abs(factor / (multiple * scale * turn) - 1) < 1e-6:
                    words = " ".join(filter(None, [unit, size, power])).replace("- ", "-")
                    return words if words.strip("-") else f"{words}1"
    return ""


def is_usual(factor: complex, k: float) -> bool:
    """Whether codes multiply their forms by this, as the UWVF does by 2ik."""
    words = familiar(factor, k)
    return bool(words) and "pi" not in words and "^" not in words


def tidy(value: complex, least: float = 1e-3) -> complex:
    """Without the digits that a fit leaves uncertain, which works to about a millionth of `least`."""
    size = max(abs(value), least)
    return complex(
        *(0.0 if abs(part) < 1e-6 * size else float(f"{part:.7g}") for part in (value.real, value.imag))
    )


def number(value: complex, k: float | None = None, rounded: bool = True) -> str:
    """A number, with a familiar expression in k that equals it if there is one."""
    value = tidy(value, 1e-3 * rounded)
    digits = (f"{value.real:.6g}" if value.real or not value.imag else "") + (
        f"{value.imag:+.6g}i" if value.imag else ""
    )
    words = familiar(value, k) if value else ""
    return digits.lstrip("+") + (f" = {words}" if "k" in words or "pi" in words else "")


def has_coefficient(found: complex, expected: float, k: float | None = None) -> str:
    """Such as "coefficient 0 for 1"."""
    if expected and abs(found - expected) < 1e-4:
        return f"a coefficient that differs from {expected} by {abs(found - expected):.1e}"
    return f"coefficient {number(found, k)} for {expected}"


def term_words(term: str, array: str = "matrix") -> str:
    """Such as "the beta term, beta/(ik) [dn u][dn v],". In a load, the data field w stands for u."""
    words = _WORDS.get(term, f"the term in {term}")
    words = words.replace("term in delta:", "penalty's term in").replace("term in map:", "modal term")
    return re.sub(r"\b(L?)u\b", r"\1w", words) if array == "load" else words
