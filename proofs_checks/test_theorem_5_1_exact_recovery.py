"""Theorem 5.1: from exact samples of q exponentials, ESPRIT recovers every node, if L ≥ q + 1 and K ≥ q."""

import cmath
import math

import pytest
import sympy as sp
from hypothesis import strategies as st

from proofs_checks.support.algebra import generic, is_zero
from proofs_checks.support.disk import ray_sequence
from proofs_checks.support.draws import RAYS, STRIP, Rays, logarithmic, ray_fields, turns
from proofs_checks.support.exact import angle_error, assert_close, exact
from proofs_checks.support.hankel import (
    ENDPOINT,
    WINDOW,
    bound_for,
    labelled,
    levelled,
    nodes_of,
    pair_condition,
    recovered,
    windows,
)
from proofs_checks.support.routes import each_route, for_all, require


def vandermonde(nodes, rows):
    return sp.Matrix(rows, len(nodes), lambda r, j: nodes[j] ** r)


def test_the_factorisation_and_the_shift_for_every_entry():
    """Eqs. 5.9 and 5.10, for all r and s. Both are linear in the rays, so one ray proves them for any q."""
    zeta, c = sp.symbols("zeta c", nonzero=True)
    r, s, first = sp.symbols("r s m_0", integer=True)

    def gamma(m):
        return c * zeta**m

    assert is_zero(gamma(r + s) - zeta**r * c * zeta**s)
    assert is_zero(gamma(r + 1) - gamma(r) * zeta)
    assert is_zero(gamma(first + r) - gamma(r).subs(c, c * zeta**first))  # a later window has the same nodes


@pytest.mark.parametrize("q", [1, 2, 3, 4])
def test_distinct_nodes_and_nonzero_amplitudes_give_rank_q(q):
    """For q ≤ 4: the leading minor of H is Π c_j Π (ζ_j - ζ_i)², and that of V₀ is its square root."""
    nodes, c = sp.symbols(f"zeta0:{q}"), sp.symbols(f"c0:{q}")
    v = vandermonde(nodes, q)
    leading = sp.Matrix(q, q, lambda r, s: sum(a * zeta ** (r + s) for a, zeta in zip(c, nodes, strict=True)))
    assert is_zero(leading - v * sp.diag(*c) * v.T)
    assert is_zero(
        v.det(method="berkowitz") - sp.prod(nodes[j] - nodes[i] for j in range(q) for i in range(j))
    )


def test_the_shift_matrix_is_similar_to_the_nodes():
    """Eq. 5.7 for q = 2 and L = 4: S = T⁻¹ diag(ζ) T solves U₀S = U₁, and U₀⁺ is a left inverse."""
    nodes, change = sp.symbols("zeta0:2"), generic("t", 2, 2)
    signal = vandermonde(nodes, 4) * change
    assert is_zero(signal[:-1, :] * change.inv() * sp.diag(*nodes) * change - signal[1:, :])


def test_the_logarithm_inverts_the_node():
    """Eq. 5.8, with Log ζ = ln|ζ| + i arg ζ and arg ζ = -θ modulo 2π."""
    theta, eta = sp.symbols("theta eta", real=True)
    node = sp.exp(sp.expand(-sp.I * (theta + sp.I * eta)))
    assert is_zero(node / abs(node) - sp.exp(-sp.I * theta))
    assert is_zero(sp.I * (sp.log(abs(node)) - sp.I * theta) - (theta + sp.I * eta))


def check_recovery(route, rays, count):
    """Rounding is a perturbation like any other, so Theorem 5.2 gives the tolerance."""
    bound, noise = bound_for(route, rays, count)
    angles = recovered(route, ray_sequence(rays, range(count)), len(rays.angles))
    assert angle_error(angles, rays.angles) <= bound.log_constant * bound.node_constant * noise


@for_all(
    (WINDOW,),
    (levelled(Rays([math.pi, 0.3 + STRIP * 1j, -STRIP * 1j], RAYS.amplitudes), 9),),
    (levelled(Rays([0.3, 0.32, 2.5], RAYS.amplitudes), 21),),
    window=windows(),
)
def test_complex_and_clustered_nodes_are_recovered(route, window):
    check_recovery(route, *window)


@for_all(
    (1e-4, 0.0, 21),
    (0.01150823577716307, 0.0, 5),
    share=0.6,
    gap=logarithmic(0.1, 1e-8),
    bearing=turns,
    count=st.integers(5, 21),
)
def test_a_close_pair_loses_no_more_than_the_hankel_condition(route, gap, bearing, count):
    """Closer than the radius of Theorem 5.2 certifies. Both κ_H and the nodes' sensitivity grow as 1/gap²."""
    rays = Rays([0.3, 0.3 + cmath.rect(gap, bearing)], [1, 0.6j])
    allowed = route.rounding(condition=pair_condition(rays, count))  # the samples are correctly rounded
    require(allowed < gap / 2)
    assert angle_error(recovered(route, ray_sequence(rays, range(count)), 2), rays.angles) <= allowed


@for_all((RAYS, 1), (RAYS, 0), share=0.6, rays=ray_fields(most=5), extra=st.sampled_from([1, 0]))
def test_the_endpoint_where_the_shifted_matrix_is_square(route, rays, extra):
    """q = (N - 1)/2 for odd N. For even N the theorem's conditions allow q = N/2."""
    check_recovery(route, *levelled(rays, 2 * len(rays.angles) + extra))


@each_route
def test_one_ray_past_the_endpoint_is_refused(route):
    with pytest.raises(ValueError, match="samples"):
        recovered(route, ray_sequence(ENDPOINT[0], range(5)), 3)


@each_route
def test_the_rank_and_the_amplitudes_are_found_too(route):
    rays, count = WINDOW
    found = route.api.esprit(route.numbers(ray_sequence(rays, range(count))))
    order = labelled(nodes_of(found.angles), nodes_of(rays.angles))
    allowed = route.rounding(count, float(found.hankel_condition * found.shift_condition))
    assert_close(exact(found.amplitudes)[order], rays.amplitudes, rays.amplitudes, allowed)
