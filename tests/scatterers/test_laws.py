"""Laws that every scatterer obeys, on random shapes. The discretisation builds in none of them.

The tolerance bounds a relative L² error, and the incident waves have amplitude 1. Each law compares two
values, each of which may be off by the tolerance.
"""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import trefftz_verified as tv
from reproduce.routes.nystrom import Nystrom
from tests.scatterers.random_scenes import as_points, posed, scene

TOLERANCE = 1e-6
QUICK = ["soft polygon", "hard screen", "reactive curve", "absorbing circle, hard polygon"]
SLOW = ["hard polygon", "soft screen", "fluid polygon", "lossy polygon", "absorbing curve"]
SLOW += ["soft curve, fluid circle", "soft screen, reactive polygon, lossy circle"]


def on_random_scenes(makeups, slow=()):
    """One seeded scene of each make-up, and ten new ones in the deep profile."""

    def decorate(test):
        draws = settings(max_examples=max(1, settings().max_examples // 25), phases=[Phase.generate])
        cases = [*makeups, *(pytest.param(makeup, marks=pytest.mark.slow) for makeup in slow)]
        return pytest.mark.parametrize("makeup", cases)(draws(given(seed=st.integers(0, 2**32))(test)))

    return decorate


def scatter(bodies, incident):
    return tv.scatter(posed(bodies), incident, tolerance=TOLERANCE, progress=False)


@on_random_scenes(QUICK, SLOW)
def test_reciprocity_and_the_optical_theorem(makeup, seed):
    rng, k, bodies = scene(seed, makeup)
    angles = rng.uniform(0, 2 * np.pi, 2)
    solutions = scatter(bodies, [tv.RayField(k, [angle]) for angle in angles])
    there, back = (s.far_field(angle + np.pi) for s, angle in zip(solutions, angles[::-1], strict=True))
    assert abs(there - back) <= 2 * TOLERANCE < 1e-2 * abs(there)

    pattern = solutions[0].far_field(angles[0] + 2 * np.pi * np.arange(256) / 256)
    scattered = 2 * np.pi * np.mean(np.abs(pattern) ** 2)
    taken = -np.sqrt(8 * np.pi / k) * (np.exp(0.25j * np.pi) * pattern[0]).real
    allowed = TOLERANCE * (np.sqrt(8 * np.pi / k) + 2 * np.sqrt(2 * np.pi * scattered))  # their derivatives
    if "absorbing" in makeup or "lossy" in makeup:
        assert taken - scattered > 100 * allowed
    else:
        assert abs(taken - scattered) <= allowed
    assert solutions[0].cross_sections() == pytest.approx((scattered, taken - scattered, taken), abs=allowed)


@on_random_scenes(["hard screen"], SLOW)
def test_a_source_and_a_listener_can_change_places(makeup, seed):
    """Also with one at infinity: a source's far field along -d is a plane wave's scattered field at it."""
    rng, k, bodies = scene(seed, makeup)
    places, angle = as_points(np.array([1.15, 3]) * np.exp(1j * rng.uniform(1.5, 4.7, 2))), rng.uniform(0, 6)
    wave = tv.RayField(k, [angle])
    first, second, plane = scatter(bodies, [*(tv.PointSource(k, at) for at in places), wave])
    assert abs(first(places[1]) - second(places[0])) <= 2 * TOLERANCE
    strength = np.sqrt(2 / (1j * np.pi * k))
    assert (
        abs(first.far_field(angle + np.pi) - strength * (plane(places[0]) - wave(places[0]))) <= 2 * TOLERANCE
    )


@on_random_scenes(QUICK[:3], QUICK[3:] + SLOW)
def test_a_rigid_motion_moves_the_field(makeup, seed):
    rng, k, bodies = scene(seed, makeup)
    (angle, turn), shift = rng.uniform(0, 2 * np.pi, 2), 10 ** rng.uniform(0, 3) * np.exp(7j * rng.uniform())
    moved = [body.moved(np.exp(1j * turn), shift) for body in bodies]
    wave = tv.RayField(k, [angle + turn])
    before, after = scatter(bodies, tv.RayField(k, [angle])), scatter(moved, wave)
    z, directions = np.array([1.05j, -1.05, -30 + 9j]), rng.uniform(0, 2 * np.pi, 4)
    phase = wave(as_points(shift))
    gaps = after(as_points(np.exp(1j * turn) * z + shift)) - phase * before(as_points(z))
    assert np.abs(gaps).max() <= 2 * TOLERANCE
    delays = np.exp(-1j * k * (shift * np.exp(-1j * (directions + turn))).real)
    gaps = after.far_field(directions + turn) - phase * delays * before.far_field(directions)
    assert np.abs(gaps).max() <= 2 * TOLERANCE


@on_random_scenes(QUICK[:3], QUICK[3:] + SLOW)
def test_against_nystrom(makeup, seed):
    rng, k, bodies = scene(seed, makeup)
    wave, points, angles = tv.RayField(k, [rng.uniform(0, 6)]), [(0, 1.2), (-1.2, 0), (7, 9)], np.arange(6)
    computed, expected = scatter(bodies, wave), Nystrom(posed(bodies), wave, 2)
    assert np.abs(computed(points) - expected(points)).max() <= TOLERANCE
    assert np.abs(computed.far_field(angles) - expected.far_field(angles)).max() <= TOLERANCE
