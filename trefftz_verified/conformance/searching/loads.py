"""The search for a load: under a hypothesis about its matrix, or in itself."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from ..._checks import Array
from ..forms.form import Form
from ..forms.mesh import KINDS
from ..forms.problem import DataField
from ..suspects import Suspect, has_coefficient, is_usual, tidy
from .candidates import Candidates
from .causes import CauseSearch
from .conventions import Convention
from .explaining import NEAR, SHARE_LEFT, Explanation
from .fitted_faults import fitted_causes
from .fitting import ROUNDOFF, LinearModel, block_sizes, same
from .hypotheses import Hypothesis
from .priors import KNOWN
from .subsets import with_any_terms

_MOST_CONVENTIONS = 4
"""A load has no layout, so half as many are equal by symmetry as for a matrix."""
_HOPELESS = 0.5
"""No rule is sought for a load that misses a cell's by this share."""


def _with_shared_scale(hypothesis: Hypothesis, load: Explanation) -> Hypothesis:
    """For a load with a factor. A scale s on all functions gives the matrix |s|², and the load s̄."""
    matrix, convention, k = hypothesis.matrix, hypothesis.convention, hypothesis.form.terms.problem.k
    assert matrix is not None
    factor, s = matrix.fit.factor, matrix.fit.factor / load.fit.factor
    normalised = not is_usual(factor, k) and is_usual(factor / s**2, k)
    if convention.open == "all" or (same(s, abs(s)) and (convention.open or normalised)):
        scaling = convention.names.get("scaling", "one factor on all functions")
        convention = replace(convention, scales=convention.scales * s, open="shown").named(scaling=scaling)
        matrix = replace(matrix, fit=replace(matrix.fit, factor=factor / abs(s) ** 2))
        return replace(hypothesis, convention=convention, matrix=matrix, load=load)
    text = f"beside this matrix, every term has {has_coefficient(1 / s, 1, k)}"
    kinds = np.unique(load.fit.form.terms.kinds)
    text += "" if is_usual(factor, k) else ". If all your functions share a factor, give it in scales"
    suspect = Suspect("load", KINDS[kinds[0]] if len(kinds) == 1 else None, "all", text, tidy(1 / s), 1)
    errors = block_sizes(load.fit.rebuilt()) * abs(1 / s - 1)
    return replace(hypothesis, load=replace(load, suspects=[suspect], cost=KNOWN, errors=errors))


def _free_model(form: Form, data: DataField, any_terms: bool) -> LinearModel:
    model = LinearModel(replace(form, terms=form.terms.changed(data=data), known=form.known * np.nan))
    return with_any_terms(model) if any_terms else model


