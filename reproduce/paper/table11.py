"""Table 11 as printed. The selector's columns depend on an optimiser that the paper does not give."""

from ..checks import Better, Check, Claim, Digits, Extra
from .printed import rows

PRINTED = """
2  24  4  20  7.35e-1  1.23     9.52e-1
3  54  2  52  2.23e-1  6.01e-1  6.43e-1
"""
_BEATS_BOTH = Extra(
    "below both pure families", lambda c: c.value < min(c.row["pure FB"], c.row["equispaced PW"])
)


def _row(n: str, triangles: str, pure: str, hybrid: str, *errors: str) -> dict[str, Check]:
    return {
        "triangles": Digits(triangles),
        "FB cells": Claim(
            pure, "optimiser unstated; under half stay pure FB", lambda c: 2 * c.value < c.row["triangles"]
        ),
        "hybrid cells": Claim(
            hybrid,
            "optimiser unstated; most cells are hybrid, and the rest pure FB",
            lambda c: c.row["FB cells"] < c.value == c.row["triangles"] - c.row["FB cells"],
        ),
        "selector": Better(errors[0], "lower local minima, with complex angles"),
        "pure FB": Digits(errors[1]),
        "equispaced PW": Digits(errors[2]),
        "selector, real angles": _BEATS_BOTH,
        "selector, disks where admissible": _BEATS_BOTH,
    }


EXPECTED = rows("n={}", PRINTED, _row)
