"""The grade of a load, under the conventions of its matrix if there is one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain

import numpy as np

from ..._checks import Array
from .blame import Comparison, blame
from .form import Flux, Form
from .locate import is_usual
from .matrices import Graded, is_uwvf
from .problem import Data
from .readings import FROM_ONE, Reading, usual_readings
from .sample import Fit, fit_form, misfit, sample_of
from .skeleton import KINDS
from .submission import Submission
from .suspects import Suspect, number, same, tidy
from .terms import Terms


def data_readings(data: Data, reading: Reading, sign: int) -> list[Data]:
    """The data field as the reading sees it.

    A code for exp(+iwt), or whose waves are exp(−ik d·x), may mean that by an angle, and H⁽²⁾ by a source.
    """
    # With an even p, backward waves are also forward ones in another order, which gives no such freedom.
    backward = reading.conjugate and reading.order.name in ("as given", FROM_ONE)
    free = backward or reading.conjugate != (sign < 0)
    return [one.conjugated() if reading.conjugate else one for one in [data, *[data.mirrored()] * free]]


def _given(submission: Submission, reading: Reading, terms: Terms) -> Array:
    assert submission.load is not None
    return (reading.vector(submission.load) / reading.test / terms.size)[..., None]


def _with_shared_scale(one: Comparison) -> Comparison:
    """A factor c on all functions gives the matrix |c|² and the load c̄, so a matrix alone cannot show it."""
    right, k = one.form.blocks(one.fit.parameters), float(one.form.terms.problem.basis.k[0])
    sizes = np.linalg.norm(right, axis=(1, 2))
    rows = sizes > 1e-6 * sizes.max()
    ratios = (right.conj() * one.given).sum(axis=(1, 2))[rows] / sizes[rows] ** 2 / one.fit.factor
    ratio = min(ratios[:200], key=lambda z: np.abs(ratios - z).sum(), default=0)  # a median
    ratio = ratio if one.reading.open == "all" else abs(ratio)
    normalised = not is_usual(one.fit.factor, k) and is_usual(one.fit.factor * ratio**2, k)
    if not 1e-140 < abs(ratio) < 1e140 or not (one.reading.open or normalised):
        return one
    words = one.reading.conventions | ({} if one.reading.open else {"scaling": "one factor on all functions"})
    reading = replace(one.reading, scales=one.reading.scales / ratio, conventions=words)
    fit = Fit(one.fit.factor * abs(ratio) ** 2, one.fit.parameters)
    return replace(one, reading=reading, given=one.given * np.conj(ratio), fit=fit)


def _after_matrix(submission: Submission, matrices: Sequence[Comparison]) -> Iterator[Comparison]:
    assert submission.problem.data is not None
    for matrix in matrices:
        for data in data_readings(submission.problem.data, matrix.reading, matrix.form.flux.sign):
            terms = matrix.reading.setting.traces.load(data)
            given = _given(submission, matrix.reading, terms)
            yield _with_shared_scale(
                Comparison(matrix.reading, Form(terms, matrix.form.flux), given, matrix.fit, data)
            )


def _in_itself(submission: Submission, matrix: Comparison, tolerance: float) -> Iterator[Comparison]:
    """Under the matrix's reading, but with a factor and parameters of its own."""
    for one in _after_matrix(submission, [matrix]):
        sample = sample_of(one.form.terms)
        yield replace(one, fit=fit_form(one.form, sample, sample.of(one.given), tolerance))


def witness(submission: Submission, tolerance: float, matrix: Comparison) -> Fit | None:
    """What a load that is right in itself says of the factor and the parameters; NaN where nothing."""
    for one in _in_itself(submission, matrix, tolerance) if _usable(submission.load) else ():
        if one.error <= tolerance:
            factor = one.fit.factor if one.reading is matrix.reading and not one.reading.open else np.nan
            return Fit(factor, np.where(one.form.used, one.fit.parameters, np.nan))
    return None


