"""Figure 1: the trace weights, and the condition number of equispaced plane waves that they imply."""

import numpy as np
from matplotlib.figure import Figure

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from .field_plots import panels

TITLE = "Trace weights and the plane-wave Gram condition number"
K, SIZE = 16, 3.34
MODES, COUNTS = np.arange(25), np.arange(3, 36, 2)


def _draw(weights: np.ndarray, conditions: np.ndarray) -> Figure:
    figure, (left, right) = panels(2)
    left.semilogy(MODES, weights, "o-", markersize=4)
    left.axvline(SIZE, color="grey", linestyle=":", label=rf"$m = \kappa h = {SIZE}$")
    left.set(xlabel="mode $m$", ylabel=r"$\tau_m$", title="Fourier–Bessel trace weights")
    right.semilogy(COUNTS, conditions, "o-", markersize=4)
    right.axhline(1 / np.finfo(float).eps, color="grey", linestyle=":", label=r"$1/\varepsilon$ in binary64")
    right.set(xlabel="directions $q$", ylabel=r"$\kappa_2(G_q)$", title="Equispaced plane waves")
    left.legend()
    right.legend()
    return figure


def compute(progress: Progress) -> Outcome:
    weights = tv.trace_weights(K, SIZE / K, MODES)
    spectra = [tv.plane_wave_spectrum(K, SIZE / K, q) for q in COUNTS.tolist()]
    conditions = np.array([spectrum.max() / spectrum.min() for spectrum in spectra])
    decay, growth = weights[MODES > SIZE], conditions[COUNTS > 2 * SIZE + 2]
    table = {
        "left": {"least decay for each mode past kappa h": (decay[:-1] / decay[1:]).min()},
        "right": {"least growth for two more waves, from 9": (growth[1:] / growth[:-1]).min()},
    }
    return Outcome(table, {"figure1": lambda: _draw(weights, conditions)})
