"""The accounts of a matrix: right under some convention, or else with the likeliest causes."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from ..._checks import Array
from .accounts import NEAR, NEARLY, Account, right_blocks
from .candidates import Candidates
from .conventions import Convention
from .explaining import FURTHER, Explainer
from .fitting import SAME, LinearModel
from .form import Form
from .proposals import proposed
from .rules import ROUNDOFF
from .skeleton import INTERIOR, KINDS
from .suspects import Suspect, number

Choice = tuple[Convention, int]
"""A convention and a time sign."""
MOST_ACCOUNTS = 8
_UNRECOGNISED = 0.02
"""If the typical block has a misfit above this under the best convention, the matrix has shown none."""
_ONE_MISTAKE = 1.9
"""A cause that costs more than this may stand for a scaling or a rule that has not been tried."""


def _right(candidates: Candidates, conventions: Iterable[Convention]) -> list[Account]:
    found = []
    for convention, sign in _choices(candidates, conventions):
        if candidates.misfits(convention).max() < candidates.tolerance_for(convention) / NEAR:
            for form in candidates.forms(convention, sign):
                matrix = candidates.explainer(convention, form).by_parameters()
                # Doubled wall parameters are a mistake, unless the factor is the UWVF's.
                if (
                    matrix
                    and not matrix.suspects
                    and (not form.uwvf_walls or matrix.fit.has_imaginary_factor)
                ):
                    found.append(Account(convention, form, matrix))
                    break
    return found


def _choices(candidates: Candidates, conventions: Iterable[Convention]) -> list[Choice]:
    choices = [(one, sign) for one in conventions for sign in candidates.signs]
    return sorted(choices, key=lambda choice: choice[0].cost(choice[1]))


def _nearest_form(candidates: Candidates, convention: Convention, sign: int) -> Form:
    """Of forms that are equally near, the commoner; least squares must be twice as near."""

    def distance(form: Form) -> float:
        misfits = candidates.explainer(convention, form).misfits(any_terms=False)
        return float(f"{np.linalg.norm(misfits) * (1 + form.least_squares):.2g}")

    return min((form for form in candidates.forms(convention, sign) if not form.any_wall_flux), key=distance)


def _with_causes(candidates: Candidates, choices: list[Choice], proposing: bool) -> list[Account]:
    """A choice is left out if it cannot come near the best so far, even where the load favours it."""
    found: list[Account] = []
    margin = NEARLY + (FURTHER if candidates.submission.load is not None else 0)
    for plain, sign in choices:
        best = min(found, key=lambda one: one.cost, default=None)
        if best and plain.cost(sign) + 1 > best.cost + margin:
            continue
        if best and candidates.score(plain) > candidates.score(best.convention) + SAME:
            continue
        form = _nearest_form(candidates, convention := plain.in_own_phases, sign)
        explainer = candidates.explainer(convention, form)
        causes = proposed(explainer) if proposing else explainer.by_faults()
        found += [Account(convention, form, one) for one in causes]
    return sorted(found, key=lambda one: one.cost)[:MOST_ACCOUNTS]


def without_cause(candidates: Candidates, choices: list[Choice]) -> list[Account]:
    """Those under which most blocks are right."""
    found = {}
    for convention, sign in choices:
        form = _nearest_form(candidates, convention, sign)
        matrix = candidates.explainer(convention, form).without_cause()
        found[Account(convention, form, matrix)] = matrix.cost
    nearest = [account for account, cost in found.items() if cost < min(found.values()) + NEARLY / 3]
    return sorted(nearest, key=lambda one: one.cost)


def _other_wavenumber(candidates: Candidates, account: Account) -> Iterator[Account]:
    """The right matrix for another k in one material, if the wrong blocks are all that material's."""
    convention, matrix, k = account.convention, account.matrix, candidates.submission.problem.functions.k
    assert matrix is not None and matrix.errors is not None
    wrong = matrix.errors > matrix.tolerance

    def explainer(x: Array, cells: Array) -> Explainer:
        moved = convention.with_wavenumbers(np.where(cells, complex(*x), k))
        return candidates.explainer(moved, replace(account.form, terms=moved.terms))

    def residual(x: Array, cells: Array) -> Array:
        one = explainer(x, cells)
        return LinearModel(one.form).by_kind(one.sketched).residual(one.sketched)

    for value in np.unique(k) if (k != k[0]).any() else ():
        cells, terms = k == value, convention.terms
        if terms.reached(cells[terms.problem.mesh.cells[terms.edges]].any(axis=1))[wrong].all():
            bounds = np.array([[0.25, -1], [2, 1]]) * abs(value)
            x = least_squares(
                residual, [value.real, 0], bounds=bounds, gtol=None, xtol=1e-14, max_nfev=15, args=[cells]
            ).x
            x[1] *= abs(x[1]) > SAME * x[0]
            if (found := explainer(x, cells).by_parameters()) and not found.suspects:
                text = f"the entries are those of k = {number(complex(*x))} where you give {number(value)}"
                listed = convention.terms.problem.mesh.listed(cells)
                suspect = Suspect("matrix", KINDS[INTERIOR], "wavenumber", text, cells=listed)
                yield replace(account, matrix=replace(found, suspects=[suspect], cost=1, errors=None))


