"""The error of a solve from its residual alone, which is safe where no resonance can amplify it."""

from dataclasses import replace

import numpy as np
from scipy.optimize import linprog

from ..._checks import Array, as_points
from ...dg.field import DiscreteField
from ...dg.problem import Setting
from ...dg.resonance import CavityMode
from ...selection.selector import rounding_level
from .. import tuning
from ..loop import Iterate
from ..wall_data import missed_flux


def mean_squares(field: DiscreteField) -> tuple[Array, Array]:
    """The mean of the squared traces, 3/2 |u|² for a wave: of each field, and of its Σ c_j Φ_j alone.

    They differ where a point source is added, and the first is far smaller if a wall's image cancels that.
    """
    geometry = field.geometry
    shares = geometry.areas / geometry.areas.sum()
    solved = shares / (field.basis.scales * geometry.perimeters) @ field.residuals.norms
    if not any(problem.sources for problem in field.problems):
        return solved, solved
    rules = field.quadrature(np.arange(len(shares)), np.full(len(shares), 2))
    total = sum(
        abs(w) @ abs(field.values(cells, field.off_sources(z)) / field.unit) ** 2 for cells, z, w in rules
    )
    return 1.5 * total / geometry.areas.sum(), solved


def cell_residuals(field: DiscreteField, least_share: float = 0.0) -> Array:
    """Each cell's share of the relative residual, weighted as it counts in L²: the worst over the fields.

    The residual measures energy. Over the flux scale κ of an edge, it is the integral of a squared amplitude,
    in any medium and on any size of cell. So that values at points converge too, a cell's residual relative
    to its own field counts for at least `least_share` of the whole.
    """
    geometry, scales, by_side = field.geometry, field.basis.scales, field.residuals.by_side
    one, other = geometry.edge_cells[geometry.sides.edge].T
    mean_scales = (scales[one] + scales[np.where(other < 0, one, other)]) / 2
    squares, lengths = geometry.by_cell(np.add, by_side / mean_scales[:, None]), geometry.perimeters
    mean = mean_squares(field)[0].clip(1e-300)
    local = np.maximum(field.residuals.norms / (scales * lengths)[:, None], mean)
    squares *= np.maximum(1, (least_share * lengths.sum() / lengths)[:, None] * (mean / local))
    # A source of unit strength has a field of about a quarter, and the traces give the mean of |u|².
    squares += (missed_flux(field.space)[:, field.columns] / (4 * field.unit)) ** 2 * lengths.sum()
    return np.sqrt((squares / (lengths.sum() * mean)).max(axis=1))


def plain_residual(iterate: Iterate) -> Iterate:
    """The estimator that takes the residual for the error."""
    return replace(iterate, errors=np.array([iterate.residual]))


def is_non_trapping(setting: Setting) -> bool:
    """Whether Morawetz's condition holds about some point x₀, in lossless media of one density.

    It asks that (x - x₀)·n ≤ 0 on each wall that reflects, and that k rise outwards across each interface.
    Then (x - x₀)·ξ grows along every ray of wave vector ξ, and no reflection or refraction lowers it.
    """
    geometry, walls = setting.geometry, [np.zeros(0, int)]
    if setting.is_guided or np.iscomplexobj(setting.k) or (setting.density != setting.density[0]).any():
        return False
    for _, condition, edges, _ in setting.parts:
        if condition.is_soft or condition.is_hard:
            walls.append(edges)
        elif condition.reflection > tuning.MOST_REFLECTION:
            return False  # such a wall can carry a surface wave, even round a convex body
    edges = np.concatenate([*walls, setting.interfaces])
    if not len(edges):
        return True
    left, right = geometry.edge_cells[edges].T
    rising = (right >= 0) & (setting.k[right] > setting.k[left])
    curves = geometry.curves[edges].flipped(rising).relative_to(geometry.centres[0])
    z, velocities = curves.at(np.linspace(0, 1, 65 if curves.kind.any() else 1))
    normals = (-1j * velocities / np.abs(velocities)).ravel()
    heights = (z.ravel() * normals.conj()).real / geometry.extent
    # The least t for which x·n ≤ x₀·n + t on every wall.
    rows = np.column_stack([as_points(normals), np.ones(len(normals))])
    least = linprog([0, 0, 1], -rows, -heights, bounds=[(-10, 10), (-10, 10), (0, None)])
    return bool(least.success and least.fun < 1e-6)


def non_trapping_error(field: DiscreteField) -> float:
    """The relative L² error, for a problem that `is_non_trapping`. It is no less than the data's rounding.

    A misfit sends its energy along rays, which cross about n cells before they leave. So the error is at
    most about √n times the relative residual. It is that large when a whole wave is missing, which shows
    only where the wave should have entered.
    """
    geometry, residuals = field.geometry, cell_residuals(field)
    crossed = geometry.extent * geometry.perimeters.sum() / (2 * geometry.areas.sum())
    error = np.sqrt(crossed) * np.linalg.norm(residuals)
    return max(float(error), rounding_level(field.basis.wavenumbers.max() * np.abs(geometry.z).max()))


def resonant_error(field: DiscreteField, mode: CavityMode) -> float:
    """The relative error that a cavity's nearest mode φ adds, or infinity if it is too near to tell.

    By Galerkin orthogonality, φ's amplitude is wrong by A(u - u_h, φ - φ_h) over the detuning. Each factor is
    about the root of its field's damping, in mean spacings.
    """
    if mode.distance < max(tuning.LEAST_DETUNING, abs(mode.damping) / tuning.MOST_DAMPING):
        return np.inf
    outline = field.basis.wavenumbers @ field.geometry.perimeters
    damping = field.residuals.relative[0] ** 2 * 1.5 * outline / (4 * np.pi)
    return float(np.sqrt(damping * abs(mode.damping)) / mode.distance)


def residual_estimator(iterate: Iterate) -> Iterate:
    """The estimator for one field of a problem that `is_non_trapping`, or is a closed cavity."""
    error = non_trapping_error(iterate.field) + sum(resonant_error(iterate.field, m) for m in iterate.modes)
    return replace(iterate, errors=np.array([max(error, iterate.floor)]))
