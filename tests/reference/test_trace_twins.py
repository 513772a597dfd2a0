"""The trace geometry in binary64 against its twins."""

import numpy as np
import pytest

import trefftz_verified as tv
from tests.reference.pairs import DPS, EPS, assert_close, both, disk, element, rays, space_twin, to_numpy
from trefftz_verified import reference as ref

# κ and h are powers of two apart from κh, so that both sides see the same product.
SIZES = [0.01, 0.1, 2.404825557695773, 3.8317059702075125, 7.04, 50.0, 200.0]


@pytest.mark.parametrize("size", SIZES)
def test_trace_weights(size):
    top = int(size) + (58 if size < 1 else 134)
    modes = [*range(-4, 5), *range(-top, top + 1, 7), top]
    expected = ref.trace_weights(4 * size, 0.25, modes, dps=DPS)
    # τ_m is a product of about |m| ratios.
    assert_close(tv.trace_weights(4 * size, 0.25, modes), expected, (20 + top) * EPS, entrywise=True)


@pytest.mark.parametrize("size", [0.01, 1.0, 16.0, 200.0])
def test_dtn_multipliers_in_both_parts(size):
    modes = np.array([0, 1, -1, 2, 5, -16, 36, 70, -199, 200, 276, 300])
    computed = tv.dtn_multipliers(size / 2, 2, modes)
    expected = to_numpy(ref.dtn_multipliers(size / 2, 2, modes, dps=DPS))
    assert_close(computed, expected, 300 * EPS, entrywise=True)  # a rounding for each step of recurrence
    normal = expected.imag > 1e-300
    assert_close(computed.imag[normal], expected.imag[normal], 600 * EPS, entrywise=True)


@pytest.mark.parametrize("size", SIZES)
def test_plane_wave_gram(size):
    depth = 1.8 if size < 10 else 0.3
    angles = [0.3, 0.3 + 1e-4, -np.pi, 2 + 1j * depth, -1 - 0.5j * depth]
    expected = to_numpy(ref.plane_wave_gram(4 * size, 0.25, angles, dps=DPS))
    norms = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()).real)
    # The phases mz are rounded, and reach about κh e^η.
    tolerance = (30 + 6 * size * np.exp(depth)) * EPS
    assert_close(tv.plane_wave_gram(4 * size, 0.25, angles) / norms, expected / norms, tolerance)


@pytest.mark.parametrize(
    ("size", "q"), [(0.01, 21), (3.34, 1), (3.34, 2), (7.04, 40), (7.04, 97), (200.0, 33)]
)
def test_plane_wave_spectrum_down_to_its_least_eigenvalue(size, q):
    expected = ref.plane_wave_spectrum(4 * size, 0.25, q, dps=DPS)
    assert_close(tv.plane_wave_spectrum(4 * size, 0.25, q), expected, (40 + 2 * q) * EPS, entrywise=True)


@pytest.mark.parametrize("threshold", [0.5, 1e-3, 1e-7, 1e-12])
def test_effective_rank(threshold):
    gram = tv.plane_wave_gram(4, 0.25, 2 * np.pi * np.arange(17) / 17)
    rank = ref.certified_rank(4, 0.25, 17, threshold, dps=DPS).rank
    assert tv.effective_rank(gram, threshold) == ref.effective_rank(gram, threshold, dps=DPS) == rank


@pytest.mark.parametrize(
    ("space", "threshold", "rank"),
    [
        (ref.Space([0.2, 1 + 0.9j, -2]), 1e-12, 3),
        (ref.Space([0, 1e-3, 2j, 4]), 1e-4, 3),
        (ref.Space((), [0, 9, -25]), 1e-12, 3),
    ],
)
def test_trace_riesz(space, threshold, rank):
    cell = ref.polygon([(0, 0), (1, 0.1), (0.2, 0.8)], 3, dps=DPS)
    twin = ref.trace_riesz(cell, space, None, threshold, dps=DPS)
    gram, expected = to_numpy(twin.gram), to_numpy(twin.transform)
    computed, norms = tv.trace_riesz(gram, threshold), np.sqrt(gram.diagonal().real)[:, None]
    assert computed.shape[1] == twin.rank == rank
    # T is fixed only up to a unitary factor, which T T* removes.
    computed, expected = norms * computed, norms * expected
    assert_close(computed @ computed.conj().T, expected @ expected.conj().T, 1e3 * EPS)


