"""The grade of coefficients and of field values, and whether a run of solves converges as it should."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..forms.problem import DataField
from ..forms.solving import DiscreteSolve, FieldProbe, skeleton_probe, solved
from ..searching.candidates import Candidates
from ..searching.conventions import Convention
from ..searching.hypotheses import Hypothesis
from ..searching.submission import Submission
from ..suspects import Suspect, is_usual, number

SLACK = 10
"""How many times our error another flux, or another set of directions, may have."""
AMPLIFICATION = 100
"""A solution may differ by this many times the tolerance of an entry, or the rounding that we measure."""
_MOST_ROUNDING = 0.01
_MOST_VIEWS = 8
_COARSE = 0.3
"""An allowed error above this would pass a wrong code too."""


class Step(NamedTuple):
    """One of several solves: the author's error with p functions a cell, ours, and the most that passes."""

    p: int
    error: float
    expected: float
    allowed: float


@dataclass(frozen=True, eq=False)
class FieldView:
    """A hypothesis with the solve that it implies."""

    hypothesis: Hypothesis
    solve: DiscreteSolve
    certain: bool  # the flux parameters are known
    shown: bool  # a matrix or a load has confirmed the convention
    open: str = ""  # what is unknown about the functions' common factor; see `Convention.open`

    @property
    def convention(self) -> Convention:
        return self.hypothesis.convention


class FieldGrade(NamedTuple):
    view: FieldView
    ok: bool
    error: float | None
    allowed: float
    text: str
    suspects: list[Suspect]
    steps: tuple[Step, ...] = ()


def right_solve(hypothesis: Hypothesis, data: DataField) -> tuple[DiscreteSolve, bool]:
    """The right method with the parameters that the arrays show, or else ½; and whether they show all."""
    form = hypothesis.form
    known = np.where(np.isnan(form.known), hypothesis.parameters, form.known)
    form = replace(form, terms=form.terms.changed(rules=None), known=known)
    return DiscreteSolve(form, data), not np.isnan(known[form.used]).any()


def field_views(candidates: Candidates, hypotheses: Sequence[Hypothesis]) -> Iterator[FieldView]:
    """Those that the matrix or the load leaves; all the usual ones if they leave none."""
    solves = dict[object, tuple[DiscreteSolve, bool]]()
    for hypothesis in hypotheses or candidates.hypotheses([*candidates.named, *candidates.rare]):
        convention, form, load = hypothesis.convention, hypothesis.form, hypothesis.load
        open_ = "" if convention.open == "shown" else convention.open
        if (
            hypothesis.matrix
            and not load
            and not is_usual(hypothesis.matrix.fit.factor, form.terms.problem.k)
        ):
            open_ = open_ or "size"
        for data in [hypothesis.data] if hypothesis.data else convention.data_fields(form.sign):
            # Conventions that differ only in order or scale share one solve.
            choices = form.sign, form.flux_k, form.uwvf_walls, form.inverse_map, form.short_ports
            key = hypothesis if hypotheses else (form.terms, *choices), data
            solves[key] = solves.get(key) or right_solve(hypothesis, data)
            yield FieldView(hypothesis, *solves[key], bool(hypotheses), open_)


def quadrature_effect(hypothesis: Hypothesis) -> tuple[float, float | None]:
    """How far the author's rules move the solution, and the method's own error, if that can be computed.

    Without a data field, the solution is that for a plane wave on the whole boundary.
    """
    problem, data = hypothesis.form.terms.problem, hypothesis.data
    data = data or (problem.data and hypothesis.convention.data_fields(hypothesis.form.sign)[0])
    ones, boundary = np.ones((len(problem.density), 1), complex), problem.mesh.cells[:, 1] < 0
    data = data or DataField(boundary, problem.functions.k, ones, ones, np.zeros(0), ones[:, :0])
    solve = right_solve(hypothesis, data)[0]
    arrays = dict(zip(("matrix", "load"), solve.arrays(), strict=True))
    for name, one in hypothesis.arrays.items():
        size = one.fit.form.terms.data_size if name == "load" else 1
        arrays[name] = one.fit.rebuilt() * size
    probe = skeleton_probe(solve)
    right = probe.values(solve, solve.plain)
    effect = probe.distance(probe.values(solve, solved(solve.form.terms, *arrays.values())), right)
    try:
        return effect, probe.distance(right, probe.truth(problem.functions.present.shape[1]))
    except ValueError:  # the richer solve is past the limits
        return effect, None


