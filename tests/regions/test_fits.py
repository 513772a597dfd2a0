"""Fits of whole regions, against series, boundary integrals and cells."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import h1vp, hankel1, jv, jve, jvp, yv, yvp

import trefftz_verified as tv
from reproduce.routes.mie import Mie
from reproduce.routes.nystrom import Nystrom
from trefftz_verified.adapt import by_regions
from trefftz_verified.regions import placement
from trefftz_verified.regions.forcing import Forcing
from trefftz_verified.regions.layout import SideLayout
from trefftz_verified.regions.outline import smooth_sides
from trefftz_verified.scattering import on_scene
from trefftz_verified.waves.hankel import hankel

pytestmark = pytest.mark.filterwarnings("error")
SOFT, HARD, ANGLES = tv.Dirichlet(), tv.Neumann(), np.arange(6.0)
CORNERS = np.array([(0.5, -0.5), (0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5)])
SQUARE = tv.Polygon(CORNERS)


def kite(x=0.0, y=0.0, size=0.4):
    return tv.Curve(lambda t: (x + size * (np.cos(t) + 0.65 * np.cos(2 * t)), y + 1.5 * size * np.sin(t)))


def fitted(bodies, incident, tolerance):
    solution = tv.scatter(bodies, incident, tolerance=tolerance, progress=False)
    assert "whole regions" in repr(solution)
    return solution


def assert_within_its_estimate(solution, exact, points, noise=1e-13):
    """The incident waves have amplitude 1. `noise` is the other route's own error."""
    allowed = solution.error_estimate * max(1, np.abs(exact(points)).max()) + noise
    assert np.abs(solution(points) - exact(points)).max() <= allowed
    assert np.abs(solution.far_field(ANGLES) - exact.far_field(ANGLES)).max() <= allowed


@pytest.mark.parametrize(
    "bodies",
    [
        [(kite(), SOFT)],
        [(kite(), tv.Impedance(admittance=-1.5j))],
        [(kite(), tv.Medium(7 + 2j, 3))],
        [(SQUARE, HARD)],
        [(SQUARE, tv.Impedance(admittance=0.5 - 1j))],
        [(SQUARE, tv.Medium(7, 0.3))],
        [(kite(-0.2, 0, 0.3), HARD), (tv.Circle((0, 0), 0.9), tv.Medium(3, 2))],
    ],
    ids=["soft", "guiding", "absorbing", "hard corners", "impedance corners", "penetrable corners", "nested"],
)
def test_against_boundary_integrals(bodies):
    wave = tv.RayField(5, [0.3])
    exact, solution = Nystrom(bodies, wave, 2.5), fitted(bodies, wave, 1e-9)
    assert_within_its_estimate(solution, exact, [(0, 1.2), (-1.2, 0.1), (7, 9)], noise=1e-11)


def test_many_disks_against_their_series():
    """Two kinds, of which one is shared, and a source that is near one disk."""
    fillings = [HARD, tv.Medium(9, 2), HARD]
    bodies = [(tv.Circle((x, y + 0.1 * x), 0.3), fillings[x]) for x in range(3) for y in range(3)]
    source = tv.PointSource(6, (0.5, 0.5))
    points = [(0.31, 0), (1.1, 1.1), (2, 1.55), (7, 9)]
    assert_within_its_estimate(fitted(bodies, source, 1e-10), Mie(bodies, source, 28), points)


def test_many_bodies_at_a_k_that_would_overflow_their_series():
    """By reciprocity."""
    bodies, places = [(tv.Circle((x, 0), 0.4), SOFT) for x in range(4)], [(0.5, 0.6), (4, -1)]
    one, other = (fitted(bodies, tv.PointSource(1e-6, at), 1e-9) for at in places)
    assert one(places[1]) == pytest.approx(other(places[0]), abs=1e-9)


def test_scattering_matrices_give_the_fit_of_all_the_bodies_together(monkeypatch):
    bodies = [(kite(2 * j, 0, 0.3), SOFT) for j in range(3)]
    bodies += [(tv.Polygon(0.5 * CORNERS + (2 * j, 1.5)), HARD) for j in range(2)]
    wave, points = tv.RayField(3, [1.0]), [(2.26, 1.76), (1, 0.2), (4, 0.6)]
    apart = fitted(bodies, wave, 1e-6)
    monkeypatch.setattr("trefftz_verified.adapt.regions.fits.separate_groups", lambda *_: [])
    assert_within_its_estimate(apart, fitted(bodies, wave, 1e-8), points, noise=1e-8)


@pytest.mark.parametrize("detuning", [1e-4, 1e-7])
def test_a_faintly_lit_whispering_gallery_is_found_at_a_loose_tolerance(detuning):
    """The wave excites the order 21 by 1e-4, which is below the tolerance. Sources do not know the disk."""
    m = 21
    k = brentq(lambda x: 2 * jvp(m, 2 * x) * yv(m, x) - jv(m, 2 * x) * yvp(m, x), 12, 13) * (1 + detuning)
    disk = tv.Curve(lambda t: (np.cos(t + 0.2 * np.sin(t)), np.sin(t + 0.2 * np.sin(t))))
    wave, medium = tv.RayField(k, [0]), tv.Medium(2 * k)
    exact = Mie([(tv.Circle((0, 0), 1), medium)], wave, 12)
    assert_within_its_estimate(fitted([(disk, medium)], wave, 1e-2), exact, [(0.9, 0), (0, 0.85), (2, 1)])


