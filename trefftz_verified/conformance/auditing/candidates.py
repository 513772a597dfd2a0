"""The conventions that are worth trying on a matrix, judged by what no weights of its terms can give."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from ..._checks import Array
from .conventions import (
    Convention,
    curved_meshes,
    gathered,
    likely_orders,
    rare_functions,
    usual_functions,
    usual_orders,
    with_centres,
    with_problem,
)
from .explaining import Explainer
from .fitting import LinearModel, free_fit
from .form import Form, declared_parameters
from .quadrature import Rules
from .rules import ROUNDOFF, exact_rules, rules_used
from .scaling import ScaleFit, described
from .submission import Submission
from .subsets import form_terms

_TIED = 0.15
"""Scores are mean digits of misfit, and those this near to the best are kept."""
_MOST_CANDIDATES = 8
_FEW_FUNCTIONS = 5
"""With fewer functions than this, the products of a cell's sides can give any own block."""
_MOST_STARTS = 4
_MOST_RULE_SEARCHES = 2
_ROUGH = 1e-2
"""Fitted scales are kept if they leave less than this, which a short quadrature rule may explain."""


def _unchanged(convention: Convention) -> Convention:
    return convention


class Candidates:
    """The ordered search through conventions, which the matrix guides if there is one."""

    def __init__(self, submission: Submission, tolerance: float) -> None:
        self.submission, self.tolerance = submission, tolerance
        self.usual, self._found_rules = usual_functions(submission), dict[float, Rules | None]()
        self.raw, self.outside = np.zeros(0), np.zeros(0, bool)
        if submission.matrix is not None:
            self.raw, self.outside = gathered(submission.matrix, self.usual[0].terms)
        self.signs = [sign for sign in (1, -1) if submission.time in (0, sign)]
        self.narrow = submission.problem.functions.present.sum(axis=1).min() < _FEW_FUNCTIONS

    def form(self, convention: Convention, sign: int) -> Form:
        return Form(convention.terms, declared_parameters(convention.terms.problem), sign=sign)

    def _layouts(self, conventions: Iterable[Convention]) -> list[Convention]:
        centred = [one for plain in conventions for one in with_centres(plain, self.submission.scales)]
        return centred + ([replace(one, transposed=True) for one in centred] if self.raw.size else [])

    @cached_property
    def _curved(self) -> list[Convention]:
        problem = self.submission.problem
        shapes = list(curved_meshes(problem.mesh, problem.interfaces))
        return [with_problem(one, mesh=mesh).named(arcs=name) for name, mesh in shapes for one in self.usual]

    @cached_property
    def named(self) -> list[Convention]:
        """The usual orders, centres and layouts."""
        return self._layouts(order for plain in self.usual for order in usual_orders(plain))

    @cached_property
    def rare(self) -> list[Convention]:
        """The same on a mesh with arcs, and for rarer functions."""
        functions = [*self._curved, *rare_functions(self.submission, self.usual[0])]
        return self._layouts(order for plain in functions for order in usual_orders(plain))

    @cached_property
    def _orders(self) -> dict[str, Array]:
        return likely_orders(self.usual[0].terms, self.raw)

    def misfits(self, convention: Convention) -> Array:
        sketch = convention.terms.sketch
        return free_fit(sketch).misfits(sketch.mixed(convention.blocks(self.raw)))

    def score(self, convention: Convention) -> float:
        """The mean number of digits by which blocks miss the tolerance."""
        return float(np.log10(np.maximum(self.misfits(convention) / self.tolerance, 1)).mean())

    def best(self) -> list[Convention]:
        """Those with the least score, the plainest first. Rarer ones are scored only while it is not zero."""
        scores = {one: self.score(one) for one in self.named}
        if min(scores.values()) or self.narrow:
            scores |= {one: self.score(one) for one in self.rare}
            if (
                (np.abs(np.median(self.submission.matrix.diagonal()) - 1) < 0.5)
                if self.submission.matrix is not None
                else False
            ):
                inverses = [
                    replace(one, preconditioned=True).named(form="the UWVF as I - inv(D) C") for one in scores
                ]
                scores |= {one: self.score(one) for one in inverses}
        if min(scores.values()) or self.narrow:
            problem = min(scores, key=lambda one: scores[one] + one.cost()).terms.problem
            bases = [
                one
                for one in [*self.usual, *self._curved]
                if one.terms.problem.mesh is problem.mesh or one in self.usual
            ]
            orders = (
                replace(one, slots=slots).named(order=name)
                for name, slots in self._orders.items()
                for one in bases
            )
            scores |= {one: self.score(one) for one in self._layouts(orders)}
        least = min(scores.values())
        tied = sorted(
            (one for one in scores if scores[one] <= least + _TIED), key=lambda one: scores[one] + one.cost()
        )
        return tied[: _MOST_CANDIDATES * (8 if self.narrow else 1)]

    def with_quadrature(
        self, convention: Convention, refit: Callable[[Convention], Convention] = _unchanged
    ) -> Convention:
        """With the rules that the matrix was integrated by, if they can be found."""

        def misfits(rules: Rules, sign: int) -> Array:
            one = refit(convention.with_rules(rules))
            if not self.narrow:
                return self.misfits(one)
            return Explainer(self.form(one, sign), one.blocks(self.raw), self.tolerance).misfits(True)

        exact = exact_rules(convention.terms)
        for sign in self.signs[: None if self.narrow else 1]:
            # Conventions that the matrix cannot tell apart have the same misfits, and share one search.
            key = float(f"{np.maximum(misfits(exact, sign), 1e3 * ROUNDOFF).sum():.3g}")
            if key not in self._found_rules and len(self._found_rules) < _MOST_RULE_SEARCHES * (
                1 + self.narrow
            ) + (refit is not _unchanged):
                self._found_rules[key] = rules_used(
                    convention.terms, lambda rules, sign=sign: misfits(rules, sign)
                )  # type: ignore[misc]
            if self._found_rules.get(key):
                return refit(convention.with_rules(self._found_rules[key]))
        return convention

    def _designs(self, form: Form) -> Iterator[csc_array]:
        """For a right form with few parameters, for one with many, and for any coefficients of its terms."""
        model = LinearModel(form)
        for weights in (
            list(model.columns),
            None,
            [*model.columns, *(term.weights for term in form_terms(form))],
        ):
            if weights is None:
                yield model.side_design(form)[0]
            else:
                yield csc_array(form.blocks(np.array(weights)).reshape(len(weights), -1).T)

    def _refined(self, fit: ScaleFit, start: Convention, sign: int, by_rows: bool) -> Convention | None:
        refine, least, best = fit.by_rows if by_rows else fit.refined, _ROUGH, None
        for place, design in enumerate(self._designs(self.form(start, sign))):
            misfit, fitted = refine(best[1] if best and not by_rows else start, design)
            if misfit < least / (30 if best else 1):
                least, best = misfit, (place, fitted)
            if least < self.tolerance / 100 or by_rows:
                break
        if best is None or by_rows or least < self.tolerance / 100:
            return best and best[1]

        def refit(one: Convention) -> Convention:
            designs = self._designs(self.form(one, sign))
            return fit.refined(one, [next(designs) for _ in range(best[0] + 1)][-1])[1]

        return self.with_quadrature(best[1], refit)

    def scaled(self, nearest: Convention) -> Iterator[Convention]:
        """With a fitted factor on each function, or else on each equation."""
        bases = [one for one in [*self.usual, *self._curved] if "phase" not in one.names]
        bases += (
            []
            if any(one.terms is nearest.terms for one in bases)
            else [
                replace(
                    self.usual[0],
                    terms=nearest.terms,
                    names={key: value for key, value in nearest.names.items() if key == "centres"},
                )
            ]
        )
        starts, orders = [], [("", self.usual[0].slots), *list(self._orders.items())[:2]]
        for base, sign in ((base, sign) for base in bases for sign in self.signs):
            fit = ScaleFit(self.form(base, sign), self.raw)
            for name, slots in orders:
                plain = replace(base, slots=slots).named(**{"order": name} if name else {})
                for one in (plain, replace(plain, transposed=True)):
                    distance, start = fit.started(one)
                    starts.append((round(distance, 2), one.cost(sign), len(starts), fit, start, sign))
        failed = set()
        for distance, _, _, fit, start, sign in sorted(starts)[: 2 * _MOST_STARTS]:
            if distance not in failed and len(failed) < 2 and distance < np.inf:  # equal starts fare alike
                if fitted := self._refined(fit, start, sign, by_rows=False):
                    yield described(fitted)
                else:
                    failed.add(distance)
        for one in self.named if len(failed) else ():
            if (
                one.names.keys() <= {"phase_centre"}
                and one.names.get("phase_centre", "the origin") == "the origin"
                and not (one.transposed or one.backward)
            ):
                sign = self.signs[0]
                if fitted := self._refined(ScaleFit(self.form(one, sign), self.raw), one, sign, by_rows=True):
                    yield fitted
