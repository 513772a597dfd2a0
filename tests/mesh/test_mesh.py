import numpy as np
import pytest

import trefftz_verified as tv
from trefftz_verified.mesh.edges import Edges
from trefftz_verified.mesh.locate import Locator
from trefftz_verified.mesh.mesh import geometry_of
from trefftz_verified.mesh.patches import Patches, patches
from trefftz_verified.mesh.quadrature import gauss, points_for

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


def polygon_ring(sectors, digits=17):
    ring = tv.Mesh.annulus(0.5, 1, sectors)
    names = {name: ring.edges[edges] for name, edges in ring.boundaries.items()}
    return tv.Mesh.from_arrays((ring.points + np.array([3, -1])).round(digits), ring.cells, names)


@pytest.mark.parametrize("n", [1, 7, 400])
def test_gauss_rules_are_exact_to_their_degree(n):
    t, weights = gauss(n)
    assert weights @ t ** (2 * n - 1) == pytest.approx(1 / (2 * n), rel=1e-13)


@pytest.mark.parametrize("sweep", [0, 1.5, -2.5])
def test_lengths_agree_with_a_fine_polygon(sweep):
    edge = Edges.of(0.2 + 0.1j, 1 + 0.7j, sweep)
    corners = np.r_[edge.start, edge.rule(400).points[0], edge.end]
    assert edge.speed_and_turning()[0, 0] == pytest.approx(
        np.abs(np.diff(corners)).sum(), rel=1e-5
    )  # chords err by step²/24


@pytest.mark.parametrize("phase", [0.01, 1, 10, 30, 200, 600])
@pytest.mark.parametrize(("degree", "sweep"), [(0, 0), (0, 2), (40, 2)])
def test_the_gauss_points_suffice_for_a_product_of_two_waves(phase, degree, sweep):
    """Each factor is a plane wave times e^{i·degree·θ} on the edge. A far finer rule gives the integral."""

    def integral(n):
        rule = Edges.of(0, 1, sweep).rule(n)
        wave = np.exp(1j * phase / rule.weights.sum() * rule.points.real) * rule.normals**degree
        return (rule.weights * wave**2).sum()

    n = points_for(phase, degree, sweep) if sweep else points_for(phase, degree)
    # Rounding the phases costs about ε a radian.
    assert abs(integral(n) - integral(500)) < np.finfo(float).eps * (4 + phase + degree * sweep)


def test_sectors_are_exact():
    mesh = tv.Mesh.annulus(0.5, 1, sectors=8)
    z, weights = patches(geometry_of(mesh)).rule(10)
    assert (weights * np.abs(z) ** 2).sum() == pytest.approx(np.pi / 2 * (1 - 0.5**4), rel=1e-14)
    rule = geometry_of(mesh).curves[mesh.boundaries["inner"]].rule(10)
    assert rule.weights.sum() == pytest.approx(np.pi, rel=1e-14)
    np.testing.assert_allclose(rule.normals, -2 * rule.points, atol=1e-14)
    np.testing.assert_allclose(mesh.centres[0], 0.75 * np.array([np.cos(np.pi / 8), np.sin(np.pi / 8)]))
    np.testing.assert_allclose(mesh.radii, abs(0.75 * np.exp(1j * np.pi / 8) - 1))
    centroid = 2 / 3 * (1 - 0.5**3) / (1 - 0.5**2) * np.sinc(1 / 8)
    np.testing.assert_allclose(np.hypot(*mesh.with_centres(None).centres.T), centroid)


def test_cell_integrals_obey_the_divergence_theorem_with_every_side_curved():
    corners, sweeps = np.array([[0, 1.1, 1 + 0.9j, 0.1 + 1j]]), np.array([[0.5, -0.3, 0.7, -0.4]])
    rim = Edges.of(corners, np.roll(corners, -1), sweeps)
    (z, weights), rule = Patches(np.zeros(1, int), rim, np.zeros(1, bool)).rule(14), rim.rule(14)
    flux = rule.weights * rule.normals.real * rule.points.real**3 * rule.points.imag / 3
    assert (weights * z.real**2 * z.imag).sum() == pytest.approx(flux.sum(), rel=1e-13)


@pytest.mark.parametrize("sweep", [0, 1.5, -2.5])
def test_distances_agree_with_dense_sampling(sweep):
    z = np.random.default_rng(0).uniform(-2, 3, (200, 2)) @ [1, 1j]
    edge = Edges.of(0.2 + 0.1j, 1 + 0.7j, sweep)
    sampled = np.abs(z[:, None] - edge.rule(1000).points)
    copies = edge[np.zeros(200, int)]
    np.testing.assert_allclose(copies.distances(z), sampled.min(axis=1), atol=2e-4)
    np.testing.assert_allclose(copies.distances(z, farthest=True), sampled.max(axis=1), atol=2e-4)


