"""Dense least squares with nearly dependent columns, by QR factors with a ridge."""

import numpy as np
from scipy.linalg import lapack

from .._checks import Array

RIDGE = 1e-14
"""For columns of unit norm. It keeps the coefficients bounded, and is just above the QR's own rounding."""
_BLOCK = 32


class RidgeQR:
    """The QR factors of a triangle stacked on a matrix A, which is overwritten if it is in Fortran order.

    With the default triangle, `solve` minimises ‖Ax - b‖² + RIDGE²‖x‖². That is as accurate as a truncated
    SVD, and needs no pivoting. Pass the `triangle` of earlier factors to add rows to them.
    """

    def __init__(self, matrix: Array, triangle: Array | None = None) -> None:
        count = matrix.shape[1]
        top = RIDGE * np.eye(count, dtype=complex, order="F") if triangle is None else triangle
        self.triangle, self._reflectors, self._blocks, _ = lapack.ztpqrt(
            0, min(_BLOCK, count), top, matrix, overwrite_a=triangle is None, overwrite_b=True
        )

    def rotated(self, loads: Array, top: Array | None = None) -> tuple[Array, Array]:
        """Q* times `loads` (rows, r) below `top` or zero: the part that x can meet, and the rest."""
        if top is None:
            top = np.zeros((len(self.triangle), loads.shape[1]), complex, order="F")
        return lapack.ztpmqrt(0, self._reflectors, self._blocks, top, loads, trans="C")[:2]

    def substituted(self, top: Array) -> Array:
        """R⁻¹ times the first part of `rotated`."""
        return lapack.ztrtrs(self.triangle, top)[0]

    def solve(self, loads: Array) -> Array:
        """The minimiser (columns, r) for each of the `loads` (rows, r)."""
        return self.substituted(self.rotated(loads)[0])
