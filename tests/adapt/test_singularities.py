"""The singular points that hp refinement starts from, against their known places and exponents."""

import numpy as np
import pytest

import trefftz_verified as tv
from benchmarks.known import l_shape, lens
from trefftz_verified.adapt.hp.corners import Corner, Sectors, find_corners
from trefftz_verified.adapt.hp.singularities import guided_wavenumbers, hidden_points
from trefftz_verified.adapt.wall_data import examine_data
from trefftz_verified.dg.media import plasmon_wavenumber
from trefftz_verified.dg.problem import setting_of
from trefftz_verified.mesh.mesh import geometry_of
from trefftz_verified.mesh.scene import Scene
from trefftz_verified.scattering import on_scene

BOX = tv.Mesh.rectangle((0, 0), (2, 1), 4, 2)
SOFT, HARD = tv.Dirichlet(), tv.Neumann()


def corners(problem):
    """Each corner by its place."""
    data = examine_data([problem])
    z = geometry_of(data.problems[0].mesh).z
    return {complex(np.round(z[corner.vertex], 7)): corner for corner in find_corners(data)}


def round_a_body(shape, filling):
    penetrable = isinstance(filling, tv.Medium)
    media, walls = {"outside": 3}, {"outside": tv.DtN()}
    (media if penetrable else walls)["body 0"] = filling
    return tv.Problem(Scene([shape], [penetrable]).mesh(9), media, walls)


@pytest.mark.parametrize("wall", [SOFT, HARD, tv.Impedance(admittance=0)], ids=["soft", "hard", "no loss"])
def test_of_an_l_shapes_corners_only_the_re_entrant_one_is_singular(wall):
    ((place, corner),) = corners(tv.Problem(l_shape(4), 3, wall)).items()
    assert (place, corner.certain, corner.wedge.soft) == (0, True, (wall is SOFT,) * 2)
    assert (corner.exponent, corner.reach, *corner.wedge[:2]) == pytest.approx((2 / 3, 1, 0, 1.5 * np.pi))


@pytest.mark.parametrize(
    ("wall", "certain"), [(tv.Impedance(), True), (tv.Dirichlet(1), False), (tv.Neumann(1j), False)]
)
def test_loss_or_data_rules_out_corner_functions_and_reflections(wall, certain):
    found = corners(tv.Problem(l_shape(4), 3, wall))
    assert not any(corner.wedge for corner in found.values())
    assert {place: corner.certain for place, corner in found.items() if corner.exponent < 2} == {0: certain}
    assert sorted(corner.exponent for corner in found.values()) == pytest.approx([2 / 3] + [2] * 5)


def test_a_change_from_soft_to_hard_is_a_square_root_on_a_straight_wall_and_smooth_at_a_right_angle():
    def soft(p):
        return (p[:, 1] == 0) & (p[:, 0] > 0.5)

    mesh, walls = BOX.with_names({"soft": soft, "hard": lambda p: ~soft(p)}), {"soft": SOFT, "hard": HARD}
    ((place, corner),) = corners(tv.Problem(mesh, 3, walls)).items()
    assert (place, corner.wedge.soft) == (0.5, (True, False))
    assert (corner.exponent, corner.reach) == pytest.approx((0.5, 0.5))


@pytest.mark.parametrize("density", [1e-6, 1 / 3, 3, 1e6])
def test_a_right_angle_between_two_fluids(density):
    """Separating variables gives 2 cos(νπ/2) = |ρ - 1|/(ρ + 1)."""
    square = tv.Polygon([(0, 0), (1, 0), (1, 1), (0, 1)])
    found = corners(round_a_body(square, tv.Medium(4, density))).values()
    exponent = np.arccos(abs(density - 1) / (density + 1) / 2) * 2 / np.pi
    assert [corner.exponent for corner in found] == pytest.approx([exponent] * 4, abs=1e-12)


def test_circles_have_no_corners_and_hide_their_centre():
    problem = tv.Problem(lens(), {"air": 3, "glass": 5}, tv.DtN())
    assert not corners(problem)
    hidden = hidden_points(examine_data([round_a_body(tv.Circle((1, 2), 0.5), SOFT)]))
    assert hidden.at == pytest.approx([1 + 2j] * len(hidden.at)) and hidden.depth.min() == pytest.approx(0.5)
    assert (hidden.smooth_in == -1).all()


