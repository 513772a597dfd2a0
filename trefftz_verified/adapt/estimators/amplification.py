"""How much a discrete system amplifies its data, and whether it resolves the modes that it amplifies.

A discretisation damps a mode by the square of its residual. If that hides a sharper resonance, two solves
both lack the mode, and agree. The data need not show it either, since a tiny excitation is enough.
"""

from typing import NamedTuple

import numpy as np

from ..._arrays import EPS
from ..._checks import Array
from ...dg.discretisation import Discretisation, Inverse
from ...waves.junction import JunctionModes
from .. import tuning
from ..lengths import perimeters

_LEAST_DIRICHLET_SIZE = 2.4
"""No cell with k r below the first zero of J₀ has a Dirichlet eigenvalue at k (Faber–Krahn)."""


class Amplification(NamedTuple):
    """Whether a mode is `near` to k, and the relative error `floor` that rounding then leaves.

    `unresolved` holds each cell's residual of the modes whose numerical damping may hide their true detuning.
    `detuning` is the least relative detuning of those, or 0 if one is mostly such damping.
    """

    near: bool
    floor: float
    unresolved: Array
    detuning: float = 0.0


def amplification(system: Discretisation, inverse: Inverse, guided: Array) -> Amplification:
    """Find the functions v of least singular value σ = ‖Kv‖/‖v‖, by two steps of block inverse iteration.

    On a cell beside a guided wave, that wave's wavenumber `guided` stands for k in how a mode moves with k.
    """
    geometry, k, density = system.setting[:3]
    basis, shape = system.basis, (system.dofs, min(tuning.PROBED_MODES, system.dofs))
    loads = np.linalg.qr(inverse(np.random.default_rng(0).standard_normal(shape) + 0j)[0])[0]
    modes, gains, _ = np.linalg.svd(inverse(loads)[0], full_matrices=False)
    cycles = np.abs(k) ** 2 * geometry.areas
    weights = np.maximum(np.abs(k), guided) ** 2 * geometry.areas
    weights /= np.abs(density) * basis.scales * perimeters(geometry)

    def is_near(masses: Array, gains: Array) -> Array:
        """σ/∫ k²|v|²/ρ is the relative detuning. Weyl's count of modes turns that into mean spacings."""
        return max(cycles.sum() / (4 * np.pi), 1) < tuning.NEAR_MODE * masses * gains

    # The coefficients are orthonormal on each ∂K, so they bound the mean of |v|² there, at no cost.
    near = is_near(weights @ np.add.reduceat(np.abs(modes) ** 2, np.cumsum(basis.ranks) - basis.ranks), gains)
    if not near.any():
        return Amplification(False, 0.0, np.zeros(len(geometry)))
    skeleton, traces = system.skeleton, system.field(modes[:, near], columns=np.zeros(0, int)).traces()
    # A mode may vanish on all of a large cell's boundary. Its flux then tells its size.
    large = (np.abs(k) * geometry.radii > _LEAST_DIRICHLET_SIZE)[skeleton.cells, None]
    squares = np.maximum(np.abs(traces[:, 0]) ** 2, large * np.abs(traces[:, 1]) ** 2 / 2)
    masses, least = weights[skeleton.cells] @ squares, 1 / gains[near]
    near, residuals = is_near(masses, 1 / least), np.zeros((len(geometry), len(least)))
    misfits = skeleton.misfits(traces, [np.zeros(1)] * len(skeleton.parts))
    np.add.at(residuals, skeleton.cells, skeleton.squares(misfits))
    # A load at a junction acts as a point source there. No function meets that, and no mode needs one.
    residuals[[isinstance(space, JunctionModes) for space in system.spaces]] = 0
    # Even an exact mode has a residual of a few σ, as Kv is not zero. Nothing finer than rounding is hidden.
    rounding = EPS * (1 + 2 * masses)
    allowed = np.maximum(tuning.MOST_DAMPING * least + tuning.OWN_DAMPING * least**2, rounding)
    dampings = residuals.sum(axis=0)
    suspect, floor = near & (dampings > allowed), float((rounding / least).max(where=near, initial=0))
    detuning = min(np.where(dampings < least / 2, least / masses, 0)[suspect], default=0.0)
    return Amplification(bool(near.any()), floor, np.sqrt(residuals[:, suspect].sum(axis=1)), float(detuning))
