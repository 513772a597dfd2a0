"""ESPRIT: the complex angles of γ_m = Σ_j c_j e^{-imz_j} from consecutive samples (Theorem 5.1)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import hankel

from .._arrays import EPS, condition_number
from .._checks import Array, finite_vector, fraction, integer
from .._memory import TooLargeError, require_memory
from .truncated import dominant_space

LONG_WINDOW = 500
"""Past this many samples, only the dominant part of the SVD is computed, if the rays are few."""
MAX_DENSE_SAMPLES = 8001
"""The whole SVD of a longer window would take many minutes."""
MAX_SAMPLES = 1_000_001
_REAL_ANGLE = 1e-5
"""Noise spreads its nodes over a wide band round the unit circle, and all but never comes this close."""


class UnresolvedRankError(ValueError):
    """The samples do not determine as many rays as were asked for."""


@dataclass(frozen=True)
class Rays:
    """What ESPRIT recovered, ordered by the real part of the angle, which lies in (-π, π].

    `nodes` are ζ_j = e^{-iz_j}. `residual` is the relative misfit of the model to the samples: only it
    tells whether the rank is adequate. `hankel_condition` is κ_H = σ_1(H)/σ_q(H), and
    `shift_condition` is κ_sh = κ₂(U₀). For a window of over 500 samples with few rays,
    `singular_values` holds just the leading ones, and those past the rank are lower bounds.
    """

    angles: Array
    nodes: Array
    amplitudes: Array
    residual: float
    singular_values: Array
    hankel_condition: float
    shift_condition: float

    @property
    def rank(self) -> int:
        """The number of rays."""
        return len(self.angles)


def signal_space(samples: Array) -> tuple[Array, Array]:
    """Left singular vectors and singular values of the balanced Hankel matrix, L = ⌈(N+1)/2⌉ (eq. 5.5)."""
    rows = len(samples) // 2 + 1
    require_memory(100 * rows**2, f"the SVD for {len(samples)} samples")
    left, singular, _ = np.linalg.svd(hankel(samples[:rows], samples[rows - 1 :]), full_matrices=False)
    return left, singular


def _leading_space(samples: Array, rank: int | None, floor: float) -> tuple[Array, Array]:
    if len(samples) > LONG_WINDOW and (found := dominant_space(samples, rank, floor)) is not None:
        return found
    if len(samples) > MAX_DENSE_SAMPLES:
        raise TooLargeError(
            f"these {len(samples)} samples are not a few rays that stand clear of the rest, and the limit "
            f"for any others is {MAX_DENSE_SAMPLES}; give a lower rank, a higher floor or a shorter window"
        )
    return signal_space(samples)


def shift_nodes(signal: Array) -> Array:
    """The eigenvalues of S = U₀⁺U₁ (eq. 5.6)."""
    return np.linalg.eigvals(np.linalg.lstsq(signal[:-1], signal[1:], rcond=None)[0])


def _are_real_rays(signal: Array, singular: Array, floor: float) -> bool:
    """Any 2q numbers are a sum of q exponentials; only |ζ_j| = 1 tells that sum from fitted noise.

    An error of `floor` in the data moves a node by about floor·κ_H.
    """
    allowed = min(10 * max(floor, EPS) * singular[0] / singular[-1], _REAL_ANGLE)
    return bool((np.abs(np.abs(shift_nodes(signal)) - 1) <= allowed).all())


def _fit_amplitudes(samples: Array, angles: Array, first: int) -> tuple[Array, float]:
    """Each exponential is scaled to peak at one in the window, so that none overflows."""
    m = np.arange(len(samples))[:, None]
    peak = np.where(angles.imag > 0, len(samples) - 1, 0)
    columns = np.exp(-1j * (m - peak) * angles)
    scaled = np.linalg.lstsq(columns, samples, rcond=None)[0]
    residual = np.linalg.norm(samples - columns @ scaled) / np.linalg.norm(samples)
    with np.errstate(over="ignore", invalid="ignore"):
        amplitudes = scaled * np.exp(1j * (first + peak) * angles)
    if not np.isfinite(amplitudes).all():
        raise ValueError(f"the amplitudes at m = 0 overflow when the window starts at first={first}")
    return amplitudes, float(residual)


def esprit(samples: ArrayLike, rank: int | None = None, *, floor: float = 1e-13, first: int = 0) -> Rays:
    """Recover z_j = i Log ζ_j from the samples γ_first, γ_first+1, … (Theorem 5.1).

    A rank that is below the floor, or that the window is too short for (q ≤ N/2, which for odd N is
    (N-1)/2), raises UnresolvedRankError.

    Parameters
    ----------
    samples : array_like
        N consecutive γ_m = Σ_j c_j e^{-imz_j}. The limit is 8001 samples, or 1 000 001 for few rays.
    rank : int, optional
        The number of rays. By default it is the number of singular values above floor·σ_1, and one must
        fall below to show it, unless the samples are exactly N/2 real rays.
    floor : float, optional
        The relative accuracy of the samples.
    first : int, optional
        The m of the first sample. It sets the phases of the amplitudes.
    """
    gamma, floor = finite_vector("samples", samples), fraction("floor", floor)
    if len(gamma) > MAX_SAMPLES:
        raise TooLargeError(f"{len(gamma)} samples are above the limit of {MAX_SAMPLES}")
    first, most = integer("first", first, -(10**9)), len(gamma) // 2
    if (1 if rank is None else integer("rank", rank, 1)) > most:
        raise UnresolvedRankError(
            f"rank {rank or 1} is inadmissible: {len(gamma)} samples allow at most {most}"
        )
    scale = np.abs(gamma).max()
    if scale == 0:
        raise UnresolvedRankError("the samples are all zero")
    left, singular = _leading_space(gamma / scale, rank, floor)
    resolved = int((singular > floor * singular[0]).sum())
    no_gap = 2 * resolved >= len(gamma)
    if rank is None and no_gap and (len(gamma) % 2 or not _are_real_rays(left, singular, floor)):
        raise UnresolvedRankError(
            f"no singular value falls below the data floor {floor:g}, so the rank cannot be read off; "
            "give a rank, a higher floor or more samples"
        )
    rank = rank or resolved
    if rank > resolved:
        raise UnresolvedRankError(
            f"rank {rank} is unresolved: only {resolved} singular values lie above the data floor {floor:g}"
        )
    nodes = shift_nodes(left[:, :rank])
    if (np.abs(nodes) <= EPS).any():
        raise UnresolvedRankError(f"the samples are not a sum of {rank} exponentials: a node is zero")
    angles = 1j * np.log(nodes)
    angles.real[angles.real == -np.pi] = np.pi
    order = np.argsort(angles)
    amplitudes, residual = _fit_amplitudes(gamma / scale, angles[order], first)
    return Rays(
        angles[order],
        nodes[order],
        scale * amplitudes,
        residual,
        scale * singular,
        float(singular[0] / singular[rank - 1]),
        condition_number(left[:-1, :rank]),
    )
