"""How unlikely each part of a hypothesis is, as costs that add. They rank hypotheses, and confirm none."""

from collections.abc import Sequence

import numpy as np

from ..._checks import Array
from ..faults import Fault
from ..suspects import Suspect, familiar, is_usual
from .fitting import FormFit, same

TERM = 1.0
"""One term with a wrong coefficient. This is the unit."""
KNOWN = 0.85
"""A mistake that people are known to make is likelier than a free coefficient."""
FURTHER = 0.35
"""A second wrong term on the same edges, or the matrix's mistake again in the load, over the first."""
UNUSUAL = 0.3
"""Each convention that is not the default."""
DETAIL = 0.2
"""Each further assumption: an unfamiliar coefficient, one side of an edge only, several kinds of edge."""
MIXED_SIGNS = 0.05
"""Waves exp(−ik d·x) mostly come with exp(+iωt). This breaks the tie where they do not."""
FAR_FETCHED = 2 * TERM + FURTHER + DETAIL / 2
"""So many changed terms, on several kinds of edge, may give an array, but they name no cause."""
NO_CAUSE = 3.0
"""An array that nothing explains."""
UNRELATED = NO_CAUSE - 2 * KNOWN
"""Two unrelated mistakes, one in each array, are no likelier than one that is not in the dictionary."""
NEARLY = 0.3
"""Hypotheses whose costs are this near to the least are reported too."""
_BROAD = "normal", "time sign", "all"
"""Faults that say less than one wrong term does, where that gives the same array."""
_MILD = 0.7
"""A common factor that codes are known to have, or a parameter that differs by edge, over a rare form."""


def suspects_cost(suspects: Sequence[Suspect], k: float) -> float:
    """Of these wrong terms together. Two with one coefficient are nearly one mistake."""
    cost, seen = 0.0, set[object]()
    for one in suspects:
        alike = one.coefficient is not None and (one.edges, one.coefficient) in seen
        cost += FURTHER / 2 if alike else FURTHER if {one.edges, one.term} & seen else TERM
        cost += DETAIL * bool(one.coefficient and not alike and not familiar(one.coefficient, k))
        seen |= {one.edges, one.term, (one.edges, one.coefficient)}
    return cost


def fault_cost(fault: Fault) -> float:
    """Of an entry of the dictionary."""
    return KNOWN + DETAIL * (bool(fault.part) or len(fault.kinds) > 1) + DETAIL * (fault.term in _BROAD)


def form_cost(fit: FormFit, stated: Array) -> float:
    """Of what is unusual in a form: a rare kind, a common factor, parameters that differ by edge."""
    form, fitted = fit.form, np.where(fit.inadmissible, np.nan, fit.parameters)
    values = np.where(np.isnan(stated) | ~form.used, fitted, stated).T
    varied = sum(not same(own, own[:1]) for own in (column[np.isfinite(column)] for column in values))
    plain = same(fit.factor, 1) or form.least_squares
    factor = 0 if plain else _MILD if is_usual(fit.factor, form.terms.problem.k) else 1
    return UNUSUAL * (factor + _MILD * varied + form.least_squares + form.any_wall_flux)
