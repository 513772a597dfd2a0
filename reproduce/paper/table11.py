"""Table 11 as printed. The selector's columns depend on an optimiser that the paper does not give."""

from ..checks import Check, Digits, Echo, Extra, repeating
from .pinned import judged, ours
from .pins import PINS
from .printed import rows

PRINTED = """
2  24  4  20  7.35e-1  1.23     9.52e-1
3  54  2  52  2.23e-1  6.01e-1  6.43e-1
"""
_MESH = "with alternating diagonals, which we inferred from these figures"
UNSTATED = "the paper's starts are unstated; ours are from a grid, with real angles"


def _row(n: str, triangles: str, pure: str, hybrid: str, *errors: str) -> dict[str, Check]:
    pins, (selector, modes, waves) = PINS["table11"][f"n={n}"], errors
    as_good = Extra(f"below the selector's printed {selector}", lambda c: 0 < c.value < float(selector))
    return {
        "triangles": Echo(triangles),
        "FB cells": judged(pure, pins["FB cells"], UNSTATED),
        "hybrid cells": repeating("FB cells", judged(hybrid, pins["hybrid cells"], UNSTATED)),
        "selector": judged(selector, pins["selector"], UNSTATED),
        "pure FB": Digits(modes, _MESH),
        "equispaced PW": Digits(waves, _MESH),
        "ours, complex angles": ours(pins["ours, complex angles"], selector),
        "ours, disks where admissible": as_good,
    }


EXPECTED = rows("n={}", PRINTED, _row)
