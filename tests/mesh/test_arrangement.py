"""Bodies that meet, and frames that cut them, against areas and lengths from shapely or from formulas."""

import numpy as np
import pytest
import shapely

import trefftz_verified as tv
from trefftz_verified.mesh.edges import Edges
from trefftz_verified.mesh.mesh import geometry_of
from trefftz_verified.mesh.path import Path
from trefftz_verified.mesh.scene import Scene


def box(x0, y0, x1, y1):
    return tv.Polygon([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])


def frame(x0, y0, x1, y1):
    z = np.array([x0 + 1j * y0, x1 + 1j * y0, x1 + 1j * y1, x0 + 1j * y1])
    return dict(zip(["bottom", "right", "top", "left"], map(Edges.of, z, np.roll(z, -1)), strict=True))


def measured(mesh):
    """The areas of each region's cells, and the length of each boundary."""
    geometry = geometry_of(mesh)
    lengths = geometry.curves.rule(30).weights.sum(axis=1)
    return (
        {name: geometry.areas[cells].round(10).tolist() for name, cells in mesh.regions.items()},
        {name: round(lengths[edges].sum(), 10) for name, edges in mesh.boundaries.items()},
    )


def half_disk(sign):
    return Path((-1, 0)).line_to((1, 0)).arc_to((-1, 0), through=(0, sign))


def test_two_half_disks_share_their_diameter():
    mesh = Scene([half_disk(1), half_disk(-1)], [True, True]).mesh(2)
    areas, lengths = measured(mesh)
    assert areas["body 0"] == areas["body 1"] == [pytest.approx(np.pi / 2)]
    assert lengths["body 0"] == pytest.approx(np.pi + 2)
    assert len(np.intersect1d(mesh.boundaries["body 0"], mesh.boundaries["body 1"])) == 1


@pytest.mark.parametrize("core", [tv.Circle((0, 0), 1), tv.Curve(lambda t: np.exp(1j * (t + np.sin(t) / 3)))])
def test_a_lining_shares_a_part_of_a_curved_wall(core):
    lining = Path((1, 0)).line_to((2, 0)).arc_to((-2, 0), (0, 2)).line_to((-1, 0)).arc_to((1, 0), (0, 1))
    areas, lengths = measured(Scene([core, lining], [False, True]).mesh(4))
    assert areas["body 1"] == [pytest.approx(1.5 * np.pi)]
    assert (lengths["body 0"], lengths["body 1"]) == pytest.approx((2 * np.pi, 2 * np.pi + 2))


def test_screens_that_cross_and_enclose_a_pocket():
    lines = [[(-1, 0), (2, 0)], [(0, -1), (0, 2)], [(1, 0), (1, 1), (0, 1)]]
    shapes = [*map(tv.Screen, lines), tv.Circle((0.5, 0.5), 0.1), tv.Circle((1.5, 1.5), 0.2)]
    areas, lengths = measured(Scene(shapes, [False] * 5).mesh(5))
    assert areas["outside"] == pytest.approx([25 * np.pi - 1 - 0.04 * np.pi, 1 - 0.01 * np.pi])
    assert [lengths[f"body {j}"] for j in range(3)] == [6, 6, 4]


def test_walls_that_meet_at_a_point_have_a_vertex_for_each_wedge():
    mesh = Scene([box(0, 0, 1, 1), box(1, 1, 2, 2)], [False, False]).mesh(3)
    assert np.count_nonzero((mesh.points == [1, 1]).all(axis=1)) == 2


def test_sides_are_named_in_the_caller_s_order():
    mesh = Scene([tv.Polygon([(0, 0), (0, 3), (4, 0)])], [False], by_side=[0]).mesh(9)
    assert [measured(mesh)[1][f"body 0 side {j}"] for j in range(3)] == [3, 5, 4]


def test_a_frame_cuts_bodies_and_their_copies_and_a_layer_lies_under_them():
    shapes = [tv.Circle((0, 0), 0.25), box(-0.2, 0.5, 1.3, 0.75), box(0.4, -1, 0.6, -0.5)]
    substrate = Edges.concatenate(list(frame(-2, -2, 3, 0).values()))
    scene = Scene(shapes, [False, True, False], shifts=(-1, 0, 1))
    areas, lengths = measured(scene.mesh_within(frame(0, -1, 1, 1), {"below": substrate}))
    assert areas["outside"] == pytest.approx([0.5 - np.pi / 32, 0.25])
    assert (areas["body 1"], areas["below"]) == ([0.25], [pytest.approx(0.9 - np.pi / 32)])
    expected = {"left": 1.5, "right": 1.5, "top": 1, "bottom": 0.8, "below": 0.5}
    assert lengths == pytest.approx(expected | {"body 0": np.pi / 2, "body 1": 2, "body 2": 1.2})


