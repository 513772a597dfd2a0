"""Table 15 as printed. Its errors do not depend on the machine, and its times do."""

from ..checks import Check, Claim, Context, Digits, Extra
from .table14 import CHEAPER, LEAST_GAIN

PRINTED = """
8    24   6.3    0.31  0.946   0.075  12.6  0.780  0.743
32   96   34.2   1.12  6.810   0.254  26.8  0.564  0.575
128  384  307.8  3.93  58.761  1.240  47.4  0.426  0.460
"""


def _nearly_linear(context: Context) -> bool:
    """The 16-fold refinement costs at most 16 times as much, with a factor 4 for caches and load."""
    first, last = (context.table[f"{n} elements"]["per trial (ms), local"] for n in (8, 128))
    return bool(1 < last / first < 64)


def _evaluations(name: str, per_trial: str, total: str) -> Check:
    implied = 1e3 * float(total) / float(per_trial)
    return Extra(
        f"converged, within a factor 2 of the {implied:.0f} trials that the paper's total would pay for",
        lambda c: c.row[f"converged, {name}"] and implied / 2 < c.value < 2 * implied,
    )


def _row(dofs: str, *figures: str) -> dict[str, Check]:
    trial_global, trial_local, total_global, total_local, ratio, error_global, error_local = figures
    return {
        "dofs": Digits(dofs),
        "per trial (ms), global": Claim(
            trial_global, CHEAPER, lambda c: c.row["ratio per trial"] > LEAST_GAIN
        ),
        "per trial (ms), local": Claim(
            trial_local, "grows no faster than the element count, to a factor 4", _nearly_linear
        ),
        "total (s), global": Claim(total_global, CHEAPER, lambda c: c.row["ratio"] > LEAST_GAIN),
        "total (s), local": Claim(total_local, CHEAPER, lambda c: c.row["ratio"] > LEAST_GAIN),
        "ratio": Claim(
            ratio,
            f"{CHEAPER}; its growth is within timing noise here, and is checked at 512 elements",
            lambda c: c.value > LEAST_GAIN,
        ),
        "rel. L2, global": Digits(error_global),
        "rel. L2, local": Digits(error_local),
        "evals, global": _evaluations("global", trial_global, total_global),
        "evals, local": _evaluations("local", trial_local, total_local),
    }


EXPECTED = {f"{line.split()[0]} elements": _row(*line.split()[1:]) for line in PRINTED.strip().splitlines()}
EXPECTED |= {
    "all levels": {"largest error gap (%)": Digits("8")},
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
