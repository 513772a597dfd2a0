"""Theorem 3.4 (T2): the Gram matrix of plane waves has the symbol τ_m², and λ_s = q Σ_{m ≡ -s} τ_m²."""

import numpy as np
import pytest
import sympy as sp
from flint import acb
from hypothesis import strategies as st

import trefftz_verified as tv
from proofs_checks.support.disk import Disk, circle_traces, node_count
from proofs_checks.support.draws import LARGEST, MIDDLING, RAYS, SMALLEST, STRIP, Space, angle_sets, disks
from proofs_checks.support.exact import assert_close, exact, inner, matrix, norms, outer_scale
from proofs_checks.support.routes import for_all


@pytest.mark.parametrize("q", range(1, 9))
def test_the_fourier_vectors_diagonalise_the_symbol(q):
    """For each size q ≤ 8 and all weights: ω = e^{2πi/q} is a root of the cyclotomic polynomial."""
    omega, classes = sp.Symbol("omega"), sp.symbols(f"w0:{q}")  # w_r = Σ_{m ≡ r} τ_m²
    entry = [sum(w * omega ** (-r * j % q) for r, w in enumerate(classes)) for j in range(q)]  # eq. 3.9
    for s in range(q):
        image = sum(entry[-column % q] * omega ** (s * column % q) for column in range(q))  # row 0
        assert sp.rem(sp.expand(image - q * classes[-s % q]), sp.cyclotomic_poly(q, omega), omega) == 0


@for_all(
    (SMALLEST, RAYS.angles),
    (MIDDLING, RAYS.angles),
    (LARGEST, [0.3, 0.3 + 1e-7, 2 + STRIP * 1j]),
    disk=disks,
    angles=angle_sets(),
)
def test_the_gram_matrix_against_quadrature(route, disk, angles):
    """Eq. 3.9 is stated for real angles. With z_j - conj z_l in the exponent it holds on the whole strip."""
    angles = route.admit(disk, Space(angles)).angles
    traces = circle_traces(disk, angles)
    gram = inner(traces, traces)
    computed = route.api.plane_wave_gram(*disk, angles)
    assert_close(computed, gram, outer_scale(gram), route.rounding(disk.phase(angles)))


@for_all((SMALLEST, 24), (MIDDLING, 41), (LARGEST, 5), share=0.6, disk=disks, q=st.integers(1, 24))
def test_each_eigenvalue_to_full_relative_accuracy(route, disk, q):
    """The Fourier combinations of the waves are orthogonal, with squared norms λ_s, however small."""
    angles = [2 * acb.pi() * j / q for j in range(q)]
    fourier = matrix(np.exp(np.outer(exact(angles), exact(range(q))) * 1j)) / acb(q).sqrt()
    combined = circle_traces(disk, angles, count=node_count(disk, modes=[q])) * fourier
    gram, spectrum = inner(combined, combined), exact(route.api.plane_wave_spectrum(*disk, q))
    assert_close(np.diag(spectrum), gram, outer_scale(gram), route.rounding(disk.size + q))


def test_equilibration_cannot_remove_the_small_eigenvalues():
    """All real waves have the same norm, so the diagonal scaling is a multiple of the identity."""
    lengths = norms(circle_traces(MIDDLING, [0.0, 0.4, 2.2]))
    assert_close(lengths, [lengths[0]] * 3, lengths, 1e-55)
    gram = tv.plane_wave_gram(*MIDDLING, 2 * np.pi * np.arange(41) / 41)
    assert tv.trace_riesz(gram).shape[1] == tv.effective_rank(gram) < 41


def test_binary64_refuses_the_corner_of_the_range_where_a_wave_overflows():
    with pytest.raises(ValueError, match="grows by more than"):
        tv.plane_wave_gram(*Disk(103.0, 1.0), [STRIP * 1j])
