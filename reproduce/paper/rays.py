"""How rounding in the modal samples shows in ESPRIT's figures."""

import math

from ..checks import Check, Context, Roundoff, Within
from .noise import EPS

ERROR = "max. angle error (deg)"


def angle_noise(printed: str) -> Check:
    """Theorem 5.2: rounding in H, taken as 10ε σ_1, is amplified by 1/σ_q(H) and then by 1/σ_q(U₀)."""
    return Roundoff(
        printed,
        lambda c: math.degrees(10 * EPS * c.row["kappa_H"] * c.row["kappa_sh"]),
        "10 eps kappa_H kappa_sh radians (Theorem 5.2)",
    )


def _weakest_value_noise(context: Context) -> float:
    """A sample has q terms whose phases, up to 2πN, are rounded. That moves σ_q by 2πNε√q, and σ_1 ≈ N."""
    return float(2 * math.pi * EPS * math.sqrt(context.row["q"]) * context.row["kappa_H"])


def condition(printed: str) -> Check:
    """κ_H or κ_sh, which rest on the weakest singular pair of H."""
    return Within(printed, _weakest_value_noise, "rounded phases in the samples, 2 pi eps sqrt(q) kappa_H")
