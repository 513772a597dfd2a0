"""Multiple scattering: each group's scattering matrix, coupled to the others' by Graf's addition theorem.

Group j sends out Σ b_m H_m e^{imφ} about its centre. About the centre of group i, a distance d e^{iθ} from
it, that is Σ a_n J_n e^{inφ} with a_n = Σ_m H_{m-n}(kd) e^{i(m-n)θ} b_m, which is written a = S b. With the
scattering matrices T, the outgoing waves solve (1 - T S) b = b₀.
"""

from typing import Any

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse import csr_array, issparse

from .._arrays import chunks
from .._checks import Array
from .._memory import require_memory
from ..linalg.krylov import minimal_residual
from ..waves.bessel import order_for_decay
from ..waves.hankel import hankel

_SPARSE = 0.1
"""An order that matters for less than this share of the pairs is kept as a sparse matrix."""
_MOST_COARSE = 7000
"""The unknowns of the preconditioner. Its factors then take about a teraflop and 0.4 GB."""


class Translation:
    """S, for groups of these `radii` at `centres`, to `level` e-folds.

    Coefficients are arrays (groups, 2·order + 1, r), of functions that are divided by `incoming` and
    `outgoing`. S depends on m - n alone, so it is one matrix over the pairs of groups for each difference.
    """

    def __init__(
        self, k: complex, centres: Array, radii: Array, incoming: Array, outgoing: Array, level: float
    ) -> None:
        self._incoming, self._outgoing = incoming[..., None], outgoing[..., None]
        count, self.width = incoming.shape
        one, other = np.nonzero(~np.eye(count, dtype=bool))
        gaps = centres[one] - centres[other]
        r = np.abs(gaps)
        # The terms with one difference q add up to about J_q(k times the sum of the radii) H_q(kd).
        ratios, size = np.geomspace(1.01, 1e3, 60), 2 * abs(k) * radii.max()
        needed = np.interp(
            r / (radii[one] + radii[other]), ratios, order_for_decay(level, size, size * ratios)
        )
        dense = min(np.quantile(needed, 1 - _SPARSE), self.width)
        require_memory(32.0 * count**2 * (dense + 8), f"the coupling of {count} bodies")
        self._matrices: dict[int, Any] = {}
        below, radial, step, turn = -hankel(1, k, r), hankel(0, k, r), gaps / r, np.ones(len(r), complex)
        for q in range(min(self.width, int(needed.max()) + 2)):
            if q > dense:
                kept = needed + 1 >= q
                one, other, r, needed, below, radial, step, turn = (
                    each[kept] for each in (one, other, r, needed, below, radial, step, turn)
                )
            for sign, entries in {q: radial * turn, -q: (-1) ** q * radial * turn.conj()}.items():
                if q > dense:
                    self._matrices[sign] = csr_array((entries, (one, other)), shape=(count, count))
                else:
                    self._matrices[sign] = np.zeros((count, count), complex)
                    self._matrices[sign][one, other] = entries
            below, radial, turn = radial, 2 * q / k / r * radial - below, turn * step

    def __call__(self, outgoing: Array) -> Array:
        waves, result = outgoing / self._outgoing, np.zeros_like(outgoing)
        for q, matrix in self._matrices.items():
            low, high = max(0, q), min(self.width, self.width + q)
            block = waves[:, low:high]
            result[:, low - q : high - q] += (matrix @ block.reshape(len(block), -1)).reshape(block.shape)
        return result * self._incoming

    def block(self, groups: slice, modes: slice) -> Array:
        """The dense part of S (groups, modes, all groups, modes) that ends at some groups."""
        numbers = np.arange(self.width)[modes]
        incoming, outgoing = self._incoming[groups, modes], self._outgoing[:, modes, 0]
        result = np.zeros((*incoming.shape[:2], *outgoing.shape), complex)
        for q in range(1 - len(numbers), len(numbers)):
            if q in self._matrices:
                part, rows = (
                    self._matrices[q][groups],
                    np.arange(max(0, -q), min(len(numbers), len(numbers) - q)),
                )
                result[:, rows, :, rows + q] = part.toarray() if issparse(part) else part
        return result * incoming[..., None] / outgoing


class MultipleScattering:
    """Solves (1 - T S) b = b₀ for `columns` loads, where `scattering` holds the matrices T.

    The modes up to `strong` carry nearly all the interaction. Their equations are factored, and precondition
    an iteration on the whole, which so takes few steps even if the waves are scattered very many times.
    """

    def __init__(self, translation: Translation, scattering: Array, strong: int, columns: int) -> None:
        self._translation, self._scattering = translation, scattering
        count, width = scattering.shape[:2]
        # For very many loads, factoring all the modes is less work than a few more steps.
        order = width // 2 if count * width < min(15 * columns, _MOST_COARSE / 2) else strong
        order = max(0, min(order, width // 2, (_MOST_COARSE // count - 1) // 2))
        self._modes, size = slice(width // 2 - order, width // 2 + order + 1), count * (2 * order + 1)
        coarse = np.empty((count, 2 * order + 1, size), complex if 2 * order + 1 == width else np.complex64)
        for part in chunks(count, coarse[0].size, 2_000_000):
            block = translation.block(part, self._modes)
            coarse[part] = -scattering[part, self._modes, self._modes] @ block.reshape(*block.shape[:2], size)
        coarse = coarse.reshape(size, size)
        coarse[np.diag_indices(size)] += 1
        self._factors = lu_factor(coarse.T, overwrite_a=True, check_finite=False)

    def _product(self, vectors: Array) -> Array:
        waves = vectors.reshape(*self._scattering.shape[:2], -1)
        return (waves - self._scattering @ self._translation(waves)).reshape(vectors.shape)

    def _preconditioned(self, vectors: Array) -> Array:
        waves = vectors.reshape(*self._scattering.shape[:2], -1).copy()
        low = waves[:, self._modes]
        loads = low.reshape(-1, low.shape[2]).astype(self._factors[0].dtype)
        low[:] = lu_solve(self._factors, loads, trans=1, check_finite=False).reshape(low.shape)
        return waves.reshape(vectors.shape)

    def incoming(self, loads: Array, tolerance: float) -> Array:
        """a = S b, for the outgoing waves b₀ that each group would send out by itself."""
        vectors = loads.reshape(-1, loads.shape[2])
        sizes = np.abs(vectors).max(axis=0).clip(1e-300)
        vectors = vectors / sizes
        goals = tolerance * np.linalg.norm(vectors, axis=0) / np.sqrt(len(loads))
        outgoing = minimal_residual(self._product, self._preconditioned, vectors, goals) * sizes
        return self._translation(outgoing.reshape(loads.shape))
