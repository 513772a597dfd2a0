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
from ..dg.resonance import closed_parts
from ..dg.solving import solved
from ..waves.family import LocalSpace
from .diffuse import with_modes
from .escape import Judged, estimated_error, rays_escape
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
_GRADING = 2.5
_FIRST_SIZE = 12.0
"""k r at the first k."""
_LONGEST_STEP = 6.0
_SAFETY = 10.0
"""The estimate is brought this far below the tolerance, so that values at points usually meet it too."""
_MARGIN = 200.0
"""Directions are resolved this far below the tolerance, since the estimate is several times the residual."""
_SHORT_STEP = 5.0
"""And this much further in a sweep, whose short steps give fans that reach no farther than the noise."""
_FINEST_TOLERANCE = 1e-11
"""Neighbouring waves are nearly dependent, and lose the last digits that FB modes keep."""
_LEAST_PENALTY = 0.2
"""A smaller α, β or δ hides part of a misfit from the residual, on which these estimates rest."""
_MOST_CORRECTIONS = 4
_NEAR_MISS = 100.0
_BEST_FB_SIZE = 30.0
_WORTHWHILE = 0.7
_CLOSER_LOOK = 0.1
"""A step may cost this share of the last solve with FB modes, whatever its spaces."""
_LEAST_BYTES = 500.0
"""Memory over (k √area)^(3/2), for a single wavefront."""


class Earlier(NamedTuple):
    """A problem as it was given, and its field on whatever mesh was made for it."""

    problem: Problem
    field: DiscreteField


class Stage(NamedTuple):
    """The problem at `factor` times its k, and the error that is small `enough` there."""

    problem: Problem
    factor: float
    enough: float


def _size(problem: Problem) -> float:
    """k √area."""
    geometry, k = setting_of(problem)[:2]
    return float(np.sqrt(np.abs(k) ** 2 @ geometry.areas))


def _work(p: Array, outline: Array) -> Array:
    """The time that a cell of p functions and k |∂K| = `outline` takes, to sample and to eliminate."""
    return p * (3 * outline * (p + 30.0) + 10.0 * p**2)


def _work_with_modes(size: Array, outline: Array, accuracy: float, least_cuts: Array) -> float:
    """The time of a solve with FB modes, on cells of k r = `size` cut to their best size."""
    cuts = np.maximum(size / _BEST_FB_SIZE, least_cuts)
    return float(cuts**2 @ _work(modes_for(size / cuts, accuracy), outline / cuts))


def _pays(problem: Problem, spaces: Sequence[LocalSpace], accuracy: float, factor: float) -> bool:
    """Whether to solve in these spaces at `factor` times the last k.

    Either they beat FB modes, or the solve is cheap enough for a closer look: larger cells part more rays.
    """
    geometry, k = setting_of(problem)[:2]
    size, outline = k * geometry.radii, k * perimeters(geometry)
    work = _work(np.array([len(space) for space in spaces]), outline).sum()
    whole = np.array([len(space.angles) == 0 for space in spaces])
    now, last = (_work_with_modes(size / f, outline / f, accuracy, whole) for f in (1, factor))
    return bool(work <= max(_WORTHWHILE * now, _CLOSER_LOOK * last))


def _step(
    field: DiscreteField, stage: Stage, accuracy: float, report: Report, mend: bool = False
) -> Judged | None:
    """Solve on the field's mesh, in the field's waves. None if FB modes would be about as fast."""
    problem, k = stage.problem, setting_of(stage.problem).k
    spaces = next_spaces(field, k, accuracy, mend)
    if not _pays(problem, spaces, accuracy, stage.factor):
        report(f"k = {k.max():.6g}: the field has too many directions for selected waves")
        return None
    field = solved(Discretisation([problem], spaces, field.space.options), watch=False)
    error, unknowns = estimated_error(field), field.space.dofs
    report(
        f"k = {k.max():.6g}: waves on {selected(field).sum()} of {len(spaces)} cells, {unknowns} unknowns: "
        f"estimated error {error:.1e}"
    )
    return Judged(field, error)


