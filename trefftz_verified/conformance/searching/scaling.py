"""A factor of its own on each function, found from the matrix: Mᵢⱼ = d̄ᵢ Aᵢⱼ dⱼ.

The test and the trial function share their factor, so only N numbers are fitted to all the entries. One kind
of mistake has this form too: a wrong sign between neighbours is, on a chequered mesh, a sign on every other
cell. Nobody scales so on purpose, and `described` takes such signs out, which leaves the mistake to be found.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, hstack

from ..._checks import Array
from ..forms.form import Form
from ..forms.quadrature import Rules
from .candidates import Candidates
from .centres import fitted_centres, function_factors, selecting
from .conventions import Convention
from .fitting import LinearModel, solver_for
from .rules import rules_used
from .subsets import with_any_terms

_ENTRIES = 6000
_ENTRIES_A_FUNCTION = 12
"""The fit sees `_ENTRIES` large entries, or this many for each function if that is more."""
_MOST_STEPS = 25
_LONGEST_STEP = 0.7
"""In log d. The linearisation of exp fails beyond it."""
_MOST_STARTS = 8
_MOST_FAILURES = 2
_HOPELESS = 0.8
"""A start with this misfit is no nearer to the matrix than zero is, or hardly."""
_ROUGH = 3e-3
"""Fitted scales are kept if they leave less than this, which a short quadrature rule may explain."""
_GAIN = 30
"""More freedom in the form must make the misfit this much smaller."""
_PATTERN = 1e-3
"""Phases and sizes follow a pattern if they keep to it this well, which leaves room for a short rule."""


class ScaleFit:
    """Fits the factors for one form, on its diagonal and on some large entries in every row."""

    def __init__(self, form: Form, raw: Array) -> None:
        self.raw, terms, model = raw, form.terms, form.usual_blocks()
        width, near = model.shape[1], np.isin(np.arange(len(model)), terms.blocks)
        sizes = (np.abs(model) + 1e-3 * np.abs(model).max()) * (model != 0) * near[:, None, None]
        lots = sizes * np.random.default_rng(0).uniform(0.5, 1, sizes.shape)
        each = max(_ENTRIES_A_FUNCTION // 4, _ENTRIES // (near.sum() * width))
        chosen = lots >= np.sort(lots, axis=2)[..., -each:][..., :1]
        chosen[terms.pairs[:, 0] == terms.pairs[:, 1]] |= np.eye(width, dtype=bool)
        self.entries = np.flatnonzero(chosen & (lots > 0))
        blocks, rows, columns = np.unravel_index(self.entries, model.shape)
        self.rows, self.columns = terms.pairs[blocks].T * width + [rows, columns]
        self.model, self.size, self.width = model.ravel()[self.entries], terms.norms.size, width

    def _given(self, convention: Convention) -> Array:
        return convention.blocks(self.raw).ravel()[self.entries]

    def started(self, convention: Convention) -> tuple[float, Convention]:
        """A misfit, and the factors that bring the usual form nearest to the matrix."""
        given, model, on = self._given(convention), self.model, self.rows == self.columns
        if not given[on].any():
            return np.inf, convention
        factors = function_factors(self.rows, self.columns, given, model, self.size)
        given = given / factors[self.rows].conj() / factors[self.columns]
        given /= np.exp(1j * np.angle(np.vdot(model[on], given[on])))
        misfit = np.nan_to_num(np.abs(given - model).sum() / np.abs(model).sum(), nan=np.inf)
        return float(misfit), replace(convention, scales=convention.scales * factors.reshape(-1, self.width))

    def _logarithms(
        self, given: Array, design: csc_array, real: csr_array, imaginary: csr_array
    ) -> tuple[float, Array]:
        """Gauss–Newton on log d and the design's coefficients together; the relative misfit, and log d.

        The two maps take the real and the imaginary part of log d to those of each entry's factor.
        """
        design, logs, history = design[self.entries], np.zeros(self.size, complex), [np.inf] * 3
        x = solver_for(design)(given)
        for _ in range(_MOST_STEPS):
            scaled, model = given * np.exp(-(real @ logs.real) - 1j * (imaginary @ logs.imag)), design @ x
            history.append(np.nan_to_num(np.linalg.norm(scaled - model) / np.linalg.norm(scaled), nan=np.inf))
            if not 1e-14 < history[-1] < 0.9 * history[-3]:
                break
            parts = [design, 1j * design, diags_array(model) @ real, diags_array(1j * model) @ imaginary]
            step = solver_for(hstack(parts, "csc"), real=True)(scaled - model)
            (change, move) = (half.reshape(2, -1).T for half in np.split(step, [2 * len(x)]))
            x, logs = x + change @ [1, 1j], logs + np.clip(move, -_LONGEST_STEP, _LONGEST_STEP) @ [1, 1j]
        return history[-1], logs

    def refined(self, convention: Convention, design: csc_array) -> tuple[float, Convention]:
        """For any combination of the design's columns."""
        test, trial = selecting(self.rows, self.size), selecting(self.columns, self.size)
        misfit, logs = self._logarithms(self._given(convention), design, trial + test, trial - test)
        return misfit, replace(convention, scales=convention.scales * np.exp(logs).reshape(-1, self.width))

    def by_rows(self, convention: Convention, design: csc_array) -> tuple[float, Convention]:
        """The same with a factor on each equation instead."""
        given, test = self._given(convention), selecting(self.rows, self.size)
        start = (test.T @ (given * self.model.conj())) / (test.T @ np.abs(self.model) ** 2 + 1e-300)
        start[start == 0] = 1
        misfit, logs = self._logarithms(given / start[self.rows], design, test, test)
        rows = convention.rows * (start * np.exp(logs)).reshape(-1, self.width)
        return misfit, replace(convention, rows=rows).named(equations="a factor on each")


