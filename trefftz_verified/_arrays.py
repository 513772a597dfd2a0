"""Small array helpers for batched work."""

from collections.abc import Iterator

import numpy as np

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


def condition_number(matrix: Array) -> float:
    """κ₂ = σ_max/σ_min; infinite for a singular matrix."""
    singular = np.linalg.svd(matrix, compute_uv=False)
    return float(singular[0] / singular[-1]) if singular[-1] > 0 else np.inf
