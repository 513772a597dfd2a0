"""Theorem 5.2, with the explicit C_E, C_log and radius that docs/bounds.md derives."""

import numpy as np
import sympy as sp
from scipy.linalg import hankel

from proofs_checks.support import estimates
from proofs_checks.support.algebra import is_zero
from proofs_checks.support.disk import ray_sequence
from proofs_checks.support.draws import Rays, logarithmic, seeds
from proofs_checks.support.exact import angle_error, exact, moduli
from proofs_checks.support.hankel import (
    ENDPOINT,
    WINDOW,
    bound_for,
    labelled,
    nodes_of,
    recovered,
    sensitivities,
    windows,
)
from proofs_checks.support.routes import BINARY64, each_route, for_all
from trefftz_verified.selection.esprit import shift_nodes

ONE_RAY = (Rays([0.4], [1.0]), 2)


def test_the_change_of_the_shift_matrix_for_every_size():
    """In a free algebra, where P is a left inverse of U₀ + F₀ and U₁ = U₀S."""
    u0, f0, f1, s, p = sp.symbols("U0 F0 F1 S P", commutative=False)
    change, left_inverse = p * (u0 * s + f1) - s, p * (u0 + f0) - 1
    assert sp.expand(change - p * (f1 - f0 * s) - left_inverse * s) == 0


def test_the_factor_seven_quarters():
    """With e = ‖E‖/σ* ≤ s*/5 and s* ≤ 1, tan Θ/(s* - tan Θ) ≤ (e/s*)/(√(1 - 2e) - e/s*)."""
    e, s = sp.symbols("e s", positive=True)
    sine = e / (1 - e)
    assert is_zero(sine**2 / (1 - sine**2) - e**2 / (1 - 2 * e))
    tangent = e / sp.sqrt(1 - 2 * e)
    assert sp.simplify(tangent / (s - tangent) - (e / s) / (sp.sqrt(1 - 2 * e) - e / s)) == 0
    assert 1 / (sp.sqrt(1 - sp.Rational(2, 5)) - sp.Rational(1, 5)) < sp.Rational(7, 4)


def test_the_logarithm_s_constant():
    """|Log(1 + w)| ≤ -ln(1 - |w|), which is convex, so it lies under its chord on |w| ≤ 1/2."""
    w = sp.Symbol("w", positive=True)
    assert is_zero((-sp.log(1 - w)).diff(w, 2) - 1 / (1 - w) ** 2)
    assert (-sp.log(1 - w) / w).subs(w, sp.Rational(1, 2)) == 2 * sp.log(2)


@for_all(
    (WINDOW, 0.98, 1),
    (ENDPOINT, 0.98, 3),
    (ONE_RAY, 0.98, 1),
    share=1.5,
    window=windows(),
    fraction=logarithmic(0.98, 1e-4),
    seed=seeds,
)
def test_nodes_and_angles_stay_within_the_bound(route, window, fraction, seed):
    """The perturbations are white noise, or aimed at one node, and reach the edge of the radius."""
    assert max(estimates.perturbation(route, *window, fraction, seed)) <= 1


def test_a_perturbation_that_is_not_a_hankel_matrix():
    """The theorem allows any E. To first order the worst for a node has rank one."""
    for rays, count in (WINDOW, ENDPOINT, ONE_RAY):
        (bound, _), nodes = bound_for(BINARY64, rays, count), nodes_of(rays.angles)
        gamma, size = ray_sequence(rays, range(count)).astype(complex), 0.98 * bound.radius
        for j in range(len(nodes)):
            worst = np.outer(*sensitivities(rays, count, j)).conj()
            moved = hankel(gamma[: count // 2 + 1], gamma[count // 2 :]) + size * worst / np.linalg.norm(
                worst
            )
            found = exact(shift_nodes(np.linalg.svd(moved)[0][:, : len(nodes)]))
            assert moduli(found[labelled(found, nodes)] - nodes).max() <= bound.node_constant * size


@each_route
def test_beside_the_cut_the_bound_holds_only_modulo_two_pi(route):
    """No annulus about 0 avoids a cut, as the theorem asks. Modulo 2π no such hypothesis is needed."""
    true, moved = (Rays([np.pi + shift], [1.0]) for shift in (-1e-6, 1e-6))
    bound = route.api.esprit_bound(*true, 2)
    size = moduli(ray_sequence(true, [1]) - ray_sequence(moved, [1]))[0]
    angles = recovered(route, ray_sequence(moved, range(2)), 1)
    assert moduli(angles - true.angles[0])[0] > 6
    assert angle_error(angles, true.angles) <= bound.log_constant * bound.node_constant * size
