"""The conventions and forms that are worth trying, ranked by what no weights of the terms can give."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from scipy.sparse import csc_array

from ..._checks import Array
from . import conventions
from .accounts import NEAR, Account
from .conventions import Convention
from .explaining import Explainer
from .fitting import LinearModel, free_fit, same
from .form import FLUX_WAVENUMBERS, Form, declared_parameters
from .quadrature import Rules
from .rules import ROUNDOFF, exact_rules, rules_used
from .scaling import ScaleFit, described
from .skeleton import DIRICHLET, IMPEDANCE, NEUMANN
from .submission import Submission
from .subsets import form_terms

_TIED = 0.15
"""Scores are mean digits of misfit, and those this near to the best are kept."""
_MOST_TIED = 64
_FEW_FUNCTIONS = 5
"""With fewer functions than this, the products of a cell's sides can give any own block."""
_MOST_STARTS = 8
_MOST_FAILURES = 2
"""A search for scales or for a rule is given up after this many different attempts."""
_ROUGH = 3e-3
"""Fitted scales are kept if they leave less than this, which a short quadrature rule may explain."""
_ORIGIN = {"phase_centre": "the origin"}


class Candidates:
    """The ordered search through conventions, which the matrix guides if there is one."""

    def __init__(self, submission: Submission, tolerance: float) -> None:
        self.submission, self.tolerance = submission, tolerance
        self.usual, self._rules = conventions.usual_functions(submission), dict[float, Rules | None]()
        self.raw, self.outside = np.zeros(0), np.zeros(0, bool)
        if submission.matrix is not None:
            self.raw, self.outside = conventions.gathered(submission.matrix, self.usual[0].terms)
        self.signs = [sign for sign in (1, -1) if submission.time in (0, sign)]
        self.narrow = submission.problem.functions.present.sum(axis=1).min() < _FEW_FUNCTIONS
        self.vacuous = False  # the matrix is too small to tell conventions apart

    def tolerance_for(self, convention: Convention) -> float:
        """Solving with the UWVF's D costs digits."""
        if not convention.preconditioned:
            return self.tolerance
        values = np.linalg.svd(convention.impedance_gram, compute_uv=False)
        least = values[np.arange(len(values)), convention.terms.problem.functions.present.sum(axis=1) - 1]
        return max(self.tolerance, min(1e-15 * (values[:, 0] / least).max(), NEAR / 10))

    def form(self, convention: Convention, sign: int) -> Form:
        return Form(convention.terms, declared_parameters(convention.terms.problem), sign=sign)

    def forms(self, convention: Convention, sign: int) -> Iterator[Form]:
        """The right forms, the commonest first. Fitted parameters cover what only stated ones need here."""
        problem, kinds = convention.terms.problem, convention.terms.problem.mesh.side_kinds[:, None]
        for plain in self.form(convention, sign).port_variants():
            forms, walls = [plain], (kinds == DIRICHLET) | (kinds == NEUMANN)
            if problem.declared.keys() - {"delta"} and (problem.interfaces.any() or problem.absorbing.any()):
                forms = [replace(plain, flux_k=choice) for choice in FLUX_WAVENUMBERS]
            if same(plain.known[(kinds != IMPEDANCE).ravel(), :2], 0.5) and walls.any():
                forms += [replace(one, known=one.known * (1 + walls), uwvf_walls=True) for one in forms]
            yield from (*forms, replace(plain, least_squares=True))
            if IMPEDANCE in kinds and "delta" not in problem.declared:
                yield replace(plain, any_wall_flux=True)

    def accounts(self, listed: Iterable[Convention]) -> list[Account]:
        """With each PWDG form, and no arrays: what a load or a field alone is put to."""
        pairs = (
            (one, form)
            for one in listed
            if not one.transposed
            for s in self.signs
            for form in self.forms(one, s)
        )
        return [Account(one, form) for one, form in pairs if not (form.any_wall_flux or form.least_squares)]

    def explainer(self, convention: Convention, form: Form) -> Explainer:
        return Explainer(form, convention.blocks(self.raw), self.tolerance_for(convention))

    def _layouts(self, listed: Iterable[Convention]) -> list[Convention]:
        centred = [one for plain in listed for one in conventions.with_centres(plain, self.submission.scales)]
        return centred + ([replace(one, transposed=True) for one in centred] if self.raw.size else [])

    @cached_property
    def _rare_functions(self) -> list[Convention]:
        return list(conventions.rare_functions(self.submission, self.usual))

    @cached_property
    def named(self) -> list[Convention]:
        """The usual orders, centres and layouts."""
        return self._layouts(one for plain in self.usual for one in conventions.usual_orders(plain))

    @cached_property
    def rare(self) -> list[Convention]:
        """The same on a mesh with arcs, and for rarer functions."""
        return self._layouts(one for plain in self._rare_functions for one in conventions.usual_orders(plain))

    @property
    def plainest(self) -> list[Convention]:
        return [
            one for one in self.named if not (one.transposed or one.backward) and one.names in ({}, _ORIGIN)
        ]

    @cached_property
    def _orders(self) -> dict[str, Array]:
        return conventions.likely_orders(self.usual[0].terms, self.raw)

    def misfits(self, convention: Convention) -> Array:
        sketch = convention.terms.sketch
        return free_fit(sketch).misfits(sketch.mixed(convention.blocks(self.raw)))

    def score(self, convention: Convention) -> float:
        """The mean number of digits by which blocks miss the tolerance."""
        return float(np.log10(np.maximum(self.misfits(convention) / self.tolerance, 1)).mean())

    def best(self) -> list[Convention]:
        """Those with the least score, the plainest first. Rarer ones are scored only while it is not zero."""
        assert self.submission.matrix is not None
        scores = {one: self.score(one) for one in self.named}
        self.vacuous = not any(scores.values())
        if min(scores.values()) or self.vacuous:
            scores |= {one: self.score(one) for one in self.rare}
        if np.median(np.abs(self.submission.matrix.diagonal() - 1)) < 1:  # as in I − D⁻¹C
            inverses = [
                replace(one, preconditioned=True).named(form="the UWVF as I - inv(D) C") for one in scores
            ]
            scores |= {one: self.score(one) for one in inverses if min(scores.values()) or self.vacuous}
        nearest = min(scores, key=lambda one: scores[one] + one.cost())
        if self.vacuous or np.quantile(self.misfits(nearest)[np.unique(nearest.terms.blocks)], 0.7) > NEAR:
            plains = [*self.usual, *(one for one in self._rare_functions if "arcs" in one.names)]
            orders = (one.reordered(*order) for order in self._orders.items() for one in plains)
            scores |= {one: self.score(one) for one in self._layouts(orders)}
        least = min(scores.values())
        tied = [one for one in scores if scores[one] <= least + _TIED]
        return sorted(tied, key=lambda one: scores[one] + one.cost())[:_MOST_TIED]

    def with_quadrature(
        self, convention: Convention, refit: Callable[[Convention], Convention] | None = None
    ) -> Convention:
        """With the matrix's own rules, if they can be found. `refit` adjusts the scales to a rule."""

        def ruled(rules: Rules | None) -> Convention:
            return refit(convention.with_rules(rules)) if refit else convention.with_rules(rules)

        def misfits(sign: int, rules: Rules) -> Array:
            one = ruled(rules)
            return (
                self.explainer(one, self.form(one, sign)).misfits(True) if self.narrow else self.misfits(one)
            )

        for sign in self.signs[: None if self.narrow else 1]:
            # Conventions that the matrix cannot tell apart have the same misfits, and share one search.
            key = float(
                f"{np.maximum(misfits(sign, exact_rules(convention.terms)), 1e3 * ROUNDOFF).sum():.3g}"
            )
            if key not in self._rules and (refit or len(self._rules) < _MOST_FAILURES * (1 + self.narrow)):
                self._rules[key] = rules_used(convention.terms, partial(misfits, sign))
            if self._rules.get(key):
                return ruled(self._rules[key])
        return convention

    def _design(self, convention: Convention, sign: int, freedom: int) -> csc_array:
        """For a right form with parameters by kind (0) or by side (1), or for any changed terms (2)."""
        model = LinearModel(form := self.form(convention, sign))
        if freedom == 1:
            return model.side_design(form)[0]
        weights = np.array(
            [*model.columns, *(term.weights for term in (form_terms(form) if freedom else []))]
        )
        return csc_array(form.blocks(weights).reshape(len(weights), -1).T)

    def _refined(self, fit: ScaleFit, start: Convention, sign: int) -> Convention | None:
        """With the least freedom that gives the matrix, or with which more gains little."""
        least, chosen = np.inf, 0
        for freedom in range(3):
            misfit, fitted = fit.refined(start, self._design(start, sign, freedom))
            if misfit < min(least / 30, _ROUGH):
                least, chosen, start = misfit, freedom, fitted
            if least < self.tolerance / 100:
                return start
        if least == np.inf:
            return None
        return self.with_quadrature(start, lambda one: fit.refined(one, self._design(one, sign, chosen))[1])

    def scaled(self) -> Iterator[Convention]:
        """With a fitted factor on each function, or else on each equation."""
        starts, failed = list[tuple[float, float, int, ScaleFit, Convention, int]](), set[float]()
        for plain, sign in (
            (plain, sign) for plain in [*self.usual, *self._rare_functions] for sign in self.signs
        ):
            fit, orders = ScaleFit(self.form(plain, sign), self.raw), list(self._orders.items())[:2]
            for one in [plain, *(plain.reordered(*order) for order in orders if plain in self.usual)]:
                for distance, start in map(fit.started, (one, replace(one, transposed=True))):
                    starts.append((round(distance, 2), start.cost(sign), len(starts), fit, start, sign))
        nearest = np.inf  # of the starts that succeed; equal starts fare alike
        for distance, _, _, fit, start, sign in sorted(starts)[:_MOST_STARTS]:
            if distance in failed or len(failed) == _MOST_FAILURES or distance > min(nearest, fit.HOPELESS):
                continue
            if fitted := self._refined(fit, start, sign):
                nearest = distance
                yield described(fitted)
            else:
                failed.add(distance)
        for plain, sign in ((plain, self.signs[0]) for plain in self.plainest if nearest == np.inf):
            fit = ScaleFit(self.form(plain, sign), self.raw)
            misfit, fitted = fit.by_rows(plain, self._design(plain, sign, 0))
            yield from [fitted] if misfit < self.tolerance else []