@pytest.mark.parametrize("seed", range(10))
def test_random_tilings_against_shapely(seed):
    rng = np.random.default_rng(seed)
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(rng.uniform(-1, 1, (12, 2)))))
    tiles = [tile & shapely.box(-1, -1, 1, 1) for tile in cells if rng.random() < 0.7]
    window = shapely.box(-0.7, -2, 2, 0.8)
    scene = Scene([tv.Polygon(tile) for tile in tiles], rng.random(len(tiles)) < 0.5)
    areas, _ = measured(scene.mesh_within(frame(*window.bounds)))
    expected = {f"body {j}": [(tiles[j] & window).area] for j in np.flatnonzero(scene.penetrable)}
    assert {name: sum(areas.get(name, [])) for name in expected} == pytest.approx(
        {name: area for name, (area,) in expected.items()}, abs=1e-9
    )
    assert sum(areas["outside"]) == pytest.approx(window.area - sum((tile & window).area for tile in tiles))


@pytest.mark.parametrize(
    ("shapes", "penetrable", "cause"),
    [
        ([box(0, 0, 2, 2), box(1, 1, 3, 3)], [True, True], "and a region lies in both"),
        ([box(0, 0, 1, 1), box(0, 0, 1, 1)], [True, False], "and a region lies in both"),
        ([box(0, 0, 2, 2), tv.Screen([(1, 1), (3, 1)])], [False, False], "inside the wall of body 0"),
        ([tv.Screen([(0, 0), (2, 0)]), tv.Screen([(1, 0), (3, 0)])], [False, False], "along it"),
        ([tv.Circle((0, 1), 1), box(-1, -1, 1, 0)], [False, False], "tangentially.*Move them"),
        ([tv.Circle((0, 1), 1), tv.Screen([(0, 0), (2, 0)])], [False, False], r"at \(.*tangentially"),
        ([tv.Circle((0, 0), 1), tv.Screen([(1.000001, 0), (2, 0)])], [False, False], "gap too fine"),
    ],
)
def test_overlaps_and_tangents_are_refused(shapes, penetrable, cause):
    with pytest.raises(ValueError, match=cause):
        Scene(shapes, penetrable).mesh(9)


@pytest.mark.parametrize("layers", [{}, {"below": Edges.concatenate(list(frame(-2, -2, 3, 0).values()))}])
def test_a_frame_with_no_bodies(layers):
    areas, _ = measured(Scene([], []).mesh_within(frame(0, -1, 1, 2), layers))
    assert areas == ({"outside": [2], "below": [1]} if layers else {"outside": [3]})


def test_a_gap_is_judged_by_the_bodies_beside_it_and_not_by_the_frame():
    """The frame is a million times as large as the bodies."""
    apart = Scene([box(0, 0, 1, 1), box(1 + 1e-6, 0, 2, 1)], [True, True]).mesh(1e6)
    assert not len(np.intersect1d(apart.boundaries["body 0"], apart.boundaries["body 1"]))
    with pytest.raises(ValueError, match="too fine to mesh"):
        Scene([tv.Circle((0, 0), 1), box(1 + 1e-6, -1e-3, 1.002, 1e-3)], [False, False]).mesh(3)


def test_each_of_two_screens_names_its_own_faces():
    shapes = [box(0, 0, 1, 1), tv.Screen([(2, 0), (2, 1)]), tv.Screen([(3, 0), (3, 2)])]
    lengths = measured(Scene(shapes, [False] * 3).mesh(5))[1]
    assert [lengths[f"body {j}"] for j in range(3)] == [4, 2, 4]
    lining = Scene([tv.Screen([(1, 0), (2, 0)])], [False]).mesh_within(frame(0, 0, 4, 2))
    assert [measured(lining)[1][name] for name in ("body 0", "bottom")] == [1, 3]
