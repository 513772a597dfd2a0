"""The two kinds of row in Tables 8 and 9."""

from ..checks import Check, Digits, Extra
from .noise import noisy


def solved_row(rank: str, error: str, graph: str) -> dict[str, Check]:
    """A row that the paper solves."""
    return {
        "r_K": Digits(rank),
        "rel. L2 error": noisy(error),
        "kappa_GR": noisy(graph),
        "graph matrix": Extra("positive in the paper's order of operations", lambda c: c.value == "positive"),
    }


def failed_row() -> dict[str, Check]:
    """A row marked "Fail". Our order of operations solves it, and more functions must gain on r_K = 37."""
    return {
        "graph matrix": Digits("Fail"),
        "r_K": Extra("above 37", lambda c: c.value > 37),
        "rel. L2 error": Extra(
            "with T applied before assembly it solves, and beats every row of lower rank",
            lambda c: all(
                c.value < row["rel. L2 error"] for row in c.table.values() if row["r_K"] < c.row["r_K"]
            ),
        ),
    }
