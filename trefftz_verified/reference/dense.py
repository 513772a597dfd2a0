"""Dense algebra on numpy arrays of FLINT complex numbers.

Only the midpoints matter here: the balls serve as fast floating-point numbers, not as error bounds.
Eigenvalues, singular values and Cholesky factors, which FLINT lacks, stay with mpmath.
"""

from collections.abc import Iterable
from typing import Any, TypeAlias

import mpmath
import numpy as np
from flint import acb, acb_mat

from .precision import Matrix, Number, number, tolerance

Array: TypeAlias = Any  # numpy array of dtype object, holding acb

midpoints = np.frompyfunc(acb.mid, 1, 1)


def column(values: Iterable[Number]) -> Array:
    return np.array([acb(value) for value in values], dtype=object).reshape(-1, 1)


def zeros(rows: int, columns: int) -> Array:
    return np.full((rows, columns), acb(0), dtype=object)


def square(matrix: Matrix, name: str) -> Array:
    """A caller's square matrix as an array."""
    rows = matrix.tolist() if hasattr(matrix, "tolist") else list(matrix)
    if not rows or any(np.shape(row) != (len(rows),) for row in rows):
        raise ValueError(f"{name} must be square and not empty")
    return np.array([[acb(number(entry, name)) for entry in row] for row in rows], dtype=object)


def to_list(array: Array) -> list[Number]:
    return [mpmath.mpc(entry.mid()) for entry in array.flat]


def to_matrix(array: Array) -> Matrix:
    return mpmath.matrix([to_list(row) for row in array])


def _packed(array: Array) -> Any:
    return acb_mat(*array.shape, array.ravel().tolist()).mid()


def _unpacked(matrix: Any) -> Array:
    return np.fromiter(matrix.mid().entries(), dtype=object).reshape(matrix.nrows(), matrix.ncols())


def product(left: Array, right: Array) -> Array:
    return _unpacked(_packed(left) * _packed(right))


def inner(trial: Array, test: Array) -> Array:
    """test* trial: entry [i, j] is the sum over the rows of trial_j conj(test_i)."""
    return _unpacked(_packed(test).conjugate().transpose() * _packed(trial))


def norm(array: Array) -> Number:
    """The Euclidean norm of all the entries."""
    flat = array.reshape(-1, 1)
    return mpmath.sqrt(to_list(inner(flat, flat))[0].real)


def solve_linear(matrix: Array, right: Array) -> Array:
    """Gaussian elimination with partial pivoting."""
    try:
        return _unpacked(_packed(matrix).solve(_packed(right), algorithm="approx"))
    except ZeroDivisionError:
        raise ValueError("the matrix is singular: is a basis function repeated?") from None


def orthonormal_columns(matrix: Array) -> tuple[Array, list[int]]:
    """Q of a QR factorisation by Gram-Schmidt applied twice, and the independent columns that it spans."""
    basis, kept = zeros(len(matrix), 0), []
    for j in range(matrix.shape[1]):
        remainder = project_out(basis, project_out(basis, matrix[:, [j]]))
        length = norm(remainder)
        if length > tolerance() * norm(matrix[:, j]):
            basis = np.hstack([basis, remainder / acb(length)])
            kept.append(j)
    return basis, kept


def project_out(basis: Array, vectors: Array) -> Array:
    """(I - Q Q*) vectors."""
    return vectors - product(basis, inner(vectors, basis))


def least_squares(matrix: Array, target: Array) -> tuple[Array, Array]:
    """The c that minimises |target - matrix c|, and the residual. A dependent column gets c_j = 0."""
    basis, kept = orthonormal_columns(matrix)
    coefficients = zeros(matrix.shape[1], target.shape[1])
    if kept:
        coefficients[kept] = solve_linear(inner(matrix[:, kept], basis), inner(target, basis))
    return coefficients, project_out(basis, target)


def hermitian_eigenvalues(matrix: Array) -> list[Number]:
    """In ascending order."""
    return sorted(mpmath.eighe(to_matrix(matrix), eigvals_only=True))


def singular_values(matrix: Array) -> list[Number]:
    """In descending order."""
    return sorted(mpmath.svd_c(to_matrix(matrix), compute_uv=False), reverse=True)


def condition(matrix: Array) -> Number:
    """σ_max / σ_min."""
    values = singular_values(matrix)
    return values[0] / values[-1] if values[-1] else mpmath.inf
