"""What Figure 1's description claims."""

from ..checks import Claim

EXPECTED = {
    "left": {
        "least decay for each mode past kappa h": Claim(
            "decay rapidly", "each weight is under half the last", lambda c: c.value > 2
        )
    },
    "right": {
        "least growth for two more waves, from 9": Claim(
            "increases sharply", "at least the square of that factor 2", lambda c: c.value > 4
        )
    },
}
