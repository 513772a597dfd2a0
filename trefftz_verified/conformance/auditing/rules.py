"""The search for the quadrature rule that a code has used on each edge."""

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from ..._checks import Array
from .form import Form
from .quadrature import GAUSS, LOBATTO, MIDPOINTS, Quadrature, Rules, cell_rules, composite_rules
from .skeleton import KINDS
from .terms import Terms

ROUNDOFF = 1e-12
"""A block's misfit cannot be told from rounding below this."""
_WINDOW = 300
"""A rule is tried if its error in some block is within this factor of that block's misfit."""
_GAIN = 100
"""A rule is believed only if it makes some block's misfit this much smaller."""
_MOST_POINTS = 64
_COARSE = 0.05
"""Misfits above this are put to Gauss rules only: trying the others on every wrong matrix takes too long."""


def exact_rules(terms: Terms) -> Rules:
    return Rules((terms.exact,) * len(terms.problem.mesh.ends))


class _RuleSearch:
    """Descent over groups of edges. An edge is judged by the block that has least else in it."""

    def __init__(self, terms: Terms, misfits_of: Callable[[Rules], Array]) -> None:
        self.terms, self.misfits_of, mesh = terms.sketch, misfits_of, terms.problem.mesh
        self.rules = exact_rules(terms)
        self.misfits, self.judged_block = misfits_of(self.rules), np.zeros(len(mesh.ends), int)
        self.judged_block[terms.edges] = (
            terms.blocks
        )  # a neighbour's block comes last, and so replaces the own
        self.right = self._blocks(self.rules)

    def _blocks(self, rules: Rules) -> Array:
        known = np.full((len(self.terms.problem.mesh.sides.edge), 3), np.nan)
        return Form(self.terms.changed(rules=rules), known).usual_blocks()

    def _with(self, rule: Quadrature, edges: Array) -> Rules:
        pairs = zip(edges, self.rules.edges, strict=True)
        return self.rules._replace(edges=tuple(rule if chosen else old for chosen, old in pairs))

    def _counts(self, edges: Array) -> Iterator[int]:
        """The numbers of Gauss points whose errors are of the size that is seen."""
        blocks = self.judged_block[edges][self.misfits[self.judged_block[edges]] > ROUNDOFF]
        sizes, seen = np.linalg.norm(self.right[blocks], axis=(1, 2)) + 1e-300, self.misfits[blocks]
        current = self._blocks(self.rules)[blocks]
        for count in range(1, min(self.terms.exact.size, _MOST_POINTS)):
            own = self._blocks(self._with(Quadrature(GAUSS, count), edges))[blocks]
            ratios = np.linalg.norm(own - current, axis=(1, 2)) / sizes / seen
            if ratios.max() < 1 / _WINDOW**0.5:
                return
            if ((ratios > 1 / _WINDOW**0.5) & (ratios < _WINDOW)).any():
                yield count

    def _families(self, edges: Array) -> Iterator[list[Quadrature]]:
        counts = list(self._counts(edges))
        yield [Quadrature(GAUSS, count) for count in counts]
        if self.misfits[self.judged_block[edges]].min() > _COARSE:
            return
        yield [Quadrature(LOBATTO, count + 1) for count in counts if count > 1]

        def squares(rule: Quadrature) -> float:
            return float(np.sum(self.misfits_of(self._with(rule, edges))[self.judged_block[edges]] ** 2))

        yield list(composite_rules(squares, float(np.sum(self.misfits[self.judged_block[edges]] ** 2))))

    def improve(self, edges: Array, share: float) -> bool:
        """Try one rule for all these edges, and the best for each. True if that is kept.

        Nothing is tried unless more than this `share` of the edges show a misfit.
        """
        for options in (
            self._families(edges)
            if (self.misfits[self.judged_block[edges]] > 10 * ROUNDOFF).mean() > share
            else ()
        ):
            trials = [self._with(rule, edges) for rule in options] + [self.rules]
            table = [*map(self.misfits_of, trials[:-1]), self.misfits]
            best = np.argmin(np.maximum(table, ROUNDOFF / 10)[::-1, self.judged_block], axis=0)
            if len(set(best[edges])) > 1:
                own = tuple(trials[-1 - place].edges[edge] for edge, place in enumerate(best))
                trials.append(self.rules._replace(edges=own))
                table.append(self.misfits_of(trials[-1]))
            if self._kept(trials, table):
                return True
        return False

    def _kept(self, trials: list[Rules], table: list[Array]) -> bool:
        choice = int(np.log(np.maximum(table, ROUNDOFF)).mean(axis=1).round(3).argmin())
        if gains := bool((table[choice] * _GAIN < self.misfits)[self.misfits > ROUNDOFF].any()):
            self.rules, self.misfits = trials[choice], table[choice]
        return gains

    def improve_cells(self) -> bool:
        """Try the rules for a volume term, if all own blocks have a misfit and the others none."""
        terms, own = self.terms, self.terms.pairs[:, 0] == self.terms.pairs[:, 1]
        beside = self.misfits[terms.blocks[~terms.own]]
        if terms.data or self.misfits[own].min() < 10 * max(
            ROUNDOFF, np.median(beside) if beside.size else 0
        ):
            return False
        trials, sizes = [], np.linalg.norm(self.right[own], axis=(1, 2)) * self.misfits[own]
        for rule in cell_rules():
            errors = terms.changed(rules=exact_rules(terms)._replace(cells=(rule, rule))).volume
            ratio = np.median(np.linalg.norm(np.asarray(errors)[own], axis=(1, 2)) / sizes)
            if ratio < 1 / _WINDOW**2:
                break
            if 0.3 < ratio < _WINDOW:  # libraries take a rule of two degrees less for the gradients
                masses = [
                    other
                    for other in cell_rules()
                    if other.family == rule.family or rule.family == MIDPOINTS or rule.size == 12
                ]
                trials += [
                    self.rules._replace(cells=(rule, mass))
                    for mass in masses
                    if 1 <= mass.size / rule.size <= 3
                ]
        return bool(trials) and self._kept(trials, list(map(self.misfits_of, trials)))


