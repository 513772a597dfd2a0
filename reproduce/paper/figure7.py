"""What Figure 7's caption claims."""

from ..checks import Claim

EXPECTED = {
    "left": {
        "largest error to q=161 (deg)": Claim("close to roundoff", "below 1e-11", lambda c: c.value < 1e-11),
        "error at q=198 (deg)": Claim("failure", "above the grid's step of 0.05", lambda c: c.value > 0.05),
    },
    "right": {
        "correlation of log error and log kappa_H": Claim("coincides", "above 0.95", lambda c: c.value > 0.95)
    },
}
