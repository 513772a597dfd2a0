"""Noticing that k is an eigenfrequency of a closed, lossless cavity (Remark 2.2)."""

import warnings
from collections.abc import Callable

import numpy as np

from .._checks import Array
from .conditions import Dirichlet, Neumann
from .problem import Problem

_CLOSE = 1e-4
"""Warn within this fraction of the mean eigenvalue spacing, where data errors are amplified 1e4 times."""
_RESOLVED = 0.1
"""A mode that the discretisation damps by more than this fraction of the spacing is not recognisable."""


class ResonanceWarning(UserWarning):
    """k is at, or too close to, an interior resonance for the solution to be trusted."""


def is_lossless(problem: Problem) -> bool:
    """Whether no energy can leave through the boundary."""
    return all(isinstance(part.condition, Dirichlet | Neumann) for part in problem._parts)


def warn_if_resonant(
    problem: Problem, solve: Callable[[Array], Array], active: Array, mean_square: Callable[[Array], float]
) -> None:
    """Find the most amplified function v by inverse iteration, and see whether it is a cavity mode.

    For a mode of eigenvalue k₀², A(v, v) ≈ (k₀² - k²)‖v‖² - i‖v‖²_DG. We measure both parts in units of
    Weyl's mean spacing 4π/|Ω|, and warn if the detuning is tiny or no larger than the numerical damping.
    """
    v = np.random.default_rng(0).standard_normal(active.shape) * active + 0j
    for _ in range(3):
        image = v / np.linalg.norm(v)
        v = solve(image)
    unit = 4 * np.pi * mean_square(v)
    distance, damping = np.linalg.norm(v) / unit, -np.vdot(v, image).imag / unit
    if distance < min(max(_CLOSE, 2 * damping), _RESOLVED):
        warnings.warn(
            f"k = {problem.k} is at or near an interior resonance of this closed domain (within "
            f"{distance:.1e} of the mean eigenvalue spacing), so the solution is not unique or is greatly "
            "amplified; change k, or let energy out through an Impedance or DtN boundary",
            ResonanceWarning,
            stacklevel=4,
        )