class LoadSearch:
    """The search for the load of these candidates' submission."""

    def __init__(self, candidates: Candidates) -> None:
        self.candidates = candidates
        self.load = candidates.submission.load
        self._free_model = cache(_free_model)

    def _explainers(self, hypothesis: Hypothesis, known: Array, factor: complex | None) -> list[CauseSearch]:
        """For each meaning of the data field: with exact integrals, and with the matrix's rules."""
        assert self.load is not None
        convention, found = hypothesis.convention, []
        rules = (hypothesis.matrix.fit.form if hypothesis.matrix else hypothesis.form).terms.rules
        for data in convention.data_fields(hypothesis.form.sign):
            terms = convention.terms.changed(data=data, rules=None)
            form = replace(hypothesis.form, terms=terms, known=known)
            given = convention.load(self.load) / form.terms.data_size
            found.append(CauseSearch(form, given, self.candidates.tolerance_for(convention), factor))
        return found + [one.with_rules(rules) for one in found if rules]

    def _usual_explainers(self, hypothesis: Hypothesis) -> list[CauseSearch]:
        """With the parameters and the factor that the matrix shows."""
        matrix, known = hypothesis.matrix, hypothesis.form.known
        known = np.where(np.isnan(known), matrix.parameters, known) if matrix else known
        shown = matrix and matrix.is_recognised and not hypothesis.convention.open
        return self._explainers(hypothesis, known, matrix.fit.factor if matrix and shown else None)

    def _with_own_rules(self, explainers: list[CauseSearch], any_terms: bool) -> Iterator[CauseSearch]:
        """The nearest of these, with the rules that the load shows itself."""
        models = {one: one.model(one.form) for one in explainers}
        models = {one: with_any_terms(model) if any_terms else model for one, model in models.items()}
        misfits = {one: model.misfits(one.given).max() for one, model in models.items()}
        nearest = min(misfits, key=lambda one: misfits[one])
        if ROUNDOFF < misfits[nearest] < _HOPELESS:
            yield nearest.with_own_rules(any_terms)

    def _sharing_the_fluxes(self, hypothesis: Hypothesis) -> Iterator[Hypothesis]:
        """A load that agrees with its matrix's unstable fluxes is not to blame for them."""
        matrix = hypothesis.matrix
        consistent = matrix and (matrix.fault.consistent if matrix.fault else matrix.fit.inadmissible.any())
        if matrix and matrix.suspects and consistent:
            shared = replace(hypothesis, form=matrix.fit.form if matrix.fault else hypothesis.form)
            explainers = self._explainers(shared, np.nan_to_num(matrix.fit.parameters), matrix.fit.factor)
            yield from (replace(hypothesis, load=load) for one in explainers if (load := one.by_parameters()))

    def _right_but_for_a_factor(
        self, hypothesis: Hypothesis, explainers: list[CauseSearch]
    ) -> Iterator[Hypothesis]:
        for one in explainers:
            load = CauseSearch(one.form, one.given, one.tolerance).by_parameters()
            if not load or load.suspects or load.errors is None:
                continue
            matrix = hypothesis.matrix
            if not matrix or not matrix.is_recognised:
                yield replace(hypothesis, load=load)
            elif one.factor and (exact := one.by_parameters()) and not exact.suspects:
                yield replace(hypothesis, load=exact)
            # A factor this near to 1 may only have taken up the error of a short rule.
            elif not one.factor or load.errors.max() < SHARE_LEFT * abs(load.fit.factor / one.factor - 1):
                yield _with_shared_scale(hypothesis, load)

    def right_under(self, hypothesis: Hypothesis, own_rules: bool) -> list[Hypothesis]:
        """The hypothesis with its load right, or with a wrong factor; none if the load is neither."""
        explainers = self._usual_explainers(hypothesis)
        explainers = list(self._with_own_rules(explainers, False)) if own_rules else explainers
        found = [*self._sharing_the_fluxes(hypothesis), *self._right_but_for_a_factor(hypothesis, explainers)]
        return sorted(found, key=lambda one: one.cost)[:1]

    def with_own_parameters(self, choice: Hypothesis) -> Iterator[Hypothesis]:
        """The choice with the flux parameters that the load has, if that is right in itself under it."""
        known = choice.form.known
        for one in self.right_under(choice, own_rules=False) or self.right_under(choice, own_rules=True):
            stated = np.where(np.isnan(known), one.arrays["load"].fit.parameters, known)
            yield replace(choice, form=replace(choice.form, known=stated))

    def wrong_under(self, hypothesis: Hypothesis) -> list[Hypothesis]:
        """With each cause of a wrong load, or else with the nearest right one."""
        hypothesis = replace(hypothesis, convention=hypothesis.convention.in_own_phases)
        explainers = self._usual_explainers(hypothesis)[::-1]
        fault = hypothesis.matrix and hypothesis.matrix.fault
        found = [load for one in explainers if fault and (load := one.with_fault(fault))]  # a shared line
        # The dictionary is slow, and finds other rules itself.
        for one in (one for one in explainers if one.terms.rules == explainers[0].terms.rules):
            found = found or one.causes() or fitted_causes(one)
        for one in () if found else self._with_own_rules(explainers, True):
            found, explainers = one.changed_weights(), [one, *explainers]
        found = found or [min((one.nearest for one in explainers), key=lambda load: load.cost)]
        return [replace(hypothesis, load=load) for load in found]

    def _misfit(self, hypothesis: Hypothesis, any_terms: bool) -> float:
        """The median share of a cell's load that no parameters, or no coefficients of the terms, give."""
        assert self.load is not None
        given = hypothesis.convention.load(self.load)
        fields = hypothesis.convention.data_fields(hypothesis.form.sign)
        models = [self._free_model(hypothesis.form, data, any_terms) for data in fields]
        return min(np.median(model.misfits(given)[model.form.terms.blocks]) for model in models)

    @cached_property
    def right_alone(self) -> list[Hypothesis]:
        """The hypotheses under which the load is right in itself, the likeliest first."""
        for listed in ("named", "rare") if self.load is not None else ():
            hypotheses = self.candidates.hypotheses(getattr(self.candidates, listed))
            near = [one for one in hypotheses if self._misfit(one, False) < NEAR]
            near = sorted(near, key=lambda one: one.cost)[:_MOST_CONVENTIONS]
            for own_rules in (False, True):
                if found := [right for one in near for right in self.right_under(one, own_rules)]:
                    return found
        return []

    @cached_property
    def conventions(self) -> list[Convention]:
        """What a load that is right in itself says of its matrix's conventions."""
        upright = [one.convention for one in self.right_alone[:2]]
        return upright + [replace(one, transposed=True) for one in upright]

    def alone(self) -> list[Hypothesis]:
        """Without a matrix: right, or else under the conventions in which its terms come nearest to it."""
        if self.right_alone:
            return self.right_alone
        hypotheses = self.candidates.hypotheses([*self.candidates.named, *self.candidates.rare])
        tolerance = self.candidates.tolerance
        digits = {one: round(np.log10(self._misfit(one, True) + tolerance)) for one in hypotheses}
        chosen = sorted(digits, key=lambda one: digits[one] + one.cost)[:_MOST_CONVENTIONS]
        return [one for hypothesis in chosen for one in self.wrong_under(hypothesis)]
