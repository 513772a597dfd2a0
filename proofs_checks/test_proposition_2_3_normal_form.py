"""Proposition 2.3: B*KB = S - iI is normal, with singular values √(1 + λ_j(S)²) ≥ 1."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import strategies as st

from proofs_checks.support.algebra import generic, is_zero
from proofs_checks.support.draws import logarithmic, seeds
from proofs_checks.support.exact import assert_close, exact, matrix, solve
from proofs_checks.support.fan import ROUND, Fan
from proofs_checks.support.routes import each_route, for_all


def test_the_normal_form_for_every_size():
    """In a free algebra: with K = H - i LL* and B = L^{-*}, only B*L = L*B = I is used."""
    h, lower, lower_star = sp.symbols("H L L_star", commutative=False)
    b, b_star = lower_star**-1, lower**-1
    stiffness, adjoint = h - sp.I * lower * lower_star, h + sp.I * lower * lower_star
    assert sp.expand((adjoint - stiffness) / (2 * sp.I)) == lower * lower_star  # eq. 2.14
    normal, normal_star, s = (sp.expand(b_star * middle * b) for middle in (stiffness, adjoint, h))
    assert sp.expand(normal - s + sp.I) == 0
    assert sp.expand(normal * normal_star - s**2 - 1) == sp.expand(normal_star * normal - s**2 - 1) == 0


def test_the_splitting_is_into_hermitian_parts():
    """Eq. 2.14, for 3 by 3 matrices; each entry involves only itself and its mirror image."""
    stiffness = generic("k", 3, 3)
    real, graph = (stiffness + stiffness.H) / 2, (stiffness.H - stiffness) / (2 * sp.I)
    assert all(map(is_zero, [real - real.H, graph - graph.H, real - sp.I * graph - stiffness]))


@for_all(
    (5, 10.0, 3.0, 1),
    n=st.integers(1, 7),
    spread=logarithmic(1, 1e4),
    size=logarithmic(1e-3, 1e3),
    seed=seeds,
)
def test_a_matrix_built_from_known_eigenvalues(route, n, spread, size, seed):
    """K = X*(diag λ - iI)X has the normal form's eigenvalues λ - i, whatever X is."""
    rng = np.random.default_rng(seed)
    left, right = np.linalg.qr(rng.normal(size=(2, n, n)) + 1j * rng.normal(size=(2, n, n)))[0]
    change, eigenvalues = exact(left * np.geomspace(1, spread, n) @ right), size * rng.uniform(-1, 1, n)
    stiffness = np.conj(change.T) * exact(eigenvalues - 1j) @ change
    form, normal = route.normal_form(stiffness)
    normal, largest = exact(normal), np.hypot(1, np.abs(eigenvalues).max())
    allowed = route.rounding(n, spread**2 * largest)  # G is known to a rounding of K, and κ₂(G) = spread²

    assert_close((normal - np.conj(normal.T)) / 2j, -np.eye(n), 1, allowed)
    expected = sorted((mpmath.hypot(1, value) for value in eigenvalues), reverse=True)
    singular = mpmath.svd_c(mpmath.matrix([list(map(mpmath.mpc, row)) for row in normal]), compute_uv=False)
    assert_close(list(singular), expected, largest, allowed)
    kappa_gr = expected[0] / expected[-1]  # eq. 2.18
    assert_close([form.condition], [kappa_gr], kappa_gr, allowed * float(1 + kappa_gr))

    c = exact(rng.normal(size=n) + 1j)
    assert_close(form.solve(route.numbers(stiffness @ c)), c, np.abs(c).sum(), allowed)


@each_route
@pytest.mark.parametrize("fan", [Fan(), ROUND], ids=["local", "DtN"])
def test_an_assembled_matrix(route, fan):
    system = route.system(fan)
    form, normal = route.normal_form(system.matrix)
    normal, stiffness = exact(normal), exact(system.matrix)
    allowed = route.rounding(len(normal), np.linalg.cond(stiffness.astype(complex)) * float(form.condition))
    assert_close(normal @ np.conj(normal.T), np.conj(normal.T) @ normal, form.condition**2, allowed)
    assert np.linalg.svd(normal.astype(complex), compute_uv=False).min() >= 1
    direct = exact(solve(matrix(stiffness), matrix(system.load))).ravel()
    assert_close(form.solve(system.load), direct, np.abs(direct).sum(), allowed)
