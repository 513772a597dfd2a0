"""The conventions and forms that are worth trying, ranked by what no weights of the terms can give."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache, cached_property, lru_cache

import numpy as np

from ..._checks import Array
from ..forms.form import FLUX_WAVENUMBERS, Form, declared_parameters
from ..forms.mesh import DIRICHLET, IMPEDANCE, NEUMANN
from ..forms.quadrature import Rules
from ..forms.terms import Terms, TraceRule
from . import conventions
from .causes import CauseSearch
from .conventions import Convention
from .explaining import NEAR
from .fitting import ROUNDOFF, FreeFit, LinearModel, same
from .hypotheses import Hypothesis
from .rules import rules_used
from .submission import Submission
from .subsets import with_any_terms

TIED = 0.1
"""Scores are mean digits of misfit, and those this near to the best are kept."""
MOST_CONVENTIONS = 8
"""The most that are equal by symmetry: two signs of the waves, two layouts and two orders."""
_MOST_TIED = 64
"""A small matrix fits any convention, and then only this many are fitted, the plainest first."""
_UNRECOGNISED = 0.02
"""If most blocks have a misfit above this under the best convention, the matrix has shown none."""
_MOST_RULE_SEARCHES = 2
"""Each takes up to a second, and conventions that are tied have the same rules."""
_KEPT_ENTRIES = 10_000_000
"""The matrix is kept under as many conventions as this allows."""


def right_forms(terms: Terms, sign: int) -> list[Form]:
    """The commonest first. Fitted parameters cover what only stated ones need here."""
    problem, kinds, found = terms.problem, terms.problem.mesh.side_kinds[:, None], []
    for plain in Form(terms, declared_parameters(problem), sign=sign).port_variants():
        forms, walls = [plain], (kinds == DIRICHLET) | (kinds == NEUMANN)
        if problem.declared.keys() - {"delta"} and (problem.interfaces.any() or problem.absorbing.any()):
            forms = [replace(plain, flux_k=choice) for choice in FLUX_WAVENUMBERS]
        if same(plain.known[(kinds != IMPEDANCE).ravel(), :2], 0.5) and walls.any():
            forms += [replace(one, known=one.known * (1 + walls), uwvf_walls=True) for one in forms]
        found += [*forms, replace(plain, least_squares=True)]
        if IMPEDANCE in kinds and "delta" not in problem.declared:
            found.append(replace(plain, any_wall_flux=True))
    return found


class Candidates:
    """The ordered search through conventions, which the matrix guides if there is one."""

    def __init__(self, submission: Submission, tolerance: float) -> None:
        self.submission, self.tolerance = submission, tolerance
        self.usual, self._rules = conventions.usual_functions(submission), dict[str, Rules | None]()
        self.raw, self.outside = np.zeros(0), np.zeros(0, bool)
        if submission.matrix is not None:
            self.raw, self.outside = conventions.gathered(submission.matrix, self.usual[0].terms)
        self.signs = [sign for sign in (1, -1) if submission.time in (0, sign)]
        self._room = 1 + _KEPT_ENTRIES // (1 + self.raw.size)
        self.forms, self._explainers = cache(right_forms), lru_cache(self._room)(self._explainer)
        self._sketch = lru_cache(self._room)(lambda one: one.terms.sketch.mixed(one.blocks(self.raw)))

    def tolerance_for(self, convention: Convention) -> float:
        """Solving with the UWVF's D costs digits."""
        if not convention.preconditioned:
            return self.tolerance
        values = np.linalg.svd(convention.impedance_gram, compute_uv=False)
        least = values[np.arange(len(values)), convention.terms.problem.functions.present.sum(axis=1) - 1]
        return max(self.tolerance, min(1e-15 * (values[:, 0] / least).max(), NEAR / 10))

    def _explainer(self, convention: Convention, form: Form) -> CauseSearch:
        return CauseSearch(form, convention.blocks(self.raw), self.tolerance_for(convention))

    def explainer(self, choice: Hypothesis) -> CauseSearch:
        """That of the matrix, under this convention and form."""
        return self._explainers(choice.convention, choice.form)

    def choices(self, listed: Iterable[Convention]) -> list[Hypothesis]:
        """Each convention with each time sign and the form nearest to the matrix, the plainest first."""

        def distance(choice: Hypothesis) -> tuple[float, ...]:
            """The digits by which any terms miss, and the nearest right array; then the sum of squares."""
            explainer = self.explainer(choice)
            free, plain = with_any_terms(explainer.model(choice.form)), LinearModel(choice.form)
            digits = np.log10(np.maximum(free.misfits(explainer.sketched), self.tolerance)).mean()
            squares = np.linalg.norm(plain.misfits(explainer.sketched))
            return round(digits + explainer.nearest.cost, 1), float(f"{squares:.2g}")

        found = []
        for one, sign in ((one.in_own_phases, sign) for one in listed for sign in self.signs):
            every = [Hypothesis(one, form) for form in self.forms(one.terms, sign) if not form.any_wall_flux]
            for squares in {False, self.explainer(every[0]).lacks_means}:
                options = [option for option in every if option.form.least_squares == squares]
                found.append(min(options, key=distance) if options[1:] else options[0])
        return sorted(found, key=lambda choice: choice.cost)

    def hypotheses(self, listed: Iterable[Convention]) -> list[Hypothesis]:
        """With each PWDG form, and no arrays: what a load or a field alone is put to."""
        upright = [one for one in listed if not one.transposed]
        every = (
            Hypothesis(one, form) for one in upright for s in self.signs for form in self.forms(one.terms, s)
        )
        return [one for one in every if not (one.form.any_wall_flux or one.form.least_squares)]

    def _layouts(self, listed: Iterable[Convention]) -> list[Convention]:
        centred = [one for plain in listed for one in conventions.with_centres(plain, self.submission.scales)]
        return centred + ([replace(one, transposed=True) for one in centred] if self.raw.size else [])

    @cached_property
    def rare_functions(self) -> list[Convention]:
        return list(conventions.rare_functions(self.submission, self.usual))

    @cached_property
    def named(self) -> list[Convention]:
        """The usual orders, centres and layouts."""
        return self._layouts(one for plain in self.usual for one in conventions.usual_orders(plain))

    @cached_property
    def rare(self) -> list[Convention]:
        """The same on a mesh with arcs, and for rarer functions."""
        return self._layouts(one for plain in self.rare_functions for one in conventions.usual_orders(plain))

    @cached_property
    def orders(self) -> dict[str, Array]:
        return conventions.likely_orders(self.usual[0].terms, self.raw)

    def misfits(self, convention: Convention) -> Array:
        """The share of each block that no weights of the terms give."""
        return FreeFit.of(convention.terms).misfits(self._sketch(convention))

    def nearly_fits(self, convention: Convention) -> bool:
        return bool(self.misfits(convention).max() < self.tolerance_for(convention) / NEAR)

    def scores(self, listed: list[Convention], sampling: TraceRule | None = None) -> dict[Convention, float]:
        """The mean number of digits by which blocks miss the tolerance, with right integrals or these."""
        found: dict[Convention, float] = {}
        for terms in dict.fromkeys(one.terms for one in listed):
            fit = FreeFit.of(terms.changed(sampling=sampling) if sampling else terms)
            alike = [one for one in listed if one.terms is terms]
            for group in (alike[at : at + self._room] for at in range(0, len(alike), self._room)):
                misfits = fit.misfits(np.array(list(map(self._sketch, group))))
                digits = np.log10(np.maximum(misfits / self.tolerance, 1)).mean(axis=1)
                found |= dict(zip(group, digits.tolist(), strict=True))
        return found

    def best(self) -> list[Convention]:
        """Those with the least score, the plainest first. Rarer ones are scored only while that can gain."""
        scores = self.scores(self.named)
        vacuous = not any(scores.values())  # the matrix is too small to tell conventions apart
        if vacuous or min(scores.values()):
            scores |= self.scores(self.rare)
        if vacuous or min(scores.values()):
            name = "the UWVF as I - inv(D) C"
            scores |= self.scores([replace(one, preconditioned=True).named(form=name) for one in scores])
        nearest = min(scores, key=lambda one: scores[one] + one.cost())
        if vacuous or np.quantile(self.misfits(nearest)[np.unique(nearest.terms.blocks)], 0.7) > NEAR:
            plains = [*self.usual, *(one for one in self.rare_functions if "arcs" in one.names)]
            orders = (one.reordered(*order) for order in self.orders.items() for one in plains)
            scores |= self.scores(self._layouts(orders))
        tied = [one for one, score in scores.items() if score <= min(scores.values()) + TIED]
        return sorted(tied, key=lambda one: scores[one] + one.cost())[:_MOST_TIED]

    def shown(self, best: list[Convention]) -> list[Convention]:
        """Those of the best that many blocks fit."""
        scores, shown = self.scores(best), np.quantile(self.misfits(best[0]), 0.3) < _UNRECOGNISED
        return [one for one in best if shown and scores[one] < min(scores.values()) + TIED]

    def rules_for(self, convention: Convention, sampling: TraceRule | None = None) -> Rules | None:
        """The quadrature rules under which some weights of the terms, so sampled, come nearest."""
        terms = convention.terms.changed(sampling=sampling) if sampling else convention.terms
        sketched = self._sketch(convention)
        return rules_used(terms, lambda rules: FreeFit.of(terms.changed(rules=rules)).misfits(sketched))

    def with_quadrature(self, convention: Convention) -> Convention:
        """With the matrix's own rules. Conventions that have the same misfits share one search."""
        key = f"{np.maximum(self.misfits(convention), 1e3 * ROUNDOFF).sum():.3g}"
        if key not in self._rules and len(self._rules) < _MOST_RULE_SEARCHES:
            self._rules[key] = self.rules_for(convention)
        return convention.with_rules(rules) if (rules := self._rules.get(key)) else convention
