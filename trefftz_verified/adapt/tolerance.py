"""Solving to a tolerance: climb until the next solve shows that the last was good enough."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Array, warn
from .._memory import TooLargeError
from ..dg.field import DiscreteField
from ..dg.problem import Problem
from ..dg.resonance import warn_if_resonant
from .continuation import Earlier, continued
from .estimate import AccuracyWarning, distance, stalled, unsettled
from .ladder import Ladder
from .progress import Report

_MARGIN = 30
"""The L² error is brought this far below the tolerance, since the worst point has 5 to 20 times it."""


class Reached(NamedTuple):
    """Fields, and an estimate of the relative L² error of each."""

    field: DiscreteField
    errors: Array


def _warn_of_miss(tolerance: float, error: float, cause: str) -> None:
    warn(
        f"the tolerance {tolerance:g} was not reached, and the estimated error is {error:.1e}: {cause}",
        AccuracyWarning,
    )


def to_tolerance(
    problems: Sequence[Problem],
    tolerance: float,
    report: Report,
    shapeless: bool = False,
    earlier: Earlier | None = None,
) -> Reached:
    """Solve problems that differ only in their data. `Plan` takes `shapeless`, and `continued` `earlier`."""
    waves = continued(problems[0], tolerance, report, earlier) if len(problems) == 1 else None
    if waves is not None and waves.error <= tolerance:
        return Reached(waves.field, np.array([waves.error]))
    try:
        ladder = Ladder(problems, tolerance / _MARGIN, report, shapeless)
        rung, best, cause = ladder.climb(tolerance / 2), None, ""
    except TooLargeError as refusal:
        if waves is None:
            raise
        _warn_of_miss(tolerance, waves.error, f"selected waves got no further, and with FB modes {refusal}")
        return Reached(waves.field, np.array([waves.error]))
    while not cause:
        try:
            witness = ladder.better_than(rung)
        except ValueError as refusal:
            best = best or Reached(rung.field, np.ones(len(problems)))
            cause = f"no better solve could be made, since {refusal}"
            break
        errors = np.maximum(distance(rung.field, witness.field), witness.floor)
        falling = witness.indicator < rung.indicator / 3
        if not falling:
            errors = stalled(errors, rung, witness)
        report(f"estimated error {errors.max():.1e}")
        # Distances that grow mean a resonance coming into view, and discredit the earlier ones.
        if (
            best is None
            or falling
            or errors.max() < best.errors.max()
            or errors.max() > 10 * best.errors.max()
        ):
            best = Reached(rung.field, errors)
        if errors.max() <= tolerance / _MARGIN:
            break
        if not falling or (ladder.spent(witness) and errors.max() <= tolerance):
            at_floor = errors.max() < 100 * ladder.floor
            cause = "that is the level of rounding" if at_floor else unsettled(errors.max(), witness)
        rung = witness
    assert best is not None
    warn_if_resonant(rung.field.space, rung.modes)
    if best.errors.max() > tolerance:
        _warn_of_miss(tolerance, best.errors.max(), cause)
    return best
