"""What Figure 3's caption and the text beside it claim."""

from ..checks import Claim, Echo

EXPECTED = {
    "caption": {
        "radiated power": Claim(
            "outgoing",
            "power flows outwards through r = 1, as much as leaves the obstacle, to 1e-12",
            lambda c: abs(c.value - c.row["power at the obstacle"]) < 1e-12 * c.value,
        ),
        "misfit of three rays": Claim(
            "distributed spectrum", "far above rounding, on an admissible disk", lambda c: c.value > 1e-6
        ),
        "sectors": Echo("8"),
        "budget": Echo("21"),
    }
}
