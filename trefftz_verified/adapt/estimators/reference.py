"""The error of a solve as its distance from a reference solution: a much better solve of the same problem."""

from dataclasses import replace
from itertools import chain
from typing import NamedTuple, Protocol

import numpy as np

from ..._arrays import EPS
from ..._checks import Array
from ...dg.field import DiscreteField
from .. import tuning
from ..loop import Iterate
from ..progress import Report


class Distance(NamedTuple):
    """‖coarse - fine‖/‖fine‖ in L² for each field, to about one digit; and its `peak` at a point."""

    norms: Array
    peak: float
    peak_at: complex


def distance(coarse: DiscreteField, fine: DiscreteField) -> Distance:
    """At a point, the difference is relative to the field's size on that cell, or in the mean if larger."""
    geometry, counts = fine.geometry, (fine.basis.sampling.degrees // 2 + 1).clip(4, 8)
    # Gauss points keep away from the corner on which a cell is centred, so one more lies very near to it.
    corners = np.flatnonzero(geometry.centres != geometry.centroids)
    inwards = (geometry.centroids - geometry.centres)[corners]
    steps = np.clip(1e3 * EPS * np.abs(geometry.z).max() / np.abs(inwards), 1e-6, 1)
    extra = [(corners, geometry.centres[corners] + steps * inwards, np.full(len(corners), 1e-300))]
    sums, pieces = np.zeros((2, len(fine.columns))), []
    sizes = np.zeros((len(geometry), len(fine.columns)))
    for cells, z, weights in chain(
        fine.quadrature(np.arange(len(counts)), counts), extra if len(corners) else []
    ):
        others = cells if coarse.geometry.ends is geometry.ends else coarse.locate(z)
        used = (others >= 0) & (z == fine.off_sources(z)) & (weights > 0)
        values = fine.values(cells[used], z[used])
        both = np.abs([coarse.values(others[used], z[used]) - values, values]) / fine.unit
        sums += weights[used] @ both**2
        np.maximum.at(sizes, cells[used], both[1])
        pieces.append((cells[used], z[used], both[0]))
    cells, z, differences = map(np.concatenate, zip(*pieces, strict=True))
    sizes = np.maximum(sizes, np.sqrt(sums[1] / geometry.areas.sum())).clip(1e-300)
    peaks = (differences / sizes[cells]).max(axis=1)
    return Distance(np.sqrt(sums[0] / sums[1].clip(1e-300)), float(peaks.max()), complex(z[peaks.argmax()]))


class Refinement(Protocol):
    """Ever better solves, whose data rounding allows the relative accuracy `floor`."""

    floor: float

    def solve_to(self, residual: float) -> Iterate:
        """A new solve, of about this residual."""


class ReferenceEstimator:
    """Judges each iterate by a reference solution, which then becomes the next iterate.

    `reference` is the latest solve of the `refinement`, from that of the residual `first` on. `refused` says
    that the next could not be made.
    """

    def __init__(self, refinement: Refinement, first: float, report: Report) -> None:
        self._refinement, self._report = refinement, report
        self.reference, self.refused = refinement.solve_to(first), False
        self._errors = np.ones(len(self.reference.field.columns))

    def strategy(self, _best: Iterate | None, _stalls: int) -> Iterate:
        """The next iterate, which is already solved."""
        return self.reference

    def __call__(self, iterate: Iterate) -> Iterate:
        try:
            wanted = min(iterate.residual / tuning.REFERENCE_GAIN, tuning.REFERENCE_RESIDUAL)
            self.reference = reference = self._refinement.solve_to(wanted)
        except ValueError as refusal:  # the iterate is no worse than the one that it judged
            self.refused, doubt = True, f"no better solve could be made, since {refusal}"
            return replace(iterate, errors=self._errors, doubt=doubt)
        norms, peak, peak_at = distance(iterate.field, reference.field)
        errors, doubt = np.maximum(norms, reference.floor), ""
        if reference.error == np.inf:
            errors, doubt = np.maximum(errors, 1), "k is near a resonance whose mode could not be resolved"
        elif reference.residual >= iterate.residual / tuning.SATURATION:
            # The two may share an error, which only their residuals see. A difference far above those is
            # amplified noise, of which this is a single draw.
            errors = np.maximum(errors, min(iterate.residual, reference.residual))
            errors[errors > tuning.ROUNDING * reference.residual] *= tuning.SINGLE_DRAW
            doubt = self.cause_of(errors.max())
        self._errors = errors
        self._report(f"estimated error {errors.max():.1e}")
        return replace(iterate, errors=errors, doubt=doubt, peak=peak, peak_at=peak_at)

    def cause_of(self, error: float) -> str:
        """Why an error of this size does not fall."""
        rounding, reference = tuning.ROUNDING * self._refinement.floor, self.reference
        if error < rounding:
            return "that is the level of rounding"
        if reference.floor > max(rounding, error / tuning.ROUNDING):
            return "k is so near a resonance that it amplifies rounding to that level"
        if reference.residual < rounding or error > tuning.AMPLIFIED * reference.residual:
            return "the solves stopped improving, since the problem amplifies rounding"
        return "the solves stopped improving, since the data is singular, or the geometry is too fine"