def _shows_scales(candidates: Candidates, convention: Convention) -> bool:
    """Whether changed terms give the matrix, or right blocks join all its cells: then none has a scale."""
    for sign in candidates.signs:
        explainer = candidates.explainer(convention, candidates.form(convention, sign))
        pairs, right = convention.terms.pairs, right_blocks(explainer.without_cause())
        joined = len(np.unique(pairs[right & (pairs[:, 0] != pairs[:, 1])])) == len(convention.slots)
        if len(convention.slots) > 2 and (
            joined or explainer.misfits(True).max() < explainer.tolerance / NEAR
        ):
            return True
    return False


def matrix_accounts(candidates: Candidates, right_loads: Callable[[], list[Account]]) -> list[Account]:
    """The search tries what is cheap and common first: conventions, rules, scales, faults, proposals.

    Where the matrix shows no convention, those of `right_loads` are tried.
    """
    if found := _right(candidates, best := candidates.best()):
        return found
    best, causes, tried = best[:MOST_ACCOUNTS], list[Account](), list[Convention]()
    scaled = None
    for ruled in (False, True):
        best = [candidates.with_quadrature(one) for one in best] if ruled else best
        if found := _right(candidates, (one for one in best if one.terms.rules)):
            return found
        # Rules come first unless some blocks are exact, and the others are too or are far from it.
        misfits = candidates.misfits(best[0])
        exact = np.quantile(misfits, 0.2) < 10 * ROUNDOFF
        if not ruled and (not exact or 100 * ROUNDOFF < misfits.max() < NEAR):
            continue
        if scaled is None and not _shows_scales(candidates, best[0]):
            if found := _right(candidates, scaled := list(candidates.scaled())):
                return found
            best = [one for one in scaled if "equations" not in one.names] + best
        if exact:
            causes += _with_causes(
                candidates, _choices(candidates, (one for one in best if one not in tried)), False
            )
            tried += best
        if any(one.matrix and one.matrix.cost < _ONE_MISTAKE for one in causes) and not candidates.vacuous:
            return causes
    choices = _choices(candidates, best)
    if np.median(candidates.misfits(best[0])) > _UNRECOGNISED:
        guesses = [(one.convention, one.form.sign) for one in right_loads()[:2]]
        guesses += [(replace(one, transposed=True), sign) for one, sign in guesses]
        choices = (guesses or _choices(candidates, candidates.plainest)) + choices[:2]
    causes += _with_causes(candidates, [choice for choice in choices if choice[0] not in tried], False)
    if causes:
        return causes
    nearest = without_cause(candidates, choices)
    likely = [(one.convention, one.form.sign) for one in nearest[:2]]
    causes = _with_causes(candidates, list(dict.fromkeys(choices[:2] + likely)), True)
    return causes or list(_other_wavenumber(candidates, nearest[0])) or nearest
