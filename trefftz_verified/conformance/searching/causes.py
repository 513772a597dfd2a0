"""The causes of one wrong array: changed terms, and the faults of the dictionary that those point at."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..._checks import Array
from ..faults import INDEX_FAULTS, INTEGRAL_FAULTS, WEIGHT_FAULTS, Fault, mode_faults
from ..forms.form import Form
from ..forms.mesh import DTN, KINDS
from ..forms.problem import PARAMETERS
from ..forms.terms import RIGHT_SAMPLING
from ..suspects import Suspect
from .explaining import DETAIL, NEAR, Explainer, Explanation
from .fitting import DEPENDENT, SAME, FormFit, FreeFit
from .subsets import changed_terms, term_suspects

_FAR_FETCHED = 2.45
"""So many changed terms, on several kinds of edge, may give the array, but they name no cause."""
_LEAST_UNFIT = 0.3
"""A fault spoils at least this share of the blocks that it reaches; an edge's direction may spare half."""
_ALWAYS_TRIED = *PARAMETERS, "volume term"
"""Few problems allow these faults, and changed terms on one kind of edge can give the same array."""
_BROAD = "normal", "time sign", "all"
"""Faults that say no more than one wrong term does, where that gives the same array."""


class CauseSearch(Explainer):
    """Rebuilding an array takes milliseconds, so only the faults that fit its symptoms are tried."""

    def by_terms(self, form: Form) -> Iterator[tuple[FormFit, list[Suspect]]]:
        """Fits with the fewest free coefficients, not yet confirmed."""
        for terms in changed_terms(self.model(form), self.sketched, self.tolerance):
            fit = self.model(form, added=[term.weights for term in terms]).fit(self.sketched)
            if np.isfinite([fit.factor, *fit.added]).all():
                yield fit, list(term_suspects(fit, terms, self.array))

    @cached_property
    def unfit_off_ports(self) -> Array:
        """`unfit` without the blocks to which the DtN map adds, whose multipliers may be wrong."""
        return self.unfit & ~self.terms.reached(self.terms.kinds == DTN)

    @cached_property
    def exact_neighbours(self) -> tuple[Array, Array]:
        """The contributions to neighbours' blocks that some weights give, and the sizes of those weights."""
        exact = np.flatnonzero(~self.terms.own & ~self.unfit[self.terms.blocks])
        return exact, np.abs(FreeFit.of(self.terms).weights(self.sketched))[exact]

    @property
    def has_one_factor(self) -> bool:
        """Whether exact blocks join all cells of a matrix, and the means have one weight in all of them."""
        exact, weights = self.exact_neighbours
        means, joined = weights[:, 1:3].max(axis=1), len(np.unique(self.terms.cells[exact]))
        return joined >= max(len(self.terms.norms), 3) and bool(np.ptp(means) < NEAR * means.max())

    @property
    def lacks_means(self) -> bool:
        """Whether the exact blocks between neighbours have penalties alone, as in least squares."""
        weights = self.exact_neighbours[1]
        return bool(weights[:, 1:3].max(initial=0) < SAME * weights.max(initial=0))

    @cached_property
    def _changes(self) -> list[Explanation]:
        if not self.is_load and self.unfit_off_ports.any():
            return []
        found = [self.by_parameters(replace(self.form, known=self.form.known * np.nan))]
        found += [self.confirm(*one) for one in self.by_terms(self.form)]
        return [one for one in found if one and one.suspects]

    def changed_weights(self) -> list[Explanation]:
        """By wrong parameters, or by the fewest changed terms."""
        return [one for one in self._changes if len(one.places) == 1 or one.cost < _FAR_FETCHED]

    @cached_property
    def _fit_anything(self) -> Array:
        """A mask of a matrix's blocks that have no more entries than products."""
        counts = np.bincount(self.terms.blocks, minlength=len(self.unfit))
        return (4 * counts >= self.sketched[0].size) & (not self.is_load)

    def may_have(self, fault: Fault) -> bool:
        """Whether a fault reaches all the unfit blocks, and few others."""
        on, kinds = fault.on(self.terms), self.terms.kinds
        if not fault.suits(self.form) or (self.unfit_off_ports & ~self.terms.reached(on)).any():
            return False
        blocks = (self.terms.blocks[on & (kinds == kind)] for kind in np.unique(kinds[on]))
        least = 0 if fault.sampling.neighbour else _LEAST_UNFIT  # cells may differ only at an interface
        return all((self.unfit | self._fit_anything)[own].mean() > least for own in blocks)

    def _may_be_in_weights(self, fault: Fault) -> bool:
        """Whether the changed terms, or the lack of any that give the array, point at this fault."""
        kinds = {KINDS[kind] for kind in self.terms.kinds[fault.on(self.terms)].tolist()}
        places = [one.places for one in self._changes]
        if self.is_load and self.factor and fault.sampling is not RIGHT_SAMPLING:
            return False  # a fault in the traces would be in those of the matrix too
        if fault.term == "derivative" and {"wavenumber", "map"} & {
            one.suspects[0].term for one in self._changes
        }:
            return True  # elsewhere, the parameters can hide a factor on every derivative
        if any(len(place) == 1 for place in places):
            return kinds in places or fault.term in _ALWAYS_TRIED or fault.consistent or bool(fault.curved)
        if self.is_load:
            return self.may_have(fault)
        if self.fits_by_kind or places:
            return len(kinds) > 1
        if fault.sampling.is_geometric:
            return bool(fault.curved) or not self.has_one_factor
        return kinds == {"dtn"} if self.unfit.any() else self.has_one_factor

    def _gives_one_block(self, fault: Fault) -> bool:
        """A quick test of edited products: some weights of them must give the simplest unfit block."""
        if self.is_load or not self.unfit_off_ports.any():
            return True
        form = fault.applied(self.form).sketch
        blocks = form.edit_blocks(self.terms)
        counts = np.bincount(blocks, minlength=len(self.unfit))
        block = np.where(self.unfit_off_ports, counts, np.inf).argmin()
        target = self.sketched[block].ravel()
        columns = np.nan_to_num(form.products[blocks == block], posinf=0).reshape(-1, target.size).T
        rest = target - columns @ np.linalg.lstsq(columns, target, rcond=DEPENDENT)[0]
        return bool(np.linalg.norm(rest) <= NEAR * np.linalg.norm(target))

    def with_faults(self, faults: Iterable[Fault]) -> list[Explanation]:
        return [found for fault in faults if (found := self.with_fault(fault))]

    def named_faults(self) -> list[Explanation]:
        """The dictionary's faults, but for a matrix's wrong integrals, which may hide its conventions.

        A fault that nearly gives the array may hide a short quadrature rule, which is then sought.
        """
        found, faults = [], (*WEIGHT_FAULTS, *mode_faults(self.terms.problem.dtn_modes))
        if self.is_load or not self.unfit_off_ports.any():
            found = self.with_faults(filter(self._may_be_in_weights, faults))
        if any(len(one.suspects) == 1 and one.suspects[0].term != "all" for one in self._changes):
            return [replace(one, cost=one.cost + DETAIL * (one.suspects[0].term in _BROAD)) for one in found]
        if found or self.changed_weights():
            return found
        faults = (*INDEX_FAULTS, *(one for one in INTEGRAL_FAULTS if self.is_load and one.term == "data"))
        likely = (one for one in faults if "edit_blocks" in one.changes or self.may_have(one))
        if found := self.with_faults(filter(self._gives_one_block, likely)):
            return found
        fault = min(self.near_misses, key=lambda one: self.near_misses[one], default=None)
        return self.with_own_rules(fault=fault).with_faults([fault]) if fault else []

    def causes(self) -> list[Explanation]:
        return self.changed_weights() + self.named_faults()
