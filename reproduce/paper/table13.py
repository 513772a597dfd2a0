"""Table 13 as printed. Angles are degrees in the propagating row, and imaginary parts in the others."""

from ..checks import Check, Digits, Exact, Extra, Roundoff
from .interface import ANGLE_NOISE, ANGLE_REASON, FIELD_NOISE, FIELD_REASON
from .pinned import SOLVED, judged
from .pins import PINS
from .printed import rows

PRINTED = """
69  prop.    44.214356  44.214356  9.77e-16  7.29e-16  1.84
60  grazing  0          3.6e-17    8.49e-15  4.43e-15  1.77
59  evan.    0.244649   0.244649   4.97e-15  6.67e-1   1.77
45  evan.    0.881374   0.881374   3.20e-14  1.07      2.45
29  evan.    1.158281   1.158281   5.18e-14  1.03      2.25
"""


def _row(degrees: str, regime: str, exact: str, recovered: str, *figures: str) -> dict[str, Check]:
    error, real, graph = figures
    row: dict[str, Check] = {
        "regime": Digits(regime),
        "z_t": Digits(exact),
        "recovered z_t": Digits(recovered),
        "global rel. L2": Roundoff(error, FIELD_NOISE, FIELD_REASON),
        "real-PW upper error": Roundoff(real, FIELD_NOISE, FIELD_REASON),
        "kappa_GR": Digits(
            graph, "with diagonals and an interface wavenumber that we inferred from this column"
        ),
        "angle error": Extra(f"on every upper cell, under {ANGLE_REASON}", lambda c: c.value < ANGLE_NOISE),
        "waves": Extra("ESPRIT counts two rays below and one above", lambda c: c.value == "2 and 1"),
    }
    if regime == "grazing":
        row["z_t"] = Exact(exact, ANGLE_NOISE, ANGLE_REASON)
        row["recovered z_t"] = Roundoff(recovered, ANGLE_NOISE, ANGLE_REASON)
    if regime == "evan.":
        pin = PINS["table13"][f"{degrees} deg"]["real-PW upper error"]
        row["real-PW upper error"] = judged(real, pin, "with the printed fluxes", SOLVED)
        row["real-PW, opposite sign"] = Digits(real, "with the sign of the penalties reversed")
    return row


EXPECTED = rows("{} deg", PRINTED, _row)
