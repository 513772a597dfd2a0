"""The fewest terms whose coefficients, if changed, give an array: best-subset least squares."""

from collections.abc import Iterator
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from .faults import EVERY, INNER
from .fitting import DEPENDENT, FormFit, LinearModel, same, solve
from .form import Form
from .skeleton import DTN, KINDS
from .suspects import MAP_TERMS, TERMS, Suspect, has_coefficient, number, term_words, tidy

_MOST_KINDS = 3
_MOST_SUBSETS = 16
_MOST_VERTICES = 5000
_SPARE_ENTRIES = 3
"""An array must have this many more entries than the numbers fitted to it, or the fit shows nothing."""
_WHERE = {"": "", "own": " on a cell's own functions", "neighbour": " on the neighbour's functions"}


class Term(NamedTuple):
    """One product, or for `place` ≥ 4 one term of the DtN map, on one kind of edge or, if None, on all."""

    kind: int | None
    part: str
    place: int
    weights: Array

    @property
    def name(self) -> str:
        return (
            MAP_TERMS[self.place - 4]
            if self.place > 3
            else TERMS[3 if self.kind is None else self.kind][self.place]
        )


def form_terms(form: Form) -> list[Term]:
    """Every term that the form has or might wrongly have. Its weights are the right ones, or else 1."""
    right, terms = form.weights(np.where(np.isnan(form.known), form.profile, form.known)), []
    for kind in map(int, np.unique(form.terms.kinds)):
        for part in ("own", "neighbour") if kind in INNER and not form.terms.data else ("",):
            masks = [form.vector(np.outer(form.terms.on((kind,), part), row)) for row in np.eye(4)]
            masks += (
                [form.vector(0 * form.units, row[:, None]) for row in np.eye(4, 5)] if kind == DTN else []
            )
            for index, mask in enumerate(masks):
                terms.append(Term(kind, part, index, mask * right if (mask * right).any() else mask))
    if not form.terms.data:  # a UWVF adds one integral round the whole of each cell
        own = form.terms.on(EVERY, "own")
        terms += [Term(None, "own", j, form.vector(np.outer(own, row))) for j, row in enumerate(np.eye(4))]
    return terms


def span_of(model: LinearModel, any_terms: bool) -> Array:
    """An orthonormal basis of the sketches that the right form, or any changed terms, can give."""
    weights = np.array(
        [*model.columns, *(term.weights for term in (form_terms(model.form) if any_terms else []))]
    )
    columns = np.nan_to_num(model.form.sketch.blocks(weights).reshape(len(weights), -1).T)
    basis, values, _ = np.linalg.svd(
        columns / (np.linalg.norm(columns, axis=0) + 1e-300), full_matrices=False
    )
    return basis[:, values > DEPENDENT / 100]


def misfits(span: Array, target: Array, sketched: Array) -> Array:
    """The share of each block of an array that lies outside a span."""
    rest, sizes = (
        target.ravel() - span @ (span.conj().T @ target.ravel()),
        np.linalg.norm(sketched, axis=(1, 2)),
    )
    rest = np.linalg.norm(rest.reshape(len(sizes), -1), axis=1)
    return np.nan_to_num(rest / np.maximum(sizes, 1e-2 * sizes.max()), nan=1)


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
        involved = np.flatnonzero(np.abs(null).max(axis=1) > 1e-6)
        zeros = np.array(list(islice(combinations(involved, null.shape[1]), _MOST_VERTICES)))
        zeros = zeros[np.abs(np.linalg.det(null[zeros])) > 1e-8]
        solutions = x - np.linalg.solve(null[zeros], x[zeros, None])[..., 0] @ null.T
    least = max(10 * np.linalg.norm(columns @ x - target) / values[rank - 1], 1e-7 * np.linalg.norm(target))
    return sorted({tuple(np.flatnonzero(np.abs(row) > least).tolist()) for row in solutions} - {()}, key=len)


