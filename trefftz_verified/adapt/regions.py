"""The strategy of one cell for each region, and its estimator."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._arrays import EPS
from .._memory import TooLargeError
from ..dg.problem import Problem, setting_of
from ..regions.forcing import Forcing
from ..regions.groups import as_one_group, separate_groups
from ..regions.outline import UnsuitedError, smooth_sides
from ..regions.solving import Measured, fitted
from .loop import Iterate, adapt
from .progress import Report

_MARGIN, _AIM = 3, 10
"""A fit must be this far below the tolerance, which leaves room for gradients at a wall. It aims lower."""
_LEVELS = (12.0, 36.0)
"""Below the first, a guided wave may be too coarse for its resonance to show. The second is rounding."""
_MOST_FITS = 6
_RESONANT = 3.0
"""Without a resonance, random misfits change the field by less than this many times their size."""


class RegionFits:
    """Fits of whole regions at rising levels of accuracy: a `strategy`, and its `estimator`."""

    def __init__(self, problems: Sequence[Problem], target: float, report: Report) -> None:
        self._problems, self._target, self._report = problems, target, report
        self._forcing = Forcing(problems)
        self._sides = smooth_sides(self._forcing.settings[0])
        self._level, self._shrink = float(np.clip(0.5 - np.log(target), *_LEVELS)), 1.0
        self._fits: list[Measured] = []
        self._error = np.inf

    def strategy(self, best: Iterate | None, stalls: int) -> Iterate | None:
        """Ask for the e-folds that the last fit missed by. If they were many, bring the sources nearer too.

        That also moves their curve off any eigenvalue of its inside, at which they would be incomplete.
        """
        if len(self._fits) == _MOST_FITS:
            return None
        if self._fits:
            missed = np.log(self._error / self._target)
            self._shrink *= 0.7 if stalls or missed > 5 or self._level == _LEVELS[1] else 0.92
            self._level = min(self._level + np.clip(missed + 1, 3, 7), _LEVELS[1])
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

    def estimator(self, latest: Iterate) -> Iterate:
        """The error solves the same problem with the misfit as its data, so it is the misfit times a gain.

        The gain of a random misfit is measured. A misfit that has the shape of a resonant mode gains up to
        √rows times more. The fit removes such a part as far as its functions resolve that mode, but rounding
        acts on all of the mode, like a change of k.
        """
        fit = self._fits[-1]
        size, worst = fit.size.clip(1e-300), fit.gain * np.sqrt(fit.rows)
        unresolved = np.minimum(1, worst * np.maximum(fit.misfit / size, np.exp(-self._level)))
        setting = self._forcing.settings[0]
        phase = abs(setting.k[self._forcing.outer]) * np.abs(setting.geometry.z).max()
        rounding = EPS * (3 * worst + fit.gain * phase) * fit.fitted
        fit.field.noise = (fit.largest * max(1, fit.gain) + fit.misfit * worst * unresolved + rounding) / size
        errors = np.nan_to_num(fit.field.noise + EPS * (1 + phase), nan=np.inf, posinf=np.inf)
        self._error = errors.max()
        # Functions that barely resolve a mode damp it. Its gain is believed once finer ones do not raise it.
        suspect = fit.gain > _RESONANT and worst * np.exp(-self._level) > 1e-6
        if suspect and (len(self._fits) == 1 or fit.gain > _RESONANT * self._fits[-2].gain):
            errors = np.maximum(errors, 1 / len(self._fits) ** 2)
        self._report(f"{fit.field.space.dofs} unknowns on whole regions, estimated error {errors.max():.1e}")
        floor = float((rounding / size).max() + EPS * (1 + phase))
        at_floor = errors.max() < max(10 * floor, 1e-13)
        doubt = (
            "that is the level of rounding" if at_floor else "" if np.isfinite(self._error) else "overflow"
        )
        return replace(latest, residual=errors.max(), errors=errors, floor=floor, doubt=doubt)


def by_regions(problems: Sequence[Problem], tolerance: float, report: Report) -> Iterate | None:
    """The best fit of whole regions to problems on a scene's mesh, or None if they do not suit it."""
    if setting_of(problems[0]).is_guided:
        return None
    with np.errstate(all="ignore"):  # what overflows is caught by the estimate
        fits = RegionFits(problems, tolerance / _AIM, report)
        best = adapt(fits.strategy, fits.estimator, tolerance / _MARGIN, gain=0.6, patience=2)
    return best if best and best.error < 0.1 else None
