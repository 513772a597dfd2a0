"""The aliased sums against the equispaced waves that they stand for."""

import numpy as np
from scipy.special import jv

import trefftz_verified as tv
from trefftz_verified.waves.hybrid_family import ALIASED, HybridFamily
from trefftz_verified.waves.plane import wrap

ONLY = np.zeros(1, int)


def aliased_sums(space, size, w):
    family = HybridFamily([space], np.array([size]), variant=ALIASED)
    return family.rows(ONLY, w[None])[0] @ family.mix[0]


def test_they_are_the_fourier_transform_of_the_waves_times_a_power_of_two():
    space, w = tv.PlaneWaves(7, rotation=0.3), np.array([1.5 + 1j, -0.4 + 1.8j, -1.2 - 1.3j])
    waves = np.exp(1j * np.abs(w)[:, None] * np.cos(np.angle(w)[:, None] - space.angles))
    ratios = aliased_sums(space, 2.0, w) / np.fft.ifft(waves)
    np.testing.assert_allclose(ratios, np.tile(2 ** np.log2(ratios[0].real).round(), (3, 1)), rtol=1e-13)


def test_each_is_near_unit_size_though_the_waves_cancel_past_the_range_of_binary64():
    sizes = np.abs(aliased_sums(tv.PlaneWaves(301), 0.1, np.array([0.1 + 0j])))
    assert 0.1 < sizes.min() <= sizes.max() < 10


def test_they_are_used_where_the_waves_would_lose_four_digits():
    size = np.array([0.1, 2, 3, 5, 9])  # the weakest combination of 21 waves is about J_10
    assert HybridFamily.variants(tv.PlaneWaves(21), size).tolist() == (jv(10, size) < 1e-4).tolist()


def test_angles_wrap_into_the_half_open_interval():
    angles = np.array([np.pi, -np.pi, 3, -3, 4 + 1j, -4 - 1j, 20])
    expected = [np.pi, np.pi, 3, -3, 4 - 2 * np.pi + 1j, 2 * np.pi - 4 - 1j, 20 - 6 * np.pi]
    np.testing.assert_allclose(wrap(angles), expected, atol=1e-14)
