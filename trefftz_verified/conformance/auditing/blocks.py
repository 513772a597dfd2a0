"""Mistakes that no change of a whole term explains: the wrong blocks, and the edges' shares of them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from .form import Form
from .leads import TERMS
from .locate import hint
from .sample import triangle
from .skeleton import DTN, INTERIOR, KINDS
from .suspects import Suspect, has_coefficient, number, same, term_words, tidy

_MOST_BLOCKS, _MOST_RESTARTS = 200, 12
_MOST_LISTED = 100
_NO_TERM = "and no change of a term's coefficient gives them"


class Share(NamedTuple):
    """One edge's share of a block has `found` times its right value, in one term or in "all"."""

    facing: int
    term: str
    found: complex


def _subsets(count: int) -> list[tuple[int, ...]]:
    return [subset for size in range(1, count + 1) for subset in combinations(range(count), size)]


class Blocks:
    """`residual` is the author's blocks less the right ones; those above `threshold` count as wrong."""

    def __init__(self, form: Form, parameters: Array, residual: Array, threshold: float) -> None:
        self.form, self.terms, self.parameters, self.residual = form, form.terms, parameters, residual
        self.skeleton, self.threshold = form.terms.problem.skeleton, threshold
        self.array = "load" if form.terms.is_load else "matrix"
        self.errors = np.abs(residual).max(axis=(1, 2))
        self.wrong = self.errors > threshold
        self.weights = (form.table @ parameters)[self.terms.kinds]
        self.coupled = np.unique(self.terms.edges[(self.wrong & ~self.terms.diagonal)[self.terms.blocks]])
        sound = np.unique(self.terms.kinds[~self.wrong[self.terms.blocks]])
        self.loose = np.isnan(form.declared) & ~form.table[sound].any(axis=(0, 1))
        """The parameters that are neither given nor shown by a right block."""

    def _table(self, block: int) -> tuple[Array, Array, Array]:
        """A block's facings, their products (rows, facings, 4) and its residual (rows,), in a few rows."""
        terms, present = self.terms, self.terms.present[block]
        facings = np.flatnonzero(terms.blocks == block)
        columns = (terms.products[facings][..., present] * self.form.units[facings, :, None]).reshape(
            -1, present.sum()
        )
        table = triangle(np.c_[columns.T, self.residual[block][present]])
        return facings, table[:, :-1].reshape(len(table), len(facings), 4), table[:, -1]

    def _shares(self, block: int) -> list[Share] | None:
        """The fewest changes to the edges' shares that give this block; None if none do."""
        terms, present = self.terms, self.terms.present[block]
        facings, units, target = self._table(block)
        whole, allowed = (units * self.weights[facings]).sum(axis=2), 1e-4 * np.linalg.norm(target)

        loose = np.tensordot(units, self.form.table[terms.kinds[facings]], 2)[:, self.loose]

        def fitted(chosen: Array) -> Array | None:
            columns = np.c_[chosen, loose]
            x = np.linalg.lstsq(columns, target, rcond=1e-10)[0]
            return x[: chosen.shape[1]] if np.linalg.norm(target - columns @ x) <= allowed else None

        if fitted(whole[:, :0]) is not None:
            return []
        if not len(facings) or fitted(units.reshape(len(units), -1)) is None:
            return None
        # Of equally simple changes, one on an edge whose other blocks are wrong is likelier.
        prices = 1 - 0.3 * np.isin(terms.edges[facings], self.coupled)
        choices = [(edges, products) for edges in _subsets(len(facings)) for products in [(), *_subsets(4)]]
        # A plane wave's slope is a multiple of it, so terms that belong in the form are tried first.
        choices.sort(key=lambda choice: (self.weights[facings[list(choice[0])]][:, choice[1]] == 0).sum())
        choices.sort(key=lambda choice: prices[list(choice[0])].sum() * (len(choice[1]) or 0.9))
        for edges, products in choices:
            chosen = units[:, edges][:, :, products].reshape(len(units), -1) if products else whole[:, edges]
            if chosen.shape[1] >= present.sum() or (x := fitted(chosen)) is None:
                continue
            if not products:
                return [
                    Share(f, "all", 1 + change) for f, change in zip(facings[list(edges)], x, strict=True)
                ]
            places = [(facing, term) for facing in facings[list(edges)] for term in products]
            return [
                Share(
                    f, TERMS[terms.kinds[f]][p], bool(self.weights[f, p]) + change / (self.weights[f, p] or 1)
                )
                for (f, p), change in zip(places, x, strict=True)
                if abs(change) > 1e-4 * np.abs(x).max()
            ]
        return None

    def _suspect(self, kind: int, term: str, text: str, edges: Array) -> Suspect:
        """With `edges` named, unless they are all of their kind."""
        skeleton, every = self.skeleton, np.flatnonzero(self.skeleton.kinds == kind)
        interfaces = np.flatnonzero(self.terms.problem.interfaces)
        place = f"{KINDS[kind]} edges"
        if len(edges) == len(every) or not len(edges):
            edges = edges[:0]
        elif np.isin(edges, interfaces).all() and 2 * len(edges) > len(interfaces):
            place += f", only those between two materials, such as {skeleton.name(edges[0])}"
            text += ". The fluxes there take the mean k, and each side's functions keep their own"
            term = "wavenumber" if term == "unknown" else term
        elif len(edges) <= 3:
            place += ", only " + " and ".join(map(skeleton.name, edges))
        else:
            place += f", {len(edges)} of the {len(every)}, such as {skeleton.name(edges[0])}"
        pairs = np.sort(skeleton.ends[edges[:_MOST_LISTED]]) + skeleton.base
        cells = np.flatnonzero(skeleton.touching(edges[:_MOST_LISTED])) + skeleton.base
        where = tuple((a, b) for a, b in pairs.tolist())
        return Suspect(
            self.array, KINDS[kind], term, f"{place}: {text}", where=where, cells=tuple(cells.tolist())
        )

    def _kind_of(self, cells: Array) -> tuple[int, float]:
        """The kind of edge whose cells are most nearly these, and their overlap from 0 to 1."""
        mask, kinds = np.isin(np.arange(len(self.skeleton.corners)), cells), np.unique(self.terms.kinds)
        beside = [self.skeleton.touching(self.terms.edges[self.terms.kinds == kind]) for kind in kinds]
        overlaps = [(mask & near).sum() / (mask | near).sum() - (mask & ~near).any() / 2 for near in beside]
        return int(kinds[np.argmax(overlaps)]), max(overlaps)

    def _restarts(self, block: int) -> dict[tuple[int, tuple[int, ...]], bool]:
        """Each (kind, products) that gives the block if only these products of one such edge are kept.

        Any of the other edges may be lost too, and the value says whether one must be.
        """
        facings, units, target = self._table(block)
        kinds, found = self.terms.kinds[facings], dict[tuple[int, tuple[int, ...]], bool]()
        right, free = units * self.weights[facings], self.form.table[kinds][..., self.loose]
        for edges in reversed(_subsets(len(facings))):
            for last, products in product(edges, _subsets(4)):
                kept = np.zeros((len(facings), 4), bool)
                kept[list(edges)], kept[last] = True, np.isin(range(4), products)
                rest = target + right[:, ~kept].sum(axis=1)
                if self.loose.any():
                    columns = units[:, kept] @ free[kept]
                    rest = rest - columns @ np.linalg.lstsq(columns, rest, rcond=1e-10)[0]
                if np.linalg.norm(rest) <= 1e-4 * np.linalg.norm(target):
                    found.setdefault((int(kinds[last]), products), len(edges) < len(facings))
        return found

    def _overwritten(self, blocks: Array) -> Suspect | None:
        """With = for +=, each block starts again at the same term of the same kind of edge."""
        losses: dict[tuple[int, tuple[int, ...]], int] | None = None
        for block in blocks[np.argsort(~self.terms.diagonal[blocks], kind="stable")][:_MOST_RESTARTS]:
            own = self._restarts(block)
            losses = {
                key: lost + own[key] for key, lost in (losses or dict.fromkeys(own, 0)).items() if key in own
            }
            if not losses:
                return None
        # Every cell has interior edges, so they are blamed only if most cells are wrong.
        most = self.wrong[self.terms.diagonal].mean() > 0.5
        kinds = [kind for (kind, _), lost in (losses or {}).items() if lost and (kind != INTERIOR or most)]
        if not kinds or len(blocks) < 2:
            return None
        text = "the blocks of their cells have lost the shares of other edges, as with = for +="
        return self._suspect(max(kinds), "overwritten", text, blocks[:0])

    def _one_sided(self, shares: list[Share]) -> Suspect | None:
        """The α and β terms on an interface have one side's k for the mean."""
        edges = self.terms.edges[[share.facing for share in shares]]
        sides, powers = self.terms.problem.sides_k[edges], {"alpha": 1, "beta": -1}
        ratios = np.array([share.found ** powers.get(share.term, 0) for share in shares])[:, None]
        gaps = np.abs(ratios * sides.mean(axis=1, keepdims=True) / sides - 1).min(axis=1)
        if not self.terms.problem.interfaces[edges].all() or gaps.max() > 1e-4:
            return None
        names = " and ".join(sorted({share.term for share in shares}))
        return self._suspect(INTERIOR, "wavenumber", f"one side's k stands beside {names}", np.unique(edges))

    def _by_term(self, shares: list[Share], complete: bool) -> Iterator[Suspect]:
        terms, k = self.terms, float(self.terms.problem.basis.k[0])
        groups = Counter((int(terms.kinds[share.facing]), share.term) for share in shares)
        changes_of = dict.fromkeys(groups, 0.0)
        for share in shares:
            changes_of[int(terms.kinds[share.facing]), share.term] += min(abs(share.found - 1), 1)
        for kind, term in sorted(groups, key=lambda group: -changes_of[group])[:4]:
            if 5 * groups[kind, term] < max(groups.values()):
                continue
            own = [share for share in shares if (terms.kinds[share.facing], share.term) == (kind, term)]
            facings, found = (
                np.array([share.facing for share in own]),
                np.array([share.found for share in own]),
            )
            lengths, diagonal = (
                self.skeleton.lengths[terms.edges[facings]],
                terms.diagonal[terms.blocks[facings]],
            )
            text, common, advice = term_words(KINDS[kind], term, self.array), same(found, found[0]), ""
            expected = int(term == "all" or self.form.table[kind, TERMS[kind].index(term)].any())
            if common:
                text += f" has {has_coefficient(found[0], expected, k)}"
            elif same(found * lengths, found[0] * lengths[0]) or same(found / lengths, found[0] / lengths[0]):
                power = "inversely " * same(found * lengths, found[0] * lengths[0])
                text += f" has a coefficient {power}proportional to the edge's length"
            else:
                low, high = found[np.argsort(np.abs(found))[[0, -1]]]
                text += f" has coefficients from {number(low)} to {number(high)}, for {expected}"
            if not common and term in ("alpha", "beta") and same(np.angle(found), 0):
                advice = f"If {term} varies on purpose, give it as rows of (point, point, value)"
            if kind == INTERIOR and len(set(diagonal)) == 1:
                text += ", within a cell's own block" if diagonal[0] else ", in the blocks between neighbours"
            changes = {share.term: share.found for share in shares if share.facing == facings[0]}
            if common and term not in ("alpha", "beta", "all"):
                advice = hint(kind, changes, self.parameters, "")
            text += f". {advice}" * bool(advice)
            edges = np.unique(terms.edges[facings])
            if not complete:
                edges = self.coupled if kind == INTERIOR else edges[:0]
            suspect = self._suspect(kind, term, text, edges)
            yield replace(suspect, coefficient=tidy(found[0]), expected=expected) if common else suspect

    def _functions(self, blocks: Array) -> str:
        """Says so if the errors keep to one function's rows or columns."""
        wrong: Array = np.abs(self.residual[blocks]).max(axis=0) > self.threshold
        rows, columns = np.nonzero(wrong)
        for slot in range(len(wrong)) if len(wrong) > 2 else ():
            if ((rows == slot) | ((columns == slot) & (not self.terms.is_load))).all():
                return f", and only for function no. {slot + 1} of a cell"
        if len(wrong) > 2 and not self.terms.is_load and (rows == columns).all():
            return ", and only where the trial and test functions have the same number"
        return ""

    def _by_pattern(self, blocks: Array) -> Iterator[Suspect]:
        """Where no term fits, the wrong blocks still point at edges."""
        terms, skeleton, functions = self.terms, self.skeleton, self._functions(blocks)
        between = np.isin(terms.blocks, blocks[~terms.diagonal[blocks]])
        edges, cells = np.unique(terms.edges[between]), terms.pairs[blocks[terms.diagonal[blocks]], 0]
        if len(edges):
            text = "the blocks are wrong" if len(cells) else "only the blocks between neighbours are wrong"
            text += f"{functions}, {_NO_TERM}"
            if self.wrong.mean() > 0.9:
                text += (
                    ". Nearly every block is wrong: look at the functions, their gradients, k and the angles"
                )
            yield self._suspect(INTERIOR, "unknown", text, edges)
            cells = cells[~skeleton.touching(self.coupled)[cells]]
        if not len(cells):
            return
        kind, overlap = self._kind_of(cells)
        what = "entries" if terms.is_load else "own blocks"
        text = f"the {what} of their cells are wrong{functions}, {_NO_TERM}"
        if overlap < 0.9:
            listed = ", ".join(map(str, cells[:5] + skeleton.base)) + f" and {len(cells) - 5} more" * (
                len(cells) > 5
            )
            text = f"only the {what} of cell{'s' * (len(cells) > 1)} {listed} are wrong{functions}"
        suspect = self._suspect(kind, "unknown", text, edges[:0])
        yield replace(suspect, cells=tuple((cells[:_MOST_LISTED] + skeleton.base).tolist()))

    def _on_circle(self) -> Suspect | None:
        """Cells that share no edge are coupled by the DtN map alone."""
        terms = self.terms
        apart = terms.on_circle & ~np.isin(np.arange(len(terms.pairs)), terms.blocks)
        if not (self.wrong & apart).any():
            return None
        only = "only " * bool((terms.on_circle | ~self.wrong).all())
        text = f"{only}the dtn blocks are wrong{self._functions(np.flatnonzero(self.wrong & apart))}"
        if np.abs(self.form.blocks(self.parameters)[apart] + self.residual[apart]).max() <= self.threshold:
            text += ": the map does not couple different arcs, though it acts on the whole circle"
            return Suspect(self.array, KINDS[DTN], "map", text)
        return Suspect(self.array, KINDS[DTN], "unknown", f"{text}, in a term with the map, {_NO_TERM}")

    def suspects(self) -> list[Suspect]:
        """At least one, if any block is wrong."""
        circle = self._on_circle()
        if circle:
            self.wrong &= ~self.terms.on_circle
            self.coupled = np.unique(self.terms.edges[(self.wrong & ~self.terms.diagonal)[self.terms.blocks]])
        blocks = np.flatnonzero(self.wrong)
        examined = np.random.default_rng(0).permutation(blocks)[:_MOST_BLOCKS]
        if lost := self._overwritten(examined):
            return [lost, circle] if circle else [lost]
        fits = {int(block): self._shares(block) for block in np.sort(examined)}
        shares = [share for found in fits.values() for share in found or []]
        if not any(fits.values()) and self.loose.any():  # so it is those parameters that vary
            self.loose[:] = False
            fits = {block: self._shares(block) for block in fits}
            shares = [share for found in fits.values() for share in found or []]
        found: list[Suspect] = []
        if len(blocks) and (not shares or 2 * list(fits.values()).count(None) >= len(fits)):
            found = list(self._by_pattern(blocks))
        elif shares:
            sided = self._one_sided(shares)
            found = [sided] if sided else list(self._by_term(shares, len(examined) == len(blocks)))
        if not circle:
            return found
        return [*found, circle] if len(blocks) > (~self.terms.on_circle).sum() / 2 else [circle, *found]
