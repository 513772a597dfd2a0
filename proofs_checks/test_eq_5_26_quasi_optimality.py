"""Eq. 5.26, which the paper assumes, is a theorem: C_qo² = max(1 + 1/α, 1 + 1/β, 1/(δ(1 - δ))).

Less Green's terms, each face of A(e, w) is a product of the residual of e with a trace of w. The symbolic
proofs give the two factors, with κ = 1, and then the Cauchy–Schwarz inequalities that bound them.
"""

import pytest
import sympy as sp

from proofs_checks.support import estimates
from proofs_checks.support.algebra import generic, is_zero, kappa, square
from proofs_checks.support.fluxes import (
    MULTIPLIER,
    SYMBOLIC,
    boundary_integrand,
    green,
    interior_integrand,
    trace,
)
from proofs_checks.support.routes import for_all_fans
from proofs_checks.support.skeleton import Skeleton

alpha, beta, delta = SYMBOLIC
E, W, E_MINUS, W_MINUS = map(trace, "ewpq")
FACTORS = {
    "Dirichlet": (E[0], sp.I * alpha * W[0] - W[1]),
    "Neumann": (E[1], W[0] + sp.I * beta * W[1]),
    "Impedance": (E[1] - sp.I * E[0], (1 - delta) * W[0] + sp.I * delta * W[1]),
    "DtN": (E[1] - MULTIPLIER * E[0], W[0] + sp.I * delta * (W[1] - MULTIPLIER * W[0])),
}


def test_the_factors_on_an_interior_face():
    form = interior_integrand(E, E_MINUS, W, W_MINUS).subs(kappa, 1) - green(E, W) + green(E_MINUS, W_MINUS)
    jump, mean = W - W_MINUS, (W + W_MINUS) / 2
    tests = sp.Matrix([sp.I * alpha * jump[0] - mean[1], mean[0] + sp.I * beta * jump[1]])
    assert is_zero(form - (tests.H * (E - E_MINUS))[0])


@pytest.mark.parametrize("kind", FACTORS)
def test_the_factors_on_a_boundary_face(kind):
    residual, test = FACTORS[kind]
    assert is_zero(
        boundary_integrand(kind, E, W).subs(kappa, 1) - green(E, W) - residual * sp.conjugate(test)
    )


def test_each_inequality_misses_equality_by_a_square():
    a, b = generic("t", 2)
    penalised = (1 + 1 / alpha) * (alpha * square(a) + square(b)) - square(alpha * a + b) / alpha
    assert is_zero(penalised - square(a - b))
    # On an impedance face, one identity bounds both factors.
    norm = (1 - delta) * square(a) + delta * square(b)
    assert is_zero(norm - square((1 - delta) * a + delta * b) - delta * (1 - delta) * square(a - b))


@for_all_fans()
def test_continuity_and_quasi_optimality_hold(route, fan):
    """The rays solve the problem only without an interface. Continuity needs no solution."""
    assert estimates.continuity(route, Skeleton(fan, route.digits)) <= 1
    uniform = fan._replace(k=fan.k * fan.contrast, contrast=1.0)
    assert estimates.quasi_optimality(route, Skeleton(uniform, route.digits)) <= 1
