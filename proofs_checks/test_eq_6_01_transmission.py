"""Eqs. 6.1 and 6.2: the waves at a flat interface, on either side of the critical angle."""

import mpmath
import numpy as np
import sympy as sp

from proofs_checks.support.algebra import is_zero, x, y
from proofs_checks.support.draws import logarithmic, reals, sizes
from proofs_checks.support.exact import assert_close
from proofs_checks.support.routes import for_all

xi, eta_1, eta_2, R, T = sp.symbols("xi eta_1 eta_2 R T")
BELOW = sp.exp(sp.I * (xi * x + eta_1 * y)) + R * sp.exp(sp.I * (xi * x - eta_1 * y))
ABOVE = T * sp.exp(sp.I * (xi * x + eta_2 * y))
PRINTED = {R: (eta_1 - eta_2) / (eta_1 + eta_2), T: 2 * eta_1 / (eta_1 + eta_2)}


def test_continuity_of_value_and_flux_gives_the_printed_coefficients():
    jump = BELOW - ABOVE
    assert sp.solve([jump.subs(y, 0), jump.diff(y).subs(y, 0)], [R, T]) == PRINTED


def test_each_side_solves_its_helmholtz_equation():
    for u, normal in ((BELOW, eta_1), (ABOVE, eta_2)):
        assert sp.expand(u.diff(x, 2) + u.diff(y, 2) + (xi**2 + normal**2) * u) == 0


def test_the_transmitted_angle_has_the_right_direction_on_both_branches():
    """(cos z, sin z) = (ξ, η₂)/κ₂, with η₂ positive above the critical angle and +i times that below."""
    c = sp.Symbol("c", positive=True)
    assert (sp.cos(sp.acos(c)), sp.sin(sp.acos(c))) == (c, sp.sqrt(1 - c**2))
    below = sp.I * sp.acosh(1 + c)
    assert sp.cos(below) == 1 + c
    assert is_zero(sp.sin(below) - sp.I * sp.sqrt(c) * sp.sqrt(c + 2))


_jets = [
    sp.lambdify([xi, eta_1, eta_2, x, y], [u, u.diff(x), u.diff(y)], "mpmath")
    for u in (BELOW.subs(PRINTED), ABOVE.subs(PRINTED))
]


@for_all(
    (24.0, 2.0, 1.2),
    (24.0, 2.0, 0.5),
    k=sizes,
    contrast=logarithmic(0.3, 3),
    incidence=reals(0.02, np.pi - 0.02),
)
def test_the_computed_field_is_the_derived_one(route, k, contrast, incidence):
    field, k_upper = route.api.TransmissionField(k, k / contrast, incidence), mpmath.mpf(k / contrast)
    along, normal = k * mpmath.cos(incidence), k * mpmath.sin(incidence)
    transmitted = mpmath.sqrt(mpmath.mpc(k_upper**2 - along**2))
    # Near the critical angle, the square root magnifies a rounding by κ/η₂, and R and T by κ/|η₁ + η₂|.
    largest = max(k, k_upper)
    allowed = route.rounding(float(largest), float(largest**2 / abs(transmitted * (normal + transmitted))))
    for jet, point in zip(_jets, [(0.3, -0.4), (-0.2, 0.1)], strict=True):
        expected = jet(along, normal, transmitted, *point)
        assert_close([field(point), *field.gradient(point)], expected, [1, largest, largest], allowed)