@pytest.mark.parametrize("wall", [tv.Dirichlet, tv.Neumann, tv.Impedance])
def test_a_wall_whose_data_is_a_known_field(wall):
    wave = tv.RayField(4 + 0.3j, [0.3])
    exact, points = wave + tv.PointSource(wave.k, (0.2, 0.1)), [(0.5, 0.49), (0.6, 0), (3, 1)]
    solution = fitted([(SQUARE, wall(exact))], wave, 1e-9)
    np.testing.assert_allclose(solution.gradient(points), exact.gradient(points), rtol=0, atol=4e-9)


@pytest.mark.parametrize("wave", [tv.BesselField(2, [30], [1e30]), tv.RayField(2, [0.3 + 2.5j])])
def test_an_incident_field_that_varies_faster_than_k(wave):
    """On a soft wall the total field vanishes, to the tolerance beside its size nearby."""
    turns = np.c_[np.cos(ANGLES), np.sin(ANGLES)]
    solution = fitted([(tv.Circle((0, 0), 1), SOFT)], wave, 1e-6)
    assert np.abs(solution(turns)).max() < 1e-6 * np.abs(solution(1.1 * turns)).max()


def test_a_wall_whose_data_is_a_function():
    """cos 3θ on the unit circle radiates H₃."""
    wall = tv.Dirichlet(lambda x, y: np.cos(3 * np.arctan2(y, x)))
    solution = fitted([(tv.Circle((0, 0), 1), wall)], 0 * tv.RayField(2, [0]), 1e-10)
    assert solution((1.2, 0)) == pytest.approx(hankel1(3, 2.4) / hankel1(3, 2), abs=1e-10)


def test_data_that_its_nodes_could_miss_is_left_to_cells():
    lines, wall = [], tv.Neumann(lambda x, y: 1 + np.exp(-((1e3 * y) ** 2)))
    (problem,) = on_scene(tv.Scattering([(tv.Circle((0, 0), 1), wall)], tv.RayField(2, [0])))
    assert by_regions([problem], 1e-4, lines.append) is None
    assert "data is not smooth" in lines[0]


@pytest.mark.parametrize("index", [0.22 + 6.71j, 1e4 * (1 + 1j)], ids=["gold", "copper"])
def test_a_metal_rod(index):
    """By the series, with the inner Bessel functions as ratios."""
    m, k = np.arange(-30, 31), 6
    inner = (jve(m - 1, k * index) - jve(m + 1, k * index)) / (2 * index * jve(m, k * index))
    waves = -(jvp(m, k) - inner * jv(m, k)) / (h1vp(m, k) - inner * hankel1(m, k))
    solution = fitted([(tv.Circle((0, 0), 1), tv.Medium(k * index, index**2))], tv.RayField(k, [0]), 1e-10)
    assert solution.far_field(0) == pytest.approx(np.sqrt(2 / (1j * np.pi * k)) * waves.sum(), abs=1e-10)


def test_sources_that_stray_into_their_region_are_dropped(monkeypatch):
    """With them, the misfit would be tiny and the field wrong."""
    sources, wave = placement.Depths.sources, tv.RayField(5, [0.3])

    def astray(self, level, shrink, guided, k, sign):
        return np.r_[
            sources(self, level, shrink, guided, k, sign), sources(self, level, shrink, guided, k, -sign)
        ]

    expected = fitted([(kite(), SOFT)], wave, 1e-8)
    monkeypatch.setattr(placement.Depths, "sources", astray)
    assert fitted([(kite(), SOFT)], wave, 1e-8).far_field(1.0) == pytest.approx(
        expected.far_field(1.0), abs=1e-8
    )


def test_a_point_between_a_curve_and_its_chord_is_not_certainly_outside():
    forcing = Forcing(on_scene(tv.Scattering([(tv.Circle((0, 0), 1), tv.Medium(3))], tv.RayField(2, [0]))))
    depths = SideLayout(forcing, smooth_sides(forcing.settings[0]), np.zeros(0), 1.0).depths
    points = np.outer([0.9, 1 - 1e-6, 1 + 1e-6, 1.1], np.exp(1j * np.arange(40)))
    beyond_outer, beyond_inner = (placement.outside(points.ravel(), j, depths).reshape(4, -1) for j in (0, 1))
    assert beyond_outer[0].all() and not beyond_outer[2:].any()
    assert beyond_inner[3].all() and not beyond_inner[:2].any()


def test_many_points_have_the_values_of_few():
    bodies = [(kite(), tv.Medium(9 + 0.2j)), (tv.Circle((1.5, 0), 0.3), HARD)]
    solution = fitted(bodies, tv.RayField(6, [0.3]), 1e-10)
    points = np.random.default_rng(0).uniform((-0.5, -0.7), (1.1, 0.7), (8000, 2))
    np.testing.assert_allclose(solution(points)[:100], solution(points[:100]), rtol=0, atol=1e-12)
    np.testing.assert_allclose(
        solution.gradient(points)[:100], solution.gradient(points[:100]), rtol=0, atol=1e-11
    )


def test_a_loose_tolerance_takes_far_fewer_unknowns():
    loose, tight = (fitted([(SQUARE, SOFT)], tv.RayField(5, [0.3]), each).dofs for each in (1e-3, 1e-11))
    assert loose < 0.6 * tight


@pytest.mark.parametrize("k", [3.0, 2 + 1j, 0.5j, -2 + 0.1j])
@pytest.mark.parametrize("order", [0, 1])
def test_the_table_of_hankel_functions(order, k):
    """Rounding x moves the function by εx, and x reaches 300."""
    r = np.geomspace(1e-8, 100, 5000)
    np.testing.assert_allclose(hankel(order, k, r), hankel1(order, k * r), rtol=1e-13)
