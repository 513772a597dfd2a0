"""The dominant singular subspace of a long Hankel matrix, which is never formed (Section 6.5)."""

import numpy as np
from scipy import fft
from scipy.linalg import qr, svd

from .._arrays import EPS
from .._checks import Array

_SPARE = 8
"""Vectors iterated beyond those wanted; the error falls by (σ_{q+9}/σ_q)² an iteration."""
_MOST_ENTRIES = 2**24
_SLOWEST_RATE = 0.8


class _Hankel:
    """Products with the balanced matrix H = (γ_{r+s}), as circular convolutions."""

    def __init__(self, samples: Array) -> None:
        self.count, self.rows = len(samples), len(samples) // 2 + 1
        self._spectrum = fft.fft(samples, fft.next_fast_len(self.count))[:, None]

    def __call__(self, block: Array) -> Array:
        """H or Hᵀ times a block, whichever its number of rows fits."""
        product = self._spectrum * fft.fft(block[::-1], len(self._spectrum), axis=0)
        return fft.ifft(product, axis=0, overwrite_x=True)[len(block) - 1 : self.count]


def _iterate(matrix: _Hankel, width: int, rank: int | None, floor: float) -> tuple[Array, Array] | None:
    """Subspace iteration. Unlike Lanczos on H*H, it keeps singular values down to ε σ_1."""
    columns = matrix.count - matrix.rows + 1
    image, before = matrix(np.random.default_rng(0).standard_normal((columns, width))), np.inf
    while True:
        basis = qr(image, mode="economic")[0]
        right, singular, rotation = svd(matrix(basis.conj()), full_matrices=False)
        left, image = basis @ rotation.T, matrix(right.conj())
        wanted = min(rank or width, int((singular > floor * singular[0]).sum()))
        if wanted > width - _SPARE:
            return None
        misfit = np.linalg.norm((image - left * singular)[:, :wanted], axis=0).max() / singular[0]
        if misfit <= 64 * EPS:
            return left, singular
        if misfit > _SLOWEST_RATE * before:
            return None
        before = misfit


def dominant_space(samples: Array, rank: int | None, floor: float) -> tuple[Array, Array] | None:
    """Leading left singular vectors and values of H, in O(Nq(q + log N)) operations.

    The first `rank` are accurate; without a rank, those above floor·σ_1. The block is doubled until they
    converge. None means that this would take a block too wide to gain on the dense SVD, or to store.
    """
    matrix, width = _Hankel(samples), (rank or _SPARE) + _SPARE
    while 8 * width <= matrix.rows and width * matrix.count <= _MOST_ENTRIES:
        if (found := _iterate(matrix, width, rank, floor)) is not None:
            return found
        width *= 2
    return None
