"""Multiple scattering: each group's scattering matrix, coupled to the others' by Graf's addition theorem.

Group j sends out Σ b_m H_m e^{imφ} about its centre. About the centre of group i, a distance d e^{iθ} from
it, that is Σ a_n J_n e^{inφ} with a_n = Σ_m H_{m-n}(kd) e^{i(m-n)θ} b_m, which is written a = S b. With the
scattering matrices T, the outgoing waves solve (1 - T S) b = b₀.
"""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from .._arrays import chunks
from .._checks import Array
from .._memory import require_memory
from ..linalg.hierarchical import HierarchicalInverse
from ..linalg.krylov import minimal_residual
from ..waves.bessel import order_for_decay
from ..waves.hankel import hankel
from .outline import UnsuitedError

_SPARSE = 0.1
"""An order that matters for less than this share of the pairs is kept as a sparse matrix."""
_COMPRESSION = 1e-3
"""The error of the preconditioner's blocks. It must stay below the inverse of a resonance's gain."""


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
            if not np.abs(radial).max(initial=0) < 1e280:
                raise UnsuitedError("k is too low for Graf's series, whose terms overflow")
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

    def block(self, targets: Array, sources: Array, modes: slice) -> Array:
        """A dense part of S, as (targets, modes, sources, modes)."""
        incoming, outgoing = self._incoming[targets, modes], self._outgoing[sources, modes, 0]
        width, result = outgoing.shape[1], np.zeros((*incoming.shape[:2], *outgoing.shape), complex)
        for q in set(range(1 - width, width)) & set(self._matrices):
            part, rows = self._matrices[q][targets][:, sources], np.arange(max(0, -q), min(width, width - q))
            result[:, rows, :, rows + q] = part.toarray() if issparse(part) else part
        result *= incoming[..., None]
        result *= 1 / outgoing
        return result


class MultipleScattering:
    """Solves (1 - T S) b = b₀, where `scattering` holds the matrices T of the groups at `centres`.

    The modes up to `strong` carry nearly all the interaction. An approximate inverse of their equations
    preconditions an iteration on the whole, which so takes few steps even if waves scatter very many times.
    """

    def __init__(self, translation: Translation, scattering: Array, centres: Array, strong: int) -> None:
        self._translation, self._scattering = translation, scattering
        count, middle = len(centres), scattering.shape[1] // 2
        self._width = 2 * min(strong, middle) + 1
        self._modes = slice(middle - self._width // 2, middle + self._width // 2 + 1)
        require_memory(4.0 * (count * self._width) ** 2, f"the multiple scattering of {count} bodies")
        self._coarse = HierarchicalInverse(
            self._entries, centres, np.arange(count), self._width, _COMPRESSION
        )

    def _entries(self, targets: Array, sources: Array) -> Array:
        """A block of 1 - T S, for the strong modes and in single precision."""
        block: Array = np.empty((len(targets), self._width, len(sources) * self._width), np.complex64)
        for part in chunks(len(targets), block[0].size, 1_000_000):
            carried = self._translation.block(targets[part], sources, self._modes).astype(np.complex64)
            scattering = self._scattering[targets[part], self._modes, self._modes].astype(np.complex64)
            block[part] = -scattering @ carried.reshape(-1, *block.shape[1:])
        block = block.reshape(-1, block.shape[2])
        if targets is sources:
            block[np.diag_indices(len(block))] += 1
        return block

    def _product(self, vectors: Array) -> Array:
        waves = vectors.reshape(*self._scattering.shape[:2], -1)
        return (waves - self._scattering @ self._translation(waves)).reshape(vectors.shape)

    def _preconditioned(self, vectors: Array) -> Array:
        waves = vectors.reshape(*self._scattering.shape[:2], -1).copy()
        low = waves[:, self._modes]
        low[:] = self._coarse(low.reshape(-1, low.shape[2])).reshape(low.shape)
        return waves.reshape(vectors.shape)

    def incoming(self, loads: Array, tolerance: float) -> Array:
        """a = S b, for the outgoing waves b₀ that each group would send out by itself."""
        vectors = loads.reshape(-1, loads.shape[2])
        sizes = np.abs(vectors).max(axis=0).clip(1e-300)
        vectors = vectors / sizes
        goals = tolerance * np.linalg.norm(vectors, axis=0) / np.sqrt(len(loads))
        outgoing = minimal_residual(self._product, self._preconditioned, vectors, goals) * sizes
        return self._translation(outgoing.reshape(loads.shape))
