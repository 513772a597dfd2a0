"""Eq. 3.8: ψ_z = Σ i^m e^{-imz} φ_m, so the phase-corrected modal sequence of a wave is e^{-imz}."""

import numpy as np
import sympy as sp

from proofs_checks.support.algebra import is_zero, kappa, plane_wave, x, y
from proofs_checks.support.disk import ray_sequence, weights, window
from proofs_checks.support.draws import MIDDLING, RAYS, SMALLEST, disks, ray_fields
from proofs_checks.support.exact import assert_close, exact
from proofs_checks.support.routes import BINARY64, for_all

r, t = sp.symbols("r t", positive=True)


def test_the_wave_is_the_generating_function_at_t_equal_to_i_exp_i_psi_minus_z():
    z, psi = sp.symbols("z psi")
    exponent = plane_wave(z).exp.subs({x: r * sp.cos(psi) / kappa, y: r * sp.sin(psi) / kappa})
    assert is_zero(exponent - (r * (t - 1 / t) / 2).subs(t, sp.I * sp.exp(sp.I * (psi - z))))


def test_the_coefficient_of_each_power_is_a_bessel_function():
    """For every m ≥ 0: t^m in e^{rt/2} e^{-r/2t} is a series whose terms are those that define J_m."""
    m, j = sp.symbols("m j", integer=True, nonnegative=True)
    term = (r / 2) ** (m + j) / sp.factorial(m + j) * (-r / 2) ** j / sp.factorial(j)
    assert sp.simplify(term.subs(j, j + 1) / term + r**2 / (4 * (j + 1) * (m + j + 1))) == 0
    series = term.subs(j, 0) * sp.hyper([], [m + 1], -(r**2) / 4)  # the series with that ratio of terms
    assert sp.simplify(sp.hyperexpand(series) - sp.besselj(m, r)) == 0


def test_negative_orders_follow_by_symmetry():
    m = sp.Symbol("m", integer=True, positive=True)
    assert is_zero((t - 1 / t).subs(t, -1 / t) - (t - 1 / t))
    assert is_zero(sp.besselj(-m, r) - (-1) ** -m * sp.besselj(m, r))


@for_all((SMALLEST, RAYS), (MIDDLING, RAYS), share=0.3, disk=disks, rays=ray_fields(most=2))
def test_the_computed_sequence_of_a_ray_field(route, disk, rays):
    """Eq. 5.4, on the modes that propagate. The error is judged after weighting by τ_m (Remark 3.3)."""
    rays = route.admit(disk, rays)
    modes, low = (
        window(disk, rays.angles, digits=route.digits),
        range(-int(disk.size) - 2, int(disk.size) + 3),
    )
    b = route.modal_data(route.api.RayField(disk.k, *rays), disk, (0, 0), modes if route is BINARY64 else low)
    if route is BINARY64:
        gamma = route.data(disk, modes, b).sequence(low)
    else:
        gamma = list(route.data(disk, low, b).sequence().values())
    peaks = np.exp(exact([disk.size * abs(np.sinh(z.imag)) + abs(z.imag) for z in rays.angles]))
    size = (peaks * np.abs(rays.amplitudes)).sum() * (4 * np.pi * disk.size) ** 0.5  # at least ‖u‖_tr
    assert_close(
        gamma, ray_sequence(rays, low), size / weights(disk, low), route.rounding(disk.phase(rays.angles))
    )
