"""The explanations of one array under one convention. Each is kept only if it rebuilds the whole array."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..._checks import Array
from ..faults import Fault
from ..forms.form import Form
from ..forms.mesh import KINDS, WALLS
from ..forms.problem import PARAMETERS
from ..forms.quadrature import Rules
from ..suspects import Suspect, familiar, number, tidy
from .fitting import DEPENDENT, ROUNDOFF, SAME, FormFit, FreeFit, LinearModel, block_sizes, same
from .priors import fault_cost, suspects_cost
from .rules import rules_used
from .subsets import with_any_terms

NEAR = 1e-3
"""An array this near to right shows its conventions, though no entry may be exact."""
_SKETCH_ALLOWANCE = 10
"""A sketch's entries mix many of the array's, so their errors may be this much larger."""
SHARE_LEFT = 1e-3
"""A cause must leave at most this share of the error, or one near the tolerance could be found by luck."""
_FEWEST_ROWS = 4
"""With fewer functions in a cell, parameters of each edge's own could give any load."""
_MOST_FITTED = 15
"""Exact entries show a convention only if there are more of them than the numbers that a fit may choose."""
_REWEIGHTINGS = 12
"""Each step of the robust fit gains a digit or more, once most wrong blocks have small weights."""


@dataclass(frozen=True, eq=False)
class Explanation:
    """A fit that gives an array, with its suspects; or if not `confirmed`, only the nearest right array."""

    fit: FormFit
    suspects: list[Suspect]
    cost: float
    errors: Array | None  # of each block against the right form, if its parameters are known
    tolerance: float
    confirmed: bool = True
    fault: Fault | None = None

    @cached_property
    def right_blocks(self) -> Array:
        """A mask of the blocks that an array without a cause has exactly, and that are not nearly zero."""
        assert self.errors is not None
        return (self.errors <= self.tolerance) & (block_sizes(self.fit.rebuilt()) > NEAR)

    @property
    def is_near(self) -> bool:
        return self.errors is not None and self.errors.max() < NEAR and not self.fit.inadmissible.any()

    @property
    def is_recognised(self) -> bool:
        """Whether the array shows its conventions: by a cause, by being nearly right, or by exact blocks."""
        size = self.fit.form.products[0, 0].size
        return self.confirmed or self.is_near or bool(self.right_blocks.sum() * size > _MOST_FITTED)

    @cached_property
    def parameters(self) -> Array:
        """(sides, 3): those that the array confirms, and NaN for the others."""
        terms, shown = self.fit.form.terms, ~self.fit.inadmissible & self.is_recognised
        if not self.confirmed and not self.is_near:
            shown &= np.isin(np.arange(len(shown)), terms.sides[self.right_blocks[terms.blocks]])[:, None]
        if len(self.fit.added) > 1:  # on a wall, they may have taken its parameter's place
            walls = [kind for kind in WALLS if KINDS[kind] in self.places]
            shown &= ~np.isin(terms.problem.mesh.side_kinds, walls)[:, None]
        return np.where(shown, self.fit.parameters, np.nan)

    @property
    def places(self) -> set[str | None]:
        """The kinds of edge that it blames."""
        return {suspect.edges for suspect in self.suspects}

    def repeats(self, other: "Explanation") -> bool:
        """Whether it has a mistake, and the other has that too."""
        own, others = ({(suspect.edges, suspect.term) for suspect in one.suspects} for one in (self, other))
        return bool(own) and (own <= others or (self.fault is not None and self.fault is other.fault))


def _parameter_words(name: str, value: complex, stated: complex, source: str) -> tuple[str, complex | None]:
    """What is wrong with a parameter, and the coefficient that this gives its term."""
    if np.isfinite(stated):
        ratio = value / stated if stated else None
        missing = "" if value else ", so its term is missing"
        return f"{name} is {number(value)}, where {source} {number(stated)}{missing}", ratio
    if not value:
        return f"{name} is 0, so its term is missing", 0
    if value.imag or value.real > 0:
        return f"{name} is {number(value)}, and must be {'positive' if value.imag else 'below 1'}", None
    return f"{name} is {number(value)}, and must be positive: this is its sign for the other time sign", -1


