"""The error of an answer, in ways that ignore arbitrary choices: order, branch, and basis of a span."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import linear_sum_assignment

from .._checks import Array


def _norm(answer: Array, expected: Array) -> float:
    return np.abs(answer - expected).max() / np.abs(expected).max()


def _columns(answer: Array, expected: Array) -> float:
    return (np.abs(answer - expected).max(axis=0) / np.abs(expected).max(axis=0)).max()


def _entries(answer: Array, expected: Array) -> float:
    return (np.abs(answer - expected) / np.abs(expected)).max()


def _parts(answer: Array, expected: Array) -> float:
    return max(_entries(answer.real, expected.real), _entries(answer.imag, expected.imag))


def _angles(answer: Array, expected: Array) -> float:
    """The largest distance in the best pairing, with real parts modulo 2π."""
    gaps = answer[:, None] - expected
    distances = np.minimum(np.hypot(np.angle(np.exp(1j * gaps.real)), gaps.imag), 1e300)
    return distances[linear_sum_assignment(distances)].max()


def _span(answer: Array, expected: Array) -> float:
    """The sine of the largest principal angle. Dependent columns span too little, and score 1."""
    bases = []
    for columns in (answer, expected):
        scaled = columns / np.abs(columns).max(axis=0)
        if not np.isfinite(scaled).all():
            return 1.0
        basis, singular, _ = np.linalg.svd(scaled, full_matrices=False)
        if singular[-1] < 1e-15 * singular[0]:
            return 1.0
        bases.append(basis)
    return float(np.linalg.norm(bases[0] - bases[1] @ (bases[1].conj().T @ bases[0]), 2))


MEASURES: dict[str, Callable[[Array, Array], float]] = {
    "norm": _norm,
    "columns": _columns,
    "entries": _entries,
    "parts": _parts,
    "sorted-norm": lambda answer, expected: _norm(np.sort(answer), np.sort(expected)),
    "sorted-entries": lambda answer, expected: _entries(np.sort(answer), np.sort(expected)),
    "angles": _angles,
    "span": _span,
}
ENTRY_BY_ENTRY = ("norm", "columns", "entries", "parts")
"""The measures under which entry i of an answer belongs to entry i of the expected value."""


def error(measure: str, answer: Array, expected: Array) -> float:
    """The error of an answer of the right shape; infinite if anything in it is not finite."""
    if not (np.isfinite(answer).all() and np.isfinite(expected).all()):
        return np.inf
    with np.errstate(all="ignore"):
        value = float(MEASURES[measure](answer, expected))
    return np.inf if np.isnan(value) else value
