"""Algorithm 2: stability-aware selection of a local plane-wave / Fourier-Bessel space."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import mpmath

from .basis import Space, centred_modes, equispaced_angles
from .descent import ETA_MAX, descend, strip
from .directions import UnresolvedRank, esprit
from .local_data import LocalData, ModalData, Tail
from .precision import DPS, Number, integer, integers, precise, target_digits, tolerance
from .projection import project
from .riesz import THRESHOLD, equilibrated_rank

GRID = 24  # real directions tried as starts on ∂K


@dataclass(frozen=True)
class Candidate:
    """One split of the budget: its space and relative trace error, or the reason it was rejected."""

    waves: int
    space: Space | None = None
    error: Number = None
    rejected: str = ""


@dataclass(frozen=True)
class Selection:
    """The admissible space of least relative trace error, and every candidate that was considered."""

    space: Space
    error: Number
    candidates: list[Candidate]


def _esprit_start(data: ModalData, q: int, modes: Sequence[int], window: int, floor: Number) -> list[Number]:
    """ESPRIT sees only modes that the FB block leaves alone: those above it, or the middle ones."""
    gamma = data.sequence(dps=target_digits())
    m = max(modes) + 1 if modes else max(min(gamma), -(window // 2))
    samples: list[Number] = []
    while m + len(samples) in gamma and len(samples) < window:
        samples.append(gamma[m + len(samples)])
    return esprit(samples, q, floor=floor, dps=target_digits()).angles


def _greedy_start(tail: Tail, q: int, eta_max: Number) -> list[Number]:
    """∂K has no modal sequence: add the best direction of a grid, polish all, and repeat."""
    angles: list[Number] = []
    grid = equispaced_angles(GRID, dps=target_digits())
    for _ in range(q):
        polished = descend(tail, angles, eta_max)[0]
        angles = min(([*polished, z] for z in grid), key=lambda trial: project(tail, trial).value)
    return angles


@precise
def select(
    data: LocalData,
    budget: int,
    counts: Iterable[int] | None = None,
    *,
    eta_max: Number = ETA_MAX,
    threshold: Number = THRESHOLD,
    window: int = 24,
    floor: Number | None = None,
    dps: int = DPS,
) -> Selection:
    """Choose q plane waves and `budget` - q centred FB modes.

    `counts` lists the q to try. It defaults to the paper's Q(p): q = p, and every q that leaves an odd
    number of modes. ESPRIT reads at most `window` samples, whose relative accuracy is `floor`. Errors
    within 10^-dps of the least count as equal, and the fewest waves win.
    """
    p, eta_max = integer(budget, "budget"), strip(eta_max)
    counts = [q for q in range(p + 1) if q == p or (p - q) % 2] if counts is None else integers(counts, "q")
    if p < 1 or not counts or not all(0 <= q <= p for q in counts):
        raise ValueError(f"the budget must be positive and each q between 0 and it, got {p} and {counts}")
    sampled = data.sampled(Space([mpmath.mpc(0, eta_max)] * p))
    if not sampled.norm:
        raise ValueError("the data vanish, so there is nothing to select from")

    def candidate(q: int) -> Candidate:
        modes = centred_modes(p - q)
        tail = sampled.tail(modes)
        try:
            if q and isinstance(data, ModalData):
                start = _esprit_start(data, q, modes, window, floor)
            else:
                start = _greedy_start(tail, q, eta_max)
        except UnresolvedRank as reason:
            return Candidate(q, rejected=str(reason))
        angles, value = descend(tail, start, eta_max)
        space = Space(angles, modes)
        gram = sampled.gram(space)
        if q and equilibrated_rank(gram[:q, :q], threshold) < q:
            return Candidate(q, space, rejected="the plane waves are not of full rank")
        if 0 < q < p and equilibrated_rank(gram, threshold) < p:
            return Candidate(q, space, rejected="the hybrid family is not of full rank")
        return Candidate(q, space, mpmath.sqrt(value) / sampled.norm)

    candidates = [candidate(q) for q in sorted(set(counts))]
    admissible = [(c.space, c.error) for c in candidates if c.space and not c.rejected]
    if not admissible:
        raise ValueError("no candidate is admissible: " + "; ".join(c.rejected for c in candidates))
    least = min(error for _, error in admissible)
    return next(Selection(s, error, candidates) for s, error in admissible if error <= least + tolerance())
