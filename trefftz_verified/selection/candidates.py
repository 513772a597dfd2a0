"""Proposing spaces for one element. A candidate is a fit of waves with the FB block that it sits beside."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from .._arrays import condition_number
from .._checks import Array
from ..trace.approximation import Tail
from ..trace.cauchy import ModalData, TraceData, on_disk, wave_columns
from ..waves.spaces import mode_block
from .starts import Grid, esprit_start
from .varpro import Fit, descend, fit_waves, into_strip

Candidate = tuple[Tail, Fit]
MOST_HIDDEN_RAYS = 6
"""Beside an FB block, ESPRIT sees only the tail, which rarely resolves more rays than this."""
_NO_WAVES = np.zeros(0, complex)


class Search:
    """Candidates of p functions, with q in `counts`. A cost below `exact` is within the data's accuracy."""

    def __init__(
        self,
        data: TraceData,
        p: int,
        counts: Sequence[int],
        strip: float,
        threshold: float,
        window: int | None,
        accuracy: float,
    ) -> None:
        self.data, self.p, self.counts, self.strip = data, p, counts, strip
        self.threshold, self.window, self.accuracy = threshold, window, accuracy
        self.exact = (accuracy * data.norm) ** 2

    @cached_property
    def modal(self) -> ModalData:
        return on_disk(self.data)

    def tail(self, count: int) -> Tail:
        """The `count` lowest modes. An even count takes the stronger of ±m, so that mirror images agree."""
        modes, b = mode_block(count), self.modal.vector
        middle, top = len(b) // 2, count // 2
        if count % 2 == 0 and top <= middle and abs(b[middle - top]) > (1 + 1e-6) * abs(b[middle + top]):
            modes = modes - 1
        return Tail(self.data, modes)

    @cached_property
    def whole(self) -> Tail:
        """The data with no modes taken out."""
        return self.tail(0)

    def admissible(self, tail: Tail, angles: Array) -> bool:
        """The rank test of eq. 5.29 on the whole space; by interlacing, its waves then pass too."""
        if not len(angles):
            return True
        waves = wave_columns(self.data, angles)[0]
        columns = np.hstack([waves / np.linalg.norm(waves, axis=0), tail.block])
        return len(columns) >= columns.shape[1] and condition_number(columns) <= self.threshold**-0.5

    def polished(self, tail: Tail, angles: Array) -> Fit:
        return descend(tail, angles, self.strip, 200, 1e-10)

    def from_esprit(self, tail: Tail, q: int) -> Array | None:
        """F is smooth only where the rank is constant, so a start that fails the rank test is no start."""
        angles = esprit_start(self.modal, tail.modes, q, self.window, self.accuracy)
        if angles is None or not self.admissible(tail, angles := into_strip(angles, self.strip)):
            return None
        return angles

    def _from_all_modes(self, q: int) -> Array | None:
        return esprit_start(self.modal, self.whole.modes, q, None, self.accuracy)

    def rays_alone(self) -> Iterator[Candidate]:
        """Rays and no modes, where ESPRIT's misfit collapses and so shows that the data are just that."""
        before = self.data.norm**2
        for q in filter(None, self.counts):
            if (angles := self._from_all_modes(q)) is None:
                return
            cost = fit_waves(self.whole, into_strip(angles, self.strip)).cost
            if cost < 1e-5 * before:
                fit = descend(self.whole, angles, self.strip, 40, 0.01)
                if fit.cost <= self.exact:
                    yield self.whole, fit
            before = cost

    def from_esprit_and_grid(self) -> Iterator[Candidate]:
        """Polish each q from its ESPRIT angles, and q ≤ 2 also from the best wave or opposite pair."""
        grid = Grid(self.data, self.strip, 4 if self.strip else 32)
        for q in self.counts:
            tail = self.tail(self.p - q)
            starts = [self.from_esprit(tail, q) if q else _NO_WAVES]
            if q == 1:
                starts.append(np.array([grid.best_addition(tail, fit_waves(tail, _NO_WAVES))]))
            if q == 2:
                starts.append(grid.best_opposite_pair(tail))
            yield from ((tail, self.polished(tail, start)) for start in starts if start is not None)

    def _trading(self, last: int) -> Iterator[Candidate]:
        """Trade one mode for one wave at a time. This finds a few rays on a diffuse background."""
        grid, tail = Grid(self.data, self.strip, 1 if self.strip else 4), self.tail(self.p)
        fit = fit_waves(tail, _NO_WAVES)
        yield tail, fit
        for q in range(1, last + 1):
            tail, before = self.tail(self.p - q), fit.cost
            starts = [np.append(fit.angles, grid.best_addition(tail, fit_waves(tail, fit.angles)))]
            if q <= MOST_HIDDEN_RAYS and (recovered := self.from_esprit(tail, q)) is not None:
                starts.append(recovered)
            fit = min((descend(tail, z, self.strip, 8, 0.03) for z in starts), key=lambda f: f.cost)
            if fit.cost < 1e-4 * before:  # a sudden drop: these may be the field's own rays
                fit = descend(tail, fit.angles, self.strip, 30, 0.03)
            yield tail, fit

    def many_waves(self) -> Iterator[Candidate]:
        """As many waves as the data resolve, from ESPRIT on all modes; then equispaced ones.

        Like the nodes of a Gauss rule, q free complex angles match 2q modal coefficients, so they do
        the work of twice as many modes. Any budget that is left goes to modes.
        """
        recovered = (self._from_all_modes(q) for q in reversed(self.counts) if q)
        most = self.counts[-1]
        for start in next((z for z in recovered if z is not None), None), np.arange(most) * 2 * np.pi / most:
            if start is not None:
                angles = descend(self.whole, start + 0j, self.strip, 25, 0.02).angles
                tail = self.tail(self.p - len(angles))
                yield tail, descend(tail, angles, self.strip, 10 if len(tail.modes) else 0, 0.02)

    def greedy(self) -> Iterator[Candidate]:
        """Each candidate gets a few steps of descent, and only the best gets many."""
        every_count = len(self.counts) == self.counts[-1] + 1
        last = min(self.counts[-1], MOST_HIDDEN_RAYS) if every_count else self.counts[-1]
        tried = []
        for candidates in self._trading(last), self.many_waves() if self.counts[-1] else ():
            for tail, fit in candidates:
                if len(fit.angles) in self.counts:
                    tried.append((tail, fit))
                    yield tail, fit
        tail, fit = min(tried, key=lambda candidate: candidate[1].cost)
        yield tail, descend(tail, fit.angles, self.strip, 40, 0.003)

    def pruned(self, tail: Tail, fit: Fit) -> Candidate:
        """Drop the modes, highest first, and then the waves that an exact fit does not need."""
        for count in range(len(tail.modes) - 1, -1 if len(fit.angles) else 0, -1):
            fewer = self.tail(count)
            if (trial := descend(fewer, fit.angles, self.strip, 20, 0.02)).cost > self.exact:
                break
            tail, fit = fewer, trial
        while len(fit.angles) - 1 in self.counts and len(fit.angles) + len(tail.modes) > 1:
            rest = np.delete(fit.angles, np.abs(fit.coefficients).argmin())
            if (trial := descend(tail, rest, self.strip, 40, 0.01)).cost > self.exact:
                break
            fit = trial
        return tail, fit
