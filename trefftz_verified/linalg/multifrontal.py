"""Multifrontal LU with LAPACK on dense fronts.

Pivoting stays inside each front. That is enough for PWDG: iK has a positive definite Hermitian part
(eq. 2.10), and so has every Schur complement of it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import get_blas_funcs, get_lapack_funcs

from .._arrays import ranges
from .._checks import Array
from .blocks import BlockMatrix
from .dissection import Plan


class _Factor(NamedTuple):
    """One front: its own unknowns, the later ones, and A₁₁⁻¹, A₂₁ and A₁₁⁻¹A₁₂."""

    pivots: slice
    boundary: Array
    inverse: Array
    lower: Array
    upper: Array


class _Entries(NamedTuple):
    """Blocks of one shape that enter a front, at these places in the elimination order."""

    rows: Array
    columns: Array
    blocks: Array


def _runs(slots: Array) -> list[tuple[slice, slice]]:
    """Maximal runs of consecutive slots, as (source, target) slices."""
    cuts = [0, *(np.flatnonzero(slots[1:] != slots[:-1] + 1) + 1).tolist(), len(slots)] if len(slots) else []
    return [
        (slice(a, b), slice(target, target + b - a))
        for a, b, target in zip(cuts, cuts[1:], slots[cuts[:-1]].tolist(), strict=False)
    ]


def _entries_by_front(matrix: BlockMatrix, plan: Plan, starts: Array) -> Iterator[Iterator[_Entries]]:
    """Each block goes to the front that eliminates the earlier of its two nodes."""
    front_of = np.empty(len(plan.order), int)
    front_of[plan.order] = np.repeat(np.arange(len(plan.fronts)), [f.stop - f.start for f in plan.fronts])
    waiting: list[list[tuple[Array, Array, Array, Array]]] = [[] for _ in plan.fronts]
    for rows, columns, data in matrix.groups:
        fronts = np.minimum(front_of[rows], front_of[columns])
        order = np.argsort(fronts, kind="stable")
        i, j = starts[rows[order]], starts[columns[order]]
        distinct, first = np.unique(fronts[order], return_index=True)
        for front, a, b in zip(distinct.tolist(), first.tolist(), [*first[1:].tolist(), None], strict=True):
            waiting[front].append((i[a:b], j[a:b], data, order[a:b]))
    return ((_Entries(i, j, data[which]) for i, j, data, which in entries) for entries in waiting)


def _windows(front: Array, shape: tuple[int, ...]) -> Array:
    """A writable view whose [i, j] is the block of this shape that starts at row i and column j."""
    counts = len(front) - shape[0] + 1, len(front) - shape[1] + 1
    return np.ndarray(counts + shape, front.dtype, front, strides=2 * front.strides)


class Multifrontal:
    """The factors of a block-sparse matrix, in the precision `dtype`."""

    @np.errstate(all="ignore")  # the caller judges the factors by the residual that they leave
    def __init__(self, matrix: BlockMatrix, plan: Plan, dtype: type) -> None:
        getrf, getri = get_lapack_funcs(("getrf", "getri"), dtype=dtype)
        gemm = get_blas_funcs("gemm", dtype=dtype)
        sizes = matrix.sizes[plan.order]
        self._order, self._dtype, self._factors = ranges(matrix.offsets[plan.order], sizes), dtype, []
        before = np.r_[0, np.cumsum(sizes)]
        nodes = np.concatenate([f.boundary for f in plan.fronts])
        cuts = np.r_[0, np.cumsum(sizes[nodes])][np.cumsum([len(f.boundary) for f in plan.fronts])]
        boundaries = np.split(ranges(before[nodes], sizes[nodes]), cuts[:-1])
        entries = _entries_by_front(matrix, plan, before[np.argsort(plan.order)])
        slot, counting, firsts = np.empty(len(matrix), int), np.arange(len(matrix)), before.tolist()
        updates: list[tuple[Array, Array]] = []
        for (start, stop, _, children), boundary, own in zip(plan.fronts, boundaries, entries, strict=True):
            pivots, s = slice(firsts[start], firsts[stop]), firsts[stop] - firsts[start]
            count = s + len(boundary)
            slot[pivots], slot[boundary] = counting[:s], counting[s:count]
            front = np.zeros((count, count), dtype)
            for rows, columns, blocks in own:
                _windows(front, blocks.shape[1:])[slot[rows], slot[columns]] = blocks
            for _ in range(children):
                unknowns, update = updates.pop()
                runs = _runs(slot[unknowns])
                for source_rows, target_rows in runs:
                    source, target = update[source_rows], front[target_rows]
                    for source_columns, target_columns in runs:
                        view = target[:, target_columns]
                        view += source[:, source_columns]
            if s == 0:
                updates.append((boundary, front))
                continue
            lu, swaps, info = getrf(front[:s, :s].T)
            if info:
                raise np.linalg.LinAlgError("singular front")
            inverse = getri(lu, swaps, lwork=64 * s, overwrite_lu=True)[0].T
            lower, upper = front[s:, :s].copy(), inverse @ front[:s, s:]
            update = front[s:, s:]
            if len(boundary):
                update = gemm(-1, upper.T, lower.T, 1, update.T).T
            updates.append((boundary, update))
            self._factors.append(_Factor(pivots, boundary, inverse, lower, upper))

    def solve(self, loads: Array) -> Array:
        """Apply the inverse to columns (unknowns, r)."""
        scale = np.maximum(np.abs(loads).max(axis=0), 1e-300)  # single precision has a narrow range
        x: Array = (loads[self._order] / scale).astype(self._dtype)
        y = x[:, 0] if x.shape[1] == 1 else x  # a vector is quicker to index
        for pivots, boundary, inverse, lower, _ in self._factors:
            y[pivots] = own = inverse @ y[pivots]
            y[boundary] -= lower @ own
        for pivots, boundary, _, _, upper in reversed(self._factors):
            y[pivots] -= upper @ y[boundary]
        result = np.empty(loads.shape, complex)
        result[self._order] = x
        return result * scale
