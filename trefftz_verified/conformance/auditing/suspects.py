"""What an audit blames, and its words for it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..diagnosis.factors import familiar

_FORMULAS = {
    ("interior", "alpha"): "-i alpha k [u][v]",
    ("interior", "mean of dn u"): "-{dn u}[v]",
    ("interior", "mean of u"): "{u}[dn v]",
    ("interior", "beta"): "beta/(ik) [dn u][dn v]",
    ("dirichlet", "alpha"): "-i alpha k u v",
    ("neumann", "beta"): "beta/(ik) dn u dn v",
    ("dtn", "map"): "-Lu v",
    ("dtn", "delta"): "delta/(ik) (dn u - Lu) conj(dn v - Lv)",
}


@dataclass(frozen=True)
class Suspect:
    """One finding. `edges` is a kind of edge, or None where the evidence points at none.

    The term has `coefficient` where it should have `expected`, if one number says it. `where` lists the edges
    as pairs of the author's points if only some of the kind are wrong. An `alternative` belongs to another,
    less likely, account of the same entries.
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
        value = self.coefficient
        return {
            "array": self.array,
            "edges": self.edges,
            "term": self.term,
            "text": self.text,
            "coefficient": None if value is None else {"re": value.real, "im": value.imag},
            "expected": self.expected,
            "where": list(map(list, self.where)),
            "cells": list(self.cells),
            "alternative": self.alternative,
        }


def tidy(value: complex, least: float = 1e-3) -> complex:
    """Without the digits that a fit leaves uncertain, which works to about a millionth of `least`."""
    size = max(abs(value), least)
    return complex(
        *(0.0 if abs(part) < 1e-6 * size else float(f"{part:.7g}") for part in (value.real, value.imag))
    )


def number(value: complex, k: float | None = None, rounded: bool = True) -> str:
    """A number, with a familiar expression in k that equals it if there is one."""
    value = tidy(value, 1e-3 * rounded)
    parts = [f"{value.real:.6g}"] * bool(value.real or not value.imag) + [f"{value.imag:+.6g}i"] * bool(
        value.imag
    )
    words = familiar(value, k) if value else ""
    return "".join(parts).lstrip("+") + (f" = {words}" if words and ("k" in words or "pi" in words) else "")


def has_coefficient(found: complex, expected: float, k: float | None = None) -> str:
    """Such as "coefficient 0 for 1"."""
    if expected and abs(found - expected) < 1e-4:
        return f"a coefficient that differs from {expected} by {abs(found - expected):.1e}"
    return f"coefficient {number(found, k)} for {expected}"


def term_words(edges: str, term: str, array: str) -> str:
    """Such as "the beta term, beta/(ik) [dn u][dn v],". In a load, the data field w stands for u."""
    if term == "all":
        return "every term"
    formula = _FORMULAS.get((edges, term))
    words = f"the {term} term, {formula}," if formula else f"the term in {term}"
    if term.startswith("mean") or term.startswith("delta:"):
        words = f"the term {formula}" if formula else f"the penalty's term in {term[7:]}"
    return words.replace(" u", " w").replace("Lu", "Lw") if array == "load" else words


def same(values: list[complex] | np.ndarray, target: complex, slack: float = 1e-3) -> bool:
    """Whether these fitted numbers all equal the target."""
    return bool(np.all(np.abs(np.asarray(values) - target) <= slack * max(abs(target), 1e-2)))
