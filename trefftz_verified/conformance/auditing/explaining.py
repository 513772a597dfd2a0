"""The explanations of one array under one convention. Each is kept only if it rebuilds the whole array."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._checks import Array
from .faults import FAULTS, Fault, mode_faults
from .fitting import SAME, FormFit, LinearModel, block_sizes, free_fit, same
from .form import Form
from .problem import PARAMETERS
from .quadrature import Rules
from .rules import rules_used
from .skeleton import DTN, KINDS, PERIODIC
from .subsets import SubsetSearch, misfits, span_of, term_suspects
from .suspects import Suspect, familiar, number, tidy

FURTHER = 0.35
"""The cost of a second wrong term on the same kind of edge, or of the same on another. The first costs 1."""
_NAMED = 0.85
"""A mistake that people are known to make is likelier than a free coefficient."""
_DETAIL = 0.2
"""For each further assumption: an unfamiliar coefficient, one side of an edge only, several kinds of edge."""
_FAR_FETCHED = 2.45
"""So many changed terms, on several kinds of edge, may give the array, but they name no cause."""
_SKETCH_ALLOWANCE = 10
"""A sketch's entries mix many of the array's, so their errors may be this much larger."""
_SHARE_LEFT = 1e-3
"""A cause must leave at most this share of the error, or one near the tolerance could be found by luck."""
_FEWEST_ROWS = 4
"""With fewer functions in a cell, parameters of each edge's own could give any load."""


@dataclass(frozen=True, eq=False)
class Explanation:
    """`errors` are those of each block against the right form, if the fit has confirmed its parameters.

    If not `confirmed`, this is only the nearest right array.
    """

    fit: FormFit
    suspects: list[Suspect]
    cost: float
    errors: Array | None
    tolerance: float
    confirmed: bool = True
    fault: Fault | None = None


def _cost(suspects: list[Suspect], k: float) -> float:
    """How unlikely these wrong terms are together. Two with one coefficient are nearly one mistake."""
    cost, seen = 0.0, set[object]()
    for one in suspects:
        alike = (one.edges, one.coefficient) in seen
        cost += FURTHER / 2 if alike else FURTHER if {one.edges, one.term} & seen else 1
        cost += _DETAIL * bool(one.coefficient and not alike and not familiar(one.coefficient, k))
        cost += _DETAIL * ("functions has" in one.text)
        seen |= {one.edges, one.term, (one.edges, one.coefficient)}
    return cost


def _is_plausible(one: Explanation | None) -> bool:
    kinds = {suspect.edges for suspect in one.suspects} if one else set()
    return bool(one and kinds and (len(kinds) == 1 or one.cost < _FAR_FETCHED))


def _parameter_words(name: str, value: complex, stated: complex, source: str) -> tuple[str, complex | None]:
    """What is wrong with a parameter, and the coefficient that this gives its term."""
    if np.isfinite(stated):
        return (
            f"{name} is {number(value)}, where {source} {number(stated)}",
            value / stated if stated else None,
        )
    if not value:
        return f"{name} is 0, so its term is missing", 0
    if value.imag or value.real > 0:
        return f"{name} is {number(value)}, and must be {'positive' if value.imag else 'below 1'}", None
    return f"{name} is {number(value)}, and must be positive: this is its sign for the other time sign", -1


