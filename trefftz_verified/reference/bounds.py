"""The explicit constants of Theorem 5.2, Lemma 5.4 and eqs. 5.22 and 5.26, and the bounds of Theorem 5.5."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import mpmath

from .directions import UnresolvedRank
from .precision import DPS, Number, integer, positive, precise, real, tolerance, vector, within_limit


@dataclass(frozen=True)
class EspritBound:
    """C_E and C_log, valid while |E|₂ < `radius`."""

    node_constant: Number
    log_constant: Number
    radius: Number


@precise
def esprit_bound(
    angles: Sequence[Number], amplitudes: Sequence[Number], count: int, *, dps: int = DPS
) -> EspritBound:
    """Theorem 5.2 for the `count` samples γ_r = Σ c_j e^{-irz_j}, by the SVD of their Hankel matrix."""
    nodes = [mpmath.exp(-1j * z) for z in vector(angles, "an angle")]
    c, q = vector(amplitudes, "an amplitude"), len(nodes)
    rows = within_limit(integer(count, "count"), "count") // 2 + 1
    if len(c) != q or not all(c):
        raise ValueError(f"{q} angles need as many amplitudes, none of them zero")
    if not 1 <= q < rows:
        raise UnresolvedRank(f"{count} samples admit a rank from 1 to {rows - 1}, got {q}")
    gamma = [mpmath.fdot(c, [node**r for node in nodes]) for r in range(count)]
    left, sigma, _ = mpmath.svd_c(mpmath.matrix([gamma[r : r + count - rows + 1] for r in range(rows)]))
    shift = min(mpmath.svd_c(left[: rows - 1, :q], compute_uv=False))
    # The samples are rounded relative to their terms, which may cancel.
    terms = max(abs(a) * max(1, abs(node)) ** (count - 1) for a, node in zip(c, nodes, strict=True))
    if sigma[q - 1] <= tolerance() * max(sigma[0], terms) or shift <= tolerance():
        raise UnresolvedRank(f"rank {q} is unresolved: the rays are too close or too weak")
    # U = V_L T with orthonormal U, so κ₂(T) = κ₂(V_L). The columns of V_L are scaled to unit length.
    columns = [[node**r for r in range(rows)] for node in nodes]
    unit = mpmath.matrix([[entry / mpmath.norm(column) for entry in column] for column in columns])
    spread = mpmath.svd_c(unit.T, compute_uv=False)

    moduli = [abs(node) for node in nodes]
    constant = 7 * max(spread) / min(spread) * (1 + max(moduli)) / (4 * sigma[q - 1] * shift)
    distances = moduli + [abs(a - b) for a, b in itertools.combinations(nodes, 2)]
    radius = min(sigma[q - 1] * shift / 5, min(distances) / (2 * constant))
    return EspritBound(constant, mpmath.log(4) / min(moduli), radius)


@dataclass(frozen=True)
class LipschitzConstants:
    """C_{H¹,K}, C_{tr,K} and C_{∂,K}."""

    h1: Number
    trace: Number
    boundary: Number


@precise
def lipschitz_constants(
    k: Number, h: Number, strip: Number, area: Number, perimeter: Number, *, dps: int = DPS
) -> LipschitzConstants:
    """Eqs. 5.18 to 5.20 as printed."""
    k, h, eta = positive(k, "k"), positive(h, "h"), real(strip, "strip")
    if eta < 0:
        raise ValueError(f"strip must not be negative, got {strip!r}")
    d, e = mpmath.sqrt(mpmath.cosh(2 * eta)), mpmath.exp(k * h * mpmath.sinh(eta))
    per_length = k * d**2 * e**2 * ((k * h) ** 2 + (1 + k * h * d) ** 2)
    return LipschitzConstants(
        mpmath.sqrt(positive(area, "area")) * k * d * e * mpmath.sqrt(h**2 + (1 + k * h * d) ** 2),
        mpmath.sqrt(2 * mpmath.pi * h * per_length),
        mpmath.sqrt(positive(perimeter, "perimeter") * per_length),
    )


@dataclass(frozen=True)
class PwdgConstants:
    """C_face and C_qo."""

    face: Number
    quasi_optimality: Number


@precise
def pwdg_constants(
    alpha: Number = "0.5",
    beta: Number = "0.5",
    delta: Number = "0.5",
    *,
    dtn: Sequence[Number] = (),
    contrast: Number = 1,
    dps: int = DPS,
) -> PwdgConstants:
    """The largest constants over every kind of face. `dtn` holds the DtN multipliers divided by κ."""
    alpha, beta, delta = positive(alpha, "alpha"), positive(beta, "beta"), positive(delta, "delta")
    contrast = real(contrast, "contrast")
    if delta >= 1 or contrast < 1:
        raise ValueError(f"delta must be below 1 and contrast at least 1, got {delta} and {contrast}")
    # The DG+ norm on each kind of face, as a Hermitian form in the dimensionless traces.
    mean, jump = mpmath.matrix([[0.5, 0.5]]), mpmath.matrix([[1, -1]])
    forms = [(weight * jump.H * jump + mean.H * mean) * (1 + contrast) / 2 for weight in (alpha, beta)]
    forms += [mpmath.diag(weights) for weights in ([alpha, 1], [1, beta], [1 - delta, delta])]
    for ratio in vector(dtn, "a DtN multiplier"):
        residual = mpmath.matrix([[-ratio, 1]])
        forms.append(mpmath.diag([1 + ratio.imag, 0]) + delta * (residual.H * residual))
    continuity = [1 + 1 / alpha, 1 + 1 / beta, 1 + 1 / delta, 1 / delta + 1 / (1 - delta)]
    return PwdgConstants(
        max(max(mpmath.eighe(form, eigvals_only=True)) for form in forms), mpmath.sqrt(max(continuity))
    )


@dataclass(frozen=True)
class BridgeBounds:
    """The right sides of eqs. 5.24, 5.25 and 5.27."""

    h1: Number
    trace: Number
    dg: Number


@precise
def bridge_bounds(
    lipschitz: Sequence[LipschitzConstants],
    amplitudes: Sequence[Sequence[Number]],
    angle_errors: Sequence[Sequence[Number]],
    pwdg: PwdgConstants,
    remainder: Number = 0,
    *,
    dps: int = DPS,
) -> BridgeBounds:
    """Theorem 5.5 as printed, with one entry for each cell. `remainder` is E_best of Remark 5.6."""
    if not 1 <= len(lipschitz) == len(amplitudes) == len(angle_errors):
        raise ValueError("lipschitz, amplitudes and angle_errors need one entry for each cell")
    if (best := real(remainder, "remainder")) < 0:
        raise ValueError(f"remainder is a norm, so it cannot be {remainder!r}")
    weights = []
    for c, errors in zip(amplitudes, angle_errors, strict=True):
        if len(c) != len(errors):
            raise ValueError(f"a cell has {len(c)} amplitudes but {len(errors)} angle errors")
        pairs = itertools.product(vector(c, "an amplitude"), vector(errors, "an angle error"))
        weights.append(mpmath.fsum(abs(a * error) ** 2 for a, error in pairs))  # |c_K|² δ_K²

    def total(name: str) -> Number:
        squares = [positive(getattr(cell, name), "a Lipschitz constant") ** 2 for cell in lipschitz]
        return mpmath.fdot(squares, weights)

    dg = positive(pwdg.quasi_optimality, "C_qo") * (
        best + mpmath.sqrt(positive(pwdg.face, "C_face") * total("boundary"))
    )
    return BridgeBounds(mpmath.sqrt(total("h1")), mpmath.sqrt(total("trace")), dg)
