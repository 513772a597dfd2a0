"""Fields given as series of cylindrical waves: regular (Bessel) and outgoing (Herglotz–DtN)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import hankel1, jv

from .._arrays import EPS, chunks
from .._checks import Array, as_complex, finite_vector, integer, mode_numbers, one_point, positive, show_point
from .fields import Field, checked_values
from .plane import powers_of_i

MAX_HERGLOTZ_ORDER = 4000
_MAX_DENSITY_SAMPLES = 2**18


def _gradient_weights(k: float, amplitudes: Array) -> tuple[Array, Array]:
    """Weights (modes, 2) of the orders m-1 and m+1 in ∇ Σ a_m C_m(κρ) e^{imψ}, for any cylinder function."""
    half = k / 2 * amplitudes[:, None]
    return half * [1, 1j], half * [-1, 1j]


class BesselField(Field):
    """The field Σ a_m J_m(kρ) e^{imψ}, a finite Fourier–Bessel series.

    Parameters
    ----------
    k
        The wavenumber.
    modes, amplitudes
        The orders m, and the coefficient a_m of each.
    centre
        The point (x, y) from which ρ and ψ are measured.
    """

    def __init__(self, k: float, modes: ArrayLike, amplitudes: ArrayLike, centre: ArrayLike = (0, 0)) -> None:
        self.k = positive("k", k)
        self.modes = np.atleast_1d(mode_numbers(modes))
        self.amplitudes = finite_vector("amplitudes", amplitudes)
        if self.modes.shape != self.amplitudes.shape:
            raise ValueError(
                f"modes of shape {self.modes.shape} need one amplitude each, got {len(self.amplitudes)}"
            )
        self._centre = one_point("centre", centre)
        self.centre = (self._centre.real, self._centre.imag)

    def _waves(self, points: ArrayLike, shift: int) -> Array:
        z, m = np.asarray(as_complex(points) - self._centre)[..., None], self.modes + shift
        return jv(m, self.k * np.abs(z)) * np.exp(1j * m * np.angle(z))

    def __call__(self, points: ArrayLike) -> Array:
        return self._waves(points, 0) @ self.amplitudes

    def gradient(self, points: ArrayLike) -> Array:
        below, above = _gradient_weights(self.k, self.amplitudes)
        return self._waves(points, -1) @ below + self._waves(points, 1) @ above


def _paper_density(phi: Array) -> Array:
    modulus = 1.55 * np.cos(phi - 0.48) + 0.22 * np.cos(2 * phi + 0.35)
    return np.exp(modulus + 1j * (0.28 * np.sin(3 * phi + 0.20) + 0.10 * np.cos(5 * phi - 0.40)))


def _spectrum(density: Callable[[Array], ArrayLike], m: Array) -> Array:
    """ĝ_m by the trapezoidal rule, refined until the upper half of the spectrum is rounding noise."""
    count = 2 ** (4 * len(m) + 255).bit_length()
    while count <= _MAX_DENSITY_SAMPLES:
        phi = 2 * np.pi * np.arange(count) / count
        values = checked_values("the density", density(phi), np.exp(1j * phi))
        spectrum = np.fft.fft(values) / count
        if np.abs(spectrum[count // 4 : -count // 4]).max() <= 16 * EPS * np.abs(values).max():
            return spectrum[m]
        count *= 2
    raise ValueError(f"the density must be smooth and 2π-periodic: {count // 2} samples do not resolve it")


class HerglotzField(Field):
    """The outgoing field that equals the Herglotz wave ∫ g(φ) e^{ik d(φ)·x} dφ on the circle r = a.

    u = Σ_{|m| ≤ modes} c_m H_m(kr) e^{imθ}, with c_m = 2π i^m J_m(ka) ĝ_m / H_m(ka).

    Parameters
    ----------
    k
        The wavenumber.
    radius
        a.
    modes
        The highest order in the sum.
    density
        g, as a function of an array of angles. The default is the paper's.
    """

    def __init__(
        self,
        k: float,
        radius: float = 0.5,
        modes: int = 70,
        density: Callable[[Array], ArrayLike] = _paper_density,
    ) -> None:
        self.k, self.radius = positive("k", k), positive("radius", radius)
        self.modes = integer("modes", modes, 0, MAX_HERGLOTZ_ORDER)
        if not callable(density):
            raise ValueError(f"the density must be a function of the angle, got {type(density).__name__}")
        m, x = np.arange(-self.modes, self.modes + 1), self.k * self.radius
        m = m[np.abs(jv(m, x)) > 1e-140]  # c_m is about J_m², which underflows past this
        amplitudes = 2 * np.pi * powers_of_i(m) * jv(m, x) * _spectrum(density, m) / hankel1(m, x)
        top = m.max() + 1
        self._weights = np.zeros((2 * top + 1, 3), complex)  # of H_m e^{imθ} in u, ∂u/∂x, ∂u/∂y
        below, above = _gradient_weights(self.k, amplitudes)
        self._weights[m + top, 0] = amplitudes
        self._weights[m + top - 1, 1:] += below
        self._weights[m + top + 1, 1:] += above

    def _jet(self, points: ArrayLike) -> Array:
        z = np.asarray(as_complex(points))
        flat, jet = z.ravel(), np.empty((z.size, 3), complex)
        with np.errstate(all="ignore"):
            for part in chunks(z.size, len(self._weights)):
                jet[part] = _outgoing_waves(self.k * flat[part], len(self._weights) // 2).T @ self._weights
        if not np.isfinite(jet).all():
            where = show_point(flat[np.argwhere(~np.isfinite(jet))[0, 0]])
            raise ValueError(f"the Herglotz field is singular at the origin, and overflows at {where}")
        return jet.reshape(*z.shape, 3)

    def __call__(self, points: ArrayLike) -> Array:
        return self._jet(points)[..., 0]

    def gradient(self, points: ArrayLike) -> Array:
        return self._jet(points)[..., 1:]


def _outgoing_waves(w: Array, top: int) -> Array:
    """H_m(|w|) e^{im arg w} for m = -top…top, by upward recurrence, the direction in which H_m grows."""
    x, m = np.abs(w), np.arange(top + 1)[:, None]
    radial = np.empty((top + 1, len(w)), complex)
    radial[:2] = hankel1(m[:2], x)
    for n in range(1, top):
        radial[n + 1] = 2 * n / x * radial[n] - radial[n - 1]
    turn = np.exp(1j * m * np.angle(w))
    return np.concatenate([((-1) ** m * radial * turn.conj())[:0:-1], radial * turn])
