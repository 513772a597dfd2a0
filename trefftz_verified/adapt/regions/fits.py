"""Fits of whole regions at rising levels of accuracy. A *level* is -log of the accuracy that is asked for."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..._memory import TooLargeError
from ...dg.problem import Problem, setting_of
from ...regions.forcing import Forcing
from ...regions.functions import ROUNDING_LEVEL
from ...regions.groups import as_one_group, separate_groups
from ...regions.outline import UnsuitedError, smooth_sides
from ...regions.solving import Measured, fitted
from .. import tuning
from ..estimators.misfit import misfit_estimator
from ..loop import Iterate, adapt
from ..progress import Report


class RegionFits:
    """The `strategy`, which aims at the error `target`, and its `estimator`."""

    def __init__(self, problems: Sequence[Problem], target: float, report: Report) -> None:
        self._problems, self._target, self._report = problems, target, report
        self._forcing = Forcing(problems)
        self._sides = smooth_sides(self._forcing.settings[0])
        self._level = float(np.clip(tuning.SPARE_LEVEL - np.log(target), tuning.LEAST_LEVEL, ROUNDING_LEVEL))
        self._fits: list[Measured] = []
        self._shrink = 1.0

    def strategy(self, best: Iterate | None, stalls: int) -> Iterate | None:
        """Ask for the e-folds that the last fit missed by. If they are many, bring the sources nearer too.

        That also moves their curve off any eigenvalue of its inside, at which they would be incomplete.
        """
        if len(self._fits) == tuning.MOST_FITS:
            return None
        if self._fits:
            missed = np.log(self._fits[-1].field.noise.max() / self._target)
            if stalls or missed > tuning.LEVEL_STEPS[1] or self._level == ROUNDING_LEVEL:
                self._shrink *= tuning.SHRINK
            self._level = min(self._level + np.clip(missed + 1, *tuning.LEVEL_STEPS), ROUNDING_LEVEL)
        try:
            self._fits.append(self._fitted())
        except (UnsuitedError, TooLargeError) as reason:
            self._report(f"no fit of whole regions, since {reason}")
            return None
        return Iterate(self._fits[-1].field, np.inf)

    def _fitted(self) -> Measured:
        forcing, layout = self._forcing, (self._forcing, self._sides, self._shrink)
        with suppress(UnsuitedError):
            if groups := separate_groups(*layout):
                return fitted(self._problems, forcing, groups, self._level)
        return fitted(self._problems, forcing, [as_one_group(*layout)], self._level)

    def estimator(self, _latest: Iterate) -> Iterate:
        """The last fit, with its errors."""
        result = misfit_estimator(self._fits, self._level, self._forcing)
        unknowns = result.field.space.dofs
        self._report(f"{unknowns} unknowns on whole regions, estimated error {result.error:.1e}")
        return result


def by_regions(problems: Sequence[Problem], tolerance: float, report: Report) -> Iterate | None:
    """The best fit of whole regions to problems on a scene's mesh, or None if they do not suit it."""
    if setting_of(problems[0]).is_guided:
        return None
    with np.errstate(all="ignore"):  # what overflows is caught by the estimate
        fits = RegionFits(problems, tolerance / tuning.RESIDUAL_MARGIN, report)
        target = tolerance / tuning.MISFIT_MARGIN
        best = adapt(fits.strategy, fits.estimator, target, patience=tuning.SHORT_PATIENCE)
    return best if best and best.error < tuning.USELESS else None
