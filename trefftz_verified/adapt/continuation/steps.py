"""Continuation in k: a cheap solve shows the rays, and a few waves on each cell then follow them upwards.

The mesh is the one that suits FB modes at the first, low k. It stays fixed, so cells grow in wavelengths.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..._checks import Array
from ..._memory import require_memory
from ...dg.discretisation import Discretisation
from ...dg.field import DiscreteField
from ...dg.problem import Problem, setting_of, with_least_size
from ...dg.resonance import closed_parts
from ...dg.solving import solved
from ...waves.family import LocalSpace
from .. import tuning
from ..estimators.residual import is_non_trapping, non_trapping_error, plain_residual, residual_estimator
from ..hp.corners import find_corners
from ..hp.refinement import HpRefinement
from ..loop import Iterate, adapt
from ..progress import Report
from ..rescale import can_be_rescaled, rescaled
from ..wall_data import examine_data
from .remesh import remeshed, same_domain
from .spaces import has_directions, modes_for, next_spaces, selected

Previous = tuple[Problem, DiscreteField]
"""The last problem of a sweep as it was given, and its field on whatever mesh was made for it."""


def _size(problem: Problem) -> float:
    """k √area."""
    geometry, k = setting_of(problem)[:2]
    return float(np.sqrt(np.abs(k) ** 2 @ geometry.areas))


def _work(p: Array, outline: Array) -> Array:
    """The measured time that a cell of p functions and k |∂K| = `outline` takes, to sample and eliminate."""
    return p * (3 * outline * (p + 30.0) + 10.0 * p**2)


def _pays(problem: Problem, spaces: Sequence[LocalSpace], accuracy: float, factor: float) -> bool:
    """Whether to solve in these spaces, at `factor` times the last k.

    Either they beat FB modes, or the solve is cheap enough for a closer look: larger cells part more rays.
    """
    geometry, k = setting_of(problem)[:2]
    size, outline = k * geometry.radii, k * geometry.perimeters
    modal = np.array([len(space.angles) == 0 for space in spaces])

    def work_with_modes(scale: float) -> float:
        cuts = np.maximum(scale * size / (0.85 * tuning.LARGEST_KR), modal)  # the mean of halved cells
        return float(cuts**2 @ _work(modes_for(scale * size / cuts, accuracy), scale * outline / cuts))

    allowed = max(tuning.WORTHWHILE * work_with_modes(1), tuning.CLOSER_LOOK * work_with_modes(1 / factor))
    return bool(_work(np.array([len(space) for space in spaces]), outline).sum() <= allowed)


def _step(
    start: DiscreteField, problem: Problem, factor: float, target: float, accuracy: float, report: Report
) -> Iterate | None:
    """Solve a problem at `factor` times the last k, in the waves of `start`, and select again as needed.

    A near miss is most often a fan that is too thin. Anything else is taken for a missing wave.
    """
    problem = with_least_size(problem, start.space.setting.least_size)
    k, accuracies = (
        setting_of(problem).k,
        (accuracy / tuning.AIM**n for n in range(1 + tuning.MOST_CORRECTIONS)),
    )

    def next_solve(best: Iterate | None, stalls: int) -> Iterate | None:
        near = best is not None and best.error <= tuning.RESIDUAL_MARGIN * target
        if (aim := next(accuracies, None)) is None or (stalls and near):
            return None
        missing = best is not None and (stalls > 0 or best.error > tuning.NEAR_MISS * target)
        spaces = next_spaces(best.field if best else start, k, aim, missing)
        if not _pays(problem, spaces, aim, factor):
            report(f"k = {k.max():.6g}: the field has too many directions for selected waves")
            return None
        field = solved(Discretisation([problem], spaces), watch=False)
        error, cells = non_trapping_error(field), f"{selected(field).sum()} of {len(spaces)} cells"
        unknowns = field.space.dofs
        report(f"k = {k.max():.6g}: waves on {cells}, {unknowns} unknowns: estimated error {error:.1e}")
        return Iterate(field, error)  # the residual, weighted by how far it radiates

    return adapt(next_solve, plain_residual, target, patience=tuning.SHORT_PATIENCE)


def _from_low_frequency(problem: Problem, tolerance: float, report: Report) -> Iterate | None:
    k, near_miss = problem.wavenumbers.max(), tuning.NEAR_MISS * tolerance
    require_memory(tuning.LEAST_BYTES * _size(problem) ** 1.5, f"following rays up to k = {k:.6g}")
    radius = tuning.FRESNEL_ZONES * np.sqrt(_size(problem)) / k
    mesh = remeshed(problem, radius)
    first = min(tuning.FIRST_KR / (k * mesh.radii.max()), 0.5)
    refinement = HpRefinement(
        [rescaled(problem, mesh, first)], tolerance, lambda line: report(f"k = {first * k:.6g}: {line}")
    )
    last: Iterate | None = refinement.solve_to(tolerance, 2 * tuning.PATIENCE)  # solves are cheapest here
    if last is None or last.error > near_miss or not has_directions(last.field):
        return None
    mesh, steps = last.field.problems[0].mesh, int(np.ceil(-np.log(first) / np.log(tuning.LONGEST_STEP)))
    for factor in np.geomspace(first, 1, steps + 1)[1:]:
        target = tolerance / tuning.RESIDUAL_MARGIN if factor == 1 else min(near_miss, tuning.USELESS)
        posed = rescaled(problem, mesh, factor)
        last = _step(last.field, posed, factor, target, tolerance / tuning.DIRECTION_MARGIN, report)
        if last is None or (factor < 1 and last.error > target):
            return None
    return last


def _from_previous(previous: Previous, problem: Problem, tolerance: float, report: Report) -> Iterate | None:
    """One step from the last k of a sweep, unless a mesh that is made for this k would serve better."""
    given, field = previous
    near = same_domain(given, problem) and 1 <= _size(problem) / _size(given) <= tuning.LONGEST_STEP
    if not (near and has_directions(field)) or (can_be_rescaled(problem) and not selected(field).any()):
        return None
    posed = rescaled(problem, field.problems[0].mesh)
    if len((data := examine_data([posed])).features) or data.problems[0] is not posed:
        return None  # the last mesh could miss narrow data
    accuracy = tolerance / tuning.DIRECTION_MARGIN
    return _step(field, posed, 1, tolerance / tuning.RESIDUAL_MARGIN, accuracy, report)


def _with_modes(problem: Problem, tolerance: float, report: Report) -> Iterate | None:
    """hp refinement under the residual estimator, on a new mesh. None unless the field proves smooth."""
    setting, k = setting_of(problem), problem.wavenumbers.max()
    if len(setting.interfaces) or any(corner.certain for corner in find_corners(examine_data([problem]))):
        return None
    require_memory(tuning.LEAST_BYTES * _size(problem) ** 2, f"FB modes at k = {k:.6g}")
    target, radius = min(tolerance / tuning.RESIDUAL_MARGIN, tuning.LOOSEST_SMOOTH), tuning.LARGEST_KR / k
    posed = rescaled(problem, remeshed(problem, radius))
    refine = HpRefinement([posed], tuning.SMOOTH_PESSIMISM * target, report).strategy(target)

    def next_solve(best: Iterate | None, stalls: int) -> Iterate | None:
        mendable = best is None or best.floor < best.error < tuning.NEAR_MISS * target
        return refine(best, stalls) if mendable else None

    best = adapt(next_solve, residual_estimator, target, patience=1)
    return best if best and best.error <= min(tolerance, tuning.LOOSEST_SMOOTH) else None


def at_high_frequency(
    problem: Problem, tolerance: float, report: Report, previous: Previous | None = None
) -> Iterate | None:
    """The field of a large problem whose error the residual can tell. It may miss the tolerance.

    Waves start from the `previous` field if that serves, and otherwise from the problem at a low k.
    Where they do not pay, a smooth field gets FB modes.
    """
    setting, small = setting_of(problem), _size(problem) < tuning.LEAST_DOMAIN
    penalty = min(map(np.min, (problem.alpha, problem.beta, problem.delta, 1 - problem.delta)))
    if small or setting.is_guided or tolerance < tuning.FINEST_TOLERANCE or penalty < tuning.LEAST_PENALTY:
        return None
    best, non_trapping = None, is_non_trapping(setting)
    closed = sum(map(len, closed_parts(setting))) == len(setting.geometry)
    with suppress(ValueError):  # hp refinement may yet succeed, or name the cause for the true k
        if non_trapping and previous:
            best = _from_previous(previous, problem, tolerance, report)
        if non_trapping and (best is None or best.error > tolerance) and can_be_rescaled(problem):
            best = _from_low_frequency(problem, tolerance, report) or best
        if (non_trapping or closed) and (best is None or best.error > tolerance):
            best = _with_modes(problem, tolerance, report) or best
    return best
