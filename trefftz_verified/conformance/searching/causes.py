"""The causes of one wrong array: changed terms, and the faults of the dictionary."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np

from ..._checks import Array
from ..faults import INDEX_FAULTS, INTEGRAL_FAULTS, WEIGHT_FAULTS, Fault, mode_faults
from ..forms.form import Form
from ..forms.mesh import DTN, KINDS
from ..suspects import Suspect
from .explaining import NEAR, Explainer, Explanation
from .fitting import DEPENDENT, SAME, FormFit, FreeFit
from .priors import DETAIL, FAR_FETCHED
from .rules import COARSE
from .subsets import changed_terms, term_suspects

_LEAST_UNFIT = 0.3
"""A fault spoils at least this share of the blocks that it reaches; an edge's direction may spare half."""


class CauseSearch(Explainer):
    """Rebuilding an array takes milliseconds, so only the faults that fit its symptoms are tried."""

    def by_terms(self, form: Form) -> Iterator[tuple[FormFit, list[Suspect], int]]:
        """Fits with the fewest free coefficients, not yet confirmed, and how many of those are partial."""
        for terms in changed_terms(self.model(form), self.sketched, self.tolerance):
            fit = self.model(form, added=[term.weights for term in terms]).fit(self.sketched)
            if np.isfinite([fit.factor, *fit.added]).all():
                found = list(term_suspects(fit, terms, self.array))
                yield fit, [suspect for suspect, _ in found], sum(partial for _, partial in found)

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
    def shows_convention(self) -> bool:
        """Whether some weights give half of the neighbours' blocks, which symmetry alone does not do."""
        return 2 * self.exact_neighbours[0].size > int(np.sum(~self.terms.own))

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
        for fit, suspects, details in self.by_terms(self.form):
            if one := self.confirm(fit, suspects):
                found.append(replace(one, cost=one.cost + DETAIL * details))
        return [one for one in found if one and one.suspects]

    def changed_weights(self) -> list[Explanation]:
        """By wrong parameters, or by the fewest changed terms."""
        return [one for one in self._changes if len(one.places) == 1 or one.cost < FAR_FETCHED]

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

    def _faults(self) -> Iterator[Iterable[Fault]]:
        """The dictionary in parts, the commonest first. `integrals` seeks a matrix's wrong integrals."""
        faults = *WEIGHT_FAULTS, *mode_faults(self.terms.problem.dtn_modes)
        if self.is_load and self.factor:  # a fault in all traces would most likely be in the matrix too
            yield (one for one in faults if len(one.kinds) < len(KINDS) or not self.changed_weights())
        elif self.is_load or not self.unfit_off_ports.any():
            yield faults
        if not self.changed_weights():
            likely = (one for one in INDEX_FAULTS if "edit_blocks" in one.changes or self.may_have(one))
            yield filter(self._gives_one_block, likely)
            yield filter(self.may_have, INTEGRAL_FAULTS if self.is_load else ())

    def known_faults(self) -> list[Explanation]:
        """The faults that give the array. The one that misses it least may hide a short quadrature rule."""
        found = next(filter(None, map(self.with_faults, self._faults())), [])
        if found or self.changed_weights():
            return found
        nearest = sorted(self.misses, key=lambda one: self.misses[one])[:1]
        hiding = [
            one for one in self.misses if one.needs_rule or (one in nearest and self.misses[one] < COARSE)
        ]
        ruled = (self.with_own_rules(fault=one).with_fault(one) for one in hiding)
        return list(islice(filter(None, ruled), 1))

    def causes(self) -> list[Explanation]:
        """Of both kinds."""
        return self.changed_weights() + self.known_faults()