def _usable(load: Array | None) -> bool:
    return load is not None and bool(np.isfinite(load).all() and 0 < np.abs(load).max() < 1e140)


def _alone(submission: Submission, tolerance: float) -> Iterator[Comparison]:
    field = submission.problem.data
    assert field is not None
    samples, loads = cache(sample_of), dict[tuple[object, ...], Terms]()
    for reading in usual_readings(submission):
        for sign in (1, -1):
            if submission.time not in (0, sign * (-1 if reading.conjugate else 1)):
                continue
            for place, data in enumerate(data_readings(field, reading, sign)):
                if (key := (reading.setting, place, reading.conjugate)) not in loads:
                    loads[key] = reading.setting.traces.load(data)
                terms = loads[key]
                given, sample = _given(submission, reading, terms), samples(terms)
                for form in (Form(terms, Flux(sign, walls=walls)) for walls in (1, 2)):
                    fit = fit_form(form, sample, sample.of(given), tolerance)
                    if form.flux.walls == 1 or is_uwvf(fit):
                        yield Comparison(reading, form, given, fit, data)


def _distance(one: Comparison, tolerance: float) -> float:
    errors = np.abs(one.residual).max(axis=(1, 2))[np.unique(one.form.terms.blocks)]
    return misfit(errors, tolerance) + one.cost


def _whole(one: Comparison, tolerance: float) -> list[Suspect]:
    """A load that is right but for a factor that its matrix lacks, or but for conjugation."""
    right, given = one.form.blocks(one.fit.parameters), one.given / one.fit.factor
    kinds = np.unique(one.form.terms.kinds)
    edges = KINDS[kinds[0]] if len(kinds) == 1 else None
    ratio = complex(np.vdot(right, given) / np.vdot(right, right))
    if np.abs(given - ratio * right).max() <= tolerance * max(abs(ratio), 1):
        words = number(ratio, float(one.form.terms.problem.basis.k[0]))
        text = f"the whole load has coefficient {words} for 1, beside the matrix"
        text += ". If the data are those of -w, give incident_amplitudes = -1" * same([ratio], -1)
        if not is_usual(one.fit.factor, float(one.form.terms.problem.basis.k[0])):
            text += ". If all the functions share a factor, give it in scales"
        return [Suspect("load", edges, "all", text, tidy(ratio), 1)]
    turned = (one.given * one.reading.test[..., None]).conj() / one.reading.test[..., None]
    if np.abs(turned / one.fit.factor - right).max() <= tolerance:
        return [Suspect("load", edges, "conjugation", "the load is the conjugate of the right one")]
    return []


def grade_load(submission: Submission, matrix: Graded | None, tolerance: float) -> Graded:
    """Of the readings that a matrix could not tell apart, the load picks one.

    It must share a right matrix's factor and parameters. Those of a wrong matrix may be bent.
    """
    if not _usable(submission.load):
        text = "the load is zero, or holds NaN, Inf or overflow"
        return Graded([], [Suspect("load", None, "not-finite", text)])
    matrices, tried = matrix.comparisons if matrix else [], []
    options = _after_matrix(submission, matrices) if matrices else _alone(submission, tolerance)
    if matrix and matrices and matrix.suspects:
        options = chain(options, _in_itself(submission, matrices[0], tolerance))
    with np.errstate(all="ignore"):
        for one in options:
            if one.error <= tolerance:
                return Graded([one], [])
            tried += [one] * bool(np.isfinite(one.error))
        if not np.iscomplex(np.asarray(submission.load)).any():
            return Graded(
                [], [Suspect("load", None, "real-part", "the load is real: its imaginary part was lost")]
            )
        tried.sort(key=lambda one: _distance(one, tolerance))
        for one in tried if matrices else ():
            if suspects := _whole(one, tolerance):
                return Graded([one], suspects)
        best, suspects = blame(tried[:4], tolerance, fixed=bool(matrices))
    return Graded([best], suspects)
