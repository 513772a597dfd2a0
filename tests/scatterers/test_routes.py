"""The second routes against each other and against exact fields, and `scatter` against the Mie series."""

import ast
from pathlib import Path

import numpy as np
import pytest
from scipy.special import jn_zeros

import trefftz_verified as tv
from reproduce import routes
from reproduce.items.scenes import SCENES, posed
from reproduce.paper.scatterers import KITE, TREFOIL
from reproduce.routes.mie import Mie
from reproduce.routes.nystrom import Nystrom

ANGLES, POINTS = np.arange(7.0), [(0.1, 0.2), (-1, 0.3), (5, 6)]
DISK, WAVE = tv.Circle((0.1, -0.1), 0.7), tv.RayField(6, [0.4])
MIXED = [
    (tv.Circle((0, 0), 0.5), tv.Medium(9 + 1j, 2)),
    (tv.Circle((1.3, 0.2), 0.4), tv.Impedance(admittance=0.3 - 1j)),
    (tv.Circle((0, 1.3), 0.45), tv.Dirichlet()),
    (tv.Circle((-0.2, -1.2), 0.3), tv.Neumann()),
]


def gap(one, other, points=POINTS):
    return np.abs(np.r_[one(points) - other(points), one.far_field(ANGLES) - other.far_field(ANGLES)]).max()


@pytest.mark.parametrize(
    "incident", [tv.RayField(6, [0.4, 2 + 0.2j], [1, 0.5j]), tv.PointSource(6, (-1, -0.6))]
)
def test_the_two_routes_agree_on_disks(incident):
    assert gap(Nystrom(MIXED, incident, 1.5), Mie(MIXED, incident, 30)) < 1e-13


def test_nystrom_gives_the_published_values():
    assert abs(Nystrom(*posed(SCENES["soft kite, k=1"]), 2).far_field([0])[0] - KITE) < 8e-9
    bodies, wave = posed(SCENES["penetrable trefoil, k=8"])
    assert abs(Nystrom(bodies, wave, 2)([(1, 1)])[0] - wave((1, 1)) - TREFOIL) < 1e-13


@pytest.mark.parametrize("wall", [tv.Dirichlet(), tv.Neumann()], ids=["soft", "hard"])
def test_nystrom_conserves_power_round_a_polygon_that_is_given_clockwise(wall):
    shape, k = tv.Polygon(SCENES["soft L-shape, k=1"]["bodies"][0]["polygon"][::-1]), 5
    pattern = Nystrom([(shape, wall)], tv.RayField(k, [0]), 1).far_field(np.arange(64) * np.pi / 32)
    taken = -(np.sqrt(8j * np.pi / k) * pattern[0]).real
    assert 2 * np.pi * np.mean(np.abs(pattern) ** 2) == pytest.approx(taken, rel=1e-6)
    assert taken > 1  # the shadow is 1 wide


def test_a_narrow_screen_has_rayleigh_s_far_field():
    """Across a strip of half-width a: a monopole of capacity a/2 if soft, and a dipole if hard."""
    a, wave, across = 1e-4, tv.RayField(1, [0]), [0]
    soft, hard = ([(tv.Screen([(0, -a), (0, a)]), wall)] for wall in (tv.Dirichlet(), tv.Neumann()))
    monopole, dipole = -1 / (1 + 2j / np.pi * (np.log(a / 4) + np.euler_gamma)), 0.25j * np.pi * a**2
    for screen, strength in ((soft, monopole), (hard, dipole)):
        computed = Nystrom(screen, wave, 1).far_field(across)[0]
        assert computed == pytest.approx(np.sqrt(2 / (1j * np.pi)) * strength, rel=-(a**2) * np.log(a), abs=0)
    with pytest.raises(ValueError, match="hard and alone"):
        Nystrom([*hard, (tv.Circle((2, 0), 0.5), tv.Dirichlet())], WAVE, 1)


def test_a_coat_of_the_outer_medium_changes_nothing():
    core = (tv.Circle((0.1, 0), 0.4), tv.Neumann())
    coated = Nystrom([(tv.Circle((0, 0), 1.5), tv.Medium(6)), core], WAVE, 2)
    assert gap(coated, Mie([core], WAVE, 20), POINTS[1:]) < 1e-13


def test_the_routes_use_no_solver_of_the_package():
    used = {
        node.attr
        for path in Path(routes.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "tv"
    }
    shapes, fillings = (
        {"Circle", "Curve", "Polygon", "Screen"},
        {"Dirichlet", "Neumann", "Impedance", "Medium"},
    )
    assert used == shapes | fillings | {"Field", "RayField", "PointSource"}


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("bodies", "incident"),
    [
        ([(DISK, tv.Impedance(admittance=0.2 - 3j))], WAVE),
        ([(DISK, tv.Medium(9 + 1j, 2))], WAVE),
        ([(DISK, tv.Dirichlet())], tv.RayField(jn_zeros(1, 1)[0] / 0.7, [0.4])),  # the inside resonates
        slow([(DISK, tv.Impedance(admittance=1e8))], WAVE),
        slow([(DISK, tv.Medium(1.4, 830))], WAVE),  # water in air
        slow([(DISK, tv.Medium(26, 1 / 830))], WAVE),  # air in water
        slow([(DISK, tv.Medium(10 + 30j))], WAVE),
        slow([(DISK, tv.Neumann())], tv.RayField(1e-3, [0.4])),
        slow([(DISK, tv.Neumann())], tv.RayField(6 + 1j, [0.4])),
        slow(MIXED, tv.PointSource(6, (-1, -0.6))),
    ],
)
def test_scatter_against_the_mie_series(bodies, incident):
    computed = tv.scatter(bodies, incident, tolerance=1e-10, progress=False)
    points = POINTS if isinstance(bodies[0][1], tv.Medium) else POINTS[1:]
    assert gap(computed, Mie(bodies, incident, 12 if abs(incident.k) < 1 else 30), points) < 1e-10
