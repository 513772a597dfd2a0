"""A plane wave at a flat interface between two fluids."""

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import EPS
from .._checks import Array, as_complex, as_points, positive, real_number
from .fields import Field, RayField


class TransmissionField(Field):
    """A plane wave that meets the interface y = 0 from below, at the angle `incidence` from it.

    u = e^{i(ξx + η₁y)} + R e^{i(ξx - η₁y)} for y < 0, and T e^{i(ξx + η₂y)} for y ≥ 0.
    `transmitted_angle` solves cos z = ξ/κ₂: it is real above the critical angle and imaginary below.
    An incidence within rounding of the critical angle is taken to be critical.

    Parameters
    ----------
    k_lower, k_upper
        The wavenumbers κ₁ below the interface and κ₂ above it.
    incidence
        The direction of the incident wave, between 0 and π.
    """

    def __init__(self, k_lower: float, k_upper: float, incidence: float) -> None:
        self.k_lower, self.k_upper = positive("k_lower", k_lower), positive("k_upper", k_upper)
        self.incidence = theta = real_number("incidence", incidence)
        if not 0 < theta < np.pi:
            raise ValueError(f"incidence must lie strictly between 0 and π radians, got {incidence!r}")
        ratio = self.k_lower / self.k_upper
        cosine, sine = ratio * np.cos(theta), ratio * np.sin(theta)
        # sin² z = 1 - cos² z. A square root would turn its rounding error into an angle of 2e-8.
        deficit = (1 - ratio) * (1 + ratio)
        square = deficit + sine**2 if ratio < np.sqrt(2) else (1 - cosine) * (1 + cosine)
        if abs(square) <= 4 * EPS * sine * theta * abs(cosine):
            square = 0.0
        root = np.sqrt(abs(square))
        if square >= 0:
            self.transmitted_angle, normal = complex(np.arctan2(root, cosine)), root
        else:
            decay = 1j * np.arcsinh(root)
            self.transmitted_angle, normal = complex(decay if cosine > 0 else np.pi - decay), 1j * root
        self._lower = RayField(self.k_lower, [theta, -theta], [1, (sine - normal) / (sine + normal)])
        self._upper = RayField(self.k_upper, [self.transmitted_angle], [2 * sine / (sine + normal)])

    def sides(self) -> tuple[RayField, RayField]:
        """The fields below and above the interface, each continued to the whole plane."""
        return self._lower, self._upper

    def _piecewise(self, points: ArrayLike, method: str, shape: tuple[int, ...]) -> Array:
        z = np.asarray(as_complex(points))
        values = np.empty(z.shape + shape, complex)
        for side, where in ((self._lower, z.imag < 0), (self._upper, z.imag >= 0)):
            values[where] = getattr(side, method)(as_points(z[where]))
        return values

    def __call__(self, points: ArrayLike) -> Array:
        return self._piecewise(points, "__call__", ())

    def gradient(self, points: ArrayLike) -> Array:
        return self._piecewise(points, "gradient", (2,))
