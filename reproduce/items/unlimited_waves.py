"""Table 6's plane waves in arbitrary precision and with no rank threshold, locally and globally."""

from collections import defaultdict
from typing import Any

import mpmath

from trefftz_verified import reference as ref
from trefftz_verified.reference.precision import working
from trefftz_verified.reference.solver import solve_tied
from trefftz_verified.reference.special import hankel

K, SECTORS, DTN_MODES = 16, 8, 70
INNER, OUTER, CENTRE_RADIUS, TRACE_RADIUS = "0.5", 1, "0.75", "0.44"


def digits_lost(p: int) -> int:
    """The decimal digits of the condition number of p waves' trace Gram matrix (Theorem T2)."""
    spectrum = ref.plane_wave_spectrum(K, TRACE_RADIUS, p, dps=15)
    return int(mpmath.ceil(mpmath.log10(max(spectrum) / min(spectrum))))


def _mass(members: list[tuple[Any, Any]]) -> Any:
    return sum(weight for weight, _ in members)


def local_error(p: int, last_mode: int, dps: int, rank: int | None = None) -> Any:
    """The relative trace error of the best approximation of H₀(κ|x|) by p waves on the eight disks.

    By Graf's theorem the field about the centre c has a_m = H_m(κ|c|) e^{-im(θ_c + π)}. Equispaced waves
    span the sequences γ_m of period p, so Theorem T3's minimum is, in each residue class, the variance of
    γ_m = i^-m a_m under the weights τ_m². Each class is one eigenvector of the Gram matrix (T2), and
    with a `rank` only that many of the heaviest are fitted.
    """
    modes = range(-last_mode, last_mode + 1)
    with working(dps):
        weights = [tau**2 for tau in ref.trace_weights(K, TRACE_RADIUS, modes, dps=dps)]
        radial = [hankel(m, K * mpmath.mpf(CENTRE_RADIUS)) for m in modes]
        error = size = 0
        for sector in range(SECTORS):
            turn = mpmath.mpf(2 * sector + 1) / SECTORS + 1.5  # (θ_c + π + π/2) / π
            classes = defaultdict(list)
            for m, weight, value in zip(modes, weights, radial, strict=True):
                classes[m % p].append((weight, value * mpmath.expjpi(-m * turn)))
            for place, members in enumerate(sorted(classes.values(), key=_mass, reverse=True)):
                mean = mpmath.fdot(members) / _mass(members) if place < (rank or p) else 0
                error += sum(weight * abs(gamma - mean) ** 2 for weight, gamma in members)
                size += sum(weight * abs(gamma) ** 2 for weight, gamma in members)
        return mpmath.sqrt(error / size)


def global_error(p: int, order: int, dps: int, mirrored: bool = True) -> Any:
    """The relative L² error of Table 6's PWDG problem, with `order` Gauss nodes on each edge.

    The reflection y → -y maps the mesh, the data and the directions to themselves, so the solution is
    even. `mirrored` gives wave j of sector s and wave -j of sector 7 - s one unknown, which saves time.
    """
    source = ref.PointSource(K)
    cells = ref.annulus(INNER, OUTER, SECTORS, K, dps=dps)
    problem = ref.Problem(cells, {"inner": ref.Dirichlet(source), "outer": ref.DtN(DTN_MODES)})
    space = ref.Space(ref.equispaced_angles(p, dps=dps))
    if mirrored:
        upper = [[sector * p + j for j in range(p)] for sector in range(SECTORS // 2)]
        lower = [[own[-j] for j in range(p)] for own in reversed(upper)]
        solution = solve_tied(problem, space, upper + lower, order=order, dps=dps)
    else:
        solution = ref.solve(problem, space, order=order, dps=dps)
    return solution.relative_error(source, order=order, dps=dps)
