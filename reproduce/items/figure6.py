"""Figure 6: the recovered transmitted angle, and what a real angle costs, through the critical angle."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..outcome import Outcome, Progress
from .field_plots import panels
from .interface import WAVENUMBERS, transmission, transmission_row

TITLE = "Automatic transition in the fluid-fluid problem"
INCIDENCES = (*range(25, 58, 2), 58, 59, 60, 61, 62, *range(63, 80, 2))
CRITICAL = float(np.degrees(np.arccos(WAVENUMBERS["upper"] / WAVENUMBERS["lower"])))


def _draw(rows: list[dict[str, Any]]) -> Figure:
    figure, (left, right) = panels(2, 4.8)
    fine = np.linspace(INCIDENCES[0], INCIDENCES[-1], 541)
    left.plot(fine, [transmission(angle).transmitted_angle.imag for angle in fine], label="exact")
    left.plot(INCIDENCES, [row["recovered"].imag for row in rows], "o", fillstyle="none", label="recovered")
    left.set(ylabel=r"Im $z_t$", title="(a) recovered evanescent parameter")
    right.semilogy(INCIDENCES, [row["upper error"] for row in rows], "o-", ms=4, label="complex angle")
    real = [row["real-PW upper error"] for row in rows]
    right.semilogy(INCIDENCES, real, "s--", ms=5, fillstyle="none", label="real angle")
    right.set(ylabel="relative $L^2$ error, upper medium", title="(b) complex versus real transmitted PW")
    for axes in (left, right):
        axes.axvline(CRITICAL, color="0.3", linestyle=":", label=r"$\theta_c$")
        axes.set_xlabel(r"incidence $\theta_i$ (degrees)")
        axes.legend(loc="center left")
    return figure


def compute(progress: Progress) -> Outcome:
    rows = [transmission_row(degrees) for degrees in INCIDENCES]
    evanescent = [row for row in rows if row["regime"] == "evan."]
    grazing = [angle for angle, row in zip(INCIDENCES, rows, strict=True) if row["regime"] == "grazing"]
    table = {
        "(a)": {
            "grazing incidence (deg)": grazing[0] if len(grazing) == 1 else str(grazing),
            "largest angle error": max(row["angle error"] for row in rows),
        },
        "(b)": {
            "largest error, complex angle": max(row["upper error"] for row in rows),
            "least error below critical, real angle": min(row["real-PW upper error"] for row in evanescent),
        },
    }
    return Outcome(table, {"figure6": partial(_draw, rows)})