@pytest.mark.parametrize(
    ("fields", "k", "h"),
    [
        (rays(4.0), 4.0, 2.404825557695773 / 4),
        (rays(40.0), 40.0, 0.5),
        (both("PointSource", 6.0, (-1, 0.9)), 6.0, 0.4),
    ],
    ids=["a zero of J0", "high frequency", "point source"],
)
def test_modal_data(fields, k, h):
    data = tv.modal_data(fields[0], k, h, (0.3, -0.2), order=40)
    expected = ref.modal_data(fields[1], k, (0.3, -0.2), h, range(-40, 41), dps=DPS)
    assert_close(data.vector, expected, (20 + 2 * k) * EPS)  # the field's phases are rounded
    gamma = ref.ModalData(k, h, range(-40, 41), expected).sequence(dps=DPS)
    assert_close(data.sequence(range(-3, 4)), [gamma[m] for m in range(-3, 4)], 200 * EPS)


SOURCE = both("PointSource", 5.0, (-0.9, -0.4))
DATA = {"disk": lambda fields: disk(5.0, 0.5, fields), "element": lambda fields: element(5.0, fields, 16)}
SPACES = [
    tv.Hybrid([0.3, -1 + 0.6j, 2.5 - 1.8j]),
    tv.Hybrid([0.3, -1 + 0.6j], 4),
    tv.Hybrid([1.0], [3, -2]),
    tv.FourierBessel(5),
]


@pytest.fixture(scope="module", params=DATA)
def route(request):
    return DATA[request.param]


@pytest.mark.parametrize("space", [*SPACES, tv.Hybrid([0.3, 0.3, 1], 3)], ids=repr)
def test_hybrid_error(route, space):
    data, twin = route(SOURCE)
    expected = ref.hybrid_error(twin, space_twin(space), dps=DPS)
    assert abs(tv.hybrid_error(data, space) - expected) <= 20 * EPS * data.norm


@pytest.mark.parametrize("space", SPACES[:3], ids=repr)
def test_variable_projection(route, space):
    data, twin = route(SOURCE)
    computed, expected = (
        tv.variable_projection(data, space),
        ref.variable_projection(twin, space_twin(space), dps=DPS),
    )
    # The fits leave at least a hundredth of the data, and their condition numbers are under 100.
    assert_close(computed.value, expected.value, 1e3 * EPS)
    assert_close(computed.coefficients, expected.coefficients, 1e4 * EPS, entrywise=True)
    assert_close(computed.gradient, expected.gradient, 1e4 * EPS)


@pytest.mark.parametrize(
    ("first", "second", "count"),
    [(tv.Hybrid([0.7, -2.1 + 0.2j]), tv.FourierBessel(7), 1), (tv.FourierBessel(3), tv.FourierBessel(7), 0)],
)
def test_crossover(route, first, second, count):
    (ray, ray_twin), (diffuse, diffuse_twin) = route(rays(5.0)), route(SOURCE)
    computed = tv.crossover(ray, diffuse, first, second)
    expected = ref.crossover(ray_twin, diffuse_twin, space_twin(first), space_twin(second), dps=DPS)
    difference = to_numpy(expected.first) - to_numpy(expected.second)
    assert_close(
        [computed.constant, computed.linear, computed.quadratic], difference, 1e3 * EPS, entrywise=True
    )
    assert len(computed.roots) == len(expected.roots) == count
    np.testing.assert_allclose(computed.roots, to_numpy(expected.roots), rtol=1e3 * EPS)
