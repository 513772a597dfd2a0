import numpy as np
import pytest
from scipy.special import hankel1

import trefftz_verified as tv
from trefftz_verified.waves.plane import check_growth

POINTS = np.random.default_rng(1).uniform(-1, 1, (3, 4, 2))
SOURCE, RAYS = tv.PointSource(5, at=(2, -1)), tv.RayField(5, [0.3, 0.5j], [1, 2j])


def test_values_follow_the_definitions():
    x, y = np.moveaxis(POINTS, -1, 0)
    np.testing.assert_allclose(SOURCE(POINTS), hankel1(0, 5 * np.hypot(x - 2, y + 1)), rtol=1e-14)
    np.testing.assert_allclose(tv.PointSource(5)(POINTS), hankel1(0, 5 * np.hypot(x, y)), rtol=1e-14)
    evanescent = np.exp(5j * np.cosh(0.5) * x - 5 * np.sinh(0.5) * y)
    expected = np.exp(5j * (np.cos(0.3) * x + np.sin(0.3) * y)) + 2j * evanescent
    np.testing.assert_allclose(RAYS(POINTS), expected, rtol=1e-13)


@pytest.mark.parametrize("field", [SOURCE, RAYS, np.float64(2) * SOURCE - RAYS * 1j])
def test_gradients_agree_with_differences(field):
    differences = [(field(POINTS + step) - field(POINTS - step)) / 2e-5 for step in 1e-5 * np.eye(2)]
    # Central differences err by (κ step)²/6.
    np.testing.assert_allclose(field.gradient(POINTS), np.stack(differences, axis=-1), rtol=1e-7)


def test_fields_add_and_scale():
    combined = -(2 * SOURCE - RAYS) + SOURCE * 1j
    np.testing.assert_allclose(combined(POINTS), (1j - 2) * SOURCE(POINTS) + RAYS(POINTS), rtol=1e-14)


def test_the_spaces_hold_what_they_say():
    np.testing.assert_allclose(tv.PlaneWaves(4, rotation=0.1).angles, 0.1 + np.pi / 2 * np.arange(4))
    assert tv.FourierBessel(5).modes.tolist() == [-2, -1, 0, 1, 2]
    assert tv.FourierBessel(4).modes.tolist() == [-1, 0, 1, 2]
    assert len(tv.Hybrid([0.1, 1j], [3, -7, 0])) == 5


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: SOURCE([(0, 0), (2, -1)]), r"source at \(2, -1\)"),
        (lambda: tv.PointSource(5)([1e-17, 0]), r"source at \(0, 0\)"),
        (lambda: SOURCE([1, 2, 3]), "shape"),
        (lambda: SOURCE([0, np.nan]), "finite"),
        (lambda: tv.RayField(5, [1, 2], [1]), "amplitudes"),
        (lambda: tv.RayField(5, [9j])([0, -1]), "overflows"),
        (lambda: tv.PlaneWaves(0), "p must be an integer"),
        (lambda: tv.PlaneWaves(2.5), "p must be an integer"),
        (lambda: tv.FourierBessel(10**9), "limit"),
        (lambda: tv.Hybrid(), "dimension"),
        (lambda: tv.Hybrid(modes=[1, 1]), "distinct"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize("k", [0.1, 30])
def test_a_wave_is_refused_only_when_its_square_nears_overflow(k):
    largest_exponent = np.log(np.finfo(float).max) / 2
    angles = 1j * np.arcsinh(np.array([0.5, 1]) * largest_exponent / k)
    check_growth(k, angles[:1])
    with pytest.raises(ValueError, match="grows by more than"):
        check_growth(k, angles[1:])
