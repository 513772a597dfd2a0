"""The effective rank of equispaced plane waves, proved in ball arithmetic from Theorem T2."""

import functools
from dataclasses import dataclass
from typing import Any

import mpmath
from flint import acb, arb
from mpmath import iv, mp

from .precision import DPS, Number, integer, precise, real, tolerance, within_limit
from .riesz import THRESHOLD
from .special import bessel_j_ball


@dataclass(frozen=True)
class RankCertificate:
    """The rank, and `flint.arb` balls that contain λ_s/λ_max for s = 0 … q - 1."""

    rank: int
    ratios: list[Any]


def ball(value: Number, name: str) -> Any:
    """A ball that contains the input: all of a ball or an interval, or a number that reading may round."""
    if isinstance(value, acb | iv.mpc):
        if not ball(value.imag, name).is_zero():
            raise ValueError(f"{name} must be real, got {value!r}")
        value = value.real
    if hasattr(value, "_mpi_"):
        low, high = (arb(mp.make_mpf(end)) for end in value._mpi_)
        value = low.union(high)
    if not isinstance(value, arb):
        return arb(real(value, name)) * arb(1, arb(4 * mp.eps))
    if not value.is_finite():
        raise ValueError(f"{name} must be finite, got {value!r}")
    return value


def positive_ball(value: Number, name: str) -> Any:
    if not (result := ball(value, name)) > 0:
        raise ValueError(f"{name} must be positive, got {value!r}")
    return result


def majorant(x: Any, m: int) -> Any:
    """B_m = (x/2)^m / m!, a bound on |J_m| from 0 to the upper end of the ball x (DLMF 10.14.4)."""
    return (x.upper() / 2) ** m / arb.fac_ui(m)


def tail_bound(x: Any, last: int) -> Any:
    """A bound on Σ_{|m|>last} (J_m(x)² + J_m'(x)²), for last ≥ x.

    |J_m| ≤ B_m, and B_{m+1} ≤ B_m / 2 once m + 1 ≥ x. So |J_m| and
    |J_m'| ≤ (B_{m-1} + B_{m+1}) / 2 are both at most B_{m-1}, and the two tails sum
    to at most 2 · 2 B_last² / (1 - 1/4).
    """
    return 16 * majorant(x, last) ** 2 / 3


def least_last_mode(x: Any, name: str) -> int:
    """The least `last` that `tail_bound` accepts."""
    return int(within_limit(mpmath.mpf(x.upper()), name)) + 1


def weight_balls(x: Any, last: int) -> list[Any]:
    """J_m² + J_m'² for m = 0 … last, over the whole ball x. These are the τ_m² of Theorem T1, to a factor.

    The radius of x enters by |J_m'| ≤ min(1, (B_{m-1} + B_{m+1})/2); Arb's own estimate is far wider.
    """
    middle = mp.make_mpf(x.mid()._mpf_)
    steepest = [arb(1)] + [((majorant(x, m) + majorant(x, m + 2)) / 2).min(1) for m in range(last + 1)]
    bessel = [
        bessel_j_ball(m, middle) + arb(0, (x.rad() * slope).upper()) for m, slope in enumerate(steepest)
    ]
    slopes = [-bessel[1]] + [(bessel[m - 1] - bessel[m + 1]) / 2 for m in range(1, last + 1)]
    return [bessel[m] * bessel[m] + slope * slope for m, slope in enumerate(slopes)]


def wave_count(q: int) -> int:
    if integer(q, "q") < 1:
        raise ValueError(f"q must be at least 1, got {q}")
    return int(within_limit(q, "q"))


@precise
def certified_rank(
    k: Number, h: Number, q: int, threshold: Number = THRESHOLD, *, dps: int = DPS
) -> RankCertificate:
    """r_eff of the Gram matrix of q equispaced plane waves on a disk. Raises unless that can be proved.

    k, h and the threshold may be FLINT balls or mpmath intervals: the rank then holds at all their points.
    The waves have equal norms, so equilibration leaves the ratios λ_s/λ_max as they are.
    """
    q, x = wave_count(q), positive_ball(k, "k") * positive_ball(h, "h")
    threshold, last = positive_ball(threshold, "threshold"), least_last_mode(x, "κh")
    while not tail_bound(x, last) < arb(tolerance()):
        last += 1
    weights, sums = weight_balls(x, last), [arb(0).union(tail_bound(x, last))] * q
    for m in range(-last, last + 1):
        sums[-m % q] += weights[abs(m)]
    largest = functools.reduce(arb.max, sums)
    ratios = [value / largest for value in sums]
    # A comparison of balls is true only when it holds for all their points.
    above, below = sum(ratio >= threshold for ratio in ratios), sum(ratio < threshold for ratio in ratios)
    if above + below < q:
        raise ValueError(
            f"an eigenvalue is too near the threshold to decide at dps={dps}, or an input's ball is too wide"
        )
    return RankCertificate(above, ratios)
