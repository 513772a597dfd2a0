"""Scattering by paths, piecewise curves and bodies that meet, against integral equations and symmetry."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy.interpolate import CubicSpline

import trefftz_verified as tv
from reproduce.routes.junctions import Junctions
from reproduce.routes.nystrom import Nystrom
from reproduce.routes.outlines import Drawn, arc_side, line_side, polynomial_side

SOFT, HARD, WAVE = tv.Dirichlet(), tv.Neumann(), tv.RayField(4, [0.7])
POINTS, ANGLES = np.array([(1.6, 0.3), (-1.2, 1.1), (0.2, -1.7), (4, 5)]), np.arange(6.0)
ARC = tv.Path((0, -1)).arc_to((0, 1), through=(1, 0))


def half_disk(top):
    return tv.Path((-1, 0)).line_to((1, 0)).arc_to((-1, 0), through=(0, top))


def assert_agree(solution, route, tolerance, points=POINTS):
    """The tolerance is relative to a field whose size is up to 2 or 3."""
    np.testing.assert_allclose(solution(points), route(points), rtol=0, atol=3 * tolerance)
    np.testing.assert_allclose(
        solution.far_field(ANGLES), route.far_field(ANGLES), rtol=0, atol=3 * tolerance
    )


@pytest.mark.parametrize("wall", [SOFT, HARD, tv.Impedance(admittance=0.4 - 0.2j)])
def test_corners_between_curved_sides(wall):
    lens = ARC.arc_to((0, -1), through=(-np.tan(np.pi / 8), 0))
    drawn = Drawn([arc_side(-1j, 1j, np.pi), arc_side(1j, -1j, np.pi / 2)])
    solution = tv.scatter([(lens, wall)], WAVE, tolerance=1e-10)
    assert_agree(solution, Nystrom([(drawn, wall)], WAVE, 3), 1e-10)


@pytest.mark.parametrize("wall", [SOFT, HARD])
@pytest.mark.parametrize("incident", [WAVE, tv.PointSource(4, (0.4, 0.2))], ids=["wave", "source within"])
def test_an_open_arc(wall, incident, tmp_path):
    solution, points = tv.scatter([(tv.Screen(ARC), wall)], incident, tolerance=1e-9), [(0.5, -0.3), *POINTS]
    route = Nystrom([(Drawn([arc_side(-1j, 1j, np.pi)], closed=False), wall)], incident, 4)
    assert_agree(solution, route, 1e-9, points)
    np.testing.assert_allclose(solution.scattered(points), route(points) - incident(points), atol=3e-9)
    solution.save(tmp_path / "u.npz")
    assert_agree(tv.load(tmp_path / "u.npz"), route, 1e-9, points)


@pytest.mark.slow
def test_a_curved_screen_in_a_medium_is_not_closed_by_the_outer_one():
    bodies = [(tv.Circle((0, 0), 1.4), tv.Medium(2.5)), (ARC, SOFT)]
    drawn, wave = Drawn([arc_side(-1j, 1j, np.pi)], closed=False), tv.RayField(2, [0.7])
    route = Nystrom([bodies[0], (drawn, SOFT)], wave, 2)
    assert_agree(tv.scatter(bodies, wave, tolerance=1e-4), route, 1e-4, [(0.5, 0), (3, 1)])


def test_a_disk_of_two_materials():
    media = tv.Medium(6 + 0.5j, 2), tv.Medium(5, 0.7)
    sides = [line_side(-1, 1), arc_side(1, -1, np.pi), arc_side(-1, 1, np.pi)]
    loops = [(0, 1), (1, 1)], [(0, -1), (2, 1)]
    route = Junctions(sides, [(1, 1), (2, 1)], list(zip(loops, media, strict=True)), WAVE, 2)
    solution = tv.scatter(zip([half_disk(1), half_disk(-1)], media, strict=True), WAVE, tolerance=1e-9)
    assert_agree(solution, route, 1e-9, [(0.1, 0.5), (0.3, -0.4), *POINTS])


def test_two_walls_that_share_a_side_are_one():
    whole = tv.scatter([(tv.Circle((0, 0), 1), HARD)], WAVE, tolerance=1e-9)
    assert_agree(tv.scatter([(half_disk(1), HARD), (half_disk(-1), HARD)], WAVE, tolerance=1e-9), whole, 2e-9)


def test_a_hard_screen_on_a_line_of_symmetry_changes_nothing():
    wave, bar = tv.RayField(4, [0.0]), (tv.Screen([(0, -1), (0, 1)]), SOFT)
    tee = tv.scatter([bar, (tv.Screen([(0, 0), (1, 0)]), HARD)], wave, tolerance=1e-7)
    assert_agree(tee, Nystrom([bar], wave, 4), 1e-7)


@pytest.mark.parametrize("way", [1, -1])
def test_each_side_has_its_own_condition(way):
    corners = np.array([(0, 0), (1, 0), (0.2, 1)])[::way]
    solution = tv.scatter([(tv.Polygon(corners), [SOFT, HARD, tv.Neumann(2)])], WAVE, tolerance=1e-8)
    sides = np.roll(corners, -1, axis=0) - corners
    middles, normals = corners + sides / 2, way * sides[:, ::-1] * [-1, 1] / np.hypot(*sides.T)[:, None]
    slopes = (solution.gradient(middles) * normals).sum(axis=1)
    found = [solution(middles[0]), *slopes[1:]]
    np.testing.assert_allclose(found, [0, 0, 2], atol=1e-6)  # a gradient loses a factor of about 10 k


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ((half_disk(1), [SOFT]), "2 sides or pieces, but 1"),
        ((half_disk(1), [SOFT, tv.Medium(2)]), "bodies must be"),
        ((ARC, tv.Medium(2)), "close its outline"),
    ],
)
def test_fillings_that_do_not_fit(body, cause):
    with pytest.raises(ValueError, match=cause):
        tv.Scattering([body], WAVE)


@pytest.mark.parametrize("count", [7, pytest.param(30, marks=pytest.mark.slow)])
@pytest.mark.parametrize("wall", [SOFT, HARD])
def test_a_spline_whose_knots_are_corners_or_are_many(count, wall):
    t = np.linspace(0, 2 * np.pi, count + 1) % (2 * np.pi)
    spline = CubicSpline(np.linspace(0, count, count + 1), np.cos(t) + 0.6j * np.sin(t), bc_type="periodic")
    sides = [polynomial_side(Polynomial(c[::-1])) for c in spline.c.T]
    sides = [
        side._replace(end=after.start) for side, after in zip(sides, [*sides[1:], sides[0]], strict=True)
    ]
    solution = tv.scatter([(tv.Curve(spline), wall)], WAVE, tolerance=1e-7)
    assert_agree(solution, Nystrom([(Drawn(sides), wall)], WAVE, 1), 1e-7)


def test_a_screen_with_a_corner():
    path = tv.Path((-1, 0)).line_to((0.5, 0)).arc_to((0.5, 1), through=(1, 0.5)).line_to((0.2, 0.8))
    drawn = Drawn(
        [line_side(-1, 0.5), arc_side(0.5, 0.5 + 1j, np.pi), line_side(0.5 + 1j, 0.2 + 0.8j)], False
    )
    solution, points = tv.scatter([(path, SOFT)], WAVE, tolerance=1e-8), [(0.6, 0.4), (0.5, -0.2), *POINTS]
    assert_agree(solution, Nystrom([(drawn, SOFT)], WAVE, 4), 1e-8, points)


@pytest.mark.slow
def test_walls_that_meet_at_a_point():
    """Each square is the other's image in a line that the wave runs along, so that line could be hard."""
    square, wave = np.array([(0, 0), (1, 1), (0, 2), (-1, 1)]) / 2, tv.RayField(4, [0.0])
    bodies = [(tv.Polygon(square), SOFT), (tv.Polygon(-square), SOFT)]
    parted = tv.scatter([*bodies, (tv.Screen([(-0.3, 0), (0.4, 0)]), HARD)], wave, tolerance=1e-6)
    points = [(0.05, 0.01), (-0.1, 0.02), (0.3, 0.1), *POINTS]
    assert_agree(tv.scatter(bodies, wave, tolerance=1e-8), parted, 1e-6, points)
