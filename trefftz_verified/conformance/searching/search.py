"""The one search: for a convention, and the fewest faults, that together give the matrix and the load.

It is a branch and bound on the costs in `priors`. A *choice* is a hypothesis without arrays: a convention,
and a right form with its time sign. A step explains the matrix under a choice. It is taken only if the
cheapest cause that it could find might still be reported.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..printing import digits_kept
from ..suspects import Suspect
from .candidates import MOST_CONVENTIONS, TIED, Candidates
from .causes import CauseSearch
from .conventions import Convention
from .explaining import NEAR, Explanation
from .fitted_faults import fitted_causes
from .fitting import same
from .hypotheses import Hypothesis
from .integrals import with_other_wavenumber, wrong_integrals
from .loads import LoadSearch
from .priors import FURTHER, KNOWN, NEARLY, NO_CAUSE, TERM
from .scaling import scaled_conventions

_FEW_FUNCTIONS = 5
"""With fewer functions than this, the products of a cell's sides can give any own block, by any rule."""
_PROMISING = 3
"""The slow steps are taken under this many of the plainest choices, and the one with most blocks right."""


class _Search:
    def __init__(self, candidates: Candidates) -> None:
        self.candidates, self.loads, self.found = candidates, LoadSearch(candidates), list[Hypothesis]()

    def _can_compete(self, cost: float) -> bool:
        return cost < min((one.cost for one in self.found), default=np.inf) + NEARLY

    def _spares_load(self, choice: Hypothesis) -> bool:
        """Whether there is no load, or it is right in itself with these signs of the waves and of time."""
        signs = {(one.convention.backward, one.form.sign) for one in self.loads.right_alone}
        return self.loads.load is None or (choice.convention.backward, choice.form.sign) in signs

    def _bound(self, choice: Hypothesis) -> float:
        """The least that a choice costs with its load."""
        return choice.cost + (0 if self._spares_load(choice) else FURTHER * KNOWN)

    def _add(self, matrices: Iterable[Hypothesis]) -> None:
        """Complete these with the load. Its faults are sought last, since that is slow."""
        waiting = []
        for one in sorted(matrices, key=lambda one: one.cost)[:MOST_CONVENTIONS]:
            right = [one] if self.loads.load is None else self.loads.right_under(one, own_rules=False)
            self.found += right
            waiting += [] if right else [one]
        for one in waiting:
            hopeful = self._can_compete(one.cost + (FURTHER if one.suspects else 1) * KNOWN)
            if hopeful and not any(other.is_right for other in self.found):
                self.found += self.loads.right_under(one, own_rules=True) or self.loads.wrong_under(one)

    def _take(
        self, step: Callable[[CauseSearch], list[Explanation]], least: float, choices: list[Hypothesis]
    ) -> None:
        """Take a step whose causes cost `least` or more."""
        for choice in sorted(choices, key=self._bound):
            if self._can_compete(self._bound(choice) + least):
                self._add(replace(choice, matrix=cause) for cause in step(self.candidates.explainer(choice)))

    def _right(self, conventions: Iterable[Convention], own_rules: bool = False) -> Iterator[Hypothesis]:
        """Those under which the matrix is right, with the commonest form for each time sign."""
        near = filter(self.candidates.nearly_fits, conventions)
        for convention, sign in ((one, sign) for one in near for sign in self.candidates.signs):
            for form in self.candidates.forms(convention.terms, sign):
                explainer = self.candidates.explainer(Hypothesis(convention, form))
                matrix = (explainer.with_own_rules() if own_rules else explainer).by_parameters()
                if not matrix or matrix.suspects:
                    continue
                # Doubled wall parameters are a mistake, unless the factor is the UWVF's, which is imaginary.
                if not form.uwvf_walls or same(matrix.fit.factor, 1j * matrix.fit.factor.imag):
                    yield Hypothesis(convention, form, matrix)
                    break

    def _conventions(self) -> list[Convention]:
        """Those to seek a cause under. Any under which the matrix is right are added to `found`."""
        candidates, best = self.candidates, self.candidates.best()
        self._add(self._right(best))
        if not self.found:
            best = [candidates.with_quadrature(one) for one in best[:MOST_CONVENTIONS]]
            self._add(self._right(one for one in best if one.terms.rules))
        if not self.found and best[0].terms.problem.functions.present.sum(axis=1).min() < _FEW_FUNCTIONS:
            self._add(self._right(best[:2], own_rules=True))
        if any(one.is_right for one in self.found):
            return []
        shown = candidates.shown(best[:MOST_CONVENTIONS])
        first = [] if self.found else candidates.choices(shown[:1])[:1]
        if not self.found and not any(candidates.explainer(one).has_one_factor for one in first):
            self._add(self._right(scaled := list(scaled_conventions(candidates))))
            shown += [one for one in scaled if "equations" not in one.names]
        return shown or self.loads.conventions or [candidates.named[0], best[0]]

    def _promising(self, choices: list[Hypothesis]) -> list[Hypothesis]:
        plainest = sorted(choices, key=self._bound)
        nearest = min(plainest, key=lambda one: round(self.candidates.explainer(one).nearest.cost, 1))
        return list(dict.fromkeys([*plainest[:_PROMISING], nearest]))

    def _against_the_load(self, choices: list[Hypothesis]) -> None:
        """For a matrix that is right in itself. If its load is too, either may be the wrong one."""
        stated = [one for choice in choices[:_PROMISING] for one in self.loads.with_own_parameters(choice)]
        self._take(CauseSearch.causes, KNOWN, stated)
        if not any(map(self._spares_load, self.found)):
            self._add(wrong_integrals(self.candidates, self.loads.conventions))

    def _seek_causes(self, choices: list[Hypothesis]) -> None:
        """The steps that are quick, and find common mistakes, come first."""
        candidates, promising = self.candidates, self._promising(choices)
        self._take(CauseSearch.changed_weights, TERM, choices)
        self._take(CauseSearch.known_faults, KNOWN, promising)
        self._take(fitted_causes, TERM + FURTHER, promising)
        # Most blocks may be transposed by mistake, and then the others seem to be.
        if not self.found or any(one.term == "transposed" for found in self.found for one in found.suspects):
            turned = replace(promising[0].convention, transposed=not promising[0].convention.transposed)
            self._take(CauseSearch.known_faults, KNOWN, self._promising(candidates.choices([turned])))
        if self.found:
            return
        # Exact blocks show the conventions. Without them, the load's are tried, and then all.
        exact = list({one.convention: None for one in choices if candidates.explainer(one).shows_convention})
        for listed in [exact] if exact else [self.loads.conventions, candidates.named + candidates.rare]:
            if not self.found:
                self._add(wrong_integrals(candidates, listed))
        if not self.found:
            self._add(with_other_wavenumber(candidates, promising[0]))

    def explain_matrix(self) -> None:
        """Fill `found`."""
        choices = sorted(self.candidates.choices(self._conventions()), key=self._bound)
        if self.found:
            if not any(one.is_right for one in self.found):
                self._against_the_load(choices)
            return
        if digits_kept(self.candidates.raw)[0] <= 10 * self.candidates.tolerance:  # or nothing is confirmed
            self._seek_causes(choices)
        # A cause that needs a right load to be wrong is no better than none.
        sparing = any(one.is_explained and self._spares_load(one) for one in self.found)
        if self._can_compete(NO_CAUSE) and not sparing:
            self._add_without_cause(choices)

    def _add_without_cause(self, choices: list[Hypothesis]) -> None:
        """Under the choices that spare the load and have most blocks right; or else under the load's own."""
        spared = list(filter(self._spares_load, choices)) or choices
        nearest = {one: self.candidates.explainer(one).nearest for one in spared}
        matrix = min(nearest.values(), key=lambda one: one.cost)
        tied = [replace(one, matrix=own) for one, own in nearest.items() if own.cost < matrix.cost + TIED]
        if matrix.is_recognised:
            self._add(one for one in tied if one.arrays["matrix"].is_recognised)
        elif not self.found or self.loads.right_alone:
            self.found += [replace(one, matrix=matrix) for one in self.loads.right_alone[:1]] or tied[:1]


