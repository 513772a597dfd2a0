"""Continuation in k: a cheap solve shows the rays, and a few waves on each cell then follow them upwards.

The mesh is the one that suits FB modes at the first, low k. It stays fixed, so cells grow in wavelengths.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._memory import require_memory
from ..dg.discretisation import Discretisation
from ..dg.field import DiscreteField
from ..dg.problem import Problem, setting_of
from ..dg.solving import solved
from ..mesh.geometry import Geometry
from ..waves.spaces import Hybrid
from .escape import estimated_error, rays_escape
from .ladder import Ladder
from .progress import Report
from .rays import modes_for, next_spaces, perimeters, readable, selected
from .relatives import can_be_remade, recut, retuned, same_domain
from .singularities import find_corners
from .wall_data import with_breaks

_LEAST_SIZE = 200.0
"""Below this k √area, FB modes take a fraction of a second."""
_FRESNEL_ZONES = 5.0
"""k r over √(k √area), for the cells at the last k. The waves of a curved front then stay about as many."""
_FIRST_SIZE = 12.0
"""k r at the first k."""
_LONGEST_STEP = 6.0
_MARGIN = 30.0
"""Directions are resolved this far below the tolerance, since the estimate is several times the residual."""
_FINEST_TOLERANCE = 1e-11
"""Neighbouring waves are nearly dependent, and lose the last digits that FB modes keep."""
_MOST_CORRECTIONS = 4
_NEAR_MISS = 100.0
_BEST_FB_SIZE = 30.0
_WORTHWHILE = 0.7
_LEAST_BYTES = 500.0
"""Memory over (k √area)^(3/2), for a single wavefront."""


class Continued(NamedTuple):
    """A field, and the estimate of its relative L² error."""

    field: DiscreteField
    error: float


class Earlier(NamedTuple):
    """A problem as it was given, and its field on whatever mesh was made for it."""

    problem: Problem
    field: DiscreteField


def _size(problem: Problem) -> float:
    """k √area."""
    geometry, k = setting_of(problem)[:2]
    return float(np.sqrt(np.abs(k) ** 2 @ geometry.areas))


def _work(p: Array, outline: Array) -> Array:
    """The time that a cell of p functions and k |∂K| = `outline` takes, to sample and to eliminate."""
    return p * (3 * outline * (p + 30.0) + 10.0 * p**2)


def _relative_work(geometry: Geometry, k: Array, spaces: Sequence[Hybrid], accuracy: float) -> float:
    """The time of a solve in these spaces, over that with FB modes on cells cut to their best size."""
    outline, size = k * perimeters(geometry), k * geometry.radii
    cuts = np.maximum(size / _BEST_FB_SIZE, [len(space.angles) == 0 for space in spaces])
    with_modes = cuts**2 @ _work(modes_for(size / cuts, accuracy), outline / cuts)
    return float(_work(np.array([len(space) for space in spaces]), outline).sum() / with_modes)


def _step(
    field: DiscreteField, problem: Problem, accuracy: float, report: Report, mend: bool = False
) -> Continued | None:
    """Solve a problem on the field's mesh, in the field's waves. None if FB modes would be about as fast."""
    geometry, k = setting_of(problem)[:2]
    spaces = next_spaces(field, k, accuracy, mend)
    if _relative_work(geometry, k, spaces, accuracy) > _WORTHWHILE:
        report(f"k = {k.max():.6g}: the field has too many directions for selected waves")
        return None
    field = solved(Discretisation([problem], spaces, field.discretisation.options), watch=False)
    error, unknowns = estimated_error(field), field.discretisation.dofs
    report(
        f"k = {k.max():.6g}: waves on {selected(field).sum()} of {len(spaces)} cells, {unknowns} unknowns: "
        f"estimated error {error:.1e}"
    )
    return Continued(field, error)


def _reached(
    field: DiscreteField, problem: Problem, accuracy: float, enough: float, report: Report
) -> Continued | None:
    """Step to the problem, and select again until the error is small `enough`, or stops falling.

    A near miss is most often a fan that is too thin. Anything else is taken for a missing wave.
    """
    best, stalled = _step(field, problem, accuracy, report), False
    for _ in range(_MOST_CORRECTIONS):
        if best is None or best.error <= enough:
            break
        mend, accuracy = stalled or best.error > _NEAR_MISS * enough, accuracy / 3
        if (latest := _step(best.field, problem, accuracy, report, mend)) is None:
            break
        stalled, best = latest.error > best.error / 2, min(best, latest, key=lambda each: each.error)
        if stalled and mend:
            break
    return best


def _from_scratch(problem: Problem, tolerance: float, report: Report) -> Continued | None:
    k, accuracy = problem.wavenumbers.max(), tolerance / _MARGIN
    require_memory(_LEAST_BYTES * _size(problem) ** 1.5, f"following rays up to k = {k:.6g}")
    mesh = recut(problem, _FRESNEL_ZONES * np.sqrt(_size(problem)) / k)
    first = _FIRST_SIZE / max(k * mesh.radii.max(), 2 * _FIRST_SIZE)
    ladder = Ladder(
        [retuned(problem, mesh, first)], tolerance, lambda line: report(f"k = {first * k:.6g}: {line}")
    )
    field = ladder.climb(tolerance).field
    if not readable(field):
        return None
    mesh, steps = field.problems[0].mesh, int(np.ceil(-np.log(first) / np.log(_LONGEST_STEP)))
    for factor in np.geomspace(first, 1, steps + 1)[1:-1]:
        enough = min(_NEAR_MISS * tolerance, 0.1)
        reached = _reached(field, retuned(problem, mesh, factor), accuracy, enough, report)
        if reached is None or reached.error > enough:
            return None
        field = reached.field
    return _reached(field, retuned(problem, mesh), accuracy, tolerance, report)


def _serves(earlier: Earlier, problem: Problem) -> bool:
    """Whether to start from an earlier field, rather than from a mesh that is made for this k."""
    if not (readable(earlier.field) and same_domain(earlier.problem, problem)):
        return False
    if not 1 <= _size(problem) / _size(earlier.problem) <= _LONGEST_STEP:
        return False
    return not can_be_remade(problem) or bool(selected(earlier.field).any())


def continued(
    problem: Problem, tolerance: float, report: Report, earlier: Earlier | None = None
) -> Continued | None:
    """The field in selected waves, or None where those would not be faster than FB modes.

    It starts from the `earlier` field if that serves, and otherwise from the problem remade at a low k.
    """
    if _size(problem) < _LEAST_SIZE or tolerance < _FINEST_TOLERANCE or not rays_escape(setting_of(problem)):
        return None
    if any(corner.certain for corner in find_corners(*with_breaks([problem]))):
        return None
    reached = None
    with suppress(ValueError):  # FB modes may yet succeed, and otherwise name the cause for the true k
        if earlier is not None and _serves(earlier, problem):
            posed = retuned(problem, earlier.field.problems[0].mesh)
            reached = _reached(earlier.field, posed, tolerance / _MARGIN, tolerance, report)
        if (reached is None or reached.error > tolerance) and can_be_remade(problem):
            reached = _from_scratch(problem, tolerance, report) or reached
    return reached
