"""The prose of Section 6.3 on transmission and on the cost of the searches, as printed."""

from ..checks import Check, Claim, Digits, Exact, Extra, Roundoff
from .interface import ANGLE_NOISE, ANGLE_REASON
from .table14 import CHEAPER, LEAST_GAIN


def _per_trial(printed: str) -> Check:
    return Claim(
        printed,
        f"the gain is per trial: {CHEAPER}",
        lambda c: c.row["global trial (ms)"] > LEAST_GAIN * c.row["local trial (ms)"],
    )


EXPECTED: dict[str, dict[str, Check]] = {
    "transmission": {
        "critical angle (deg)": Exact("60", 1e-11, "the root finder stops at 2e-12"),
        "Im z_t at 29 deg": Digits("1.1582805855"),
        "ESPRIT error at 29 deg": Roundoff("6.4e-14", ANGLE_NOISE, ANGLE_REASON),
    },
    "search cost": {
        "error gap (%)": Claim(
            "0.5",
            "the start is unstated; at the deepest minimum of each, at most 0.5%",
            lambda c: c.value <= 0.5,
        ),
        "error gap, plain start (%)": Extra(
            "from the start of Table 15 they reach different minima, within its 8%", lambda c: c.value < 8
        ),
        "time ratio": Claim("27.6", CHEAPER, lambda c: c.value > LEAST_GAIN),
        "global trial (ms)": _per_trial("38"),
        "local trial (ms)": _per_trial("1.4"),
    },
}
