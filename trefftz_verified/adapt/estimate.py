"""The relative L² error of any discrete field, as its distance from far better solves."""

from typing import NamedTuple

import numpy as np

from .._checks import Array, warn
from ..dg.field import DiscreteField
from .ladder import Ladder, Rung
from .progress import Report

_SETTLED = 0.3
"""If each solve has at most half the error of the last, this leaves the estimate within 30% of the error."""
_GAIN = 30
_FIRST_WITNESS = 1e-3
_ROUNDING = 100
"""Within this factor of the rounding of the data, solves differ by noise, and nothing more can settle."""
_AMPLIFIED = 1e-9
"""Rounding that a problem amplifies to less than this is counted in the estimate, and needs no warning."""


class AccuracyWarning(UserWarning):
    """A tolerance was not reached, or an error estimate did not settle."""


class Estimate(NamedTuple):
    """A relative L² error, and why it is only a cautious guess if it is."""

    error: float
    doubt: str = ""

    def reported(self) -> float:
        """The error, with a warning of any doubt."""
        if self.doubt:
            warn(f"the error estimate {self.error:.1e} did not settle: {self.doubt}", AccuracyWarning)
        return self.error


def distance(coarse: DiscreteField, fine: DiscreteField) -> Array:
    """‖coarse - fine‖/‖fine‖ in L² for each field, to about one digit."""
    counts = (fine.basis.sampling.degrees // 2 + 1).clip(4, 8)
    sums = np.zeros((2, len(fine.columns)))
    for cells, z, weights in fine.quadrature(np.arange(len(counts)), counts):
        others = cells if coarse.geometry.ends is fine.geometry.ends else coarse.locate(z)
        used = (others >= 0) & (z == fine.off_sources(z)) & (weights > 0)
        values = fine.values(cells[used], z[used])
        sums += (
            weights[used] @ (np.abs([coarse.values(others[used], z[used]) - values, values]) / fine.unit) ** 2
        )
    return np.sqrt(sums[0] / sums[1].clip(1e-300))


def stalled(changes: Array, earlier: Rung, witness: Rung) -> Array:
    """Cautious errors for two solves that are no better than each other, and differ by `changes`.

    They may share an error, which only their residuals see; and their difference is a single draw.
    """
    errors = np.maximum(changes, max(witness.floor, min(earlier.indicator, witness.indicator)))
    return np.where(errors > _ROUNDING * witness.indicator, 3 * errors, errors)


def unsettled(change: float, witness: Rung) -> str:
    """Why solves still differ by `change`."""
    if change > 1000 * witness.indicator:
        cause = "k is at or very near a resonance"
    else:
        cause = "the data is singular, or the geometry is too fine for binary64"
    return f"the solves stopped improving, since {cause}"


def estimate_error(field: DiscreteField, report: Report) -> Estimate:
    """Climb until the last two solves are much nearer to each other than to the field."""
    residual = float(field.residuals.relative[0])
    target, error = min(residual / _GAIN, _FIRST_WITNESS), 1.0
    try:
        ladder = Ladder(field.problems, target, report)
        earlier = ladder.climb(target)
        while True:
            witness = ladder.better_than(earlier)
            error, change = (float(distance(f, witness.field)[0]) for f in (field, earlier.field))
            falling = witness.indicator < earlier.indicator / 3
            if falling and max(change, witness.floor) <= _SETTLED * error and change < _SETTLED:
                return Estimate(error)
            if not falling or ladder.spent(witness):
                break
            earlier = witness
    except ValueError as refusal:
        return Estimate(max(error, residual), f"no better solve could be made, since {refusal}")
    noise = float(stalled(np.array(change), earlier, witness))
    if noise <= max(_SETTLED * min(error, 1) / 3, _ROUNDING * ladder.floor):
        return Estimate(max(error, witness.floor))
    amplified = witness.indicator <= _ROUNDING * ladder.floor and noise < _AMPLIFIED
    return Estimate(error + noise, "" if amplified else unsettled(noise, witness))
