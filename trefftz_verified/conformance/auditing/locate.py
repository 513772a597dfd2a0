"""Mistakes that change a term on every edge of a kind, found by fitting a coefficient to each term.

The fit is not unique: the common factor and the undeclared α, β, δ are unknown, and Green's identity moves
∫ u ∂ₙv̄ − ∂ₙu v̄ between the edges of a cell. So every small set of terms is tried, and of the accounts that
give the author's entries, the one with the fewest and plainest changes comes first.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..diagnosis.factors import familiar
from .form import Form
from .leads import MAP_TERMS, Lead, Option, leads_of, map_leads
from .problem import PARAMETERS
from .sample import Fit, Sample, triangle
from .skeleton import DTN, IMPEDANCE, INTERIOR, KINDS
from .suspects import Suspect, has_coefficient, number, same, term_words, tidy

NEARLY = 0.75
"""Accounts that cost this much more than the best are still listed."""
_PARTS = {"own": ", within each cell's own block", "neighbour": ", in the blocks between neighbours"}


class Account(NamedTuple):
    """Changes that give the author's entries. A wrong term costs about 1, and a plain convention nothing."""

    cost: float
    fit: Fit
    suspects: list[Suspect]


class Change(NamedTuple):
    """A term has `found` times its right coefficient; if it should be absent, `found` times its unit."""

    lead: Lead
    found: complex
    expected: int


def is_usual(factor: complex, k: float) -> bool:
    """Whether a form is ever written with this factor, of either sign."""
    usual = (1, k, 2 * k, 1 / k, 1j, 2j, 1j * k, 2j * k, 1j / k)
    return any(same([(factor / other) ** 2], 1) for other in usual)


def factor_cost(factor: complex, k: float, sized: bool) -> float:
    """Unless `sized`, only the phase means anything."""
    factor = factor if sized else factor / abs(factor)
    return 0.0 if same([factor], 1) else 0.3 if is_usual(factor, k) else 0.9


def hint(kind: int, changes: dict[str, complex], parameters: Array, array: str) -> str:
    """The usual slip that gives these coefficients, if there is one. The keys are terms."""
    values, names, delta = list(changes.values()), set(changes), parameters[3]
    with_one_normal = {"mean of u", "mean of dn u"} if kind == INTERIOR else {"u dn v", "dn u v"}
    if same(values, 0) and array == "load" and "all" in names:
        return "If this condition has no data, name the others in data_on"
    if same(values, -1) and names == with_one_normal:
        return "A normal that points the other way does this"
    if same(values, 2) and names <= with_one_normal and kind == INTERIOR:
        return "A mean without its 1/2 does this"
    if kind == IMPEDANCE and names == {"u dn v"} and delta != 1 and same(values, delta / (delta - 1)):
        return "The paper's misprint, -delta u conj(dn v) for +(1 - delta) u conj(dn v), does this"
    if kind == IMPEDANCE and names == {"u v", "dn u dn v"} and same(values, -1):
        return "The condition dn u + i k u = g, in a form for exp(-iwt), does this"
    if len(names) == 1 and (name := next(iter(names))) in PARAMETERS and values[0].real > 1e-6:
        used = values[0] * parameters[1 + PARAMETERS.index(name)]
        return f"So {name} is {number(used)} here" if same([used], used.real) else ""
    return ""


def _map_account(changes: list[Change], array: str, k: float) -> tuple[float, Suspect] | None:
    """One mistake in the DtN map shows in all the terms that hold it."""
    leads, found = [change.lead for change in changes], [change.found for change in changes]
    if all(lead.term == "multiplier" for lead in leads) and same(found, 1):
        places = {lead.part for lead in leads}
        text = f"the multiplier of {' and of '.join(sorted(places))} has the wrong conjugation"
        if places == {"Lv beside dn u", "Lv beside Lu"}:
            text = "the multiplier is not conjugated on the test side, in conj(dn v - Lv)"
        if places == {"Lu in the map term", "Lu beside dn v", "Lv beside dn u"}:
            text = "the multipliers are conjugated, as with H^(2) for H^(1)"
        return 1.0, Suspect(array, "dtn", "multiplier", f"dtn edges: {text}")
    if [lead.term for lead in leads] == list(MAP_TERMS) and same(found[1:2], found[0]):
        text = f"dtn edges: the map L has coefficient {number(found[0], k)} for 1, wherever it appears"
        return 1.0, Suspect(array, "dtn", "map", text, tidy(found[0]), 1)
    return None