def test_distances_to_a_unit_edge_and_to_an_edge_of_no_length():
    start, end = np.array([0, 2j]), np.array([1, 2j])
    np.testing.assert_allclose(Edges.of(start, end).distances(0.25 + 1j), [1, abs(0.25 - 1j)])


def test_the_rectangle_names_its_sides():
    mesh = tv.Mesh.rectangle((1, 2), (4, 3), 3, 2, cells="quad")
    for name, axis, value in (("left", 0, 1), ("right", 0, 4), ("bottom", 1, 2), ("top", 1, 3)):
        assert (mesh.points[mesh.edges[mesh.boundaries[name]], axis] == value).all()
    assert (len(mesh), len(tv.Mesh.rectangle((1, 2), (4, 3), 3, 2))) == (6, 12)


def test_an_edge_is_named_by_two_points_and_no_more():
    with pytest.raises(ValueError, match="pairs of point indices"):
        tv.Mesh.from_arrays(SQUARE, [(0, 1, 2, 3)], {"x": [(0, 1, 0)]})


def test_points_are_located_on_a_graded_mesh():
    grid = tv.Mesh.rectangle((0, 0), (1, 1), 12, 12, cells="quad")
    mesh, x = tv.Mesh.from_arrays(grid.points**6, grid.cells), np.random.default_rng(0).uniform(size=(999, 2))
    np.testing.assert_array_equal(Locator(geometry_of(mesh))(x**6 @ [1, 1j]), (12 * x).astype(int) @ [1, 12])


@pytest.mark.parametrize("digits", [17, 6])
def test_declared_circles_keep_full_accuracy(digits):
    exact, mesh = tv.PointSource(5, (3, -1)), polygon_ring(12, digits).with_circle("inner")
    problem = tv.Problem(mesh, 5, {"inner": tv.Dirichlet(exact), "outer": tv.DtN()})
    geometry = geometry_of(problem.mesh)
    assert geometry.curves[geometry.outer].rule(8).weights.sum() == pytest.approx(3 * np.pi, rel=1e-6)
    assert tv.solve(problem, tv.FourierBessel(45)).relative_error(exact) < 1e-11
    assert (
        not geometry_of(mesh).curves.sweeps[mesh.boundaries["outer"]].any()
    )  # the caller's mesh is left alone


@pytest.mark.parametrize(
    ("points", "cells", "cause"),
    [
        ([*SQUARE, (2, 0)], [(0, 1, 2), (0, 1, 4)], r"cell 1, at \(0, 0\), has zero area"),
        (SQUARE, [(0, 2, 1, 3)], "cell 0.*crosses itself"),
        (
            [*SQUARE, (0.5, 0.5)],
            [(0, 1, 2), (0, 4, 3), (4, 2, 3)],
            r"cell 0 has a hanging node at \(0.5, 0.5\)",
        ),
        ([*SQUARE, (-1, 2)], [(0, 1, 2), (0, 2, 3), (0, 2, 4)], r"cells \[0, 1, 2\] all share"),
        (SQUARE, [(0, 1, 2), (0, 1, 3)], r"cells \[0, 1\] overlap"),
        ([*SQUARE, (0, 0), (1, 1)], [(0, 1, 2), (4, 5, 3)], "merge the duplicate nodes"),
        (SQUARE, [(0, 1, 2), (1, 3, 4)], "entry 1 has 4"),
        (SQUARE, [(0, 1, -1)], "indices from 0 to 3"),
        (SQUARE, [], "shape"),
        (np.eye(4), [(0, 1, 2)], r"shape \(n, 2\)"),
        ([0, 1, 2], [(0, 1, 2)], r"shape \(n, 2\)"),
        ([*SQUARE, (1, 1)], [(0, 1, 2, 4)], "two corners at one place"),
        ([(0, 0), (1, 0), (np.nan, 1)], [(0, 1, 2)], "finite"),
        ([(0, 0, 0), (1, 0, 0), (0, 0, 1)], [(0, 1, 2)], "not planar"),
    ],
)
def test_broken_meshes_are_refused_by_name(points, cells, cause):
    with pytest.raises(ValueError, match=cause):
        tv.Mesh.from_arrays(points, cells)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: tv.Mesh.annulus(1, 0.5), "inner radius"),
        (lambda: tv.Mesh.rectangle((0, 0), (1, -1), 2, 2), "upper corner"),
        (lambda: tv.Mesh.rectangle((0, 0), (1, 1), 2, 2, cells="hex"), "triangle"),
        (lambda: tv.Mesh.rectangle((0, 0), (1, 1), 2, 2).with_circle("top"), "straight line"),
        (lambda: polygon_ring(8).with_circle("outer", radius=1.1), "not a circle"),
        (lambda: tv.Mesh.rectangle((0, 0), (1, 1), 10**7, 10**5), "GB"),
        (lambda: polygon_ring(8).with_names({"x": [(0, 2)]}), "which no cell has"),
        (lambda: polygon_ring(8).with_names({"x": lambda x: x[:, 0] > 9}), "selects nothing"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
