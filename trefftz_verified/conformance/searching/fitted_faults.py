"""Faults that no dictionary can list, since the matrix itself points out their edges or their numbers."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, product

import numpy as np
from scipy.sparse import csc_array

from ..._checks import Array
from ..faults import Fault, reweighted
from ..forms.mesh import DTN, EVERY, IMPEDANCE, INTERIOR, KINDS
from ..forms.terms import Terms
from ..suspects import TERMS, Suspect, number, term_words
from .causes import CauseSearch
from .explaining import FURTHER, Explanation
from .fitting import GREEN_MULTIPLES, SAME, FreeFit, same, solver_for

_SIDE_FACTORS = ("length element", np.ones(4), "ds"), ("normal", np.array([0, 1, 1, 2]), "the normal")
"""What may have a factor on each side, and the power of that factor in each product."""
_LAST_TERMS = [(1, 1, 1, 1), (1, 1, 0, 0), (0, 0, 1, 1), *np.eye(4)]
"""The products that a line of a load may add: all, those with v or with ∂ₙv, or one."""
_MOST_FREE_MULTIPLIERS = 45


def _on_sides(search: CauseSearch, sides: Array, factors: Array, term: str, text: str) -> Explanation | None:
    """With these factors, (sides, 4), on the products; they differ from 1 on these sides."""
    words, place = search.mesh.place(edges := np.unique(search.mesh.sides.edge[sides]))
    fault = reweighted(term, f"{words}: {text}", tuple(np.unique(search.mesh.kinds[edges])), factors)
    return search.with_fault(fault, **{"where": ()} | place)


def _overwritten(search: CauseSearch) -> Iterator[Explanation | None]:
    """Edges that are left out, or own blocks that lack what was added to them before an = for +=."""
    terms, weights = search.terms, np.abs(FreeFit.of(search.terms).weights(search.sketched))
    if not (missing := weights[:, [0, 3]].max(axis=1) < SAME * weights.max()).any():
        return
    one_kind_left = missing[terms.kinds == INTERIOR].all() and len(set(terms.kinds[~missing])) == 1
    if missing[np.isin(terms.edges, terms.edges[missing])].all() and not one_kind_left:
        kept = np.outer(~missing[terms.own], np.ones(4))
        found = _on_sides(search, terms.sides[missing], kept, "all", "every term is left out")
        yield found and replace(found, errors=search.nearest.errors)
        return
    cells = np.bincount(terms.cells[:, 0], missing) > 0
    telling = np.flatnonzero(cells & (np.bincount(terms.cells[:, 0], ~missing) > 0))
    left = {kind: terms.cells[terms.on((kind,), "own") & ~missing, 0] for kind in EVERY}
    # The edges that overwrite have left their own terms in each cell that kept any.
    overwriting = [kind for kind in EVERY if np.isin(telling, left[kind]).all()]
    edges = search.mesh.narrowest_kind(telling, overwriting)
    text = f"the blocks of {cells.sum()} cells lack what some edges add, as = for += leaves them"
    text = f"{edges} edges: {text}" if edges else text
    suspects = [Suspect("matrix", edges, "overwritten", text, cells=search.mesh.listed(cells))]
    form = replace(search.form, edit_table=lambda form, table: table * ~missing[:, None, None])
    for fit, lost in [(search.model(form).fit(search.sketched), []), *search.by_terms(form)]:
        if not any(one.coefficient for one in lost):  # the terms before the line that overwrites are lost too
            shown = np.where(np.abs(fit.parameters) < SAME, np.nan, fit.parameters)
            yield search.confirm(replace(fit, parameters=shown), suspects)


def overwritten_load(search: CauseSearch) -> list[Explanation]:
    """An = for += on one kind of wall loses that wall's earlier terms, and in a corner the other edge's."""
    terms, kinds = search.terms, search.mesh.side_kinds
    for kind, kept in product(np.unique(terms.kinds[terms.kinds != DTN]), _LAST_TERMS):
        factors = np.where((kinds == kind)[:, None], kept, 1)
        form = reweighted("", "", EVERY, factors).applied(search.form)
        weights = form.split(form.weights(form.known))[0]
        fit = search.model(form, patterns=[weights]).fit(search.sketched)
        lost = np.abs(1 + fit.by_side[0]) < SAME
        corners = search.mesh.sides.cell[lost]
        overwriting = search.mesh.sides.cell[(kinds == kind) & ~lost]
        if lost.any() and np.isin(corners, overwriting).all() and search.rebuilds(fit):
            text = f"{KINDS[kind]} edges: they replace what was added to their cells, as = for += does"
            fault = reweighted("overwritten", text, EVERY, factors * ~lost[:, None])
            if found := search.with_fault(fault):
                return [replace(found, suspects=[replace(found.suspects[0], edges=KINDS[kind])])]
    return []


def _factors_by_side(search: CauseSearch) -> Iterator[Explanation | None]:
    """A wrong ds puts a factor on all the terms of a side, and a wrong normal one on each ∂ₙ."""
    terms = search.terms
    for green, (term, powers, subject) in product(GREEN_MULTIPLES, _SIDE_FACTORS):
        form = replace(search.form, green=green)
        constant = form.split(form.weights(form.known))[0] * (terms.kinds != DTN)[:, None]
        wall = form.table[..., 3] * (terms.kinds == IMPEDANCE)[:, None]  # there, δ ties the terms together
        patterns = [constant * (powers == 1), *(wall * (powers == n) for n in (1, 2) if 0 in powers)]
        fit = search.model(form, patterns=patterns).fit(search.sketched)
        factors = 1 + fit.by_side[0]
        agreeing = np.abs(factors - factors[:, None]) < SAME * np.abs(factors)
        factors = factors / factors[agreeing.sum(axis=0).argmax()]  # the commonest is taken to be right
        if (sides := np.flatnonzero(np.abs(factors - 1) > SAME)).size and search.rebuilds(fit):
            text = f"{subject} has a factor, which on the first is {number(factors[sides[0]])}"
            text = "the normal is flipped" if term == "normal" and same(factors[sides], -1) else text
            if found := _on_sides(search, sides, factors[:, None] ** powers, term, text):
                yield found
                return


def _terms_by_side(search: CauseSearch) -> Iterator[Explanation | None]:
    """One or two interior terms with any coefficient in each block, as a slip in a side's sign gives.

    The two means are not freed together: weighted means give right methods too.
    """
    terms = search.terms
    subsets = [*combinations(range(4), 1), *(set(combinations(range(4), 2)) - {(1, 2)})]
    for products, green in product(subsets, GREEN_MULTIPLES if terms.rules else [0]):
        parts = [terms.on((INTERIOR,), part) for part in ("own", "neighbour")]
        patterns = [np.outer(part, np.arange(4) == j) for part in parts for j in products]
        without = reweighted("", "", (INTERIOR,), ~np.isin(range(4), products))
        form = without.applied(replace(search.form, green=green))
        fit = search.model(form, patterns=patterns).fit(search.sketched)
        names = [TERMS[INTERIOR][j] for j in products]
        texts = [f"interior edges: {term_words(name)} has wrong coefficients, which vary" for name in names]
        suspects = [Suspect("matrix", "interior", *pair) for pair in zip(names, texts, strict=True)]
        if not fit.inadmissible.any() and (found := search.confirm(fit, suspects)):
            yield found
            return


def _without_modal_products(terms: Terms, columns: Array) -> Array:
    """These arrays, (entries, …), less their projections on all products of u's modes with v's modes."""
    assert terms.ports is not None
    count, edges, width = terms.ports.test[0].shape
    test, trial = (np.linalg.qr(one[0].reshape(count, -1).conj().T)[0] for one in terms.ports[-2:])
    blocks = columns.T.reshape(columns.shape[1], len(terms.pairs), width, width).copy()
    dense = blocks[:, terms.port_blocks].reshape(-1, edges, edges, width, width).swapaxes(2, 3)
    inside = test @ (test.conj().T @ dense.reshape(len(dense), edges * width, -1) @ trial) @ trial.conj().T
    inside = inside.reshape(dense.shape).swapaxes(2, 3)
    blocks[:, terms.port_blocks] -= inside.reshape(len(dense), -1, width, width)
    return blocks.reshape(len(blocks), -1).T


def _other_multipliers(search: CauseSearch) -> Explanation | None:
    """Any numbers in the place of the DtN multipliers, which the term −δ/(iκ) Λu ∂ₙv̄ shows mode by mode.

    Under an inexact rule the modes are not orthogonal, and Λu conj(Λv) couples them. It is projected away.
    """
    form, on = search.form, search.terms.kinds == DTN
    if (count := len(right := form.multipliers[0])) > _MOST_FREE_MULTIPLIERS:
        return None
    first = 1 if form.terms.rules else 0
    units = np.eye(4 * count)[first * count : 3 * count].reshape(-1, 4, count)
    local = replace(form, edit_multipliers=lambda form, table: 0 * table)
    model = search.model(local, added=[form.vector(modal=unit) for unit in units])
    sketched = search.sketched
    if form.terms.rules:
        columns = np.c_[csc_array(model.design).toarray(), sketched.ravel()]
        columns = _without_modal_products(form.sketch.terms, columns)
        sketched = (model.design @ solver_for(columns[:, :-1])(columns[:, -1])).reshape(sketched.shape)
    fit = model.fit(sketched)
    values = -fit.added[-count:] / (fit.parameters[form.terms.sides[on][0], 2] * form.units[on][0, 3])
    low = np.abs(form.terms.ports.modes.orders).argmin() if form.terms.ports else 0
    text = f"the multipliers are other numbers: the lowest is {number(values[low])}, for {number(right[low])}"
    changes = {"edit_multipliers": lambda form, table: values + 0 * table}
    return search.with_fault(Fault("multiplier", text, (DTN,), changes))


def fitted_causes(search: CauseSearch) -> list[Explanation]:
    """Those that rebuild the matrix. They cost more than a fault of the dictionary, having free numbers."""
    if search.unfit_off_ports.any():
        return []
    found = [_other_multipliers(search)] if search.unfit.any() else []
    for fits in (_overwritten, _factors_by_side, _terms_by_side):
        if not any(found):
            found = list(fits(search))
    return [replace(one, cost=max(one.cost, 1) + FURTHER) for one in found if one]


def fitted_causes_after(fault: Fault, search: CauseSearch) -> list[Explanation]:
    """A wrong formula for the tangent changes both the normal's direction and the sizes of normals or ds."""
    faulty = CauseSearch(fault.applied(search.form), search.given, search.tolerance)
    found = [] if faulty.unfit.any() else filter(None, _factors_by_side(faulty))
    first = search.suspect(fault)
    return [replace(one, suspects=[first, *one.suspects], cost=1 + FURTHER, errors=None) for one in found]