def _too_coarse(expected: float) -> ValueError:
    return ValueError(
        f"the method's own error is {expected:.2g} here, too large to tell a right field from a wrong one; "
        "use more functions or a finer mesh, or give alpha, beta and delta"
    )


def _judged(array: str, view: FieldView, probe: FieldProbe, values: Array, tolerance: float) -> FieldGrade:
    def failed(error: float | None, allowed: float, text: str) -> FieldGrade:
        return FieldGrade(view, False, error, allowed, text, [Suspect(array, None, "solution", text)])

    right, rounding = probe.discrete(view.solve)
    error = probe.distance(values, right)
    allowed = max(tolerance, min(AMPLIFICATION * rounding, _MOST_ROUNDING))
    if error <= allowed:
        return FieldGrade(view, True, error, allowed, "the field is the discrete solution", [])
    ratio = complex(np.vdot(right, values) / np.vdot(right, right))
    if probe.distance(values, ratio * right) <= allowed * abs(ratio):
        return failed(error, allowed, f"the field is {number(ratio)} times the discrete solution")
    truth = probe.truth(view.solve.form.terms.norms.shape[1])
    own, expected = probe.distance(values, truth), probe.distance(right, truth)
    text = f"the field has the error {own:.2g}, and the method's is {expected:.2g}"
    if not view.shown and own > _COARSE:  # then nothing confirms the convention, and so the error
        return failed(None, allowed, "under no convention that was tried is the field near to the solution")
    if view.certain:
        return failed(error, allowed, f"it differs from the discrete solution by {error:.2g}; {text}")
    if own > SLACK * expected:
        return failed(own, SLACK * expected, text)
    if SLACK * expected > _COARSE and not (view.shown and view.hypothesis.is_right):
        raise _too_coarse(expected)
    text += ". Only that is graded, for want of alpha, beta and delta"
    return FieldGrade(view, True, own, SLACK * expected, text, [])


def _unsolved(view: FieldView, coefficients: Array) -> Suspect | None:
    """Where the coefficients leave a residual in our equations, if that is beside one kind of edge."""
    (matrix, load), terms = view.solve.arrays(), view.solve.form.terms
    residual, (test, trial), mesh = -load[..., 0], terms.pairs.T, terms.problem.mesh
    np.add.at(residual, test, (matrix @ coefficients[trial, :, None])[..., 0])
    sizes = np.linalg.norm(residual, axis=1)
    wrong = sizes > 1e-5 * sizes.max()
    if wrong.all() or not (kind := mesh.narrowest_kind(wrong)):
        return None
    text = f"only the equations of {wrong.sum()} cells beside {kind} edges are not met"
    return Suspect("coefficients", kind, "unknown", text, cells=mesh.listed(wrong))


