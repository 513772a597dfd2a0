"""The package's default search: trading modes for waves, many waves at once, and pruning an exact fit.

The candidates are of the same kinds as in binary64, but they start elsewhere and are polished by Newton's
method. So the two searches agree where F has one clear minimum. Elsewhere use `examine_selection`.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import mpmath

from .basis import Space, centred_modes, equispaced_angles
from .descent import ETA_MAX, descend, strip
from .directions import UnresolvedRank, esprit
from .local_data import LocalData, Sampled
from .precision import DPS, Number, integer, integers, precise, real, target_digits, tolerance
from .projection import project
from .riesz import equilibrated_rank
from .selector import GRID, Candidate, Selection

MOST_TRADED = 6
MOST_WAVES = 64


class _Search(NamedTuple):
    """Candidates are compared by their relative trace error; one below `accuracy` is exact."""

    data: Sampled
    eta_max: Number
    accuracy: Number

    def block(self, count: int) -> range:
        """The lowest modes. An even count has a choice between ±count/2, and takes the stronger."""
        modes = centred_modes(count)
        if count and count % 2 == 0:
            gamma = self.data.sequence(count // 2 + int(self.data.size) + 4)
            middle = len(gamma) // 2
            if abs(gamma[middle - count // 2]) > (1 + 1e-6) * abs(gamma[middle + count // 2]):
                return range(modes.start - 1, modes.stop - 1)
        return modes

    def polished(self, start: Sequence[Number], modes: Sequence[int]) -> Candidate:
        angles, value = descend(self.data.tail(modes), start, self.eta_max)
        return Candidate(len(angles), Space(angles, modes), mpmath.sqrt(value) / self.data.norm)

    def trading(self, p: int, last: int) -> Iterator[Candidate]:
        """From FB modes alone, give up one mode at a time for the wave of a grid that helps most."""
        depths = {-self.eta_max / 3, 0, self.eta_max / 3}
        grid = [z + 1j * eta for z in equispaced_angles(GRID, dps=target_digits()) for eta in sorted(depths)]
        angles: Sequence[Number] = []
        for q in range(last + 1):
            modes = self.block(p - q)
            if q:
                tail = self.data.tail(modes)
                angles = min(([*angles, z] for z in grid), key=lambda trial: project(tail, trial).value)
            yield (candidate := self.polished(angles, modes))
            angles = _space(candidate).angles

    def many_waves(self, p: int, counts: Sequence[int]) -> Iterator[Candidate]:
        """As many waves as ESPRIT resolves in the lowest modes: q of them can match 2q coefficients."""
        most = counts[-1]
        gamma = self.data.sequence(most + int(self.data.size) + 4)
        lowest = gamma[len(gamma) // 2 - most :][: 2 * most + 1]
        for q in filter(None, reversed(counts)):
            try:
                start = esprit(lowest, q, floor=self.accuracy, dps=target_digits()).angles
            except UnresolvedRank:
                continue
            yield self.polished(_space(self.polished(start, ())).angles, self.block(p - q))
            return

    def pruned(self, best: Candidate, counts: Sequence[int]) -> Candidate:
        """Drop modes, highest first, and then the weakest waves, for as long as the fit stays exact."""
        while len(space := _space(best)) > 1 and space.modes:
            trial = self.polished(space.angles, self.block(len(space.modes) - 1))
            if trial.error > self.accuracy:
                break
            best = trial
        while len(space := _space(best)) > 1 and best.waves - 1 in counts:
            coefficients = project(self.data.tail(space.modes), space.angles).coefficients
            norms = self.data.gram(Space(space.angles)).diagonal()
            weakest = min(range(best.waves), key=lambda j: abs(coefficients[j] ** 2 * mpmath.mpc(norms[j])))
            trial = self.polished([z for j, z in enumerate(space.angles) if j != weakest], space.modes)
            if trial.error > self.accuracy:
                break
            best = trial
        return best


def _space(candidate: Candidate) -> Space:
    assert candidate.space is not None
    return candidate.space


@precise
def greedy_select(
    data: LocalData,
    budget: int,
    counts: Iterable[int] | None = None,
    *,
    eta_max: Number | None = None,
    threshold: Number = "1e-26",
    accuracy: Number | None = None,
    dps: int = DPS,
) -> Selection:
    """At most `budget` functions, with a number of waves among `counts`; by default any up to 64.

    The first candidate within the relative `accuracy` of the data, by default 10^-dps, ends the search and
    is pruned. `eta_max` defaults to the depth at which a wave peaks at the mode 2p, and is at least 1.8.
    """
    p = integer(budget, "budget")
    wanted = sorted(set(range(min(p, MOST_WAVES) + 1) if counts is None else integers(counts, "q")))
    if p < 1 or not wanted or not 0 <= wanted[0] <= wanted[-1] <= p:
        raise ValueError(f"the budget must be positive and each q between 0 and it, got {p} and {wanted}")
    if eta_max is None:
        eta_max = max(strip(ETA_MAX), mpmath.asinh(min(2 * p, MOST_WAVES) / data.sampled(Space()).size))
    sampled = data.sampled(Space([mpmath.mpc(0, strip(eta_max))] * p))
    if not sampled.norm:
        raise ValueError("the data vanish, so there is nothing to select from")
    search = _Search(sampled, strip(eta_max), tolerance() if accuracy is None else real(accuracy, "accuracy"))
    last = min(wanted[-1], MOST_TRADED) if len(wanted) == wanted[-1] + 1 else wanted[-1]
    considered: list[Candidate] = []
    for candidate in chain(search.many_waves(p, wanted), search.trading(p, last)):
        if candidate.waves not in wanted:
            continue
        space = _space(candidate)
        if candidate.error <= search.accuracy:
            candidate = search.pruned(candidate, wanted)
            space = _space(candidate)
        if candidate.waves and equilibrated_rank(sampled.gram(space), threshold) < len(space):
            candidate = Candidate(candidate.waves, space, rejected="the family is not of full rank")
        considered.append(candidate)
        if not candidate.rejected and candidate.error <= search.accuracy:
            break
    admissible = [candidate for candidate in considered if not candidate.rejected]
    if not admissible:
        raise ValueError(f"no space with q in {wanted} passes the rank test")
    best = min(admissible, key=lambda candidate: candidate.error)
    return Selection(_space(best), best.error, considered)
