"""Any smooth closed curve, kept to rounding as its Fourier series."""

from collections.abc import Callable

import numpy as np

from .._arrays import EPS, chunks
from .._checks import Array, show_point
from .curves import EdgeCurve, Pieces
from .edges import ARC, MOST_TURN, Edges
from .fitting import PROBES

MAX_CURVE_MODES = 4096
_MOST_SAMPLES = 2**18
_SKEW = 0.1234
"""Round outlines start at this odd parameter, so that no line of symmetry meets a vertex."""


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


def round_parameters(count: int) -> Array:
    """Even steps once round a closed curve."""
    return _SKEW + 2 * np.pi * np.arange(count) / count


def fourier_series(points: Callable[[Array], Array]) -> FourierCurve | None:
    """The series of the curve `points`(t/2π), or None if that is not smooth and periodic.

    The samples double until the upper half of the spectrum is rounding, and other samples agree.
    """
    probes = np.r_[0, 1, np.arange(1, 32) * (5**0.5 - 1) / 2 % 1]
    known = points(probes)
    size, noise = np.abs(known - known.mean()).max(), EPS * np.abs(known).max()
    count, dense = 64, points(np.arange(PROBES) / PROBES)
    while count <= 2 * MAX_CURVE_MODES:
        z = dense[:: PROBES // count]
        modes, coefficients = np.rint(np.fft.fftfreq(count, 1 / count)), np.fft.fft(z - z[0]) / count
        tail = np.abs(coefficients[np.abs(modes) > count // 4]).max()
        kept = (np.abs(coefficients) > max(2 * tail, noise / 2)) | (modes == 0)
        coefficients[0] += z[0]
        series = FourierCurve(modes[kept], coefficients[kept])
        if tail <= 2 * noise:
            spectrum = np.zeros(PROBES, complex)
            spectrum[series.modes.astype(int)] = series.coefficients
            misfits = np.r_[
                series.derivative(2 * np.pi * probes) - known, PROBES * np.fft.ifft(spectrum) - dense
            ]
            if np.abs(misfits).max() <= 1e-13 * size + 100 * noise:
                return series
        count *= 2
    return None


def fourier_edges(series: FourierCurve) -> Edges:
    """The curve as edges of little turning and of even speed, anticlockwise."""
    if series.modes @ np.abs(series.coefficients) ** 2 < 0:  # its area, over π
        series = FourierCurve(-series.modes, series.coefficients)
    count = int(max(1024, 16 * np.abs(series.modes).max()))
    while True:
        t = round_parameters(count)
        velocity = series.derivative(t, 1)
        with np.errstate(divide="ignore", invalid="ignore"):
            changes = np.log(np.roll(velocity, -1) / velocity)
        if (np.abs(changes) < MOST_TURN / 2).all():
            break
        count *= 4
        if count > _MOST_SAMPLES or count * len(series.modes) > 100 * _MOST_SAMPLES:
            place = show_point(series.derivative(t[[np.abs(velocity).argmin()]])[0])
            raise ValueError(f"the Curve stops or has a cusp at {place}, where its speed is about zero")
    if round(changes.imag.sum() / (2 * np.pi)) != 1:
        raise ValueError("the Curve crosses itself, or goes round more than once as t runs from 0 to 2π")
    total = np.r_[0, np.cumsum(np.abs(changes) + 1 / len(t))]
    t = np.interp(
        np.linspace(0, total[-1], int(total[-1] / MOST_TURN) + 2), total, np.r_[t, t[0] + 2 * np.pi]
    )
    z = series.derivative(t[:-1])
    return Edges(z, np.roll(z, -1), np.full(len(z), ARC + 1), t[:-1], t[1:], (*Edges.curves, series))
