"""Table 2 as printed. The rows with plane waves rest on directions that the paper does not give."""

from ..checks import Check, Count, Digits, Extra, Saturated, Within
from .noise import EPS, orthonormal
from .pinned import SOLVED, judged
from .pins import PINS
from .printed import rows

PRINTED = """
15  0   104  9.6e13  1.000001  3.12
0   15  120  4.9e4   1.000000  3.67
7   8   120  2.8e10  1.000002  3.63
27  0   120  1.2e18  1.000001  4.00
0   27  216  8.9e14  1.000000  7.93
11  16  168  1.4e19  1.000006  5.37
"""
_DTN = "with a DtN order of 50, which we fitted"
_FAN = "with a fan of 1.2 rad each way, which we inferred from the raw condition numbers"


def _row(waves: str, modes: str, retained: str, raw: str, final: str, graph: str) -> dict[str, Check]:
    if waves == "0":
        return {
            "retained": Count(retained),
            "kappa_tr,raw": Digits(raw),
            "kappa_tr,final": Digits(final),
            "kappa_GR": Digits(graph, _DTN),
        }

    def of_the_fan(column: str, printed: str, note: str = _FAN) -> Check:
        pin = PINS["table2"][f"({waves},{modes})"][column]
        return judged(
            printed, pin, "the directions are unstated; ours are a fan of 1.2 rad each way", SOLVED, note
        )

    def raw_condition() -> Check:
        if float(raw) > 1 / EPS:
            return Saturated(raw, 1 / EPS, "singular in binary64")
        if (noise := EPS * float(raw)) > 0.01:  # it reaches the second digit
            return Within(raw, noise, "eps cond(Gram), the noise in a computed eigenvalue", _FAN)
        return Digits(raw, _FAN)

    return {
        "retained": of_the_fan("retained", retained),
        "kappa_tr,raw": raw_condition(),
        "kappa_tr,final": orthonormal(final),
        "kappa_GR": of_the_fan("kappa_GR", graph, f"{_FAN}, and {_DTN}"),
    }


_ALL = Extra("all 120, so the paper's directions are not equispaced", lambda c: c.value == 120)
EXPECTED = rows("({},{})", PRINTED, _row) | {"(15,0) equispaced": {"retained": _ALL}}
