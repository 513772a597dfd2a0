"""A hypothesis about the arrays: one convention and one right form, with what each array is under them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._checks import Array
from ..forms.form import Form
from ..forms.problem import DataField
from ..suspects import Suspect
from .conventions import Convention
from .explaining import Explanation
from .priors import FURTHER, NO_CAUSE, UNRELATED, form_cost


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

    @cached_property
    def cost(self) -> float:
        """How unlikely this is. One mistake in both arrays counts little more than in one."""
        arrays = list(self.arrays.values())
        costs = [one.cost if one.confirmed else NO_CAUSE for one in arrays]
        if len(arrays) == 2 and arrays[1].repeats(arrays[0]):
            costs[1] *= FURTHER
        elif len(arrays) == 2 and all(one.suspects for one in arrays):
            costs[1] += UNRELATED
        rarity = form_cost(arrays[0].fit, self.form.known) if arrays and arrays[0].confirmed else 0
        return self.convention.cost(self.form.sign) + sum(costs) + rarity
