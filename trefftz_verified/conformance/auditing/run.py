"""An audit from start to end."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from ..._threads import one_blas_thread
from ..numbers import Pairs
from . import findings
from .accounts import NEAR, Account, is_recognised, shown_parameters
from .arrays import read_arrays
from .candidates import Candidates
from .confirm import confirm
from .drawing import Picture
from .explaining import Explanation
from .fields import FieldGrade, field_views, grade_coefficients, grade_samples, quadrature_effect
from .inputs import InputArrays, is_name
from .outcome import RIGHT, UNDECIDED, UP_TO_QUADRATURE, WRONG, ArrayGrade, Audit
from .properties import method_properties
from .rules import rules_in_words
from .search import accounts_of
from .skeleton import KINDS, AuditMesh
from .submission import Submission, submission_of
from .suspects import Suspect

TOLERANCE = 1e-8
"""Half the digits of binary64. Closed forms for edge integrals can lose that many; entries are of order 1."""
_FIELD_ALLOWANCE = 100
"""A solve may magnify the errors of the entries this many times."""
_HARMLESS = 0.01
"""A rule fails only if it moves the solution by more than this, and by more than the method's own error."""


def _unroundness(mesh: AuditMesh) -> float:
    """How far the ends of the arcs are from their circles, relative to the arcs' lengths."""
    chains = mesh.chains(np.flatnonzero(mesh.sweeps))
    circles = [(mesh.circle(chain), np.abs(mesh.sweeps[chain]).min()) for chain in chains]
    return max((circle[2] / sweep for circle, sweep in circles if circle), default=0.0)