def _described(form: Form, changes: list[Change], parameters: Array) -> tuple[float, list[Suspect]]:
    """The cost of these changes, and a suspect for each."""
    array, k = "load" if form.terms.is_load else "matrix", float(form.terms.problem.basis.k[0])
    cost, suspects, seen = 0.0, list[Suspect](), list[complex]()
    for kind in dict.fromkeys(change.lead.kind for change in changes):
        own = [change for change in changes if change.lead.kind == kind]
        if kind == DTN and (whole := _map_account(own, array, k)):
            cost, suspects = cost + whole[0], [*suspects, whole[1]]
            continue
        count = int((np.abs(form.table[kind] @ parameters) > 0).sum()) + 4 * (kind == DTN)
        alike = same([c.found for c in own], own[0].found) and len({c.lead.part for c in own}) == 1
        if alike and sum(c.expected for c in own if c.lead.term != "delta") == len(own) == count:
            own = [own[0]._replace(lead=own[0].lead._replace(term="all"))]
        advice = hint(kind, {change.lead.term: change.found for change in own}, parameters, array)
        for lead, found, expected in own:
            plain = same([found], 0) or bool(familiar(tidy(found), k))
            cost += 0.3 if any(same([found], other) for other in seen) else 1 + 0.4 * (not plain)
            cost += 0.2 * bool(lead.part) + 0.3 * (not expected)
            seen.append(found)
            words = term_words(KINDS[kind], lead.term, array)
            if lead.term == "multiplier":
                words = f"the conjugated multiplier of {lead.part}"
            text = f"{KINDS[kind]} edges: {words} has {has_coefficient(found, expected, k)}"
            text += _PARTS.get(lead.part, "") + (f". {advice}" if advice and lead is own[-1].lead else "")
            suspects.append(Suspect(array, KINDS[kind], lead.term, text, tidy(found), expected))
    return cost, suspects


def _solve(columns: Array, target: Array) -> tuple[Array, float, bool]:
    """The coefficients, the residual, and whether the columns are independent."""
    sizes = np.linalg.norm(columns, axis=0)
    sizes[sizes < 1e-12] = np.inf
    x, _, rank, _ = np.linalg.lstsq(columns / sizes, target, rcond=1e-10)
    return x / sizes, float(np.linalg.norm(target - columns / sizes @ x)), rank == len(sizes)