def grade_coefficients(submission: Submission, views: Sequence[FieldView], tolerance: float) -> FieldGrade:
    """By the field that they give on the edges. It may differ from the discrete one by `tolerance`."""
    assert submission.coefficients is not None
    probes, tried = dict[DiscreteSolve, FieldProbe](), []
    for view in views:
        solve = view.solve
        probe = probes[solve] = probes.get(solve) or skeleton_probe(solve)
        own = view.convention.ordered(submission.coefficients) * view.convention.trial
        values, right = probe.values(solve, own), probe.values(solve, solve.plain)
        if view.open and (ratio := np.vdot(values, right) / np.vdot(values, values)):
            ratio = ratio if view.open == "all" else abs(ratio)
            values, own = values * ratio, own * ratio
        tried.append((np.nan_to_num(probe.distance(values, right), nan=np.inf), view, probe, values, own))
        if tried[-1][0] <= tolerance:
            break
    nearest = min(tried, key=lambda trial: trial[0] * (1 + trial[1].hypothesis.cost))
    grade = _judged("coefficients", *nearest[1:4], tolerance)
    # A wrong solution can lie nearest to another convention's, but meets most equations only under its own.
    for _, view, probe, values, own in [nearest, *tried[:_MOST_VIEWS]] if grade.suspects else ():
        if view.certain and (place := _unsolved(view, own)):
            grade = _judged("coefficients", replace(view, shown=True), probe, values, tolerance)
            return grade._replace(suspects=[place, *grade.suspects])
    return grade


def _converging(
    view: FieldView, probe: FieldProbe, counts: Array, columns: Array, tolerance: float
) -> FieldGrade:
    functions, truth, steps = view.solve.form.terms.problem.functions, probe.truth(int(counts.max())), []
    first = float(np.nanmin(functions.angles.real)) if functions.angles.size else None
    for p, values in sorted(zip(counts.tolist(), columns.T, strict=True), key=lambda pair: pair[0]):
        error, expected, floor = probe.distance(values, truth), 0.0, tolerance
        # Our directions may hit the data's by luck, so a failure is confirmed with others.
        for start in [None] if first is None else [first, first + 1 / p]:
            right, rounding = probe.discrete(view.solve.with_space(p, start))
            expected = max(expected, probe.distance(right, truth))
            floor = max(floor, AMPLIFICATION * rounding)
            if error <= (allowed := max(SLACK * expected, min(floor, _MOST_ROUNDING))):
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
    suspect = Suspect("sample_values", None, "convergence", f"{text}. Give the matrix to locate the cause")
    return FieldGrade(
        view, not slow, worst.error, worst.allowed, text, [suspect] if slow else [], tuple(steps)
    )


def grade_samples(submission: Submission, views: Sequence[FieldView], tolerance: float) -> FieldGrade:
    """Points outside the mesh are left out."""
    samples = submission.samples
    assert samples is not None
    counts, tried, held = samples.counts, [], dict[object, Array]()
    plainest = dict[DiscreteSolve, FieldView]()  # values depend on neither order nor scaling
    for view in (view for view in views if plainest.setdefault(view.solve, view) is view):
        mesh = view.solve.form.terms.problem.mesh
        points, cells = held[mesh] = held[mesh] if mesh in held else mesh.holders(samples.points)
        if 10 * len(np.unique(points)) <= np.isfinite(samples.values).all(axis=1).sum():
            raise ValueError("nine tenths or more of the sample_points lie outside the mesh")
        if not np.isfinite(values := samples.values[points]).all():
            text = "the field is NaN or Inf at points inside the mesh"
            return FieldGrade(
                view, False, None, 0, text, [Suspect("sample_values", None, "not-finite", text)]
            )
        probe = FieldProbe(samples.points, points, cells, view.solve)
        solve = view.solve if counts is None else view.solve.with_space(int(counts.max()), None)
        distance = probe.distance(
            values[:, 0 if counts is None else counts.argmax()], probe.values(solve, solve.plain)
        )
        tried.append(
            (distance * (1 + view.hypothesis.cost + (view.hypothesis.form.sign < 0)), view, probe, values)
        )
        if distance <= (tolerance if counts is None else 1e-3):
            break
    _, view, probe, values = min(tried, key=lambda trial: trial[0])
    if counts is None:
        return _judged("sample_values", view, probe, values[:, 0], tolerance)
    return _converging(view, probe, counts, values, tolerance)
