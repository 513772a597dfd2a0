"""Fits in the modal coordinates of Theorem 3.5, and a scan of the whole strip for the best single wave."""

import numpy as np

from .disk import ray_sequence, weights
from .draws import Rays
from .exact import condition, exact, inner, matrix, misfit, norms, side_by_side


class ModalFit:
    """The errors of hybrid spaces for rays and a block of modes, on a window that holds all of both.

    An amplitude is the trace norm of its ray or mode: an evanescent ray would otherwise hide the rest.
    """

    def __init__(self, disk, modes, rays, block):
        self.modes = np.array(modes)
        self.factors = weights(disk, modes) * exact([(1, 1j, -1, -1j)[m % 4] for m in modes])
        waves = side_by_side(self._waves(rays.angles))
        self.vector = exact(waves * matrix(exact(rays.amplitudes) / norms(waves)))[:, 0]
        self.vector += exact([block.get(m, 0) for m in modes])
        self.norm = norms(matrix(self.vector))[0]

    def _waves(self, angles):
        return [self.factors * ray_sequence(Rays([z], [1]), self.modes) for z in angles]

    def examine(self, space):
        """The relative error, and a bound on the condition number of the whole space's unit columns."""
        tail = ~np.isin(self.modes, space.modes)
        residual, kappa = matrix(self.vector[tail]), 1.0
        if len(space.angles):
            waves = self._waves(space.angles)
            residual = misfit(side_by_side([wave[tail] for wave in waves]), residual)
            columns = side_by_side([*waves, *(exact(1 * (self.modes == m)) for m in space.modes)])
            kappa = condition(inner(columns, columns))
        return (norms(residual)[0] / self.norm).real, kappa

    def best_single_wave(self, block, strip):
        """The z that maximises |⟨b, ψ_z⟩|/‖ψ_z‖ outside the block: one FFT for each depth, in binary64."""
        tail = ~np.isin(self.modes, block)
        m, factors, vector = self.modes[tail], self.factors[tail], self.vector[tail]
        logarithms = np.array([complex(x.log()) for x in factors])  # the factors themselves can underflow
        data, count = (vector / norms(matrix(vector))[0]).astype(complex), 16 * len(self.modes)
        best = (-1.0, 0j)
        for depth in np.linspace(-strip, strip, 37):
            exponents = logarithms + m * depth
            wave, products = np.exp(exponents - exponents.real.max()), np.zeros(count, complex)
            products[m] = data.conj() * wave / np.linalg.norm(wave)
            gains = np.abs(np.fft.fft(products))
            if gains.max() > best[0]:
                best = gains.max(), complex(2 * np.pi * gains.argmax() / count, depth)
        return best[1]
