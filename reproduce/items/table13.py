"""Table 13: transmitted angles recovered blind, on both sides of the critical angle."""

from typing import Any

import numpy as np

from ..outcome import Outcome, Progress
from .interface import transmission_row

TITLE = "Automatic propagating-to-evanescent transmission recovery"
INCIDENCES = (69, 60, 59, 45, 29)


def _as_printed(z: complex, regime: str) -> float:
    """Degrees for a propagating wave, and otherwise the imaginary part."""
    return float(np.degrees(z.real)) if regime == "prop." else z.imag


def _row(degrees: int) -> dict[str, Any]:
    row = transmission_row(degrees)
    return row | {
        "z_t": _as_printed(row["exact"], row["regime"]),
        "recovered z_t": _as_printed(row["recovered"], row["regime"]),
    }


def compute(progress: Progress) -> Outcome:
    return Outcome({f"{degrees} deg": _row(degrees) for degrees in INCIDENCES})
