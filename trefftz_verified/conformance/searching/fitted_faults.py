"""Faults that no dictionary can list, since the array itself points out their edges or their numbers."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, combinations, product

import numpy as np
from scipy.sparse import csc_array

from ..._checks import Array
from ..faults import Fault, reweighted
from ..forms.form import Form
from ..forms.mesh import DTN, EVERY, IMPEDANCE, INTERIOR, KINDS, LOCAL_WALLS
from ..forms.quadrature import GAUSS, Quadrature, Rules
from ..forms.terms import Terms
from ..suspects import TERMS, Suspect, number, term_words
from .causes import CauseSearch
from .explaining import Explanation
from .fitting import GREEN_MULTIPLES, SAME, FreeFit, same, solver_for
from .priors import FURTHER, TERM
from .subsets import uwvf_terms

_SIDE_FACTORS = ("length element", np.ones(4), "ds"), ("normal", np.array([0, 1, 1, 2]), "the normal")
"""What may have a factor on each side, and the power of that factor in each product."""
_LAST_TERMS = np.r_[[(1, 1, 1, 1), (1, 1, 0, 0), (0, 0, 1, 1)], np.eye(4)]
"""The products that a line of a load may add: all, those with v or with ∂ₙv, or one."""
_MOST_FREE_MULTIPLIERS = 45
"""Each has three dense columns."""
_USUAL_POINTS = range(3, 11)
"""With more Gauss points on a dtn edge, the integrals are mostly exact to the tolerance."""


def _on_sides(search: CauseSearch, sides: Array, factors: Array, term: str, text: str) -> Explanation | None:
    """With these factors, (sides, 4), on the products; they differ from 1 on these sides."""
    words, place = search.mesh.place(edges := np.unique(search.mesh.sides.edge[sides]))
    fault = reweighted(term, f"{words}: {text}", tuple(np.unique(search.mesh.kinds[edges])), factors)
    return search.with_fault(replace(fault, place=place))


def _overwritten(search: CauseSearch, cells: Array, edges: str | None) -> list[Suspect]:
    which = "the blocks of 1 cell" if cells.sum() == 1 else f"the blocks of {cells.sum()} cells"
    text = f"{which} lack terms that were added to them, as = for += leaves them"
    text = f"{edges} edges: {text}" if edges else text
    return [Suspect(search.array, edges, "overwritten", text, cells=search.mesh.listed(cells))]


def _missing_contributions(search: CauseSearch) -> Iterator[Explanation | None]:
    """Edges that are left out, or blocks of a matrix that lack all that some sides had added to them."""
    terms, weights = search.terms, np.abs(FreeFit.of(search.terms).weights(search.sketched))
    if not (missing := weights[:, [0, 3]].max(axis=1) < SAME * weights.max()).any():
        return
    one_kind_left = missing[terms.kinds == INTERIOR].all() and len(set(terms.kinds[~missing])) == 1
    if missing[np.isin(terms.edges, terms.edges[missing])].all() and not one_kind_left:
        kept = np.outer(~missing[terms.own], np.ones(4))
        found = _on_sides(search, terms.sides[missing], kept, "all", "every term is left out")
        yield found and replace(found, errors=search.nearest.errors)
    cells = np.bincount(terms.cells[:, 0], missing) > 0
    # The edges that overwrite have left their own terms in each cell that kept any.
    left = ~missing | (terms.kinds == DTN)
    telling = np.flatnonzero(cells & (np.bincount(terms.cells[:, 0], left) > 0))
    overwriting = [k for k in EVERY if np.isin(telling, terms.cells[terms.on((k,), "own") & left, 0]).all()]
    suspects = _overwritten(search, cells, search.mesh.narrowest_kind(telling, overwriting))
    present = ~missing[:, None, None, None]
    form = replace(search.form, edit_products=lambda form: form.terms.products * present)
    for fit, lost, _ in [(search.model(form).fit(search.sketched), [], 0), *search.by_terms(form)]:
        if not any(one.coefficient for one in lost):  # the terms before the line that overwrites are lost too
            shown = np.where(np.abs(fit.parameters) < SAME, np.nan, fit.parameters)
            yield search.confirm(replace(fit, parameters=shown), suspects)


def _lines(form: Form) -> Iterator[tuple[Array, Array]]:
    """What a line with = may lose: weights (contributions, 4) on every side, and others on some sides."""
    right, terms = form.split(form.weights(form.known))[0], form.terms
    integrals = [form.split(term.weights)[0] for term in uwvf_terms(form)]
    yield from ((0 * right, sign * one) for one in integrals for sign in (1, -1))
    for kind in np.unique(terms.kinds[terms.kinds != DTN]) if terms.data else ():
        on = terms.on((kind,))[:, None]
        yield from ((earlier, right - earlier) for earlier in (right * on * (1 - one) for one in _LAST_TERMS))
    if terms.data:
        yield from ((right - last, last) for one in integrals for last in (one, -one))


def _missing_terms(search: CauseSearch) -> Iterator[Explanation | None]:
    """An = for += loses its routine's earlier terms, and in a corner what the other edge has added."""
    form, sides = search.form, search.mesh.sides
    for earlier, pattern in _lines(form):
        fit = search.model(form, added=[form.vector(earlier)], patterns=[pattern]).fit(search.sketched)
        lost = np.abs(1 + fit.by_side[0]) < SAME
        others_kept = (np.abs(fit.by_side[0] + lost) < SAME).all()
        if not (lost.any() and others_kept and (not earlier.any() or same(fit.added, -1))):
            continue
        # In each cell that has lost a side's terms, a later side must have replaced them.
        cells = np.bincount(sides.cell, lost) > 0
        adding = form.terms.sides[pattern.any(axis=1) | form.terms.on(LOCAL_WALLS)]  # a wall may write zeros
        last = adding[~lost[adding] & cells[sides.cell[adding]]]
        if set(sides.cell[last]) == set(sides.cell[lost]) and not fit.inadmissible.any():
            kinds = np.unique(search.mesh.side_kinds[last])
            yield search.confirm(
                fit, _overwritten(search, cells, None if kinds[1:].size else KINDS[kinds[0]])
            )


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
            yield _on_sides(search, sides, factors[:, None] ** powers, term, text)


