"""The ways in which a right matrix can differ from ours without being wrong, and the search among them.

In a reading, the author's arrays are transposed, conjugated, reordered and rescaled into blocks that compare
with our own. Conjugation stands for waves exp(−ik d·x); the time sign is the form's, and is found later.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..._checks import Array
from .form import Flux, Form
from .leads import span_of
from .problem import Basis, Problem, basis_on
from .sample import Sample, misfit, sample_of
from .skeleton import INTERIOR
from .submission import Submission
from .terms import Terms, Traces

UNUSUAL = 0.3
"""The cost of each convention that is not the default. A wrong term costs 1."""
FROM_ONE = "from no. 2 of the angles given"
"""The order of a code that takes 2πj/p for j = 1…p."""


@dataclass(frozen=True, eq=False)
class Setting:
    """A problem that the arrays may describe. With a `mistake`, it is one that they should not."""

    problem: Problem
    conventions: dict[str, str] = field(default_factory=dict)
    mistake: str = ""

    @cached_property
    def traces(self) -> Traces:
        return Traces(self.problem)

    @cached_property
    def terms(self) -> Terms:
        return self.traces.matrix(conjugate_test=self.mistake != "unconjugated")


def function_settings(submission: Submission) -> Iterator[Setting]:
    """What the file leaves open about the functions, the plainest first."""
    problem = submission.problem
    skeleton, basis, unit = problem.skeleton, problem.basis, {}
    if np.nanmax(np.abs(basis.angles.real), initial=0) > 4 * np.pi + 1:
        basis, unit = replace(basis, angles=basis.angles * np.pi / 180), {"angle_unit": "degrees"}
    yield Setting(replace(problem, basis=basis), unit)
    if unit:
        yield Setting(problem)
    if basis.modes.size and not submission.centres_given:
        for name, centres in list(skeleton.centres().items())[1:]:
            moved = basis_on(skeleton, basis.k, centres, basis.angles, basis.modes)
            yield Setting(replace(problem, basis=moved), unit | {"centres": name})


def boundary_settings(setting: Setting) -> Iterator[Setting]:
    """The same, with arcs for the straight boundaries whose points lie on a circle."""
    skeleton = rounded = setting.problem.skeleton
    straight, shapes = (skeleton.kinds != INTERIOR) & np.isnan(skeleton.pivots), []
    for chain in skeleton.chains(np.flatnonzero(straight))[:4]:
        if len(chain) > 2 and (circle := skeleton.circle(chain)):
            bent, rounded = skeleton.bent(chain, circle[0]), rounded.bent(chain, circle[0])
            shapes.append((bent, f"the boundary through {skeleton.name(chain[0])}"))
    shapes += [(rounded, "every boundary whose points lie on a circle")] * (len(shapes) > 1)
    for shape, name in shapes:
        problem = replace(setting.problem, skeleton=shape)
        yield Setting(problem, setting.conventions | {"arcs": name}, setting.mistake)


class Order(NamedTuple):
    """Our slot j of cell c is the author's slot slots[c, j]."""

    name: str
    slots: Array


def plain_order(basis: Basis) -> Order:
    return Order("as given", np.broadcast_to(np.arange(basis.present.shape[1]), basis.present.shape))


def orders(basis: Basis) -> list[Order]:
    """Lists that start elsewhere, such as 2πj/p for j = 1…p, or that run backwards."""
    found, waves = [plain_order(basis)], basis.angles.shape[1]
    counts = basis.present[:, :waves].sum(axis=1, keepdims=True)
    j, filled = np.arange(waves), basis.present[:, :waves]
    if (filled == (j < counts)).all():
        for step, start in [(step, start) for step in (1, -1) for start in range(-1, waves - 1)]:
            slots = found[0].slots.copy()
            slots[:, :waves] = np.where(filled, step * (j - start) % np.maximum(counts, 1), j)
            name = f"from {'the last' if start < 0 else f'no. {start + 1}'} of the angles given"
            if (step, start) != (1, 0):
                found.append(Order(name + ", backwards" * (step < 0), slots))
    if basis.modes.size and basis.present[:, waves:].all():
        slots = found[0].slots.copy()
        slots[:, waves:] = slots[:, : waves - 1 if waves else None : -1]
        found.append(Order("the modes backwards", slots))
    return found


