"""Orthonormalising each local space (the local half of Algorithm 1), and the traces that come with it."""

from collections.abc import Iterator

import numpy as np

from .._arrays import chunks, condition_number, groups, ranges
from .._checks import Array
from .._memory import require_memory
from ..mesh.quadrature import EdgeRule
from ..trace.riesz import TraceRiesz, riesz_maps
from ..trace.weights import wave_order
from ..waves.family import family_for
from .basis import Basis, Batch

_CACHED_ENTRIES = 200_000


class Traces:
    """√(κw) Φ and √(w/κ) ∂ₙΦ/ρ on every side, stored once for each shape. They are large, so not kept."""

    def __init__(self, basis: Basis) -> None:
        self._basis, sampling, cells = basis, basis.sampling, basis.representatives
        self._dimensions = np.array([len(basis.spaces[cell]) for cell in cells.tolist()])
        self._totals, self._starts = sampling.totals[cells], np.empty(len(cells), int)
        require_memory(
            16 * 2 * float(self._totals @ self._dimensions + 8 * (self._totals * self._dimensions).max())
            + 16 * float(np.diff(basis.offsets)[cells] @ self._dimensions),
            f"sampling {self._dimensions.max()} functions at {sampling.counts.max()} points an edge",
        )
        self._stores: dict[int, Array] = {}
        for shapes in groups(self._dimensions):
            ends, p = np.cumsum(2 * self._totals[shapes]), int(self._dimensions[shapes[0]])
            self._starts[shapes] = ends - 2 * self._totals[shapes]
            self._stores[p] = np.empty((ends[-1], p), complex)
        sides = sampling.geometry.sides
        before = np.cumsum(sampling.counts) - sampling.counts
        self._within = before - before[sides.offsets[sides.cell]]
        self._shape_of = basis.shape_of[sides.cell]
        self.rows = self._starts[self._shape_of] + self._within
        """Where each side's values start in its store. Sides of one `kind` with equal rows are alike."""

    def store(self, shapes: Array, traces: Array) -> None:
        """Keep traces (shapes, 2n, p), whose rows past a shape's own points are padding."""
        totals, n = self._totals[shapes], traces.shape[1] // 2
        flat = traces.reshape(-1, traces.shape[2])
        if (totals < n).any():
            flat = flat[np.tile(np.arange(n) < totals[:, None], 2).ravel()]
        self._stores[traces.shape[2]][ranges(self._starts[shapes], 2 * totals)] = flat

    def kind(self, sides: Array) -> Array:
        """Sides of one kind have as many points and functions, and can be fetched together."""
        basis, cells = self._basis, self._basis.sampling.geometry.sides.cell[sides]
        keys = self._dimensions[self._shape_of[sides]], basis.ranks[cells], basis.sampling.counts[sides]
        return np.ravel_multi_index(keys, (2**20,) * 3)

    def on(self, sides: Array, backwards: bool = False) -> Array:
        """(sides, 2, points, rank), for sides of one kind."""
        basis, shapes = self._basis, self._shape_of[sides]
        along = np.arange(basis.sampling.counts[sides[0]])[:: -1 if backwards else 1]
        rows = (self.rows[sides, None] + np.outer(self._totals[shapes], [0, 1]))[..., None] + along
        return self._stores[self._dimensions[shapes[0]]][
            rows, : basis.ranks[basis.representatives[shapes[0]]]
        ]


def _boundary_rule(basis: Basis, cells: Array) -> EdgeRule:
    """Quadrature (cells, points) on ∂K. Short rows repeat their last point, with no weight."""
    totals = basis.sampling.totals[cells, None]
    flat, along = basis.sampling.rule(basis.setting.geometry.sides_of(cells)), np.arange(totals.max())
    index = np.cumsum(totals, axis=0) - totals + np.minimum(along, totals - 1)
    return EdgeRule(flat.points[index], flat.normals[index], flat.weights[index] * (along < totals))


