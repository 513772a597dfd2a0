"""Faults in a matrix's integrals. They can hide its conventions too, so the two are sought together."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from ..._checks import Array
from ..faults import GEOMETRY_FAULTS, INTEGRAL_FAULTS, Fault
from ..forms.mesh import WALLS
from ..forms.terms import DIRECTIONS
from ..suspects import Suspect, number
from .candidates import MOST_CONVENTIONS, TIED, Candidates
from .causes import CauseSearch
from .conventions import Convention
from .fitted_faults import with_side_factors
from .fitting import SAME, LinearModel
from .hypotheses import Hypothesis
from .priors import TERM

_MOST_FAULTS = 4
"""This many of the best are fitted, with their quadrature rules."""
_MOST_STEPS = 15
"""Gauss–Newton for a wavenumber converges in fewer, or not at all."""
_COMMON_CENTRES = (None, "the origin", "the first corner")


def _likely(
    candidates: Candidates, faults: Iterable[Fault], conventions: list[Convention]
) -> list[tuple[Fault, list[Convention]]]:
    """The faults that leave least that no weights give, each with its best conventions."""
    common = [one for one in conventions if one.names.get("phase_centre") in _COMMON_CENTRES]
    centred = [one.in_own_phases for one in common if "order" not in one.names] or conventions[:1]
    ranked, plain = [], min(candidates.scores(conventions).values())
    for fault in faults:
        quick = replace(fault.sampling, refinement=1)
        own = candidates.scores(centred if fault.needs_centres else conventions, quick)
        if (score := min(own.values())) < plain - TIED:
            best = sorted((one for one in own if own[one] < score + TIED), key=Convention.cost)
            ranked.append((round(score, 2), fault, best[:MOST_CONVENTIONS]))
    return [one[1:] for one in sorted(ranked, key=lambda one: one[0])[:_MOST_FAULTS]]


def _with_fault(candidates: Candidates, fault: Fault, conventions: list[Convention]) -> Iterator[Hypothesis]:
    """In the direction of the edges, and with the quadrature rules, that give the matrix best."""

    def score(one: Fault) -> float:
        return round(candidates.scores(conventions[:1], one.sampling)[conventions[0]], 2)

    ways = (replace(fault.sampling, direction=way) for way in DIRECTIONS)
    fault = min([fault, *(replace(fault, sampling=sampling) for sampling in ways)], key=score)
    rules = candidates.rules_for(conventions[0], fault.sampling)
    for choice in candidates.choices(one.with_rules(rules) for one in conventions):
        explainer = candidates.explainer(choice)
        if cause := explainer.with_fault(fault) or with_side_factors(fault, explainer):
            yield replace(choice, matrix=cause)


def wrong_integrals(candidates: Candidates, conventions: list[Convention]) -> list[Hypothesis]:
    """Under these conventions: the faults on all edges, or else those on some kinds alone."""
    if not conventions:
        return []
    explainer = candidates.explainer(candidates.choices(conventions[:1])[0])
    places = [*((kind,) for kind in np.unique(explainer.terms.kinds).tolist()), WALLS]
    narrower = (one.only_on(kinds) for kinds in places for one in GEOMETRY_FAULTS if one.curved is not None)
    found: list[Hypothesis] = []
    for faults in (INTEGRAL_FAULTS, narrower):
        for fault, best in _likely(candidates, filter(explainer.may_have, faults), conventions):
            # After one cause, only those that need no search for rules are tried.
            if not found or not candidates.scores(best[:1], fault.sampling)[best[0]]:
                found += _with_fault(candidates, fault, best)
        if found:
            break
    return found


def with_other_wavenumber(candidates: Candidates, choice: Hypothesis) -> Iterator[Hypothesis]:
    """The right matrix for another k in one material, if the wrong blocks are all that material's."""
    terms, unfit = choice.form.terms, candidates.explainer(choice).unfit_off_ports
    mesh, k = terms.problem.mesh, terms.problem.functions.k

    def explainer(x: Array, cells: Array) -> CauseSearch:
        moved = choice.convention.with_wavenumbers(np.where(cells, complex(*x), k))
        return candidates.explainer(Hypothesis(moved, replace(choice.form, terms=moved.terms)))

    def residual(x: Array, cells: Array) -> Array:
        one = explainer(x, cells)
        return LinearModel(one.form).rest(one.sketched.ravel()).view(float)

    for value in np.unique(k) if (k != k[0]).any() and unfit.any() else ():
        cells, bounds = k == value, np.array([[0.25, -1], [2, 1]]) * abs(value)
        if not terms.reached(cells[mesh.cells[terms.edges]].any(axis=1))[unfit].all():
            continue
        options = {"gtol": None, "xtol": 1e-14, "max_nfev": _MOST_STEPS, "args": [cells]}
        x = least_squares(residual, [value.real, 0], bounds=bounds, **options).x
        x[1] *= abs(x[1]) > SAME * x[0]
        if (found := explainer(x, cells).by_parameters()) and not found.suspects:
            text = f"the entries are those of k = {number(complex(*x))} where you give {number(value)}"
            suspect = Suspect("matrix", "interior", "wavenumber", text, cells=mesh.listed(cells))
            yield replace(choice, matrix=replace(found, suspects=[suspect], cost=TERM, errors=None))
