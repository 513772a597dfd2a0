"""Eqs. 1.5 and 1.6: for every complex angle, ψ_z is a Trefftz function, and it factors into two."""

import numpy as np
import sympy as sp
from flint import acb

from proofs_checks.support.algebra import is_zero, kappa, plane_wave, x, y
from proofs_checks.support.draws import LARGEST, MIDDLING, RAYS, Space, angle_sets, disks, turns
from proofs_checks.support.exact import assert_close, exact
from proofs_checks.support.routes import for_all

z = sp.Symbol("z")
theta, eta = sp.symbols("theta eta", real=True)
ALONG, ACROSS = sp.Matrix([sp.cos(theta), sp.sin(theta)]), sp.Matrix([-sp.sin(theta), sp.cos(theta)])
EXPONENT = kappa * (sp.I * sp.cosh(eta) * ALONG - sp.sinh(eta) * ACROSS).dot([x, y])  # eq. 1.6


def direction(angle):
    return sp.Matrix([sp.cos(angle), sp.sin(angle)])


def test_the_direction_has_unit_square_but_not_unit_length():
    d = direction(theta + sp.I * eta)
    assert is_zero(d.dot(d) - 1)
    assert is_zero(d.dot(d.conjugate()) - sp.cosh(2 * eta))


def test_the_helmholtz_equation():
    wave = plane_wave(z)
    assert is_zero(sp.expand((wave.diff(x, 2) + wave.diff(y, 2)) / wave) + kappa**2)


def test_the_evanescent_factorisation():
    d = direction(theta + sp.I * eta)
    assert is_zero(d - sp.cosh(eta) * ALONG - sp.I * sp.sinh(eta) * ACROSS)
    assert is_zero(plane_wave(theta + sp.I * eta).exp - EXPONENT)


_factored = sp.lambdify(
    [kappa, theta, eta, x, y],
    [EXPONENT, EXPONENT.diff(x), EXPONENT.diff(y)],
    [{name: getattr(acb, name) for name in ("cos", "sin", "cosh", "sinh")}],
)


@for_all(
    (MIDDLING, RAYS.angles, 1.0), (LARGEST, RAYS.angles, -2.5), disk=disks, angles=angle_sets(), bearing=turns
)
def test_the_computed_wave_is_the_factored_one(route, disk, angles, bearing):
    point = disk.h * np.cos(bearing), disk.h * np.sin(bearing)
    for angle in route.admit(disk, Space(angles)).angles:
        exponent, *slopes = _factored(*exact([disk.k, angle.real, angle.imag, *point]))
        wave, field = exponent.exp(), route.api.RayField(disk.k, [angle])
        allowed = route.rounding(disk.phase([angle]))
        assert_close([field(point)], [wave], wave, allowed)
        assert_close(field.gradient(point), exact(slopes) * wave, np.abs(exact(slopes)).sum() * wave, allowed)
