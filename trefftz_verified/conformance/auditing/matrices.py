"""The grade of a matrix: the search for a reading under which it is right, or nearest to right."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..._checks import Array
from .blame import Comparison, blame
from .form import Flux, Form
from .readings import (
    FROM_ONE,
    Reading,
    Search,
    Setting,
    boundary_settings,
    function_settings,
    named_scalings,
    orders,
    plain_order,
)
from .sample import Fit, fit_form, misfit
from .scaling import Scaler, named
from .skeleton import DTN, INTERIOR, KINDS
from .submission import Submission
from .suspects import Suspect, same
from .terms import Terms

Scored = tuple[float, Reading]
_MOST_READINGS, _MOST_BLAMED = 12, 5


class Graded(NamedTuple):
    """If there are no suspects, the comparisons are all that give the array, the plainest first."""

    comparisons: list[Comparison]
    suspects: list[Suspect]


def gathered(matrix: coo_array, terms: Terms) -> tuple[Array, Array]:
    """The author's blocks, and a mask of the stored entries that lie in no block."""
    cells, slots = np.nonzero(terms.problem.basis.present)
    blocks, raw = terms.block_of(cells[matrix.row], cells[matrix.col]), np.zeros(terms.present.shape, complex)
    inside = blocks >= 0
    raw[blocks[inside], slots[matrix.row[inside]], slots[matrix.col[inside]]] = matrix.data[inside]
    return raw, ~inside


def is_uwvf(fit: Fit) -> bool:
    """Doubled wall parameters are a mistake, unless the rest is the UWVF: all ½, times 2ik or the like."""
    return same(fit.parameters[1:3], 0.5) and same([(fit.factor / abs(fit.factor)) ** 2], -1)


