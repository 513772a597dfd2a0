"""Complex densities, metals, and what is refused; and flux parameters that vary by edge."""

import numpy as np
import pytest
from scipy.special import h1vp, hankel1, jve

import trefftz_verified as tv
from trefftz_verified.dg.problem import setting_of

GOLD = 0.22 + 6.71j


def mie_far_field(k, radius, medium, angles):
    m, x = np.arange(-40, 41), medium.k * radius
    slope = medium.k / medium.density * (jve(m - 1, x) - jve(m + 1, x)) / (2 * jve(m, x))
    regular = k * h1vp(m, k * radius).real - slope * hankel1(m, k * radius).real
    gains = -regular / (k * h1vp(m, k * radius) - slope * hankel1(m, k * radius))
    return np.sqrt(2 / (1j * np.pi * k)) * np.exp(1j * np.outer(angles, m)) @ gains


@pytest.mark.parametrize(
    "medium",
    [
        tv.Medium(2 * np.sqrt(4 + 0.3j), 4 + 0.3j),
        tv.Medium(14 + 5j, 2.5 + 3j),
        tv.Medium(2 * GOLD, GOLD**2),
        tv.Medium(5j),
        tv.Medium(5j, -6.25),
        tv.Medium(-3 + 0.4j, -2 + 0.3j),
    ],
    ids=str,
)
def test_a_rod_against_its_series(medium):
    solution = tv.scatter([(tv.Circle((0, 0), 0.5), medium)], tv.RayField(2, [0]), tolerance=1e-8)
    angles = np.array([0, 1.0, 2.5])
    expected = mie_far_field(2, 0.5, medium, angles)
    assert np.abs(solution.far_field(angles) - expected).max() < 1e-8 * np.abs(expected).max()


@pytest.mark.parametrize(
    ("k", "density"), [(3, 2 - 0.1j), (3 - 0.1j, 1), (3, 2 + 1j), (-3 + 1j, 1), (3 + 0.01j, -2)]
)
def test_gain_is_refused(k, density):
    with pytest.raises(ValueError, match="has gain"):
        tv.Medium(k, density)


def inclusion(density, cells=(4,), wall=None):
    """Some of nine squares are filled with a lossless metal."""
    regions = {"metal": list(cells), "air": np.setdiff1d(np.arange(9), cells)}
    mesh = tv.Mesh.rectangle((0, 0), (3, 3), 3, 3, "quad").with_names(regions=regions)
    return tv.Problem(mesh, {"metal": tv.Medium(1j, density), "air": 1}, wall or tv.Neumann())


@pytest.mark.parametrize("density", [-0.34, -0.9, -1.1, -2.99])
def test_a_right_angle_is_ill_posed_between_a_third_and_three(density):
    with pytest.raises(ValueError, match=r"ill-posed at the corner \([12], [12]\).*loss"):
        inclusion(density)


def test_other_contrasts_are_well_posed():
    for density in (-0.33, -3.01, -2 + 0.1j):
        assert setting_of(inclusion(density)).density[4] == density
    for wall in (tv.Neumann(), tv.Dirichlet()):  # a flat layer that meets the walls squarely has no corner
        assert len(setting_of(inclusion(-2, (0, 1, 2), wall)).interfaces) == 3
    with pytest.raises(ValueError, match="equal and opposite"):
        inclusion(-1, (0, 1, 2))


@pytest.mark.parametrize(("kind", "critical", "safe"), [(tv.Dirichlet, -2, -0.5), (tv.Neumann, -0.5, -2)])
def test_an_interface_that_meets_a_wall_obliquely(kind, critical, safe):
    """Reflected in the wall, this is a right angle. Its even and odd terms share the interval."""
    points, cells = [(0, 0), (2, 0), (1, 1), (0, 2), (-1, 0)], [[0, 1, 2], [0, 2, 3, 4]]
    mesh = tv.Mesh.from_arrays(points, cells, regions={"metal": [0], "air": [1]})
    assert tv.Problem(mesh, {"metal": tv.Medium(1j, safe), "air": 1}, kind()).wavenumbers[0] == 1j
    with pytest.raises(ValueError, match=r"corner \(0, 0\)"):
        tv.Problem(mesh, {"metal": tv.Medium(1j, critical), "air": 1}, kind())


def test_a_periodic_side_is_no_wall():
    """A slanted interface runs straight on through it, where a hard wall would make a critical corner."""
    points = [(0, 0), (1, 1), (1, 2), (0, 1), (1, 3), (0, 2)]
    names = {"sides": [(1, 2), (2, 4), (5, 3), (3, 0)], "wall": [(0, 1), (4, 5)]}
    mesh = tv.Mesh.from_arrays(points, [[0, 1, 2, 3], [3, 2, 4, 5]], names, {"metal": [0], "air": [1]})
    media, walls = {"metal": tv.Medium(1j, -2), "air": 1}, {"wall": tv.Neumann()}
    assert setting_of(tv.Problem(mesh, media, walls | {"sides": tv.Periodic((1, 1))})).is_guided
    with pytest.raises(ValueError, match="ill-posed"):
        tv.Problem(mesh, media, walls | {"sides": tv.Neumann()})


def test_parameters_by_edge_follow_a_screen_and_a_refinement():
    mesh = tv.Mesh.rectangle((0, 0), (2, 2), 2, 2, "quad").with_names({"screen": [(1, 4)]})
    alpha, exact = np.linspace(0.2, 3, len(mesh.edges)), tv.RayField(3, [0.4])
    walls = dict.fromkeys(mesh.boundaries, tv.Impedance(exact))
    problem = tv.Problem(mesh, 3, walls, alpha=alpha, delta=alpha / 4)
    np.testing.assert_array_equal(problem.alpha, np.r_[alpha, alpha[mesh.boundaries["screen"]]])
    assert tv.solve(problem, tolerance=1e-9).relative_error(exact) < 1e-9
    with pytest.raises(ValueError, match="one for each of 12 edges"):
        tv.Problem(mesh, 3, walls, beta=np.ones(4))
    with pytest.raises(ValueError, match="delta on edge 11 must lie strictly between 0 and 1"):
        tv.Problem(mesh, 3, walls, delta=alpha)
