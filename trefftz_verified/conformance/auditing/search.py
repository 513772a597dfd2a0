"""The one search: for a convention, and the fewest faults, that together give both the matrix and the load."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from ..._checks import Array
from .candidates import Candidates
from .conventions import UNUSUAL, Convention
from .explaining import FURTHER, Explainer, Explanation, cost_of
from .fitting import SAME, FormFit, LinearModel, same
from .form import FLUX_WAVENUMBERS, Form
from .problem import PARAMETERS
from .quadrature import Rules
from .skeleton import DIRICHLET, IMPEDANCE, INTERIOR, KINDS, NEUMANN
from .submission import Submission
from .subsets import misfits, span_of
from .suspects import Suspect, has_coefficient, is_usual, number, tidy

NEARLY = 0.3
"""Accounts whose costs are this near to the least are reported too."""
_NO_CAUSE = 3.0
"""The cost of an array that nothing explains."""
NEAR = 1e-3
"""Arrays this near to right show their conventions, though no entry may be exact."""
_MOST_ACCOUNTS = 8
_TIED_FAULTS = 0.01
_FAR = 2.0
"""A score of more digits than this, short of the tolerance's, says that no convention has been recognised."""


@dataclass(frozen=True, eq=False)
class Account:
    """A convention and a right form, with what each array is under them."""

    convention: Convention
    form: Form
    matrix: Explanation | None = None
    load: Explanation | None = None
    extra_cost: float = 0

    @property
    def arrays(self) -> dict[str, Explanation]:
        return {name: one for name, one in (("matrix", self.matrix), ("load", self.load)) if one}

    @property
    def suspects(self) -> list[Suspect]:
        return [suspect for one in self.arrays.values() for suspect in one.suspects]

    @property
    def is_right(self) -> bool:
        return all(one.confirmed for one in self.arrays.values()) and not self.suspects

    @property
    def cost(self) -> float:
        """One mistake in both arrays counts little more than in one."""
        costs = [one.cost if one.confirmed else _NO_CAUSE for one in self.arrays.values()]
        places = [{(suspect.edges, suspect.term) for suspect in one.suspects} for one in self.arrays.values()]
        if len(places) == 2 and places[1] and places[1] <= places[0]:
            costs[1] *= FURTHER
        return self.convention.cost(self.form.sign) + sum(costs) + self.extra_cost


def right_blocks(one: Explanation) -> Array:
    """A mask of the blocks that an array without a cause has exactly, and that are not nearly zero."""
    assert one.errors is not None
    sizes = np.abs(one.fit.form.blocks(one.fit.weights)).max(axis=(1, 2)) / abs(one.fit.factor)
    return (one.errors <= one.tolerance) & (sizes > NEAR)


def is_recognised(one: Explanation) -> bool:
    """Whether an array shows its conventions: by a cause, by exact blocks, or by being right nearly."""
    if one.confirmed or one.errors is None:
        return one.confirmed
    entries = right_blocks(one).sum() * one.fit.form.products[0, 0].size
    return bool(entries > 2 * len(KINDS) + 3 or (one.errors.max() < NEAR and not one.fit.inadmissible.any()))


def shown_parameters(one: Explanation) -> Array:
    """(sides, 3): the parameters that an array confirms, and NaN for the others."""
    fit, terms = one.fit, one.fit.form.terms
    kinds, shown = terms.problem.mesh.side_kinds, ~fit.inadmissible
    if not one.confirmed and one.errors is not None and one.errors.max() >= NEAR:
        shown &= np.isin(kinds, terms.kinds[right_blocks(one)[terms.blocks]])[:, None]
    for suspect in one.suspects:  # a free coefficient may have taken a parameter's place
        if suspect.edges in KINDS[1:-1] and len(fit.added) > 1:
            shown &= (kinds != KINDS.index(suspect.edges))[:, None]
    return np.where(shown, fit.parameters, np.nan)


