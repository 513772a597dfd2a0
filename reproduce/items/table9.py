"""Table 9: the trace radius and the rank threshold at p = 97."""

from ..outcome import Outcome, Progress
from .annulus import sensitivity_rows

TITLE = "Trace-radius and rank-threshold sensitivity at p=97"
SETTINGS = ((0.425, 1e-12), (0.44, 1e-12), (0.46, 1e-12), (0.46, 1e-11), (0.5, 1e-11), (0.5, 1e-10))


def compute(progress: Progress) -> Outcome:
    progress("six settings")
    return Outcome(sensitivity_rows({f"h={h:.3f}, tau={t:g}": (h, t) for h, t in SETTINGS}))
