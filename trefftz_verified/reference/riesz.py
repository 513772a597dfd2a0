"""The two normalisations of Algorithm 1: trace-Riesz on each cell, graph-Riesz on the assembled matrix."""

from collections.abc import Sequence
from dataclasses import dataclass

import mpmath
import numpy as np
from flint import acb

from . import dense
from .basis import Space
from .dense import Array, column, inner, product, to_list, to_matrix
from .mesh import Cell
from .precision import DPS, Matrix, Number, precise, real, tolerance, vector
from .trace import gram_array

THRESHOLD = "1e-12"


def _retained(eigenvalues: Sequence[Number], threshold: Number) -> list[int]:
    threshold, largest = real(threshold, "threshold"), max(eigenvalues)
    if not 0 <= threshold <= 1:
        raise ValueError(f"threshold must lie between 0 and 1, got {threshold}")
    return [j for j, value in enumerate(eigenvalues) if value >= threshold * largest and value > 0]


def _equilibration(gram: Array) -> Array:
    """The diagonal of D = diag(1 / |ψ_j|), as a column."""
    return column(1 / mpmath.sqrt(entry.real) for entry in to_list(gram.diagonal()))


def equilibrated_spectrum(gram: Array) -> list[Number]:
    """The eigenvalues of DGD, in ascending order."""
    d = _equilibration(gram)
    return dense.hermitian_eigenvalues(d * gram * d.T)


def equilibrated_rank(gram: Array, threshold: Number) -> int:
    return len(_retained(equilibrated_spectrum(gram), threshold))


@precise
def effective_rank(gram: Matrix, threshold: Number = THRESHOLD, *, dps: int = DPS) -> int:
    """r_eff(G; ε) = #{j : λ_j(G) ≥ ε λ_max(G)} for a Hermitian G."""
    matrix = dense.square(gram, "gram")
    if dense.norm(matrix - matrix.conj().T) > 1e-10 * dense.norm(matrix):  # admits one rounded to binary64
        raise ValueError("gram must be Hermitian")
    return len(_retained(dense.hermitian_eigenvalues((matrix + matrix.conj().T) / 2), threshold))


@precise
def condition_number(matrix: Matrix, *, dps: int = DPS) -> Number:
    """κ₂ = σ_max / σ_min."""
    return dense.condition(dense.square(matrix, "matrix"))


def _dominant_eigenpairs(gram: Array, threshold: Number) -> tuple[list[Number], Array]:
    values, vectors = mpmath.eighe(to_matrix(gram))
    kept = _retained(list(values), threshold)
    return [values[j] for j in kept], dense.square(vectors, "eigenvectors")[:, kept]


def riesz_map(gram: Array, waves: int, threshold: Number) -> Array:
    """Algorithm 1, lines 3 to 6, for a family whose first `waves` functions are plane waves."""
    basis = np.diagflat(_equilibration(gram)) + acb(0)
    if 0 < waves < len(gram):  # with one family alone the second stage does the same
        block = inner(product(gram, basis), basis)[:waves, :waves]
        _, vectors = _dominant_eigenpairs(block, threshold)
        basis = np.hstack([product(basis[:, :waves], vectors), basis[:, waves:]])
    values, vectors = _dominant_eigenpairs(inner(product(gram, basis), basis), threshold)
    return product(basis, vectors) / column(map(mpmath.sqrt, values)).T


@dataclass(frozen=True)
class TraceRiesz:
    """T with T* G T = I, its number of columns, and the raw Gram matrix G."""

    transform: Matrix
    rank: int
    gram: Matrix


@precise
def trace_riesz(
    cell: Cell,
    space: Space,
    radius: Number | None = None,
    threshold: Number = THRESHOLD,
    *,
    order: int | None = None,
    dps: int = DPS,
) -> TraceRiesz:
    """T = D Q Λ^-½ from the equilibrated Gram matrix on the disk of this radius, or else on ∂K.

    The threshold acts first on the plane-wave block, then on the whole hybrid family.
    """
    gram = gram_array(cell, space, radius, order)
    transform = riesz_map(gram, len(space.angles), threshold)
    return TraceRiesz(to_matrix(transform), transform.shape[1], to_matrix(gram))


@dataclass(frozen=True)
class GraphRiesz:
    """G = (K* - K)/2i = L L*, B = L^-*, the normal matrix B* K B = S - iI, and κ_GR."""

    graph: Matrix
    factor: Matrix
    normalized: Matrix
    condition: Number

    @precise
    def solve(self, load: Sequence[Number], *, dps: int = DPS) -> list[Number]:
        """Algorithm 1, line 10: solve (B* K B) ĉ = B* f and return c = B ĉ."""
        factor, f = dense.square(self.factor, "factor"), column(vector(load, "load"))
        if len(f) != len(factor):
            raise ValueError(f"the load must have {len(factor)} entries, got {len(f)}")
        reduced = dense.solve_linear(dense.square(self.normalized, "normalized"), inner(f, factor))
        return to_list(product(factor, reduced))


@precise
def graph_riesz(matrix: Matrix, *, dps: int = DPS) -> GraphRiesz:
    """The graph-Riesz normal form of a PWDG matrix K. Raises unless G is positive definite."""
    stiffness = dense.square(matrix, "matrix")
    graph = (stiffness.conj().T - stiffness) / acb(2j)
    if any(entry.real <= 0 for entry in to_list(graph.diagonal())):
        raise ValueError("the graph matrix (K* - K)/2i is not positive definite")
    d = _equilibration(graph)  # mpmath's test of the pivots is absolute
    unit = to_matrix(d * graph * d.T)
    for j in range(unit.rows):
        unit[j, j] = 1
    try:
        lower = dense.square(mpmath.cholesky(unit, tol=tolerance()), "factor") / d
    except ValueError:
        raise ValueError("the graph matrix (K* - K)/2i is not positive definite") from None
    factor = dense.solve_linear(lower.conj().T, np.eye(len(lower), dtype=object) + acb(0))
    normalized = inner(product(stiffness, factor), factor)
    return GraphRiesz(to_matrix(graph), to_matrix(factor), to_matrix(normalized), dense.condition(normalized))
