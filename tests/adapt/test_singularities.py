"""The singular points that hp refinement starts from, against their known places and exponents."""

import numpy as np
import pytest

import trefftz_verified as tv
from benchmarks.known import l_shape, lens
from trefftz_verified.adapt.estimators.residual import cell_residuals
from trefftz_verified.adapt.hp.corners import find_corners
from trefftz_verified.adapt.hp.mesh import HpMesh
from trefftz_verified.adapt.hp.refinement import HpRefinement
from trefftz_verified.adapt.hp.singularities import hidden_points
from trefftz_verified.adapt.wall_data import examine_data, missed_flux
from trefftz_verified.mesh.mesh import geometry_of
from trefftz_verified.mesh.scene import Scene
from trefftz_verified.solution import field_of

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


@pytest.mark.parametrize("size", [1e-9, 1e9])
@pytest.mark.parametrize(
    ("data", "places"),
    [
        (lambda x, y: np.cos(5 * x) * y, []),
        (lambda x, y: (y == 0) * (x > 0.5) * (x < 1.2) * 1j, [0.5, 1.2]),
        (lambda x, y: (y == 0) * np.abs(x - 0.7), [0.7]),
    ],
    ids=["smooth", "jumps", "a kink"],
)
def test_breaks_in_the_data_are_found_at_any_amplitude(data, places, size):
    found = corners(tv.Problem(BOX, 3, tv.Neumann(lambda x, y: size * data(x, y))))
    inside = sorted(place.real for place, corner in found.items() if 0 < place.real < 2 and corner.certain)
    assert inside == pytest.approx(places, abs=1e-6)


@pytest.mark.parametrize("jumps", [300, 1e9])
def test_data_that_is_noise_has_no_breaks(jumps):
    problems = [tv.Problem(BOX, 3, tv.Neumann(lambda x, y: np.floor(jumps * x + 0.3) % 2 * (y == 0)))]
    assert len(examine_data(problems).problems[0].mesh.points) == len(BOX.points)


def test_flux_that_the_gauss_points_miss_counts_in_its_own_cell_and_in_any_units():
    """The data is a spike of integral 0.03, on an edge of cell 6 and narrower than the gaps of its rule."""

    def solved(unit):
        mesh = tv.Mesh.rectangle((0, 0), (4 * unit, 2 * unit), 4, 2, "quad")
        spike = tv.Neumann(
            lambda x, y: np.exp(-np.pi * np.abs((x + 1j * y) / unit - 2.5 - 2j) ** 2 / 0.03**2)
        )
        walls = dict.fromkeys(mesh.boundaries, tv.Dirichlet(0.03 * unit)) | {"top": spike}
        return field_of(tv.solve(tv.Problem(mesh, 1 / unit, walls), tv.FourierBessel(9)))

    field, small = solved(1), solved(1 / 64)
    missed = missed_flux(field.space)[:, 0]
    assert np.flatnonzero(missed > 1e-9).tolist() == [6] and 0.01 < missed[6] < 0.1
    errors = cell_residuals(field)
    assert errors[6] ** 2 > 1.01 * field.residuals.squares[6, 0] / field.residuals.norms.sum()
    np.testing.assert_allclose(cell_residuals(small), errors, rtol=1e-9)


def test_the_extent_is_the_diagonal():
    assert geometry_of(BOX).extent == pytest.approx(np.sqrt(5))


@pytest.mark.parametrize("wall", ["Dirichlet", "Impedance"])
def test_the_hp_mesh_and_its_residuals_are_the_same_in_any_units(wall):
    """The factor is a power of 2, so that no rounding differs."""

    def refined(unit):
        base, field = l_shape(2), tv.CornerField(2 / unit)
        mesh = tv.Mesh.from_arrays(unit * base.points, base.cells)
        last = HpRefinement([tv.Problem(mesh, field.k, getattr(tv, wall)(field))], 1e-3, print).solve_to(1e-3)
        return last.field.basis.ranks.tolist(), (last.residual, last.floor)

    (ranks, figures), (other_ranks, others) = refined(1), refined(2.0**-12)
    assert ranks == other_ranks and figures == pytest.approx(others, rel=1e-3, abs=0)


def test_an_hp_mesh_cuts_a_cell_of_many_wavelengths():
    mesh = tv.Mesh.rectangle((0, 0), (1, 1), 1, 1, "quad")
    assert len(HpMesh([tv.Problem(mesh, 80, tv.Impedance(1))], 1e-3).degrees) > 1


def test_the_a_priori_degrees_are_the_same_in_any_units():
    def degrees(unit):
        square = tv.Polygon(unit * np.array([(0, 0), (1, 0), (1, 1), (0, 1)]))
        media = {"outside": 30 / unit, "body 0": tv.Medium((40 + 2j) / unit, 2)}
        problem = tv.Problem(Scene([square], [True]).mesh(unit), media, tv.DtN())
        return HpMesh([problem], 1e-5, shapeless=True).degrees.tolist()

    assert degrees(1) == degrees(2.0**-12)