def _form_cost(fit: FormFit) -> float:
    """For a common factor other than 1, and for a parameter that differs between the kinds of edge."""
    form, k = fit.form, float(np.abs(fit.form.terms.problem.functions.k[0]))
    values = [column[np.isfinite(column)] for column in np.where(fit.inadmissible, np.nan, fit.parameters).T]
    varied = sum(not same(column, column[:1]) for column in values)
    factor = 0 if same(fit.factor, 1) or form.least_squares else 0.5 if is_usual(fit.factor, k) else 1
    return UNUSUAL * (factor + varied / 2 + form.least_squares + form.any_wall_flux)


class Search:
    """The accounts of a submission's matrix and load."""

    def __init__(self, submission: Submission, tolerance: float) -> None:
        self.submission, self.tolerance = submission, tolerance
        self.candidates = Candidates(submission, tolerance)
        self.k = float(np.abs(submission.problem.functions.k[0]))
        self._spans: dict[object, Array] = {}
        self._load_rules: dict[object, Rules | None] = {}

    def tolerance_for(self, convention: Convention) -> float:
        """Solving with the UWVF's D costs digits."""
        if not convention.preconditioned:
            return self.tolerance
        values = np.linalg.svd(convention.impedance_gram, compute_uv=False)
        least = values[np.arange(len(values)), convention.terms.problem.functions.present.sum(axis=1) - 1]
        return max(self.tolerance, min(1e-15 * (values[:, 0] / least).max(), NEAR / 10))

    def _forms(self, convention: Convention, sign: int) -> Iterator[Form]:
        """The right forms, the commonest first."""
        problem, kinds = convention.terms.problem, convention.terms.problem.mesh.side_kinds
        for plain in self.candidates.form(convention, sign).port_variants():
            forms = [plain]
            if problem.declared.keys() - {"delta"} and (problem.interfaces.any() or problem.absorbing.any()):
                forms += [replace(plain, flux_k=choice) for choice in list(FLUX_WAVENUMBERS)[1:]]
            if same(plain.known[:, :2], 0.5) and (walls := np.isin(kinds, (DIRICHLET, NEUMANN))).any():
                forms += [
                    replace(form, known=plain.known * (1 + walls[:, None])) for form in forms
                ]  # the UWVF's
            yield from forms
            yield replace(plain, least_squares=True)
            if IMPEDANCE in kinds and "delta" not in problem.declared:
                yield replace(
                    plain,
                    any_wall_flux=True,
                    known=np.where((kinds == IMPEDANCE)[:, None], np.nan, plain.known),
                )

    def _explainer(self, convention: Convention, form: Form) -> Explainer:
        return Explainer(form, convention.blocks(self.candidates.raw), self.tolerance_for(convention))

    def _account(self, convention: Convention, form: Form, matrix: Explanation) -> Account:
        return Account(convention, form, matrix, extra_cost=_form_cost(matrix.fit) * matrix.confirmed)

    def _right_matrices(self, conventions: list[Convention]) -> Iterator[Account]:
        for convention in conventions:
            if self.candidates.misfits(convention).max() > 1e3 * self.tolerance_for(convention):
                continue
            for sign in self.candidates.signs:
                for form in self._forms(convention, sign):
                    found = self._explainer(convention, form).by_parameters()
                    doubled = (
                        found
                        and not np.array_equal(form.known, self.candidates.form(convention, sign).known, True)
                        and not form.any_wall_flux
                    )
                    if (
                        found
                        and not found.suspects
                        and not (doubled and abs(found.fit.factor.real) > NEAR * abs(found.fit.factor))
                    ):
                        yield self._account(convention, form, found)
                        break

    def _nearest_form(self, convention: Convention, sign: int) -> Form:
        """A rarer form must be clearly nearer."""
        forms = [form for form in self._forms(convention, sign) if not form.any_wall_flux]
        sizes = [np.linalg.norm(self._explainer(convention, form).misfits(False)) for form in forms]
        return forms[
            int(
                np.argmin(
                    np.array(sizes)
                    * np.where([form.least_squares for form in forms], 2, 1)
                    * (1 + 0.01 * np.arange(len(forms)))
                )
            )
        ]

    def _faulty_matrices(self, choices: list[tuple[Convention, int]]) -> list[Account]:
        """Those with a cause; failing that, the nearest right matrices."""
        found, tried = list[Account](), []
        for plain, sign in choices:
            least = min((one.cost for one in found), default=np.inf)
            if plain.cost(sign) + 1 > least + NEARLY + FURTHER * (self.submission.load is not None):
                continue
            if (
                found
                and self.candidates.score(plain) > self.candidates.score(found[0].convention) + _TIED_FAULTS
            ):
                continue
            convention = plain.in_own_phases()
            explainer = self._explainer(convention, self._nearest_form(convention, sign))
            found += [self._account(convention, explainer.form, one) for one in explainer.by_faults()]
            tried.append((convention, explainer))
        if found:
            return sorted(found, key=lambda one: one.cost)[:_MOST_ACCOUNTS]
        nearest = [
            self._account(convention, explainer.form, explainer.without_cause())
            for convention, explainer in tried
        ]
        least = min(one.matrix.cost for one in nearest if one.matrix)
        nearest = [one for one in nearest if one.matrix and one.matrix.cost < least + NEARLY / 3]
        return list(self._other_wavenumber(nearest[0])) or nearest

    def _other_wavenumber(self, account: Account) -> Iterator[Account]:
        """The right matrix for another k in one material, if the wrong blocks are all that material's."""
        convention, matrix, k = account.convention, account.matrix, self.submission.problem.functions.k
        assert matrix is not None and matrix.errors is not None
        wrong = convention.terms.pairs[matrix.errors > matrix.tolerance]
        for value in (
            value for value in np.unique(k) if (k[wrong] == value).any(axis=1).all() and (k != value).any()
        ):

            def explainer(x: Array, value: complex = value) -> Explainer:
                moved = convention.with_wavenumbers(np.where(k == value, complex(*x), k))
                return self._explainer(moved, replace(account.form, terms=moved.terms))

            def residual(x: Array) -> Array:
                one = explainer(x)
                fit = LinearModel(one.form).by_kind(one.sketched)
                return np.nan_to_num(one.sketched - one.form.sketch.blocks(fit.weights)).ravel().view(float)

            bounds = np.array([[0.3, -0.5], [2, 0.5]]) * abs(value)
            x = least_squares(
                residual,
                [value.real, np.clip(value.imag, *bounds[:, 1] / 2)],
                bounds=bounds,
                xtol=1e-14,
                ftol=1e-4,
                gtol=None,
                max_nfev=20,
            ).x
            x[1] *= abs(x[1]) > SAME * x[0]
            if (found := explainer(x).by_parameters()) and not found.suspects:
                cells = convention.terms.problem.mesh.listed(k == value)
                text = f"the matrix is right for k = {number(complex(*x))} in the {(k == value).sum()} cells for which you give {number(value)}"
                suspect = Suspect("matrix", KINDS[INTERIOR], "wavenumber", text, cells=cells)
                yield self._account(
                    convention, account.form, replace(found, suspects=[suspect], cost=1, errors=matrix.errors)
                )

    def _is_pinned(self, convention: Convention) -> bool:
        """Whether the matrix shows that the functions have these scales."""
        for sign in self.candidates.signs:
            explainer = self._explainer(convention, self.candidates.form(convention, sign))
            if self.candidates.narrow:
                return False
            if explainer.misfits(True).max() < 100 * self.tolerance:
                return True
            pairs, right = convention.terms.pairs, right_blocks(explainer.without_cause())
            if len(np.unique(pairs[right & (pairs[:, 0] != pairs[:, 1])])) == len(convention.slots) > 2:
                return True
        return False

    def matrices(self) -> list[Account]:
        """Right under the plainest conventions that make it so, or else with the likeliest causes."""
        candidates, best = self.candidates, self.candidates.best()
        if right := list(self._right_matrices(best)):
            return right
        ruled = [candidates.with_quadrature(one) for one in best[:_MOST_ACCOUNTS]]
        if right := list(self._right_matrices([one for one in ruled if one.terms.rules])):
            return right
        if not self._is_pinned(ruled[0]):
            scaled = list(candidates.scaled(best[0]))
            if right := list(self._right_matrices(scaled)):
                return right
            ruled = [one for one in scaled if "equations" not in one.names] or ruled
        choices = sorted(
            ((one, sign) for one in ruled for sign in candidates.signs), key=lambda one: one[0].cost(one[1])
        )
        if candidates.score(ruled[0]) > -np.log10(self.tolerance) - _FAR:  # the load may know better
            plain = [
                one
                for one in candidates.named
                if not one.transposed and list(one.names.values()) in ([], ["the origin"])
            ]
            guesses = [(one.convention, one.form.sign) for one in self._right_loads()[:2]]
            guesses += [(replace(one, transposed=True), sign) for one, sign in guesses]
            choices = (
                guesses or [(one, sign) for one in plain if not one.backward for sign in candidates.signs]
            ) + choices[:4]
        return self._faulty_matrices(list(dict.fromkeys(choices)))

    def _load_explainers(self, account: Account, known: Array, factor: complex | None) -> Iterator[Explainer]:
        assert self.submission.load is not None
        convention = account.convention
        for data in convention.data_fields(account.form.sign):
            terms = convention.terms.changed(data=data, rules=None)
            given = convention.load(self.submission.load) / terms.data_size
            yield Explainer(
                replace(account.form, terms=terms, known=known), given, self.tolerance_for(convention), factor
            )

    def _with_load_rules(self, explainer: Explainer, matrix_rules: Rules | None) -> Iterator[Explainer]:
        """With the matrix's rules, and with any that the load shows itself."""
        if matrix_rules:
            yield explainer.with_rules(matrix_rules)
        for any_terms in (False, True):
            key = any_terms, f"{explainer.misfits(any_terms).sum():.5g}"  # equal conventions share one search
            if key not in self._load_rules:
                ruled = explainer.with_own_rules(any_terms)
                self._load_rules[key] = ruled.form.terms.rules if ruled else None
            if self._load_rules[key]:
                yield explainer.with_rules(self._load_rules[key])
                return

    def _with_shared_scale(self, account: Account, load: Explanation) -> Account:
        """A factor s on all functions gives the matrix |s|² and the load s̄, so only the load can show it."""
        assert account.matrix is not None
        convention, factor, s = (
            account.convention,
            account.matrix.fit.factor,
            account.matrix.fit.factor / load.fit.factor,
        )
        normalised = not is_usual(factor, self.k) and is_usual(factor / s**2, self.k)
        if convention.open == "all" or (same(s, abs(s)) and (convention.open or normalised)):
            convention = replace(convention, scales=convention.scales * s, open="shown")
            convention = convention.named(
                scaling=convention.names.get("scaling", "one factor on all functions")
            )
            fits = (
                replace(
                    one.fit,
                    factor=factor / abs(s) ** 2,
                    weights=one.fit.weights * factor / abs(s) ** 2 / one.fit.factor,
                )
                for one in (account.matrix, load)
            )
            return replace(
                account,
                convention=convention,
                matrix=replace(account.matrix, fit=next(fits)),
                load=replace(load, fit=next(fits)),
            )
        text = f"every term has {has_coefficient(1 / s, 1, self.k)}"
        if not is_usual(factor, self.k):
            text += ". If all your functions share a factor, give it in scales"
        kinds = np.unique(load.fit.form.terms.kinds)
        whole = [Suspect("load", KINDS[kinds[0]] if len(kinds) == 1 else None, "all", text, tidy(1 / s), 1)]
        errors = np.abs(load.fit.form.blocks(load.fit.weights)).max(axis=(1, 2)) * abs((1 - s) / factor)
        load = replace(
            load, suspects=whole + load.suspects, cost=load.cost + cost_of(whole, self.k) - 0.1, errors=errors
        )
        return replace(account, load=load)

    def _loads(self, account: Account, faults: bool) -> Iterator[Account]:
        """The load under this account: right, or else, if `faults`, with a cause or without one."""
        matrix, known = account.matrix, account.form.known
        if matrix:
            known = np.where(np.isnan(known), shown_parameters(matrix), known)
        fixed = matrix.fit.factor if matrix and not account.convention.open else None
        explainers, rescaled = list(self._load_explainers(account, known, fixed)), []
        if (
            matrix
            and matrix.suspects
            and (matrix.fit.inadmissible.any() or (matrix.fault and matrix.fault.consistent))
        ):
            # A load that agrees with its matrix's fluxes is not to blame for them.
            form = replace(matrix.fit.form, green=0) if matrix.fault else account.form
            for one in self._load_explainers(
                replace(account, form=form), np.nan_to_num(matrix.fit.parameters), fixed
            ):
                if (load := one.by_parameters()) and not load.suspects:
                    yield replace(account, load=load)
                    return
        more = (
            one
            for plain in explainers[:]
            for one in self._with_load_rules(plain, account.convention.terms.rules)
        )
        for explainer in (*explainers, None):
            for one in [explainer] if explainer else more if faults or matrix else ():
                explainers += [] if explainer else [one]
                for factor in dict.fromkeys((fixed, None)):
                    load = Explainer(one.form, one.given, one.tolerance, factor).by_parameters()
                    if load and not load.suspects:
                        found = (
                            self._with_shared_scale(account, load)
                            if matrix and not factor
                            else replace(account, load=load)
                        )
                        if found.load and not found.load.suspects:
                            yield found
                            return
                        rescaled.append(found)
        if not faults:
            return
        yield from rescaled
        causes = [one for explainer in explainers for one in explainer.by_faults()]
        yield from (_blaming_the_odd_one(replace(account, load=one)) for one in causes)
        if not causes and not rescaled:
            yield replace(
                account, load=min((one.without_cause() for one in explainers), key=lambda one: one.cost)
            )

    def alone(self, conventions: list[Convention]) -> list[Account]:
        return [
            Account(one, form)
            for one in conventions
            if not one.transposed
            for sign in self.candidates.signs
            for form in self._forms(one, sign)
            if not form.any_wall_flux and not form.least_squares
        ]

    def _right_loads(self) -> list[Account]:
        """The accounts under which the load is right in itself."""
        for name in ("named", "rare") if self.submission.load is not None else ():
            accounts = self.alone(getattr(self.candidates, name))
            if found := [
                one
                for account in accounts
                if self._misfit(account) < NEAR
                for one in self._loads(account, True)
                if one.is_right
            ]:
                return sorted(found, key=lambda one: one.cost)
        return []

    def _misfit(self, account: Account, any_terms: bool = False) -> float:
        """The median share of a cell's load that no parameters, or no coefficients of the terms, give."""
        least = np.inf
        for one in self._load_explainers(account, account.form.known * np.nan, None):
            key = one.form.terms, one.form.sign, one.form.inverse_map, one.form.short_ports, any_terms
            if key not in self._spans:
                self._spans[key] = span_of(LinearModel(one.form), any_terms)
            shares = misfits(self._spans[key], one.given, one.given)
            least = min(least, float(np.median(shares[shares > 0])) if shares.any() else 0)
        return least

    def accounts(self) -> list[Account]:
        """The likeliest first. All are right, or none is."""
        if self.submission.matrix is None:
            if right := self._right_loads():
                return right
            accounts = self.alone([*self.candidates.named, *self.candidates.rare])
            ranks = {
                one: round(np.log10(self._misfit(one, True) + self.tolerance)) + one.cost for one in accounts
            }
            chosen = sorted(ranks, key=lambda one: ranks[one])[:4]
            found = [
                one
                for old in chosen
                for one in self._loads(replace(old, convention=old.convention.in_own_phases()), True)
            ]
            return sorted(found, key=lambda one: one.cost)
        found = sorted(self.matrices(), key=lambda one: one.cost)[:_MOST_ACCOUNTS]
        if self.submission.load is None:
            return [_unconfirmed_rows(one) for one in found]
        if not (found[0].matrix and is_recognised(found[0].matrix)):
            right = self._right_loads()
            return [replace(right[0], matrix=found[0].matrix)] if right else found[:1]
        joint, least = [one for account in found for one in self._loads(account, False)], found[0].cost
        if not any(one.is_right or one.cost < least + NEARLY + FURTHER for one in joint):
            for account in (one for one in found if one.cost < least + 1):
                if (
                    account.matrix not in [one.matrix for one in joint]
                    and account.cost + FURTHER < min([one.cost for one in joint], default=np.inf) + NEARLY
                ):
                    joint += self._loads(
                        replace(account, convention=account.convention.in_own_phases()), True
                    )
        joint = [one if one.is_right else _unconfirmed_rows(one) for one in joint]
        return sorted(joint, key=lambda one: (not one.is_right, one.cost + self._unsolved(one)))

    def _unsolved(self, account: Account) -> float:
        """A cost for a layout under which the author's coefficients do not solve the author's system."""
        matrix, load, x = self.submission.matrix, self.submission.load, self.submission.coefficients
        if matrix is None or load is None or x is None:
            return 0
        matrix = matrix.T if account.convention.transposed else matrix
        return float(not np.linalg.norm(matrix @ x - load) <= NEAR * np.linalg.norm(load))


