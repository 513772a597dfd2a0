"""Smooth edges and scenes of several shapes, against the ellipse's own equation."""

import numpy as np
import pytest

import trefftz_verified as tv
from trefftz_verified.mesh.locate import Locator
from trefftz_verified.mesh.loops import turns
from trefftz_verified.mesh.mesh import geometry_of
from trefftz_verified.mesh.refinement import Refined, cut, joined
from trefftz_verified.mesh.scene import Scene
from trefftz_verified.mesh.shapes import outline_of

ELLIPSES = [(-2 + 1j, 1, 0.4), (2, 0.3, 0.8), (-2j, 0.9, 0.6)]
ANGLES = np.random.default_rng(0).uniform(0, 2 * np.pi, 40)


def ellipse(centre, a, b):
    return tv.Curve(lambda t: centre + a * np.cos(t) + 1j * b * np.sin(t))


def beside(centre, a, b, gap):
    """Points at this distance along the outward normal."""
    normals = b * np.cos(ANGLES) + 1j * a * np.sin(ANGLES)
    return centre + a * np.cos(ANGLES) + 1j * b * np.sin(ANGLES) + gap * normals / np.abs(normals)


@pytest.mark.parametrize("gap", [0, 1e-9, -1e-5, 0.01])
def test_the_distance_to_a_smooth_outline(gap):
    edges = outline_of(ellipse(*ELLIPSES[0]))
    distances = [edges.distances(z).min() for z in beside(*ELLIPSES[0], gap)]
    np.testing.assert_allclose(distances, abs(gap), rtol=1e-6, atol=1e-14)


def test_a_smooth_edge_ends_where_the_next_begins():
    edges = outline_of(ellipse(*ELLIPSES[0]))
    beyond = np.roll(edges.at(np.array([0.3]))[0][:, 0], -1)
    np.testing.assert_allclose(edges.distances(beyond), np.abs(beyond - edges.end), rtol=1e-12)


def test_a_screen_has_two_faces():
    mesh = Scene([tv.Screen([(0, 0), (3, 4)])], [False]).mesh(5)
    faces = geometry_of(mesh).curves[mesh.boundaries["body 0"]]
    assert (faces.end - faces.start).tolist() == [3 + 4j, -3 - 4j]


def test_the_farthest_point_of_a_smooth_outline():
    """It is the farthest of some samples, which are under 0.06 radians apart."""
    assert outline_of(ellipse(0, 1, 0.4)).distances(0.5, farthest=True).max() == pytest.approx(1.5, rel=1e-3)


@pytest.mark.parametrize("gap", [1e-8, 0.02])
def test_each_of_several_curves_keeps_its_own_shape(gap):
    shapes = [ellipse(*ELLIPSES[0]), tv.Circle((0, 2), 0.5), *(ellipse(*each) for each in ELLIPSES[1:])]
    geometry = geometry_of(Scene(shapes, [True] * 4).mesh(5))
    np.testing.assert_allclose(geometry.areas[1:], np.pi * np.array([0.4, 0.25, 0.24, 0.54]), rtol=1e-12)
    for cell, each in zip((1, 3, 4), ELLIPSES, strict=True):
        assert (Locator(geometry)(beside(*each, -gap)) == cell).all()
        assert (Locator(geometry)(beside(*each, gap)) == 0).all()


@pytest.mark.parametrize("wall", [0, 1])
def test_a_body_may_lie_in_a_medium_but_not_in_a_wall(wall):
    shapes = [tv.Circle((0, 0), 1), tv.Circle((0.2, 0), 0.3)][:: 1 - 2 * wall]
    mesh = Scene(shapes, [True, True]).mesh(2)
    areas = [geometry_of(mesh).areas[mesh.regions[f"body {j}"]].sum() for j in (wall, 1 - wall)]
    np.testing.assert_allclose(areas, [0.91 * np.pi, 0.09 * np.pi], rtol=1e-13)
    with pytest.raises(ValueError, match=f"inside the wall of body {wall}"):
        Scene(shapes, [False, False]).mesh(2)


@pytest.mark.parametrize("x", [0, 1e4])
def test_whether_two_circles_touch_does_not_depend_on_where_they_are(x):
    Scene([tv.Circle((x, 0), 1), tv.Circle((x + 2.001, 0), 1)], [False, False]).mesh(3)
    with pytest.raises(ValueError, match="overlap or touch"):
        Scene([tv.Circle((x, 0), 1), tv.Circle((x + 2, 0), 1)], [False, False]).mesh(3)


def test_a_cell_that_meets_a_vertex_twice_is_followed_round_each_of_its_pieces():
    grid = geometry_of(tv.Mesh.rectangle((0, 0), (3, 3), 3, 3, "quad"))
    geometry = joined(Refined.of(grid), np.r_[:8, 4]).geometry
    found, ends = turns(geometry), geometry.sides.ends
    assert np.array_equal(ends[found.following, 0], ends[:, 1])
    np.testing.assert_allclose(found.openings, np.pi / 2)


@pytest.mark.parametrize("cell", range(3))
def test_a_cut_falls_on_its_line_whichever_way_the_edges_run(cell):
    ring = geometry_of(tv.Mesh.annulus(0.5, 1, 3))
    normal = np.exp(1j * (np.angle(ring.centres[cell]) + 0.1))
    after = cut(Refined.of(ring), np.array([cell]), np.array([0.42 * normal]), np.array([normal]))
    fresh = after.geometry.z[len(ring.z) :]
    assert len(fresh) == 4
    np.testing.assert_allclose((fresh / normal).real, 0.42, rtol=1e-13)
    np.testing.assert_allclose(np.bincount(after.parents, after.geometry.areas), np.pi / 4, rtol=1e-13)
