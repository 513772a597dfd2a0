"""Ordinary calls whose residual is small whether or not the answer is right."""

import numpy as np
import pytest

import trefftz_verified as tv
from benchmarks.known import L_SHAPE_EIGENVALUE, l_shape, wall_disk

pytestmark = pytest.mark.filterwarnings("error")
BOX = tv.Mesh.rectangle((0, 0), (1, 1), 3, 3, "quad")


@pytest.mark.parametrize(("k", "inner"), [(0.01, 0.9), (5, 0.85)])
def test_the_default_dtn_order_is_as_accurate_as_the_space(k, inner):
    mesh, source = tv.Mesh.annulus(inner, 1, 40), tv.PointSource(k, (inner - 0.12, 0))
    default, ample = (
        tv.solve(tv.Problem(mesh, k, {"inner": tv.Dirichlet(source), "outer": dtn}), tv.FourierBessel(31))
        for dtn in (tv.DtN(), tv.Dirichlet(source))
    )
    assert default.relative_error(source) < 5 * ample.relative_error(source) < 1e-6


@pytest.mark.parametrize("k", [1e-3, 1e-7, 1e-12])
def test_low_frequencies_keep_their_digits(k):
    walls = {"inner": tv.Dirichlet(), "outer": tv.DtN(data=tv.RayField(k, [0]))}
    solution = tv.solve(tv.Problem(tv.Mesh.annulus(0.5, 1, 16, 2), k, walls), tv.FourierBessel(35))
    assert solution.relative_error(wall_disk(k, 0.5, soft=True), quadrature=5) < 1e-11


@pytest.mark.parametrize("p", [9, 31])
@pytest.mark.parametrize(("n", "cells"), [(2, "quad"), (4, "triangle"), (8, "quad")])
def test_the_l_shape_warns_at_its_eigenvalue_and_not_between_two(n, cells, p):
    with pytest.warns(tv.ResonanceWarning):
        tv.solve(
            tv.Problem(l_shape(n, cells), np.sqrt(L_SHAPE_EIGENVALUE), tv.Dirichlet(1)), tv.FourierBessel(p)
        )
    tv.solve(tv.Problem(l_shape(n, cells), 3.5, tv.Dirichlet(1)), tv.FourierBessel(p))


def test_a_closed_part_of_an_open_mesh_warns():
    mesh = tv.Mesh.from_arrays(
        np.r_[BOX.points, BOX.points + np.array([2, 0])], np.r_[BOX.cells, BOX.cells + 16]
    )
    mesh = mesh.with_names({"open": lambda p: p[:, 0] < 1.5, "closed": lambda p: p[:, 0] > 1.5})
    problem = tv.Problem(mesh, np.pi, {"open": tv.Impedance(1), "closed": tv.Neumann(1)})
    with pytest.warns(tv.ResonanceWarning, match=r"closed part of the mesh round \(2\."):
        tv.solve(problem, tv.FourierBessel(15))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (tv.RayField(11, [0]), r"has k = 11.0.*Write RayField\(10.0"),
        (tv.RayField(10, [0]) + 2 * tv.BesselField(9, [1], [1]), "BesselField.*has k = 9.0"),
        (tv.PointSource(10, (0.7, 0.4)), r"singular at \(0.7, 0.4\).*sources=\["),
        (tv.RayField(10, [0]) + 3 * tv.PointSource(10, (0.2, 0.4)), "inside the mesh"),
        (lambda p, nu: p * nu, r"takes \(p, nu\).*\(points, normals\)"),
    ],
)
def test_data_that_is_not_what_was_meant_warns(data, message):
    with pytest.warns(tv.DataWarning, match=message) as caught:
        tv.solve(tv.Problem(BOX, 10, tv.Impedance(data)), tv.FourierBessel(5))
    assert caught[0].filename == __file__


def test_a_source_inside_is_the_source_plus_what_it_scatters():
    source, space, x = tv.PointSource(10, (0.7, 0.4)), tv.FourierBessel(25), [0.2, 0.9]
    scattered = tv.solve(tv.Problem(BOX, 10, tv.Impedance(-source)), space)
    total = tv.solve(tv.Problem(BOX, 10, tv.Impedance(), sources=[source]), space)
    assert total(x) == pytest.approx(source(x) + scattered(x), rel=1e-11)
