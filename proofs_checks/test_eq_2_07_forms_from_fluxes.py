"""Eqs. 2.7, 2.8 and 2.13: the forms that the fluxes give. The printed impedance term is not among them.

The symbolic proofs hold for all traces, wavenumbers and flux parameters.
"""

import numpy as np
import pytest
import sympy as sp

import trefftz_verified as tv
from proofs_checks.support.algebra import is_zero, kappa, rational, x, y
from proofs_checks.support.exact import assert_close, outer_scale
from proofs_checks.support.fan import COARSE
from proofs_checks.support.fluxes import (
    IK,
    LOCAL,
    MULTIPLIER,
    SYMBOLIC,
    boundary_integrand,
    green,
    interior_integrand,
    sigma,
    trace,
)
from proofs_checks.support.routes import for_all_fans
from proofs_checks.support.skeleton import Skeleton
from trefftz_verified.dg.fluxes import interior_flux

alpha, beta, delta = SYMBOLIC
U, V, U_MINUS, V_MINUS, g = trace("u"), trace("v"), trace("p"), trace("q"), sp.Symbol("g")
(u, du), (v, dv) = U, V.conjugate()

PRINTED_IMPEDANCE = -delta * (du * v + u * dv) - sp.I * (1 - delta) * kappa * u * v + delta / IK * du * dv
MAPPED, MAPPED_TEST = MULTIPLIER * u, sp.conjugate(MULTIPLIER) * v
FORMS = {
    "Dirichlet": -du * v - alpha * IK * u * v,
    "Impedance": PRINTED_IMPEDANCE + u * dv,  # so -δ u ∂ₙv̄ becomes +(1 - δ) u ∂ₙv̄
    "DtN": u * dv - MAPPED * v + delta / IK * (du - MAPPED) * (dv - MAPPED_TEST),
}
LOADS = {"Dirichlet": -g * (dv + alpha * IK * v), "Impedance": (1 - delta) * g * v + delta / IK * g * dv}


def test_the_first_order_system_is_the_helmholtz_equation():
    """Eq. 2.2."""
    field = sp.Function("u")(x, y)
    divergence = sum(sigma(field.diff(t), IK).diff(t) for t in (x, y))
    assert (
        sp.expand(-IK * (divergence + IK * field) - field.diff(x, 2) - field.diff(y, 2)) == kappa**2 * field
    )


def test_the_interior_terms_are_as_printed():
    mean, jump, (jump_v, jump_dv) = (U + U_MINUS) / 2, U - U_MINUS, (V - V_MINUS).conjugate()
    printed = (
        mean[0] * jump_dv - mean[1] * jump_v - alpha * IK * jump[0] * jump_v + beta / IK * jump[1] * jump_dv
    )
    assert is_zero(interior_integrand(U, U_MINUS, V, V_MINUS) - printed)


@pytest.mark.parametrize("kind", FORMS)
def test_the_boundary_terms(kind):
    assert is_zero(boundary_integrand(kind, U, V) - FORMS[kind])


@pytest.mark.parametrize("kind", LOADS)
def test_the_loads_are_as_printed(kind):
    assert is_zero(boundary_integrand(kind, U, V, g) - FORMS[kind] + LOADS[kind])


def test_the_printed_impedance_term_is_inconsistent():
    """An exact solution must leave only Green's term u ∂ₙv̄ - ∂ₙu v̄, which sums to zero over ∂K."""
    load = LOADS["Impedance"].subs(g, du - IK * u)
    assert is_zero(FORMS["Impedance"] - load - green(U, V))
    assert sp.expand(PRINTED_IMPEDANCE - load - green(U, V)) == -u * dv


@pytest.fixture(name="problem")
def problem_with_dyadic_fluxes():
    mesh = tv.Mesh.rectangle((0, 0), (1, 1), 1, 1)
    return tv.Problem(mesh, 1, tv.Dirichlet(), alpha=0.375, beta=1.25, delta=0.3125)


def at(problem, expression):
    return expression.subs(
        dict(zip(SYMBOLIC, rational([problem.alpha, problem.beta, problem.delta]), strict=True))
    )


def dimensionless(cauchy):
    return sp.diag(sp.sqrt(kappa), 1 / sp.sqrt(kappa)) * cauchy


def test_the_package_s_interior_table_is_the_form_less_green_s_terms(problem):
    table, flip = rational(interior_flux(problem)), sp.diag(1, -1)  # the other cell's normal is opposite
    sides = [(U, U_MINUS, V), (flip * U_MINUS, flip * U, flip * V_MINUS)]
    coded = sum(
        (dimensionless(test).H * table * dimensionless(own - other))[0] + green(own, test)
        for own, other, test in sides
    )
    assert is_zero(at(problem, interior_integrand(U, U_MINUS, V, V_MINUS)) - coded)


@pytest.mark.parametrize("kind", [*LOCAL, "DtN"])
def test_the_package_s_boundary_tables_are_the_forms_less_green_s_term(problem, kind):
    """For DtN the table holds the local part, which is all that acts on the modes |m| > N."""
    table = getattr(tv, kind)().flux(problem)
    residual = rational(table.residual).dot(dimensionless(U)) - g * kappa ** sp.Rational(table.data_power)
    coded = residual * rational(table.test).dot(dimensionless(V).conjugate()) + green(U, V)
    assert is_zero(at(problem, boundary_integrand(kind, U, V, g)).subs(MULTIPLIER, 0) - coded)


@for_all_fans(COARSE)
def test_the_assembled_system_against_quadrature_of_the_fluxes(route, fan):
    skeleton, system = Skeleton(fan, route.digits), route.system(fan)
    stiffness, load = skeleton.system
    # |A(u, v)| ≤ C_qo ‖u‖_DG ‖v‖_DG+ on each face, so the norms of the columns bound every term.
    scale = outer_scale(skeleton.graph_plus + skeleton.trace)
    allowed = route.rounding(fan.phase, 1 + 1 / min(fan.fluxes))
    assert_close(system.matrix, stiffness, scale[:-1, :-1], allowed)
    assert_close(np.ravel(system.load), load, scale[:-1, -1], allowed)
