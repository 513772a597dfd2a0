"""The search for the quadrature rule that a code has used on each edge."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice, product

import numpy as np

from ..._checks import Array
from ..forms.form import Form
from ..forms.mesh import KINDS
from ..forms.quadrature import GAUSS, LOBATTO, Quadrature, Rules, cell_rule_pairs, composite_rules
from ..forms.terms import Terms
from .fitting import ROUNDOFF

_GAIN = 100
"""A rule is believed only if it makes some block's misfit this much smaller."""
_MOST_POINTS = 64
COARSE = 0.05
"""Misfits above this are put to Gauss rules only: trying the others on every wrong matrix takes too long."""
_MOST_EDGES = 0.8
"""One rule is tried on edges of several classes only if this share of them has a misfit."""
_VOLUME_WINDOW = 0.3, 300
"""A rule on cells is tried if its error, over the misfit that is seen, lies between these."""


def rule_families(
    misfits_of: Callable[[Quadrature], Array], exact: Array, most: int = _MOST_POINTS
) -> Iterator[Iterator[Quadrature]]:
    """The Gauss, Lobatto and composite rules that may take away the misfits which `exact` integrals leave."""

    def lengthening(family: str, first: int) -> Iterator[Quadrature]:
        """Ever longer rules, until one leaves nothing, or no longer differs from the exact integral."""
        for count in range(first, min(most, _MOST_POINTS)):
            yield (rule := Quadrature(family, count))
            own = misfits_of(rule)
            if own.max() < 10 * ROUNDOFF or np.allclose(own, exact, 1 / _GAIN, 10 * ROUNDOFF):
                return

    yield lengthening(GAUSS, 1)
    yield lengthening(LOBATTO, 3)
    yield composite_rules(lambda rule: float(np.sum(misfits_of(rule) ** 2)), float(np.sum(exact**2)))


class _RuleSearch:
    """Descent over groups of edges. An edge is judged by the block that has least else in it."""

    def __init__(self, terms: Terms, misfits_of: Callable[[Rules], Array]) -> None:
        self.terms, self.misfits_of, count = terms.sketch, cache(misfits_of), len(terms.problem.mesh.ends)
        self.exact = self.rules = Rules((terms.exact,) * count)
        self.judged = np.zeros(count, int)
        self.judged[terms.edges] = terms.blocks  # a neighbour's block comes last, and so replaces the own

    def _by_edge(self, rules: Rules) -> Array:
        return np.maximum(self.misfits_of(rules)[self.judged], ROUNDOFF)

    def _digits(self, rules: Rules) -> float:
        return round(np.log10(np.maximum(self.misfits_of(rules), ROUNDOFF)).mean(), 3)

    def _keep(self, rules: Rules) -> bool:
        old, new = (self.misfits_of(one)[self.terms.blocks] for one in (self.rules, rules))
        gains = np.maximum(new * _GAIN, ROUNDOFF) < old
        if kept := bool(gains.any()) and self._digits(rules) < self._digits(self.rules):
            self.rules = rules
        return kept

    def improve(self, edges: Array, share: float) -> bool:
        """Try the best rule for all these edges, but for those that show another, if this `share` misfit."""
        if (self._by_edge(self.rules)[edges] > 10 * ROUNDOFF).mean() <= share:
            return False

        def misfits(rule: Quadrature) -> Array:
            return self._by_edge(self.rules.with_rule(rule, edges))[edges]

        exact, coarse = self.terms.exact, self._by_edge(self.rules)[edges].min() >= COARSE
        families = rule_families(misfits, misfits(exact), exact.size * self.terms.sampling.refinement)
        for family in islice(families, 1 if coarse else None):
            trials = sorted(
                [self.rules, *(self.rules.with_rule(rule, edges) for rule in family)], key=self._digits
            )
            table = np.array([self._by_edge(trial) for trial in trials])
            best = np.where(2 * table.min(axis=0) < table[0], table.argmin(axis=0), 0)
            own = self.rules._replace(edges=tuple(trials[at].edges[edge] for edge, at in enumerate(best)))
            if self._keep(min(trials[0], own, key=self._digits)):
                return True
        return False

    def improve_corners(self, edges: Array) -> None:
        """The walls of one cell share a block, so a point more or less is tried on all of them at once."""
        misfits = self._by_edge(self.rules)
        short = [rule.size < self.terms.exact.size for rule in self.rules.edges]
        left = edges & short & (misfits > 10 * ROUNDOFF) & (misfits < COARSE)
        for block in np.flatnonzero(np.bincount(self.judged[left]) > 1):
            options = [[rule] for rule in self.rules.edges]
            for own in (options[edge] for edge in np.flatnonzero(left & (self.judged == block))):
                own += [Quadrature(GAUSS, max(own[0].size + step, 1)) for step in (-1, 1)]
            trials = (self.rules._replace(edges=rules) for rules in product(*options))
            self._keep(min(trials, key=self._digits))

    def prefer_exact(self, edges: Array) -> None:
        """A rule is not stated for edges that exact integrals give as well."""
        if self._by_edge(exact := self.rules.with_rule(self.terms.exact, edges))[edges].max() < 10 * ROUNDOFF:
            self.rules = exact

    def improve_cells(self) -> bool:
        """Try the rules for a volume term, if all own blocks have a misfit and the others none."""
        terms, misfits = self.terms, self.misfits_of(self.rules)
        own, beside = np.equal(*terms.pairs.T), misfits[terms.blocks[~terms.own]]
        least = 10 * max(ROUNDOFF, np.median(beside) if beside.size else 0)
        if terms.data or terms.problem.mesh.sweeps.any() or not least < misfits[own].min() < COARSE:
            return False
        right = Form(terms, np.full((len(terms.problem.mesh.sides.edge), 3), 0.5)).usual_blocks()
        seen, trials = np.linalg.norm(right[own], axis=(1, 2)) * misfits[own], []
        for rule, masses in cell_rule_pairs().items():
            errors = np.asarray(terms.changed(rules=self.exact._replace(cells=(rule, rule))).volume)
            ratio = np.median(np.linalg.norm(errors[own], axis=(1, 2)) / seen)
            if ratio < _VOLUME_WINDOW[1] ** -2:
                break
            if _VOLUME_WINDOW[0] < ratio < _VOLUME_WINDOW[1]:
                trials += [self.rules._replace(cells=(rule, mass)) for mass in masses]
        return bool(trials) and self._keep(min(trials, key=self._digits))


