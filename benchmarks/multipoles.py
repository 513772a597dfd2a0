"""A peer for soft and hard disks: multipoles, Graf's theorem, and one dense LU factorisation."""

import numpy as np
from scipy import linalg, special


def _outgoing(k, gaps, order):
    """H_m(k|gap|) e^{im arg gap} for m = -order…order, along a new last axis."""
    x, waves = k * np.abs(gaps), np.empty((2 * order + 1, *gaps.shape), complex)
    before, radial = -special.j1(x) - 1j * special.y1(x), special.j0(x) + 1j * special.y0(x)
    turn = np.ones_like(gaps)
    for m in range(order + 1):
        waves[order + m], waves[order - m] = radial * turn, (-1) ** m * radial / turn
        before, radial, turn = radial, 2 * m / x * radial - before, turn * gaps / np.abs(gaps)
    return np.moveaxis(waves, 0, -1)


class Disks:
    """The field of `scatter(bodies, wave)`, with the modes up to `order` on each disk."""

    def __init__(self, bodies, wave, order):
        self._wave, self._modes, k = wave, np.arange(-order, order + 1), wave.k
        self._centres, m = np.array([complex(*disk.centre) for disk, _ in bodies]), self._modes
        x = k * np.array([[disk.radius] for disk, _ in bodies])
        soft, rim = np.array([[wall.is_soft] for _, wall in bodies]), special.hankel1(m, x)
        response = -rim * np.where(soft, special.jv(m, x) / rim, special.jvp(m, x) / special.h1vp(m, x))
        own = np.eye(len(bodies))
        graf = _outgoing(k, self._centres[:, None] - self._centres + own, 2 * order) * (1 - own[..., None])
        matrix = (
            graf[:, :, 2 * order + m - m[:, None]].transpose(0, 2, 1, 3) * -response[..., None, None] / rim
        )
        matrix = matrix.reshape(rim.size, rim.size)
        matrix[np.diag_indices(rim.size)] += 1
        phases = wave(np.c_[self._centres.real, self._centres.imag])[:, None]
        loads = response * phases * (1j * np.exp(-1j * wave.angles[0])) ** m
        self._amplitudes = linalg.lu_solve(linalg.lu_factor(matrix), loads.ravel()).reshape(rim.shape) / rim

    def __call__(self, points):
        gaps = (np.asarray(points) @ [1, 1j])[:, None] - self._centres
        return self._wave(points) + np.tensordot(
            _outgoing(self._wave.k, gaps, self._modes[-1]), self._amplitudes
        )

    def far_field(self, angles):
        k, turns = self._wave.k, np.exp(1j * np.asarray(angles))[:, None]
        each = (-1j * turns) ** self._modes @ self._amplitudes.T
        return np.sqrt(2 / (1j * np.pi * k)) * (each * np.exp(-1j * k * (self._centres / turns).real)).sum(
            axis=1
        )
