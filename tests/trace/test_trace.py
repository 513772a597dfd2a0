"""Trace weights, modal data and trace-Riesz maps on hard inputs. The identities are in proofs_checks."""

import mpmath
import numpy as np
import pytest
from scipy.linalg import circulant
from scipy.special import jv

import trefftz_verified as tv

J0_ZERO = 2.404825557695773


@pytest.mark.parametrize(("size", "m"), [(7.04, 134), (7.04, -200), (0.1, 58), (0.1, 100), (J0_ZERO, 0)])
def test_weights_keep_their_digits_where_the_square_underflows(size, m):
    with mpmath.workdps(40):
        value, slope = mpmath.besselj(m, size), mpmath.besselj(m, size, derivative=1)
        expected = float(mpmath.sqrt(2 * mpmath.pi * size * (value**2 + slope**2)))
    assert tv.trace_weights(size, 1, [m])[0] == pytest.approx(expected, rel=1e-13, abs=0)


def test_modes_work_beyond_the_range_of_their_weights():
    assert tv.trace_weights(0.1, 0.71, [150])[0] == 0
    exact, mesh = tv.RayField(0.1, [0.4]), tv.Mesh.annulus(0.5, 1, sectors=4)
    solution = tv.solve(tv.Problem(mesh, 0.1, tv.Impedance(exact)), tv.FourierBessel(301))
    assert solution.relative_error(exact, quadrature=8) < 1e-11


def test_modal_data_survive_a_zero_of_the_bessel_function():
    data = tv.modal_data(tv.RayField(J0_ZERO, [0.7]), J0_ZERO, 1, order=8)
    assert abs(jv(0, J0_ZERO)) < 1e-15
    np.testing.assert_allclose(data.sequence(range(-3, 4)), np.exp(-0.7j * np.arange(-3, 4)), atol=1e-14)


def test_a_disk_and_its_sampled_circle_give_the_same_errors():
    field, normals = tv.PointSource(9, (2, 1)), np.exp(2j * np.pi * np.arange(120) / 120)
    n = np.column_stack([normals.real, normals.imag])
    x, weights = (0.1, 0.2) + 0.5 * n, np.full(120, np.pi / 120)
    sampled = tv.BoundaryData(9, 0.5 * n, n, weights, field(x), (field.gradient(x) * n).sum(axis=1))
    modal, space = tv.modal_data(field, 9, 0.5, (0.1, 0.2)), tv.Hybrid([3.5, 3 + 0.4j], 4)
    assert sampled.norm == pytest.approx(modal.norm, rel=1e-13)
    assert tv.hybrid_error(sampled, space) == pytest.approx(tv.hybrid_error(modal, space), rel=1e-11)
    for ours, theirs in zip(*(tv.variable_projection(d, space) for d in (sampled, modal)), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-10)
    estimated = sampled._on_disk()
    np.testing.assert_allclose(estimated.sequence(range(-5, 6)), modal.sequence(range(-5, 6)), rtol=1e-11)


def test_the_riesz_map_orthonormalises_a_gram_matrix_of_any_scaling():
    scale = 10.0 ** np.arange(0, -18, -3)
    gram = tv.plane_wave_gram(8, 0.4, np.arange(6) + 0.2j) * np.outer(scale, scale)
    transform = tv.trace_riesz(gram)
    np.testing.assert_allclose(transform.conj().T @ gram @ transform, np.eye(6), atol=1e-13)


def test_the_riesz_map_keeps_the_largest_eigenvalues_in_order():
    """A circulant matrix with a unit diagonal, whose eigenvalues are known."""
    eigenvalues = np.array([0.02, 3, 0.9, 0.08])
    transform = tv.trace_riesz(circulant(np.fft.ifft(eigenvalues)), threshold=0.01)
    np.testing.assert_allclose(np.linalg.norm(transform, axis=0) ** -2, [3, 0.9, 0.08], rtol=1e-13)


@pytest.mark.parametrize("count", [9, 10])
def test_few_samples_give_only_the_modes_that_they_tell_apart(count):
    turns = 2 * np.pi * np.arange(count) / count
    n, field = np.column_stack([np.cos(turns), np.sin(turns)]), tv.BesselField(9, [-4, 1], [1, 2j])
    sampled = tv.BoundaryData(
        9, 0.5 * n, n, np.ones(count), field(0.5 * n), (field.gradient(0.5 * n) * n).sum(1)
    )
    assert sampled.size == pytest.approx(4.5)
    np.testing.assert_allclose(
        sampled._on_disk().vector, tv.modal_data(field, 9, 0.5, order=4).vector, atol=1e-13
    )


def test_a_repeated_wave_is_dropped():
    gram = tv.plane_wave_gram(8, 0.4, [0.1, 2, 0.1])
    assert tv.effective_rank(gram) == 2
    assert tv.trace_riesz(gram).shape == (3, 2)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: tv.effective_rank([[1, 2], [0, 1]]), "Hermitian"),
        (lambda: tv.effective_rank([[1e-20, 2e-20], [0, 1e-20]]), "Hermitian"),
        (lambda: tv.effective_rank(np.ones((2, 3))), "square"),
        (lambda: tv.trace_riesz(np.diag([1, 0])), "function 1"),
        (lambda: tv.TraceRiesz(threshold=2), "threshold"),
        (lambda: tv.ModalData(1, 1, [1, 2]), "odd"),
        (lambda: tv.ModalData(1, 1, [1, 2, 3]).sequence([2]), r"only integer modes \|m\| <= 1, not 2"),
        (lambda: tv.ModalData(1, 0.1, np.ones(401)).sequence([200]), "underflows"),
        (lambda: tv.modal_data(np.sin, 1, 1), "Field"),
        (lambda: tv.hybrid_error([1, 2, 3], tv.PlaneWaves(2)), "ModalData"),
        (lambda: tv.plane_wave_gram(50, 1, [5j]), "grows"),
        (lambda: tv.BoundaryData(1, [(1, 0)], [(2, 0)], [1], [1], [1]), "unit length"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
