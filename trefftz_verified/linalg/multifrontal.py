"""Multifrontal LU with LAPACK on dense fronts.

Pivoting stays inside each front. That is enough for PWDG: iK has a positive definite Hermitian part
(eq. 2.10), and so has every Schur complement of it.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import get_blas_funcs, get_lapack_funcs
from scipy.sparse import bsr_array

from .._checks import Array
from .dissection import Plan


class _Factor(NamedTuple):
    pivots: slice
    boundary: Array
    inverse: Array
    lower: Array
    upper: Array


def _runs(slots: Array, p: int) -> list[tuple[slice, slice]]:
    """Maximal runs of consecutive slots, as (source, target) slices of unknowns."""
    targets, runs, first = slots.tolist(), [], 0
    for i, slot in enumerate(targets, 1):
        if i == len(targets) or targets[i] != slot + 1:
            runs.append((slice(first * p, i * p), slice(targets[first] * p, (slot + 1) * p)))
            first = i
    return runs


class Multifrontal:
    """The factors of a block-sparse matrix, in the precision `dtype`."""

    @np.errstate(all="ignore")  # the caller judges the factors by the residual that they leave
    def __init__(self, matrix: bsr_array, plan: Plan, dtype: type) -> None:
        self._order, self._dtype, self._factors = plan.order, dtype, []
        p = matrix.blocksize[0]
        getrf, getri = get_lapack_funcs(("getrf", "getri"), dtype=dtype)
        gemm = get_blas_funcs("gemm", dtype=dtype)
        place = np.argsort(plan.order)
        rows, columns = np.repeat(place, np.diff(matrix.indptr)), place[matrix.indices]
        earlier = np.minimum(rows, columns)
        blocks = np.argsort(earlier, kind="stable")
        offsets = np.searchsorted(earlier[blocks], np.arange(len(place) + 1)).tolist()
        rows, columns = rows[blocks], columns[blocks]
        slot = np.empty(len(place), int)
        updates: list[tuple[Array, Array]] = []
        for start, stop, boundary, children in plan.fronts:
            count, s = stop - start + len(boundary), (stop - start) * p
            slot[start:stop], slot[boundary] = np.arange(stop - start), np.arange(stop - start, count)
            front = np.zeros((count * p, count * p), dtype)
            own = slice(offsets[start], offsets[stop])
            front.reshape(count, p, count, p)[slot[rows[own]], :, slot[columns[own]]] = matrix.data[
                blocks[own]
            ]
            for _ in range(children):
                nodes, update = updates.pop()
                runs = _runs(slot[nodes], p)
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
            self._factors.append(_Factor(slice(start, stop), boundary, inverse, lower, upper))

    def solve(self, load: Array) -> Array:
        """Apply the inverse to a (nodes, p) array."""
        scale = np.abs(load).max() or 1.0  # single precision has a narrow range
        x: Array = (load[self._order] / scale).astype(self._dtype)
        p = load.shape[1]
        for pivots, boundary, inverse, lower, _ in self._factors:
            y = inverse @ x[pivots].ravel()
            x[pivots] = y.reshape(-1, p)
            x[boundary] -= (lower @ y).reshape(-1, p)
        for pivots, boundary, _, _, upper in reversed(self._factors):
            x[pivots] -= (upper @ x[boundary].ravel()).reshape(-1, p)
        result = np.empty(load.shape, complex)
        result[self._order] = x
        return result * scale
