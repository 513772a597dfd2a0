"""Eq. 5.3: the Wirtinger derivative of F(Z) = min_c ‖y - A(Z)c‖² is -conj(c_j) (∂a_j/∂z_j)* r."""

import numpy as np
import sympy as sp

from proofs_checks.support.algebra import generic, is_zero
from proofs_checks.support.disk import ray_coordinates, weights, window
from proofs_checks.support.draws import HYBRID, MIDDLING, RAYS, SMALLEST, disks, hybrids, ray_fields
from proofs_checks.support.exact import (
    assert_close,
    condition,
    exact,
    inner,
    matrix,
    misfit,
    norms,
    solve,
    wirtinger,
)
from proofs_checks.support.routes import for_all


def test_the_envelope_formula():
    """For 3 modes and 2 waves, with every entry a symbol. c moves with z, by unknown amounts p and q."""
    theta, eta = sp.symbols("theta eta", real=True)
    t = theta + sp.I * eta
    a, slope, c, r = generic("a", 3, 2), generic("s", 3), generic("c", 2), generic("r", 3)
    p, q = generic("p", 2), generic("q", 2)
    moved = a + t * slope * sp.Matrix([[1, 0]])  # only the first column depends on z_1, holomorphically
    residual = (a * c + r) - moved * (c + t * p + sp.conjugate(t) * q)
    value = (residual.H * residual)[0]
    derivative = ((value.diff(theta) + sp.I * value.diff(eta)) / 2).subs({theta: 0, eta: 0})
    normal = a.H * r  # zero at the minimiser
    assert is_zero(derivative + sp.conjugate(c[0]) * (slope.H * r)[0] + (p.H * normal + normal.H * q)[0])


def test_the_derivative_of_a_column():
    m, z, theta, eta = sp.Symbol("m", integer=True), sp.Symbol("z"), *sp.symbols("theta eta", real=True)
    entry = sp.exp(-sp.I * m * z).subs(z, theta + sp.I * eta)
    assert is_zero((entry.diff(theta) - sp.I * entry.diff(eta)) / 2 + sp.I * m * entry)
    assert is_zero(entry.diff(theta) + sp.I * entry.diff(eta))


@for_all(
    (SMALLEST, RAYS, HYBRID),
    (MIDDLING, RAYS, HYBRID),
    share=0.5,
    disk=disks,
    rays=ray_fields(),
    space=hybrids(1, 2),
)
def test_the_gradient_against_differences(route, disk, rays, space):
    rays, space = route.admit(disk, rays), route.admit(disk, space)
    every = [*rays.angles, *space.angles]
    modes, phase = window(disk, every, space.modes, route.digits), disk.phase(every, space.modes)
    tail = [m for m in modes if m not in space.modes]
    m, tau = exact(tail), weights(disk, tail) * exact([(1, 1j, -1, -1j)[n % 4] for n in tail])
    target = matrix(ray_coordinates(disk, rays, tail))

    def columns(angles):
        return matrix(np.exp(np.outer(m, exact(angles) * -1j)) * tau[:, None])

    def objective(angles):
        return norms(misfit(columns(angles), target))[0] ** 2

    waves, size = columns(space.angles), norms(target)[0]
    allowed = route.rounding(phase, condition(inner(waves, waves)) ** 2)  # as for any least-squares solution
    data = route.data(disk, modes, ray_coordinates(disk, rays, modes))
    found = route.api.variable_projection(data, route.space(space))
    assert_close([found.value], [objective(space.angles)], size**2, allowed)
    c = exact(solve(inner(waves, waves), inner(target, waves))).ravel()
    assert_close(found.coefficients, c, size / norms(waves), allowed)
    j = len(space.angles) - 1
    assert_close([found.gradient[j]], [wirtinger(objective, space.angles, j)], size**2 * (1 + phase), allowed)
