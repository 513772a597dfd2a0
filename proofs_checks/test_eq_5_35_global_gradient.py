"""Eqs. 5.32 to 5.38: the Wirtinger gradients of the two globally coupled objectives."""

import numpy as np
import pytest
import sympy as sp

from proofs_checks.support.algebra import generic, is_zero
from proofs_checks.support.draws import Space
from proofs_checks.support.exact import assert_close, distance, length, matrix, solve, wirtinger
from proofs_checks.support.fan import ROUND, Fan
from proofs_checks.support.routes import each_route
from proofs_checks.support.skeleton import Skeleton

theta, eta = sp.symbols("theta eta", real=True)
t, t_bar = theta + sp.I * eta, theta - sp.I * eta


def reduced_derivative(descent):
    """∂𝒥/∂z̄ for 2 unknowns, every entry a symbol, where Rc - b = `descent` and c moves by p dz + q dz̄.

    Also returns the part in which c is held fixed, the first line of eq. 5.35.
    """
    half, r_z, gamma_z = generic("h", 2, 2), generic("r", 2, 2), sp.Symbol("gamma_z")
    c, p, q, b_z, b_bar = (generic(name, 2) for name in ("c", "p", "q", "bz", "bw"))
    gram = half + half.H + t * r_z + t_bar * r_z.H
    b, state = (half + half.H) * c - descent + t * b_z + t_bar * b_bar, c + t * p + t_bar * q
    value = (state.H * gram * state - state.H * b - b.H * state)[0] + t * gamma_z + sp.conjugate(t * gamma_z)
    total = ((value.diff(theta) + sp.I * value.diff(eta)) / 2).subs({theta: 0, eta: 0})
    return total, (c.H * r_z.H * c - c.H * b_bar - b_z.H * c)[0] + sp.conjugate(gamma_z), p, q


def test_the_adjoint_formula():
    """Eq. 5.35. Differentiating Kc = f gives f_z - K_z c = Kp and f_z̄ - K_z̄ c = Kq."""
    stiffness, adjoint = generic("k", 2, 2), generic("l", 2)
    total, explicit, p, q = reduced_derivative(stiffness.H * adjoint)  # eq. 5.34
    assert is_zero(total - explicit - ((stiffness * p).H * adjoint + adjoint.H * stiffness * q)[0])


def test_the_envelope_formula():
    """Eq. 5.38: at the least-squares minimiser, Rc = b."""
    total, explicit, _, _ = reduced_derivative(sp.zeros(2, 1))
    assert is_zero(total - explicit)


def constrained(skeleton):
    stiffness, load = skeleton.system
    return length(skeleton.residual, [*(-solve(matrix(stiffness), matrix(load))).entries(), 1]) ** 2


def least_squares(skeleton):
    return distance(skeleton.residual) ** 2


SPACES = (Space([0.4, 2.0 + 0.3j]), Space([1.1], [0]), Space([2.3 - 0.2j]))


@each_route
@pytest.mark.parametrize(
    ("fan", "objective"),
    [(Fan(), constrained), (Fan(), least_squares), (ROUND._replace(k=1.5, boundary=1), constrained)],
    ids=["constrained", "least-squares", "constrained-DtN"],
)
def test_the_gradient_against_differences(route, fan, objective):
    fan = fan._replace(spaces=SPACES, rays=fan.rays._replace(angles=[0.7 + 0.1j], amplitudes=[1 - 0.5j]))

    def moved(angles):
        return objective(Skeleton(fan._replace(spaces=(Space(angles), *SPACES[1:])), route.digits))

    skeleton = Skeleton(fan, route.digits)
    found = getattr(route.api, f"{objective.__name__}_residual")(
        route.problem(fan), list(map(route.space, SPACES))
    )
    allowed, size = route.rounding(fan.phase, skeleton.condition), skeleton.residual[-1, -1]
    assert_close([found.value], [objective(skeleton)], size, allowed)
    assert_close(np.ravel(found.gradient[0])[1:], [wirtinger(moved, SPACES[0].angles, 1)], size, allowed)
