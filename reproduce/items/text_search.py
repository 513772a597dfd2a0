"""Figures that only the prose of Section 6.3 quotes: on transmission, and on the cost of the searches."""

from typing import Any

import numpy as np
from scipy.optimize import brentq

from ..outcome import Progress
from .direction_search import error_gap
from .interface import transmission, transmission_row
from .table14 import searches


def _squared_angle(degrees: float) -> float:
    """z_t² is smooth, and changes sign where z_t turns from real to imaginary."""
    return float(np.real(transmission(degrees).transmitted_angle ** 2))


def rows(progress: Progress) -> dict[str, dict[str, Any]]:
    """Rows for the item `text`."""
    progress("transmission and search cost")
    evanescent, found = transmission_row(29), searches()
    coupled, local = found["global"], found["local"]
    return {
        "transmission": {
            "critical angle (deg)": brentq(_squared_angle, 29, 69),
            "Im z_t at 29 deg": evanescent["recovered"].imag,
            "ESPRIT error at 29 deg": evanescent["angle error"],
        },
        "search cost": {
            "error gap (%)": error_gap(coupled, local),
            "error gap, best start (%)": error_gap(found["global, best start"], found["local, best start"]),
            "time ratio": coupled["total (s)"] / local["total (s)"],
            "global trial (ms)": coupled["per trial (ms)"],
            "local trial (ms)": local["per trial (ms)"],
        },
    }
