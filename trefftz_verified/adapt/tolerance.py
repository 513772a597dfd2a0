"""Solving to a tolerance: climb until the next solve shows that the last was good enough."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Array, warn
from ..dg.field import DiscreteField
from ..dg.problem import Problem
from ..dg.resonance import warn_if_resonant
from .estimate import AccuracyWarning, distance, stalled, unsettled
from .ladder import Ladder
from .progress import Report

_MARGIN = 10
"""The L² error is brought this far below the tolerance, so that values at points usually meet it too."""


class Reached(NamedTuple):
    """Fields, and an estimate of the relative L² error of each."""

    field: DiscreteField
    errors: Array


def to_tolerance(
    problems: Sequence[Problem], tolerance: float, report: Report, shapeless: bool = False
) -> Reached:
    """Solve problems that differ only in their data. See `Plan` for `shapeless`."""
    ladder = Ladder(problems, tolerance / _MARGIN, report, shapeless)
    rung, best, cause = ladder.climb(tolerance / 2), None, ""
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
    warn_if_resonant(rung.field.discretisation, rung.modes)
    if best.errors.max() > tolerance:
        warn(
            f"the tolerance {tolerance:g} was not reached, and the estimated error is "
            f"{best.errors.max():.1e}: {cause}",
            AccuracyWarning,
        )
    return best
