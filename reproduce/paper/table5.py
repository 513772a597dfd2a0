"""Table 5 as printed. The tail error has dozens of local minima, so the rows depend on the optimiser."""

from ..checks import Better, Check, Claim, Digits
from .printed import rows

PRINTED = """
0  22.5   3  18  9.91e-3
1  67.5   4  17  1.29e-2
2  112.5  3  18  4.55e-2
3  157.5  1  20  3.76e-2
4  202.5  4  17  2.89e-2
5  247.5  3  18  8.81e-2
6  292.5  3  18  3.01e-2
7  337.5  1  20  1.58e-2
"""


def _row(element: str, angle: str, waves: str, modes: str, error: str) -> dict[str, Check]:
    return {
        "centre angle": Digits(angle),
        "q_PW": Claim(
            waves,
            "optimiser unstated; a mixed space with 1 to 4 waves beats both pure families",
            lambda c: 1 <= c.value <= 4 and c.row["rel. local trace error"] < c.row["best pure family"],
        ),
        "q_FB": Claim(modes, "modes fill the budget of 21", lambda c: c.value + c.row["q_PW"] == 21),
        "rel. local trace error": Better(error, "a lower local minimum, with complex angles"),
    }


EXPECTED = rows("element {}", PRINTED, _row)
