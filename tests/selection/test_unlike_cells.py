"""Directions are found for many cells at once. No cell may take its size or its k from another."""

import numpy as np
import pytest
from scipy.special import jv

import trefftz_verified as tv
from tests.reference.pairs import assert_same_angles
from trefftz_verified.adapt.continuation.spaces import missed_waves
from trefftz_verified.selection.directions import Sums, Waves, cell_directions
from trefftz_verified.selection.fans import fans, half_widths

SQUARE = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])


def test_a_missed_wave_is_sought_at_the_wavenumber_of_its_cell():
    """Two squares that do not touch. The wave crosses the one with k = 40, whose modes cannot hold it."""
    corners = np.r_[SQUARE / 2, SQUARE / 2 + 10]
    found = []
    for cells, lit in (([[0, 1, 2, 3], [4, 5, 6, 7]], 1), ([[4, 5, 6, 7], [0, 1, 2, 3]], 0)):
        mesh = tv.Mesh.from_arrays(np.c_[corners.real, corners.imag], cells).with_names(
            {"dark": lambda x: x[:, 0] < 5, "lit": lambda x: x[:, 0] > 5}, {"lit": [lit], "dark": [1 - lit]}
        )
        walls = {"dark": tv.Impedance(), "lit": tv.Impedance(tv.RayField(40, [2.0]))}
        solution = tv.solve(
            tv.Problem(mesh, {"dark": 3, "lit": 40}, walls), tv.Hybrid([5.0], 3), quadrature=60
        )
        found.append(missed_waves(solution._field, 1e-6)[lit])
    assert np.array_equal(*found)
    assert np.abs(found[0] - 2.0).min() < 1 / 40  # the cell tells angles apart to about 1/κh


def test_a_large_cell_keeps_its_modes_beside_a_small_one():
    """Both hold one wave as FB modes, and the large cell needs far more of them than the small one."""
    m, angle, outlines = np.arange(-20, 21), 0.8, np.array([0.01 * SQUARE, 30 * SQUARE])
    coefficients = np.tile(1j**m * np.exp(-1j * m * angle), (2, 1))
    field = Sums(Waves(np.zeros((2, 0), complex), np.zeros((2, 0))), m, coefficients)
    assert abs(jv(20, 30)) > 1e-3  # so the large cell holds a truncated wave, with many directions
    alone = Sums(Waves(*(part[1:] for part in field.waves)), m, coefficients[1:])
    together = cell_directions(field, outlines, np.full(2, 1e-3), 24)
    expected = cell_directions(alone, outlines[1:], np.full(1, 1e-3), 24)
    assert_same_angles(together.angles[1], expected.angles[0], 1e-9)  # rounding, over the noise level
    assert together.angles[0, 0] == pytest.approx(angle, abs=1e-9)


def test_a_slanted_strip_is_narrow_across_its_own_direction():
    strip = np.exp(0.6j) * (10 * SQUARE.real + 1j * SQUARE.imag)
    assert half_widths(strip[None], np.array([[0.6, 0.6 + np.pi / 2]]))[0] == pytest.approx([1, 10])


@pytest.mark.parametrize("size", [5.0, 500.0])
def test_a_fan_keeps_a_wave_as_deep_as_its_cell_can_hold(size):
    """At twice the k, a wave of depth 1 grows by e^17 on the small cell, and overflows on the large one."""
    directions = Waves(np.array([[0.3 + 1j]]), np.ones((1, 1)))
    (angles,) = fans(directions, size * SQUARE[None], np.array([2.0]), np.array([1e-9]), np.zeros(1))
    growth = 2 * size * np.sqrt(2) * np.sinh(angles.imag.max())
    assert angles.imag.max() == pytest.approx(1) if size == 5 else 10 < growth < 100


@pytest.mark.parametrize(("depth", "inferred"), [(0.0, True), (3e-5, False)])
def test_a_rank_that_fills_the_window_is_inferred_only_for_real_rays(depth, inferred):
    """Six numbers always fit three exponentials. At this floor, nodes within 1e-5 of the circle are real."""
    samples = np.exp(-1j * np.outer(range(6), [0.3, 1.9 + 1j * depth, -2.0])).sum(axis=1)
    if inferred:
        assert tv.esprit(samples, floor=1e-4).rank == 3
    else:
        with pytest.raises(tv.UnresolvedRankError):
            tv.esprit(samples, floor=1e-4)


@pytest.mark.parametrize("factor", [2.0**-40, 2.0**40])
def test_the_polish_does_not_depend_on_the_size_of_a_cells_field(factor):
    """A power of two changes no rounding, so even the steps are the same."""
    data, rng = tv.modal_data(tv.HerglotzField(16), 16, 0.44, (0.7, 0.3)), np.random.default_rng(0)
    scaled = tv.ModalData(16, 0.44, factor * data.vector)
    for angles in rng.uniform(-np.pi, np.pi, (4, 3)):
        start = tv.Hybrid(angles, 9)
        assert_same_angles(tv.polish(scaled, start).angles, tv.polish(data, start).angles, 1e-12)
