"""The adaptive loop, with its strategies (regions, continuation, hp, cycles) and its estimators."""

from .continuation.steps import Previous
from .cycles.adaptive import Adaptive, run_cycles
from .estimate import AccuracyWarning, Estimate, estimate_error
from .loop import Iterate
from .progress import Report, reporter
from .regions.fits import by_regions
from .tolerance import to_tolerance

__all__ = [
    "AccuracyWarning",
    "Adaptive",
    "Estimate",
    "Iterate",
    "Previous",
    "Report",
    "by_regions",
    "estimate_error",
    "reporter",
    "run_cycles",
    "to_tolerance",
]
