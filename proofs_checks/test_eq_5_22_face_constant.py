"""Eq. 5.22: ‖v‖²_DG+ ≤ C_face Σ_K ‖v‖²_{∂K,+}, with the explicit C_face of docs/bounds.md."""

import sympy as sp

from proofs_checks.support import estimates
from proofs_checks.support.algebra import generic, is_zero, square
from proofs_checks.support.routes import for_all_fans
from proofs_checks.support.skeleton import Skeleton


def test_an_interior_face_has_the_eigenvalues_two_alpha_and_one_half():
    alpha, (a, b) = sp.Symbol("alpha", positive=True), generic("v", 2)
    even, odd = square(a + b) / 2, square(a - b) / 2
    assert is_zero(even + odd - square(a) - square(b))
    assert is_zero(alpha * square(a - b) + square((a + b) / 2) - 2 * alpha * odd - even / 2)


def test_the_mean_wavenumber_costs_at_most_half_of_one_plus_the_contrast():
    """With κ₊ = cκ₋ and c ≥ 1, the larger of κ̄/κ₋ and κ₊/κ̄ is the first."""
    c = sp.Symbol("c", positive=True)
    mean = (1 + c) / 2
    assert is_zero(mean - c / mean - (c - 1) ** 2 / (4 * mean))


@for_all_fans()
def test_the_bound_holds_for_the_worst_discrete_function(route, fan):
    assert estimates.face(route, Skeleton(fan, route.digits)) <= 1
