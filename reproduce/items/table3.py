"""Table 3: the closed forms of Theorems T1 to T3 against quadrature and least squares on the circle.

The paper gives no inputs. Ours are Table 1's disk, 15 waves, and a broad field beside two waves and 9 modes.
"""

import numpy as np

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from .sectors import BROAD, MESH, K, circle

TITLE = "The three modal identities against direct computation"


def _discrepancy(direct: np.ndarray, closed: np.ndarray) -> float:
    return float(np.abs(direct - closed).max() / closed.max())


def compute(progress: Progress) -> Outcome:
    h = MESH.radii[0]
    curve, modal, hybrid = circle(h), tv.FourierBessel(21), tv.Hybrid([0.3, 2 + 0.4j], 9)
    modes = curve.columns(modal)
    weights = np.diag(tv.trace_weights(K, h, modal.modes) ** 2)
    spectrum = np.linalg.svd(curve.columns(tv.PlaneWaves(15)), compute_uv=False)[::-1] ** 2
    misfit = np.sqrt(np.linalg.lstsq(curve.columns(hybrid), curve.data(BROAD).vector)[1][0])
    return Outcome(
        {
            "T1": {"discrepancy": _discrepancy(modes.conj().T @ modes, weights)},
            "T2": {"discrepancy": _discrepancy(spectrum, np.sort(tv.plane_wave_spectrum(K, h, 15)))},
            "T3": {"ratio": tv.hybrid_error(tv.modal_data(BROAD, K, h), hybrid) / misfit},
        }
    )
