"""The quadrature rule that gives a failed answer. What one answer shows is tried first on the next."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ..._checks import Array
from ..case import Case, shared_input
from ..case_forms import forms_of
from ..forms.quadrature import GAUSS, Quadrature, Rules
from ..searching.rules import COARSE, rule_families, rules_in_words
from .failures import Failure
from .locating import explainer_of
from .rebuilding import rebuilt

_SLOPES = 1 / np.array([4, np.pi, 3, 2, np.pi / 2, 1, 0.5])
"""The usual c of a code that takes c k L + n Gauss points on an edge of length L."""


class RuleFinder:
    """For the failures of one report, the lowest layer's first."""

    def __init__(self) -> None:
        self._last: list[Quadrature] = []
        self._counts: dict[float, int] = {}  # the Gauss points that single edges have had, by k L

    def _by_length(self, case: Case) -> Iterator[tuple[str, Rules]]:
        """The formulas that give the counts on all the single edges, applied to this case's edges."""
        problem = forms_of(case)["matrix"].terms.problem
        curves, k = problem.mesh.curves, problem.functions.k.real[problem.mesh.cells[:, 0]]
        for slope in _SLOPES:
            spare = {count - int(slope * size) for size, count in self._counts.items()}
            if len(spare) == 1 and (n := spare.pop()) > 0:
                counts = (slope * k * np.abs(curves.end - curves.start)).astype(int) + n
                rules = Rules(tuple(Quadrature(GAUSS, count) for count in counts.tolist()))
                yield f"Gauss rules with {slope:.3g} k L + {n} points on an edge of length L", rules

    def words(self, failure: Failure, value: Array) -> str:
        """The rule that gives the answer, or ""."""
        case, given = failure.case, shared_input(failure.case)

        def misfits(rule: Quadrature | None) -> Array:
            ours = rebuilt(case, rule=rule) if rule else case.expected
            return np.atleast_1d(np.linalg.norm(value - ours) / np.linalg.norm(case.expected))

        if case.layer != "edge" and len(set(self._counts.values())) > 1:
            for words, rules in self._by_length(case):
                if failure.matches(value, rebuilt(case, rule=rules)):
                    return words
        for rule in chain(self._last, *rule_families(misfits, misfits(None))):
            if failure.matches(value, rebuilt(case, rule=rule)):
                if case.layer == "edge" and rule.family == GAUSS and given.trial.k == given.test.k:
                    self._counts[given.trial.k * np.linalg.norm(given.b - given.a)] = rule.size
                self._last = [rule]
                return str(rule)
        if case.layer == "assembly" and failure.error < COARSE:
            ruled = explainer_of(case, value).with_own_rules()
            return rules_in_words(ruled.terms) if ruled.terms.rules and ruled.by_parameters() else ""
        return ""
