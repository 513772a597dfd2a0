"""How much a discrete system amplifies its data, and whether it resolves the modes that it amplifies.

A discretisation damps a mode by the square of its residual. If that hides a sharper resonance, two solves
both lack the mode, and agree. The data need not show it either, since a tiny excitation is enough.
"""

from typing import NamedTuple

import numpy as np

from ..._arrays import EPS
from ..._checks import Array
from ...dg.discretisation import Discretisation, Inverse
from .. import tuning
from ..lengths import perimeters


class Amplification(NamedTuple):
    """Whether a mode is `near` to k, and the relative error `floor` that rounding then leaves.

    `unresolved` holds each cell's residual of the modes whose numerical damping hides their true detuning.
    """

    near: bool
    floor: float
    unresolved: Array


def amplification(system: Discretisation, inverse: Inverse) -> Amplification:
    """Find the functions v of least singular value σ = ‖Kv‖/‖v‖, by two steps of block inverse iteration."""
    geometry, k, density = system.setting[:3]
    basis, shape = system.basis, (system.dofs, min(tuning.PROBED_MODES, system.dofs))
    loads = np.linalg.qr(inverse(np.random.default_rng(0).standard_normal(shape) + 0j)[0])[0]
    modes, gains, _ = np.linalg.svd(inverse(loads)[0], full_matrices=False)
    # The coefficients are orthonormal on each ∂K, so they give the mean of |v|² there, and so ∫ k²|v|²/ρ.
    squares = np.add.reduceat(np.abs(modes) ** 2, np.cumsum(basis.ranks) - basis.ranks)
    cycles = np.abs(k) ** 2 * geometry.areas
    masses = cycles / (np.abs(density) * basis.scales * perimeters(geometry)) @ squares
    # The relative detuning σ/mass, times Weyl's count of the modes below k, is in mean spacings.
    near = max(cycles.sum() / (4 * np.pi), 1) < tuning.NEAR_MODE * masses * gains
    if not near.any():
        return Amplification(False, 0.0, np.zeros(len(geometry)))
    skeleton, least = system.skeleton, 1 / gains[near]
    misfits = skeleton.misfits(
        system.field(modes[:, near], columns=np.zeros(0, int)).traces(), [np.zeros(1)] * len(skeleton.parts)
    )
    residuals = np.zeros((len(geometry), len(least)))
    np.add.at(residuals, skeleton.cells, skeleton.squares(misfits))
    # Even an exact mode has a residual of a few σ, as Kv is not zero. Nothing finer than rounding is hidden.
    rounding = EPS * (1 + 2 * masses[near])
    allowed = np.maximum(tuning.MOST_DAMPING * least + tuning.OWN_DAMPING * least**2, rounding)
    unresolved = np.sqrt(residuals[:, residuals.sum(axis=0) > allowed].sum(axis=1))
    return Amplification(True, float((rounding / least).max()), unresolved)
