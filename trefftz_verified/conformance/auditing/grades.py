"""The grades of a matrix and a load: their causes, their quadrature, or what is known without a cause."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from ..._checks import Array
from ..forms.mesh import KINDS
from ..forms.problem import AuditProblem
from ..forms.quadrature import GAUSS, Quadrature
from ..printing import digits_kept
from ..searching.explaining import NEAR, Explanation
from ..searching.hypotheses import Hypothesis
from ..searching.rules import rules_in_words
from ..suspects import Suspect
from .fields import SLACK, quadrature_effect
from .outcome import NOT_GRADED, UP_TO_QUADRATURE, ArrayGrade

Graded = tuple[ArrayGrade, list[Suspect]]
_EXTREME = 1e140
"""Squares of numbers beyond this, or below its inverse, overflow or underflow."""
_HARMLESS = 0.01
"""A rule that moves the solution by less than this passes, however small the method's own error is."""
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
    culprits = min((np.unique(cells) for cells in pairs.T), key=len)  # the rows' cells, or the columns'
    cells = mesh.listed(np.bincount(pairs.ravel()))
    return [Suspect("matrix", mesh.narrowest_kind(culprits), "pattern", text, cells=cells)]


def _wrong_blocks(array: str, one: Explanation, errors: Array) -> Suspect:
    terms, wrong = one.fit.form.terms, errors > one.tolerance
    kind = terms.narrowest_kind(wrong)
    cells = terms.problem.mesh.listed(np.bincount(terms.pairs[wrong].ravel()))
    text = f"{wrong.sum()} of the {len(wrong)} blocks differ from the form's"
    text += f", by up to {errors.max():.0e}" if one.is_near else ""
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
    if one.is_near and one.errors.max() < 10 * precision * np.abs(one.fit.rebuilt()).max():
        text = f"{words}, which explains the error. Save them in full, or raise the tolerance"
        return Suspect(array, None, "rounding", text)
    if recognised:
        return _wrong_blocks(array, one, one.errors)
    text = "no block is that of a known form, under any convention that was tried. No cause was found"
    return Suspect(array, None, "unknown", text)


def _has_unknown_form(hypothesis: Hypothesis) -> bool:
    """Whether the load is not ours where the matrix is not either. It may then be right for that matrix."""
    matrix, load = hypothesis.matrix, hypothesis.load
    if (
        not matrix
        or matrix.confirmed
        or matrix.errors is None
        or (load and load.confirmed and not load.suspects)
    ):
        return False
    blocks = matrix.fit.form.terms.block_of(*load.fit.form.terms.cells.T) if load else np.zeros(0, int)
    return bool((matrix.errors[blocks] > NEAR).all())


def graded(array: str, hypothesis: Hypothesis, stored: Array, tolerance: float) -> Graded:
    """The grade of the "matrix" or the "load". Its error is given only if the right array is confirmed."""
    if array == "load" and _has_unknown_form(hypothesis):
        text = f"{NOT_GRADED}: neither it nor its part of the matrix is that of a known form"
        return ArrayGrade(False, None, tolerance, text), []
    one = hypothesis.arrays[array]
    # A matrix shows its load's form.
    recognised = one.is_recognised or (hypothesis.matrix or one).is_recognised
    unknown = np.isnan(one.fit.form.known) & np.isnan(hypothesis.parameters) & one.fit.form.used
    shown = one.confirmed or (recognised and not unknown.any())
    error = float(one.errors.max()) if shown and one.errors is not None else None
    suspects = one.suspects if one.confirmed else [_without_cause(array, one, stored, recognised)]
    return ArrayGrade(not suspects, error, one.tolerance), suspects


def with_quadrature(hypothesis: Hypothesis, grades: dict[str, Graded]) -> dict[str, Any]:
    """The rules that were found. If all else is right, their effect too, which is added to the `grades`."""
    ruled = {
        name: one.fit
        for name, one in hypothesis.arrays.items()
        if one.fit.form.terms.rules and one.is_recognised
    }
    rules = {name: words for name, fit in ruled.items() if (words := rules_in_words(fit.form.terms))}
    if not rules or not hypothesis.is_right:
        return rules
    effect, own = quadrature_effect(hypothesis)
    for name, words in rules.items():
        fit, (grade, suspects) = ruled[name], grades[name]
        exact = replace(fit, form=replace(fit.form, terms=fit.form.terms.changed(rules=None)))
        change = np.abs(fit.rebuilt() - exact.rebuilt()).max()
        # One point on an edge is also what a closed form gives without its sinc, so no error excuses it.
        used = fit.form.terms.rules
        excused = 0 if used and Quadrature(GAUSS, 1) in used.edges else SLACK * (own or 0)
        text = f"{words}, which changes an entry by up to {change:.1e}"
        if effect > max(_HARMLESS, excused):
            cause = f"the integrals are those of {words}. An edge needs k * length / 2 + 15 Gauss points"
            suspects = [*suspects, Suspect(name, KINDS[fit.form.terms.kinds.min()], "quadrature", cause)]
        text = text if suspects else f"{UP_TO_QUADRATURE}: {text}"
        grades[name] = grade._replace(ok=not suspects, text=text), suspects
    return rules | {"effect": effect, "method_error": own}
