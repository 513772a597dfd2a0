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

_LEAST_DIRICHLET_SIZE = 2.4
"""No cell with k r below the first zero of J₀ has a Dirichlet eigenvalue at k (Faber–Krahn)."""


class Amplification(NamedTuple):
    """Whether a mode is `near` to k, and the relative error `floor` that rounding then leaves.

    `unresolved` holds each cell's residual of the modes whose numerical damping may hide their true detuning.
    """

    near: bool
    floor: float
    unresolved: Array


class SingularFunctions(NamedTuple):
    """Functions v of unit trace norm and least singular value σ = ‖Kv‖.

    `masses` holds about ∫ k²|v|²/ρ for each, so that σ/mass is its relative detuning from k².
    `dampings` holds each cell's share of its 𝒥, (cells, functions).
    """

    values: Array
    masses: Array
    dampings: Array


def _are_near(system: Discretisation, values: Array, masses: Array) -> Array:
    """Whether these detunings are small, in mean spacings by Weyl's count of the modes."""
    count = np.abs(system.setting.k) ** 2 @ system.setting.geometry.areas / (4 * np.pi)
    return max(count, 1) * values < tuning.NEAR_MODE * masses


def singular_functions(system: Discretisation, inverse: Inverse, guided: Array) -> SingularFunctions | None:
    """Those that may be modes near to k, if there are any, by two steps of block inverse iteration.

    The mean of |v|² on ∂K stands for that on K. On a cell beside a guided wave, that wave's wavenumber
    `guided` stands for k in how a mode moves with k.
    """
    geometry, k, density = system.setting[:3]
    basis, shape = system.basis, (system.dofs, min(tuning.PROBED_MODES, system.dofs))
    loads = np.linalg.qr(inverse(np.random.default_rng(0).standard_normal(shape) + 0j)[0])[0]
    modes, gains, _ = np.linalg.svd(inverse(loads)[0], full_matrices=False)
    weights = np.maximum(np.abs(k), guided) ** 2 * geometry.areas
    weights /= np.abs(density) * basis.scales * geometry.perimeters
    # The coefficients are orthonormal on each ∂K, so they bound the mean of |v|² there, at no cost.
    bounds = weights @ np.add.reduceat(np.abs(modes) ** 2, np.cumsum(basis.ranks) - basis.ranks)
    if not (near := _are_near(system, 1 / gains, bounds)).any():
        return None
    skeleton, traces = system.skeleton, system.field(modes[:, near], columns=np.zeros(0, int)).traces()
    # A mode may vanish on all of a large cell's boundary. Its flux then tells its size.
    large = (np.abs(k) * geometry.radii > _LEAST_DIRICHLET_SIZE)[skeleton.cells, None]
    squares = np.maximum(np.abs(traces[:, 0]) ** 2, large * np.abs(traces[:, 1]) ** 2 / 2)
    dampings = np.zeros((len(geometry), near.sum()))
    misfits = skeleton.misfits(traces, [np.zeros(1)] * len(skeleton.parts))
    np.add.at(dampings, skeleton.cells, skeleton.squares(misfits))
    # A load at a junction acts as a point source there. No function meets that, and no mode needs one.
    dampings[[isinstance(space, JunctionModes) for space in system.spaces]] = 0
    return SingularFunctions(1 / gains[near], weights[skeleton.cells] @ squares, dampings)


def amplification(system: Discretisation, inverse: Inverse, guided: Array) -> Amplification:
    """What the `singular_functions` of a system say of its resonances."""
    if (found := singular_functions(system, inverse, guided)) is None:
        return Amplification(False, 0.0, np.zeros(len(guided)))
    least, masses, dampings = found.values, found.masses, found.dampings.sum(axis=0)
    near, rounding = _are_near(system, least, masses), EPS * (1 + 2 * masses)
    # Even an exact mode has a residual of a few σ, as Kv is not zero. Nothing finer than rounding is hidden.
    allowed = np.maximum(tuning.MOST_DAMPING * least + tuning.OWN_DAMPING * least**2, rounding)
    suspect, floor = near & (dampings > allowed), float((rounding / least).max(where=near, initial=0))
    return Amplification(bool(near.any()), floor, np.sqrt(found.dampings[:, suspect].sum(axis=1)))
