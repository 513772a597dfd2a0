"""A large smooth field of many directions: FB modes on cells of their best size, in one solve."""

import numpy as np

from .._arrays import EPS
from .._checks import Array
from .._memory import require_memory
from ..dg.discretisation import Discretisation
from ..dg.field import DiscreteField
from ..dg.problem import Problem, setting_of
from ..dg.resonance import Mode, closed_parts, nearest_mode
from .escape import Judged, estimated_error
from .progress import Report
from .rays import modes_for, perimeters, shared_modes
from .relatives import recut, retuned

_LARGEST_SIZE = 46.0
"""Cells are halved until k r is below this. FB modes cost least from about 25 to 45."""
_WASTEFUL_SIZE = 20.0
_ROUNDNESS, _SLACK = 0.96, 50.0
"""In the mean, a series on a polygon has 1/_SLACK of its error on a disk of this share of the radius."""
_LEAST_BYTES = 500.0
"""Memory over k² times the area."""
_LOOSEST = 1e-4
"""An untreated singularity seldom leaves so small a residual, and costs little if it does."""
_NEAR_MISS = 100.0
_LEAST_DISTANCE = 1e-3
_MOST_DAMPING = 1e-2
"""One solve judges a cavity if k is this far from a mode, whose damping is under this share of that."""


def _resonant_error(field: DiscreteField, mode: Mode) -> float:
    """The relative error that a cavity's nearest mode φ adds, or infinity if it is too near to tell.

    By Galerkin orthogonality, φ's amplitude is wrong by A(u - u_h, φ - φ_h) over the detuning. Each factor is
    about the root of its field's damping, in mean spacings. Rounding k changes the detuning too.
    """
    if mode.distance < max(_LEAST_DISTANCE, abs(mode.damping) / _MOST_DAMPING):
        return np.inf
    k, geometry = field.basis.wavenumbers, field.geometry
    damping = field.residuals.relative[0] ** 2 * 1.5 * (k @ perimeters(geometry)) / (4 * np.pi)
    rounding = EPS * (k**2 @ geometry.areas) / (2 * np.pi)
    return float((np.sqrt(damping * abs(mode.damping)) + rounding) / mode.distance)


def _solved(problem: Problem, modes: Array, report: Report) -> Judged:
    system = Discretisation([problem], [shared_modes(p) for p in modes.tolist()])
    inverse = system.factorised()
    field = system.field(*inverse(system.loads))
    nearest = (nearest_mode(system, inverse, cells) for cells in closed_parts(system.setting))
    error = estimated_error(field) + sum(_resonant_error(field, mode) for mode in nearest)
    report(f"FB modes on {len(modes)} cells, {system.dofs} unknowns: estimated error {error:.1e}")
    return Judged(field, error)


def with_modes(problem: Problem, enough: float, report: Report) -> Judged | None:
    """The field of a problem that is closed, or whose `rays_escape`. None if it is not as smooth as forecast.

    A near miss gets a second solve.
    """
    mesh, k, enough = problem.mesh, problem.wavenumbers.max(), min(enough, _LOOSEST)
    areas = setting_of(problem).geometry.areas
    require_memory(_LEAST_BYTES * k**2 * areas.sum(), f"FB modes at k = {k:.6g}")
    typical = np.average(mesh.radii, weights=areas)
    if k * typical < _WASTEFUL_SIZE or k * mesh.radii.max() > _LARGEST_SIZE:
        mesh = recut(problem, _LARGEST_SIZE / k, _LARGEST_SIZE / k)
    posed, size, accuracy = retuned(problem, mesh), _ROUNDNESS * k * mesh.radii, min(_SLACK * enough, 1e-3)
    found = _solved(posed, modes_for(size, accuracy), report)
    if enough < found.error < _NEAR_MISS * enough:
        found = _solved(posed, modes_for(size, accuracy * (enough / found.error) ** 2 / 10), report)
    return found if found.error <= enough else None
