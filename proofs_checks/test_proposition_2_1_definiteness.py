"""Proposition 2.1: G = (K* - K)/2i is positive definite, given an impedance boundary or no resonance."""

import mpmath
import numpy as np
import pytest
from hypothesis import strategies as st

from proofs_checks.support.draws import Space
from proofs_checks.support.exact import assert_close, exact, inner, matrix, outer_scale, ratio
from proofs_checks.support.fan import Fan, fans, local_conditions
from proofs_checks.support.routes import each_route, for_all
from proofs_checks.support.skeleton import Skeleton

WALLS = ("Dirichlet",) * 3
with_impedance = local_conditions.map(lambda kinds: ("Impedance", *kinds[1:]))


@for_all((Fan(),), (Fan(boundary=WALLS),), share=0.3, fan=fans(with_impedance | st.just(WALLS)))
def test_the_cholesky_factor_exists_and_orthonormalises_the_true_norm(route, fan):
    """A drawn κ is not a Dirichlet eigenvalue. B*GB = I, with G by quadrature, shows that G > 0."""
    skeleton = Skeleton(fan, route.digits)
    graph, allowed = skeleton.graph[:-1, :-1], route.rounding(fan.phase, skeleton.condition)
    factor = matrix(route.normal_form(route.system(fan).matrix)[0].factor)
    assert_close(inner(matrix(graph) * factor, factor), np.eye(len(graph)), 1, allowed)


@each_route
def test_a_dependent_basis_is_refused(route):
    """The proposition needs a linearly independent basis: here the second function is the zero function."""
    with pytest.raises(ValueError, match="not positive definite"):
        route.normal_form([[1 - 1j, 0], [0, 0]])


class Concentric(Fan):
    @property
    def centres(self):
        return [(float(self.centre.real), float(self.centre.imag))] * 3


@each_route
def test_a_truncated_dtn_boundary_is_not_enough(route):
    """The map is a Neumann wall to the modes |m| > N, so J_m'(κR) = 0 gives a null vector until N ≥ m."""
    k = mpmath.besseljzero(2, 1, derivative=1)
    fan = Concentric(float(k) if route.unit > 1e-20 else k, 1.0, spaces=(Space(modes=[2]),) * 3)

    def energy(order):
        stiffness = exact(route.system(fan._replace(boundary=order)).matrix)
        return ratio(stiffness.sum().imag, outer_scale(stiffness).sum())

    assert energy(1) <= route.rounding(fan.phase)
    assert energy(2) > 0.01