@dataclass(frozen=True, eq=False)
class Reading:
    """The author's function is `scales` times our plain one, or the conjugate of that.

    `open` says what a matrix cannot tell about the factor that all scales share: nothing, "size" or "all".
    """

    setting: Setting
    order: Order
    scales: Array  # (cells, slots)
    transposed: bool = False
    conjugate: bool = False
    conventions: dict[str, str] = field(default_factory=dict)
    open: str = ""
    rows: Array | None = None  # (cells, slots): a further factor on each equation

    @property
    def cost(self) -> float:
        named = self.conventions | self.setting.conventions
        rare = 2 * (self.order.name != "as given") - (self.order.name == FROM_ONE)
        return UNUSUAL * (len(named) + self.transposed + self.conjugate / 2 + rare) + bool(
            self.setting.mistake
        )

    @cached_property
    def trial(self) -> Array:
        """(cells, slots): the author's trial functions over our normalised ones."""
        return self.scales * self.setting.traces.norms

    @cached_property
    def test(self) -> Array:
        """(cells, slots): the factor on each row."""
        plain = self.trial if self.setting.mistake == "unconjugated" else self.trial.conj()
        return plain if self.rows is None else plain * self.rows

    def entries(self, raw: Array, blocks: Array, rows: Array, columns: Array) -> Array:
        """Entries in our order and scale, from blocks as the author has them."""
        terms = self.setting.terms
        test, trial = terms.pairs[blocks, 0], terms.pairs[blocks, 1]
        i, j = self.order.slots[test, rows], self.order.slots[trial, columns]
        values = raw[terms.block_of(trial, test), j, i] if self.transposed else raw[blocks, i, j]
        return (
            (values.conj() if self.conjugate else values) / self.test[test, rows] / self.trial[trial, columns]
        )

    def sampled(self, raw: Array, sample: Sample) -> Array:
        return self.entries(raw, sample.blocks, sample.rows, sample.columns)

    def blocks(self, raw: Array) -> Array:
        return self.entries(raw, *np.ix_(*map(np.arange, raw.shape)))

    def vector(self, values: Array) -> Array:
        """(cells, slots): one of the author's vectors, in our order but not yet our scale."""
        table = np.zeros(self.scales.shape, complex)
        table[self.setting.problem.basis.present] = values
        table = np.take_along_axis(table, self.order.slots, axis=1)
        return table.conj() if self.conjugate else table


def named_scalings(
    submission: Submission, setting: Setting, order: Order, conjugate: bool
) -> Iterator[Reading]:
    """The plain functions, with the waves' phase at each usual centre; or the scales that the file gives."""
    basis, centres = setting.problem.basis, setting.problem.skeleton.centres()
    plain = Reading(setting, order, np.ones(basis.present.shape, complex), conjugate=conjugate)
    if submission.scales is not None:
        plain = replace(plain, scales=np.where(basis.present, plain.vector(submission.scales), 1))
    yield plain
    for name, points in centres.items() if basis.angles.size else ():
        if np.abs(points - basis.centres).max() > 1e-13 * basis.reach.max():
            with np.errstate(all="ignore"):
                scales = plain.scales * basis.phases(points)
            if ((np.abs(scales) > 1e-100) & (np.abs(scales) < 1e100)).all():
                yield replace(plain, scales=scales, conventions={"phase_centre": name})


