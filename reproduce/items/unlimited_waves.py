"""Table 6's plane waves in arbitrary precision and with no rank threshold, locally and globally."""

import math
from fractions import Fraction
from typing import Any

import mpmath

from trefftz_verified import reference as ref
from trefftz_verified.reference.enclosure import enclosed_trace_error
from trefftz_verified.reference.precision import working
from trefftz_verified.reference.solver import solve_tied

K, SECTORS, DTN_MODES = 16, 8, 70
INNER, OUTER, CENTRE_RADIUS, TRACE_RADIUS = "0.5", 1, "0.75", "0.44"
_ENCLOSURE_DPS = 50
"""The tails are cut at 1e-50, and the smallest squared error is near 1e-24."""


def digits_lost(p: int) -> int:
    """The decimal digits of the condition number of p waves' trace Gram matrix (Theorem T2)."""
    spectrum = ref.plane_wave_spectrum(K, TRACE_RADIUS, p, dps=15)
    return int(mpmath.ceil(mpmath.log10(max(spectrum) / min(spectrum))))


def local_error(p: int, threshold: str | None = None) -> tuple[float, float]:
    """The relative trace error of the best approximation of H₀(κ|x|) by p waves on the eight disks.

    It comes with a radius that is proved: the true value is within that fraction of the returned one.
    """
    turns = [Fraction(2 * sector + 1, 2 * SECTORS) for sector in range(SECTORS)]
    ball = enclosed_trace_error(K, TRACE_RADIUS, CENTRE_RADIUS, turns, p, threshold, dps=_ENCLOSURE_DPS)
    value = float(ball)
    with working(_ENCLOSURE_DPS):
        return value, math.nextafter(float(abs(ball / value - 1).upper()), math.inf)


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