def test_a_slender_ellipse_hides_its_foci():
    """They lie 0.02 behind its tips."""
    ellipse = tv.Curve(lambda t: (0.2 * np.cos(t), np.sin(t)))
    at = hidden_points(examine_data([round_a_body(ellipse, SOFT)])).at
    for focus in np.sqrt(0.96) * np.array([1j, -1j]):
        assert np.abs(at - focus).min() < 0.005


def test_a_source_has_an_image_in_the_nearest_wall():
    at = hidden_points(examine_data([tv.Problem(BOX, 3, HARD, sources=[tv.PointSource(3, (1.3, 0.9))])])).at
    assert at[np.argsort(at.imag)] == pytest.approx([1.3 + 0.9j, 1.3 + 1.1j], abs=0.01)


def test_the_extent_is_the_diagonal():
    assert geometry_of(BOX).extent == pytest.approx(np.sqrt(5))


def test_corner_functions_need_two_straight_walls_with_no_data():
    def wedges(shape, walls):
        problem = on_scene(tv.Scattering([(shape, walls)], tv.RayField(3, [0])))[0]
        return {place for place, corner in corners(problem).items() if corner.wedge}

    assert wedges(tv.Polygon([(0, 0), (1, 0), (0, 1)]), [SOFT, tv.Dirichlet(1), SOFT]) == {0}
    sector = tv.Path((0, 0)).line_to((1, 0)).arc_to((0, 1), through=(0.6, 0.8)).line_to((0, 0))
    assert wedges(sector, SOFT) == {0}


def test_a_corner_reaches_to_the_next_one_along_its_wall():
    def patch(p):
        return (p[:, 1] == 0) & (abs(p[:, 0] - 0.75) < 0.25)

    mesh = tv.Mesh.from_arrays(BOX.points * [1, 3], BOX.cells)
    mesh = mesh.with_names({"patch": patch, "rest": lambda p: ~patch(p)})
    corner = corners(tv.Problem(mesh, 3, {"patch": SOFT, "rest": HARD}))[1]
    assert (corner.reach, corner.kink) == (pytest.approx(0.5), True)


@pytest.mark.parametrize(
    ("soft", "kink", "first"),
    [((True, False), False, [0.5, 1.5]), ((True, True), True, [1, 1]), ((True, True), False, [2, 2])],
    ids=["soft and hard", "a kink", "no kink"],
)
def test_the_first_orders_on_a_straight_wall(soft, kink, first):
    """A kink in the data gives ρ log ρ, as two orders beside 1. Without one, ρ² log ρ is the first."""
    corner = Corner(0, 1.0, True, None, Sectors((np.pi,), (1,), soft), 1.0, kink, False)
    assert corner.orders[:2] == pytest.approx(first, abs=1e-3)


LAYERS = BOX.with_names(regions={"low": lambda c: c[:, 1] < 0.5, "high": lambda c: c[:, 1] > 0.5})


def test_what_lies_beyond_a_periodic_side_is_not_taken_for_a_sector():
    walls = dict.fromkeys(("left", "right"), tv.Periodic((2, 0))) | {"top": HARD, "bottom": HARD}
    found = corners(tv.Problem(LAYERS, {"low": 3, "high": tv.Medium(4, 2)}, walls))
    assert found[0.5j].sectors.angles == found[0].sectors.angles == ()


def test_a_surface_wave_has_the_wavenumber_of_its_own_medium():
    """On ∂ₙu = 2k u it has β = √5 k. The interface guides up to the larger k."""
    setting = setting_of(tv.Problem(LAYERS, {"low": 3, "high": 7}, tv.Impedance(admittance=-2j)))
    found = guided_wavenumbers(setting)
    for name, k in ("bottom", 3), ("top", 7):
        assert found[LAYERS.boundaries[name]] == pytest.approx(np.sqrt(5) * k)
    assert found[setting.interfaces] == pytest.approx(7)


def test_a_plasmon_meets_both_conditions_on_its_interface():
    """It decays at the rate √(β² - k²) into each medium, and ∂ₙu/ρ is continuous."""
    k, density = np.array([[2, 2], [6.5j + 0.2, 3]]), np.array([[1, 1], [-10.5 + 0.6j, 4]])
    beta, none = plasmon_wavenumber(k, density)
    assert abs(np.sum(np.sqrt(beta**2 - k[:, 0] ** 2) / density[:, 0])) < 1e-14 and none == 0
