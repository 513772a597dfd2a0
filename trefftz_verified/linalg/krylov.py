"""A minimal-residual iteration for several loads at once, with a preconditioner that may be inexact."""

from collections.abc import Callable

import numpy as np

from .._checks import Array

_MOST_STEPS = 100
_MOST_ENTRIES = 30_000_000
"""The steps that are remembered stay within a gigabyte."""


def minimal_residual(
    product: Callable[[Array], Array], preconditioner: Callable[[Array], Array], loads: Array, goals: Array
) -> Array:
    """x with ‖loads - product(x)‖ ≤ `goals` in each column, or the best that one cycle finds.

    This is GCR, which has the iterates of flexible GMRES. scipy's solvers take one load at a time, and
    would read the factors anew for each.
    """
    x, residual, steps = np.zeros_like(loads), loads.copy(), list[tuple[Array, Array]]()
    for _ in range(int(np.clip(_MOST_ENTRIES // loads.size, 10, _MOST_STEPS))):
        if not (np.linalg.norm(residual, axis=0) > goals).any():
            break
        step = preconditioner(residual)
        image = product(step)
        for earlier_step, earlier_image in steps:
            overlap = np.vecdot(earlier_image.T, image.T)
            step, image = step - overlap * earlier_step, image - overlap * earlier_image
        size = np.maximum(np.linalg.norm(image, axis=0), 1e-300)
        steps.append((step / size, image / size))
        length = np.vecdot(steps[-1][1].T, residual.T)
        x += length * steps[-1][0]
        residual -= length * steps[-1][1]
    return x
