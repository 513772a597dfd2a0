"""The grades of a matrix and a load: their causes, their quadrature, or what is known without a cause."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from ..._checks import Array
from ..printing import digits_kept
from .accounts import NEAR, Account, is_near, is_recognised
from .explaining import Explanation
from .fields import quadrature_effect
from .outcome import NOT_GRADED, UP_TO_QUADRATURE, ArrayGrade
from .problem import AuditProblem
from .rules import rules_in_words
from .skeleton import INTERIOR, KINDS
from .suspects import Suspect

Graded = tuple[ArrayGrade, list[Suspect]]
_EXTREME = 1e140
"""Squares of numbers beyond this, or below its inverse, overflow or underflow."""
_HARMLESS, _HARMFUL = 0.01, 0.1
"""A rule fails if it moves the solution by more than the method's own error, held between these two."""
_MOST_NAMED = 12


def unusable(array: str, values: Array, rows: Array, problem: AuditProblem) -> list[Suspect]:
    """What spoils an array as a whole. `rows` has the row of each value."""
    if (bad := ~np.isfinite(values)).any():
        cells = problem.mesh.listed(np.bincount(problem.cell_of[rows[bad]]))
        text = f"{bad.sum()} entries are NaN or Inf, first in cell {cells[0]}"
        return [Suspect(array, None, "not-finite", text, cells=cells)]
    if not 1 / _EXTREME < np.abs(values).max(initial=0) < _EXTREME:
        return [Suspect(array, None, "size", "the entries are zero, or too small or large to be squared")]
    return []


def stray_entries(
    matrix: coo_array, outside: Array, problem: AuditProblem, tolerance: float
) -> list[Suspect]:
    """Those entries `outside` the blocks that are not negligible."""
    mesh, sizes = problem.mesh, np.sqrt(np.abs(matrix.diagonal()))
    large = outside & (np.abs(matrix.data) > tolerance * sizes[matrix.row] * sizes[matrix.col])
    if not large.any():
        return []
    pairs = np.unique(problem.cell_of[np.c_[matrix.row, matrix.col][large]], axis=0)
    first, second = pairs[0] + mesh.base
    text = f"{len(pairs)} of the blocks couple cells that share no edge, such as {first} and {second}"
    if len(pairs) > len(mesh.corners):
        text += ". The unknowns must run cell after cell, in the order of cells"
    beside = {kind: mesh.touching(mesh.kinds == kind) for kind in np.unique(mesh.kinds)}
    covering = (kind for kind in beside if beside[kind][pairs].any(axis=1).all())
    kind = min(covering, key=lambda kind: beside[kind].sum(), default=INTERIOR)
    return [Suspect("matrix", KINDS[kind], "pattern", text, cells=mesh.listed(np.bincount(pairs.ravel())))]


def _wrong_blocks(array: str, one: Explanation, errors: Array) -> Suspect:
    terms, wrong = one.fit.form.terms, errors > one.tolerance
    kind, cells = (
        terms.narrowest_kind(wrong),
        terms.problem.mesh.listed(np.bincount(terms.pairs[wrong].ravel())),
    )
    text = f"{wrong.sum()} of the {len(wrong)} blocks differ from the form's"
    text += f", by up to {errors.max():.0e}" if is_near(one) else ""
    if not wrong.all():
        own = set(np.equal(*terms.pairs[wrong].T)) if array == "matrix" else set()
        which = "own " if own == {True} else "off-diagonal " if own == {False} else ""
        names = ", ".join(map(str, cells[:_MOST_NAMED])) + (" and more" if cells[_MOST_NAMED:] else "")
        text += f", and the others are right. They are {which}blocks of the cells {names}"
        text += "" if kind is None else f", and {KINDS[kind]} edges add to them all"
    edges = None if kind is None or wrong.all() else KINDS[kind]
    return Suspect(array, edges, "unknown", f"{text}. No cause was found", cells=cells)


def _without_cause(array: str, one: Explanation, stored: Array, recognised: bool) -> Suspect:
    """What the `stored` numbers show in themselves, or else which blocks are wrong and which are right."""
    assert one.errors is not None
    precision, words = digits_kept(stored)
    if not stored.imag.any():
        text = "every entry is real, as after Octave's jsonencode or an assignment to a real array"
        return Suspect(array, None, "real-part", text)
    if is_near(one) and one.errors.max() < 10 * precision * np.abs(one.fit.rebuilt()).max():
        text = f"{words}, which explains the error. Save them in full, or raise the tolerance"
        return Suspect(array, None, "rounding", text)
    if recognised:
        return _wrong_blocks(array, one, one.errors)
    text = "no block is that of a known form, under any convention that was tried. No cause was found"
    return Suspect(array, None, "unknown", text)


def _has_unknown_form(account: Account) -> bool:
    """Whether the load is not ours where the matrix is not either. It may then be right for that matrix."""
    matrix, load = account.matrix, account.load
    if (
        not matrix
        or matrix.confirmed
        or matrix.errors is None
        or (load and load.confirmed and not load.suspects)
    ):
        return False
    blocks = matrix.fit.form.terms.block_of(*load.fit.form.terms.cells.T) if load else np.zeros(0, int)
    return bool((matrix.errors[blocks] > NEAR).all())


def graded(array: str, account: Account, stored: Array, tolerance: float) -> Graded:
    """The grade of the "matrix" or the "load". Its error is given only if the right array is confirmed."""
    if array == "load" and _has_unknown_form(account):
        text = f"{NOT_GRADED}: neither it nor its part of the matrix is that of a known form"
        return ArrayGrade(False, None, tolerance, text), []
    one = account.arrays[array]
    recognised = any(
        map(is_recognised, (one, account.matrix or one))
    )  # a matrix shows its load's conventions
    unknown = np.isnan(one.fit.form.known) & np.isnan(account.parameters) & one.fit.form.used
    shown = one.confirmed or (recognised and not unknown.any())
    error = float(one.errors.max()) if shown and one.errors is not None else None
    suspects = one.suspects if one.confirmed else [_without_cause(array, one, stored, recognised)]
    return ArrayGrade(not suspects, error, one.tolerance), suspects


def with_quadrature(account: Account, grades: dict[str, Graded]) -> dict[str, Any]:
    """The rules that were found. If all else is right, their effect too, which is added to the `grades`."""
    ruled = {
        name: one.fit
        for name, one in account.arrays.items()
        if one.fit.form.terms.rules and is_recognised(one)
    }
    rules = {name: words for name, fit in ruled.items() if (words := rules_in_words(fit.form.terms))}
    if not rules or not account.is_right:
        return rules
    effect, own = quadrature_effect(account)
    for name, words in rules.items():
        fit, (grade, suspects) = ruled[name], grades[name]
        exact = replace(fit, form=replace(fit.form, terms=fit.form.terms.changed(rules=None)))
        change = np.abs(fit.rebuilt() - exact.rebuilt()).max()
        if effect > np.clip(own or 0, _HARMLESS, _HARMFUL):
            text = f"the integrals are those of {words}. An edge needs k * length / 2 + 15 Gauss points"
            suspects = [*suspects, Suspect(name, KINDS[fit.form.terms.kinds.min()], "quadrature", text)]
        text = f"{UP_TO_QUADRATURE}: {words}, which changes an entry by up to {change:.1e}"
        grades[name] = grade._replace(ok=not suspects, text=text), suspects
    return rules | {"effect": effect, "method_error": own}
