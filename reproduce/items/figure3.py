"""Figure 3: the Herglotz–DtN field, with the pair (q_PW, q_FB) that each sector selects."""

import numpy as np
from matplotlib.figure import Figure

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from .field_plots import ANNULUS, as_points, circle, heat_map, panels
from .table5 import FIELD, PROBLEM, selected_spaces

TITLE = "The outgoing Herglotz-DtN field and the selected spaces"


def _draw() -> Figure:
    figure, (axes,) = panels(1, 6, 5)
    heat_map(axes, FIELD, ANNULUS, r"Herglotz–DtN field and $(q_{\rm PW}, q_{\rm FB})$")
    box = {"boxstyle": "round", "facecolor": "white", "alpha": 0.85}
    for cell, space in enumerate(selected_spaces()):
        side = np.exp(2j * np.pi * cell / len(PROBLEM.mesh)) * np.array([0.5, 1])
        axes.plot(side.real, side.imag, color="black", linewidth=0.8)
        x, y = PROBLEM.mesh.centres[cell]
        axes.text(x, y, f"({len(space.angles)}, {len(space.modes)})", ha="center", va="center", bbox=box)
    return figure


def _power(radius: float) -> float:
    """∮ Im(ū ∂u/∂r) ds, which is positive for an outgoing wave."""
    points = as_points(circle(radius))
    return float(
        2 * np.pi * np.mean(FIELD(points).conj() * (FIELD.gradient(points) * points).sum(axis=1)).imag
    )


def compute(progress: Progress) -> Outcome:
    window = tv.modal_data(FIELD, FIELD.k, 0.2, PROBLEM.mesh.centres[0]).sequence(range(-6, 7))
    row = {
        "radiated power": _power(1),
        "power at the obstacle": _power(0.5),
        "misfit of three rays": tv.esprit(window, 3).residual,
        "sectors": len(selected_spaces()),
        "budget": max(map(len, selected_spaces())),
    }
    return Outcome({"caption": row}, {"figure3": _draw})