def _checked_against_the_rest(
    candidates: Candidates, hypothesis: Hypothesis
) -> tuple[bool, float, Hypothesis]:
    """With its rank. A factor on each equation needs the load; a solution should solve the system."""
    matrix, load, x = (getattr(candidates.submission, name) for name in ("matrix", "load", "coefficients"))
    own = hypothesis.matrix
    if own and "equations" in hypothesis.convention.names and not (hypothesis.load and hypothesis.is_right):
        text = "each equation has a factor of its own. That is harmless only if the load has the same"
        suspects = [Suspect("matrix", None, "equations", text)]
        hypothesis = replace(hypothesis, matrix=replace(own, suspects=suspects, errors=None))
    unsolved = False
    if matrix is not None and load is not None and x is not None:
        residual = (matrix.T if hypothesis.convention.transposed else matrix) @ x - load
        unsolved = not np.linalg.norm(residual) <= NEAR * np.linalg.norm(load)
    return not hypothesis.is_right, hypothesis.cost + unsolved * TERM, hypothesis


def hypotheses_of(candidates: Candidates) -> list[Hypothesis]:
    """Those under which the arrays are right come first, and then the likeliest."""
    search = _Search(candidates)
    if candidates.submission.matrix is not None:
        search.explain_matrix()
    elif candidates.submission.load is not None:
        search.found = search.loads.alone()
    ranked = sorted((_checked_against_the_rest(candidates, one) for one in search.found), key=lambda r: r[:2])
    return [hypothesis for _, _, hypothesis in ranked]
