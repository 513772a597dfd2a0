"""Solving to a tolerance: the strategies in turn, from the quickest to the most general."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from .._checks import show_point, warn
from .._memory import TooLargeError
from ..dg.problem import Problem
from ..dg.resonance import warn_if_resonant
from . import tuning
from .continuation.steps import Previous, at_high_frequency
from .estimate import AccuracyWarning
from .estimators.reference import ReferenceEstimator
from .hp.refinement import HpRefinement
from .loop import Iterate, adapt
from .progress import Report


def _by_refinement(problems: Sequence[Problem], tolerance: float, report: Report, shapeless: bool) -> Iterate:
    target = tolerance / tuning.POINTWISE_MARGIN
    refinement = HpRefinement(problems, target, report, shapeless)
    estimator = ReferenceEstimator(refinement, tolerance / 2, report)

    def good_enough(iterate: Iterate) -> bool:
        """The margins are given up once the reference solution is limited by rounding."""
        if estimator.reference.residual <= refinement.floor or iterate.error <= estimator.reference.floor:
            return iterate.error <= max(tolerance, estimator.reference.floor)
        return iterate.error <= target and iterate.peak <= tolerance / 2

    best = adapt(estimator.strategy, estimator, good_enough)
    assert best is not None
    last = estimator.reference  # the damping of a mode that it has resolved leaves no doubt of its distance
    modes = [mode if last.error == np.inf else mode._replace(damping=0.0) for mode in last.modes]
    warn_if_resonant(last.field.space, modes)
    return replace(best, doubt=best.doubt or estimator.cause_of(best.error))


def to_tolerance(
    problems: Sequence[Problem],
    tolerance: float,
    report: Report,
    shapeless: bool = False,
    previous: Previous | None = None,
    first: Callable[[], Iterate | None] | None = None,
) -> Iterate:
    """Solve problems that differ only in their data, and warn if the tolerance is not reached.

    `first` is a caller's own strategy. Next, a single large problem is tried `at_high_frequency`, which takes
    `previous`. What is left goes to hp refinement, whose `HpMesh` takes `shapeless`.
    """
    best = first() if first else None
    if (best is None or best.error > tolerance) and len(problems) == 1:
        best = at_high_frequency(problems[0], tolerance, report, previous) or best
    if best is None or best.error > tolerance:
        try:
            refined = _by_refinement(problems, tolerance, report, shapeless)
            best = replace(best, doubt=refined.doubt) if best and best.error < refined.error else refined
        except TooLargeError as refusal:
            if best is None:
                raise
            best = replace(best, doubt=f"the quick method got no further, and with FB modes {refusal}")
    if best.error > tolerance:
        missed = f"the tolerance {tolerance:g} was not reached, and the estimated error is {best.error:.1e}"
        warn(f"{missed}: {best.doubt}", AccuracyWarning)
    elif best.peak > max(tolerance, tuning.ROUNDING * best.floor):
        where = f"near {show_point(best.peak_at)} the relative error of values is {best.peak:.1e}"
        warn(f"the tolerance {tolerance:g} was reached in L², but {where}: {best.doubt}", AccuracyWarning)
    return best
