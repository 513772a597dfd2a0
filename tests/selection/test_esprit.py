"""ESPRIT: recovery, the inputs that trouble it, long windows and bad input."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import trefftz_verified as tv
from tests.reference.pairs import EPS, assert_close, assert_same_angles
from trefftz_verified import reference as ref
from trefftz_verified.selection.esprit import shift_nodes, signal_space

THREE = np.array([-2.0, 0.3, 1.2])


def samples(angles, count, amplitudes=None, first=0, noise=0.0):
    rng = np.random.default_rng(count)
    waves = np.exp(-1j * np.outer(first + np.arange(count), angles))
    exact = waves @ (np.ones(len(angles)) if amplitudes is None else amplitudes)
    return exact + noise * (rng.normal(size=count) + 1j * rng.normal(size=count))


@given(st.integers(1, 6), st.integers(0, 10), st.integers(-8, 8), st.integers(0, 2**32))
def test_separated_complex_rays_are_recovered(q, spare, first, seed):
    rng = np.random.default_rng(seed)
    angles = (
        2 * np.pi * (np.arange(q) + rng.uniform(0.25, 0.75, q)) / q - np.pi + 0.1j * rng.uniform(-1, 1, q)
    )
    amplitudes = rng.uniform(0.5, 2, q) * np.exp(2j * np.pi * rng.random(q))
    rays = tv.esprit(samples(angles, 2 * q + 1 + spare, amplitudes, first), first=first)
    tolerance = 1e3 * EPS * rays.hankel_condition * rays.shift_condition
    assert_close(rays.nodes, np.exp(-1j * angles), tolerance)
    assert np.abs(rays.angles - angles).max() <= tolerance
    assert_close(rays.amplitudes, amplitudes, 30 * tolerance)


def test_a_real_wave_is_two_opposite_rays():
    field = 0.5 * tv.RayField(10, [0.4, 0.4 + np.pi])
    assert field((0.3, 0.1)) == pytest.approx(np.cos(10 * (0.3 * np.cos(0.4) + 0.1 * np.sin(0.4))))
    rays = tv.esprit(tv.modal_data(field, 10, 0.5).sequence(range(-5, 6)), first=-5)
    assert_same_angles(rays.angles, [0.4, 0.4 + np.pi], 1e-14)
    assert_close(rays.amplitudes, [0.5, 0.5], 1e-14)


def test_too_low_a_rank_shows_in_the_residual():
    gamma = samples(THREE, 21)
    assert tv.esprit(gamma, 2).residual > 0.3
    assert tv.esprit(gamma, 3).residual < 1e-13


@pytest.mark.parametrize(("count", "rank", "cause"), [(21, 6, "unresolved"), (21, 11, "inadmissible")])
def test_too_high_a_rank_is_refused(count, rank, cause):
    with pytest.raises(tv.UnresolvedRankError, match=cause):
        tv.esprit(samples(THREE, count), rank)


@pytest.mark.parametrize("angle", [np.pi, -np.pi, np.pi + 0.2j, np.pi - 1e-15])
def test_a_ray_on_the_cut_of_the_logarithm(angle):
    found = tv.esprit(samples([angle, 1.0], 11)).angles
    assert_same_angles(found, [angle, 1.0], 1e-14)
    assert (np.abs(found.real) <= np.pi).all()


def test_the_cut_itself_is_reported_as_plus_pi():
    assert tv.esprit([1, -1, 1, -1]).angles.real == np.pi


def test_amplitudes_of_rays_that_grow_and_decay_by_many_decades():
    angles, amplitudes = np.array([-2 + 0.5j, 0.25, 1 - 0.5j]), np.array([np.exp(-50), 1, 1j])
    rays = tv.esprit(samples(angles, 101, amplitudes))
    assert_close(rays.amplitudes, amplitudes, 1e-12, entrywise=True)  # an error in z is magnified 100 times


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_the_scale_of_the_data_is_immaterial(scale):
    rays = tv.esprit(scale * samples(THREE, 11))
    assert_same_angles(rays.angles, THREE, 1e-14)
    assert_close(rays.amplitudes / scale, np.ones(3), 1e-13)


@pytest.mark.parametrize("count", [8, 20, 21, 40, 41])
def test_the_floor_separates_rays_from_noise(count):
    gamma = samples(THREE, count, noise=1e-6)
    assert tv.esprit(gamma, floor=1e-4).rank == 3
    with pytest.raises(tv.UnresolvedRankError, match="cannot be read off"):
        tv.esprit(gamma)


@pytest.mark.parametrize("route", [tv, ref], ids=["production", "reference"])
def test_twice_as_many_samples_as_rays_show_the_rank_only_of_real_rays(route):
    assert_same_angles(route.esprit(samples(THREE, 6), floor=1e-13).angles, THREE, 1e-13)
    evanescent = samples(THREE + 0.1j, 6)
    assert_same_angles(route.esprit(evanescent, 3, floor=1e-13).angles, THREE + 0.1j, 1e-13)
    for gamma in (evanescent, samples(THREE, 6, noise=1e-3), samples(THREE, 10, noise=1e-11)):
        with pytest.raises(ValueError, match="no singular value"):
            route.esprit(gamma, floor=1e-13)


@pytest.mark.parametrize(
    ("angles", "amplitudes", "count", "noise", "rank"),
    [
        pytest.param(THREE, None, 601, 0, None, id="exact"),
        pytest.param(THREE, None, 600, 0.5, 3, id="strong noise, even window"),
        pytest.param(THREE, [1, 1e-10, 1], 601, 0, 3, id="a weak ray"),
        pytest.param(THREE, [1, 0.9, 1.1], 601, 0, 2, id="too low a rank"),
        pytest.param([0.3 - 0.5j, 1 + 0.002j, 1.001], None, 601, 0, None, id="evanescent and clustered"),
        pytest.param(np.linspace(-3, 3, 18), [1] * 16 + [1e-7] * 2, 601, 0, None, id="a gap at the block"),
        pytest.param(np.linspace(-3, 3, 20), None, 601, 0, None, id="more rays than the first block"),
    ],
)
def test_the_truncated_svd_agrees_with_the_whole(angles, amplitudes, count, noise, rank):
    gamma = samples(angles, count, amplitudes, noise=noise)
    rays, (left, singular) = tv.esprit(gamma, rank), signal_space(gamma)
    assert rays.rank == (rank or len(angles))
    assert len(rays.singular_values) < len(singular) / 4
    assert_close(rays.singular_values[: rays.rank], singular[: rays.rank], 100 * EPS)
    whole = 1j * np.log(shift_nodes(left[:, : rays.rank]))
    assert_same_angles(rays.angles, whole, 100 * EPS * rays.hankel_condition)


def test_up_to_500_samples_give_every_singular_value():
    whole, leading = (len(tv.esprit(samples(THREE, count)).singular_values) for count in (500, 501))
    assert leading < whole == 250


@pytest.mark.parametrize("count", [520, 521])
def test_a_long_window_without_a_gap_takes_the_whole_svd(count):
    with pytest.raises(tv.UnresolvedRankError, match="cannot be read off"):
        tv.esprit(samples(THREE, count, noise=1e-3))


def test_a_window_far_too_long_for_the_whole_svd():
    angles = np.array([0.25, 0.25 + 2.0**-14, -2])  # in binary fractions, so that the phases are exact
    assert_same_angles(tv.esprit(samples(angles, 50_001)).angles, angles, 1e-14)
    with pytest.raises(tv.UnresolvedRankError, match="only 3 singular values"):
        tv.esprit(samples(angles, 10_001), 5)


@pytest.mark.parametrize(("count", "rank"), [(1_000_002, 1), (8002, 3000)])
def test_the_documented_size_limits(count, rank):
    with pytest.raises(tv.TooLargeError, match="limit"):
        tv.esprit(np.ones(count), rank)


@pytest.mark.parametrize(
    ("gamma", "options", "cause"),
    [
        ([], {}, "0 samples"),
        ([1], {}, "1 samples"),
        ([0, 0, 0], {}, "all zero"),
        ([1, 0, 0, 0, 0], {}, "not a sum of 1 exponentials"),
        ([0, 0, 0, 0, 1], {}, "not a sum of 1 exponentials"),
        ([1] + [0] * 600, {}, "not a sum of 1 exponentials"),
        ([1, np.nan, 1], {}, "finite"),
        ([[1, 2], [3, 4]], {}, "one-dimensional"),
        (["a", "b"], {}, "numbers"),
        ([1, 2, 4], {"rank": 0}, "rank"),
        ([1, 2, 4], {"rank": 1.5}, "rank"),
        ([1, 2, 4], {"rank": True}, "rank"),
        ([1, 2, 4], {"floor": 0}, "floor"),
        ([1, 2, 4], {"first": 0.5}, "first"),
        ([1, 2, 4], {"first": -5000}, "overflow"),
    ],
)
def test_bad_input_is_named(gamma, options, cause):
    with pytest.raises(ValueError, match=cause):
        tv.esprit(gamma, **options)


@pytest.mark.parametrize("noise", [1e-2, 1e-6, 1e-10])
def test_noise_above_the_floor_is_refused_at_every_count(noise):
    for count in range(6, 42):
        with pytest.raises(tv.UnresolvedRankError, match="cannot be read off"):
            tv.esprit(samples(THREE, count, noise=noise))
        assert tv.esprit(samples(THREE, count, noise=1e-7), floor=1e-5).rank == 3
