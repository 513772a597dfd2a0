"""The prose of Section 6.3 on transmission and on the cost of the searches, as printed."""

from ..checks import Check, Claim, Differs, Digits, Exact, Extra, Roundoff, repeating
from .interface import ANGLE_NOISE, ANGLE_REASON
from .pins import PINS
from .table14 import CHEAPER, LEAST_GAIN, START, time_ratio

_GAP = 100 * (PINS["table14"]["global"]["rel. L2"] / PINS["table14"]["local"]["rel. L2"] - 1)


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
        # 1e-3 in each error is 4% of this gap.
        "error gap (%)": repeating("Table 14's errors", Differs("0.5", _GAP, 0.04, START)),
        "error gap, best start (%)": Extra(
            "at the deepest minimum of each, under the printed 0.5%", lambda c: c.value < 0.5
        ),
        "time ratio": time_ratio("27.6"),
        "global trial (ms)": _per_trial("38"),
        "local trial (ms)": repeating("global trial (ms)", _per_trial("1.4")),
    },
}