def rules_used(terms: Terms, misfits_of: Callable[[Rules], Array]) -> Rules | None:
    """The rule of each edge that makes the blocks' relative misfits least, or None if exact integrals do."""
    search, mesh = _RuleSearch(terms, misfits_of), terms.problem.mesh
    involved, curved = np.isin(np.arange(len(mesh.ends)), terms.edges), mesh.sweeps != 0
    classes = np.where(involved, 2 * mesh.kinds + curved, -1)
    groups = [involved, involved & curved, *(classes == one for one in np.unique(classes[involved]))]
    distinct = [edges for edges in {edges.tobytes(): edges for edges in groups}.values() if edges.any()]
    for _ in range(2):  # a wall shows its rule only once the cell's other edges have theirs
        before = search.rules
        for edges in distinct:
            search.improve(edges, _MOST_EDGES if np.ptp(classes[edges]) else 0)
            if edges is distinct[0]:
                search.improve_cells()
            if search.misfits_of(search.rules)[terms.blocks].min() > COARSE:  # no rule can be seen
                break
        if search.rules == before:
            break
    search.improve_corners(involved)
    for edges in distinct[1:]:
        search.prefer_exact(edges)
    return None if search.rules == search.exact else search.rules


def rules_in_words(terms: Terms) -> str:
    """Such as "the 8-point Gauss rule on dtn edges"."""
    assert terms.rules is not None
    places = dict[str, list[str]]()
    for kind in np.unique(terms.kinds):
        used = {terms.rules.edges[edge] for edge in terms.edges[terms.kinds == kind]}
        if rules := sorted(used - {terms.exact}):
            words = str(rules[0]) if len(rules) == 1 else f"rules from {rules[0]} to {rules[-1]}"
            places.setdefault(words, []).append(("some " if terms.exact in used else "") + KINDS[kind])
    phrases = [f"{words} on {' and '.join(names)} edges" for words, names in places.items()]
    if terms.rules.cells and not terms.data:
        phrases.append(" and ".join(map(str, dict.fromkeys(terms.rules.cells))) + " on cells")
    return ", and ".join(phrases)
