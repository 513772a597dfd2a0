"""Traces on the mesh skeleton: their jumps, their residual and their numerical fluxes."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._arrays import ranges
from .._checks import Array
from .basis import Basis
from .boundary import SampledBoundary
from .fluxes import OPPOSITE, interior_flux, to_mean_scale


class Misfits(NamedTuple):
    """The jumps (points, 2, r) seen from each edge's first cell, and each part's residual (points, r)."""

    jumps: Array
    residuals: list[Array]


class Skeleton:
    """The Gauss points of the whole boundary, then of both faces of some `inner` edges and of all joins.

    `parts` slices that row by boundary part, and the points `first` face the points `second`.
    `rule` is measured from the centres of `cells`. Traces are (points, 2, r).
    """

    def __init__(self, basis: Basis, boundaries: Sequence[SampledBoundary], inner: Array) -> None:
        self.boundaries, sides = boundaries, basis.setting.geometry.sides
        pairs, phases = basis.setting.faces(inner)
        self.sides = np.concatenate([*(b.sides for b in boundaries), pairs.T.ravel()])
        counts = basis.sampling.counts[self.sides]
        self.starts, self.cells = np.cumsum(counts) - counts, np.repeat(sides.cell[self.sides], counts)
        self.rule = basis.sampling.rule(self.sides)
        cuts = np.cumsum([0, *(len(b.cells) for b in boundaries)]).tolist()
        self.parts = [slice(a, b) for a, b in pairwise(cuts)]
        self.first = slice(cuts[-1], (cuts[-1] + len(self.cells)) // 2)
        faces = slice(len(self.sides) - len(pairs), None)
        # The second cell runs along the edge backwards.
        self.second = -ranges(1 - self.starts[faces] - counts[faces], counts[faces])
        self.parameters = basis.setting.flux_parameters.at(np.repeat(sides.edge[pairs[:, 0]], counts[faces]))
        """α and β at the points `first`."""
        scales = basis.scales[self.cells[self.first]], basis.scales[self.cells[self.second]]
        self.first_scale = to_mean_scale(*scales)
        self.second_scale = to_mean_scale(*scales[::-1]) / np.repeat(phases, counts[faces])[:, None]
        self.across_edges = int(counts[faces][: len(inner)].sum())
        """How many of the points `first` lie on the `inner` edges. The rest lie on periodic sides."""

    def misfits(self, traces: Array, data: Sequence[Array]) -> Misfits:
        """How far traces are from being continuous, and from meeting the conditions with this data."""
        jumps = self.first_scale[..., None] * traces[self.first]
        jumps += (OPPOSITE * self.second_scale)[..., None] * traces[self.second]
        pieces = zip(self.boundaries, self.parts, data, strict=True)
        return Misfits(jumps, [boundary.operator(traces[part]) - g for boundary, part, g in pieces])

    def factors(self, misfits: Misfits) -> Array:
        """iκσ̂·n + ∂ₙu and û - u, the factors of (v̄, ∂ₙv̄) in A(u, v) - ℓ(v), shaped like traces."""
        result = np.empty((len(self.cells), *misfits.jumps.shape[1:]), complex)
        flux = interior_flux(self.parameters)
        result[self.first] = self.first_scale[..., None] * (flux @ misfits.jumps)
        result[self.second] = self.second_scale.conj()[..., None] * ((flux * OPPOSITE) @ misfits.jumps)
        for boundary, part, residual in zip(self.boundaries, self.parts, misfits.residuals, strict=True):
            result[part] = boundary.tested(residual)
        return result

    def squares(self, misfits: Misfits) -> Array:
        """𝒥 = ακ‖[u]‖² + β/κ ‖[∂ₙu]‖² + the weighted boundary residuals, (points, r). Faces share a jump."""
        result, jumps = np.empty((len(self.cells), misfits.jumps.shape[2])), np.abs(misfits.jumps) ** 2
        alpha, beta = (np.reshape(weight, (-1, 1)) for weight in self.parameters[:2])
        shared = (alpha * jumps[:, 0] + beta * jumps[:, 1]) / 2
        result[self.first] = result[self.second] = shared
        for boundary, part, residual in zip(self.boundaries, self.parts, misfits.residuals, strict=True):
            result[part] = boundary.weight[:, None] * np.abs(residual) ** 2
        return result
