"""A hypothesis of the arrays: one convention and one right form, with what each array is under them."""

from dataclasses import dataclass

import numpy as np

from ..._checks import Array
from ..forms.form import Form
from ..forms.problem import DataField
from ..suspects import Suspect, is_usual
from .conventions import UNUSUAL, Convention
from .explaining import FURTHER, Explanation
from .fitting import FormFit, same

NEARLY = 0.3
"""Hypotheses whose costs are this near to the least are reported too."""
_NO_CAUSE = 3.0
"""The cost of an array that nothing explains."""


def _rarity(fit: FormFit) -> float:
    """How many unusual things a form has: a rare kind, a common factor, parameters that differ by edge."""
    form, values = fit.form, np.where(fit.inadmissible, np.nan, fit.parameters).T
    varied = sum(not same(own, own[:1]) for own in (column[np.isfinite(column)] for column in values))
    plain = same(fit.factor, 1) or form.least_squares
    factor = 0 if plain else 0.7 if is_usual(fit.factor, form.terms.problem.k) else 1
    return factor + 0.7 * varied + form.least_squares + form.any_wall_flux


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """An array is None if it was not given, or not graded."""

    convention: Convention
    form: Form
    matrix: Explanation | None = None
    load: Explanation | None = None

    @property
    def arrays(self) -> dict[str, Explanation]:
        return {name: one for name, one in (("matrix", self.matrix), ("load", self.load)) if one}

    @property
    def suspects(self) -> list[Suspect]:
        return [suspect for one in self.arrays.values() for suspect in one.suspects]

    @property
    def data(self) -> DataField | None:
        """The data field that the load confirms."""
        return self.load.fit.form.terms.data if self.load and self.load.confirmed else None

    @property
    def parameters(self) -> Array:
        """(sides, 3): those that an array confirms and the matrix does not rule out; NaN for the others."""
        shown = self.form.known * np.nan
        for one in self.arrays.values():
            shown = np.where(np.isnan(shown), one.parameters, shown)
        ruled_out = self.matrix.fit.inadmissible if self.matrix and self.matrix.confirmed else False
        return np.where(ruled_out, np.nan, shown)

    @property
    def is_explained(self) -> bool:
        return all(one.confirmed for one in self.arrays.values())

    @property
    def is_right(self) -> bool:
        return self.is_explained and not self.suspects

    @property
    def cost(self) -> float:
        """How unlikely this is. One mistake in both arrays counts little more than in one."""
        arrays = list(self.arrays.values())
        costs = [one.cost if one.confirmed else _NO_CAUSE for one in arrays]
        places = [{(suspect.edges, suspect.term) for suspect in one.suspects} for one in arrays]
        if len(places) == 2 and places[1] and places[1] <= places[0]:
            costs[1] *= FURTHER
        rarity = _rarity(arrays[0].fit) if arrays and arrays[0].confirmed else 0
        return self.convention.cost(self.form.sign) + sum(costs) + UNUSUAL * rarity
