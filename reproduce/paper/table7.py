"""Table 7 as printed."""

from ..checks import Check, Count, Digits, Extra, Roundoff, Within, repeating
from .noise import THRESHOLD, noisy, solve_floor

PRINTED = """
21  2  9   21  1.5982e-4   7.232e2  3.023
27  2  12  27  4.6275e-6   1.024e4  3.329
33  2  15  33  5.6434e-8   1.148e5  5.732
39  0  19  39  6.8243e-9   7.132e5  6.368
45  0  22  45  3.0505e-10  8.613e6  7.909
53  0  26  53  6.3124e-12  2.063e8  10.685
61  0  30  61  3.5005e-13  5.416e9  13.152
"""
EXTRA_START = "with a start of ours, the best opposite pair"


def _near_the_floor(printed: str, dofs: int, graph: float) -> Check:
    """‖e + r‖/‖e‖ - 1 for a rounding field r of norm f‖e‖ that points anywhere in n dimensions.

    From p=45 the last printed digit is below this: it changes with the quadrature order and the processor.
    """
    floor = solve_floor(dofs, graph)
    if (f := floor / float(printed)) > 1:
        return Roundoff(printed, floor, "n eps kappa_GR")
    return Within(printed, f**2 / 2 + f / dofs**0.5, "a rounding field of norm n eps kappa_GR")


def _row(p: str, q: str, order: str, retained: str, error: str, matrix: str, graph: str) -> dict[str, Check]:
    note = "" if q == "0" else EXTRA_START

    def solved(printed: str) -> Check:
        """At p=33 the hybrid Gram matrix only just passes the rank test."""
        return noisy(printed, 33, 1 / THRESHOLD, float(matrix), note) if p == "33" else Digits(printed, note)

    row = {
        "q_PW": Count(q, note),
        "M": repeating("q_PW", Count(order, note)),
        "retained": Count(retained, note),
        "rel. L2 error": solved(error) if int(p) < 45 else _near_the_floor(error, 8 * int(p), float(graph)),
        "kappa_2(K_h)": solved(matrix),
        "kappa_GR": solved(graph),
    }
    if q != "0":
        # Polishing stops when F changes by 1e-10, which fixes a quadratic minimum to its square root.
        row["angle off radial"] = Extra("the radial pair, to 1e-5 rad", lambda c: c.value < 1e-5)
        row["as printed, rel. L2 error"] = Extra(
            "the row's error to 1e-4: Algorithm 2 as printed most often ends at the same pair",
            lambda c: abs(c.value / c.row["rel. L2 error"] - 1) < 1e-4,
        )
    return row


EXPECTED = {f"p={line.split()[0]}": _row(*line.split()) for line in PRINTED.strip().splitlines()}