def _metric_rule(basis: Basis, cells: Array, radius: float | None) -> EdgeRule:
    """Quadrature (cells, points) on ∂K, or on the trace circle."""
    if radius is None:
        return _boundary_rule(basis, cells)
    angles = np.concatenate([basis.spaces[cell].angles for cell in cells])
    n = (
        2 * wave_order(radius * basis.wavenumbers[cells].max(), angles, basis.sampling.degrees[cells].max())
        + 2
    )
    normals = np.tile(np.exp(2j * np.pi * np.arange(n) / n), (len(cells), 1))
    return EdgeRule(radius * normals, normals, np.full(normals.shape, 2 * np.pi * radius / n))


def _pieces(basis: Basis, batch: Batch) -> Iterator[Array]:
    """The members in cache-sized pieces. They are sorted by their points, so little is padding."""
    totals, start = basis.sampling.totals[batch.cells], 0
    while start < len(totals):
        count = max(1, _CACHED_ENTRIES // (2 * totals[start] * batch.family.width))
        stop = start + int((2 * totals[start : start + count] >= totals[start]).sum())
        yield np.arange(start, stop)
        start = stop


def condition(basis: Basis, options: TraceRiesz | None) -> tuple[list[Array], Traces]:
    """The maps T_K of each batch, (shapes, width, p), and the traces of Φ_K = Ψ_K T_K on all sides.

    It also sets the ranks of the basis.
    """
    traces, ranks, all_maps = Traces(basis), np.empty(len(basis.representatives), int), []
    for batch in basis.batches:
        family = batch.family
        all_maps.append(
            np.zeros((len(batch.cells), family.width, len(basis.spaces[batch.cells[0]])), complex)
        )
        for members in _pieces(basis, batch):
            cells = batch.cells[members]
            samples = metric = basis.samples(family, members, cells, _boundary_rule(basis, cells))
            maps = None if family.mix is None else family.mix[members]
            if options is None or not options.equilibrate:
                maps = family.scales(members)[:, None, :] * np.eye(family.width)
            if options is not None:
                if options.radius is not None:
                    metric = basis.samples(family, members, cells, _metric_rule(basis, cells, options.radius))
                riesz = riesz_maps(metric if maps is None else metric @ maps, family.waves, options)
                maps = riesz if maps is None else maps @ riesz
            assert maps is not None
            all_maps[-1][members], ranks[batch.shapes[members]] = maps, maps.any(axis=1).sum(axis=1)
            traces.store(batch.shapes[members], samples @ maps)
    basis.ranks[:] = ranks[basis.shape_of]
    return all_maps, traces


def unconditioned(basis: Basis, all_maps: list[Array], coefficients: Array) -> Array:
    """T_K c_K on every cell: from coefficients (dofs, r) of the Φ_j to those of the Ψ_j."""
    plain = np.empty((basis.offsets[-1], coefficients.shape[1]), complex)
    starts, batch_of = np.cumsum(basis.ranks) - basis.ranks, basis.batch_of[basis.shape_of]
    for alike in groups(batch_of):
        maps = all_maps[batch_of[alike[0]]]
        for part in chunks(len(alike), maps[0].size):
            cells = alike[part]
            # A dropped function has a zero column in T_K, so any coefficient will do for it.
            own = np.minimum(starts[cells, None] + np.arange(maps.shape[2]), len(coefficients) - 1)
            plain[basis.functions_of(cells)] = (
                maps[basis.member_of[basis.shape_of[cells]]] @ coefficients[own]
            )
    return plain


def trace_condition_numbers(
    basis: Basis, all_maps: list[Array], options: TraceRiesz | None
) -> tuple[float, float]:
    """κ_tr,raw and κ_tr,final: the worst κ₂ of the local Gram matrix before and after T_K."""
    raw, final, only = 1.0, 1.0, np.zeros(1, int)
    for (_, representatives, family), maps in zip(basis.batches, all_maps, strict=True):
        for member, cells in enumerate(representatives[:, None]):
            rule = _metric_rule(basis, cells, options.radius if options else None)
            space = basis.spaces[cells[0]]
            plain = family_for(space)([space], family.size[[member]], family.phase)
            raw = max(raw, condition_number(basis.samples(plain, only, cells, rule)[0] * plain.scales(only)))
            mapped = basis.samples(family, only + member, cells, rule)[0] @ maps[member]
            final = max(final, condition_number(mapped[:, : basis.ranks[cells[0]]]))
    return raw * raw, final * final