class Explainer:
    """For an array whose blocks are `given`. A load that follows a matrix has that matrix's `factor`."""

    def __init__(self, form: Form, given: Array, tolerance: float, factor: complex | None = None) -> None:
        self.form, self.given, self.tolerance, self.factor = form, given, tolerance, factor
        self.terms, self.mesh, self.is_load = form.terms, form.terms.problem.mesh, form.terms.data is not None
        self.sketched, self.array = form.sketch.terms.mixed(given), "load" if self.is_load else "matrix"
        self.misses: dict[Fault, float] = {}  # the error of each fault that has been tried

    @cached_property
    def fits_by_kind(self) -> bool:
        """Whether some coefficients of the terms, each the same on all edges of a kind, give the array."""
        misfits = with_any_terms(LinearModel(self.form, self.factor)).misfits(self.sketched)
        return bool(misfits.max() < _SKETCH_ALLOWANCE**2 * self.tolerance)

    def model(self, form: Form, **more: Any) -> LinearModel:
        """With parameters side by side, if a matrix may need them. A load has too few entries for that."""
        return LinearModel(form, self.factor, not (self.is_load or self.fits_by_kind), **more)

    def with_rules(self, rules: Rules | None) -> Self:
        form = replace(self.form, terms=self.terms.changed(rules=rules))
        return type(self)(form, self.given, self.tolerance, self.factor)

    def with_own_rules(self, any_terms: bool = False, fault: Fault | None = None) -> Self:
        """With the quadrature rules under which the form, so changed, comes nearest."""

        def misfits(rules: Rules) -> Array:
            form = replace(self.form, terms=self.terms.changed(rules=rules))
            model = self.model(fault.applied(form) if fault else form)
            return (with_any_terms(model) if any_terms else model).misfits(self.sketched)

        return self.with_rules(rules_used((fault.applied(self.form) if fault else self.form).terms, misfits))

    def _wrong_parameters(self, fit: FormFit, stated: Array) -> Iterator[Suspect]:
        """Those that give no stable method, and those that are not the stated ones."""
        differing = np.abs(fit.parameters - stated) > SAME * np.maximum(np.abs(stated), 0.1)
        wrong, kinds = (fit.inadmissible & np.isnan(stated)) | differing, self.mesh.side_kinds
        for kind, index in sorted({(kinds[side], index) for side, index in np.argwhere(wrong)}):
            sides, name = np.flatnonzero((kinds == kind) & wrong[:, index]), PARAMETERS[index]
            other = "the matrix has" if self.is_load else "the load has"
            source = "you state" if name in self.terms.problem.declared else other
            value, edges = tidy(fit.parameters[sides[0], index], 1), self.mesh.sides.edge[sides]
            text, ratio = _parameter_words(name, value, stated[sides[0], index], source)
            if ratio and "k" in (words := familiar(ratio, self.terms.problem.k)):
                text += f", so its term has the factor {words}"
            if sides[0] in fit.form.terms.sides[fit.form.general]:
                name, text, ratio = "all", "the test function of the residual gives no stable method", None
            if not same(fit.parameters[sides, index] + 1, value + 1):
                text = f"on {self.mesh.name(edges[0])}, for one, {text}"
            words, place = self.mesh.place(np.unique(edges))
            words += ", on one side" if len(edges) < np.isin(self.mesh.sides.edge, edges).sum() else ""
            numbers = (None, None) if ratio is None else (tidy(ratio), 1)
            yield Suspect(self.array, KINDS[kind], name, f"{words}: {text}", *numbers, **place)

    def rebuilds(self, fit: FormFit) -> bool:
        """Whether the fit gives the sketch, which is quicker to see than whether it gives the array."""
        return bool(fit.errors(self.sketched, sketched=True).max() <= _SKETCH_ALLOWANCE * self.tolerance)

    def confirm(
        self, fit: FormFit, suspects: list[Suspect], stated: Array | None = None
    ) -> Explanation | None:
        """The one place where a cause is accepted: the fit must give every entry of the array."""
        if not self.rebuilds(fit) or (left := fit.errors(self.given)).max() > self.tolerance:
            return None
        known = self.form.known
        if (np.isnan(known) & (np.abs(fit.parameters) > 1 / DEPENDENT)).any():  # the factor is noise
            return None
        wrong = list(dict.fromkeys(self._wrong_parameters(fit, known if stated is None else stated)))
        if not suspects and not wrong:
            return Explanation(fit, [], 0, left, self.tolerance)
        right = self.form.weights(np.where(np.isnan(known), fit.parameters, known))
        errors = block_sizes(self.given / fit.factor - self.form.blocks(right))
        if not wrong and left.max() > SHARE_LEFT * max(errors.max(), self.tolerance):
            return None
        shown = not (self.form.used & np.isnan(known) & (fit.inadmissible | np.isnan(fit.parameters))).any()
        cost = suspects_cost(suspects + wrong, self.terms.problem.k)
        return Explanation(fit, suspects + wrong, cost, errors if shown else None, self.tolerance)

    def by_parameters(self, form: Form | None = None) -> Explanation | None:
        """The form with whatever parameters give the array. Without suspects, the array is right."""
        by_kind = LinearModel(form or self.form, self.factor)
        found = self.confirm(by_kind.fit(self.sketched), [])
        if found or (self.is_load and self.given.shape[1] < _FEWEST_ROWS):
            return found
        return self.confirm(replace(by_kind, by_side=True, by_port_edge=True).fit(self.sketched), [])

    def with_fault(self, fault: Fault) -> Explanation | None:
        """With parameters that are right in themselves."""
        if not fault.suits(self.form):
            return None
        fit = self.model(changed := fault.applied(self.form)).fit(self.sketched)
        self.misses[fault] = fit.errors(self.sketched, sketched=True).max()
        if self.misses[fault] > _SKETCH_ALLOWANCE * self.tolerance:
            return None
        # A fault can leave each side's parameters ill determined, so those by kind come first.
        fits = [LinearModel(changed, self.factor).fit(self.sketched), fit]
        every = (
            self.confirm(one, [self.suspect(fault)], changed.known)
            for one in fits
            if not one.inadmissible.any()
        )
        found = next(filter(None, every), None)
        return found and replace(self._narrowed(found, fault), cost=fault_cost(fault), fault=fault)

    def _narrowed(self, found: Explanation, fault: Fault) -> Explanation:
        """A fault on all edges may change the terms of one kind alone, and then only that kind is blamed."""
        kind = None if found.errors is None else self.terms.narrowest_kind(found.errors > self.tolerance)
        if kind is None or len(fault.kinds) < len(KINDS):
            return found
        return replace(found, suspects=[replace(found.suspects[0], edges=KINDS[kind]), *found.suspects[1:]])

    def suspect(self, fault: Fault) -> Suspect:
        """The fault in words."""
        kinds = [KINDS[kind] for kind in np.unique(self.terms.kinds[fault.on(self.terms)])]
        words = (
            ""
            if fault.place is not None or len(fault.kinds) == len(KINDS)
            else f"{' and '.join(kinds)} edges: "
        )
        numbers = (None, None) if fault.coefficient is None else (complex(fault.coefficient), 1)
        return Suspect(self.array, kinds[0], fault.term, words + fault.text, *numbers, **fault.place or {})

    @cached_property
    def unfit(self) -> Array:
        """A mask of a matrix's blocks that no weights of the products give, or of a load's wrong ones."""
        if self.is_load:
            return self.nearest.fit.errors(self.given) > self.tolerance
        return FreeFit.of(self.terms).misfits(self.sketched) > _SKETCH_ALLOWANCE**2 * self.tolerance

    def _digits(self, errors: Array) -> float:
        return float(np.log10(np.clip(errors, self.tolerance, 1)).mean())

    def _robust(self, model: LinearModel, start: Array) -> FormFit:
        """The right form that meets most blocks exactly, by least squares reweighted from these blocks."""
        sizes, last = block_sizes(self.sketched), 0.0
        usual = np.median(sizes[start & (sizes > 0)]) if sizes[start].any() else sizes.max()
        weights = (start + SAME) / np.maximum(sizes, usual)  # a huge block may be wrong
        for _ in range(_REWEIGHTINGS):
            fit = model.fit(self.sketched, weights)
            rest = self.sketched - fit.factor * fit.form.sketch.blocks(fit.weights)
            errors = np.nan_to_num(block_sizes(rest))
            least = np.quantile(errors[sizes > 0], 0.2)
            weights = 1 / (errors + least + DEPENDENT * usual)
            if same(last, last := errors.sum()) or least < ROUNDOFF * usual:
                break
        return fit

    @cached_property
    def nearest(self) -> Explanation:
        """The nearest right array, for want of a cause. It confirms parameters only by exact blocks."""
        model, (test, trial) = self.model(self.form), self.terms.pairs.T
        starts = [test >= 0] if self.is_load else [~self.unfit, ~self.unfit & np.not_equal(test, trial)]
        fits = [self._robust(model, start) for start in starts]
        fit = min(fits, key=lambda one: self._digits(one.errors(self.given)))
        errors = fit.errors(self.given)
        unstable = self.terms.reached(fit.inadmissible[self.terms.sides].sum(axis=1) > 0)
        errors = np.where(unstable & (errors <= self.tolerance), np.inf, errors)
        return Explanation(fit, [], self._digits(errors), errors, self.tolerance, confirmed=False)
