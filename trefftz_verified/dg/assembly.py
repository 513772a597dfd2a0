"""Assembly of the block-sparse PWDG matrix and its load.

There is one block row for each cell. A DtN map would couple all its cells densely, so its Fourier
coefficients are kept as extra unknowns, in further block rows after the cells.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import bsr_array, csr_array

from .._arrays import chunks, distinct_rows
from .._checks import Array
from .basis import Basis
from .boundary import SampledBoundary
from .fluxes import interior_flux, to_mean_wavenumber
from .problem import Part, Problem


def _extra_blocks(part: Part, width: int) -> int:
    return 0 if part.circle is None else -(-2 * (2 * part.circle.order + 1) // width)


def count_blocks(problem: Problem, width: int) -> int:
    """An upper bound on the blocks in the matrix, found without building anything."""
    extra = sum(_extra_blocks(part, width) * (2 * len(part.edges) + 1) for part in problem._parts)
    return len(problem.mesh) + 2 * len(problem.mesh._inner) + extra


def block_pattern(problem: Problem, width: int) -> csr_array:
    """Which blocks are nonzero: a symmetric pattern with sorted indices and a full diagonal."""
    mesh, count = problem.mesh, len(problem.mesh)
    pairs = [mesh._edge_cells[mesh._inner]]
    for part in problem._parts:
        extra = count + np.arange(_extra_blocks(part, width))
        pairs.append(np.stack(np.meshgrid(mesh._edge_cells[part.edges, 0], extra), axis=-1).reshape(-1, 2))
        count += len(extra)
    first, second = np.concatenate(pairs).T
    rows, columns = np.r_[first, second, :count], np.r_[second, first, :count]
    return csr_array((np.ones(len(rows), np.int8), (rows, columns)), shape=(count, count))


class _Blocks:
    """A block-sparse matrix being summed."""

    def __init__(self, pattern: csr_array, width: int) -> None:
        self._pattern, self._count = pattern, pattern.shape[0]
        self._keys = (
            np.repeat(np.arange(self._count), np.diff(pattern.indptr)) * self._count + pattern.indices
        )
        self._data = np.zeros((pattern.nnz, width, width), complex)

    def add(self, rows: Array, columns: Array, blocks: Array, kind: Array | None = None) -> None:
        """Add blocks[kind] at (rows, columns), which may repeat."""
        slots = np.searchsorted(self._keys, rows * self._count + columns)
        kind = np.arange(len(slots)) if kind is None else kind
        while len(slots):
            _, first = np.unique(slots, return_index=True)
            for part in chunks(len(first), self._data[0].size, 30_000):
                self._data[slots[first[part]]] += blocks[kind[first[part]]]
            slots, kind = np.delete(slots, first), np.delete(kind, first)

    def matrix(self) -> bsr_array:
        size = self._count * self._data.shape[1]
        return bsr_array((self._data, self._pattern.indices, self._pattern.indptr), shape=(size, size))


def _add_interior(blocks: _Blocks, problem: Problem, basis: Basis) -> None:
    """Each interior edge is visited from both sides, and equal pairs of shapes are integrated once."""
    mesh, traces, p = problem.mesh, basis.take_traces(), basis.width
    cells, sides = (np.r_[a[mesh._inner], a[mesh._inner, ::-1]] for a in (mesh._edge_cells, mesh._edge_sides))
    first, kind = distinct_rows(np.hstack([basis.shape_of[cells], sides]))
    own_blocks, other_blocks = np.empty((2, len(first), p, p), complex)
    for part in chunks(len(first), traces[0, 0].size, 30_000):
        pair, side = cells[first[part]].T, sides[first[part]].T
        k, shapes = problem.wavenumbers[pair], basis.shape_of[pair]
        own_scale = to_mean_wavenumber(k[0], k[1])
        # The neighbour runs along the edge backwards, and its normal is opposite.
        other_scale = to_mean_wavenumber(k[1], k[0]) * np.array([-1, 1])
        own, other = traces[shapes[0], side[0]], traces[shapes[1], side[1], :, ::-1]
        conjugates = own.conj().reshape(len(own), 2, -1)
        for out, trial, scale in ((own_blocks, own, own_scale), (other_blocks, other, other_scale)):
            flux = own_scale[:, None, :] * interior_flux(problem).T * scale[:, :, None]
            tests = (flux @ conjugates).reshape(len(own), -1, p).swapaxes(1, 2)
            np.matmul(tests, trial.reshape(len(own), -1, p), out=out[part])
    blocks.add(cells[:, 0], cells[:, 0], own_blocks, kind)
    blocks.add(cells[:, 0], cells[:, 1], other_blocks, kind)


def _add_nonlocal(blocks: _Blocks, cells: Array, left: Array, right: Array, start: int) -> int:
    """Border the matrix with unknowns y = right·x from block row `start`. Returns the next free row."""
    p = left.shape[1]
    padding = -left.shape[2] % p
    left = np.pad(left, ((0, 0), (0, 0), (0, padding))).reshape(len(cells), p, -1, p).swapaxes(1, 2)
    right = np.pad(right, ((0, 0), (0, padding), (0, 0)))
    extra = start + np.arange(left.shape[1])
    rows, columns = np.repeat(cells, len(extra)), np.tile(extra, len(cells))
    blocks.add(rows, columns, left.reshape(-1, p, p))
    blocks.add(columns, rows, right.reshape(-1, p, p))
    blocks.add(extra, extra, -np.eye(p)[None], np.zeros_like(extra))
    return start + len(extra)


def assemble_blocks(
    problem: Problem, basis: Basis, boundaries: Sequence[SampledBoundary], pattern: csr_array
) -> tuple[bsr_array, Array]:
    """The bordered matrix, with row i and column j holding A(Φ_j, Φ_i), and the load as (rows, width)."""
    blocks, load = _Blocks(pattern, basis.width), np.zeros((pattern.shape[0], basis.width), complex)
    _add_interior(blocks, problem, basis)
    free_row = len(problem.mesh)
    for boundary in boundaries:
        cells = boundary.cells
        traces, kind = basis.side_traces(cells, boundary.sides, boundary.points)
        local, loads = boundary.local_terms(traces, kind)
        blocks.add(cells, cells, local)
        if boundary.harmonics is not None:
            left, right, nonlocal_loads = boundary.nonlocal_terms(traces[kind])
            free_row = _add_nonlocal(blocks, cells, left, right, free_row)
            loads = loads + nonlocal_loads
        np.add.at(load, cells, loads)
    # Padding functions get the equation -i x = 0, which keeps the graph matrix positive.
    short = np.flatnonzero(basis.ranks < basis.width)
    padding = np.arange(basis.width) >= basis.ranks[short, None]
    blocks.add(short, short, -1j * padding[:, None, :] * np.eye(basis.width))
    return blocks.matrix(), load