def _unconfirmed_rows(account: Account) -> Account:
    """A factor on each equation is harmless only if the load has it too."""
    if "equations" not in account.convention.names or account.matrix is None:
        return account
    text = "each equation has a factor of its own. That is harmless only if the load has the same"
    suspects = [Suspect("matrix", None, "equations", text)]
    return replace(account, matrix=replace(account.matrix, suspects=suspects, errors=None))


def _blaming_the_odd_one(account: Account) -> Account:
    """Where the two arrays differ in a wall's parameter, the one that has the interior's value is right."""
    matrix, load = account.matrix, account.load
    if not (matrix and load and len(load.suspects) == 1 and "where the matrix has" in load.suspects[0].text):
        return account
    suspect, kinds = load.suspects[0], account.form.terms.problem.mesh.side_kinds
    slot, on = PARAMETERS.index(suspect.term), kinds == KINDS.index(suspect.edges or "")
    inside, own = matrix.fit.parameters[kinds == INTERIOR, slot], load.fit.parameters[on, slot]
    if not (inside.size and same(inside, np.nanmax(own.real)) and suspect.coefficient):
        return account
    text = f"{suspect.edges} edges: the {suspect.term} term has {has_coefficient(1 / suspect.coefficient, 1, abs(account.form.terms.problem.functions.k[0]))}, if {suspect.term} is that of the load and the interior edges"
    odd = replace(suspect, array="matrix", text=text, coefficient=tidy(1 / suspect.coefficient))
    matrix = replace(matrix, suspects=[*matrix.suspects, odd], cost=matrix.cost + 0.8, errors=None)
    return replace(
        account,
        matrix=matrix,
        load=replace(
            load, suspects=[], cost=0, errors=load.fit.errors(load.fit.form.blocks(load.fit.weights))
        ),
    )
