"""Table 12 as printed. The rays' amplitudes and the boundary conditions are unstated."""

from ..checks import Alike, Check, Roundoff
from .noise import EPS, THRESHOLD
from .printed import rows

PRINTED = """
5   3.41e-1  4.73e-1  5.30e-13
9   2.87e-2  4.56e-2  8.11e-15
13  9.31e-4  1.60e-3  8.94e-14
"""


def _row(p: str, modes: str, equispaced: str, identified: str) -> dict[str, Check]:
    def unresolved(column: str, printed: str) -> Check:
        coarser = f"p={int(p) - 4}"
        return Alike(
            printed,
            "amplitudes unstated; falling with p, but unresolved (above 1e-4)",
            lambda c: 1e-4 < c.value < (c.table[coarser][column] if coarser in c.table else 1),
        )

    return {
        "FB": unresolved("FB", modes),
        "equispaced PW": unresolved("equispaced PW", equispaced),
        "identified PW": Roundoff(
            identified,
            EPS / THRESHOLD**0.5,
            "the field is in the space; T magnifies eps by 1/sqrt(threshold)",
        ),
    }


EXPECTED = rows("p={}", PRINTED, _row)
