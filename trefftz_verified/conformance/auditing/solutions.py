"""The grade of coefficients and of field values, and whether a run of solves converges as it should."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from .blame import Comparison
from .form import Flux, Form
from .loads import data_readings
from .locate import is_usual
from .readings import Reading, usual_readings
from .skeleton import INTERIOR, KINDS
from .solving import Solve
from .submission import Submission, require_size
from .suspects import Suspect, number
from .terms import Traces

SLACK = 10
"""How many times our error another flux, or another set of directions, may have."""
_RICHER, _MOST_VIEWS = 10, 8
_COARSE = 0.3
"""An allowed error above this would pass a wrong code too."""


class Step(NamedTuple):
    """One of several solves: the author's error with p functions a cell, ours, and the most that passes."""

    p: int
    error: float
    expected: float
    allowed: float


@dataclass(frozen=True, eq=False)
class View:
    """A reading with the solve that it implies. It is `certain` if the flux parameters are known."""

    reading: Reading
    solve: Solve
    certain: bool
    free: str = ""  # what is open about the functions' common factor; see `Reading.open`


class Verdict(NamedTuple):
    view: View
    error: float
    allowed: float
    text: str
    suspects: list[Suspect]
    steps: tuple[Step, ...] = ()


def views(submission: Submission, comparisons: Sequence[Comparison]) -> Iterator[View]:
    """Those that the matrix or the load leaves; all the usual ones if there is neither."""
    field = submission.problem.data
    assert field is not None
    for one in comparisons:
        traces, flux = one.reading.setting.traces, one.form.flux
        usual = is_usual(one.fit.factor, float(traces.problem.basis.k[0]))
        free = "" if one.data else one.reading.open or "size" * (not usual)
        shown = submission.matrix is not None or not np.isnan(one.form.declared[1:3]).any()
        for data in [one.data] if one.data else data_readings(field, one.reading, flux.sign):
            yield View(one.reading, Solve(traces, flux, one.fit.parameters, data), shown, free)
    solves = dict[tuple[object, ...], Solve]()
    for reading in () if comparisons else usual_readings(submission):
        form = Form(reading.setting.terms, Flux())
        parameters, certain = (
            np.nan_to_num(form.declared, nan=0.5),
            not np.isnan(form.declared[form.used]).any(),
        )
        for sign in (1, -1):
            if submission.time in (0, sign * (-1 if reading.conjugate else 1)):
                for place, data in enumerate(data_readings(field, reading, sign)):
                    solve = Solve(reading.setting.traces, Flux(sign), parameters, data)
                    solve = solves.setdefault((reading.setting, reading.conjugate, sign, place), solve)
                    yield View(reading, solve, certain)


def _with_space(solve: Solve, count: int, first: float | None) -> Solve:
    """The same with `count` functions a cell: equispaced waves from the angle `first`, or else modes."""
    problem, j = solve.traces.problem, np.arange(count)
    cells = len(problem.skeleton.corners)
    require_size(problem.skeleton, count, count * cells, room=4)
    listed = j - (count - 1) // 2 if first is None else first + 2 * np.pi * j / count
    full, empty = np.tile(1.0 * listed, (cells, 1)), np.zeros((cells, 0))
    angles, modes = (empty, full) if first is None else (full, empty)
    basis = replace(problem.basis, angles=angles + 0j, modes=modes)
    return replace(solve, traces=Traces(replace(problem, basis=basis)))


@dataclass(frozen=True, eq=False)
class Probe:
    """Pairs of a point and a cell that holds it. On an edge, the nearer of the cells' values counts."""

    z: Array
    points: Array
    cells: Array
    solve: Solve

    def values(self, solve: Solve, coefficients: Array) -> Array:
        functions = self._functions if solve is self.solve else solve.at(self.z[self.points], self.cells)
        return (functions * coefficients[self.cells]).sum(axis=1)

    @cached_property
    def _functions(self) -> Array:
        return self.solve.at(self.z[self.points], self.cells)

    def distance(self, values: Array, right: Array) -> float:
        """The relative root mean square difference."""
        gaps, sizes = np.full(len(self.z), np.inf), np.zeros(len(self.z))
        np.minimum.at(gaps, self.points, np.abs(values - right))
        np.maximum.at(sizes, self.points, np.abs(right))
        held = np.unique(self.points)
        return float(np.linalg.norm(gaps[held]) / np.linalg.norm(sizes))

    def discrete(self, solve: Solve) -> tuple[Array, float]:
        """The discrete solution, and how far rounding moves it in a code that uses the plain functions."""
        right = self.values(solve, solve.coefficients)
        return right, self.distance(self.values(solve, solve.plain), right)

    def truth(self, most: int) -> Array:
        """The data field if that is the solution, and otherwise a solve with more than `most` functions."""
        problem, data, z = self.solve.traces.problem, self.solve.data, self.z[self.points, None]
        inside = len(data.sources) and problem.skeleton.holders(data.sources).size
        if (
            data.on[problem.skeleton.kinds != INTERIOR].all()
            and (problem.basis.k == data.k).all()
            and not inside
        ):
            return data.traces(z, np.ones_like(z))[:, 0, 0, 0]
        richer = _with_space(self.solve, most + _RICHER, None)
        return self.values(richer, richer.plain)


