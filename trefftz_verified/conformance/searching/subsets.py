"""The fewest terms whose coefficients, if changed, give an array: best-subset least squares."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, islice, product
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..forms.form import MAP_TERMS, Form
from ..forms.mesh import DIRICHLET, DTN, EVERY, INNER, KINDS, LOCAL_WALLS, NEUMANN
from ..forms.terms import Terms
from ..suspects import (
    MAP_TERM_NAMES,
    PARTS,
    PRODUCTS,
    TERMS,
    Suspect,
    has_coefficient,
    number,
    term_words,
    tidy,
)
from .fitting import DEPENDENT, SAME, FormFit, LinearModel, same

_MOST_SUBSETS = 8
_MOST_VERTICES = 5000
_SPARE_ENTRIES = 5
"""An array must have this many more entries than the terms fitted to it, or the fit shows nothing."""
_MOST_UWVF_TERMS = 2
"""One slip loses one of its integrals and gains another. More of them can mimic other faults."""
_EVERY_EDGE, _EVERY_WALL = -1, -2
_REFLECTIONS = {DIRICHLET: -1, NEUMANN: 1}
"""The UWVF's Q."""


class Term(NamedTuple):
    """A term of the form, or one that it might wrongly have."""

    kind: int  # of edge, or `_EVERY_EDGE` or `_EVERY_WALL`
    part: str
    name: str
    weights: Array


def uwvf_terms(form: Form) -> Iterator[Term]:
    """A UWVF integrates impedance traces once on all edges, and again on all walls, with or without Q."""
    terms, walls = form.terms, form.terms.on(LOCAL_WALLS)
    places = [
        (_EVERY_WALL, "", walls),
        (_EVERY_WALL, "Q ", sum(q * terms.on((kind,)) for kind, q in _REFLECTIONS.items())),
    ]
    places += [] if terms.data else [(_EVERY_EDGE, "", terms.own)]
    for (kind, factor, shares), s, t in product(places, (1, -1), (1, -1)):
        name = f"{factor}(ik {'+' if s > 0 else '-'} dn) u conj((ik {'+' if t > 0 else '-'} dn) v) / (2ik)"
        signs = [form.sign, s, t, form.sign * s * t]
        yield Term(kind, "", name, form.vector(np.outer(shares, signs) / 2))


