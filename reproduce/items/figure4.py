"""Figure 4: Tables 6 and 7 side by side."""

from typing import Any

from matplotlib.figure import Figure

from ..outcome import Outcome, Progress
from . import table6, table7
from .field_plots import panels

TITLE = "The plane-wave rank ceiling, and selection past it"
ERROR = "rel. L2 error"
Rows = list[Any]


def _draw(waves: Rows, selected: Rows) -> Figure:
    figure, axes = panels(3, 4, 3.5)
    labels = {ERROR: "relative $L^2$ error", "r_K": "retained rank $r_K$", "kappa_GR": r"$\kappa_{\rm GR}$"}
    for panel, (column, label) in zip(axes, labels.items(), strict=True):
        for rows, style, name in ((waves, "o-", "plane waves only"), (selected, "s--", "PW–FB selection")):
            panel.plot([row["p"] for row in rows], [row[column] for row in rows], style, label=name, ms=4)
        panel.set(xlabel="local budget $p$", ylabel=label)
        panel.grid(alpha=0.3)
    axes[0].set_yscale("log")
    axes[0].legend()
    return figure


def compute(progress: Progress) -> Outcome:
    waves, selected = list(table6.sweep(progress).values()), list(map(table7.selected_row, table7.BUDGETS))
    rank = max(row["r_K"] for row in waves)
    plateau = [row[ERROR] for row in waves if row["p"] > rank]
    table = {
        "left": {
            "spread of the plateau": max(plateau) / min(plateau) - 1,
            "selection over plateau": min(row[ERROR] for row in selected) / min(plateau),
        },
        "centre": {"rank plateau": rank},
        "right": {"largest kappa_GR": max(row["kappa_GR"] for row in waves + selected)},
    }
    return Outcome(table, {"figure4": lambda: _draw(waves, selected)})
