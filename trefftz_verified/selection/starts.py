"""Starting angles for variable projection: from ESPRIT, or from a grid over the strip."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._arrays import adjoint
from .._checks import Array
from ..trace.approximation import Tail
from ..trace.cauchy import ModalData, TraceData, wave_columns
from ..trace.weights import split_weights
from .esprit import shift_nodes, signal_space
from .varpro import Fit


@lru_cache(16)
def _trace_weights(size: float, order: int) -> Array:
    """τ_m for |m| ≤ order. A search asks for them at every q."""
    return np.ldexp(*split_weights(size, np.arange(-order, order + 1)))


def _weighted_hankel(data: ModalData, modes: Array, rows: int) -> tuple[Array, Array]:
    """Left singular vectors and values of every `rows` consecutive γ_m outside the FB block.

    Both tails serve. Each column is scaled by its least τ_m, which leaves the signal space alone and
    makes the noise the same in all columns, so that no window has to be chosen.
    """
    weights = _trace_weights(data.size, len(data.modes) // 2)
    usable = ~np.isin(data.modes, modes) & (weights > 1e-100 * weights.max())
    gamma = np.zeros(len(weights), complex)
    gamma[usable] = data.sequence(data.modes[usable])
    if rows > len(gamma):
        return np.zeros((rows, 0)), np.zeros(0)
    least = sliding_window_view(weights * usable, rows).min(axis=1)
    left, singular, _ = np.linalg.svd(sliding_window_view(gamma, rows).T * least, full_matrices=False)
    return left, singular


def esprit_start(data: ModalData, modes: Array, q: int, window: int | None, accuracy: float) -> Array | None:
    """q angles from the modes beyond the FB block, or None if the data do not resolve rank q.

    With a `window`, ESPRIT sees just that many samples, starting above the block.
    """
    noise = accuracy * data.norm
    if window is None:
        left, singular = _weighted_hankel(data, modes, q + 1 + int(max(0, data.size - len(modes) / 2) / 2))
    else:
        m = modes.max(initial=-window // 2) + 1 + np.arange(window)
        weights = _trace_weights(data.size, len(data.modes) // 2)[np.isin(data.modes, m)]
        if 2 * q > window or len(weights) < window or weights.min() < 1e-100:
            return None
        left, singular = signal_space(data.sequence(m))
        noise /= weights.min()
    if len(singular) < q or singular[q - 1] <= noise:
        return None
    nodes = shift_nodes(left[:, :q])
    return 1j * np.log(nodes) if nodes.all() else None


class Grid:
    """Waves on a grid over the strip, fine enough to land in each basin of F."""

    def __init__(self, data: TraceData, strip: float, density: int) -> None:
        count = density * int(np.ceil(12 + 2 * data.size))
        depths = np.linspace(-strip, strip, 2 * int(np.ceil(strip / 0.6)) + 1)
        self.angles = (2 * np.pi * np.arange(count) / count + 1j * depths[:, None]).ravel()
        waves = wave_columns(data, self.angles)[0]
        self._data, self._waves = data, waves / np.linalg.norm(waves, axis=0)

    def best_addition(self, tail: Tail, fit: Fit) -> complex:
        """The grid angle that most lowers the error of a fit."""
        rows, columns = len(tail.target), tail(self._waves)
        columns -= fit.basis[:rows] @ (adjoint(fit.basis[:rows]) @ columns)
        gains = np.abs(fit.residual[:rows].conj() @ columns) / (np.linalg.norm(columns, axis=0) + 1e-14)
        return complex(self.angles[gains.argmax()])

    def best_opposite_pair(self, tail: Tail) -> Array:
        """The best standing wave on the grid: two waves at z and z + π."""
        forward = tail(self._waves)
        opposite = wave_columns(self._data, self.angles + np.pi)[0]
        pairs = np.stack([forward.T, tail(opposite / np.linalg.norm(opposite, axis=0)).T], axis=-1)
        gains = np.linalg.norm(adjoint(np.linalg.qr(pairs)[0]) @ tail.target, axis=1)
        return self.angles[gains.argmax()] + np.array([0, np.pi])
