"""The adaptive loop: solve, estimate, and go on until the error is small enough or the residual stalls."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from .._checks import Array
from ..dg.field import DiscreteField
from ..dg.resonance import CavityMode
from . import tuning


@dataclasses.dataclass(frozen=True)
class Iterate:
    """One solve of some problems that differ only in their data.

    A strategy gives the `field`, its relative `residual`, the relative error `floor` that rounding leaves,
    and the cavity `modes` nearest to k. An estimator adds the relative L² `errors`, one for each problem,
    and a `doubt` if it knows why no better solve can follow. It may add the `peak` of the relative error at
    points, and where that `peak_at` is.
    """

    field: DiscreteField
    residual: float
    floor: float = 0.0
    modes: Sequence[CavityMode] = ()
    errors: Array = dataclasses.field(default_factory=lambda: np.array([np.inf]))
    doubt: str = ""
    peak: float = 0.0
    peak_at: complex = 0j

    @property
    def error(self) -> float:
        """The largest of the errors."""
        return float(self.errors.max())


Strategy = Callable[[Iterate | None, int], Iterate | None]
"""From the best iterate so far and the number of stalls in a row, to the next solve, if there is one."""
Estimator = Callable[[Iterate], Iterate]
"""From a solve to the same one with its errors."""


def adapt(
    strategy: Strategy,
    estimator: Estimator,
    target: float | Callable[[Iterate], bool],
    gain: float | None = None,
    patience: int | None = None,
) -> Iterate | None:
    """The iterate of least residual, or None if the strategy makes none.

    A solve *stalls* if it does not cut the least residual so far by the fraction `gain`. The loop ends when
    the best iterate meets the `target` (an error or a test), at a doubt, or after `patience` stalls in a row.
    """
    best, stalls, gain, patience = None, 0, gain or tuning.GAIN, patience or tuning.PATIENCE
    while stalls < patience and (latest := strategy(best, stalls)) is not None:
        latest, least = estimator(latest), best.residual if best else np.inf
        stalls = 0 if best is None or latest.residual < (1 - gain) * least else stalls + 1
        best = latest if best is None or latest.residual < least else best
        if latest.doubt or (target(best) if callable(target) else best.error <= target):
            break
    return best
