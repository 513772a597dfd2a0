"""An audit from start to end."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from ..._threads import one_blas_thread
from ..files.arrays import read_arrays
from ..forms.mesh import KINDS, AuditMesh
from ..numbers import Pairs
from ..searching import findings
from ..searching.candidates import Candidates
from ..searching.hypotheses import Hypothesis
from ..searching.search import hypotheses_of
from ..searching.submission import Submission
from . import grades
from .confirm import confirm
from .drawing import Picture
from .fields import AMPLIFICATION, FieldGrade, field_views, grade_coefficients, grade_samples
from .inputs import InputArrays, is_name
from .outcome import NOT_GRADED, ArrayGrade, Audit
from .properties import method_properties
from .submission import submission_of

TOLERANCE = 1e-8
"""Half the digits of binary64. Closed forms for edge integrals can lose that many; entries are of order 1."""
_EQUALLY_LIKELY = 0.1


def _unroundness(mesh: AuditMesh) -> float:
    """How far the ends of the arcs are from their circles, relative to the arcs' lengths."""
    chains = mesh.chains(np.flatnonzero(mesh.sweeps))
    circles = [(mesh.circle(chain), np.abs(mesh.sweeps[chain]).min()) for chain in chains]
    return max((circle[2] / sweep for circle, sweep in circles if circle), default=0.0)


def _system(
    submission: Submission, tolerance: float
) -> tuple[Candidates, list[Hypothesis], dict[str, grades.Graded]]:
    """The hypotheses and grades of the matrix and the load. One that is spoilt as a whole is not searched."""
    stored, problem, matrix = {}, submission.problem, submission.matrix
    if matrix is not None:
        stored["matrix"] = matrix.data, matrix.row
    if submission.load is not None:
        stored["load"] = submission.load, np.arange(len(submission.load))
    spoilt = {name: found for name in stored if (found := grades.unusable(name, *stored[name], problem))}
    candidates = Candidates(replace(submission, **dict.fromkeys(spoilt)), tolerance)  # type: ignore[arg-type]
    hypotheses, graded = hypotheses_of(candidates), {}
    for name, (values, _) in stored.items():
        if name in spoilt:
            graded[name] = ArrayGrade(False, None, tolerance), spoilt[name]
        else:
            graded[name] = grades.graded(name, hypotheses[0], values, tolerance)
    if matrix is not None and "matrix" not in spoilt:
        (grade, suspects) = graded["matrix"]
        stray = grades.stray_entries(matrix, candidates.outside, problem, tolerance)
        graded["matrix"] = grade._replace(ok=grade.ok and not stray), stray + suspects
    return candidates, hypotheses, graded


def _properties(candidates: Candidates, hypotheses: list[Hypothesis]) -> dict[str, Any]:
    """Those of a matrix without a cause."""
    matrix, one = candidates.submission.matrix, hypotheses[0].matrix if hypotheses else None
    if matrix is None or one is None or one.confirmed or one.errors is None:
        return {}
    shown, tolerance = one.is_recognised, one.errors.max() if one.is_near else candidates.tolerance
    conventions = [one.convention for one in hypotheses] if shown else [*candidates.named, *candidates.rare]
    return method_properties(matrix, conventions, AMPLIFICATION * tolerance, shown)


def _fields(
    candidates: Candidates, hypotheses: list[Hypothesis], graded: dict[str, grades.Graded], tolerance: float
) -> dict[str, FieldGrade]:
    """Those that can be graded; all are added to `graded`. A wrong system's solution adds no suspect."""
    submission, found = candidates.submission, {}
    is_right = all(grade.ok for grade, _ in graded.values())
    graders = {"coefficients": grade_coefficients, "sample_values": grade_samples}
    for (name, grader), given in zip(
        graders.items(), (submission.coefficients, submission.samples), strict=True
    ):
        try:
            if given is not None:
                one = found[name] = grader(submission, list(field_views(candidates, hypotheses)), tolerance)
                graded[name] = (
                    ArrayGrade(one.ok, one.error, one.allowed, one.text),
                    one.suspects if is_right else [],
                )
        except ValueError as error:
            if is_right:
                raise
            graded[name] = ArrayGrade(False, None, tolerance, f"{NOT_GRADED}: {error}"), []
    return found


def _picture(mesh: AuditMesh, hypotheses: list[Hypothesis], tolerance: float) -> Picture:
    """Of the first wrong array, or else the first; with no blocks if its errors are not confirmed."""
    arrays = hypotheses[0].arrays.items() if hypotheses else ()
    for name, one in sorted(arrays, key=lambda array: array[1].confirmed and not array[1].suspects)[:1]:
        if one.errors is not None and one.is_recognised:
            terms = one.fit.form.terms
            return Picture(
                terms.problem.mesh, name, terms.pairs, np.nan_to_num(one.errors, posinf=1), tolerance
            )
    return Picture(mesh, "matrix", np.zeros((0, 2), int), np.zeros(0), tolerance)