class _Grader:
    def __init__(self, submission: Submission, first: Setting, raw: Array, tolerance: float) -> None:
        self.submission, self.first, self.raw, self.tolerance = submission, first, raw, tolerance
        self.searches: dict[Setting, Search] = {}
        self.scored: list[Scored] = []
        self.fits: dict[tuple[Reading, Flux], tuple[float, Fit]] = {}
        self.small, self.sample_passed = raw.size < 500, False  # the terms of a small matrix can fit anything

    @property
    def explained(self) -> bool:
        """Some coefficients of the terms give the entries, and no other convention need be sought."""
        return self.least < 0.01 and not self.small and not self.sample_passed

    def search(self, setting: Setting) -> Search:
        if setting not in self.searches:
            self.searches[setting] = Search(setting, self.raw, self.tolerance)
        return self.searches[setting]

    def _forms(self, reading: Reading) -> Iterator[Form]:
        for sign in (1, -1):
            if self.submission.time in (0, sign * (-1 if reading.conjugate else 1)):
                yield Form(reading.setting.terms, Flux(sign))

    def _fitted(self, reading: Reading, form: Form) -> tuple[float, Fit]:
        if (key := (reading, form.flux)) not in self.fits:
            self.fits[key] = self._fit(reading, form)
        return self.fits[key]

    def _fit(self, reading: Reading, form: Form) -> tuple[float, Fit]:
        sample = self.search(reading.setting).sample
        given = reading.sampled(self.raw, sample)
        fit = fit_form(form, sample, given, self.tolerance)
        rest = given / fit.factor - sample.design(form) @ fit.parameters
        return misfit(sample.sizes(rest), self.tolerance), fit

    def nearest(self, scored: list[Scored]) -> list[Reading]:
        least = min(score for score, _ in scored)
        near = [reading for score, reading in scored if score <= least + 0.2 and score < np.inf]
        return sorted(near, key=lambda reading: reading.cost)[: _MOST_READINGS * (1 + 3 * self.small)]

    def passing(self, scored: list[Scored]) -> list[Comparison]:
        """The comparisons in which every entry is right. The other published fluxes are tried last."""
        readings = [reading for reading in self.nearest(scored) if not reading.setting.mistake]
        fits = [(*self._fitted(r, form), r, form) for r in readings for form in self._forms(r)]
        if all(distance for distance, *_ in fits):
            nearest = sorted(fits, key=lambda fit: round(fit[0], 3))[: 2 if len(readings) == 1 else 4]
            fits = [
                (*self._fitted(r, form), r, form) for *_, r, plain in nearest for form in plain.variants()
            ]
        found = [
            Comparison(reading, form, reading.blocks(self.raw), fit)
            for distance, fit, reading, form in fits
            if not distance and (form.flux.walls == 1 or is_uwvf(fit))
        ]
        self.sample_passed |= bool(found)
        return sorted((one for one in found if one.error <= self.tolerance), key=lambda one: one.cost)

    def failing(self) -> list[Comparison]:
        """The comparisons that are nearest to right."""
        fits: list[tuple[float, Comparison]] = []
        for reading in self.nearest(self.scored):
            for form in self._forms(reading):
                distance, fit = self._fitted(reading, form)
                for other in form.variants() if len(fits) < 4 and not self.explained else ():
                    nearer, refit = self._fitted(reading, other)
                    if nearer < distance - 0.5 and (other.flux.walls == 1 or is_uwvf(refit)):
                        distance, fit, form = nearer, refit, other
                fits.append((distance, Comparison(reading, form, self.raw, fit)))
        fits.sort(key=lambda pair: pair[0] + pair[1].cost / 3)
        plainest = sorted(fits, key=lambda pair: pair[1].cost)[:2]
        chosen = dict.fromkeys(one for _, one in [*fits[: _MOST_BLAMED - 2], *plainest])
        return [replace(one, given=one.reading.blocks(self.raw)) for one in chosen]

    def _named(self, setting: Setting) -> Iterator[list[Scored]]:
        search, basis = self.search(setting), setting.problem.basis
        yield search.named(self.submission, [plain_order(basis)])
        likely = [order for _, order, _ in search.likely_orders[:4]]
        likely += [order for order in orders(basis) if order.name == FROM_ONE]
        if others := [order for order in likely if order.name != "as given"]:
            yield search.named(self.submission, others)

    def _scaled(self, setting: Setting) -> Iterator[list[Scored]]:
        """Readings with a fitted factor on each function, from the two starts that are nearest."""
        search, starts = self.search(setting), list[tuple[float, float, int, Reading, Scaler]]()
        likely = [plain_order(setting.problem.basis), *(order for _, order, _ in search.likely_orders[:2])]
        scalers = [Scaler(Form(setting.terms, Flux(sign)), self.raw, self.tolerance) for sign in (1, -1)]
        for order in {order.slots.tobytes(): order for order in likely}.values():
            for conjugate, transposed in ((False, False), (True, False), (False, True), (True, True)):
                plain = next(named_scalings(self.submission, setting, order, conjugate))
                for scaler in scalers:
                    distance, reading = scaler.started(replace(plain, transposed=transposed))
                    starts.append((round(distance, 6), reading.cost, len(starts), reading, scaler))
        starts = sorted(start for start in starts if start[0] < np.inf)
        for any_terms in (False, True):
            # Equal starts are conventions that this matrix cannot tell apart, though its load may.
            for distance in sorted({start[0] for start in starts})[:2]:
                tied = [start[3:] for start in starts if start[0] == distance][:4]
                batch: list[Scored] = []
                for reading, scaler in tied:
                    fitted = named(scaler.refined(reading, any_terms))
                    batch.append((search.score(fitted), fitted))
                    if batch[0][0] > max(self.least - 1, 1):  # then its equals gain nothing either
                        break
                yield batch

    def _by_rows(self) -> Iterator[list[Scored]]:
        """Readings with a fitted factor on each equation."""
        setting = self._best_setting()
        for reading in (
            r for _, r in self.search(setting).named(self.submission, [plain_order(setting.problem.basis)])
        ):
            if not reading.transposed and reading.conventions.get("phase_centre") in (None, "the origin"):
                scaler = Scaler(Form(setting.terms, Flux()), self.raw, self.tolerance)
                fitted = scaler.refined(reading, rows_only=True)
                yield [(self.search(setting).score(fitted), fitted)]

    @property
    def least(self) -> float:
        return min(score for score, _ in self.scored)

    def _best_setting(self) -> Setting:
        """By the entries if any reading gives some of them, and otherwise by their sizes alone."""
        # A few large entries can flatter any setting, so one with a mistake must do better.
        worst = {False: -np.log10(self.tolerance) - 2, True: 2}
        if fair := [pair for pair in self.scored if pair[0] < worst[bool(pair[1].setting.mistake)]]:
            return min(fair, key=lambda pair: pair[0] + pair[1].cost / 100)[1].setting
        sound = [setting for setting in self.searches if not setting.mistake]
        return min(sound, key=lambda setting: self.search(setting).likely_orders[0][0])

    def _pinned(self) -> bool:
        """Under a usual scaling, right blocks join all the cells. No other scaling need then be sought."""
        for reading in self.nearest(self.scored)[:2]:
            for form in self._forms(reading):
                one = Comparison(reading, form, reading.blocks(self.raw), self._fitted(reading, form)[1])
                pairs, count = form.terms.pairs, len(form.terms.norms)
                right = pairs[np.abs(one.residual).max(axis=(1, 2)) <= self.tolerance]
                links = coo_array((np.ones(len(right)), tuple(right.T)), (count, count))
                if count > 2 and connected_components(links, directed=False)[0] == 1:
                    return True
        return False

    def batches(self) -> Iterator[list[Scored]]:
        """Ever less likely readings. Those worth blaming are kept in `scored`."""

        def kept(setting: Setting) -> Iterator[list[Scored]]:
            for batch in self._named(setting):
                self.scored += batch
                yield batch
                if self.explained:
                    return

        for setting in chain([self.first], list(function_settings(self.submission))[1:]):
            yield from kept(setting)
            if self.least < 1:
                break
        if self.least > 1:
            yield from kept(replace(self.first, mistake="unconjugated"))
        if self.explained:
            return
        best, pinned = self._best_setting(), self._pinned()
        settings = [best, *boundary_settings(best)]
        for setting in settings[1:]:
            yield from kept(setting)
        if best.mistake or self.explained or pinned:
            return
        unscaled, settings = self.least, [self._best_setting()] if self.least < 1 else settings
        for batch in chain(*map(self._scaled, settings)):
            # So many free numbers always gain a little.
            self.scored += [pair for pair in batch if pair[0] < unscaled - 1]
            yield batch
            if unscaled < 1 and min(score for score, _ in batch) < unscaled + 0.5:
                break
        if self.least > 0.01:
            yield from self._by_rows()


