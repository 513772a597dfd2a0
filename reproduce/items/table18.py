"""Table 18: ESPRIT on close rays, a weak ray, and rays over a diffuse background.

The rays are unstated. Ours are those of eq. 6.3 with unit amplitudes, and the second is moved or weakened.
"""

import numpy as np

from ..outcome import Outcome, Progress
from .rays import recovery, samples
from .sectors import BROAD, RAY_ANGLES

TITLE = "Sensitivity of finite-ray ESPRIT"
COUNT = 81


def compute(progress: Progress) -> Outcome:
    table, ones = {}, np.ones(3)
    for degrees in (1, 0.1):
        angles = np.array([RAY_ANGLES[0], RAY_ANGLES[0] + np.radians(degrees), RAY_ANGLES[2]])
        table[f"separation {degrees:g}"] = recovery(samples(angles, ones, COUNT), angles)
    for weak in (1e-4, 1e-8):
        table[f"amplitude {weak:.0e}"] = recovery(samples(RAY_ANGLES, [1, weak, 1], COUNT), RAY_ANGLES)
    for rho in (0.01, 0.3):
        gamma = samples(RAY_ANGLES, ones, COUNT) + rho * samples(BROAD.angles, BROAD.amplitudes, COUNT)
        table[f"background {rho:g}"] = recovery(gamma, RAY_ANGLES)
    return Outcome(table)
