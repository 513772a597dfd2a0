"""Table 2 as printed. The rows with plane waves rest on directions that the paper does not give."""

from ..checks import Check, Claim, Context, Digits, Extra, Roundoff
from .noise import EPS
from .printed import rows

PRINTED = """
15  0   104  9.6e13  1.000001  3.12
0   15  120  4.9e4   1.000000  3.67
7   8   120  2.8e10  1.000002  3.63
27  0   120  1.2e18  1.000001  4.00
0   27  216  8.9e14  1.000000  7.93
11  16  168  1.4e19  1.000006  5.37
"""
THRESHOLD = 1e-12


def _complete(context: Context) -> bool:
    return bool(context.row["retained"] == context.row["nominal"])


def _row(waves: str, modes: str, retained: str, raw: str, final: str, graph: str) -> dict[str, Check]:
    if waves == "0":
        return {
            "retained": Digits(retained),
            "kappa_tr,raw": Digits(raw),
            "kappa_tr,final": Digits(final),
            "kappa_GR": Digits(graph, "with a guessed DtN order of 50"),
        }
    complete = int(retained) == 8 * (int(waves) + int(modes))
    return {
        "retained": Claim(
            retained,
            "directions unstated; " + ("all are retained" if complete else "redundant ones are dropped"),
            lambda c: _complete(c) == complete,
        ),
        "kappa_tr,raw": Claim(
            raw,
            f"directions unstated; {'below' if complete else 'beyond'} the rank threshold's 1e12",
            lambda c: (c.value < 1 / THRESHOLD) == complete,
        ),
        "kappa_tr,final": Roundoff(final, 4 * EPS / THRESHOLD, "exactly 1, less 4 eps/threshold", about=1),
        "kappa_GR": Claim(
            graph,
            "directions unstated; no worse than for 27 FB modes, whatever the raw conditioning",
            lambda c: 1 <= c.value <= c.table["(0,27)"]["kappa_GR"],
        ),
    }


EXPECTED = rows("({},{})", PRINTED, _row) | {
    "(15,0) equispaced": {"retained": Extra("all, so the paper's directions are not equispaced", _complete)}
}