class SubsetSearch:
    """Works on the triangular factor of [the right form's columns, the terms, the array]."""

    def __init__(self, model: LinearModel, sketched: Array, tolerance: float) -> None:
        self.model, self.terms, self.first = model, form_terms(model.form), len(model.columns)
        columns = model.form.sketch.blocks(np.array([*model.columns, *(term.weights for term in self.terms)]))
        rows = np.concatenate([columns, model.target(sketched)[None]]).reshape(len(columns) + 1, -1).T
        self.entries = int(rows.any(axis=1).sum())
        self.triangle = np.asarray(np.linalg.qr(rows, mode="r"))
        self.noise = tolerance * np.abs(sketched).max() * np.sqrt(self.entries)
        lengths = np.linalg.norm(self.triangle, axis=0) + 1e-300
        basis, values, _ = np.linalg.svd(self.triangle[:, : self.first] / lengths[: self.first])
        rest = basis[:, (values > DEPENDENT).sum() :].conj().T @ self.triangle[:, self.first :]
        self.target, remaining = rest[:, -1], np.linalg.norm(rest[:, :-1], axis=0)
        self.free = remaining > 100 * DEPENDENT * lengths[self.first : -1]  # the others are the form's own
        self.columns = rest[:, :-1] / np.where(self.free, remaining, np.inf)

    def fits(self) -> Iterator[tuple[FormFit, list[Term]]]:
        """For the fewest kinds of edge that can give the array, the least sets of terms that do."""
        if (
            not self.columns.size
            or np.linalg.norm(self.target - self.columns @ np.nan_to_num(solve(self.columns.T, self.target)))
            > self.noise
        ):
            return
        kinds, found = list(dict.fromkeys(term.kind for term in self.terms)), 0
        for count in range(1, _MOST_KINDS + 1):
            for group in combinations(kinds, count):
                members = np.flatnonzero([term.kind in group for term in self.terms] & self.free)
                subsets = _sparsest(self.columns[:, members], self.target, self.noise) if members.size else []
                for subset in (members[list(subset)] for subset in subsets[:_MOST_SUBSETS]):
                    if self.first + len(subset) + _SPARE_ENTRIES <= self.entries:
                        chosen, found = [self.terms[j] for j in subset], found or count
                        x = solve(
                            self.triangle[:, [*range(self.first), *(self.first + subset)]].T,
                            self.triangle[:, -1],
                        )
                        yield self.model.fit_of(x, np.array([term.weights for term in chosen])), chosen
            if found:
                return


def _coefficients(fit: FormFit, terms: list[Term]) -> Iterator[tuple[Term, complex, int]]:
    """Each term's coefficient, as a multiple of the right one (1), or where that is zero (0) in itself."""
    right = fit.form.weights(fit.parameters)
    for term, added in zip(terms, fit.added, strict=True):
        at = np.abs(term.weights).argmax()
        change, expected = added * term.weights[at], abs(right[at]) > 1e-9 and term.kind is not None
        yield term, complex(1 + change / right[at] if expected else change), int(expected)


def _is_one_factor(c: complex, second: complex, third: complex, last: complex) -> bool:
    """Whether these coefficients of the four map terms come from a factor c on Λ, or on its Fourier sums."""
    return same(second, c) and (
        same(np.array([third, last]), c) or (same(third, np.conj(c)) and same(last, abs(c) ** 2))
    )


def term_suspects(fit: FormFit, terms: list[Term], array: str) -> list[Suspect]:
    """The changed terms in words. Terms that share one coefficient are named together."""
    found, suspects = list(_coefficients(fit, terms)), []
    k, right = fit.form.terms.problem.k, fit.form.weights(fit.parameters)
    for kind in dict.fromkeys(term.kind for term in terms):
        own = [one for one in found if one[0].kind == kind]
        edges, (_, first, _), values = KINDS[kind or 0], own[0], np.array([one[1] for one in own])
        if kind is None:
            for term, value, _ in own:
                text = (
                    f"every edge: a cell's own block gains {number(value, k)} times the term in {term.name}"
                )
                suspects.append(Suspect(array, edges, term.name, text, tidy(value), 0))
            continue
        count = sum(term.kind == kind and bool((term.weights * right).any()) for term in form_terms(fit.form))
        if len(own) == count > 1 and all(one[2] for one in own) and same(values + 1, first + 1):
            own = [(own[0][0]._replace(place=-1, part=""), first, 1)]
        elif [one[0].place for one in own] == [4, 5, 6, 7] and _is_one_factor(*values):
            text = f"dtn edges: the map has {has_coefficient(first, 1, k)}, wherever it acts"
            suspects.append(Suspect(array, edges, "map", text, tidy(first), 1))
            continue
        for term, value, expected in own:
            twins = [other for other, its, _ in own if other.place == term.place and same(its + 1, value + 1)]
            if twins[0] is term:
                name = "all" if term.place < 0 else term.name
                words = term_words(edges, name, array) + _WHERE[term.part if len(twins) == 1 else ""]
                text = f"{edges} edges: {words} has {has_coefficient(value, expected, k)}"
                hint = array == "load" and name == "all" and not tidy(value)
                text += ". If these edges carry no data, list those that do in data_on" if hint else ""
                suspects.append(Suspect(array, edges, name, text, tidy(value), expected))
    return suspects