class Locator:
    """Fits sets of leads to the sampled entries `given`.

    `fit` is the best right form. `known` holds (factor, α, β, δ), with NaN for what may be fitted.
    """

    def __init__(self, form: Form, sample: Sample, given: Array, fit: Fit, known: Array, sized: bool) -> None:
        self.form, self.sample, self.given, self.fit, self.known, self.sized = (
            form,
            sample,
            given,
            fit,
            known,
            sized,
        )
        self.leads, self.options = leads_of(form, sample)
        self.design = sample.design(form)
        self.free = (np.flatnonzero(np.isnan(known[1:]) & form.used[1:]) + 1).tolist()
        self.nominal = np.r_[1, np.nan_to_num(known[1:].real, nan=0.5)]
        self.error = float(np.linalg.norm(given - fit.factor * self.design @ fit.parameters))
        self.table = self._compressed(self.leads)
        noise = self._residual(self.table, range(len(self.leads)))
        # Inexact quadrature may leave a little that no term explains.
        self.allowed = max(3 * noise * (noise < 3e-3 * self.error), 1e-6 * self.error)

    def _compressed(self, leads: Sequence[Lead]) -> Array:
        """The R of [design, leads, given] = QR: fits to its few rows are those to all the entries."""
        return triangle(np.column_stack([self.design, *(lead.column for lead in leads), self.given]))

    def _fitted(
        self, table: Array, option: Sequence[int], free: Sequence[int], factor: complex
    ) -> tuple[Array, float, bool]:
        form, columns = table[:, :4] @ self.nominal, table[:, [*free, *(4 + index for index in option)]]
        if np.isnan(factor):
            return _solve(np.c_[form, columns], table[:, -1])
        x, residual, independent = _solve(columns, table[:, -1] - factor * form)
        return np.r_[factor, x], residual, independent

    def _residual(self, table: Array, option: Sequence[int]) -> float:
        return self._fitted(table, option, list(self.free), self.known[0])[1]

    def _exact(self, option: Sequence[int]) -> bool:
        return self._residual(self.table, option) <= self.allowed

    def _smallest(self, options: Sequence[Option], others: Sequence[int], most: int) -> list[Option]:
        """The first options that give the entries, beside the leads `others`, and have no part that does."""
        found: list[Option] = []
        for option in options:
            if len(found) == most:
                break
            if not any(set(part) < set(option) for part in found) and self._exact([*option, *others]):
                found.append(option)
        return found

    def _changes(
        self, table: Array, leads: Sequence[Lead], option: Option
    ) -> Iterator[tuple[Fit, list[Change]]]:
        """Each way to give the entries with these leads, with each undeclared parameter fitted or at ½."""
        for free in (subset for size in range(4) for subset in combinations(self.free, size)):
            x, residual, independent = self._fitted(table, option, free, self.known[0])
            if residual <= self.allowed and not independent and np.isnan(self.known[0]):
                x, residual, independent = self._fitted(
                    table, option, free, 1 if self.sized else self.fit.factor
                )
            vacuous = len(x) - (not np.isnan(self.known[0])) >= len(self.given)
            if residual > self.allowed or not independent or vacuous or abs(x[0]) < 1e-6 * np.abs(x).max():
                continue
            parameters = self.nominal.astype(complex)
            parameters[list(free)] += x[1 : 1 + len(free)] / x[0]
            if not self.form.admissible(parameters)[list(free)].all():
                continue
            changes = []
            for index, change in zip(option, x[1 + len(free) :] / x[0], strict=True):
                lead, weight = leads[index], leads[index].weight @ parameters.real
                right = int(bool(weight) and lead.term != "multiplier")
                changes.append(Change(lead, right + change / (weight or 1), right))
            if not any(same([change.found], change.expected, 1e-8) for change in changes):
                yield Fit(complex(x[0]), parameters.real), changes

    def _price(self, fit: Fit) -> float:
        """Of a factor that is not 1, and of each undeclared parameter that is not ½, the more the farther."""
        distances = np.abs(np.log10(2 * fit.parameters[self.free]))
        k = float(self.form.terms.problem.basis.k[0])
        factor = factor_cost(fit.factor, k, self.sized) * np.isnan(self.known[0])
        return float(factor + (0.6 + 0.1 * distances[distances > 1e-6]).sum())

    def accounts(self, count: int) -> Iterator[Account]:
        """Those that change terms on this many kinds of edge."""
        every = {kind: [i for i, lead in enumerate(self.leads) if lead.kind == kind] for kind in self.options}
        for kinds in combinations(self.options, count):
            if not self._exact([index for kind in kinds for index in every[kind]]):
                continue
            choices = []
            for kind in kinds:
                others = [index for other in kinds if other != kind for index in every[other]]
                choices.append(self._smallest(self.options[kind], others, (40, 12, 6, 4, 3)[count - 1]))
            joined = {sum(parts, ()) for parts in product(*choices)}
            # One slip may change the same products on all these kinds of edge.
            for products in (subset for size in (1, 2, 3, 4) for subset in combinations(range(4), size)):
                joined.add(tuple(every[kind][index] for kind in kinds for index in products))
            for option in self._smallest(sorted(joined, key=lambda o: (len(o), o)), (), 40):
                for fit, changes in self._changes(self.table, self.leads, option):
                    more, suspects = _described(self.form, changes, fit.parameters)
                    yield Account(self._price(fit) + more, fit, suspects)

    def _mode_sets(self) -> Iterator[tuple[str, Array]]:
        assert self.form.terms.circle is not None
        m, top, kept = self.form.terms.circle.modes, self.form.terms.problem.dtn_modes, self.form.kept
        for n in [top, top + 1, 0, *range(top - 1, 0, -1)]:
            for order in dict.fromkeys((n, -n)):
                yield f"mode {order:+d}" if n else "mode 0", m == order
            if n:
                yield f"modes -{n} and +{n}", np.abs(m) == n
            if 0 < n < top:
                yield f"modes {n} <= |m| <= {top}", (np.abs(m) >= n) & kept
        for n in range(top + 2, m[-1] + 1):
            yield f"modes {top} < |m| <= {n}", (np.abs(m) <= n) & ~kept
        groups = {
            "negative": m < 0,
            "positive": m > 0,
            "odd negative": (m < 0) & (m % 2 == 1),
            "odd": m % 2 == 1,
        }
        yield from ((f"{name} modes", mask & kept) for name, mask in (groups | {"nonzero": m != 0}).items())

    def mode_account(self) -> Account | None:
        """A DtN map that is wrong in some of its modes only."""
        if (circle := self.form.terms.circle) is None:
            return None
        away = ~self.form.terms.on_circle[self.sample.blocks]
        if (
            np.linalg.norm((self.given - self.fit.factor * self.design @ self.fit.parameters)[away])
            > 1e-3 * self.error
        ):
            return None
        array, top = "load" if self.form.terms.is_load else "matrix", self.form.terms.problem.dtn_modes
        for name, modes in self._mode_sets():
            leads = map_leads(self.form, self.sample, modes, name)
            table = self._compressed(leads)
            x, residual, _ = self._fitted(table, range(4), list(self.free), self.known[0])
            if residual > self.allowed or len(x) >= len(self.given):
                continue
            parameters = self.nominal.copy()
            parameters[self.free] += (x[1:-4] / x[0]).real
            if not self.form.admissible(parameters)[self.free].all():
                continue
            expected = int(self.form.kept[modes].all())
            whole = sum(
                lead.column * weight for lead, weight in zip(leads, [1, *[parameters[3]] * 3], strict=True)
            )
            rest = self.given / x[0] - self.design @ parameters
            (change,), left, _ = _solve(np.asarray(whole)[:, None], rest)
            found = tidy(expected + change) if left * abs(x[0]) <= 10 * self.allowed else None
            text = f"only the dtn blocks are wrong, and only in {name}"
            text += f" (N = {top})" * bool((np.abs(circle.modes[modes]) >= top).any())
            text += "" if found is None else f", with coefficient {number(found)} for {expected}"
            suspect = Suspect(array, "dtn", name, text, found, None if found is None else expected)
            fit = Fit(complex(x[0]), parameters)
            return Account(1.2 + self._price(fit), fit, [suspect])
        return None