def rules_used(terms: Terms, misfits_of: Callable[[Rules], Array]) -> Rules | None:
    """The rule of each edge that makes the blocks' relative misfits least, or None if exact integrals do."""
    search, mesh = _RuleSearch(terms, misfits_of), terms.problem.mesh
    involved = np.isin(np.arange(len(mesh.ends)), terms.edges)
    classes = np.where(involved, 2 * mesh.kinds + (mesh.sweeps != 0), -1)
    groups = [
        involved,
        involved & (mesh.sweeps != 0),
        *(classes == one for one in np.unique(classes[involved])),
    ]
    distinct = [edges for edges in {edges.tobytes(): edges for edges in groups}.values() if edges.any()]
    for _ in range(2):
        gains = []
        for edges in distinct:
            gains.append(search.improve(edges, 0 if len(set(classes[edges])) == 1 else 0.8))
            gains.append(edges is distinct[0] and search.improve_cells())
        if not any(gains):
            break
    return None if search.rules == exact_rules(terms) else search.rules


def rules_in_words(terms: Terms) -> str:
    """Such as "the 8-point Gauss rule on dtn edges"."""
    assert terms.rules is not None
    places = dict[str, list[str]]()
    for kind in np.unique(terms.kinds):
        counts = Counter(terms.rules.edges[edge] for edge in np.unique(terms.edges[terms.kinds == kind]))
        if rules := sorted(set(counts) - {terms.exact}):
            words = str(rules[0]) if len(rules) == 1 else f"rules from {rules[0]} to {rules[-1]}"
            places.setdefault(words, []).append(("some " if terms.exact in counts else "") + KINDS[kind])
    phrases = [f"{words} on {' and '.join(names)} edges" for words, names in places.items()]
    cells = (
        [" and ".join(map(str, dict.fromkeys(terms.rules.cells))) + " on cells"]
        if terms.rules.cells and not terms.data
        else []
    )
    return ", and ".join(phrases + cells)
