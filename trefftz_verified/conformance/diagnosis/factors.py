"""Answers that are right up to one factor, or one for each function."""

import numpy as np

from ..._checks import Array
from ..case import Case, shared_input
from ..conventions import PAIRINGS
from ..suspects import familiar


def _in_words(factor: complex, k: float | None) -> str:
    """The number, with a familiar expression that equals it if there is one."""
    parts = (0 if abs(part) < 1e-7 * abs(factor) else part for part in (factor.real, factor.imag))
    number, words = f"{complex(*parts):.6g}".removeprefix("0+").removesuffix("+0j"), familiar(factor, k)
    return f"{number} = {words}" if words.strip("-1/2") else number


def constant_factor(case: Case, value: Array) -> tuple[complex, str]:
    """The best factor and its description, which is empty if a factor could explain nothing."""
    factor = complex(np.vdot(case.expected, value) / np.vdot(case.expected, case.expected))
    if case.measure.startswith("sorted"):
        factor = complex(value.sum() / case.expected.sum())
    if case.measure in ("angles", "span") or not (1e-6 < np.abs(factor - 1) < 1e100 and factor):
        return 1, ""
    given = shared_input(case)
    local = given.cells[0] if hasattr(given, "cells") else getattr(given, "trial", given)
    return factor, _in_words(factor, getattr(local, "k", None))


def scaled_by_function(case: Case, value: Array) -> Array | None:
    """The answer with a fitted factor divided out of each function; None where that would fit anything."""
    right = case.expected
    if case.kind not in ("basis_values", "basis_gradients", *PAIRINGS) or np.count_nonzero(right) <= sum(
        case.shape
    ):
        return None
    rows = np.ones((len(right), 1))
    for _ in range(50 if case.kind in PAIRINGS else 1):  # alternating least squares
        model = rows * right
        columns = (model.conj() * value).sum(axis=0) / (np.abs(model) ** 2).sum(axis=0)
        if case.kind in PAIRINGS:
            model = right * columns
            rows = ((model.conj() * value).sum(axis=1) / (np.abs(model) ** 2).sum(axis=1))[:, None]
    return value / (rows * columns)
