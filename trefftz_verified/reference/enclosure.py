"""Rigorous enclosures of the best approximation of a point source by equispaced plane waves on disks.

By Graf's theorem, H₀(κ|x|) has about the centre d e^{iθ} the sequence γ_m = H_m(κd) e^{-im(θ + 3π/2)}.
q equispaced waves span the sequences of period q. So the minimum of Theorem T3 is, in each residue class
mod q, the variance of γ_m under the weights τ_m², and each class is one eigenvector of Theorem T2.
"""

from collections.abc import Sequence
from typing import Any

from flint import acb, arb
from mpmath import mp

from .certificate import (
    ball,
    certified_rank,
    least_last_mode,
    majorant,
    positive_ball,
    tail_bound,
    wave_count,
    weight_balls,
)
from .precision import DPS, Number, precise, tolerance, within_limit
from .special import hankel_ball


def _hankel(m: int, y: Any) -> Any:
    """H_m over the ball y. Arb's own radius is far too wide at a large y, so it comes from the slope.

    |H_m'| ≤ |H_{m+1}| + (m/y) |H_m|, and by Nicholson's integral each modulus falls as y grows.
    """
    middle, least = (mp.make_mpf(point._mpf_) for point in (y.mid(), y.lower()))
    slope = abs(hankel_ball(m + 1, least)) + m * abs(hankel_ball(m, least)) / y
    change = arb(0, (y.rad() * slope).upper())
    return hankel_ball(m, middle) + acb(change, change)


def _squared(z: Any) -> Any:
    return z.real * z.real + z.imag * z.imag


def source_tail_bound(x: Any, y: Any, last: int) -> Any:
    """A bound on Σ_{|m|>last} (J_m(x)² + J_m'(x)²) |H_m(y)|², for last ≥ x. It may be infinite.

    As in `tail_bound`, a term is at most 2 t_m², with t_m = B_{m-1} |H_m(y)|. By Nicholson's integral |H_m|
    grows with m, so the recurrence gives |H_{m+1}| ≤ (2m/y + 1) |H_m|, and t_{m+1}/t_m ≤ x/y + x/2m.
    """
    ratio = x / y + x / (2 * (last + 1))
    if not ratio < 1:
        return arb.pos_inf()
    return 4 * majorant(x, last) ** 2 * _squared(_hankel(last + 1, y)) / (1 - ratio * ratio)


def _last_mode(x: Any, y: Any, q: int) -> int:
    """Every class has a member up to it, and both tails are under the tolerance."""
    last, small = max(least_last_mode(x, "κh"), q), arb(tolerance())
    while not (tail_bound(x, last) < small and source_tail_bound(x, y, last) < small):
        last = within_limit(last + last // 8 + 1, "the last mode that the tail needs")
    return last


@precise
def enclosed_trace_error(
    k: Number,
    h: Number,
    distance: Number,
    turns: Sequence[Number],
    q: int,
    threshold: Number | None = None,
    *,
    dps: int = DPS,
) -> Any:
    """A `flint.arb` ball round the relative trace error, over the disks at the polar angles θ = 2π turns.

    With a `threshold`, only the eigenvectors that `certified_rank` proves to pass it are fitted.

    The sum is cut at a last mode. Dropping the tail can only lower the minimum. Keeping the constants c
    that attain it can only raise it, by at most Σ τ_m² |γ_m - c|² ≤ 2 Σ τ_m² (|γ_m|² + |c|²) over the tail.
    """
    q, x, y = wave_count(q), *(positive_ball(k, "k") * positive_ball(r, "a length") for r in (h, distance))
    if not x < y or not len(turns):
        raise ValueError("there must be a disk, and the source must lie outside it: h < distance")
    fitted = [True] * q
    if threshold is not None:
        least = positive_ball(threshold, "threshold")
        fitted = [ratio >= least for ratio in certified_rank(k, h, q, least, dps=dps).ratios]
    last = _last_mode(x, y, q)
    weights, radial = weight_balls(x, last), [_hankel(m, y) for m in range(last + 1)]
    source_tail, weight_tail = source_tail_bound(x, y, last), tail_bound(x, last)
    error = size = arb(0)
    for turn in turns:
        phase = 2 * ball(turn, "a turn") + arb(3) / 2  # in units of π, and H_{-m} = e^{-imπ} H_m
        gamma = {m: radial[abs(m)] * acb(min(m, 0) - m * phase).exp_pi_i() for m in range(-last, last + 1)}
        largest = arb(0)
        for s in range(q):
            members = [(weights[abs(m)], gamma[m]) for m in range(-last + (last - s) % q, last + 1, q)]
            mean = sum(w * g for w, g in members) / sum(w for w, _ in members) if fitted[s] else acb(0)
            error += sum(w * _squared(g - mean) for w, g in members)
            size += sum(w * _squared(g) for w, g in members)
            largest = largest.max(_squared(mean))
        error += arb(0).union(2 * (source_tail + largest * weight_tail))
        size += arb(0).union(source_tail)
    result = (error / size).nonnegative_part().sqrt()
    if not result.is_finite():
        raise ValueError(f"the enclosure is unbounded at dps={dps}, or an input's ball is too wide")
    return result
