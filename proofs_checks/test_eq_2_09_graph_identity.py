"""Eqs. 2.9 and 2.10: -Im A(v, v) is the squared DG norm, so (K* - K)/2i is its Gram matrix.

The symbolic proof is face by face, for all traces. On each face -Im A(v, v) exceeds the norm by
-Im(v ∂ₙv̄) from either side, and those terms sum to zero over each ∂K.
"""

import numpy as np
import pytest
import sympy as sp

from proofs_checks.support.algebra import imaginary, is_zero, kappa, square, x, y
from proofs_checks.support.exact import assert_close, exact, outer_scale
from proofs_checks.support.fluxes import MULTIPLIER, SYMBOLIC, boundary_integrand, interior_integrand, trace
from proofs_checks.support.routes import for_all_fans
from proofs_checks.support.skeleton import Skeleton

alpha, beta, delta = SYMBOLIC
V, V_MINUS = trace("v"), trace("w")
v, dv = V
NORMS = {
    "Dirichlet": alpha * kappa * square(v),
    "Impedance": (1 - delta) * kappa * square(v) + delta / kappa * square(dv),
    "Neumann": beta / kappa * square(dv),
    "DtN": imaginary(MULTIPLIER) * square(v) + delta / kappa * square(dv - MULTIPLIER * v),
}


def outflow(cauchy):
    return imaginary(cauchy[0] * sp.conjugate(cauchy[1]))


def test_the_outflow_of_a_trefftz_function_has_no_divergence():
    """With v = a + ib, Im(v ∇v̄) = b∇a - a∇b."""
    a, b = sp.Function("a")(x, y), sp.Function("b")(x, y)
    divergence = sum((b * a.diff(t) - a * b.diff(t)).diff(t) for t in (x, y))
    helmholtz = {f.diff(y, 2): -f.diff(x, 2) - kappa**2 * f for f in (a, b)}
    assert sp.expand(divergence) != 0
    assert sp.expand(divergence.subs(helmholtz)) == 0


def test_on_an_interior_face():
    jump = V - V_MINUS
    norm = alpha * kappa * square(jump[0]) + beta / kappa * square(jump[1])
    form = interior_integrand(V, V_MINUS, V, V_MINUS)
    assert is_zero(-imaginary(form) - norm + outflow(V) - outflow(V_MINUS))


@pytest.mark.parametrize("kind", NORMS)
def test_on_a_boundary_face(kind):
    assert is_zero(-imaginary(boundary_integrand(kind, V, V)) - NORMS[kind] + outflow(V))


def test_the_printed_impedance_term_breaks_the_identity():
    """It lacks the outflow through Γ_A, so the outflows no longer cancel."""
    printed = boundary_integrand("Impedance", V, V) - v * sp.conjugate(dv)
    assert is_zero(-imaginary(printed) - NORMS["Impedance"])
    assert not is_zero(outflow(V))


@for_all_fans()
def test_the_graph_matrix_against_quadrature_of_the_norm(route, fan):
    skeleton, stiffness = Skeleton(fan, route.digits), exact(route.system(fan).matrix)
    scale = outer_scale(skeleton.graph_plus + skeleton.trace)[:-1, :-1]
    allowed = route.rounding(fan.phase, 1 + 1 / min(fan.fluxes))
    assert_close((np.conj(stiffness.T) - stiffness) / 2j, skeleton.graph[:-1, :-1], scale, allowed)