def _too_coarse(expected: float) -> ValueError:
    return ValueError(
        f"the method's own error is {expected:.2g} here, too large to tell a right field from a wrong one; "
        "use more functions or a finer mesh, or give the matrix"
    )


def _judged(array: str, view: View, probe: Probe, values: Array, tolerance: float) -> Verdict:
    right, rounding = probe.discrete(view.solve)
    error, allowed = probe.distance(values, right), min(100 * max(tolerance, rounding), 0.01)
    if error <= allowed:
        return Verdict(view, error, allowed, "the field is the discrete solution", [])
    text = f"the field differs from the discrete solution by {error:.2g}"
    ratio = complex(np.vdot(right, values) / np.vdot(right, right))
    if probe.distance(values, ratio * right) <= allowed:
        text = f"the field is {number(ratio)} times the discrete solution"
    else:
        truth = probe.truth(view.solve.traces.norms.shape[1])
        own, expected = probe.distance(values, truth), probe.distance(right, truth)
        text += f"; its error is {own:.2g}, and the method's is {expected:.2g}"
        if not view.certain and own <= SLACK * expected:
            if SLACK * expected > _COARSE:
                raise _too_coarse(expected)
            text = f"the field has the error {own:.2g}, and the method's is {expected:.2g}. Only that is "
            return Verdict(
                view, own, SLACK * expected, text + "graded, for want of alpha, beta and delta", []
            )
    return Verdict(view, error, allowed, text, [Suspect(array, None, "solution", text)])


def _unsolved(view: View, coefficients: Array) -> Suspect | None:
    """Where the coefficients leave a residual in our equations, if that is beside one kind of edge."""
    (matrix, load), parameters = view.solve.forms(view.solve.traces), view.solve.parameters
    residual, (test, trial) = -load.blocks(parameters)[..., 0] * load.terms.size, matrix.terms.pairs.T
    np.add.at(residual, test, (matrix.blocks(parameters) @ coefficients[trial, :, None])[..., 0])
    sizes, skeleton = np.linalg.norm(residual, axis=1), matrix.terms.problem.skeleton
    wrong = sizes > 1e-5 * sizes.max()
    beside = {kind: skeleton.touching(skeleton.kinds == kind) for kind in np.unique(skeleton.kinds)}
    kind = min(beside, key=lambda kind: (beside[kind] != wrong).sum())
    if (wrong & ~beside[kind]).any() or wrong.all():
        return None
    text = f"only the equations of {wrong.sum()} cells beside {KINDS[kind]} edges are not met"
    cells = tuple((np.flatnonzero(wrong)[:100] + skeleton.base).tolist())
    return Suspect("coefficients", KINDS[kind], "unknown", text, cells=cells)


def grade_coefficients(submission: Submission, options: Sequence[View], tolerance: float) -> Verdict:
    """By the field that they give on the edges, since a nearly dependent basis leaves them undetermined."""
    assert submission.coefficients is not None
    probes, tried = dict[Solve, Probe](), []
    for view in options:
        if (solve := view.solve) not in probes:
            z = solve.traces.problem.skeleton.along(solve.traces.edges, np.array([0.13, 0.5, 0.81]))[
                0
            ].ravel()
            probes[solve] = Probe(z, np.arange(len(z)), np.repeat(solve.traces.cells, 3), solve)
        probe, own = probes[solve], view.reading.vector(submission.coefficients) * view.reading.trial
        values, right = probe.values(solve, own), probe.values(solve, solve.plain)
        if view.free and (ratio := np.vdot(values, right) / np.vdot(values, values)):
            ratio = ratio if view.free == "all" else abs(ratio)
            values, own = values * ratio, own * ratio
        tried.append((np.nan_to_num(probe.distance(values, right), nan=np.inf), view, probe, values, own))
        if tried[-1][0] <= 100 * tolerance:
            break
    nearest = min(tried, key=lambda trial: trial[0] * (1 + trial[1].reading.cost))
    verdict = _judged("coefficients", *nearest[1:4], tolerance)
    # A wrong solution can lie nearest to another reading's, but it meets most equations only under its own.
    for _, view, probe, values, own in [nearest, *tried[:_MOST_VIEWS]] if verdict.suspects else ():
        if view.certain and (place := _unsolved(view, own)):
            verdict = _judged("coefficients", view, probe, values, tolerance)
            return verdict._replace(suspects=[place, *verdict.suspects])
    return verdict


