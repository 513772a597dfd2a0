"""A solve that checks its own residual: cheap factors first, refined to binary64 accuracy."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np
from scipy.sparse.linalg import LinearOperator, splu

from .._arrays import EPS
from .._checks import Array
from .._memory import require_memory
from .blocks import BlockMatrix
from .dissection import Plan
from .krylov import minimal_residual
from .multifrontal import Multifrontal

ACCEPTED_BACKWARD_ERROR = 50 * EPS
_MAX_REFINEMENTS = 12
_SINGLE_PRECISION_FROM = 600
"""Below this many unknowns for each load, factoring in single precision saves less than refining costs."""


class SingularMatrixError(ValueError):
    """No factorisation solves the system."""


def factor_bytes(plan: Plan, sizes: Array, itemsize: int = 8) -> float:
    """Memory for the factors, their indices and, at the peak, the largest front with its updates."""
    stored, largest = plan.entries(sizes)
    return itemsize * (stored + 3 * largest) + 200.0 * sizes.sum()


class DirectSolver:
    """Solves K x = b to a backward error ‖b - Kx‖/(‖K‖‖x‖ + ‖b‖) near the unit roundoff.

    Single-precision factors take half the time and memory, and suffice when the basis is orthonormal
    on ∂K. If refinement stalls we factor in double precision, and at last with global pivoting.
    `loads` is the number of right-hand sides to expect. K is `matrix` plus any `remainders`, which are
    not factored: the factors then precondition an iteration.
    """

    def __init__(
        self, matrix: BlockMatrix, plan: Plan, loads: int = 1, remainders: Sequence[LinearOperator] = ()
    ) -> None:
        self._matrix, self._remainders = matrix, remainders
        squares = sum(np.vdot(group.data, group.data).real for group in matrix.groups)
        self._norm = np.sqrt(squares / len(matrix))  # the root mean square of the σ_j ≤ ‖K‖₂
        self._attempts = _factorisations(matrix, plan, len(matrix) >= _SINGLE_PRECISION_FROM * loads)
        self._inverse = next(self._attempts)

    def solve(self, loads: Array) -> tuple[Array, Array]:
        """x, shaped like the loads (unknowns, r), and the backward error of each column."""
        scale = np.abs(loads).max(axis=0)
        x, errors, live = np.zeros_like(loads), np.zeros(len(scale)), scale > 0
        while live.any():
            with np.errstate(all="ignore"):  # an overflow shows in the error, which decides
                x[:, live], errors[live] = self._refine(loads[:, live] / scale[live])
            if errors.max() <= ACCEPTED_BACKWARD_ERROR:
                break
            del self._inverse  # free the failed factors before making the next
            self._inverse = next(self._attempts)
        return x * scale, errors

    def _product(self, x: Array) -> Array:
        return sum((remainder.matmat(x) for remainder in self._remainders), self._matrix @ x)

    def _correction(self, residual: Array, loads: Array) -> Array:
        if not self._remainders:
            return self._inverse(residual)
        return minimal_residual(
            self._product, self._inverse, residual, 8 * EPS * np.linalg.norm(loads, axis=0)
        )

    def _refine(self, loads: Array) -> tuple[Array, Array]:
        x, residual, errors = np.zeros_like(loads), loads, np.full(loads.shape[1], np.inf)
        for _ in range(_MAX_REFINEMENTS):
            better = x + self._correction(residual, loads)
            residual = loads - self._product(better)
            misfit, size, load = (np.linalg.norm(v, axis=0) for v in (residual, better, loads))
            now = misfit / (self._norm * size + load)
            if not now.max() < errors.max() / 2:
                break
            x, errors = better, now
            if errors.max() < 8 * EPS:
                break
        return x, errors


def _factorisations(matrix: BlockMatrix, plan: Plan, single: bool) -> Iterator[Callable[[Array], Array]]:
    for dtype in (np.complex64, np.complex128)[not single :]:
        needed = matrix.nbytes + factor_bytes(plan, matrix.sizes, np.dtype(dtype).itemsize)
        require_memory(needed, f"factoring {len(matrix)} unknowns")
        with suppress(np.linalg.LinAlgError):
            yield Multifrontal(matrix, plan, dtype).solve
    require_memory(4 * needed, f"factoring {len(matrix)} unknowns with global pivoting")
    with suppress(RuntimeError):
        yield splu(matrix.tocsr().tocsc()).solve
    raise SingularMatrixError(
        "the PWDG matrix is singular to working precision: the local functions are dependent "
        "(use the default conditioning), or k is an interior resonance"
    )
