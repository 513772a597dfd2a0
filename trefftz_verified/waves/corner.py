"""The singular solution at a re-entrant corner."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import jv

from .._checks import Array, as_complex, as_points, positive
from .fields import Field


class CornerField(Field):
    """The field J_ν(kr) sin(νθ), which is singular at the origin. Its branch cut is at θ = -π/4.

    Parameters
    ----------
    k
        The wavenumber.
    order
        ν. The default vanishes on both sides of the corner of the L-shaped domain 0 ≤ θ ≤ 3π/2.
    """

    def __init__(self, k: float, order: float = 2 / 3) -> None:
        self.k, self.order = positive("k", k), positive("order", order)

    def _polar(self, points: ArrayLike) -> tuple[Array, Array]:
        z = as_complex(points)
        theta = np.angle(z)
        return self.k * np.abs(z), np.where(theta < -np.pi / 4, theta + 2 * np.pi, theta)

    def __call__(self, points: ArrayLike) -> Array:
        x, theta = self._polar(points)
        return jv(self.order, x) * np.sin(self.order * theta) + 0j

    def gradient(self, points: ArrayLike) -> Array:
        (x, theta), nu = self._polar(points), self.order
        if nu < 1 and (x == 0).any():
            raise ValueError("the gradient of the corner field is singular at (0, 0)")
        inner, outer = (jv(n, x) * np.exp(1j * n * theta) for n in (nu - 1, nu + 1))
        return as_points(0.5j * self.k * (inner.conj() + outer)) + 0j
