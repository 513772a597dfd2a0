"""Errors that inexact integration would make: a short rule, or chords for the DtN arcs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._checks import Array
from ...mesh.quadrature import gauss
from .form import Form
from .problem import Data
from .sample import Fit, Sample
from .skeleton import DTN, KINDS
from .suspects import Suspect
from .terms import Traces, gauss_points

_MOST_POINTS = 40
_COMPOSITE = {(1, 32): "the midpoint or trapezoidal rule", (2, 16): "Simpson's rule, or another of order 4"}
"""(points, panels). Rules of one order make proportional errors, by the Euler–Maclaurin formula."""


def _by_kind(form: Form, sample: Sample, parameters: Array) -> Array:
    """(entries, kinds): what each kind of edge adds."""
    coefficients, modal, kinds = (
        form.coefficients(parameters),
        form.map_coefficients(parameters),
        form.terms.kinds,
    )
    return np.column_stack(
        [
            sample.column(coefficients * (kinds == kind)[:, None], modal if kind == DTN else None)
            for kind in range(5)
        ]
    )


class Rules:
    """Compares the author's error on a sample with the errors of other ways to integrate."""

    def __init__(self, form: Form, sample: Sample, given: Array, fit: Fit, data: Data | None) -> None:
        self.form, self.sample, self.fit, self.data = form, sample, fit, data
        self.right = _by_kind(form, sample, fit.parameters)
        self.error = given / fit.factor - self.right.sum(axis=1)
        # The fit has taken up some of the error, so errors are compared apart from what a fit can change.
        self.adjustable = (
            np.linalg.qr(sample.design(form)[:, form.used])[0] if data is None else self.right[:, :0]
        )
        self.error -= self.adjustable @ (self.adjustable.conj().T @ self.error)

    def _errors(self, traces: Traces) -> Array:
        terms, sample = self.form.terms, self.sample
        other = traces.matrix() if self.data is None else traces.load(self.data)
        ratios, (test, trial) = other.norms / terms.norms, terms.pairs[sample.blocks].T
        if self.data is None:
            scale = ratios[test, sample.rows] * ratios[trial, sample.columns]
        else:
            scale = ratios[test, sample.rows] * other.size / terms.size
        entries = _by_kind(replace(self.form, terms=other), replace(sample, terms=other), self.fit.parameters)
        errors = entries * scale[:, None] - self.right
        return errors - self.adjustable @ (self.adjustable.conj().T @ errors)

    def _trials(self) -> Iterator[tuple[str, str, Array]]:
        problem = self.form.terms.problem
        for kind in np.unique(problem.skeleton.kinds[problem.skeleton.sweeps != 0]):
            straight = problem.skeleton.bent(np.flatnonzero(problem.skeleton.kinds == kind), np.nan)
            yield (
                "arcs",
                "the arcs taken as straight",
                self._errors(Traces(replace(problem, skeleton=straight))),
            )
        for points in range(1, min(gauss_points(problem), _MOST_POINTS)):
            try:
                errors = self._errors(Traces(problem, gauss(points)))
            except ValueError:  # a function vanishes at all of so few points
                continue
            yield "quadrature", f"a {points}-point Gauss rule", errors
            if np.linalg.norm(errors) < np.linalg.norm(self.error) / 100:
                break
        for (points, panels), name in _COMPOSITE.items():
            t, weights = gauss(points)
            rule = (np.arange(panels)[:, None] + t).ravel() / panels, np.tile(weights, panels) / panels
            yield "quadrature", name, self._errors(Traces(problem, rule))

    def suspects(self) -> list[Suspect]:
        """One for each kind of edge that is integrated so; none if no rule accounts for the error."""
        size, trials = np.linalg.norm(self.error), []
        if len(self.error) < 10 or not size:
            return []
        sizes, alike = self.sample.sizes(self.error), np.zeros(self.sample.groups.max() + 1, bool)
        for term, name, errors in self._trials():
            errors[:, np.linalg.norm(errors, axis=0) < 1e-12] = 0
            x = np.linalg.lstsq(np.r_[errors.real, errors.imag], np.r_[self.error.real, self.error.imag])[0]
            trials.append(
                (
                    np.linalg.norm(self.error - errors @ x) / size,
                    term,
                    name,
                    x * np.linalg.norm(errors, axis=0),
                )
            )
            total = errors.sum(axis=1)
            overlap = np.bincount(self.sample.groups, (total.conj() * self.error).real) / np.bincount(
                self.sample.groups
            )
            alike |= (term == "quadrature") & (np.abs(overlap) > 0.95 * sizes * self.sample.sizes(total))
        left, term, name, shares = min(trials, key=lambda trial: trial[0])
        text = f"the entries are those of {name}" if left < 1e-3 else f"the error is like that of {name}"
        if left > (0.2 if np.abs(self.error).max() < 0.05 or term == "arcs" else 0.02):
            if np.abs(self.error).max() > 0.05 or alike[sizes > sizes.max() / 30].mean() < 0.6:
                return []
            term, text = "quadrature", "the errors are like those of Gauss rules of several lengths"
        if term == "quadrature":
            text += ". An edge needs about k * length / 2 + 15 Gauss points"
        array, kinds = "load" if self.form.terms.is_load else "matrix", np.argsort(-np.abs(shares))
        wrong = [kind for kind in kinds if abs(shares[kind]) > np.abs(shares).max() / 100]
        return [Suspect(array, KINDS[kind], term, f"{KINDS[kind]} edges: {text}") for kind in wrong]
