"""The hypotheses of a matrix: right under some convention, or else with the likeliest causes.

What is cheap and common comes first: conventions, quadrature rules, faults in the weights, a scale on each
function, faults with fitted numbers, and faults in the integrals.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np
from scipy.optimize import least_squares

from ..._checks import Array
from ..faults import GEOMETRY_FAULTS, INTEGRAL_FAULTS, WEIGHT_FAULTS, Fault
from ..printing import digits_kept
from ..suspects import Suspect, number
from .candidates import Candidates
from .causes import CauseSearch
from .conventions import Convention
from .explaining import FURTHER, Explanation
from .fitted_faults import fitted_causes, fitted_causes_after
from .fitting import SAME, LinearModel, same
from .hypotheses import NEARLY, Hypothesis
from .loads import LoadSearch
from .scaling import scaled_conventions

MOST_HYPOTHESES = 8
_UNRECOGNISED = 0.02
"""If most blocks have a misfit above this under the best convention, the matrix has shown none."""
_ONE_MISTAKE = 1.5
"""A cause that costs more than this may stand for a simpler one that has not been tried."""
_FEW_FUNCTIONS = 5
"""With fewer functions than this, the products of a cell's sides can give any own block, by any rule."""
_TIED = 0.1
"""Conventions and faults whose blocks miss by mean numbers of digits this near are equally promising."""
_MOST_INTEGRAL_FAULTS = 3
_MOST_WAVENUMBER_STEPS = 15
_COMMON_CENTRES = (None, "the origin", "the first corner")
_SPARING_FAULTS = [fault for fault in WEIGHT_FAULTS if fault.consistent]
"""These leave the load right, so they may be likelier than a simpler fault under the other time sign."""


def _is_simple(hypotheses: list[Hypothesis]) -> bool:
    return any(one.matrix and one.matrix.cost < _ONE_MISTAKE for one in hypotheses)


