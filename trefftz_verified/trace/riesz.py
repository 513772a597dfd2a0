"""Effective rank and trace-Riesz maps: the local half of Algorithm 1."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import adjoint
from .._checks import Array, finite_array, fraction, positive


@dataclass(frozen=True)
class TraceRiesz:
    """How each local space is orthonormalised before assembly.

    The paper's procedure is `TraceRiesz(radius=h, threshold=1e-12)`.

    Parameters
    ----------
    radius
        That of the trace disk. None takes the trace on ∂K, which conditions the global matrix far better.
    threshold
        Gram eigenvalues below this share of the largest are dropped. They are found as squared singular
        values of the sampled traces, so the default can be (1e-13)².
    equilibrate
        Scale each function to unit norm before the rank is judged.
    """

    radius: float | None = None
    threshold: float = 1e-26
    equilibrate: bool = True

    def __post_init__(self) -> None:
        fraction("threshold", self.threshold)
        if self.radius is not None:
            positive("radius", self.radius)


def _hermitian(gram: ArrayLike) -> Array:
    matrix = finite_array("the Gram matrix", gram)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise ValueError(f"the Gram matrix must be square, got shape {matrix.shape}")
    if np.abs(matrix - adjoint(matrix)).max() > 1e-10 * np.abs(matrix).max():
        raise ValueError("the Gram matrix must be Hermitian")
    return matrix


def effective_rank(gram: ArrayLike, threshold: float = 1e-12) -> int:
    """The number of a Gram matrix's eigenvalues λ_j ≥ ε λ_max (eq. 4.2).

    Parameters
    ----------
    gram
        The Hermitian matrix G.
    threshold
        ε.
    """
    eigenvalues = np.linalg.eigvalsh(_hermitian(gram))
    return int(
        ((eigenvalues >= fraction("threshold", threshold) * eigenvalues[-1]) & (eigenvalues > 0)).sum()
    )


def trace_riesz(gram: ArrayLike, threshold: float = 1e-12) -> Array:
    """The map T that orthonormalises a basis with the Gram matrix G, so that T*GT = I.

    T = D Q_r Λ_r^{-1/2}, from the retained eigenpairs of the equilibrated DGD. This corrects eq. 4.4,
    whose raw Gram matrix is too ill-conditioned to diagonalise.

    Parameters
    ----------
    gram
        The Hermitian matrix G.
    threshold
        Eigenvalues of DGD below this share of the largest are dropped.
    """
    matrix = _hermitian(gram)
    norms = matrix.diagonal().real
    if (norms <= 0).any():
        raise ValueError(f"function {norms.argmin()} has no positive trace norm on the Gram diagonal")
    scale = 1 / np.sqrt(norms)[:, None]
    eigenvalues, vectors = np.linalg.eigh(scale * matrix * scale.T)
    keep = np.flatnonzero(eigenvalues >= fraction("threshold", threshold) * eigenvalues[-1])[::-1]
    return scale * vectors[:, keep] / np.sqrt(eigenvalues[keep])


def _resolved_directions(samples: Array, threshold: float) -> tuple[Array, Array]:
    """Right singular vectors, zeroed where σ² < threshold σ_max², and the singular values."""
    _, singular, right = np.linalg.svd(np.linalg.qr(samples, mode="r"))
    singular = np.pad(singular, ((0, 0), (0, samples.shape[-1] - singular.shape[-1])))
    keep = singular >= np.sqrt(threshold) * singular[:, :1]
    return adjoint(right) * keep[:, None, :], np.where(keep, singular, 1.0)


def _by_singular_values(samples: Array, waves: int, threshold: float) -> Array:
    """Algorithm 1: compress the first `waves` columns, then the whole family."""
    first = np.tile(np.eye(samples.shape[-1], dtype=samples.dtype), (len(samples), 1, 1))
    if 0 < waves < samples.shape[-1]:
        first[:, :waves, :waves] = _resolved_directions(samples[..., :waves], threshold)[0]
        samples = samples @ first
    directions, singular = _resolved_directions(samples, threshold)
    return first @ directions / singular[:, None, :]


def riesz_maps(samples: Array, waves: int, options: TraceRiesz) -> Array:
    """T_K for a batch of weighted trace samples (members, rows, p). Dropped columns are zero and last."""
    if not options.equilibrate:
        return _by_singular_values(samples, waves, options.threshold)
    p = samples.shape[-1]
    gram = adjoint(samples) @ samples
    norms = np.sqrt(gram.diagonal(axis1=1, axis2=2).real)[:, None, :]
    maps, doubtful = np.empty_like(gram), np.ones(len(gram), bool)
    if options.radius is None:
        # Cholesky costs a tenth of an SVD, and will do where it shows that nothing is near the threshold.
        shifted = gram / (norms * norms.swapaxes(1, 2)) + 1e-15 * p * np.eye(p)
        maps = adjoint(np.linalg.inv(np.linalg.cholesky(shifted)))
        doubtful = p * (np.abs(maps) ** 2).sum(axis=(1, 2)) > min(1e12, 0.1 / options.threshold)
    if doubtful.any():
        maps[doubtful] = _by_singular_values(samples[doubtful] / norms[doubtful], waves, options.threshold)
    return maps / norms.swapaxes(1, 2)
