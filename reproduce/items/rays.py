"""ESPRIT on exact modal samples (Section 6.5), and the nested family of rays that tests its capacity."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment

import trefftz_verified as tv

# The first twenty rays are not printed. They are from the author's repository, github.com/shelvean/d-pwdg.
_DEGREES = (17, 123, 251, 68, 191, 315, 39, 158, 286, 340, 92, 224, 5, 145, 273, 327, 54, 178, 235, 301)
_PHASES = (
    *(0, 0.37, -0.51, 0.81, -1.04, 1.33, -1.52, 0.22, 1.71, -0.93),
    *(0.58, -1.22, 1.48, -0.31, 0.96, -1.73, 0.11, 1.18, -0.77, 1.91),
)
_FAMILY_SIZE = 1000
_FLOOR = 1e-15
"""The paper pushes ESPRIT into rounding noise, so nothing above that is refused."""


@cache
def ray_family() -> tuple[np.ndarray, np.ndarray]:
    """Angles and amplitudes, by farthest-point insertion on a 0.05° grid.

    Most insertions are ties, which rounding decides: the family is the paper's only if the grid is 0.05 j
    and the distance min(d, 360 - d), in degrees. These are plain IEEE operations, the same everywhere.
    """
    grid, degrees = 0.05 * np.arange(7200), list[float]()
    nearest = np.full(len(grid), np.inf)
    for j in range(_FAMILY_SIZE):
        degrees.append(_DEGREES[j] if j < len(_DEGREES) else grid[nearest.argmax()])
        apart = np.abs(grid - degrees[-1])
        nearest = np.minimum(nearest, np.minimum(apart, 360 - apart))
    index = np.arange(len(_PHASES), _FAMILY_SIZE)
    phases = np.r_[_PHASES, np.mod(0.731 * index + 0.173 * index**2, 2 * np.pi) - np.pi]
    return np.radians(degrees), np.exp(1j * phases)


def samples(angles: np.ndarray, amplitudes: ArrayLike, count: int) -> np.ndarray:
    """γ_m = Σ c_j e^{-imθ_j} for m = 0…count-1."""
    return np.exp(-1j * np.outer(np.arange(count), angles)) @ np.asarray(amplitudes)


def angle_error(found: np.ndarray, true: np.ndarray) -> float:
    """The largest error in degrees, once the directions are paired off one to one."""
    gaps = np.abs(np.angle(np.exp(1j * (found.real[:, None] - true))))
    return float(np.degrees(gaps[linear_sum_assignment(gaps**2)].max()))


def recovery(gamma: np.ndarray, angles: np.ndarray) -> dict[str, Any]:
    """How well ESPRIT finds these angles in the samples."""
    rays = tv.esprit(gamma, len(angles), floor=_FLOOR)
    return {
        "q": rays.rank,
        "max. angle error (deg)": angle_error(rays.angles, angles),
        "kappa_H": rays.hankel_condition,
        "kappa_sh": rays.shift_condition,
        "residual": rays.residual,
    }


def capacity_row(count: int, q: int) -> dict[str, Any]:
    """The family's first q rays, from `count` samples."""
    angles, amplitudes = (part[:q] for part in ray_family())
    return recovery(samples(angles, amplitudes, count), angles)