class Search:
    """Scores the readings of one setting. A score is a `misfit`, so lower is better."""

    def __init__(self, setting: Setting, raw: Array, tolerance: float) -> None:
        self.setting, self.raw, self.tolerance = setting, raw, tolerance
        self.sample = sample_of(setting.terms)

    @cached_property
    def _span(self) -> Array:
        return span_of(Form(self.setting.terms, Flux()), self.sample)

    def score(self, reading: Reading) -> float:
        """How far the entries are from any combination of the terms, right or wrong."""
        given = reading.sampled(self.raw, self.sample)
        if not 0 < (size := np.sqrt(np.mean(np.abs(given) ** 2))) < np.inf:
            return np.inf
        rest = given - self._span @ (given.conj() @ self._span).conj()
        return misfit(self.sample.sizes(rest) / size, self.tolerance)

    def _shapes(self, blocks: Array, chosen: Array) -> Array:
        """|Aᵢⱼ| / √|Aᵢᵢ Aⱼⱼ| in these blocks, which no scaling of the functions changes."""
        terms = self.setting.terms
        roots = np.sqrt(np.abs(blocks[terms.diagonal].diagonal(axis1=1, axis2=2)))
        test, trial = np.where(roots > 0, roots, np.inf)[terms.pairs[chosen].T]
        return np.abs(blocks[chosen]) / test[:, :, None] / trial[:, None, :]

    def _matched(self, theirs: Array, ours: Array) -> Order:
        """Any order that all cells share: pair the functions whose rows and columns look most alike."""
        marks = [
            np.concatenate([np.sort(side, axis=2), np.sort(side.swapaxes(1, 2), axis=2)], axis=2)
            for side in (ours, theirs)
        ]
        marks = [
            np.hstack([*mark, 3 * side.diagonal(axis1=1, axis2=2).T])
            for mark, side in zip(marks, (ours, theirs), strict=True)
        ]
        slots = linear_sum_assignment(-marks[0] @ marks[1].T)[1]
        listed = ", ".join(map(str, np.argsort(slots) + 1))
        return Order(
            f"nos. {listed} of those given", np.broadcast_to(slots, self.setting.problem.basis.present.shape)
        )

    @cached_property
    def likely_orders(self) -> list[tuple[float, Order, bool]]:
        """(distance, order, turned), the nearest first, judged by the sizes of entries alone.

        `turned` is true for a matrix that is transposed or has the other time sign, but not both.
        """
        terms, basis = self.setting.terms, self.setting.problem.basis
        chosen = np.random.default_rng(0).permutation(np.unique(self.sample.blocks))[
            : 10 + 20_000 // self.raw[0].size
        ]
        test, trial = terms.pairs[chosen].T
        theirs, models = self._shapes(self.raw, chosen), []
        for turned in (False, True):
            form = Form(terms, Flux(-1 if turned else 1))
            guesses = [
                (1, 0.5, 0.5, 0.5),
                (1, 2, 0.2, 0.3),
                (1, 0.2, 1.5, 0.7),
                (1, 4, 2, 0.5),
                (1, 0.15, 0.15, 0.5),
            ]
            for parameters in np.unique(np.where(np.isnan(form.declared), guesses, form.declared), axis=0):
                models.append((turned, self._shapes(form.blocks(parameters), chosen)))
        listed = orders(basis)
        listed += [self._matched(theirs, ours) for _, ours in models] if basis.present.all() else []
        found = []
        for order in reversed({order.slots.tobytes(): order for order in reversed(listed)}.values()):
            moved = theirs[
                np.arange(len(chosen))[:, None, None], order.slots[test, :, None], order.slots[trial, None]
            ]
            for turned in (True, False):
                distance = min(np.abs(moved - ours).mean() for side, ours in models if side == turned)
                found.append((float(distance), order, turned))
        return sorted(found, key=lambda item: round(item[0], 9))

    def named(self, submission: Submission, likely: list[Order]) -> list[tuple[float, Reading]]:
        """Every reading with one of these orders and a usual scaling, and its score."""
        readings = [
            replace(reading, transposed=transposed)
            for order in {order.slots.tobytes(): order for order in likely}.values()
            for conjugate in (False, True)
            for reading in named_scalings(submission, self.setting, order, conjugate)
            for transposed in (False, True)
        ]
        return [(self.score(reading), reading) for reading in readings]


def usual_readings(submission: Submission) -> Iterator[Reading]:
    """Those to try where no matrix shows the conventions, the plainest first."""
    for functions in function_settings(submission):
        for setting in (functions, *boundary_settings(functions)):
            listed = orders(setting.problem.basis)
            for order in (order for order in listed if order is listed[0] or order.name == FROM_ONE):
                for conjugate in (False, True):
                    yield from named_scalings(submission, setting, order, conjugate)
