"""A fit of whole regions as a linear system, for callers who ask a solution for one."""

from functools import cached_property

import numpy as np

from .._arrays import condition_number
from .._checks import Array
from ..dg.discretisation import require_dense
from .field import RegionField
from .fit import LeastSquares


class RegionSystem:
    """The normal equations A* A c = A* b of the least-squares problem A c ≈ b of one field."""

    def __init__(self, field: RegionField) -> None:
        self._field, self._residual = field, field.space.residual()

    @cached_property
    def _rectangle(self) -> Array:
        require_dense(self._field.space.dofs)
        return self._residual.matrix(range(len(self._residual.rows)), range(len(self._residual.cells)))

    @cached_property
    def _loads(self) -> Array:
        return self._field.forcing.loads(self._residual, np.zeros(1))[:, 0]

    @property
    def matrix(self) -> Array:
        return self._rectangle.conj().T @ self._rectangle

    @property
    def load(self) -> Array:
        return self._rectangle.conj().T @ self._loads[:, 0]

    def condition_numbers(self) -> tuple[float, float, float, float]:
        """Of the traces' Gram matrix as it is and with a unit diagonal, of K, and of K in its own metric.

        K is that Gram matrix, so the third is the first, and the last is 1.
        """
        raw = condition_number(self._rectangle) ** 2
        return raw, condition_number(self._rectangle / np.linalg.norm(self._rectangle, axis=0)) ** 2, raw, 1.0

    def minimiser(self) -> Array:
        """c, by the QR factors of A. The normal equations themselves would lose half the digits."""
        require_dense(self._field.space.dofs)
        return LeastSquares(self._residual)(self._loads)[:, 0]

    def field(self, coefficients: Array) -> RegionField:
        """The field of other coefficients."""
        return RegionField(self._field.space, coefficients[:, None], self._field.columns)
