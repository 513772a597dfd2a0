"""An account of the arrays: one convention and one right form, with what each array is under them."""

from dataclasses import dataclass

import numpy as np

from ..._checks import Array
from .conventions import UNUSUAL, Convention
from .explaining import FURTHER, Explanation
from .fitting import FormFit, block_sizes, same
from .form import Form
from .problem import DataField
from .skeleton import KINDS
from .suspects import Suspect, is_usual

NEARLY = 0.3
"""Accounts whose costs are this near to the least are reported too."""
NEAR = 1e-3
"""An array this near to right shows its conventions, though no entry may be exact."""
_NO_CAUSE = 3.0
"""The cost of an array that nothing explains."""
_MOST_FITTED = 15
"""Exact entries show a convention only if there are more of them than the numbers that a fit may choose."""


def _form_cost(fit: FormFit) -> float:
    """For a rarer form, a common factor other than 1, and a parameter that differs between edges."""
    form, values = fit.form, np.where(fit.inadmissible, np.nan, fit.parameters).T
    varied = sum(not same(own, own[:1]) for own in (column[np.isfinite(column)] for column in values))
    plain = same(fit.factor, 1) or form.least_squares
    factor = 0 if plain else 0.5 if is_usual(fit.factor, form.terms.problem.k) else 1
    return UNUSUAL * (factor + 0.7 * varied + form.least_squares + form.any_wall_flux)


@dataclass(frozen=True, eq=False)
class Account:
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
        for one in filter(is_recognised, self.arrays.values()):
            shown = np.where(np.isnan(shown), shown_parameters(one), shown)
        return (
            np.where(self.matrix.fit.inadmissible, np.nan, shown)
            if self.matrix and self.matrix.confirmed
            else shown
        )

    @property
    def is_explained(self) -> bool:
        return all(one.confirmed for one in self.arrays.values())

    @property
    def is_right(self) -> bool:
        return self.is_explained and not self.suspects

    @property
    def shares_its_mistake(self) -> bool:
        """Whether the load is wrong only where the matrix is."""
        places = [{(suspect.edges, suspect.term) for suspect in one.suspects} for one in self.arrays.values()]
        return len(places) == 2 and bool(places[1]) and places[1] <= places[0]

    @property
    def cost(self) -> float:
        """How unlikely this is. One mistake in both arrays counts little more than in one."""
        arrays = list(self.arrays.values())
        costs = [one.cost if one.confirmed else _NO_CAUSE for one in arrays]
        costs[-1:] = [cost * (FURTHER if self.shares_its_mistake else 1) for cost in costs[-1:]]
        rarity = _form_cost(arrays[0].fit) if arrays and arrays[0].confirmed else 0
        return self.convention.cost(self.form.sign) + sum(costs) + rarity


def right_blocks(one: Explanation) -> Array:
    """A mask of the blocks that an array without a cause has exactly, and that are not nearly zero."""
    assert one.errors is not None
    return (one.errors <= one.tolerance) & (block_sizes(one.fit.rebuilt()) > NEAR)


def is_near(one: Explanation) -> bool:
    return one.errors is not None and one.errors.max() < NEAR and not one.fit.inadmissible.any()


def is_recognised(one: Explanation) -> bool:
    """Whether an array shows its conventions: by a cause, by exact blocks, or by being nearly right."""
    if one.confirmed or is_near(one):
        return True
    return bool(right_blocks(one).sum() * one.fit.form.products[0, 0].size > _MOST_FITTED)


def shown_parameters(one: Explanation) -> Array:
    """(sides, 3): the parameters that an array confirms, and NaN for the others."""
    fit, terms = one.fit, one.fit.form.terms
    kinds, shown = terms.problem.mesh.side_kinds, ~fit.inadmissible
    if not one.confirmed and not is_near(one):
        shown &= np.isin(kinds, terms.kinds[right_blocks(one)[terms.blocks]])[:, None]
    for suspect in one.suspects:  # several free coefficients on a wall may have taken its parameter's place
        if suspect.edges in KINDS[1:-1] and len(fit.added) > 1:
            shown &= (kinds != KINDS.index(suspect.edges))[:, None]
    return np.where(shown, fit.parameters, np.nan)
