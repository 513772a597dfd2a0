"""Where no ray is trapped, there is no resonance, and the residual alone tells the error."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from .._checks import Array, as_points
from ..dg.conditions import Dirichlet, Impedance, Neumann
from ..dg.field import DiscreteField
from ..dg.problem import Setting
from ..selection.selector import rounding_level
from ..waves.spaces import FourierBessel
from .ladder import cell_errors
from .rays import perimeters
from .singularities import extent

_MOST_REFLECTION = 0.5
"""An impedance wall lets rays out if it reflects at most this much of a wave that meets it squarely."""
_SAMPLES = np.linspace(0, 1, 65)
_LOCAL_REACH = 2.0
"""What FB modes miss is evanescent, and stays within this many cells."""
_OUTLIER = 5.0
"""A misfit this many times the median comes of a singularity, and radiates."""


class Judged(NamedTuple):
    """A field, and the estimate of its relative L² error."""

    field: DiscreteField
    error: float


def _lets_out(admittance: complex) -> bool:
    return abs(1 - admittance) <= _MOST_REFLECTION * abs(1 + admittance)


def rays_escape(setting: Setting) -> bool:
    """Whether Morawetz's condition holds about some point x₀, in lossless media of one density.

    It asks that (x - x₀)·n ≤ 0 on each wall that reflects, and that k rise outwards across each interface.
    Then (x - x₀)·ξ grows along every ray of wave vector ξ, and no reflection or refraction lowers it.
    """
    geometry, walls = setting.geometry, [np.zeros(0, int)]
    if np.iscomplexobj(setting.k) or (setting.density != setting.density[0]).any():
        return False
    for _, condition, edges, _ in setting.parts:
        if isinstance(condition, Dirichlet | Neumann):
            walls.append(edges)
        elif isinstance(condition, Impedance) and not _lets_out(condition.admittance):
            return False  # such a wall can carry a surface wave, even round a convex body
    edges = np.concatenate([*walls, setting.interfaces])
    if not len(edges):
        return True
    left, right = geometry.edge_cells[edges].T
    rising = (right >= 0) & (setting.k[right] > setting.k[left])
    curves = geometry.curves[edges].flipped(rising).relative_to(geometry.centres[0])
    z, velocities = curves.at(_SAMPLES if curves.kind.any() else _SAMPLES[:1])
    normals = (-1j * velocities / np.abs(velocities)).ravel()
    heights = (z.ravel() * normals.conj()).real / extent(geometry)
    # The least t for which x·n ≤ x₀·n + t on every wall.
    rows = np.column_stack([as_points(normals), np.ones(len(normals))])
    least = linprog([0, 0, 1], -rows, -heights, bounds=[(-10, 10), (-10, 10), (0, None)])
    return bool(least.success and least.fun < 1e-6)


def cell_estimates(field: DiscreteField) -> Array:
    """Each cell's share of the relative L² error, for a problem in which `rays_escape`.

    A misfit sends its energy along rays, which cross about n cells before they leave. So the error is at
    most about √n times the relative residual. It is that large when a whole wave is missing, which shows
    only where the wave should have entered.
    """
    geometry, span = field.geometry, extent(field.geometry)
    crossed = span * perimeters(geometry).sum() / (2 * geometry.areas.sum())
    errors = cell_errors(field, span)
    local = np.array([isinstance(space, FourierBessel) for space in field.basis.spaces])
    local &= errors <= _OUTLIER * np.median(errors)
    return np.sqrt(np.where(local, _LOCAL_REACH, crossed)) * errors


def estimated_error(field: DiscreteField) -> float:
    """The relative L² error from `cell_estimates`, or the rounding of the data if that is larger."""
    phase = field.basis.wavenumbers.max() * np.abs(field.geometry.z).max()
    return max(float(np.linalg.norm(cell_estimates(field))), rounding_level(phase))
