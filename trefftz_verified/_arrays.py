"""Small array helpers for batched work."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ._checks import Array

EPS = float(np.finfo(float).eps)


def adjoint(matrices: Array) -> Array:
    """Conjugate transpose of the last two axes."""
    return matrices.conj().swapaxes(-1, -2)


def chunks(count: int, entries_each: int, budget: int = 200_000) -> Iterator[slice]:
    """Slices of range(count) with about `budget` entries each, so that temporaries stay in cache."""
    step = max(1, budget // max(1, entries_each))
    for start in range(0, count, step):
        yield slice(start, min(start + step, count))


def distinct_rows(rows: Array) -> tuple[Array, Array]:
    """Return (first, kind) such that rows[first][kind] equals rows."""
    packed = np.ascontiguousarray(rows + 0)  # adding zero turns -0.0 into 0.0
    keys = packed.view(np.dtype((np.void, packed.itemsize * packed.shape[1]))).ravel()
    _, first, kind = np.unique(keys, return_index=True, return_inverse=True)
    return first, kind


def ranges(starts: Array, counts: Array) -> Array:
    """The ranges start … start + count - 1, end to end."""
    ends = np.cumsum(counts)
    return np.repeat(starts - ends + counts, counts) + np.arange(ends[-1] if len(ends) else 0)


def groups(*keys: Array) -> list[Array]:
    """The positions, in order, of each distinct combination of these integer keys."""
    order = np.lexsort(keys)
    changes = np.diff(np.array(keys)[:, order]).any(axis=0)
    return np.split(order, np.flatnonzero(changes) + 1) if len(order) else []


def components(count: int, first: Array, second: Array) -> Array:
    """The connected component of each of `count` nodes, when first[j] is joined to second[j]."""
    links = coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1]


def condition_number(matrix: Array) -> float:
    """κ₂ = σ_max/σ_min; infinite for a singular matrix."""
    singular = np.linalg.svd(matrix, compute_uv=False)
    return float(singular[0] / singular[-1]) if singular[-1] > 0 else np.inf
