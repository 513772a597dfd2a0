"""Variable projection: F(Z) = min_c ‖y - A(Z)c‖², its Wirtinger derivative, and its minimisation."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import zgeqrf, zposv, ztrtrs, zungqr

from .._checks import Array, real_number
from ..trace.approximation import Tail
from ..trace.cauchy import TraceData, wave_columns
from ..waves.plane import MAX_GROWTH, check_growth, wrap
from ..waves.spaces import Hybrid

STRIP = 1.8
"""The paper's η_max."""
ROUNDING = 1e-15
"""Relative error in a sampled wave. A fit whose coefficients magnify it pays for that in its cost."""


class Projection(NamedTuple):
    """F, ∂F/∂z̄_j and the plane-wave coefficients c at one set of angles."""

    value: float
    gradient: Array
    coefficients: Array


class Fit(NamedTuple):
    """The best coefficients at `angles`, for waves scaled by `norms` to unit trace norm."""

    angles: Array
    cost: float
    residual: Array
    coefficients: Array
    norms: Array
    basis: Array
    slopes: Array


def fit_waves(tail: Tail, angles: Array, rounding: float = ROUNDING) -> Fit:
    """Minimise ‖y - Ac‖² + rounding² ‖c‖² by QR. The penalty occupies the last q rows of the residual."""
    q, rows = len(angles), len(tail.target)
    waves, slopes = wave_columns(tail.data, angles)
    norms = np.sqrt(np.einsum("ij,ij->j", waves.conj(), waves).real)
    stacked = np.zeros((rows + q, q), complex, order="F")
    stacked[:rows] = tail(waves / norms)
    np.fill_diagonal(stacked[rows:], rounding)
    residual = np.concatenate([tail.target, np.zeros(q)])
    basis, coefficients = stacked, np.zeros(0, complex)
    if q:
        packed, reflectors, *_ = zgeqrf(stacked, overwrite_a=True)
        basis = zungqr(packed, reflectors)[0]
        along = (residual.conj() @ basis).conj()
        coefficients = ztrtrs(packed[:q], along)[0]
        residual -= basis @ along
    return Fit(angles, float(np.vdot(residual, residual).real), residual, coefficients, norms, basis, slopes)


def _movement(tail: Tail, fit: Fit) -> Array:
    """Columns c_j ∂a_j/∂z_j: how the fitted field moves with each angle."""
    return tail(fit.slopes * (fit.coefficients / fit.norms))


def variable_projection(data: TraceData, space: Hybrid) -> Projection:
    """F = min_c ‖y - A(Z)c‖² beyond the space's modes, and ∂F/∂z̄_j = -conj(c_j) (∂a_j/∂z_j)* r (eq. 5.3).

    In real terms ∂F/∂θ_j + i ∂F/∂η_j = 2 ∂F/∂z̄_j.

    Parameters
    ----------
    data : ModalData or BoundaryData
        The field's Cauchy data, whose part beyond the modes is y.
    space : Hybrid
        The angles Z, which must be distinct, and the FB modes.
    """
    tail = Tail(data, space.modes)
    check_growth(data.size, space.angles)
    if len(np.unique(wrap(space.angles))) < len(space.angles) or len(space.angles) > len(tail.target):
        raise ValueError("variable projection needs distinct angles, and no more of them than data")
    fit = fit_waves(tail, space.angles, rounding=0)
    gradient = -_movement(tail, fit).conj().T @ fit.residual[: len(tail.target)]
    return Projection(fit.cost, gradient, fit.coefficients / fit.norms)


def usable_strip(strip: float, size: float) -> float:
    """The half-width η_max, narrowed if waves in it would overflow at this κh."""
    if real_number("strip", strip) < 0:
        raise ValueError(f"strip must not be negative, got {strip!r}")
    return min(strip, float(np.arcsinh(0.5 * MAX_GROWTH / size)))


def into_strip(angles: Array, strip: float) -> Array:
    """The nearest angles with |Im z| ≤ strip."""
    return angles.real + 1j * angles.imag.clip(-strip, strip)


def _damped_step(normal: Array, descent: Array, damping: float, pinned: Array) -> Array:
    """Solve the Gauss–Newton equations; angles that are `pinned` to the strip's edge move only along it."""
    damped = normal + np.diag(damping * normal.diagonal().real + 1e-300)
    if not pinned.any():
        _, step, failed = zposv(damped, descent)
        return 0 * descent if failed else step
    q, free = len(descent), np.flatnonzero(np.concatenate([np.ones_like(pinned), ~pinned]))
    real_form = np.concatenate(
        [np.hstack([damped.real, -damped.imag]), np.hstack([damped.imag, damped.real])]
    )
    parts = np.zeros(2 * q)
    parts[free] = np.linalg.solve(
        real_form[free][:, free], np.concatenate([descent.real, descent.imag])[free]
    )
    return parts[:q] + 1j * parts[q:]


def descend(tail: Tail, angles: Array, strip: float, steps: int, tolerance: float) -> Fit:
    """Levenberg–Marquardt with Kaufman's Jacobian, which is holomorphic and gives the exact gradient.

    Stops after `steps` trials, or when a step both promises and gains less than the fraction `tolerance`
    of the cost. A small gain alone can be a step across a valley, far from its end.
    """
    fit, damping, rows = fit_waves(tail, into_strip(angles, strip)), 1e-2, len(tail.target)
    normal = None
    for _ in range(steps if len(angles) else 0):
        if normal is None:
            jacobian = np.zeros_like(fit.basis)
            jacobian[:rows] = _movement(tail, fit)
            jacobian -= fit.basis @ (fit.basis.conj().T @ jacobian)
            dual = jacobian.conj().T
            normal, descent = dual @ jacobian, dual @ fit.residual
            pinned = (np.abs(fit.angles.imag) >= strip) & (fit.angles.imag * descent.imag >= 0)
        step = _damped_step(normal, descent, damping, pinned)
        promised = np.vdot(step, descent).real  # the linear model gains between once and twice this
        trial = fit_waves(tail, into_strip(fit.angles + step / np.maximum(1, np.abs(step)), strip))
        if trial.cost < fit.cost:
            settled = max(fit.cost - trial.cost, promised) < tolerance * fit.cost
            fit, damping, normal = trial, max(damping / 5, 1e-14), None
            if settled:
                break
        elif 2 * promised < tolerance * fit.cost:
            break  # even the linear model promises too little
        else:
            damping = max(damping * 6, 1e-9)
    return fit


def polish(data: TraceData, space: Hybrid, strip: float = STRIP) -> Hybrid:
    """Move the space's angles to a local minimum of F (eq. 5.2), and return the new space.

    Parameters
    ----------
    data : ModalData or BoundaryData
        The field's Cauchy data.
    space : Hybrid
        The starting angles, and the FB modes, which stay.
    strip : float, optional
        The angles keep to |Im z| ≤ strip, and 0 keeps them real.
    """
    fit = descend(Tail(data, space.modes), space.angles, usable_strip(strip, data.size), 500, 1e-14)
    return Hybrid(wrap(fit.angles), space.modes)