def _stray_map_terms(form: Form) -> Iterator[Term]:
    """The products of u, v or ∂ₙ of them, each mapped by L or merely projected by P, that no form has."""
    values = form.multipliers[0]
    operators = {"P": values != 0, "L": values}
    right = {("u v", "LP"), ("u dn v", "LP"), ("dn u v", "PL"), ("u v", "LL")}
    for index, on_trial, on_test in product(range(4), operators, operators):
        if (PRODUCTS[index], on_trial + on_test) not in right:
            trial, test = ("u", "dn u")[index % 2], ("v", "dn v")[index // 2]
            modal = np.outer(np.arange(4) == index, operators[on_trial] * operators[on_test].conj())
            yield Term(DTN, "", f"map: {on_trial}({trial}) {on_test}({test})", form.vector(modal=modal))


def form_terms(form: Form) -> list[Term]:
    """Every term that the form has or might wrongly have. Its weights are the right ones, or else 1."""
    right, terms, found = form.weights(np.where(np.isnan(form.known), 0.5, form.known)), form.terms, []
    for kind in np.unique(terms.kinds).tolist():
        for part in ("own", "neighbour") if kind in INNER and not terms.data else ("",):
            masks = [form.vector(np.outer(terms.on((kind,), part), row)) for row in np.eye(4)]
            found += [Term(kind, part, *pair) for pair in zip(TERMS[kind], masks, strict=True)]
    if terms.ports:
        masks = [form.vector(maps=row[:, None]) for row in np.eye(4, MAP_TERMS)]
        found += [Term(DTN, "", *pair) for pair in zip(MAP_TERM_NAMES, masks, strict=True)]
    return [one._replace(weights=own) if (own := one.weights * right).any() else one for one in found]


def with_any_terms(model: LinearModel) -> LinearModel:
    """The model in which every term has a free coefficient."""
    return replace(model, added=[term.weights for term in form_terms(model.form)])


def _sparsest(columns: Array, target: Array, noise: float) -> list[tuple[int, ...]]:
    """The least sets of these columns, of unit length, that give the target, if all together do.

    The solutions are x + Nt, and a sparsest one has as many zeros as N has columns.
    """
    left, values, right = np.linalg.svd(columns)
    rank = int((values > DEPENDENT * 100).sum())
    if np.linalg.norm(left[:, rank:].conj().T @ target) > noise:
        return []
    x = right[:rank].conj().T @ (left[:, :rank].conj().T @ target / values[:rank])
    null, solutions = right[rank:].conj().T, x[None]
    if null.size:
        involved = np.flatnonzero(np.abs(null).max(axis=1) > SAME / 10)
        zeros = np.array(list(islice(combinations(involved, null.shape[1]), _MOST_VERTICES)))
        zeros = zeros[np.abs(np.linalg.det(null[zeros])) > DEPENDENT * 100]
        solutions = x - np.linalg.solve(null[zeros], x[zeros, None])[..., 0] @ null.T
    uncertainty = 10 * np.linalg.norm(columns @ x - target) / values[rank - 1]
    least = max(uncertainty, SAME / 100 * np.linalg.norm(target))
    return sorted({tuple(np.flatnonzero(np.abs(row) > least).tolist()) for row in solutions} - {()}, key=len)


def changed_terms(model: LinearModel, sketched: Array, tolerance: float) -> Iterator[list[Term]]:
    """For the fewest kinds of edge that can give the array, the least sets of terms that do."""
    form, usual = model.form, form_terms(model.form)
    uwvf = [] if form.least_squares else list(uwvf_terms(form))
    stray = list(_stray_map_terms(form) if form.terms.ports else ())
    terms = [*usual, *uwvf, *stray]
    columns = form.sketch.columns([term.weights for term in terms])
    triangle = np.asarray(np.linalg.qr(model.rest(np.c_[columns, model.target(sketched)]), mode="r"))
    entries, lengths = int(columns.any(axis=1).sum()), np.linalg.norm(triangle[:, :-1], axis=0)
    free = lengths > 100 * DEPENDENT * np.linalg.norm(columns, axis=0)  # the others are the form's own
    noise, kinds = tolerance * np.abs(sketched).max() * np.sqrt(entries), [term.kind for term in terms]
    for count, last in [(1, len(usual)), (1, len(terms)), (2, len(usual) + len(uwvf)), (3, len(usual))]:
        found = []
        for group in combinations(dict.fromkeys(kinds[:last]), count):
            if (members := np.flatnonzero(np.isin(kinds[:last], group) & free[:last])).size:
                subsets = _sparsest(triangle[:, members] / lengths[members], triangle[:, -1], noise)
                found += [members[list(subset)] for subset in subsets[:_MOST_SUBSETS]]
        found = [subset for subset in found if sum(kinds[j] < 0 for j in subset) <= _MOST_UWVF_TERMS]
        if found := [subset for subset in found if len(subset) + _SPARE_ENTRIES <= entries]:
            yield from ([terms[j] for j in subset] for subset in found)
            return


class _Change(NamedTuple):
    """A term's coefficient: as a multiple of the right one if that is `expected`, and else in itself."""

    name: str
    part: str
    value: complex
    expected: int


def _is_one_factor(c: complex, second: complex, third: complex, last: complex) -> bool:
    """Whether these coefficients of the four map terms come from a factor c on Λ, or on its Fourier sums."""
    on_sums, on_map = same(np.array([third, last]), c), same(third, np.conj(c)) and same(last, abs(c) ** 2)
    return same(second, c) and (on_sums or on_map)


def _merged(changes: list[_Change], count: int) -> list[_Change]:
    """The changes on one kind of edge, which has `count` terms; as one change if they share a number."""
    names, _, values, expected = zip(*changes, strict=True)
    if len(changes) == count > 1 and all(expected) and same(np.add(values, 1), values[0] + 1):
        return [_Change("all", "", values[0], 1)]
    if names == MAP_TERM_NAMES and _is_one_factor(*values):
        return [_Change("multiplier", "", values[0], 1)]
    if names == ("u v", "dn u dn v") and all(expected) and same(values[0] * values[1], 1):
        return [_Change("wavenumber", "", values[0], 1)]
    merged = []
    for one in changes:  # the own and the neighbour's functions may have the same
        twins = [twin for twin in changes if twin.name == one.name and same(twin.value + 1, one.value + 1)]
        merged += [one._replace(part="" if twins[1:] else one.part)] if one is twins[0] else []
    return merged


def _uwvf_suspects(terms: Terms, kind: int, changes: list[_Change], array: str) -> Iterator[Suspect]:
    """One integral that is gained and another that is lost differ in the sign of a normal."""
    place, kinds = ("edge", EVERY) if kind == _EVERY_EDGE else ("wall", LOCAL_WALLS)
    gains = [f"{number(one.value)} times {one.name}" for one in changes]
    term = "all" if len(changes) == 1 else "impedance trace"
    if len(changes) == 2 and same(changes[0].value, -changes[1].value):
        gains, term = [" and ".join(gains)], "normal"
    for gain in gains:
        text = f"every {place}: the form gains {gain.replace(' u ', ' w ') if array == 'load' else gain}"
        yield Suspect(array, KINDS[terms.kinds[terms.on(kinds)].min()], term, text)


def term_suspects(fit: FormFit, terms: list[Term], array: str) -> Iterator[tuple[Suspect, bool]]:
    """The changed terms in words; and whether each is only a part of one of the form's terms."""
    k, right, changes = fit.form.terms.problem.k, fit.form.weights(fit.parameters), dict[int, list[_Change]]()
    for term, added in zip(terms, fit.added, strict=True):
        at = np.abs(term.weights).argmax()
        expected = term.kind >= 0 and abs(right[at]) > DEPENDENT
        value = 1 + added * term.weights[at] / right[at] if expected else added
        change = _Change(term.name, term.part, tidy(value, 1 if expected else SAME), int(expected))
        changes.setdefault(term.kind, []).append(change)
    for kind, own in changes.items():
        if kind < 0:
            yield from ((one, True) for one in _uwvf_suspects(fit.form.terms, kind, own, array))
            continue
        count = sum(term.kind == kind and bool((term.weights * right).any()) for term in form_terms(fit.form))
        if count / 2 < len(own) < count and all(one.expected and not (one.value or one.part) for one in own):
            names = "; ".join(one.name for one in own)
            text = f"{KINDS[kind]} edges: most terms are missing, as = for += leaves them: {names}"
            yield Suspect(array, KINDS[kind], "overwritten", text), False
            continue
        for name, part, value, usual in _merged(own, count):
            words = term_words(name, array) + PARTS[part]
            text = f"{KINDS[kind]} edges: {words} has {has_coefficient(value, usual, k)}"
            if array == "load" and name == "all" and not value:
                text += ". If these edges carry no data, list those that do in data_on"
            term_name = "map" if name == "multiplier" or name.startswith("map") else name
            yield Suspect(array, KINDS[kind], term_name, text, value, usual), bool(part)
