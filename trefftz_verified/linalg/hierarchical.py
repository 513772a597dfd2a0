"""An approximate inverse of a dense matrix whose blocks off the diagonal have low rank (HODLR)."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lu_factor, lu_solve, qr

from .._checks import Array

_LARGEST_LEAF = 1600
"""A smaller matrix is quicker to factor than to compress."""
_STEP = 96
"""The rank grows by this much at a time."""


def _compressed(block: Array, tolerance: float) -> tuple[Array, Array]:
    """Q and Q* block, with Q from the block's products with random vectors (Halko, Martinsson and Tropp)."""
    random, basis, rows = np.random.default_rng(0), block[:, :0].copy(), block[:0].copy()
    while basis.shape[1] + _STEP <= min(block.shape):
        vectors = random.standard_normal((block.shape[1], _STEP), np.float32).astype(block.dtype)
        missed = block @ vectors - basis @ (rows @ vectors)
        if len(rows) and not np.linalg.norm(missed, axis=0).mean() > tolerance:
            break
        more = qr(missed, mode="economic", check_finite=False)[0]
        more = qr(more - basis @ (basis.conj().T @ more), mode="economic", check_finite=False)[0]
        basis, rows = np.hstack([basis, more]), np.vstack([rows, more.conj().T @ block])
    return basis, rows


class HierarchicalInverse:
    """For a matrix with `width` unknowns at each of some `points`, of which `entries` gives any block.

    The points are halved again and again. The blocks between two halves are compressed to `tolerance`, and
    Woodbury's formula joins the halves' inverses. `numbers` lists the points that are meant.
    """

    def __init__(
        self,
        entries: Callable[[Array, Array], Array],
        points: Array,
        numbers: Array,
        width: int,
        tolerance: float,
    ) -> None:
        self._halves: list[tuple[Array, HierarchicalInverse, Array, Array]] = []
        if len(numbers) * width <= _LARGEST_LEAF or len(numbers) == 1:
            self._factors = lu_factor(entries(numbers, numbers), check_finite=False)
            return
        z = points[numbers]
        halves = np.array_split(np.argsort(z.real if np.ptp(z.real) > np.ptp(z.imag) else z.imag), 2)
        for own, other in (halves, halves[::-1]):
            inverse = HierarchicalInverse(entries, points, numbers[own], width, tolerance)
            basis, rows = _compressed(entries(numbers[own], numbers[other]), tolerance)
            self._halves.append(
                ((width * own[:, None] + np.arange(width)).ravel(), inverse, inverse(basis), rows)
            )
        (*_, first, first_rows), (*_, second, second_rows) = self._halves
        identities = [np.eye(len(rows), dtype=rows.dtype) for rows in (first_rows, second_rows)]
        small = np.block([[identities[0], first_rows @ second], [second_rows @ first, identities[1]]])
        self._factors = lu_factor(small, check_finite=False)

    def __call__(self, loads: Array) -> Array:
        """About the inverse times `loads` (unknowns, r), in the precision of the entries."""
        result = loads.astype(self._factors[0].dtype)
        if not self._halves:
            return lu_solve(self._factors, result, check_finite=False)
        first, second = (inverse(result[own]) for own, inverse, _, _ in self._halves)
        seen = [self._halves[0][3] @ second, self._halves[1][3] @ first]
        weights = np.split(lu_solve(self._factors, np.vstack(seen), check_finite=False), [len(seen[0])])
        for (own, _, solved, _), alone, weight in zip(self._halves, (first, second), weights, strict=True):
            result[own] = alone - solved @ weight
        return result
