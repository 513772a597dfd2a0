"""Least squares on a sample of entries. Only the fits are sampled: the grade compares every entry."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._checks import Array
from .form import Form
from .skeleton import INTERIOR
from .terms import Terms

_BLOCKS, _ENTRIES = 16, 60
"""Of each class of blocks, and of each block."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Entry s is [rows[s], columns[s]] of block blocks[s]."""

    terms: Terms
    blocks: Array
    rows: Array
    columns: Array

    def of(self, blocks: Array) -> Array:
        """These entries of an array of blocks."""
        return blocks[self.blocks, self.rows, self.columns]

    @cached_property
    def groups(self) -> Array:
        """Each entry's place among the sampled blocks."""
        return np.unique(self.blocks, return_inverse=True)[1]

    def sizes(self, values: Array) -> Array:
        """The root mean square in each sampled block."""
        return np.sqrt(np.bincount(self.groups, np.abs(values) ** 2) / np.bincount(self.groups))

    @cached_property
    def _products(self) -> csr_array:
        entries, facings = self.terms.incidence[self.blocks].nonzero()
        values = self.terms.products[facings, :, self.rows[entries], self.columns[entries]]
        places = np.repeat(entries, 4), (4 * facings[:, None] + np.arange(4)).ravel()
        return csr_array((values.ravel(), places), (len(self.blocks), 4 * len(self.terms.edges)))

    @cached_property
    def _modal(self) -> tuple[Array, Array, Array]:
        circle = self.terms.circle
        assert circle is not None
        entries = np.flatnonzero(self.terms.on_circle[self.blocks])
        test, trial = np.searchsorted(circle.cells, self.terms.pairs[self.blocks[entries]]).T
        u = circle.trial[:, :, trial * (not self.terms.is_load), self.columns[entries]]
        return entries, circle.test[:, :, test, self.rows[entries]].conj(), u

    def column(self, coefficients: Array | None = None, modal: Array | None = None) -> Array:
        """The entries that these coefficients give: see `Form.summed`."""
        values = np.zeros(len(self.blocks), complex)
        if coefficients is not None:
            values += self._products @ coefficients.ravel()
        if modal is not None:
            entries, v, u = self._modal
            for weights, (test, trial) in zip(modal, ((0, 0), (1, 0), (0, 1)), strict=True):
                modes = np.flatnonzero(weights)
                values[entries] += weights[modes] @ (v[test, modes] * u[trial, modes])
        return values

    def design(self, form: Form) -> Array:
        """(entries, 4): the right entries are this times (1, α, β, δ)."""
        return np.stack([self.column(form.coefficients(e), form.map_coefficients(e)) for e in np.eye(4)], 1)


def sample_of(terms: Terms, errors: Array | None = None) -> Sample:
    """Some entries of every class of blocks, and the worst of these `errors`. The draw is seeded."""
    rng, count = np.random.default_rng(0), len(terms.pairs)
    classes = terms.diagonal + 2 * terms.on_circle
    features = np.where(terms.kinds == INTERIOR, 4 << terms.problem.interfaces[terms.edges], 8 << terms.kinds)
    np.bitwise_or.at(classes, terms.blocks, features)
    chosen = np.zeros(count, bool)
    for name in np.unique(classes):
        chosen[rng.permutation(np.flatnonzero(classes == name))[: _BLOCKS * (1 + 3 * terms.is_load)]] = True
    if errors is not None:
        chosen[np.argsort(errors.max(axis=(1, 2)))[-_BLOCKS:]] = True
    blocks = np.flatnonzero(chosen)
    present = terms.present[blocks]
    lots = (rng.random(present.shape) + ~present).reshape(len(blocks), -1)
    if errors is not None:
        lots[np.arange(len(blocks)), errors[blocks].reshape(len(blocks), -1).argmax(axis=1)] = 0
    drawn = lots <= np.sort(lots, axis=1)[:, :_ENTRIES][:, -1:]
    places, rows, columns = np.nonzero(drawn.reshape(present.shape) & present)
    return Sample(terms, blocks[places], rows, columns)


class Fit(NamedTuple):
    """The given blocks are, where they are right, `factor` times those of the form with these parameters."""

    factor: complex
    parameters: Array  # (1, α, β, δ)


def triangle(columns: Array) -> Array:
    """The R of columns = QR. Fits among its few rows are those among all the rows."""
    return np.asarray(np.linalg.qr(columns, mode="r"))


def misfit(sizes: Array, tolerance: float) -> float:
    """The mean digits by which blocks miss the tolerance. Unlike a norm, it rewards exact blocks."""
    return float(np.log10(np.maximum(sizes / tolerance, 1)).mean())


def fit_form(form: Form, sample: Sample, given: Array, tolerance: float) -> Fit:
    """The factor and the undeclared parameters that make most blocks right, by reweighted least squares."""
    design, free = sample.design(form), np.isnan(form.declared) & form.used
    nominal = np.nan_to_num(form.declared, nan=0.5)
    columns = np.c_[design @ nominal, design[:, free]]
    diagonal = sample.terms.diagonal[sample.blocks]
    fits: list[tuple[float, Fit]] = []
    for start in (np.ones(len(given)), diagonal + 1e-6, ~diagonal + 1e-6):
        weights = start
        for _ in range(12):
            x = np.linalg.lstsq(columns * weights[:, None], given * weights)[0]
            sizes = sample.sizes(given - columns @ x)
            if not sizes.max() > 1e-3 * tolerance * abs(x[0]):
                break
            weights = (sizes.max() / (sizes + 1e-3 * tolerance * abs(x[0]) + 1e-9 * sizes.max()))[
                sample.groups
            ]
        factor, parameters = complex(x[0]) or 1, nominal.astype(complex)
        parameters[free] += x[1:] / factor
        sizes = sample.sizes(given / factor - design @ parameters.real)
        # A parameter that only wrong blocks involve has been bent to fit their mistake.
        right = (sizes <= max(tolerance, 1e-3 * sizes.max()))[sample.groups]
        confirmed = np.abs(design[right]).max(axis=0, initial=0) > 1e-6
        parameters = np.where(
            form.admissible(parameters) & (confirmed | ~right.any()), parameters.real, nominal
        )
        sizes = sample.sizes(given / factor - design @ parameters)
        fits.append((misfit(sizes, tolerance), Fit(factor, parameters)))
        if not fits[-1][0]:
            break
    least, best = min(fits, key=lambda pair: round(pair[0], 2))
    if sample.sizes(given / best.factor - design @ best.parameters).min() > 0.01:
        # No block is nearly right, so the factor has been bent too. Most codes have none.
        parameters = nominal.astype(complex)
        parameters[free] += np.linalg.lstsq(columns[:, 1:], given - columns[:, 0])[0]
        parameters = np.where(form.admissible(parameters), parameters.real, nominal)
        if misfit(sample.sizes(given - design @ parameters), tolerance) < least + 0.3:
            return Fit(1, parameters)
    return best
