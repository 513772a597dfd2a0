"""Noticing that k is an eigenfrequency of a closed, lossless cavity (Remark 2.2)."""

from typing import NamedTuple

import numpy as np

from .._arrays import components, groups
from .._checks import Array, show_point, warn
from .discretisation import Discretisation, Inverse
from .media import absorbing
from .problem import Setting
from .space import DiscreteSpace

_CLOSE = 1e-4
"""Warn within this fraction of the mean eigenvalue spacing, where data errors are amplified 1e4 times."""
_RESOLVED = 0.1
"""A mode that the discretisation damps by more than this fraction of the spacing is not recognisable."""
_LEAST_TRAPPING_SIZE = 0.1
"""In a smaller k·diameter nothing is trapped, and a duct's nearly constant field would pass for a mode."""
_UNTRAPPED_GAIN = 100.0
"""A trapped mode within `_CLOSE` amplifies a random load some 1e4 times. Below this, we look no further."""


class ResonanceWarning(UserWarning):
    """k is at, or too close to, an interior resonance for the solution to be trusted."""


class CavityMode(NamedTuple):
    """A cavity mode of these cells: its `distance` from k, and its numerical `damping`."""

    cells: Array
    distance: float
    damping: float


def closed_parts(setting: Setting) -> list[Array]:
    """The cells of each connected part of the mesh that can hold a mode for ever.

    It loses no energy, unless through a port: a duct or a grating can trap a mode that does not radiate.
    """
    geometry, lossy = setting.geometry, absorbing(setting.k, setting.density)
    can_trap = np.abs(setting.k).max() * np.abs(geometry.z - geometry.z[0]).max() > _LEAST_TRAPPING_SIZE
    for part in setting.parts:
        lossy[geometry.edge_cells[part.edges, 0]] |= part.condition.absorbs and not (part.port and can_trap)
    labels = components(len(geometry), *setting.neighbours.T)
    return [cells for cells in groups(labels) if not lossy[cells].any()]


def _has_port(setting: Setting, cells: Array) -> bool:
    return any(part.port and setting.geometry.edge_cells[part.edges[0], 0] in cells for part in setting.parts)


def nearest_mode(discretisation: Discretisation, inverse: Inverse, cells: Array) -> CavityMode:
    """The most amplified function v on a closed part, by inverse iteration.

    For a mode of eigenvalue k₀², A(v, v) ≈ (k₀² - k²) ∫|v|²/ρ - i‖v‖²_DG. We measure both parts in units of
    Weyl's mean spacing 4π/|Ω|.
    """
    basis, inside = discretisation.basis, np.isin(np.arange(len(discretisation.spaces)), cells)
    v = np.random.default_rng(0).standard_normal((discretisation.dofs, 1)) + 0j
    v[~np.repeat(inside, basis.ranks)] = 0
    for step in range(3):
        image = v / np.linalg.norm(v)
        v = inverse(image)[0]
        if not step and np.linalg.norm(v) < _UNTRAPPED_GAIN and _has_port(basis.setting, cells):
            return CavityMode(cells, np.inf, 0.0)
    phases = basis.setting.geometry.by_cell(np.maximum, basis.sampling.phases)[cells]
    square = 0.0
    mode = discretisation.field(v)
    for owners, z, weights in mode.quadrature(cells, (phases / 2).astype(int) + 4):
        values = basis.evaluate(mode.plain, owners, z - basis.setting.geometry.centres[owners])[:, 0, 0]
        square += weights / np.abs(basis.setting.density[owners]) @ np.abs(values) ** 2
    unit = 4 * np.pi * square / basis.setting.geometry.areas[cells].sum()
    return CavityMode(cells, float(np.linalg.norm(v) / unit), float(-np.vdot(v, image).imag / unit))


def warn_if_resonant(space: DiscreteSpace, modes: list[CavityMode]) -> None:
    """Warn if a closed part's detuning is tiny, or no larger than the error of its discrete eigenvalue.

    That error is the damping for a smooth mode. At a corner it reaches 2(degree + 2) times that.
    """
    for cells, distance, damping in modes:
        uncertainty = 3 * (space.basis.sampling.degrees[cells].max() + 2) * damping
        if _has_port(space.setting, cells):  # the damping is then mostly radiation, and is no uncertainty
            if distance < _CLOSE:
                warn(
                    f"k = {space.setting.k[cells[0]]} is at or near a mode that the duct or grating traps "
                    "(within "
                    f"{distance:.1e} of the mean eigenvalue spacing), so the solution is not unique or is "
                    "greatly amplified. The amplitudes of the waves that leave are still unique at a mode "
                    "that does not radiate; change k, or add some loss",
                    ResonanceWarning,
                )
        elif distance < min(max(_CLOSE, uncertainty), _RESOLVED):
            whole = len(cells) == len(space.spaces)
            centre = space.setting.geometry.centres[cells[0]]
            place = (
                "this closed domain" if whole else f"the closed part of the mesh round {show_point(centre)}"
            )
            warn(
                f"k = {space.problems[0].k} is at or near an interior resonance of {place} (within "
                f"{distance:.1e} of the mean eigenvalue spacing), so the solution is not unique or is "
                "greatly amplified; change k, or let energy out through an Impedance or DtN boundary",
                ResonanceWarning,
            )
