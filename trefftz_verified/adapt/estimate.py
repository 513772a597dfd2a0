"""The relative L² error of any discrete field, as its distance from far better solves."""

from functools import lru_cache
from typing import NamedTuple

from .._checks import warn
from ..dg.field import DiscreteField
from . import tuning
from .estimators.reference import ReferenceEstimator, distance
from .hp.refinement import HpRefinement
from .loop import Iterate, adapt
from .progress import Report


class AccuracyWarning(UserWarning):
    """A tolerance was not reached, or an error estimate did not settle."""


class Estimate(NamedTuple):
    """What a solution keeps of its estimate: the relative L² error, and any doubt of it."""

    error: float
    doubt: str = ""

    def reported(self) -> float:
        """The error, with a warning of any doubt."""
        if self.doubt:
            warn(f"the error estimate {self.error:.1e} did not settle: {self.doubt}", AccuracyWarning)
        return self.error


def estimate_error(field: DiscreteField, report: Report) -> Estimate:
    """Refine until two solves are much nearer to each other than to the field, and measure from the last."""
    residual = float(field.residuals.relative[0])
    target = min(residual / (tuning.SATURATION * tuning.REFERENCE_GAIN), tuning.FIRST_RESIDUAL)
    try:
        refinement = HpRefinement(field.problems, target, report)
        estimator = ReferenceEstimator(refinement, target, lambda _: None)
    except ValueError as refusal:
        return Estimate(max(1, residual), f"no better solve could be made, since {refusal}")
    error_from = lru_cache(1)(lambda reference: float(distance(field, reference).norms[0]))

    def settled(iterate: Iterate) -> bool:
        return iterate.error <= tuning.SETTLED * min(error_from(estimator.reference.field), 1)

    last = adapt(estimator.strategy, estimator, settled)
    assert last is not None
    error, rounding = error_from(estimator.reference.field), tuning.ROUNDING * refinement.floor
    if estimator.refused:
        return Estimate(max(error, last.error, residual), last.doubt)
    if not last.doubt or last.error <= max(tuning.SETTLED * min(error, 1) / tuning.SATURATION, rounding):
        return Estimate(max(error, estimator.reference.floor))
    harmless = estimator.reference.residual <= rounding and last.error < tuning.HARMLESS
    return Estimate(error + last.error, "" if harmless else last.doubt)
