"""Table 19 as printed."""

from ..checks import Check
from .printed import rows
from .rays import ERROR, angle_noise, condition, spacing

PRINTED = """
1001  400  2.27e-13  3.66     1.50
1001  470  8.16e-3   8.04e11  36.5
1401  580  5.95e-8   9.17e5   4.33
2001  900  1.27e-1   1.00e12  9.64
2201  900  9.46e-12  2.16e2   1.75
2201  940  1.70e-1   2.93e12  4.31
"""


def _row(count: str, q: str, error: str, hankel: str, shift: str) -> dict[str, Check]:
    return {
        ERROR: angle_noise(error, float(hankel), float(shift), spacing(int(q))),
        "kappa_H": condition(hankel, int(q), float(hankel)),
        "kappa_sh": condition(shift, int(q), float(hankel)),
    }


EXPECTED = rows("N={}, q={}", PRINTED, _row)
