"""The two kinds of row in Tables 8 and 9, where p = 97."""

from ..checks import Check, Count, Digits, Extra, rounds_to
from .noise import PLATEAU_GRAM, noisy

PLATEAU_MATRIX = 3.374e5
"""κ₂(K_h) at p=97 in Table 6. Table 9 prints none, but it keeps the same 37 directions."""


def solved_row(
    rank: str, error: str, graph: str, matrix: str | None = None, gram: float = PLATEAU_GRAM
) -> dict[str, Check]:
    """A row that the paper solves."""
    figures = {"rel. L2 error": error, "kappa_GR": graph, "kappa_2(K_h)": matrix}
    conditions = gram, float(matrix or PLATEAU_MATRIX)
    return {
        "r_K": Count(rank),
        **{column: noisy(printed, 97, *conditions) for column, printed in figures.items() if printed},
        "graph matrix": Extra("positive in the paper's order of operations", lambda c: c.value == "positive"),
    }


def failed_row() -> dict[str, Check]:
    """A row marked "Fail". Our order of operations solves it, and its waves span the modes |m| ≤ 19."""
    return {
        "graph matrix": Digits("Fail"),
        "r_K": Extra("39, as the item `ceiling` proves", lambda c: c.value == 39),
        "rel. L2 error": Extra(
            "with T applied before assembly it solves, to the 6.82e-9 of Table 7's 39 FB modes",
            lambda c: rounds_to(c.value, "6.82e-9"),
        ),
    }
