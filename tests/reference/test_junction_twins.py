"""The exponents of junctions and their functions, against their twins and against closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.reference.pairs import DPS
from trefftz_verified.reference.junction import junction_exponent, junction_function
from trefftz_verified.waves.junction import JunctionFamily, JunctionModes, junction_exponents

RIGHT = np.pi / 2


@pytest.mark.parametrize("contrast", [1.01, 10, 6500, 1e6, 1e12])
def test_kellogg_s_checkerboard(contrast):
    least = junction_exponents((RIGHT,) * 4, (1, contrast) * 2, None, 2)[0]
    assert least == pytest.approx(4 / np.pi * np.arctan(contrast**-0.5), abs=1e-14)


@pytest.mark.parametrize(
    ("soft", "expected"),
    [(None, [1, 2]), ((True, True), [0.5, 1, 1.5, 2]), ((True, False), [0.25, 0.75, 1.25, 1.75])],
)
def test_one_medium_in_several_sectors_has_the_exponents_of_a_wedge(soft, expected):
    found = junction_exponents((1.0, 2.0, 2 * np.pi - 3), (7.0,) * 3, soft, 2.1)
    assert found == pytest.approx(expected, abs=1e-13)


@settings(max_examples=settings().max_examples // 3)
@given(st.integers(0, 10**6), st.integers(2, 5), st.sampled_from([None, (True, False), (False, False)]))
def test_every_exponent_is_found(seed, count, soft):
    """Sturm's theory: each interface changes the count of exponents by less than one."""
    rng = np.random.default_rng(seed)
    angles = rng.dirichlet(np.full(count, 2.0)) * (2 * np.pi if soft is None else rng.uniform(1, 6))
    densities = 10 ** rng.uniform(-3, 3, count)
    found = junction_exponents(tuple(angles), tuple(densities), soft, 4)
    assert abs(len(found) - 4 * angles.sum() / np.pi) <= count + 1
    for exponent in found[:3]:
        assert abs(junction_exponent(angles, densities, soft, exponent, dps=DPS) - exponent) < 1e-13
    for guess in rng.uniform(0.1, 3.9, 2):  # whatever root the twin runs into is among them
        root = complex(junction_exponent(angles, densities, soft, guess, dps=DPS))
        settled = abs(junction_exponent(angles, densities, soft, root + 1e-9, dps=DPS) - root) < 1e-12
        assert not (settled and 1e-6 < root.real < 4) or np.abs(found - root).min() < 1e-11


@pytest.mark.parametrize("density", [2.5 + 3j, -45 + 3j, -2 + 0.1j, -0.5 + 0.01j])
def test_a_lossy_right_angle(density):
    """Separating variables gives 2 cos(λπ/2) = ±(ρ - 1)/(ρ + 1)."""
    found = junction_exponents((RIGHT, 3 * RIGHT), (density, 1), None, 2)
    for sign in 1, -1:
        exact = np.arccos(sign * (density - 1) / (density + 1) / 2) / RIGHT
        assert np.abs(found - exact).min() < 1e-13


@pytest.mark.parametrize("k", [1e-3, 7, 3 + 2j])
def test_the_functions_of_a_junction(k):
    """The binary64 functions are scaled, so each is compared after one factor is fitted to it."""
    space = JunctionModes(2.5, 2, np.array([0.016, 2 / 3, 0.3 + 0.8j, 3.4]), jump=True)
    z = np.array([1e-6, 0.1, 0.5, 1]) * np.exp(1j * (2.5 + np.array([0.4, -2.9, 1.5, -0.7])))
    normals, family = np.exp(1j * np.arange(4)), JunctionFamily([space], np.array([abs(k)]), k / abs(k))
    computed = family.rows(np.zeros(1, int), abs(k) * z[None], normals[None])[0]
    computed[4:] *= abs(k * z[:, None])  # ρ ∂ₙu is bounded

    def twin(points):
        kinds = list(zip(space.all_orders, space.odd, strict=True))
        rows = [
            [junction_function(k, *kind, 2.5, (x.real, x.imag), dps=DPS) for kind in kinds] for x in points
        ]
        return np.array(rows, complex)

    step = 1e-5 * abs(z) * normals
    expected = np.vstack([twin(z), (twin(z + step) - twin(z - step)) / 2e-5])
    largest = np.abs(expected[:4]).argmax(axis=0), np.arange(len(space))
    computed, expected = computed / computed[largest], expected / expected[largest]
    np.testing.assert_allclose(computed[:4], expected[:4], atol=1e-13)
    np.testing.assert_allclose(computed[4:], expected[4:], atol=1e-7)  # the difference quotient's error


def test_at_the_vertex_only_the_constant_is_left_and_the_gradient_is_refused():
    family = JunctionFamily([JunctionModes(0, 1, np.array([1e-3]), jump=False)], np.ones(1))
    member, vertex = np.zeros(1, int), np.zeros((1, 1), complex)
    assert np.flatnonzero(family.rows(member, vertex)).tolist() == [0]
    with pytest.raises(ValueError, match="infinite"):
        family.rows(member, vertex, vertex + 1)
