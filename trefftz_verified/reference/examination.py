"""What a search claims for its space, worked out afresh. It costs one fit, so it serves at any size."""

from dataclasses import dataclass

import mpmath

from . import dense
from .basis import Space
from .dense import Array, inner, to_list
from .descent import strip
from .local_data import LocalData
from .precision import DPS, Number, integers, precise, vector
from .riesz import equilibrated_spectrum

ON_THE_EDGE = 1e-12  # of the strip, relatively; admits an angle that was clipped in binary64


@dataclass(frozen=True)
class Examination:
    """The evidence on one space.

    `error` is the relative trace error. `rank_ratio` is λ_min/λ_max of the equilibrated Gram matrix, which
    the rank test holds against its threshold. `slack` is the largest fraction of F that a Gauss-Newton step
    in any one angle promises to remove; it is 0 exactly where F is stationary in the strip.
    """

    error: Number
    rank_ratio: Number
    slack: Number


def _promised(residual: Array, movement: Array, z: Number, eta_max: Number) -> Number:
    """|r|² - min_t |r - t movement|², for complex t, or for real t if z would leave the strip."""
    length = dense.norm(movement)
    if not length:
        return length
    along = to_list(inner(residual, movement))[0] / length
    pinned = abs(z.imag) >= (1 - ON_THE_EDGE) * eta_max and z.imag * along.imag >= 0
    return along.real**2 if pinned else abs(along) ** 2


@precise
def examine_selection(
    data: LocalData, space: Space, eta_max: Number | None = None, *, dps: int = DPS
) -> Examination:
    """The misfit, the rank test and the stationarity of a space, however it was found.

    Angles may move within |Im z| ≤ `eta_max`, or freely without it. `dps` must resolve `rank_ratio`.
    """
    angles, sampled = vector(space.angles, "an angle"), data.sampled(space)
    if not sampled.norm:
        raise ValueError("the data vanish, so there is no relative error")
    tail, q = sampled.tail(integers(space.modes)), len(angles)
    width = mpmath.inf if eta_max is None else strip(eta_max)
    columns = tail.columns(angles)
    coefficients, residual = dense.least_squares(columns[:, :q], tail.target)
    movements = dense.least_squares(columns[:, :q], columns[:, q:] * coefficients.T)[1]
    promised = [_promised(residual, movements[:, [j]], z, width) for j, z in enumerate(angles)]
    misfit, spectrum = dense.norm(residual), equilibrated_spectrum(sampled.gram(space))
    slack = max(promised) / misfit**2 if q and misfit else mpmath.mpf(0)
    return Examination(misfit / sampled.norm, spectrum[0] / spectrum[-1], slack)
