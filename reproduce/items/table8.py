"""Table 8: the rank threshold at p = 97."""

from ..outcome import Outcome, Progress
from .annulus import TRACE_RADIUS, sensitivity_rows

TITLE = "Rank-threshold sensitivity at p=97"


def compute(progress: Progress) -> Outcome:
    progress("four thresholds")
    return Outcome(sensitivity_rows({f"tau={t:g}": (TRACE_RADIUS, t) for t in (1e-10, 1e-11, 1e-12, 1e-13)}))