def _stray(matrix: coo_array, outside: Array, one: Comparison, tolerance: float) -> list[Suspect]:
    """Entries between cells that the form does not couple."""
    skeleton, present = one.form.terms.problem.skeleton, one.form.terms.problem.basis.present
    cells, own = np.nonzero(present)[0], np.sqrt(np.abs(matrix.diagonal()))
    rows, columns = matrix.row[outside], matrix.col[outside]
    large = np.abs(matrix.data[outside]) > tolerance * own[rows] * own[columns]
    if not large.any():
        return []
    pairs = np.unique(np.c_[cells[rows[large]], cells[columns[large]]], axis=0)
    a, b = pairs[0] + skeleton.base
    text = f"{len(pairs)} of the blocks couple cells that share no edge, such as {a} and {b}"
    if len(pairs) > len(skeleton.corners):
        text += ". The unknowns must run cell after cell, in the order of cells"
    kind = DTN if skeleton.touching(skeleton.kinds == DTN)[pairs].any(axis=1).all() else INTERIOR
    listed = tuple((np.unique(pairs)[:100] + skeleton.base).tolist())
    return [Suspect("matrix", KINDS[kind], "pattern", text, cells=listed)]


def _unusable(matrix: coo_array, terms: Terms, raw: Array) -> Suspect | None:
    skeleton, cells = terms.problem.skeleton, np.nonzero(terms.problem.basis.present)[0]
    if (bad := ~np.isfinite(matrix.data)).any():
        listed = np.unique(cells[matrix.row[bad]]) + skeleton.base
        text = f"{bad.sum()} entries are NaN or Inf, first in cell {listed[0]}: look for 0/0 in a formula"
        return Suspect("matrix", None, "not-finite", text, cells=tuple(listed[:100].tolist()))
    if not 1e-140 < np.abs(raw).max() < 1e140:
        return Suspect("matrix", None, "size", "the blocks are zero, or too small or large to be squared")
    if not raw.imag.any():
        text = (
            "the matrix is real: its imaginary part was lost, as Octave's jsonencode or a real array loses it"
        )
        return Suspect("matrix", None, "real-part", text)
    if raw.shape[1] > 1 and np.allclose(
        raw[terms.diagonal], terms.present[terms.diagonal] * np.eye(raw.shape[1])
    ):
        text = "each cell's own block is the identity; save the UWVF's D - C, not I - inv(D) C"
        return Suspect("matrix", None, "preconditioned", text)
    return None


def _borne_out(one: Comparison, witness: Fit | None, tolerance: float) -> Comparison:
    """With the load's factor and parameters, unless they spoil blocks that were right."""
    if witness is None:
        return one
    factor = one.fit.factor if np.isnan(witness.factor) else witness.factor
    fit = Fit(factor, np.where(np.isnan(witness.parameters), one.fit.parameters, witness.parameters))
    options = replace(one, fit=fit, witness=witness), replace(one, witness=witness)
    return max(options, key=lambda option: (np.abs(option.residual).max(axis=(1, 2)) <= tolerance).sum())


def grade_matrix(
    submission: Submission, tolerance: float, witness: Callable[[Comparison], Fit | None] = lambda _: None
) -> Graded:
    """There are no comparisons if the matrix cannot be compared at all.

    `witness` gives the fit under which the load is right in itself, if there is one.
    """
    matrix = submission.matrix
    assert matrix is not None
    first = next(function_settings(submission))
    raw, outside = gathered(matrix, first.terms)
    if suspect := _unusable(matrix, first.terms, raw):
        return Graded([], [suspect])
    grader = _Grader(submission, first, raw, tolerance)
    with np.errstate(all="ignore"):  # a reading that overflows scores infinity
        for batch in grader.batches():
            if min(score for score, _ in batch) < 3 and (right := grader.passing(batch)):
                return Graded(right, _stray(matrix, outside, right[0], tolerance))
        failing = grader.failing()
        if failing[0].error <= tolerance:
            best, suspects = failing[0], list[Suspect]()
        else:
            failing = [_borne_out(one, witness(one), tolerance) for one in failing]
            best, suspects = blame(sorted(failing, key=lambda one: one.witness is None), tolerance)
    if best.reading.setting.mistake:
        text = "the test functions are not conjugated, on any edge"
        suspects.insert(0, Suspect("matrix", KINDS[best.form.terms.kinds.min()], "conjugation", text))
    right = [one for one in failing if one.error <= tolerance and not suspects]
    return Graded(right or [best], _stray(matrix, outside, best, tolerance) + suspects)
