"""The figures of the prose as printed, in the paper's order. Those that repeat a table are checked there."""

import math

from ..checks import Better, Check, Claim, Differs, Digits, Extra, Roundoff, Saturated
from . import text_search
from .noise import EPS
from .rays import ERROR, angle_noise, condition


def _moderate(printed: str) -> Check:
    return Claim(printed, "optimiser unstated; kappa_GR stays below 10", lambda c: 1 <= c.value < 10)


def _failed(printed: str) -> Check:
    return Saturated(printed, 0.05, "rounding noise, coarser than the grid of directions")


EXPECTED: dict[str, dict[str, Check]] = {
    "Herglotz field": {
        "DtN residual": Roundoff("2.24e-15", 4 * 16 * EPS, "4 eps kappa R, from the rounded phases"),
        "PW coordinates": Claim(
            "22", "optimiser unstated; 1 to 4 on each sector", lambda c: 8 <= c.value <= 32
        ),
        "FB coordinates": Claim("146", "the rest of 168", lambda c: c.value + c.row["PW coordinates"] == 168),
        "dofs": Digits("168"),
        "kappa_tr,final": Roundoff("1.00000004", 4 * EPS / 1e-12, "exactly 1, less 4 eps/threshold", about=1),
        "kappa_GR": _moderate("2.62"),
        "rel. L2 error": Better("4.33e-4", "lower local minima, with complex angles"),
        "pure FB": Digits("6.23e-4"),
        "equispaced PW": Digits("8.83e-4"),
    },
    "annulus": {
        "containing radius": Differs(
            "0.4204",
            math.sqrt(1 + 0.75**2 - 2 * 0.75 * math.cos(math.pi / 8)),
            1e-14,
            "the law of cosines; the paper rounds 0.42033 up",
        ),
        "distance to the obstacle": Extra(
            "below r_K, so no radius satisfies eq. 3.2", lambda c: c.value < c.row["containing radius"]
        ),
        "the whole span of 65 waves": Claim(
            "continues",
            "the span goes on past the rank ceiling, to 1000 times below the floor",
            lambda c: 1000 * c.value < c.row["PW-only floor"],
        ),
    },
    "L-shape, n=2": {"kappa_GR": _moderate("4.61")},
    "L-shape, n=3": {"kappa_GR": _moderate("7.65")},
    "three rays": {
        "angle error (rad)": Better("3e-11", "the window is unstated; ours keeps to well-resolved modes"),
        "rel. L2 error": Claim("to roundoff", "the abstract's claim: below 1e-12", lambda c: c.value < 1e-12),
    },
    **text_search.EXPECTED,
    "N=81": {
        "largest rank": Digits("40"),
        "worst error to q=40 (deg)": Claim("recovers every rank", "below 1e-10", lambda c: c.value < 1e-10),
    },
    "N=81, q=41": {ERROR: _failed("25.30")},
    "N=401": {"largest rank": Digits("200")},
    "N=401, q=184": {ERROR: angle_noise("8.5e-9"), "kappa_H": condition("6.27e4")},
    "N=401, q=194": {ERROR: angle_noise("1.08e-4"), "kappa_H": condition("4.34e8")},
    "N=401, q=198": {ERROR: _failed("1.65"), "kappa_H": condition("2.52e12")},
    "conclusions: mixed, p=33": {
        "rel. L2 error": Claim(
            "pass that floor",
            "a mixed space does, given complex angles; in Table 7 only the pure FB rows do",
            lambda c: c.value < c.table["annulus"]["PW-only floor"],
        ),
        "kappa_GR": _moderate("not degraded"),
    },
}
