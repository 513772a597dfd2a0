"""How rounding in the modal samples shows in ESPRIT's figures, from the printed condition numbers."""

import math

import numpy as np

from ..checks import Check, Digits, Roundoff, Strays, Within, half_unit
from ..items.rays import ray_family
from .noise import EPS

ERROR = "max. angle error (deg)"


def spacing(q: int) -> float:
    """The least gap, in degrees, between the first q rays of the paper's family. They are an input."""
    degrees = np.sort(np.degrees(ray_family()[0][:q]))
    return float(np.diff(degrees, append=degrees[0] + 360).min())


def lost(printed: str) -> Check:
    """An angle error that is too large to tell which ray is which. Rounding decides its size."""
    reason = "rounding has cost ESPRIT the rays, and sets the figure only to a factor 10"
    return Strays(printed, float(printed) / 10, min(10 * float(printed), 180), reason)


def angle_noise(printed: str, hankel: float, shift: float, gap: float) -> Check:
    """Theorem 5.2: rounding in H, taken as 10ε σ_1, is amplified by κ_H and then by κ_sh.

    A direction that is off by half the `gap` between the rays may belong to its neighbour.
    """
    if float(printed) >= gap / 2:
        return lost(printed)
    bound = math.degrees(10 * EPS * hankel * shift)
    if bound > gap / 2:
        return Roundoff(printed, gap / 2, "half the least gap between the rays")
    return Roundoff(printed, bound, "10 eps kappa_H kappa_sh radians (Theorem 5.2)")


def condition(printed: str, q: int, hankel: float) -> Check:
    """κ_H or κ_sh, which rest on the weakest singular pair of H.

    A sample has q terms whose phases, up to 2πN, are rounded. That moves σ_q by 2πNε√q, and σ_1 ≈ N.
    """
    noise = 2 * math.pi * EPS * math.sqrt(q) * hankel
    if noise * float(printed) < half_unit(printed) / 10:
        return Digits(printed)
    return Within(printed, noise, "rounded phases in the samples, 2 pi eps sqrt(q) kappa_H")
