"""Any smooth closed curve, kept to rounding as its Fourier series."""

import numpy as np

from .._arrays import chunks
from .._checks import Array
from .curves import EdgeCurve, Pieces


class FourierCurve(EdgeCurve):
    """z(t) = Σ c_m e^{imt}, with the `coefficients` c_m of the `modes` m."""

    def __init__(self, modes: Array, coefficients: Array) -> None:
        self.modes, self.coefficients = modes, coefficients

    def derivative(self, t: Array, order: int = 0) -> Array:
        """z or one of its derivatives, at a vector of parameters."""
        weights = self.coefficients * (1j * self.modes) ** order
        parts = chunks(len(t), len(weights))
        return np.concatenate([np.exp(1j * np.outer(t[part], self.modes)) @ weights for part in parts])

    def trace(self, pieces: Pieces, t: Array) -> tuple[Array, Array]:
        span = pieces.last - pieces.first
        steps = span * t
        result = np.empty((2, *steps.shape), complex)
        for part in chunks(len(steps), steps.shape[1] * len(self.modes)):
            # z(t₀ + s) - z(t₀) = Σ c_m e^{imt₀} (e^{ims} - 1) keeps the digits of a short piece.
            weights = self.coefficients * np.exp(1j * pieces.first[part] * self.modes)
            changes = np.expm1(1j * steps[part, :, None] * self.modes)
            result[0, part] = (changes @ weights[..., None])[..., 0]
            result[1, part] = span[part] * ((changes + 1) @ (1j * self.modes * weights)[..., None])[..., 0]
        return result[0], result[1]
