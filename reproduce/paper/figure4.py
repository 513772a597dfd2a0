"""What Figure 4's caption and description claim."""

from ..checks import Claim, Count, repeating

EXPECTED = {
    "left": {
        "spread of the plateau": Claim("stalls", "within 10% from p=41 to 97", lambda c: c.value < 0.1),
        "selection over plateau": Claim("passes this floor", "by 1000 times", lambda c: c.value < 1e-3),
    },
    "centre": {"rank plateau": repeating("Table 6, r_K", Count("37"))},
    "right": {"largest kappa_GR": Claim("moderate", "below 20", lambda c: c.value < 20)},
}
