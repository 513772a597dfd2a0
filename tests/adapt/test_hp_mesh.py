"""The cells and the degrees that hp refinement chooses."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import trefftz_verified as tv
from benchmarks.known import l_shape
from trefftz_verified.adapt.hp.mesh import HpMesh, _level
from trefftz_verified.adapt.hp.refinement import HpRefinement
from trefftz_verified.mesh.loops import star_shaped
from trefftz_verified.mesh.mesh import geometry_of
from trefftz_verified.mesh.outline import outline_of
from trefftz_verified.mesh.scene import Scene
from trefftz_verified.scattering import on_scene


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


def triangle_round_a_corner(wall):
    return on_scene(tv.Scattering([(tv.Polygon([(0, 0), (1, 0), (0.2, 0.3)]), wall)], tv.RayField(3, [0])))


def l_shape_from_its_corner(wall):
    """Its re-entrant corner is vertex 0."""
    points = [(0, 0), (1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1)]
    return [tv.Problem(tv.Mesh.from_arrays(points, [(0, 1, 2, 3), (0, 3, 4, 5), (0, 5, 6, 7)]), 3, wall)]


@pytest.mark.parametrize("wall", [tv.Dirichlet(), tv.Impedance()], ids=["wedges", "graded"])
@pytest.mark.parametrize("posed", [triangle_round_a_corner, l_shape_from_its_corner])
def test_a_corner_s_cell_lies_where_its_series_converges_and_is_integrated_from_the_corner(posed, wall):
    cells = HpMesh(posed(wall), 1e-4, shapeless=posed is triangle_round_a_corner).cells
    at_corner = (cells.wedge_of >= 0) | (cells.tip_of >= 0)
    assert at_corner.any() and (cells.geometry.radii < cells.reaches).all()
    assert np.bincount(cells.touching(cells.wedges)[0], minlength=1).max() <= 1
    assert star_shaped(cells.geometry)[cells.tip_of < 0].all()
    np.testing.assert_array_equal(
        geometry_of(cells.posed()[0].mesh).hubs[at_corner], cells.geometry.centres[at_corner]
    )


def test_a_shapeless_cell_is_cut_even_if_it_is_small_and_smooth():
    horseshoe = tv.Polygon([(0, 0), (3, 0), (3, 2), (2, 2), (2, 1), (1, 1), (1, 2), (0, 2)])
    problem = tv.Problem(Scene([], []).mesh_within({"wall": outline_of(horseshoe)}), 0.1, tv.Impedance(1))
    assert star_shaped(HpMesh([problem], 0.1, shapeless=True).cells.geometry).all()


@given(st.lists(st.floats(1e-9, 1), min_size=1, max_size=30), st.floats(0.01, 0.99))
def test_errors_that_are_cut_to_the_level_just_meet_the_target(errors, share):
    target = share * np.linalg.norm(errors)
    assert np.linalg.norm(np.minimum(errors, _level(np.array(errors), target))) == pytest.approx(target)
