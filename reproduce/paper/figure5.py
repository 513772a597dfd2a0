"""What Figure 5's description claims."""

from ..checks import Claim

EXPECTED = {
    "description": {
        "blow-up exponent of the gradient": Claim(
            "corner-singular", "the gradient grows as r^(-1/3)", lambda c: abs(c.value - 1 / 3) < 1e-6
        ),
        "departure from f(r) g(theta)": Claim(
            "concentric wave fronts", "separable about the corner, to 1e-13", lambda c: c.value < 1e-13
        ),
    }
}
