"""Table 4 as printed."""

from ..checks import Check, Count, Exact, Roundoff, repeating
from .noise import EPS


def _row(waves: str, modes: str, active: str, error: str, *directions: str) -> dict[str, Check]:
    return {
        "q_PW": Count(waves),
        "q_FB": Count(modes),
        "active dim.": repeating("q_PW and q_FB", Count(active)),
        "rel. trace error": Roundoff(error, 4 * 6.4 * EPS, "4 eps kappa h, from the rounded phases"),
        **{
            f"direction {j}": Exact(degrees, 1e-9, "rounding, magnified by small weights in the tail")
            for j, degrees in enumerate(directions, 1)
        },
    }


EXPECTED = {
    "three rays": _row("3", "0", "3", "6.85e-16", "18", "71", "143"),
    "broad": _row("0", "9", "9", "0"),
    "mixed": _row("3", "9", "12", "6.71e-16", "18", "71", "143"),
}
