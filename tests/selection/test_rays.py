"""Properties of the directions inside a cell, their fans, and the beams of a missed wave."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from shapely import LineString, Point

import trefftz_verified as tv
from trefftz_verified.selection.beams import beam_directions, cast_beams
from trefftz_verified.selection.directions import Sums, Waves, cell_directions
from trefftz_verified.selection.fans import fans

SEEDS = st.integers(0, 2**32)
NOISE = np.array([1e-9])


def outline(rng, size):
    corners = rng.integers(3, 8)
    return size * np.exp(2j * np.pi * (np.arange(corners) + rng.uniform(0, 0.4, corners)) / corners)[None]


def apart(rng, q):
    return rng.uniform(0, 7) + 2 * np.pi * (np.arange(q) + rng.uniform(0, 0.5, q)) / q


def of_rays(angles, amplitudes):
    return Sums(Waves(angles + 0j, amplitudes + 0j), np.zeros(0, int), np.zeros((len(angles), 0)))


def gaps(found, wanted):
    """From each wanted angle to the nearest that was found."""
    return np.abs(np.exp(1j * (np.ravel(found)[:, None] - wanted)) - 1).min(axis=0)


@given(SEEDS, st.integers(1, 6), st.floats(1, 4))
def test_a_few_rays_are_found_from_as_few_probes_at_any_size(seed, q, digits):
    rng = np.random.default_rng(seed)
    angles, amplitudes, polygon = apart(rng, q), 10 ** rng.uniform(-4, 0, q), outline(rng, 10**digits)
    found = cell_directions(of_rays(angles[None], amplitudes[None]), polygon, NOISE, 2 * q + 5)
    assert found.angles.shape == (1, q)
    assert gaps(found.angles, angles).max() < 1e-9
    np.testing.assert_allclose(np.sort(found.amplitudes[0]), np.sort(amplitudes), rtol=0.5)
    (fanned,) = fans(found, polygon, np.array([5.0]), NOISE, np.zeros(1))
    if digits > 2:  # each ray is then alone, and must stay exact
        assert len(fanned) == 3 * q
        assert gaps(fanned, angles).max() < 1e-9


@given(SEEDS)
def test_cells_do_not_disturb_each_other(seed):
    rng = np.random.default_rng(seed)
    angles, polygons = np.array([apart(rng, 3) for _ in range(4)]), np.repeat(outline(rng, 30), 4, axis=0)
    found = cell_directions(of_rays(angles, np.tri(4, 3, -1)), polygons, np.repeat(NOISE, 4), 11)
    fanned = fans(found, polygons, np.full(4, 2.0), np.repeat(NOISE, 4), np.zeros(4))
    assert np.count_nonzero(found.amplitudes, axis=1).tolist() == [0, 1, 2, 3]
    assert not len(fanned[0])
    assert all(gaps(fanned[q], angles[q, :q]).max() < 1e-9 for q in (1, 2, 3))


@given(SEEDS, st.floats(3, 8), st.floats(1, 6))
def test_the_fans_of_a_curved_front_span_it_at_a_higher_k(seed, distance, ratio):
    """The front is read from its FB modes at κ r = 12, and judged by the trace error on a disk."""
    at = distance * np.exp(1j * np.random.default_rng(seed).uniform(0, 7))
    polygon, m = 12 * np.exp(2j * np.pi * np.arange(12) / 12)[None], np.arange(-45, 46)
    low, high = (
        tv.modal_data(tv.PointSource(k, (at.real, at.imag)), k, 1, (0, 0), n)
        for k, n in [(12, 45), (12 * ratio, 130)]
    )
    nothing = np.zeros((1, 0), complex)
    field = Sums(Waves(nothing, nothing), m, (low.vector / tv.trace_weights(12, 1, m))[None])
    (angles,) = fans(
        cell_directions(field, polygon, NOISE, 30), polygon, np.array([ratio]), NOISE, np.zeros(1)
    )
    assert tv.hybrid_error(high, tv.Hybrid(angles)) < 1e-7 * high.norm


@given(st.floats(-4, 4), st.floats(5, 200))
@example(2.0, 125.0)
def test_a_missing_wave_shows_its_direction(angle, size):
    """The pattern is J₀ + J₂/3 of size·δ. A peak between two directions lets in two side lobes, up to 3π."""
    normals = np.exp(2j * np.pi * np.arange(1000) / 1000)
    along = (normals * np.exp(-1j * angle)).real
    found = beam_directions(
        size * normals, normals, np.exp(1j * size * along) * np.array([1 + 0 * along, 1j * along])
    )
    assert gaps(found, angle).max() < np.pi / (2 * size)
    assert gaps(angle, found).max() < 3 * np.pi / size


@given(SEEDS)
def test_a_beam_reaches_the_cells_on_its_way_and_none_far_from_it(seed):
    rng = np.random.default_rng(seed)
    centres, radii, angle = rng.uniform(-1, 1, (40, 2)), rng.uniform(0.05, 0.1, 40), rng.uniform(-4, 4)
    given_angles = cast_beams(centres @ [1, 1j], radii, np.full(40, 300), np.array([0]), np.array([angle]))
    path = LineString([centres[0], centres[0] + 9 * np.array([np.cos(angle), np.sin(angle)])])
    for centre, radius, angles in zip(centres, radii, given_angles, strict=True):
        gap = path.distance(Point(centre)) / (radius + radii[0])
        if gap < 1:
            assert gaps(angles, angle).max() == pytest.approx(0, abs=np.pi / (600 * radius))
        elif gap > 2**0.5:
            assert not len(angles)
