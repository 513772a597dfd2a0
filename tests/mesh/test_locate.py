"""Every point of a mesh has a value, however it ties between cells."""

import numpy as np
import pytest

import trefftz_verified as tv
from trefftz_verified.mesh.locate import Locator
from trefftz_verified.mesh.mesh import geometry_of

WAVE = tv.RayField(2, [0.3])


def grid(count):
    return np.stack(np.meshgrid(*[np.linspace(0, 1, count)] * 2), axis=-1).reshape(-1, 2)


@pytest.mark.parametrize("power", [1, 6], ids=["uniform", "graded"])
@pytest.mark.parametrize(("n", "cells"), [(4, "triangle"), (5, "quad"), (10, "triangle")])
def test_a_grid_full_of_ties(n, cells, power):
    box = tv.Mesh.rectangle((0, 0), (1, 1), n, n, cells)
    mesh, points = tv.Mesh.from_arrays(box.points**power, box.cells), grid(201) ** power
    solution = tv.solve(tv.Problem(mesh, 2, tv.Impedance(WAVE)), tv.FourierBessel(13))
    np.testing.assert_allclose(solution(points), WAVE(points), atol=1e-4)


def test_points_on_arcs_and_their_chords():
    mesh, (r, t) = tv.Mesh.annulus(0.5, 1, 6, 2), grid(97).T
    z = np.r_[(1 + r) / 2 * np.exp(2j * np.pi * t), 0.75 * (1 + t * (np.exp(1j * np.pi / 3) - 1))]
    solution = tv.solve(tv.Problem(mesh, 2, tv.Impedance(WAVE)), tv.FourierBessel(13))
    np.testing.assert_allclose(solution(np.c_[z.real, z.imag]), WAVE(np.c_[z.real, z.imag]), atol=1e-4)
    assert np.isnan(solution([[0.4999, 0.001], [0.8661, 0.5]], outside=np.nan)).all()


@pytest.mark.parametrize(("y", "inside", "outside"), [(0, 1e-11, 5e-10), (1e8, 3e-8, 1e-4)])
def test_a_point_is_on_the_boundary_only_to_rounding(y, inside, outside):
    locate = Locator(geometry_of(tv.Mesh.rectangle((-1, y), (1, y + 1), 1, 1, "quad")))
    assert locate(0.3 + 1j * (y - np.array([inside, outside]))).tolist() == [0, -1]
