"""The accounts of a load: under those of its matrix, or in itself."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..._checks import Array
from .accounts import NEAR, Account, shown_parameters
from .candidates import Candidates
from .conventions import Convention
from .explaining import Explainer, Explanation
from .fitting import LinearModel, block_sizes, same
from .problem import PARAMETERS
from .quadrature import Rules
from .skeleton import INTERIOR, KINDS
from .subsets import misfits, span_of
from .suspects import Suspect, has_coefficient, is_usual, tidy

_ONE_NUMBER = 0.9
"""The cost of one wrong factor or parameter, which is a little likelier than one wrong term."""
_MOST_CONVENTIONS = 4


def _with_shared_scale(account: Account, load: Explanation) -> Account:
    """For a load with a factor. A scale s on all functions gives the matrix |s|², and the load s̄."""
    matrix, convention, k = account.matrix, account.convention, account.form.terms.problem.k
    assert matrix is not None
    factor, s = matrix.fit.factor, matrix.fit.factor / load.fit.factor
    normalised = not is_usual(factor, k) and is_usual(factor / s**2, k)
    if convention.open == "all" or (same(s, abs(s)) and (convention.open or normalised)):
        scaling = convention.names.get("scaling", "one factor on all functions")
        convention = replace(convention, scales=convention.scales * s, open="shown").named(scaling=scaling)
        matrix, load = (replace(one, fit=one.fit.with_factor(factor / abs(s) ** 2)) for one in (matrix, load))
        return replace(account, convention=convention, matrix=matrix, load=load)
    text, kinds = f"every term has {has_coefficient(1 / s, 1, k)}", np.unique(load.fit.form.terms.kinds)
    text += "" if is_usual(factor, k) else ". If all your functions share a factor, give it in scales"
    suspect = Suspect("load", KINDS[kinds[0]] if len(kinds) == 1 else None, "all", text, tidy(1 / s), 1)
    errors = block_sizes(load.fit.rebuilt()) * abs(1 / s - 1)
    return replace(account, load=replace(load, suspects=[suspect], cost=_ONE_NUMBER, errors=errors))


def _blaming_the_odd_one(account: Account, load: Explanation) -> Account:
    """Where the two arrays differ in a wall's parameter, the one that has the interior's value is right."""
    matrix, (suspect, *others), problem = account.matrix, load.suspects, account.form.terms.problem
    if (
        matrix
        and not others
        and not len(load.fit.added)
        and suspect.term in PARAMETERS[:2]
        and suspect.coefficient
    ):
        kinds, slot = problem.mesh.side_kinds, PARAMETERS.index(suspect.term)
        inside, own = matrix.fit.parameters[kinds == INTERIOR, slot], load.fit.parameters[:, slot]
        if inside.size and suspect.term not in problem.declared and same(inside, np.nanmax(own.real)):
            ratio = tidy(1 / suspect.coefficient)
            text = (
                f"{suspect.edges} edges: the {suspect.term} term has {has_coefficient(ratio, 1, problem.k)}"
            )
            text += f", if {suspect.term} is that of the load and of the interior edges"
            suspects = [*matrix.suspects, replace(suspect, array="matrix", text=text, coefficient=ratio)]
            matrix = replace(matrix, suspects=suspects, cost=matrix.cost + _ONE_NUMBER / 2, errors=None)
            return replace(account, matrix=matrix, load=replace(load, suspects=[], cost=0, errors=None))
    return replace(account, load=load)


class LoadSearch:
    """Keeps what conventions with the same functions can share: spans, and searches for a rule."""

    def __init__(self, candidates: Candidates) -> None:
        self.candidates, self.load = candidates, candidates.submission.load
        self._spans, self._rules = dict[object, Array](), dict[object, Rules | None]()

    def _explainers(self, account: Account, known: Array, factor: complex | None) -> list[Explainer]:
        """One for each meaning of the data field."""
        assert self.load is not None
        convention, found = account.convention, []
        for data in convention.data_fields(account.form.sign):
            form = replace(account.form, terms=convention.terms.changed(data=data, rules=None), known=known)
            given = convention.load(self.load) / form.terms.data_size
            found.append(Explainer(form, given, self.candidates.tolerance_for(convention), factor))
        return found

    def _with_rules(self, explainers: list[Explainer], matrix_rules: Rules | None) -> Iterator[Explainer]:
        """With exact integrals, with the matrix's rules, and with any that the load shows itself."""
        yield from explainers
        yield from (one.with_rules(matrix_rules) for one in explainers if matrix_rules)
        for one, any_terms in ((one, any_terms) for any_terms in (False, True) for one in explainers):
            key = any_terms, f"{(misfit := one.misfits(any_terms)).sum():.5g}"
            if key not in self._rules and NEAR**4 < misfit.max() < 0.5:
                ruled = one.with_own_rules(any_terms)
                self._rules[key] = ruled.form.terms.rules if ruled else None
            if self._rules.get(key) not in (None, matrix_rules):
                yield one.with_rules(self._rules[key])

    def _sharing_the_fluxes(self, account: Account) -> Account | None:
        """A load that agrees with its matrix's unstable fluxes is not to blame for them."""
        matrix = account.matrix
        if (
            matrix
            and matrix.suspects
            and (matrix.fit.inadmissible.any() or (matrix.fault and matrix.fault.consistent))
        ):
            shared = replace(account, form=matrix.fit.form if matrix.fault else account.form)
            for one in self._explainers(shared, np.nan_to_num(matrix.fit.parameters), matrix.fit.factor):
                for ruled in (one, one.with_rules(account.convention.terms.rules)):
                    if load := ruled.by_parameters():
                        return replace(account, load=load)
        return None

    def under(self, account: Account, faults: bool) -> list[Account]:
        """The load right, or with a wrong factor; failing that, if `faults`, with a cause or without one."""
        if shared := self._sharing_the_fluxes(account):
            return [shared]
        matrix, known = account.matrix, account.form.known
        known = np.where(np.isnan(known), shown_parameters(matrix), known) if matrix else known
        factor, tried = matrix.fit.factor if matrix and not account.convention.open else None, []
        explainers, rules = self._explainers(account, known, factor), account.convention.terms.rules
        rescaled = []
        for one in self._with_rules(explainers, rules):
            tried.append(one)
            if (load := one.by_parameters()) and not load.suspects and (factor or not matrix):
                return [replace(account, load=load)]
            load = Explainer(one.form, one.given, one.tolerance).by_parameters()
            if matrix and load and not load.suspects:
                rescaled.append(_with_shared_scale(account, load))
            if rescaled and len(tried) >= len(explainers):
                return [min(rescaled, key=lambda one: one.cost)]
        if not faults:
            return []
        found: list[Account] = []
        if matrix and matrix.fault:  # a line that both arrays share
            shared_fault = (one.with_fault(one.form, matrix.fault) for one in tried)
            found += [replace(account, load=load) for load in shared_fault if load]
        for one in tried[::-1]:  # a rule that was found is likelier than exact integrals
            found = found or [_blaming_the_odd_one(account, load) for load in one.by_faults()]
        nearest = () if found else (one.without_cause() for one in tried)
        return found or [replace(account, load=min(nearest, key=lambda load: load.cost))]

    def _misfit(self, account: Account, any_terms: bool) -> float:
        """The median share of a cell's load that no parameters, or no coefficients of the terms, give."""
        least = np.inf
        for one in self._explainers(account, account.form.known * np.nan, None):
            key = one.form.terms, one.form.sign, one.form.inverse_map, one.form.short_ports, any_terms
            if key not in self._spans:
                self._spans[key] = span_of(LinearModel(one.form), any_terms)
            shares = misfits(self._spans[key], one.given, one.given)
            least = min(least, float(np.median(shares[shares > 0])) if shares.any() else 0)
        return least

    def _near(self, conventions: Iterable[Convention]) -> Iterator[Account]:
        return (one for one in self.candidates.accounts(conventions) if self._misfit(one, False) < NEAR)

    def right_alone(self) -> list[Account]:
        """The accounts under which the load is right in itself."""
        for name in ("named", "rare") if self.load is not None else ():
            found = [
                one for near in self._near(getattr(self.candidates, name)) for one in self.under(near, False)
            ]
            if found:
                return sorted(found, key=lambda one: one.cost)
        return []

    def alone(self) -> list[Account]:
        """Without a matrix: right, or else under the conventions in which its terms come nearest to it."""
        if right := self.right_alone():
            return right
        accounts = self.candidates.accounts([*self.candidates.named, *self.candidates.rare])
        digits = {
            one: round(np.log10(self._misfit(one, True) + self.candidates.tolerance)) for one in accounts
        }
        chosen = sorted(digits, key=lambda one: digits[one] + one.cost)[:_MOST_CONVENTIONS]
        return [
            one
            for old in chosen
            for one in self.under(replace(old, convention=old.convention.in_own_phases), True)
        ]
