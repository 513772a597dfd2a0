"""The figures that the paper quotes only in its prose, and the claims of its abstract and conclusions."""

from typing import Any

import numpy as np

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from . import table5, table11, text_search
from .annulus import (
    HANKEL,
    THRESHOLD,
    TRACE_RADIUS,
    annulus_problem,
    measure,
    solve_as_the_paper,
)
from .field_plots import as_points, circle
from .rays import angle_error, capacity_row, ray_family, samples
from .sectors import PROBLEM, RAY_ANGLES, THREE_RAYS
from .table12 import identified_angles

TITLE = "Figures and claims that appear only in the prose"
Rows = dict[str, dict[str, Any]]


def _dtn_residual(field: tv.HerglotzField) -> float:
    points = as_points(circle(1))
    values, slopes = np.fft.fft([field(points), (field.gradient(points) * points).sum(axis=1)])
    modes, mapped = np.arange(-70, 71), np.zeros(len(points), complex)
    mapped[modes] = tv.dtn_multipliers(field.k, 1, modes) * values[modes]
    return float(np.linalg.norm(slopes - mapped) / np.linalg.norm(slopes))


def _herglotz() -> Rows:
    field, problem, spaces = table5.FIELD, table5.PROBLEM, table5.selected_spaces()
    others: dict[str, tv.Hybrid | list[tv.Hybrid]] = {
        "pure FB": tv.FourierBessel(table5.BUDGET),
        "equispaced PW": tv.PlaneWaves(table5.BUDGET),
        "ours, complex angles": table5.selected_spaces(table5.COMPLEX),
    }
    row = {
        "DtN residual": _dtn_residual(field),
        "PW coordinates": sum(len(space.angles) for space in spaces),
        "FB coordinates": sum(len(space.modes) for space in spaces),
        **{name: solve_as_the_paper(problem, space).relative_error(field) for name, space in others.items()},
    }
    return {"Herglotz field": row | measure(solve_as_the_paper(problem, spaces), field)}


def _hankel() -> Rows:
    problem = annulus_problem()
    selector = tv.Selector(counts=(2, 4, 6), threshold=THRESHOLD, search="esprit", radius=TRACE_RADIUS)
    mixed = solve_as_the_paper(problem, tv.Adaptive(33, HANKEL, selector=selector, progress=False))
    return {
        "annulus": {
            "containing radius": problem.mesh.radii.max(),
            "distance to the obstacle": np.linalg.norm(problem.mesh.centres, axis=1).min() - 0.5,
            "the whole span of 65 waves": tv.solve(problem, tv.PlaneWaves(65)).relative_error(HANKEL),
        },
        "conclusions: mixed, p=33": measure(mixed),
    }


def _three_rays() -> Rows:
    angles = identified_angles()
    row = {
        "angle error (rad)": np.radians(angle_error(angles, RAY_ANGLES)),
        "rel. L2 error": solve_as_the_paper(PROBLEM, tv.Hybrid(angles), None).relative_error(THREE_RAYS),
    }
    return {"three rays": row}


def _largest_rank(count: int) -> int:
    """The last q that `esprit` accepts, tried on equispaced rays, for which H is well conditioned."""
    for q in range(count // 2 + 2, 0, -1):
        try:
            return tv.esprit(samples(tv.PlaneWaves(q).angles, np.ones(q), count), q).rank
        except tv.UnresolvedRankError:
            continue
    return 0


def _one_ray_too_many() -> float:
    """What `esprit` refuses. With q = L, U is unitary and U₀⁺U₁ nilpotent, so the nodes are noise."""
    angles, amplitudes = (part[:41] for part in ray_family())
    left = np.linalg.svd(np.lib.stride_tricks.sliding_window_view(samples(angles, amplitudes, 81), 41))[0]
    return angle_error(-np.angle(np.linalg.eigvals(np.linalg.pinv(left[:-1]) @ left[1:])), angles)


def _capacity() -> Rows:
    error = "max. angle error (deg)"
    worst = max((capacity_row(81, q) for q in range(1, 41)), key=lambda row: row[error])
    return {
        "N=81": {"largest rank": _largest_rank(81), "worst error to q=40 (deg)": worst[error]},
        "N=81, q=41": {error: _one_ray_too_many()},
        "N=401": {"largest rank": _largest_rank(401)},
        **{f"N=401, q={q}": capacity_row(401, q) for q in (184, 194, 198)},
    }


def _l_shape() -> Rows:
    return {f"L-shape, n={n}": measure(table11.selected(n), table11.FIELD) for n in table11.LEVELS}


def compute(progress: Progress) -> Outcome:
    table: Rows = {}
    for part in (_herglotz, _hankel, _l_shape, _three_rays, _capacity):
        progress(part.__name__.strip("_").replace("_", " "))
        table |= part()
    return Outcome({**table, **text_search.rows(progress)})
