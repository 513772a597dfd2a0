"""The graph–Riesz normal form (Proposition 2.3): the global half of Algorithm 1."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular

from .._arrays import adjoint, condition_number
from .._checks import Array, finite_array


class IndefiniteGraphError(ValueError):
    """The graph matrix G = (K* - K)/2i is not positive definite in binary64."""


@dataclass(frozen=True)
class GraphRiesz:
    """`factor` is B = L^{-*}, where G = LL*, and `matrix` is B*KB = S - iI with S Hermitian."""

    factor: Array
    matrix: Array

    @property
    def condition(self) -> float:
        """κ_GR = κ₂(B*KB), from the SVD of the computed matrix."""
        return condition_number(self.matrix)

    def solve(self, load: ArrayLike) -> Array:
        """c = B (B*KB)⁻¹ B* f, the solution of K c = f.

        Parameters
        ----------
        load
            f, as a vector or as columns.
        """
        f = finite_array("the load", load)
        if f.shape[:1] != self.matrix.shape[:1]:
            raise ValueError(f"the load must have {len(self.matrix)} rows, got shape {f.shape}")
        return self.factor @ np.linalg.solve(self.matrix, adjoint(self.factor) @ f)


def graph_riesz(matrix: ArrayLike) -> GraphRiesz:
    """Normalise a dense PWDG matrix K in the graph metric G = (K* - K)/2i (eq. 2.10).

    Parameters
    ----------
    matrix
        K, such as `System.matrix`. Its G must be positive definite.
    """
    stiffness = finite_array("the matrix", matrix)
    if stiffness.ndim != 2 or stiffness.shape[0] != stiffness.shape[1] or not stiffness.size:
        raise ValueError(f"the matrix must be square, got shape {stiffness.shape}")
    try:
        cholesky = np.linalg.cholesky((adjoint(stiffness) - stiffness) / 2j)
    except np.linalg.LinAlgError:
        raise IndefiniteGraphError(
            "the graph matrix (K* - K)/2i is not positive definite: the retained functions are "
            "numerically dependent (raise the rank threshold), or k is an interior resonance"
        ) from None
    factor = adjoint(solve_triangular(cholesky, np.eye(len(stiffness)), lower=True))
    return GraphRiesz(factor, adjoint(factor) @ stiffness @ factor)
