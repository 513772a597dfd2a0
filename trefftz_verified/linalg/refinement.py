"""A solve that checks its own residual: cheap factors first, refined to binary64 accuracy."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
from scipy.sparse import bsr_array
from scipy.sparse.linalg import splu

from .._arrays import EPS
from .._checks import Array
from .._memory import require_memory
from .dissection import Plan
from .multifrontal import Multifrontal

ACCEPTED_BACKWARD_ERROR = 50 * EPS
_MAX_REFINEMENTS = 12
_SINGLE_PRECISION_FROM = 600
"""Below this many unknowns, factoring in single precision saves less than refining costs."""


def factor_bytes(plan: Plan, width: int, itemsize: int = 8) -> float:
    """Memory for the factors and, at the peak, the largest front with its updates."""
    stored, largest = plan.entries()
    return itemsize * width**2 * (stored + 3 * largest)


class DirectSolver:
    """Solves K x = b to a backward error ‖b - Kx‖/(‖K‖‖x‖ + ‖b‖) near the unit roundoff.

    Single-precision factors take half the time and memory, and suffice when the basis is orthonormal
    on ∂K. If refinement stalls we factor in double precision, and at last with global pivoting.
    """

    def __init__(self, matrix: bsr_array, plan: Plan) -> None:
        self._matrix = matrix
        entries = matrix.data.ravel()
        self._norm = np.sqrt(
            np.vdot(entries, entries).real / matrix.shape[0]
        )  # root mean square of σ_j ≤ ‖K‖₂
        self._attempts = _factorisations(matrix, plan)
        self._inverse = next(self._attempts)

    def solve(self, load: Array) -> tuple[Array, float]:
        """x, shaped like the (nodes, p) load, and its backward error."""
        scale = np.abs(load).max()
        if scale == 0:
            return np.zeros_like(load), 0.0
        while True:
            with np.errstate(all="ignore"):  # an overflow shows in the error, which decides
                x, error = self._refine(load / scale)
            if error <= ACCEPTED_BACKWARD_ERROR:
                return x * scale, error
            del self._inverse  # free the failed factors before making the next
            self._inverse = next(self._attempts)

    def _refine(self, load: Array) -> tuple[Array, float]:
        x, residual, error = np.zeros_like(load), load, np.inf
        for _ in range(_MAX_REFINEMENTS):
            better = x + self._inverse(residual)
            residual = load - (self._matrix @ better.ravel()).reshape(load.shape)
            now = float(
                np.linalg.norm(residual) / (self._norm * np.linalg.norm(better) + np.linalg.norm(load))
            )
            if not now < error / 2:
                break
            x, error = better, now
            if error < 8 * EPS:
                break
        return x, error


def _factorisations(matrix: bsr_array, plan: Plan) -> Iterator[Callable[[Array], Array]]:
    for dtype in (np.complex64, np.complex128)[matrix.shape[0] < _SINGLE_PRECISION_FROM :]:
        needed = matrix.data.nbytes + factor_bytes(plan, matrix.blocksize[0], np.dtype(dtype).itemsize)
        require_memory(needed, f"factoring {matrix.shape[0]} unknowns")
        with suppress(np.linalg.LinAlgError):
            yield Multifrontal(matrix, plan, dtype).solve
    require_memory(4 * needed, f"factoring {matrix.shape[0]} unknowns with global pivoting")
    with suppress(RuntimeError):
        factors = splu(matrix.tocsc())
        yield lambda load: factors.solve(load.ravel()).reshape(load.shape)
    raise ValueError(
        "the PWDG matrix is singular to working precision: the local functions are dependent "
        "(use the default conditioning), or k is an interior resonance"
    )