def _terms_by_side(search: CauseSearch) -> Iterator[Explanation | None]:
    """A term with any coefficient on each side, as a wrong sign of a side or parameters by edge give.

    Inside there may be two; but not the two means, since weighted means give right methods too.
    """
    terms, singles = search.terms, list(combinations(range(4), 1))
    places = [(kind, one) for kind in (INTERIOR, IMPEDANCE) if kind in terms.kinds for one in singles]
    places += [(INTERIOR, pair) for pair in combinations(range(4), 2) if pair != (1, 2)]
    for (kind, products), green in product(places, GREEN_MULTIPLES if terms.rules else [0]):
        parts = [terms.on((kind,), part) for part in ("own", "neighbour")]
        patterns = [np.outer(part, np.arange(4) == j) for part in parts for j in products]
        without = reweighted("", "", (kind,), ~np.isin(range(4), products))
        form = without.applied(replace(search.form, green=green))
        fit = search.model(form, patterns=patterns).fit(search.sketched)
        edges, names = KINDS[kind], [TERMS[kind][j] for j in products]
        texts = [f"{edges} edges: {term_words(name)} has wrong coefficients, which vary" for name in names]
        suspects = [Suspect("matrix", edges, *pair) for pair in zip(names, texts, strict=True)]
        yield None if fit.inadmissible.any() else search.confirm(fit, suspects)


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


def _with_rules_on_ports(search: CauseSearch) -> Iterator[CauseSearch]:
    """Wrong multipliers hide the rule of the dtn edges, so each usual one is tried."""
    yield search
    on = search.mesh.kinds == DTN
    rules = search.terms.rules or Rules((search.terms.exact,) * len(on))
    for count in _USUAL_POINTS:
        yield search.with_rules(rules.with_rule(Quadrature(GAUSS, count), on))


def fitted_causes(search: CauseSearch) -> list[Explanation]:
    """Those that rebuild the array. They cost more than a fault of the dictionary, having free numbers."""
    if not search.is_load and search.unfit_off_ports.any():
        return []
    steps = _missing_contributions, _missing_terms, _factors_by_side, _terms_by_side
    ports = _with_rules_on_ports(search) if not search.is_load and search.unfit.any() else ()
    fits = [step(search) for step in ([_missing_terms] if search.is_load else steps)]
    found = next(filter(None, chain(map(_other_multipliers, ports), *fits)), None)
    return [replace(found, cost=max(found.cost, TERM) + FURTHER)] if found else []


def with_side_factors(fault: Fault, search: CauseSearch) -> Explanation | None:
    """A wrong formula for the tangent changes both the normal's direction and the sizes of normals or ds."""
    faulty = CauseSearch(fault.applied(search.form), search.given, search.tolerance)
    found = None if faulty.unfit.any() else next(filter(None, _factors_by_side(faulty)), None)
    suspects = [search.suspect(fault), *found.suspects] if found else []
    return found and replace(found, suspects=suspects, cost=TERM + FURTHER, errors=None)
