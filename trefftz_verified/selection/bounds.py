"""Explicit constants for the estimates of Section 5.2, from a perturbation of the data to the PWDG error.

The paper gives those of Lemma 5.4 and only names the others. docs/bounds.md derives them.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import svdvals

from .._arrays import condition_number
from .._checks import MAX_ORDER, Array, finite_vector, fraction, integer, positive, real_number
from .._memory import require_memory
from ..trace.weights import disk_size
from .esprit import UnresolvedRankError

_LARGEST_EXPONENT = 600.0
"""e^600 leaves room for the other factors below the overflow threshold, e^709."""
_RESOLVED = 1e-13
"""A singular value this far below the terms that make it up has under three correct digits."""


def _in_range(*constants: float) -> list[float]:
    """The formulas run with overflow silenced, so their results are checked here."""
    if not all(0 < value < np.inf for value in constants):
        raise ValueError("a constant is outside the range of binary64; the reference can give it")
    return [float(value) for value in constants]


class EspritBound(NamedTuple):
    """C_E, C_log, and the `radius` that makes "sufficiently small" explicit: ‖E‖₂ < radius."""

    node_constant: float
    log_constant: float
    radius: float


def _unit_vandermonde(angles: Array, rows: int) -> tuple[Array, Array]:
    """The columns (ζ_j^r), r < rows, at unit length, and the logarithms of their lengths."""
    peak = (rows - 1) * angles.imag.clip(min=0)
    columns = np.exp(-1j * np.outer(np.arange(rows), angles) - peak)
    lengths = np.linalg.norm(columns, axis=0)
    return columns / lengths, peak + np.log(lengths)


@np.errstate(all="ignore")
def esprit_bound(angles: ArrayLike, amplitudes: ArrayLike, count: int) -> EspritBound:
    """The constants of Theorem 5.2 for the `count` samples γ_r = Σ_j c_j e^{-irz_j}, r = 0, 1, ….

    C_E = (7/4) κ₂(T) (1 + max|ζ|)/(σ* s*) and C_log = 2 ln 2/min|ζ|. If the Hankel matrix changes by
    ‖E‖₂ < radius, each node moves by at most C_E ‖E‖₂ and each angle, modulo 2π, by C_log C_E ‖E‖₂.

    Parameters
    ----------
    angles : array_like
        The distinct complex angles z_j.
    amplitudes : array_like
        The c_j, none of them zero.
    count : int
        The number of samples, at least twice that of the rays.
    """
    z, c = finite_vector("angles", angles), finite_vector("amplitudes", amplitudes)
    count = integer("count", count, 2, MAX_ORDER)
    if len(z) != len(c) or not c.all():
        raise ValueError(f"{len(z)} angles need as many amplitudes, none of them zero")
    if not 1 <= len(z) <= count // 2:
        raise UnresolvedRankError(f"{count} samples admit from 1 to {count // 2} rays, got {len(z)}")
    require_memory(100 * count * len(z), f"the bound for {len(z)} rays and {count} samples")
    (left, log_left), (right, log_right) = (_unit_vandermonde(z, n) for n in (count // 2 + 1, -(-count // 2)))
    log_sizes = np.log(c) + log_left + log_right
    if not np.abs(log_sizes.real).max() <= _LARGEST_EXPONENT:
        raise ValueError("the samples of a ray overflow or underflow; rescale the amplitudes")
    # H = V_L C V_Kᵀ (eq. 5.9) and V_L = U T⁻¹, so the q by q middle factor has H's singular values.
    signal, triangle = np.linalg.qr(left)
    singular = svdvals(triangle * np.exp(log_sizes) @ np.linalg.qr(right)[1].T)
    shift = svdvals(signal[:-1])[-1]
    # Close rays of opposite sign cancel, and then σ_1(H) understates the rounding errors.
    scale = max(singular[0], np.exp(log_sizes.real.max()))
    if not min(singular[-1] / scale, shift) > _RESOLVED:
        raise UnresolvedRankError(
            "binary64 does not resolve σ_q(H) or σ_q(U₀): rays are too close or too weak"
        )
    nodes, margin = np.exp(-1j * z), singular[-1] * shift
    constant = 1.75 * condition_number(triangle) * (1 + np.abs(nodes).max()) / margin
    smallest = np.abs(nodes).min()
    gap = np.abs(nodes[:, None] - nodes)[np.triu_indices(len(z), 1)].min(initial=smallest)
    return EspritBound(*_in_range(constant, 2 * np.log(2) / smallest, min(margin / 5, gap / (2 * constant))))


class LipschitzConstants(NamedTuple):
    """‖ψ_z - ψ_w‖ ≤ constant·|z - w| in H¹(K), in the trace norm of the disk, and in the norm ∂K,+."""

    h1: float
    trace: float
    boundary: float


@np.errstate(all="ignore")
def lipschitz_constants(
    k: float, h: float, strip: float, area: float, perimeter: float
) -> LipschitzConstants:
    """How fast a plane wave changes with its angle, in three norms (Lemma 5.4, eqs. 5.18 to 5.20).

    Parameters
    ----------
    k : float
        The wavenumber.
    h : float
        The radius of a disk about the cell's centre that holds the cell.
    strip : float
        A bound on |Im z| for both angles.
    area, perimeter : float
        Those of the cell.
    """
    size, strip = disk_size(k, h), real_number("strip", strip)
    if strip < 0:
        raise ValueError(f"strip must not be negative, got {strip!r}")
    stretch = np.sqrt(np.cosh(2 * strip))
    slope = stretch * np.exp(size * np.sinh(strip))
    on_curve = slope * np.sqrt(k) * np.hypot(size, 1 + size * stretch)
    in_cell = np.sqrt(positive("area", area)) * k * slope * np.hypot(h, 1 + size * stretch)
    on_disk, on_boundary = on_curve * np.sqrt([2 * np.pi * h, positive("perimeter", perimeter)])
    return LipschitzConstants(*_in_range(in_cell, on_disk, on_boundary))


class PwdgConstants(NamedTuple):
    """C_face of eq. 5.22 and C_qo of eq. 5.26."""

    face: float
    quasi_optimality: float


@np.errstate(all="ignore")
def pwdg_constants(
    alpha: float = 0.5, beta: float = 0.5, delta: float = 0.5, *, dtn: ArrayLike = (), contrast: float = 1.0
) -> PwdgConstants:
    """The constants of the face inequality (eq. 5.22) and of quasi-optimality (eq. 5.26).

    C_face = max(1, 2α, 2β) and C_qo² = max(1 + 1/α, 1 + 1/β, 1/(δ(1-δ))), on every mesh and at every κ.
    A DtN boundary and a contrast raise C_face.

    Parameters
    ----------
    alpha, beta, delta : float
        The flux parameters.
    dtn : array_like, optional
        The multipliers of a DtN boundary, divided by κ.
    contrast : float, optional
        The largest ratio of the wavenumbers of neighbouring cells.
    """
    alpha, beta, delta = positive("alpha", alpha), positive("beta", beta), fraction("delta", delta)
    if real_number("contrast", contrast) < 1:
        raise ValueError(f"contrast is the larger wavenumber over the smaller, so at least 1; got {contrast}")
    ratios = finite_vector("dtn", dtn)
    # The larger eigenvalue of the form (1 + Im λ)|v|² + δ|f - λv|² in each mode.
    corner = 1 + ratios.imag + delta * np.abs(ratios) ** 2
    circle = (corner + delta) / 2 + np.hypot((corner - delta) / 2, delta * np.abs(ratios))
    face = circle.max(initial=max(1, (1 + contrast) * max(alpha, beta, 0.25)))
    continuity = max(1 + 1 / min(alpha, beta), 1 / (delta * (1 - delta)))
    return PwdgConstants(*_in_range(face, np.sqrt(continuity)))


class BridgeBounds(NamedTuple):
    """Bounds on the best approximation in H¹ and in the trace norm, and on the PWDG error in the DG norm."""

    h1: float
    trace: float
    dg: float


@np.errstate(all="ignore")
def bridge_bounds(
    lipschitz: Sequence[LipschitzConstants],
    amplitudes: Sequence[ArrayLike],
    angle_errors: Sequence[ArrayLike],
    pwdg: PwdgConstants,
    remainder: float = 0.0,
) -> BridgeBounds:
    """What errors in the angles of a field of rays can cost (Theorem 5.5 and Remark 5.6).

    With S(C) = (Σ_K C_K² ‖c_K‖² δ_K²)^½ and δ_K² = Σ_j |ẑ_Kj - z_Kj|², the bounds are S(C_H¹) (eq. 5.24),
    S(C_tr) (eq. 5.25) and C_qo (E_best + C_face^½ S(C_∂)) (eq. 5.27).

    Parameters
    ----------
    lipschitz : sequence
        For each cell, its `lipschitz_constants` on a strip that holds the true and the recovered angles.
    amplitudes : sequence of array_like
        For each cell, the c_Kj of its rays, with their phases at the cell's centre (eq. 5.23).
    angle_errors : sequence of array_like
        For each cell and ray, ẑ_Kj - z_Kj or a bound on its size. C_log C_E ‖E_K‖₂ gives eq. 5.28.
    pwdg : PwdgConstants
        The `pwdg_constants` of the fluxes.
    remainder : float, optional
        E_best: the error of the best DG+ approximation of what the field has beside its rays. It enters
        `dg` alone; the other two bounds are for the rays.
    """
    if not 1 <= len(lipschitz) == len(amplitudes) == len(angle_errors):
        raise ValueError("lipschitz, amplitudes and angle_errors need one entry for each cell")
    if real_number("remainder", remainder) < 0:
        raise ValueError(f"remainder is a norm, so it cannot be {remainder!r}")
    terms = []
    for cell, constants in enumerate(lipschitz):
        c = finite_vector("amplitudes", amplitudes[cell])
        errors = finite_vector("angle_errors", angle_errors[cell])
        if len(c) != len(errors):
            raise ValueError(f"cell {cell} has {len(c)} amplitudes but {len(errors)} angle errors")
        checked = [positive("a Lipschitz constant", constant) for constant in constants]
        terms.append(np.multiply(checked, math.hypot(*np.abs(c)) * math.hypot(*np.abs(errors))))
    h1, trace, boundary = np.hypot.reduce(terms, axis=0)
    face, quasi_optimality = (positive("a PWDG constant", constant) for constant in pwdg)
    bounds = h1, trace, quasi_optimality * (remainder + np.sqrt(face) * boundary)
    if not np.isfinite(bounds).all():
        raise ValueError("a bound is outside the range of binary64; the reference can give it")
    return BridgeBounds(*map(float, bounds))
