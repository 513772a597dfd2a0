"""Mistakes that put something else in a term's place: its conjugate, its transpose, other DtN multipliers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from .form import Form
from .leads import MAP_TERMS, TERMS, map_leads
from .problem import Data
from .readings import Reading
from .sample import Fit, Sample, triangle
from .skeleton import DTN, KINDS
from .suspects import Suspect, number, term_words

_MOST_MODES = 101


def _by_product(form: Form, sample: Sample, kind: int) -> Array:
    """(entries, 4 products, 2): on edges of this kind, within a cell and between neighbours."""
    own, units = form.terms.diagonal[form.terms.blocks], form.units * (form.terms.kinds == kind)[:, None]
    columns = [[sample.column(units * np.outer(part, one)) for part in (own, ~own)] for one in np.eye(4)]
    return np.moveaxis(np.array(columns), 2, 0)


def _by_mode(sample: Sample, count: int) -> Array:
    """(entries, 3, modes): u v̄, u ∂ₙv̄ and ∂ₙu v̄ in each Fourier mode on the circle."""
    columns = [sample.column(modal=unit) for unit in np.eye(3 * count).reshape(-1, 3, count)]
    return np.stack(columns, axis=1).reshape(-1, 3, count)


class Needed(NamedTuple):
    """The groups of strange columns that give an error, their coefficients, and the change in δ."""

    groups: tuple[int, ...]
    x: Array  # (groups, columns of a group)
    delta: complex


class Strangers:
    """Fits the sampled entries `given` with the right form, and further columns that have no place in it."""

    def __init__(self, reading: Reading, form: Form, sample: Sample, given: Array, fit: Fit) -> None:
        self.reading, self.form, self.sample, self.fit = reading, form, sample, fit
        design = sample.design(form)
        self.error = given / fit.factor - design @ fit.parameters
        self.adjustable = np.c_[design @ fit.parameters, design[:, 1:] * np.isnan(form.declared[1:])]
        self.array = "load" if form.terms.is_load else "matrix"

    def _needed(self, usual: Array, strange: Array, groups: Sequence[int]) -> Needed | None:
        """The fewest of these groups of `strange` (entries, groups, columns) that complete `usual`."""
        usual = np.c_[self.adjustable, usual.reshape(len(usual), -1)]
        columns, first = np.c_[usual, strange.reshape(len(usual), -1)], usual.shape[1]
        sizes = np.linalg.norm(columns, axis=0)
        sizes[sizes < 1e-12] = np.inf
        table, allowed = triangle(np.c_[columns / sizes, self.error]), 1e-6 * np.linalg.norm(self.error)
        places = first + np.arange(strange[0].size).reshape(strange.shape[1:])
        for chosen in (subset for size in range(len(groups) + 1) for subset in combinations(groups, size)):
            used = np.r_[:first, places[list(chosen)].ravel()]
            x, _, rank, _ = np.linalg.lstsq(table[:, used], table[:, -1], rcond=1e-10)
            if np.linalg.norm(table[:, -1] - table[:, used] @ x) <= allowed:
                if not chosen or 2 * rank > np.count_nonzero(self.error):
                    return None
                x = np.where(np.abs(x) < 100 * allowed, 0, x) / sizes[used]
                return Needed(chosen, x[first:].reshape(len(chosen), -1), x[3])
        return None

    def _suspects(self, kind: int, terms: Sequence[str], words: str) -> list[Suspect]:
        edges = KINDS[kind]
        texts = (f"{edges} edges: {term_words(edges, term, self.array)} {words}" for term in terms)
        return [Suspect(self.array, edges, term, text) for term, text in zip(terms, texts, strict=True)]

    def _twisted(self, data: Data | None) -> Iterator[tuple[str, Array]]:
        """The products as a slip would leave them. It acts on the author's functions, not on ours."""
        terms, traces = self.form.terms, self.reading.setting.traces
        test, trial = terms.pairs[terms.blocks].T
        rows = self.reading.test[test][:, None, :, None]
        scale = rows if data else rows * self.reading.trial[trial][:, None, None, :]
        yield "is conjugated", (terms.products * scale).conj() / scale
        bare = traces.load(data.conjugated()).products.conj() if data else traces.matrix(False).products
        yield "has its test function unconjugated", bare * rows.conj() / rows
        if not data:
            turned = (terms.products * scale).swapaxes(2, 3)
            yield "is transposed", turned / scale
            yield "has its trial and test functions exchanged", turned.conj() / scale

    def twisted(self, data: Data | None) -> list[Suspect]:
        """Terms on one kind of edge that are conjugated or transposed."""
        kinds = np.unique(self.form.terms.kinds).tolist()
        usual = {kind: _by_product(self.form, self.sample, kind) for kind in kinds}
        for words, products in self._twisted(data):
            terms = replace(self.form.terms, products=products)
            form, sample = replace(self.form, terms=terms), replace(self.sample, terms=terms)
            for kind in kinds:
                present = np.flatnonzero(form.table[kind].any(axis=1)).tolist()
                if needed := self._needed(usual[kind], _by_product(form, sample, kind), present):
                    every = len(needed.groups) == len(present) and kind != DTN
                    return self._suspects(
                        kind, ["all"] if every else [TERMS[kind][j] for j in needed.groups], words
                    )
        return []

    def _multiplier(self, needed: Needed, modes: Array) -> str:
        """The lowest wrong multiplier, read off the term −δ/(ik) Λu ∂ₙv̄."""
        changes, form = needed.x[needed.groups.index(1)], self.form
        assert form.terms.circle is not None
        at = np.argmin(np.where(changes != 0, np.abs(modes), np.inf))
        right = form.terms.circle.multipliers[at]
        right = right.conjugate() if (form.flux.sign < 0) else right
        ratio = changes[at] / form.map_units()[1, 1, at] / (self.fit.parameters[3] + needed.delta)
        values = right * (form.kept[at] + ratio), right * form.kept[at]
        found, expected = (number(z.conjugate() if self.reading.conjugate else z) for z in values)
        return f"mode {modes[at]} has the multiplier {found} for {expected}"

    def modal(self) -> list[Suspect]:
        """A DtN map that acts on each Fourier mode alone, as it should, but not as the right one does."""
        terms, circle = self.form.terms, self.form.terms.circle
        if circle is None or terms.is_load or len(circle.modes) > _MOST_MODES:
            return []
        modal, local = _by_mode(self.sample, len(circle.modes)), _by_product(self.form, self.sample, DTN)
        if needed := self._needed(self.adjustable[:, :0], modal, range(3)):
            modes = circle.modes[needed.x.any(axis=0)]
            which = f"modes {', '.join(map(str, modes))}" if len(modes) < 7 else f"{len(modes)} modes"
            text, names = "the weight of u v is wrong, which -Lu v and Lu Lv share", ["map", MAP_TERMS[3]]
            if {1, 2} <= set(needed.groups):
                text, names = self._multiplier(needed, circle.modes), ["multiplier"]
            elif (side := needed.groups[-1]) > 0:
                text, names = (
                    f"the map is wrong on the {'trial' if side == 1 else 'test'} side",
                    [MAP_TERMS[side]],
                )
            return [
                Suspect("matrix", "dtn", name, f"only the dtn blocks are wrong, in {which}: {text}")
                for name in names
            ]
        if (needed := self._needed(local, modal, range(3))) and needed.groups[-1]:
            return self._suspects(DTN, ["delta"], "has something else in one of its two factors")
        rows = self.reading.test[circle.cells]
        bare = circle._replace(test=circle.test.conj() * rows / rows.conj())
        sample = replace(self.sample, terms=replace(terms, circle=bare))
        right = np.stack([lead.column for lead in map_leads(self.form, self.sample, self.form.kept)], axis=1)
        strange = _by_mode(sample, len(circle.modes))
        if needed := self._needed(right, strange, range(3)):
            names = [MAP_TERMS[group] for group in needed.groups]
            return self._suspects(DTN, names, "has the test function's Fourier coefficients unconjugated")
        return []
