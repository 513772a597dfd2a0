"""What the caption and the description of Figure 6 state."""

from ..checks import Claim, Digits, repeating
from .interface import ANGLE_NOISE, ANGLE_REASON, FIELD_NOISE, FIELD_REASON

EXPECTED = {
    "(a)": {
        "grazing incidence (deg)": repeating("the prose's critical angle", Digits("60")),
        "largest angle error": Claim(
            "agree", f"exact and recovered angles agree to {ANGLE_REASON}", lambda c: c.value < ANGLE_NOISE
        ),
    },
    "(b)": {
        "largest error, complex angle": Claim(
            "near roundoff", f"under {FIELD_NOISE:.1e}, {FIELD_REASON}", lambda c: c.value < FIELD_NOISE
        ),
        "least error below critical, real angle": Claim(
            "order one", "a real angle fails below the critical one: 0.1 to 10", lambda c: 0.1 < c.value < 10
        ),
    },
}
