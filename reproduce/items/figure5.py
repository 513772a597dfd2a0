"""Figure 5: the corner-singular solution on the L-shaped domain."""

import numpy as np
from matplotlib.figure import Figure

from ..outcome import Outcome, Progress
from .field_plots import L_SHAPE, as_points, heat_map, panels
from .table11 import FIELD

TITLE = "The corner-singular solution on the L-shaped domain"


def _draw() -> Figure:
    figure, (axes,) = panels(1, 6, 5)
    heat_map(axes, FIELD, L_SHAPE, r"$J_{2/3}(12r)\,\sin(2\theta/3)$")
    return figure


def compute(progress: Progress) -> Outcome:
    near, nearer = np.linalg.norm(FIELD.gradient([(-1e-5, 1e-5), (-1e-6, 1e-6)]), axis=1)
    arcs = np.outer(np.linspace(0.05, 1, 20), np.exp(1j * np.linspace(0, 1.5 * np.pi, 25)))
    singular = np.linalg.svd(FIELD(as_points(arcs)), compute_uv=False)
    row = {
        "blow-up exponent of the gradient": np.log10(nearer / near),
        "departure from f(r) g(theta)": singular[1] / singular[0],
    }
    return Outcome({"description": row}, {"figure5": _draw})
