"""ESPRIT: the complex angles of γ_m = Σ c_j e^{-imz_j} from consecutive samples."""

from collections.abc import Sequence
from dataclasses import dataclass

import mpmath
import numpy as np

from . import dense
from .dense import column, to_list, to_matrix
from .precision import DPS, Number, integer, precise, real, tolerance, vector
from .trace import exponentials


class UnresolvedRank(ValueError):
    """The samples do not determine that many exponentials."""


@dataclass(frozen=True)
class Esprit:
    """Angles with real part in (-π, π], in ascending order, and the amplitudes of Σ c_j e^{-irz_j}, r ≥ 0.

    `hankel_condition` is κ_H = σ₁(H)/σ_q(H), `shift_condition` is κ₂(U₀), and `residual` is the misfit of
    the exponential sum relative to the norm of the samples.
    """

    angles: list[Number]
    amplitudes: list[Number]
    singular_values: list[Number]
    hankel_condition: Number
    shift_condition: Number
    residual: Number


def principal(z: Number) -> Number:
    """The same direction, with real part in (-π, π]."""
    return z - 2 * mpmath.pi * mpmath.ceil((z.real - mpmath.pi) / (2 * mpmath.pi))


@precise
def esprit(
    samples: Sequence[Number], rank: int | None = None, *, floor: Number | None = None, dps: int = DPS
) -> Esprit:
    """z_j = i Log ζ_j, for the eigenvalues ζ_j of S = U₀⁺U₁; U spans the dominant columns of H = (γ_{r+s}).

    `floor` is the relative accuracy of the samples, 10^-dps by default. A singular value under it is
    noise: a `rank` that needs one is refused, and without a `rank` all those above it are used. As 2q
    samples always fit q exponentials, that rank is inferred only if the angles come out real.
    """
    gamma = column(vector(samples, "a sample"))
    count = len(gamma)
    rows, largest = count // 2 + 1, count // 2  # L = ⌈(N + 1)/2⌉, and q ≤ min(L - 1, K)
    if count < 2:
        raise UnresolvedRank(f"ESPRIT needs at least two samples, got {count}")
    hankel = np.hstack([gamma[s : s + rows] for s in range(count - rows + 1)])
    left, values, _ = mpmath.svd_c(to_matrix(hankel))
    sigma = list(values)
    noise = tolerance() if floor is None else real(floor, "floor")
    resolved = sum(s > noise * sigma[0] for s in sigma)
    q = resolved if rank is None else integer(rank, "rank")
    if not 1 <= q <= largest:
        raise UnresolvedRank(f"{count} samples admit a rank from 1 to {largest}, got {q}")
    if q > resolved:
        raise UnresolvedRank(
            f"only {resolved} singular values lie above the floor, so rank {q} is unresolved"
        )

    signal = np.hstack([column(left[:, j]) for j in range(q)])
    shift, _ = dense.least_squares(signal[:-1], signal[1:])
    nodes = to_list(shift) if q == 1 else mpmath.eig(to_matrix(shift), right=False)
    if min(map(abs, nodes)) <= tolerance():
        raise UnresolvedRank("a recovered node is zero, which is no plane wave")
    angles = sorted((principal(1j * mpmath.log(node)) for node in nodes), key=lambda z: (z.real, z.imag))
    explained = min(10 * noise * sigma[0] / sigma[q - 1], mpmath.mpf("1e-5"))
    if rank is None and 2 * q == count and max(abs(z.imag) for z in angles) > explained:
        raise UnresolvedRank(f"no singular value lies under the floor, so {count} samples show no rank")
    amplitudes, misfit = dense.least_squares(exponentials(range(count), angles), gamma)
    return Esprit(
        angles,
        to_list(amplitudes),
        sigma,
        sigma[0] / sigma[q - 1],
        dense.condition(signal[:-1]),
        dense.norm(misfit) / dense.norm(gamma),
    )