def _likeliest(hypotheses: list[Hypothesis]) -> list[Hypothesis]:
    """Those that confirm their conventions, and that the matrix and the load leave open."""
    shown = [one for one in hypotheses if any(array.is_recognised for array in one.arrays.values())]
    if shown and shown[0].is_right:
        return [one for one in shown if one.is_right]
    return [one for one in shown if one.cost < shown[0].cost + _EQUALLY_LIKELY]


def _report(submission: Submission, asked: float | None) -> Audit:
    mesh, notes = submission.problem.mesh, list(submission.notes)
    tolerance = asked or max(TOLERANCE, 100 * _unroundness(mesh))
    if not asked and tolerance > TOLERANCE:
        notes.append("the tolerance is raised, since the ends of the arcs are not exactly on their circle")
    candidates, hypotheses, graded = _system(submission, tolerance)
    quadrature = grades.with_quadrature(hypotheses[0], graded) if hypotheses else {}
    likeliest = _likeliest(hypotheses)
    fields = _fields(
        candidates, likeliest, graded, AMPLIFICATION * tolerance + 2 * quadrature.get("effect", 0)
    )

    conventions: dict[str, Any] = {"index_base": mesh.base}
    solved = [one.view.hypothesis for one in fields.values() if one.ok]
    if likeliest:
        likeliest = solved[:1] if solved and likeliest[0].is_right else likeliest  # the solution decides
        conventions |= findings.function_words(submission, likeliest[0]) | findings.form_words(likeliest[0])
        notes += findings.caveats(submission, likeliest, conventions)
    elif solved:  # values alone show nothing of the functions
        words = findings.function_words(submission, solved[0])
        conventions |= {key: words[key] for key in words if "coefficients" in fields or key == "arcs"}
    suspects = [suspect for _, own in graded.values() for suspect in own]
    if hypotheses and hypotheses[0].suspects and hypotheses[0].is_explained:
        suspects += findings.alternatives(submission, hypotheses)
    used = likeliest or [one.view.hypothesis for one in fields.values()]
    edges = {KINDS[kind]: int(count) for kind, count in enumerate(np.bincount(mesh.kinds)) if count}
    return Audit(
        submission.implementation,
        {"cells": len(mesh.corners), "unknowns": len(submission.problem.cell_of), "edges": edges},
        {name: grade for name, (grade, _) in graded.items()},
        conventions,
        tuple(suspects),
        fields["sample_values"].steps if "sample_values" in fields else (),
        confirm(used[0].convention.terms, max(tolerance, TOLERANCE)) if used else {},
        tuple(notes),
        _picture(mesh, likeliest, tolerance),
        quadrature,
        _properties(candidates, hypotheses),
    )


def audit(
    source: str | PathLike[str] | Mapping[str, Any] | None = None,
    /,
    *,
    tolerance: float | None = None,
    **arrays: Any,
) -> Audit:
    """Grade another code's matrix, load or solution on its own mesh, and locate its mistake.

    A cause is stated only if rebuilding the arrays with it gives the author's arrays. Arrays that do not
    make a problem within the limits raise ValueError. docs/audit.md lists the arrays.

    Parameters
    ----------
    source
        A .mat, .npz or JSON file, or a mapping of the same arrays.
    tolerance
        The error allowed in an entry, from 1e-14 to 1e-2. The default is 1e-8.
    arrays
        Keywords for arrays that are added to those of `source`, or replace them.
    """
    if tolerance is not None and not 1e-14 <= tolerance <= 1e-2:
        raise ValueError(f"tolerance must lie between 1e-14 and 1e-2, got {tolerance!r}")
    if not isinstance(source, str | PathLike | Mapping | None):
        raise ValueError(f"give a file's path or a mapping of named arrays, not {type(source).__name__}")
    try:
        given = (
            read_arrays(source, is_name)
            if isinstance(source, str | PathLike)
            else Pairs((str(name), value) for name, value in (source or {}).items())
        )
        submission = submission_of(InputArrays(given, arrays))
        with one_blas_thread(), np.errstate(all="ignore"):  # a convention that overflows is infinitely far
            return _report(submission, tolerance)
    except ValueError as error:
        if isinstance(source, str | PathLike):
            raise ValueError(f"{source}: {error}") from None
        raise
