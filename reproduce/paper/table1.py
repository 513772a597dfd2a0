"""Table 1 as printed."""

from ..checks import Check, Digits, Saturated, Within
from .noise import EPS
from .printed import rows

PRINTED = """
9   3.6     1.7e1   1.95
15  1.9e3   4.8e4   9.9
21  2.0e7   2.6e9   7.0e1
27  1.4e12  8.5e14  5.0e2
"""


def _row(p: str, disk: str, element: str, modes: str) -> dict[str, Check]:
    noisy = Within(element, EPS * float(element), "eps cond(Gram), the noise in a computed eigenvalue")
    return {
        "PW Gram, disk": Digits(disk),
        "PW Gram, element": noisy if p == "27" else Digits(element),
        "equilibrated FB, element": Digits(modes),
    }


EXPECTED = rows("p={}", PRINTED, _row) | {
    "p=33": {
        "PW Gram, disk": Saturated(">1e15", 1e15, "as printed"),
        "PW Gram, element": Saturated("rank deficient", 1 / EPS, "singular in binary64"),
        "equilibrated FB, element": Digits("4.2e3"),
    },
    "caption": {"kappa h": Digits("3.34", "with the centre at the centroid, which we inferred from it")},
}
