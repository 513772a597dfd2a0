"""The effective rank of equispaced plane waves, proved in ball arithmetic from Theorem T2."""

from dataclasses import dataclass
from typing import Any

import mpmath
from flint import arb
from mpmath import mp

from .precision import DPS, Number, integer, positive, precise, tolerance, within_limit
from .riesz import THRESHOLD
from .special import bessel_j_ball
from .trace import scale


@dataclass(frozen=True)
class RankCertificate:
    """The rank, and `flint.arb` balls that contain λ_s/λ_max for s = 0 … q - 1."""

    rank: int
    ratios: list[Any]


def _ball(value: Number, name: str) -> Any:
    """A ball that contains the input, which reading it may have rounded."""
    return arb(positive(value, name)) * arb(1, arb(4 * mp.eps))


def tail_bound(x: Any, last: int) -> Any:
    """A bound on Σ_{|m|>last} (J_m(x)² + J_m'(x)²), for last ≥ x.

    |J_m| ≤ B_m = (x/2)^m / m!, and B_{m+1} ≤ B_m / 2 once m + 1 ≥ x. So |J_m| and
    |J_m'| ≤ (B_{m-1} + B_{m+1}) / 2 are both at most B_{m-1}, and the two tails sum
    to at most 2 · 2 B_last² / (1 - 1/4).
    """
    return 16 * ((x / 2) ** last / arb.fac_ui(last)) ** 2 / 3


@precise
def certified_rank(
    k: Number, h: Number, q: int, threshold: Number = THRESHOLD, *, dps: int = DPS
) -> RankCertificate:
    """r_eff of the Gram matrix of q equispaced plane waves on a disk. Raises if `dps` cannot decide it.

    The waves have equal norms, so equilibration leaves the ratios λ_s/λ_max as they are.
    """
    if integer(q, "q") < 1:
        raise ValueError(f"q must be at least 1, got {q}")
    within_limit(max(q, scale(k, h)), "q")
    x, threshold = _ball(k, "k") * _ball(h, "h"), _ball(threshold, "threshold")
    last = int(mpmath.mpf(x.upper())) + 1
    while not tail_bound(x, last) < arb(tolerance()):
        last += 1
    # |J_m'| ≤ 1, so the radius of x passes to J_m unamplified; Arb's own estimate is far wider at large x.
    middle, slack = mpmath.mpf(x.mid()), arb(0, x.rad())
    bessel = [bessel_j_ball(m, middle) + slack for m in range(last + 2)]
    slopes = [-bessel[1]] + [(bessel[m - 1] - bessel[m + 1]) / 2 for m in range(1, last + 1)]
    sums = [arb(0).union(tail_bound(x, last))] * q
    for m in range(-last, last + 1):
        sums[-m % q] += bessel[abs(m)] * bessel[abs(m)] + slopes[abs(m)] * slopes[abs(m)]
    largest = sums[0]
    for value in sums:
        largest = largest.max(value)
    ratios = [value / largest for value in sums]
    # A comparison of balls is true only when it holds for all their points.
    above, below = sum(ratio >= threshold for ratio in ratios), sum(ratio < threshold for ratio in ratios)
    if above + below < q:
        raise ValueError(f"an eigenvalue is too near the threshold to decide at dps={dps}")
    return RankCertificate(above, ratios)
