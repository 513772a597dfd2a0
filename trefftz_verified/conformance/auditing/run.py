"""An audit from start to end."""

from collections.abc import Mapping
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from ..._threads import one_blas_thread
from ..numbers import Pairs
from . import found
from .arrays import read_arrays
from .blame import Comparison
from .confirm import confirm
from .drawing import Picture
from .loads import grade_load, witness
from .matrices import Graded, grade_matrix
from .named import Named, is_name
from .outcome import Audit, Part
from .readings import Setting
from .skeleton import KINDS, Skeleton
from .solutions import Verdict, grade_coefficients, grade_samples, views
from .submission import Submission, submission_of
from .suspects import Suspect

TOLERANCE = 1e-8
"""Half the digits of binary64. Closed forms for edge integrals can lose that many; entries are of order 1."""


def _unroundness(skeleton: Skeleton) -> float:
    """How far the ends of the arcs are from their circles, relative to the arcs' lengths."""
    arcs = np.flatnonzero(skeleton.sweeps)
    circles = [
        (skeleton.circle(chain), np.abs(skeleton.sweeps[chain]).min()) for chain in skeleton.chains(arcs)
    ]
    return max((circle[2] / sweep for circle, sweep in circles if circle), default=0.0)


def _by_rows(graded: Graded) -> Graded:
    """A factor on each equation is harmless only if the load has it too."""
    text = "each equation has a factor of its own. That is harmless if the load has the same; give the load"
    if graded.suspects or graded.comparisons[0].reading.rows is None:
        return graded
    return Graded(graded.comparisons, [Suspect("matrix", None, "equations", text)])


def _system(submission: Submission, tolerance: float) -> dict[str, Graded]:
    graded = {}
    if submission.matrix is not None:
        graded["matrix"] = grade_matrix(submission, tolerance, partial(witness, submission, tolerance))
    if submission.load is not None:
        graded["load"] = grade_load(submission, graded.get("matrix"), tolerance)
    if "matrix" in graded and ("load" not in graded or graded["load"].suspects):
        graded["matrix"] = _by_rows(graded["matrix"])
    return graded


def _fields(submission: Submission, comparisons: list[Comparison], tolerance: float) -> dict[str, Verdict]:
    verdicts = {}
    with np.errstate(all="ignore"):  # a reading that overflows is at an infinite distance
        if submission.coefficients is not None:
            verdicts["coefficients"] = grade_coefficients(
                submission, list(views(submission, comparisons)), tolerance
            )
        if submission.samples is not None:
            verdicts["sample_values"] = grade_samples(
                submission, list(views(submission, comparisons)), tolerance
            )
    return verdicts


def _confirmed(submission: Submission, setting: Setting, tolerance: float) -> dict[str, float]:
    entries, difference = confirm(setting, submission.problem.data)
    if not difference <= max(tolerance, TOLERANCE):
        raise ValueError(
            f"this problem cannot be audited: our own entries differ from the reference's by {difference:.1e}"
        )
    return {"entries": entries, "difference": difference}


def _audit(submission: Submission, asked: float | None) -> Audit:
    skeleton, notes = submission.problem.skeleton, list(submission.notes)
    tolerance = asked or max(TOLERANCE, 100 * _unroundness(skeleton))
    if not asked and tolerance > TOLERANCE:
        notes.append("the tolerance is raised, since the ends of the arcs are not exactly on their circle")
    system = _system(submission, tolerance)
    compared = {name: graded.comparisons for name, graded in system.items() if graded.comparisons}
    latest = compared.get("load") or compared.get("matrix") or []
    verdicts = _fields(submission, latest, tolerance)

    parts, suspects = {}, [suspect for graded in system.values() for suspect in graded.suspects]
    for name, graded in system.items():
        parts[name] = Part(
            not graded.suspects, compared[name][0].error if name in compared else None, tolerance
        )
    # A wrong system has a wrong solution, which adds nothing.
    suspects = suspects or [suspect for verdict in verdicts.values() for suspect in verdict.suspects]
    parts |= {name: Part(not v.suspects, v.error, v.allowed, v.text) for name, v in verdicts.items()}

    conventions: dict[str, Any] = {"index_base": skeleton.base}
    setting, picture = None, Picture(skeleton, "matrix", np.zeros((0, 2), int), np.zeros(0), tolerance)
    if latest:
        one, setting = latest[0], latest[0].reading.setting
        # The load has picked its reading from those that the matrix left.
        form = next(
            (
                m
                for m in compared.get("matrix", [])
                if m.reading.transposed == one.reading.transposed
                and m.form.flux == one.form.flux
                and m.reading.conjugate == one.reading.conjugate
                and m.reading.order is one.reading.order
            ),
            one,
        )
        conventions |= found.of_functions(submission, one.reading, one.form.flux) | found.of_form(form)
        notes += found.caveats(submission, form)
        array = next((name for name in compared if not parts[name].ok), next(iter(compared)))
        shown = compared[array][0]
        errors = np.abs(shown.residual).max(axis=(1, 2))
        picture = Picture(setting.problem.skeleton, array, shown.form.terms.pairs, errors, tolerance)
    elif verdicts:
        view = next(iter(verdicts.values())).view
        setting, about = view.reading.setting, found.of_functions(submission, view.reading, view.solve.flux)
        conventions |= {
            key: value for key, value in about.items() if "coefficients" in verdicts or key == "arcs"
        }

    edges = {KINDS[kind]: int(count) for kind, count in enumerate(np.bincount(skeleton.kinds)) if count}
    problem = {
        "cells": len(skeleton.corners),
        "unknowns": int(submission.problem.basis.present.sum()),
        "edges": edges,
    }
    steps = verdicts["sample_values"].steps if "sample_values" in verdicts else ()
    reference = _confirmed(submission, setting, tolerance) if setting else {}
    return Audit(
        submission.implementation,
        problem,
        parts,
        conventions,
        tuple(suspects),
        steps,
        reference,
        tuple(notes),
        picture,
    )


def audit(
    source: str | PathLike[str] | Mapping[str, Any] | None = None,
    /,
    *,
    tolerance: float | None = None,
    **arrays: Any,
) -> Audit:
    """Grade another code's matrix, load or solution on its own mesh, and locate its mistake.

    `source` is a .mat, .npz or JSON file, or a mapping of the same arrays; keywords add or replace arrays.
    Arrays that do not make a problem within the limits raise ValueError. See docs/audit.md.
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
        with one_blas_thread():
            return _audit(submission_of(Named(given, arrays)), tolerance)
    except ValueError as error:
        if isinstance(source, str | PathLike):
            raise ValueError(f"{source}: {error}") from None
        raise
