"""The figures of the prose as printed, in the paper's order. Those that repeat a table are checked there."""

import math

from ..checks import Better, Check, Claim, Count, Differs, Digits, Extra, Roundoff
from . import text_search
from .noise import EPS, orthonormal
from .pinned import judged, ours
from .pins import PINS
from .printed import repeated_row
from .rays import ERROR, angle_noise, condition, lost, spacing
from .table5 import ELSEWHERE
from .table11 import UNSTATED

_FLOOR = 1.5e-8
"""The error at which the plane waves stall."""
_SHIFT = 36.5
"""κ_sh is not printed for N=401, so this is the largest in Table 19."""


def _selected(row: str, printed: dict[str, str], reason: str) -> dict[str, Check]:
    return {column: judged(figure, PINS["text"][row][column], reason) for column, figure in printed.items()}


def _capacity(q: int, error: str, hankel: str) -> dict[str, Check]:
    return {
        ERROR: angle_noise(error, float(hankel), _SHIFT, spacing(q)),
        "kappa_H": condition(hankel, q, float(hankel)),
    }


EXPECTED: dict[str, dict[str, Check]] = {
    "Herglotz field": {
        "DtN residual": Roundoff("2.24e-15", 4 * 16 * EPS, "4 eps kappa R, from the rounded phases"),
        **repeated_row(
            "Table 5, q_PW",
            _selected("Herglotz field", {"PW coordinates": "22", "FB coordinates": "146"}, ELSEWHERE),
        ),
        **_selected("Herglotz field", {"kappa_GR": "2.62", "rel. L2 error": "4.33e-4"}, ELSEWHERE),
        "dofs": Count("168"),
        "kappa_tr,final": orthonormal("1.00000004"),
        "ours, complex angles": ours(PINS["text"]["Herglotz field"]["ours, complex angles"], "4.33e-4"),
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
            "the span goes on past the rank ceiling, to 1000 times below the printed floor",
            lambda c: 1000 * c.value < _FLOOR,
        ),
    },
    "L-shape, n=2": _selected("L-shape, n=2", {"kappa_GR": "4.61"}, UNSTATED),
    "L-shape, n=3": _selected("L-shape, n=3", {"kappa_GR": "7.65"}, UNSTATED),
    "three rays": {
        "angle error (rad)": Better("3e-11", "the window is unstated; ours keeps to well-resolved modes"),
        "rel. L2 error": Claim("to roundoff", "the abstract's claim: below 1e-12", lambda c: c.value < 1e-12),
    },
    **text_search.EXPECTED,
    "N=81": {
        "largest rank": Count("40"),
        "worst error to q=40 (deg)": Claim("recovers every rank", "below 1e-10", lambda c: c.value < 1e-10),
    },
    "N=81, q=41": {ERROR: lost("25.30")},
    "N=401": {"largest rank": Count("200")},
    "N=401, q=184": _capacity(184, "8.5e-9", "6.27e4"),
    "N=401, q=194": _capacity(194, "1.08e-4", "4.34e8"),
    "N=401, q=198": _capacity(198, "1.65", "2.52e12"),
    "conclusions: mixed, p=33": {
        "rel. L2 error": Claim(
            "pass that floor",
            "a mixed space does, given complex angles; in Table 7 only the pure FB rows do",
            lambda c: c.value < _FLOOR,
        ),
        "kappa_GR": Claim("not degraded", "kappa_GR stays below 10", lambda c: 1 <= c.value < 10),
    },
}