class MatrixSearch:
    """A choice is a hypothesis without arrays: a convention, and a right form with its time sign."""

    def __init__(self, candidates: Candidates, loads: LoadSearch) -> None:
        self.candidates, self.loads = candidates, loads

    def _explainer(self, choice: Hypothesis) -> CauseSearch:
        return self.candidates.explainer(choice.convention, choice.form)

    def _right(self, conventions: Iterable[Convention], own_rules: bool = False) -> Iterator[Hypothesis]:
        """The hypotheses under which the matrix is right, with the commonest form for each time sign."""
        candidates = self.candidates
        near = [one for one in conventions if candidates.nearly_fits(one)]
        for convention, sign in ((one, sign) for one in near for sign in candidates.signs):
            for form in candidates.forms(convention.terms, sign):
                explainer = candidates.explainer(convention, form)
                matrix = (explainer.with_own_rules() if own_rules else explainer).by_parameters()
                if not matrix or matrix.suspects:
                    continue
                # Doubled wall parameters are a mistake, unless the factor is the UWVF's, which is imaginary.
                if not form.uwvf_walls or same(matrix.fit.factor, 1j * matrix.fit.factor.imag):
                    yield Hypothesis(convention, form, matrix)
                    break

    def _choices(self, conventions: Iterable[Convention]) -> list[Hypothesis]:
        """Each convention with each time sign and its nearest form, the plainest first."""

        def distance(choice: Hypothesis) -> float:
            misfits = LinearModel(choice.form).misfits(self._explainer(choice).sketched)
            return float(f"{np.linalg.norm(misfits):.2g}")

        found = []
        for one, sign in ((one.in_own_phases, sign) for one in conventions for sign in self.candidates.signs):
            forms = [form for form in self.candidates.forms(one.terms, sign) if not form.any_wall_flux]
            for squares in {False, self.candidates.explainer(one, forms[0]).lacks_means}:
                options = [Hypothesis(one, form) for form in forms if form.least_squares == squares]
                found.append(min(options, key=distance) if options[1:] else options[0])
        return sorted(found, key=lambda choice: choice.cost)

    def _sparing_the_load(self, choices: list[Hypothesis]) -> list[Hypothesis]:
        """Those with the signs under which the load is right in itself."""
        right = {(one.convention.backward, one.form.sign) for one in self.loads.right_alone}
        return [one for one in choices if (one.convention.backward, one.form.sign) in right]

    def _favoured(self, choices: list[Hypothesis]) -> list[Hypothesis]:
        """Those that spare the load, if there are any; and of these, those that have most blocks right."""
        choices = self._sparing_the_load(choices) or choices
        if len(choices) < 2:
            return choices
        digits = {one: self._explainer(one).nearest.cost for one in choices}
        return [one for one in choices if digits[one] < min(digits.values()) + _TIED]

    def _explained(
        self, choices: list[Hypothesis], causes: Callable[[CauseSearch], list[Explanation]]
    ) -> list[Hypothesis]:
        """A choice is left out if it cannot come near the best so far, even where the load favours it."""
        found: list[Hypothesis] = []
        for choice in choices:
            if choice.cost + 1 <= min((one.cost for one in found), default=np.inf) + NEARLY + FURTHER:
                found += [replace(choice, matrix=cause) for cause in causes(self._explainer(choice))]
        return found

    def _with_wrong_weights(self, choices: list[Hypothesis]) -> list[Hypothesis]:
        """The dictionary is slower than the search for terms, so it is tried under fewer choices."""
        found = self._explained(choices, CauseSearch.changed_weights)
        least = min((one.cost for one in found), default=np.inf)
        best = [replace(one, matrix=None) for one in found if one.cost < least + NEARLY]
        chosen = (self._sparing_the_load if _is_simple(found) else self._favoured)(choices)
        chosen = choices[:1] + chosen + best
        distinct = {(one.convention, one.form): one for one in chosen}
        others = [one for one in choices if (one.convention, one.form) not in distinct]
        found += self._explained(others, lambda explainer: explainer.with_faults(_SPARING_FAULTS))
        return found + self._explained(list(distinct.values()), CauseSearch.named_faults)

    def _likely_faults(self, conventions: list[Convention]) -> Iterator[tuple[Fault, list[Convention]]]:
        """The faults in the integrals that leave least that no weights give, with their best conventions."""
        explainer, scores = self._explainer(self._choices(conventions[:1])[0]), self.candidates.scores
        common = [one for one in conventions if one.names.get("phase_centre") in _COMMON_CENTRES]
        centred = [one.in_own_phases for one in common if "order" not in one.names] or conventions[:1]
        ranked, plain = list[tuple[float, int, Fault, list[Convention]]](), min(scores(conventions).values())
        kinds = np.unique(explainer.terms.kinds).tolist()
        narrower = (one.only_on(kind) for kind in kinds for one in GEOMETRY_FAULTS if one.curved is not None)
        for fault in filter(explainer.may_have, chain(INTEGRAL_FAULTS, narrower)):
            quick = replace(fault.sampling, refinement=1)
            own = scores(centred if fault.needs_centres else conventions, quick)
            best = sorted((one for one in own if own[one] < min(own.values()) + _TIED), key=Convention.cost)
            if not (score := min(own.values())):
                yield fault, best[:MOST_HYPOTHESES]
            elif score < plain - _TIED:  # it may need another rule, or another direction of the edges
                ranked.append((round(score, 2), len(ranked), fault, best[:MOST_HYPOTHESES]))
        yield from (one[2:] for one in sorted(ranked)[:_MOST_INTEGRAL_FAULTS])

    def _with_integral_fault(self, fault: Fault, conventions: list[Convention]) -> list[Hypothesis]:
        """In the direction of the edges, and with the quadrature rules, that give the matrix best."""

        def score(one: Fault) -> float:
            return round(self.candidates.scores(conventions[:1], one.sampling)[conventions[0]], 2)

        ways = (replace(fault.sampling, direction=way) for way in ("cell", "point"))
        fault = min([fault, *(replace(fault, sampling=sampling) for sampling in ways)], key=score)
        if score(fault):
            rules = self.candidates.rules_for(conventions[0], fault.sampling)
            conventions = [one.with_rules(rules) for one in conventions]
        choices = self._choices(conventions)
        found = self._explained(choices, lambda explainer: explainer.with_faults([fault]))
        return found or self._explained(choices, partial(fitted_causes_after, fault))

    def _with_other_wavenumber(self, choice: Hypothesis) -> Iterator[Hypothesis]:
        """The right matrix for another k in one material, if the wrong blocks are all that material's."""
        terms, unfit = choice.form.terms, self._explainer(choice).unfit_off_ports
        mesh, k = terms.problem.mesh, terms.problem.functions.k

        def explainer(x: Array, cells: Array) -> CauseSearch:
            moved = choice.convention.with_wavenumbers(np.where(cells, complex(*x), k))
            return self.candidates.explainer(moved, replace(choice.form, terms=moved.terms))

        def residual(x: Array, cells: Array) -> Array:
            one = explainer(x, cells)
            return LinearModel(one.form).rest(one.sketched.ravel()).view(float)

        for value in np.unique(k) if (k != k[0]).any() and unfit.any() else ():
            cells, bounds = k == value, np.array([[0.25, -1], [2, 1]]) * abs(value)
            if not terms.reached(cells[mesh.cells[terms.edges]].any(axis=1))[unfit].all():
                continue
            options = {"gtol": None, "xtol": 1e-14, "max_nfev": _MOST_WAVENUMBER_STEPS, "args": [cells]}
            x = least_squares(residual, [value.real, 0], bounds=bounds, **options).x
            x[1] *= abs(x[1]) > SAME * x[0]
            if (found := explainer(x, cells).by_parameters()) and not found.suspects:
                text = f"the entries are those of k = {number(complex(*x))} where you give {number(value)}"
                suspect = Suspect("matrix", "interior", "wavenumber", text, cells=mesh.listed(cells))
                yield replace(choice, matrix=replace(found, suspects=[suspect], cost=1, errors=None))

    def _shown_by_the_load(self) -> list[Convention]:
        upright = [one.convention for one in self.loads.right_alone[:2]]
        return upright + [replace(one, transposed=True) for one in upright]

    def _with_wrong_integrals(self, choices: list[Hypothesis]) -> list[Hypothesis]:
        """Under the conventions that exact blocks show; or else under the load's, and then under all."""
        exact = {one.convention: None for one in choices if self._explainer(one).exact_neighbours[0].size}
        every = self.candidates.named + self.candidates.rare
        for conventions in filter(None, [list(exact)] if exact else [self._shown_by_the_load(), every]):
            found: list[Hypothesis] = []
            for fault, best in self._likely_faults(conventions):
                found += self._with_integral_fault(fault, best)
                # A fault of the trial functions in columns is one of the test functions in rows.
                if any(not one.convention.transposed for one in found):
                    break
            if found:
                return found
        return list(self._with_other_wavenumber(self._favoured(choices)[0]))

    def _without_cause(self, choices: list[Hypothesis]) -> list[Hypothesis]:
        return [replace(one, matrix=self._explainer(one).nearest) for one in self._favoured(choices)]

    def hypotheses(self) -> list[Hypothesis]:
        candidates = self.candidates
        if found := list(self._right(best := candidates.best())):
            return found
        best = [candidates.with_quadrature(one) for one in best[:MOST_HYPOTHESES]]
        found = list(self._right(one for one in best if one.terms.rules))
        if not found and best[0].terms.problem.functions.present.sum(axis=1).min() < _FEW_FUNCTIONS:
            found = list(self._right(best[:2], own_rules=True))
        if found:
            return found
        shown, scores = np.quantile(candidates.misfits(best[0]), 0.3) < _UNRECOGNISED, candidates.scores(best)
        choices = self._choices(one for one in best if shown and scores[one] < min(scores.values()) + _TIED)
        if choices and digits_kept(candidates.raw)[0] > 10 * candidates.tolerance:  # nothing can be confirmed
            return self._without_cause(choices)
        if _is_simple(found := self._with_wrong_weights(choices)):
            return found
        if not (choices and self._explainer(choices[0]).has_one_factor):
            if right := list(self._right(scaled := list(scaled_conventions(candidates)))):
                return right
            rescaled = self._choices(one for one in scaled if "equations" not in one.names)
            found, choices = found + self._with_wrong_weights(rescaled), rescaled + choices
        if not choices:
            choices = self._choices(self._shown_by_the_load() or [candidates.named[0], best[0]])
            found = self._with_wrong_weights(choices)
        if not _is_simple(found):
            found += self._explained(self._favoured(choices), fitted_causes)
        return found or self._with_wrong_integrals(choices) or self._without_cause(choices)
