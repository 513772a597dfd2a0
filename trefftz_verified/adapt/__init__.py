from .cycles import Adaptive, run_cycles
from .estimate import AccuracyWarning, Estimate, estimate_error
from .progress import Report, reporter
from .tolerance import to_tolerance

__all__ = [
    "AccuracyWarning",
    "Adaptive",
    "Estimate",
    "Report",
    "estimate_error",
    "reporter",
    "run_cycles",
    "to_tolerance",
]