def described(convention: Convention) -> Convention:
    """Fitted scales in words, with their common factor fixed as far as their pattern fixes it."""
    problem, functions = convention.terms.problem, convention.terms.problem.functions
    centres, present = {"": functions.centres}, functions.present
    if functions.angles.size:
        own = fitted_centres(functions, convention.scales, present, free=True)
        centres |= problem.mesh.centres | {"a point of each cell's own": own}
    anchor = np.argmax(np.c_[np.zeros(functions.angles.shape), 2 * (functions.modes == 0)] + present, axis=1)
    for name, points in centres.items():
        rest = convention.scales / functions.phases(points)
        turns = np.exp(1j * np.angle(rest[np.arange(len(rest)), anchor, None]))
        phases = np.exp(1j * np.angle(rest / turns))[present]
        quarters = np.rint(np.angle(turns / turns[0]) / (np.pi / 2))
        if np.abs(np.r_[phases, (turns / turns[0]).ravel()] ** 4 - 1).max() < 4 * _PATTERN:
            names, sizes = {"phase_centre": name} if name else {}, np.abs(rest[present])
            scales = convention.scales / (turns[0] * 1j**quarters * np.median(sizes))
            if np.ptp(sizes) > _PATTERN * sizes.max():
                names["scaling"] = "a positive factor on each function"
                return replace(convention, scales=scales, open="size").named(**names)
            if np.abs(phases - 1).max() > _PATTERN:
                names["scaling"] = "a sign or a power of i on each function"
            return replace(convention, scales=scales).named(**names)
    return replace(convention, open="all").named(scaling="a complex factor on each function")


def _design(form: Form, freedom: int) -> csc_array:
    """Of a right form with parameters by kind (0) or by side (1), or of any changed terms (2)."""
    whole = replace(form)
    vars(whole)["sketch"] = whole  # a scale on each function does not commute with a sketch's mixing
    model = LinearModel(whole, by_side=freedom == 1)
    return csc_array((with_any_terms(model) if freedom == 2 else model).design)


def _refined(candidates: Candidates, fit: ScaleFit, start: Convention, form: Form) -> Convention | None:
    """With the least freedom that gives the matrix, or with which more gains little; and with its rules."""
    least, chosen = np.inf, 0
    for freedom in range(3):
        misfit, fitted = fit.refined(start, _design(form, freedom))
        if misfit < min(least / _GAIN, _ROUGH):
            least, chosen, start = misfit, freedom, fitted
        if least < candidates.tolerance / 100:
            return start

    def ruled(rules: Rules | None) -> Convention:
        one = start.with_rules(rules)
        return fit.refined(one, _design(replace(form, terms=one.terms), chosen))[1]

    return (
        ruled(rules_used(start.terms, lambda rules: candidates.misfits(ruled(rules))))
        if least < _ROUGH
        else None
    )


def scaled_conventions(candidates: Candidates) -> Iterator[Convention]:
    """With a fitted factor on each function, or else on each equation."""
    starts, failed = list[tuple[float, float, int, ScaleFit, Convention, Form]](), set[float]()
    for plain in [*candidates.usual, *candidates.rare_functions]:
        orders = list(candidates.orders.items())[:2] if plain in candidates.usual else []
        for form in (candidates.forms(plain.terms, sign)[0] for sign in candidates.signs):
            fit = ScaleFit(form, candidates.raw)
            for one in [plain, *(plain.reordered(*order) for order in orders)]:
                for distance, start in map(fit.started, (one, replace(one, transposed=True))):
                    starts.append((round(distance, 2), start.cost(form.sign), len(starts), fit, start, form))
    nearest = np.inf  # of the starts that succeed; equal starts fare alike
    for distance, _, _, fit, start, form in sorted(starts)[:_MOST_STARTS]:
        if distance not in failed and len(failed) < _MOST_FAILURES and distance <= min(nearest, _HOPELESS):
            if fitted := _refined(candidates, fit, start, form):
                nearest = distance
                yield described(fitted)
            else:
                failed.add(distance)
    for plain in candidates.named[:2] if nearest == np.inf else ():
        form = candidates.forms(plain.terms, candidates.signs[0])[0]
        misfit, fitted = ScaleFit(form, candidates.raw).by_rows(plain, _design(form, 0))
        if misfit < candidates.tolerance:
            yield fitted
