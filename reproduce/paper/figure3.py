"""What Figure 3's caption and the text beside it claim."""

from ..checks import Claim, Digits

EXPECTED = {
    "caption": {
        "radiated power": Claim("outgoing", "power flows outwards through r = 1", lambda c: c.value > 0),
        "misfit of three rays": Claim(
            "distributed spectrum", "far above rounding, on an admissible disk", lambda c: c.value > 1e-6
        ),
        "sectors": Digits("8"),
        "budget": Digits("21"),
    }
}
