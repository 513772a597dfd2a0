"""Figure 2: a Fourier–Bessel mode, and transmission on either side of the critical angle."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from .field_plots import DISK, SQUARE, as_points, circle, heat_map, panels
from .interface import transmission

TITLE = "Representative Helmholtz solutions"
MODE = tv.BesselField(16, [5], [1])
INCIDENCES = {"(b)": 69, "(c)": 29}
_PROBES = as_points(np.outer([0.2, 0.55, 0.9], np.exp(1j * np.arange(1, 7))).ravel())


def _draw() -> Figure:
    figure, axes = panels(3)
    heat_map(axes[0], MODE, DISK, r"(a) $J_5(16r)\,e^{5i\theta}$")
    for each, (label, degrees) in zip(axes[1:], INCIDENCES.items(), strict=True):
        heat_map(each, transmission(degrees), SQUARE, rf"{label} $\theta_i = {degrees}^\circ$")
        each.plot([-1, 1], [0, 0], color="black", linestyle="--", linewidth=1)
    return figure


def _against_reference(field: tv.Field, twin: Any) -> float:
    expected = np.array([complex(twin(point, dps=20)) for point in _PROBES])
    return float(np.abs(field(_PROBES) - expected).max() / np.abs(expected).max())


def _transmission_panel(degrees: float) -> dict[str, float]:
    field = transmission(degrees)
    line = as_points(np.linspace(-1, 1, 41))
    below, above = (np.column_stack([side(line), side.gradient(line)]) for side in field.sides())
    twin = tv.reference.TransmissionField(field.k_lower, field.k_upper, field.incidence)
    return {
        "decay rate above": float(np.log(abs(field((0, 0)) / field((0, 1))))),
        "jump at the interface": float(np.abs(below - above).max() / np.abs(below).max()),
        "against the reference": _against_reference(field, twin),
    }


def compute(progress: Progress) -> Outcome:
    values = MODE(as_points(circle(0.4)))
    table = {
        "(a)": {
            "angular periods": round(np.angle(np.roll(values, -1) / values).sum() / (2 * np.pi)),
            "against the reference": _against_reference(MODE, tv.reference.BesselField(16, [5], [1])),
        }
    }
    panels_of_transmission = {label: _transmission_panel(degrees) for label, degrees in INCIDENCES.items()}
    return Outcome(table | panels_of_transmission, {"figure2": _draw})
