"""Table 15 as printed. Its errors do not depend on the machine, and its times do."""

from ..checks import Check, Claim, Digits, Echo, Extra, Strays, repeating
from .printed import rows
from .table14 import CHEAPER, LEAST_GAIN, time_ratio

PRINTED = """
8    24   6.3    0.31  0.946   0.075  12.6  0.780  0.743
32   96   34.2   1.12  6.810   0.254  26.8  0.564  0.575
128  384  307.8  3.93  58.761  1.240  47.4  0.426  0.460
"""


def _cheaper(quantity: str, coupled: str, local: str) -> dict[str, Check]:
    """Two printed figures, and one comparison."""
    slow, fast = f"{quantity}, global", f"{quantity}, local"

    def claim(printed: str) -> Check:
        return Claim(printed, CHEAPER, lambda c: c.row[slow] > LEAST_GAIN * c.row[fast])

    return {slow: claim(coupled), fast: repeating(slow, claim(local))}


def _evaluations(name: str, per_trial: str, total: str) -> Check:
    implied = 1e3 * float(total) / float(per_trial)
    return Extra(
        f"converged, within a factor 2 of the {implied:.0f} trials that the paper's total would pay for",
        lambda c: c.row[f"converged, {name}"] and implied / 2 < c.value < 2 * implied,
    )


def _row(elements: str, dofs: str, *figures: str) -> dict[str, Check]:
    trial_global, trial_local, total_global, total_local, ratio, error_global, error_local = figures
    return {
        "dofs": Echo(dofs),
        **_cheaper("per trial (ms)", trial_global, trial_local),
        **_cheaper("total (s)", total_global, total_local),
        "ratio": time_ratio(ratio),
        "rel. L2, global": Digits(error_global),
        "rel. L2, local": Digits(error_local),
        "evals, global": _evaluations("global", trial_global, total_global),
        "evals, local": _evaluations("local", trial_local, total_local),
    }


EXPECTED = rows("{} elements", PRINTED, _row)
EXPECTED |= {
    "all levels": {
        "largest error gap (%)": repeating("the errors above", Digits("8")),
        "growth of the ratio": Strays(
            "12.6 to 47.4", 0.4, 3.5, "under the paper's 3.8, since our global trial has a large fixed cost"
        ),
        "growth of a local trial": Claim(
            "scales with element count",
            "16 times the elements cost at most 16 times as much, to a factor 4 for caches and load",
            lambda c: 1 < c.value < 64,
        ),
    },
    "512 elements": {
        "ratio per trial": Extra(
            "grows once the dense solve dominates: above that at 32 elements",
            lambda c: c.value > c.table["32 elements"]["ratio per trial"],
        ),
        "ratio per trial, sparse solve": Extra(
            "the growth is the dense solve's: under half the ratio with it",
            lambda c: c.value < c.row["ratio per trial"] / 2,
        ),
    },
}