class _Auditor:
    """Collects the parts of a report, step by step."""

    def __init__(self, submission: Submission, asked: float | None) -> None:
        self.mesh, self.notes = submission.problem.mesh, list(submission.notes)
        self.tolerance = asked or max(TOLERANCE, 100 * _unroundness(self.mesh))
        if not asked and self.tolerance > TOLERANCE:
            self.notes.append(
                "the tolerance is raised, since the ends of the arcs are not exactly on their circle"
            )
        self.cells = np.nonzero(submission.problem.functions.present)[0]
        self.stored = {
            "matrix": None if submission.matrix is None else submission.matrix.data,
            "load": submission.load,
        }
        self.grades, self.suspects = dict[str, ArrayGrade](), list[Suspect]()
        self.quadrature, self.properties = dict[str, Any](), dict[str, Any]()
        for name, values in self.stored.items():
            rows = (
                self.cells
                if name == "load" or submission.matrix is None
                else self.cells[submission.matrix.row]
            )
            if values is not None and (suspect := findings.unusable(name, values, rows, self.mesh)):
                self._fail(suspect)
                submission = replace(submission, **{name: None})  # type: ignore[arg-type]
        self.submission, self.candidates = submission, Candidates(submission, self.tolerance)
        self.accounts = accounts_of(self.candidates)

    def _fail(self, suspect: Suspect) -> None:
        self.suspects.append(suspect)
        self.grades[suspect.array] = self.grades.get(
            suspect.array, ArrayGrade(False, None, self.tolerance)
        )._replace(ok=False)

    def _grade_array(self, name: str, one: Explanation | None, matrix: Explanation | None) -> None:
        stored = self.stored[name]
        assert stored is not None
        # Where the matrix's blocks are not those of a known form, its load need not be either.
        if (
            one
            and matrix
            and one is not matrix
            and not matrix.confirmed
            and (one.suspects or not one.confirmed)
        ):
            terms, wrong = matrix.fit.form.terms, matrix.errors > NEAR  # type: ignore[operator]
            one = None if wrong[terms.block_of(*one.fit.form.terms.cells.T)].all() else one
        if one is None:
            self.grades[name] = ArrayGrade(
                False,
                None,
                self.tolerance,
                "not graded: it belongs to no known form, and nor does its part of the matrix",
            )
            return
        measured = one.errors is not None and is_recognised(one)
        measured &= one.confirmed or not np.isnan(shown_parameters(one)[one.fit.form.used]).any()
        error = float(np.max(one.errors)) if measured else None  # type: ignore[arg-type]
        self.grades[name] = ArrayGrade(one.confirmed and not one.suspects, error, one.tolerance)
        self.suspects += (
            one.suspects
            if one.confirmed
            else findings.real_only(name, stored) or [findings.without_cause(name, one, stored)]
        )
        if one.fit.form.terms.rules and is_recognised(one) and (words := rules_in_words(one.fit.form.terms)):
            self.quadrature[name] = words

    def _grade_quadrature(self, account: Account) -> None:
        """Only a system that is otherwise right has an effect to measure."""
        effect, own = quadrature_effect(account)
        for name, rules in self.quadrature.items():
            fit = account.arrays[name].fit
            exact = replace(fit.form, terms=fit.form.terms.changed(rules=None))
            error = float(
                np.abs(fit.form.blocks(fit.weights) - exact.blocks(fit.weights)).max() / abs(fit.factor)
            )
            text = f"{UP_TO_QUADRATURE}: {rules}, which changes an entry by up to {error:.1e}"
            self.grades[name] = self.grades[name]._replace(text=text)
            if effect > max(_HARMLESS, own or 0):
                kind = KINDS[fit.form.terms.kinds.min()]
                text = f"the integrals are those of {rules}. An edge needs k * length / 2 + 15 Gauss points"
                self._fail(Suspect(name, kind, "quadrature", text))
        self.quadrature |= {"effect": effect, "method_error": own}

    def _grade_system(self) -> None:
        best, matrix = self.accounts[0], self.submission.matrix
        if matrix is not None:
            self.suspects += findings.stray_entries(
                matrix, self.candidates.outside, self.cells, self.mesh, self.tolerance
            )
        for name in (name for name in self.stored if getattr(self.submission, name) is not None):
            self._grade_array(name, best.arrays.get(name), best.matrix)
        for suspect in [suspect for suspect in self.suspects if suspect.term == "pattern"]:
            self.grades[suspect.array] = self.grades[suspect.array]._replace(ok=False)
        if best.is_right and self.quadrature:
            self._grade_quadrature(best)
        if best.suspects and all(one.confirmed for one in best.arrays.values()):
            self.suspects = findings.with_alternatives(self.submission, self.accounts, self.suspects)
        if matrix is not None and best.matrix and not best.matrix.confirmed:
            shown, candidates = is_recognised(best.matrix), self.candidates
            conventions = (
                [one.convention for one in self.accounts] if shown else [*candidates.named, *candidates.rare]
            )
            rounding = (
                0
                if best.matrix.errors is None or best.matrix.errors.max() > NEAR
                else best.matrix.errors.max()
            )
            self.properties = method_properties(
                matrix, conventions, _FIELD_ALLOWANCE * max(self.tolerance, rounding), shown
            )

    def _grade_fields(self, accounts: list[Account]) -> dict[str, FieldGrade]:
        grades, submission = {}, self.submission
        tolerance = _FIELD_ALLOWANCE * self.tolerance + 2 * self.quadrature.get("effect", 0)
        for name, given, grader in (
            ("coefficients", submission.coefficients, grade_coefficients),
            ("sample_values", submission.samples, grade_samples),
        ):
            if given is None:
                continue
            try:
                grade = grades[name] = grader(
                    submission, list(field_views(self.candidates, accounts)), tolerance
                )
                self.grades[name] = ArrayGrade(grade.ok, grade.error, grade.allowed, grade.text)
            except ValueError as error:
                if not self.grades or all(grade.ok for grade in self.grades.values()):
                    raise
                self.grades[name] = ArrayGrade(False, None, tolerance, f"not graded: {error}")
        # A wrong system has a wrong solution, which adds nothing.
        self.suspects = self.suspects or [suspect for grade in grades.values() for suspect in grade.suspects]
        return grades

    def _verdict(self) -> str:
        if all(grade.ok for grade in self.grades.values()):
            return UP_TO_QUADRATURE if self.quadrature else RIGHT
        unknown = all(
            suspect.term == "unknown" and suspect.array != "coefficients" for suspect in self.suspects
        )
        return UNDECIDED if unknown and self.properties.get("consistent") is not False else WRONG

    def _picture(self, accounts: list[Account]) -> Picture:
        arrays = accounts[0].arrays if accounts else {}
        shown = {name: one for name, one in arrays.items() if one.errors is not None and is_recognised(one)}
        for name in sorted(shown, key=lambda name: self.grades[name].ok):
            terms = shown[name].fit.form.terms
            return Picture(
                terms.problem.mesh, name, terms.pairs, np.minimum(shown[name].errors, 1e3), self.tolerance
            )  # type: ignore[arg-type]
        return Picture(self.mesh, "matrix", np.zeros((0, 2), int), np.zeros(0), self.tolerance)

    def report(self) -> Audit:
        submission, conventions, reference = self.submission, dict[str, Any](index_base=self.mesh.base), {}
        if self.accounts:
            self._grade_system()
        accounts = [one for one in self.accounts if any(map(is_recognised, one.arrays.values()))]
        accounts = [
            one
            for one in accounts
            if one.is_right == accounts[0].is_right and (one.is_right or one.cost < accounts[0].cost + 0.1)
        ]
        fields = self._grade_fields(accounts)
        solved = [grade.view.account for grade in fields.values() if grade.ok]
        if accounts:
            if solved and accounts[0].is_right:  # the solution has decided
                accounts = solved[:1]
            conventions |= findings.function_words(submission, accounts[0]) | findings.form_words(accounts[0])
            self.notes += findings.caveats(submission, accounts, conventions)
        elif solved:
            words = findings.function_words(submission, solved[0])
            conventions |= {key: words[key] for key in words if "coefficients" in fields or key == "arcs"}
        if used := accounts or [grade.view.account for grade in fields.values()]:
            reference = confirm(used[0].convention.terms, max(self.tolerance, TOLERANCE))
        edges = {KINDS[kind]: int(count) for kind, count in enumerate(np.bincount(self.mesh.kinds)) if count}
        problem = {"cells": len(self.mesh.corners), "unknowns": len(self.cells), "edges": edges}
        grades = {
            name: self.grades[name]
            for name in ("matrix", "load", "coefficients", "sample_values")
            if name in self.grades
        }
        steps = fields["sample_values"].steps if "sample_values" in fields else ()
        parts = problem, grades, conventions, tuple(self.suspects), steps, reference, tuple(self.notes)
        return Audit(
            submission.implementation,
            *parts,
            self._picture(accounts),
            self._verdict(),
            self.quadrature,
            self.properties,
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
            return _Auditor(submission, tolerance).report()
    except ValueError as error:
        if isinstance(source, str | PathLike):
            raise ValueError(f"{source}: {error}") from None
        raise
