"""Eq. 3.3: every φ_m = J_m(κρ) e^{imψ} is a Trefftz function. Its gradient is made of φ_{m-1} and φ_{m+1}."""

import mpmath
import numpy as np
import sympy as sp
from hypothesis import strategies as st

import trefftz_verified as tv
from proofs_checks.support.algebra import kappa
from proofs_checks.support.draws import LARGEST, MIDDLING, SMALLEST, disks, turns
from proofs_checks.support.exact import assert_close, exact
from proofs_checks.support.routes import BINARY64, for_all
from trefftz_verified import reference as ref
from trefftz_verified.waves.hybrid_family import HybridFamily

m = sp.Symbol("m", integer=True)
rho, psi = sp.symbols("rho psi", positive=True)


def mode(order):
    return sp.besselj(order, kappa * rho) * sp.exp(sp.I * order * psi)


def reduced(expression):
    """In terms of J_m and J_{m-1} alone, by the three-term recurrence."""
    t = kappa * rho
    for order, step in ((m + 2, -1), (m + 1, -1), (m - 2, 1)):
        nearer = 2 * (order + step) / t * sp.besselj(order + step, t) - sp.besselj(order + 2 * step, t)
        expression = expression.subs(sp.besselj(order, t), nearer)
    return sp.expand(expression)


def test_the_helmholtz_equation_for_all_orders():
    u = mode(m)
    assert reduced(u.diff(rho, 2) + u.diff(rho) / rho + u.diff(psi, 2) / rho**2 + kappa**2 * u) == 0


def test_the_ladder_relations_for_all_orders():
    """(∂x ± i∂y) φ_m = ∓κ φ_{m±1}, from which both routes take the gradient."""
    for sign in (1, -1):
        derivative = sp.exp(sign * sp.I * psi) * (mode(m).diff(rho) + sign * sp.I * mode(m).diff(psi) / rho)
        assert reduced(derivative + sign * kappa * mode(m + sign)) == 0


def computed_jet(route, disk, order, point):
    """(φ_m, κ⁻¹∇φ_m) as the solver evaluates them."""
    if route is BINARY64:
        family, only = HybridFamily([tv.Hybrid(modes=[order])], np.array([disk.size])), np.array([0])
        w = np.full((1, 2), disk.k * complex(*point))
        return (family.rows(only, w, np.array([[1, 1j]])) * family.scales(only))[0, 1:, 0]
    arguments = disk.k, (0, 0), ref.Space(modes=[order]), point
    return [*ref.basis_values(*arguments), *(slope / disk.k for slope in ref.basis_gradients(*arguments)[0])]


@for_all(
    (SMALLEST, 30, 1.0),
    (MIDDLING, -3, -2.0),
    (LARGEST, 2, 0.4),
    disk=disks,
    order=st.integers(-40, 40),
    bearing=turns,
)
def test_the_computed_mode_and_its_gradient(route, disk, order, bearing):
    point = disk.h * np.cos(bearing), disk.h * np.sin(bearing)
    w = disk.k * mpmath.mpc(*point)
    below, here, above = (mpmath.besselj(n, abs(w)) * (w / abs(w)) ** n for n in range(order - 1, order + 2))
    expected = exact([here, (below - above) / 2, 1j * (below + above) / 2])
    allowed = route.rounding(disk.phase(modes=[order]))
    assert_close(computed_jet(route, disk, order, point), expected, np.abs(expected).sum(), allowed)