def _reached(field: DiscreteField, stage: Stage, accuracy: float, report: Report) -> Judged | None:
    """Step to a stage, and select again until the error is small enough, or stops falling.

    A near miss is most often a fan that is too thin. Anything else is taken for a missing wave.
    """
    best, stalled, enough = _step(field, stage, accuracy, report), False, stage.enough
    for _ in range(_MOST_CORRECTIONS):
        if best is None or best.error <= enough:
            break
        mend, accuracy = stalled or best.error > _NEAR_MISS * enough, accuracy / 3
        if (latest := _step(best.field, stage, accuracy, report, mend)) is None:
            break
        stalled, best = latest.error > best.error / 2, min(best, latest, key=lambda each: each.error)
        if stalled and (mend or best.error <= _SAFETY * enough):
            break
    return best


def _from_scratch(problem: Problem, tolerance: float, report: Report) -> Judged | None:
    k, accuracy = problem.wavenumbers.max(), tolerance / _MARGIN
    require_memory(_LEAST_BYTES * _size(problem) ** 1.5, f"following rays up to k = {k:.6g}")
    radius = _FRESNEL_ZONES * np.sqrt(_size(problem)) / k
    mesh = recut(problem, radius, radius / _GRADING)
    first = _FIRST_SIZE / max(k * mesh.radii.max(), 2 * _FIRST_SIZE)
    ladder = Ladder(
        [retuned(problem, mesh, first)], tolerance, lambda line: report(f"k = {first * k:.6g}: {line}")
    )
    rung = ladder.climb(tolerance)
    while rung.indicator > tolerance and not ladder.spent(rung):  # solves are cheapest here, so be patient
        rung, before = ladder.climb(tolerance), rung
        if rung.indicator > before.indicator / 2:
            break
    if rung.indicator > _NEAR_MISS * tolerance or not readable(field := rung.field):
        return None
    mesh, steps = field.problems[0].mesh, int(np.ceil(-np.log(first) / np.log(_LONGEST_STEP)))
    for factor in np.geomspace(first, 1, steps + 1)[1:-1]:
        enough = min(_NEAR_MISS * tolerance, 0.1)
        reached = _reached(field, Stage(retuned(problem, mesh, factor), factor, enough), accuracy, report)
        if reached is None or reached.error > enough:
            return None
        field = reached.field
    return _reached(field, Stage(retuned(problem, mesh), 1, tolerance / _SAFETY), accuracy, report)


def _serves(earlier: Earlier, problem: Problem) -> bool:
    """Whether to start from an earlier field, rather than from a mesh that is made for this k."""
    if not (readable(earlier.field) and same_domain(earlier.problem, problem)):
        return False
    if not 1 <= _size(problem) / _size(earlier.problem) <= _LONGEST_STEP:
        return False
    return not can_be_remade(problem) or bool(selected(earlier.field).any())


def _in_waves(problem: Problem, tolerance: float, report: Report, earlier: Earlier | None) -> Judged | None:
    reached = None
    if earlier is not None and _serves(earlier, problem):
        stage = Stage(retuned(problem, earlier.field.problems[0].mesh), 1, tolerance / _SAFETY)
        reached = _reached(earlier.field, stage, tolerance / (_MARGIN * _SHORT_STEP), report)
    if (reached is None or reached.error > tolerance) and can_be_remade(problem):
        reached = _from_scratch(problem, tolerance, report) or reached
    return reached


def _looks_smooth(problem: Problem) -> bool:
    """Whether there is one medium, and no corner or break in the data that must be singular."""
    corners = find_corners(*with_breaks([problem]))
    return not len(setting_of(problem).interfaces) and not any(corner.certain for corner in corners)


def continued(
    problem: Problem, tolerance: float, report: Report, earlier: Earlier | None = None
) -> Judged | None:
    """The field of a large problem by the quick routes, if any applies. It may miss the tolerance.

    Waves start from the `earlier` field if that serves, and otherwise from the problem remade at a low k.
    Where they do not pay, a smooth field gets FB modes.
    """
    if _size(problem) < _LEAST_SIZE or tolerance < _FINEST_TOLERANCE:
        return None
    if min(map(np.min, (problem.alpha, problem.beta, problem.delta, 1 - problem.delta))) < _LEAST_PENALTY:
        return None
    setting, found = setting_of(problem), None
    escapes = rays_escape(setting)
    with suppress(ValueError):  # the general route may yet succeed, or name the cause for the true k
        found = _in_waves(problem, tolerance, report, earlier) if escapes else None
        judgeable = escapes or sum(map(len, closed_parts(setting))) == len(setting.geometry)
        if judgeable and (found is None or found.error > tolerance) and _looks_smooth(problem):
            found = with_modes(problem, tolerance / _SAFETY, report) or found
    return found
