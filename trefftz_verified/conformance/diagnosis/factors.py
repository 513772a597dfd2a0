"""Answers that are right up to one factor, or one for each function."""

import numpy as np

from ..._checks import Array
from ..case import Case, shared_input
from ..conventions import PAIRINGS
from ..searching.centres import function_factors
from ..suspects import number


def constant_factor(case: Case, value: Array) -> tuple[complex, str]:
    """The best factor and its description, which is empty if a factor could explain nothing."""
    factor = complex(np.vdot(case.expected, value) / np.vdot(case.expected, case.expected))
    if case.measure.startswith("sorted"):
        factor = complex(value.sum() / case.expected.sum())
    if case.measure in ("angles", "span") or not (1e-6 < np.abs(factor - 1) < 1e100 and factor):
        return 1, ""
    given = shared_input(case)
    local = given.cells[0] if hasattr(given, "cells") else getattr(given, "trial", given)
    return factor, number(factor, getattr(local, "k", None), rounded=False)


def scaled_by_function(case: Case, value: Array) -> Array | None:
    """The answer with a fitted factor divided out of each function; None where that would fit anything."""
    right, has_functions = case.expected, case.kind in ("basis_values", "basis_gradients", *PAIRINGS)
    if not has_functions or np.count_nonzero(right) <= sum(case.shape):
        return None
    (rows, columns), size = np.indices(right.shape), sum(right.shape)
    rows, columns = rows * (case.kind in PAIRINGS), columns + len(right)  # points have no factor
    factors = function_factors(rows.ravel(), columns.ravel(), value.ravel(), right.ravel(), size)
    return value / (factors[rows].conj() * factors[columns])