def _converging(view: View, probe: Probe, counts: Array, columns: Array, tolerance: float) -> Verdict:
    basis, truth, steps = view.solve.traces.problem.basis, probe.truth(int(counts.max())), []
    first = float(np.nanmin(basis.angles.real)) if basis.angles.size else None
    for p, values in sorted(zip(counts.tolist(), columns.T, strict=True), key=lambda pair: pair[0]):
        error, expected, floor = probe.distance(values, truth), 0.0, 100 * tolerance
        # Our directions may hit the data's by luck, so a failure is confirmed with others.
        for start in [None] if first is None else [first, first + 1 / p]:
            right, rounding = probe.discrete(_with_space(view.solve, p, start))
            expected, floor = max(expected, probe.distance(right, truth)), max(floor, 100 * rounding)
            if error <= (allowed := max(SLACK * expected, min(floor, 0.01))):
                break
        steps.append(Step(p, error, expected, allowed))
    last, slow = steps[-1], [step for step in steps if step.error > step.allowed]
    if not slow and min(step.allowed for step in steps) > _COARSE:
        raise _too_coarse(last.expected)
    figures = f"{last.error:.3g} at p = {last.p}, where the method reaches {last.expected:.2g}"
    if not slow:
        text = f"the error falls as it should, to {figures}"
    elif last not in slow:
        text = (
            f"the error is too large at p = {', '.join(str(step.p) for step in slow)}, though it is {figures}"
        )
    elif len(steps) > 1 and 0.5 < last.error / steps[-2].error < 2:
        text = f"the error stalls: it is {figures}"
    else:
        text = f"the error does not fall as it should: it is {figures}"
    worst = max(steps, key=lambda step: step.error / step.allowed) if slow else last
    suspects = [Suspect("sample_values", None, "convergence", f"{text}. Give the matrix to locate the cause")]
    return Verdict(view, worst.error, worst.allowed, text, suspects * bool(slow), tuple(steps))


def grade_samples(submission: Submission, options: Sequence[View], tolerance: float) -> Verdict:
    """Points outside the mesh are left out."""
    samples = submission.samples
    assert samples is not None
    counts, tried, held = samples.counts, [], {}
    plainest = dict[Solve, View]()  # values depend on neither order nor scaling
    for view in (view for view in options if plainest.setdefault(view.solve, view) is view):
        skeleton = view.solve.traces.problem.skeleton
        if skeleton not in held:
            held[skeleton] = skeleton.holders(samples.points)
        points, cells = held[skeleton]
        if 10 * len(np.unique(points)) <= np.isfinite(samples.values).all(axis=1).sum():
            raise ValueError("nine tenths or more of the sample_points lie outside the mesh")
        values = samples.values[points].conj() if view.reading.conjugate else samples.values[points]
        if not np.isfinite(values).all():
            text = "the field is NaN or Inf at points inside the mesh"
            return Verdict(view, np.inf, 0, text, [Suspect("sample_values", None, "not-finite", text)])
        probe, solve = Probe(samples.points, points, cells, view.solve), view.solve
        if counts is not None:
            solve = _with_space(solve, int(counts.max()), None)
        distance = probe.distance(
            values[:, 0 if counts is None else counts.argmax()], probe.values(solve, solve.plain)
        )
        tried.append((distance * (1 + view.reading.cost + (view.solve.flux.sign < 0)), view, probe, values))
        if distance <= (100 * tolerance if counts is None else 1e-3):
            break
    _, view, probe, values = min(tried, key=lambda trial: trial[0])
    if counts is None:
        return _judged("sample_values", view, probe, values[:, 0], tolerance)
    return _converging(view, probe, counts, values, tolerance)