class Explainer:
    """For an array whose blocks are `given`. A load that follows a matrix has that matrix's `factor`."""

    def __init__(self, form: Form, given: Array, tolerance: float, factor: complex | None = None) -> None:
        self.form, self.given, self.tolerance, self.factor = form, given, tolerance, factor
        self.sketched, self.array = form.sketch.terms.mixed(given), "load" if form.terms.data else "matrix"
        self.problem, self.mesh = form.terms.problem, form.terms.problem.mesh

    def model(self, form: Form) -> LinearModel:
        return LinearModel(form, self.factor)

    @cached_property
    def unfit(self) -> Array:
        """A mask of a matrix's blocks that no weights of the products give."""
        return free_fit(self.form.sketch.terms).misfits(self.sketched) > _SKETCH_ALLOWANCE**2 * self.tolerance

    @cached_property
    def free_weights(self) -> Array:
        """(contributions, 4): the sizes of the weights that come nearest to a matrix."""
        return np.abs(free_fit(self.form.sketch.terms).weights(self.form.sketch, self.sketched))

    def _wrong_parameters(self, fit: FormFit, stated: Array) -> Iterator[Suspect]:
        """Those that give no stable method, and those that are not the stated ones."""
        differing = np.abs(fit.parameters - stated) > SAME * np.maximum(np.abs(stated), 0.1)
        wrong, kinds = (fit.inadmissible & np.isnan(stated)) | differing, self.mesh.side_kinds
        for kind, slot in sorted({(kinds[side], slot) for side, slot in np.argwhere(wrong)}):
            sides, name = np.flatnonzero((kinds == kind) & wrong[:, slot]), PARAMETERS[slot]
            source = "you state" if name in self.problem.declared else "the matrix has"
            value, edges = tidy(fit.parameters[sides[0], slot], 1), np.unique(self.mesh.sides.edge[sides])
            text, ratio = _parameter_words(name, value, stated[sides[0], slot], source)
            if sides[0] in fit.form.terms.sides[fit.form.general]:
                name, text, ratio = "all", "the test function of the residual gives no stable method", None
            if not same(fit.parameters[sides, slot] + 1, value + 1):
                text = f"on {self.mesh.name(self.mesh.sides.edge[sides[0]])}, for one, {text}"
            words, place = self.mesh.place(edges)
            numbers = (None, None) if ratio is None else (tidy(ratio), 1)
            yield Suspect(self.array, KINDS[kind], name, f"{words}: {text}", *numbers, **place)

    def confirm(
        self, fit: FormFit, suspects: list[Suspect], stated: Array | None = None
    ) -> Explanation | None:
        """The one place where a cause is accepted: the fit must give every entry of the array."""
        if not fit.errors(self.sketched, sketched=True).max() <= _SKETCH_ALLOWANCE * self.tolerance:
            return None
        if (left := fit.errors(self.given)).max() > self.tolerance:
            return None
        known = self.form.known
        wrong = list(dict.fromkeys(self._wrong_parameters(fit, known if stated is None else stated)))
        if not suspects and not wrong:
            return Explanation(fit, [], 0, left, self.tolerance)
        parameters = np.where(np.isnan(known), fit.parameters, known)
        errors = block_sizes(self.given / fit.factor - self.form.blocks(self.form.weights(parameters)))
        if not wrong and left.max() > _SHARE_LEFT * max(errors.max(), self.tolerance):
            return None
        shown = not (self.form.used & np.isnan(known) & (fit.inadmissible | np.isnan(parameters))).any()
        cost = _cost(suspects + wrong, self.problem.k)
        return Explanation(fit, suspects + wrong, cost, errors if shown else None, self.tolerance)

    def by_parameters(self, form: Form | None = None) -> Explanation | None:
        """The form with whatever parameters give the array. Without suspects, the array is right."""
        model = self.model(form or self.form)
        found = self.confirm(model.by_kind(self.sketched), [])
        if found or not model.groups or (self.form.terms.data and self.given.shape[1] < _FEWEST_ROWS):
            return found
        return self.confirm(model.by_side(self.sketched), [])

    def with_fault(self, form: Form, fault: Fault, **place: Any) -> Explanation | None:
        """With parameters that are right in themselves. `place` says where it is, if not on all its edges."""
        changed, kinds = (
            fault.applied(form),
            [KINDS[kind] for kind in fault.kinds if kind in form.terms.kinds],
        )
        if not kinds or (fit := self.model(changed).by_kind(self.sketched)).inadmissible.any():
            return None
        words = "" if place or len(fault.kinds) == len(KINDS) else f"{' and '.join(kinds)} edges: "
        numbers = (None, None) if fault.coefficient is None else (complex(fault.coefficient), 1)
        suspect = Suspect(self.array, kinds[0], fault.term, words + fault.text, *numbers, **place)
        found = self.confirm(fit, [suspect], changed.known)
        cost = _NAMED + _DETAIL * (bool(fault.part) or len(fault.kinds) > 1) + SAME * changed.green
        return found and replace(found, cost=cost, fault=fault)

    def changed_terms(self, form: Form) -> Iterator[tuple[FormFit, list[Suspect]]]:
        """Fits with the fewest free coefficients, not yet confirmed."""
        for fit, terms in SubsetSearch(self.model(form), self.sketched, self.tolerance).fits():
            if np.isfinite([fit.factor, *fit.added]).all() and fit.factor:
                yield fit, term_suspects(fit, terms, self.array)

    def _may_fit(self, fault: Fault, kinds: set[str | None]) -> bool:
        """A fault must reach the `unfit` blocks; one in the weights must be on `kinds`, whose terms fit."""
        terms = self.form.terms
        if terms.data:
            return fault.in_weights or not kinds
        unfit = self.unfit & ~terms.reached(terms.kinds == DTN)
        if fault.in_weights or ("edit_multipliers" in fault.changes and fault.sampling.conjugate_test):
            own = fault.kinds[0] in (DTN, PERIODIC) or KINDS[fault.kinds[0]] in kinds
            return (own or len(fault.kinds) > 1) and not unfit.any()
        if (
            not self.unfit.any()
            or (unfit & ~(reached := terms.reached(terms.on(fault.kinds, fault.part)))).any()
        ):
            return False
        return "edit_products" not in fault.changes or 2 * self.unfit[reached].sum() > reached.sum()

    @cached_property
    def profiled(self) -> list[Form]:
        """The form, and the same with parameters that vary from edge to edge as a matrix's own do."""
        form, terms = self.form, self.form.terms
        if terms.data or not (groups := self.model(form).groups):
            return [form]
        weights, profile = self.free_weights, np.full(form.known.shape, 0.5)
        values = weights[:, [0, 3, 0 if form.inverse_map else 3]]
        factor = 2 * np.median(weights[~terms.own, 2]) if not terms.own.all() else 0  # of the mean of u
        for chosen in (terms.own, ~terms.own):  # a neighbour's block shows them best
            sides, shown = terms.sides[chosen], values[chosen] / (factor or 2 * values.max())
            profile[sides] = np.where(shown > SAME, shown, profile[sides])
        varying = [group for group in groups if not same(profile[group], profile[group][0])]
        shown = np.isin(np.arange(len(profile)), terms.sides[~terms.own & ~self.unfit[terms.blocks]])
        if any(not same(own := profile[group & shown[:, None]], own[:1]) for group in varying):
            return [replace(form, profile=profile)]
        return [form, replace(form, profile=profile)] if varying else [form]

    def by_faults(self) -> list[Explanation]:
        """Wrong parameters, changed terms, and the faults of the dictionary."""
        unstated = replace(self.form, known=self.form.known * np.nan)
        found = [self.by_parameters(unstated)] if self.form.terms.data or not self.unfit.any() else []
        for form in self.profiled:
            found += [self.confirm(*fit) for fit in self.changed_terms(form)]
            kinds = {suspect.edges for one in found if one for suspect in one.suspects}
            # Where one wrong term gives the array, a fault that changes a whole edge says no more.
            single = any(one and len(one.suspects) == 1 and one.suspects[0].term != "all" for one in found)
            for fault in (*FAULTS, *mode_faults(self.problem.dtn_modes)):
                everywhere = len(fault.kinds) == len(KINDS) and fault.term not in PARAMETERS
                if (single and everywhere) or not (self._may_fit(fault, kinds) and fault.suits(form)):
                    continue
                if one := self.with_fault(form, fault):
                    broader = single and fault.term in ("normal", "time sign", "all")
                    found.append(replace(one, cost=one.cost + _DETAIL * broader))
            if any(map(_is_plausible, found)):
                break
        return [one for one in found if one and _is_plausible(one)]

    def misfits(self, any_terms: bool) -> Array:
        """The share of each block that the right form, or any coefficients of its terms, cannot give."""
        model = self.model(self.form)
        return misfits(span_of(model, any_terms), model.target(self.sketched), self.sketched)

    def with_rules(self, rules: Rules | None) -> "Explainer":
        form = replace(self.form, terms=self.form.terms.changed(rules=rules))
        return Explainer(form, self.given, self.tolerance, self.factor)

    def with_own_rules(self, any_terms: bool) -> "Explainer | None":
        """With the quadrature rules that make `misfits` least, if any do better than exact integrals."""
        rules = rules_used(self.form.terms, lambda rules: self.with_rules(rules).misfits(any_terms))
        return self.with_rules(rules) if rules else None

    def _digits_missed(self, fit: FormFit) -> float:
        return float(np.log10(np.clip(fit.errors(self.sketched, sketched=True), self.tolerance, 1)).mean())

    def robust(self, form: Form) -> FormFit:
        """The right form that meets most blocks exactly."""
        (test, trial), model = form.terms.pairs.T, self.model(form)
        starts = [test >= 0] if form.terms.data else [test >= 0, np.not_equal(test, trial)]
        return min((model.robust(self.sketched, start) for start in starts), key=self._digits_missed)

    def without_cause(self) -> Explanation:
        """The nearest right array. Its parameters are confirmed only where they give some block exactly."""
        fit = min(
            map(self.robust, self.profiled),
            key=lambda one: self._digits_missed(one) + (np.ndim(one.form.profile) > 0),
        )
        terms, errors = fit.form.terms, fit.errors(self.given)
        unstable = terms.reached(fit.inadmissible[terms.sides].sum(axis=1) > 0)
        errors = np.where(unstable & (errors <= self.tolerance), np.inf, errors)
        return Explanation(fit, [], self._digits_missed(fit), errors, self.tolerance, confirmed=False)
