"""Figure 7: how many rays ESPRIT recovers from 401 samples."""

import numpy as np
from matplotlib.figure import Figure

from ..outcome import Outcome, Progress
from .field_plots import panels
from .rays import capacity_row

TITLE = "ESPRIT capacity with 401 modal samples"
COUNT = 401
RANKS = np.r_[4:160:4, 160:199]


def _draw(errors: np.ndarray, conditions: np.ndarray) -> Figure:
    figure, axes = panels(2)
    labels = ("largest angle error (degrees)", r"$\kappa_H = \sigma_1(H)/\sigma_q(H)$")
    for panel, values, label in zip(axes, (errors, conditions), labels, strict=True):
        panel.semilogy(RANKS, values, "o-", markersize=3)
        panel.set(xlabel="rays $q$", ylabel=label)
        panel.grid(alpha=0.3)
    return figure


def compute(progress: Progress) -> Outcome:
    rows = [capacity_row(COUNT, q) for q in RANKS]
    errors, conditions = (np.array([row[c] for row in rows]) for c in ("max. angle error (deg)", "kappa_H"))
    table = {
        "left": {
            "largest error to q=161 (deg)": errors[RANKS <= 161].max(),
            "error at q=198 (deg)": errors[-1],
        },
        "right": {
            "correlation of log error and log kappa_H": np.corrcoef(np.log([errors, conditions]))[0, 1]
        },
    }
    return Outcome(table, {"figure7": lambda: _draw(errors, conditions)})
