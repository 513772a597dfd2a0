"""Everything that goes through FLINT, against plain mpmath."""

import mpmath
import numpy as np
import pytest

from tests.reference.pairs import assert_digits
from trefftz_verified import reference as ref
from trefftz_verified.reference import certificate, dense, sampling, special
from trefftz_verified.reference.precision import working

DPS = 30


@pytest.fixture(autouse=True)
def precision():
    with working(DPS):
        yield


def random_matrix(rows, columns, seed):
    parts = np.random.default_rng(seed).normal(size=(2, rows, columns))
    matrix = mpmath.matrix((parts[0] + 1j * parts[1]).tolist()) / 3
    return matrix, np.hstack([dense.column(matrix[:, j]) for j in range(columns)])


@pytest.mark.parametrize(("m", "x"), [(0, 2.404825557695773), (1, 0.01), (-7, 7.04), (150, 7.04), (30, 200)])
def test_bessel_and_hankel_functions(m, x):
    x = mpmath.mpf(x)
    assert_digits(special.bessel_j(m, x), mpmath.besselj(m, x), DPS)
    assert_digits(special.bessel_j_prime(m, x), mpmath.besselj(m, x, derivative=1), DPS)
    assert_digits(special.hankel(m, x), mpmath.hankel1(m, x), DPS)


def test_dtn_multipliers_keep_the_wronskian_in_their_tiny_imaginary_part():
    for m, value in zip([0, 70, 300], ref.dtn_multipliers(8, 2, [0, 70, 300], dps=DPS), strict=True):
        assert_digits(value.imag, 1 / (mpmath.pi * abs(special.hankel(m, mpmath.mpf(16))) ** 2), DPS)


def test_products_and_solves():
    (a, array_a), (b, array_b) = random_matrix(6, 6, 1), random_matrix(6, 1, 2)
    assert_digits(dense.to_matrix(dense.product(array_a, array_b)), a * b, DPS)
    assert_digits(dense.to_matrix(dense.inner(array_b, array_a)), a.H * b, DPS)
    assert_digits(dense.to_matrix(dense.solve_linear(array_a, array_b)), mpmath.lu_solve(a, b), DPS)
    assert_digits(dense.norm(array_a), mpmath.mnorm(a, "f"), DPS)


def test_least_squares_with_a_repeated_column():
    (a, array_a), (b, array_b) = random_matrix(7, 3, 3), random_matrix(7, 1, 4)
    expected = mpmath.lu_solve(a.H * a, a.H * b)
    coefficients, residual = dense.least_squares(array_a[:, [0, 1, 0, 2]], array_b)
    assert_digits(dense.to_list(coefficients), [expected[0], expected[1], 0, expected[2]], DPS)
    assert_digits(dense.to_matrix(residual), b - a * expected, DPS)


@pytest.mark.parametrize("point", [(0.9, -0.4), (0.25, 0.5)], ids=["anywhere", "at the centre"])
def test_sampled_families_equal_the_pointwise_formulas(point):
    cell, space = ref.Cell((), (0.25, 0.5), 7), ref.Space([0.3, 2 - 0.8j], [3, -1, 0, 1, -12])
    value, dx, dy = map(dense.to_list, sampling.sample_space(cell, space, [mpmath.mpc(*point)]))
    assert_digits(value, ref.basis_values(7, cell.centre, space, point, dps=DPS), DPS)
    gradients = ref.basis_gradients(7, cell.centre, space, point, dps=DPS)
    assert_digits(list(zip(dx, dy, strict=True)), gradients, DPS)


@pytest.mark.parametrize("edge", [ref.Segment((0, 0.1), (0.8, 0.5)), ref.Arc((0.1, 0), 0.7, 1.9, 0.4)])
def test_edge_integrals_against_adaptive_quadrature(edge):
    def wave(z, t):
        x, velocity = edge.curve(t)
        normal = velocity / abs(velocity) / 1j
        value = mpmath.exp(6j * (x.real * mpmath.cos(z) + x.imag * mpmath.sin(z)))
        return value, 6j * (normal.real * mpmath.cos(z) + normal.imag * mpmath.sin(z)) * value

    def integral(trial, test):
        def integrand(t):
            return wave(0.3 + 0.4j, t)[trial] * mpmath.conj(wave(2, t)[test]) * abs(edge.curve(t)[1])

        return mpmath.quad(integrand, [-1, 1], method="gauss-legendre")

    cell = ref.Cell((), (0, 0), 6)
    found = ref.edge_integrals(edge, (cell, ref.Space([0.3 + 0.4j])), (cell, ref.Space([2])), dps=DPS)
    assert_digits(
        [block[0, 0] for block in (found.value_value, found.flux_value, found.value_flux, found.flux_flux)],
        [integral(0, 0), integral(1, 0), integral(0, 1), integral(1, 1)],
        DPS,
    )


@pytest.mark.parametrize(("x", "last"), [(0.5, 1), (7.04, 8), (7.04, 40), (30, 45)])
def test_the_tail_bound_holds(x, last):
    terms = [mpmath.besselj(m, x) ** 2 + mpmath.besselj(m, x, 1) ** 2 for m in range(last + 1, last + 40)]
    assert certificate.tail_bound(dense.acb(x).real, last) > dense.acb(2 * sum(terms)).real


def test_certified_ratios_contain_the_eigenvalues_of_the_gram_matrix():
    gram = ref.plane_wave_gram(3, "0.5", ref.equispaced_angles(9, dps=DPS), dps=DPS)
    eigenvalues = sorted(mpmath.eighe(gram, eigvals_only=True))
    proof = ref.certified_rank(3, "0.5", 9, "1e-2", dps=8)  # few digits, so that the tail matters
    assert proof.rank == ref.effective_rank(gram, "1e-2", dps=DPS) < 9
    for ball, value in zip(sorted(proof.ratios, key=float), eigenvalues, strict=True):
        assert ball.contains(dense.acb(value / eigenvalues[-1]).real)
        assert ball.rad() < 1e-8


def test_a_threshold_on_an_eigenvalue_is_not_certified():
    spectrum = ref.plane_wave_spectrum(3, 1, 9, dps=DPS)
    with pytest.raises(ValueError, match="too near the threshold"):
        ref.certified_rank(3, 1, 9, spectrum[4] / max(spectrum), dps=20)
