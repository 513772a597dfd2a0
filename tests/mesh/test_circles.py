"""Circles as files give them: several in a group, and rounded."""

import numpy as np
import pytest

import trefftz_verified as tv
from trefftz_verified.dg.problem import setting_of
from trefftz_verified.mesh.circles import whole_circle
from trefftz_verified.mesh.edges import Edges
from trefftz_verified.mesh.mesh import geometry_of


def disks(circles, digits=17, count=12):
    """Fans of triangles, whose rims are one boundary. Disks that touch share the node."""
    unit = np.r_[np.exp(2j * np.pi * np.arange(count) / count), 0]
    z = np.concatenate([centre + radius * unit for centre, radius in circles])
    fan = np.array([(i, (i + 1) % count, count) for i in range(count)])
    cells = np.concatenate([fan + i * len(unit) for i in range(len(circles))])
    cells = (abs(z[:, None] - z) < 1e-12).argmax(axis=1)[cells]
    points = [(float(f"{p.real:.{digits}g}"), float(f"{p.imag:.{digits}g}")) for p in z]
    return tv.Mesh.from_arrays(points, cells, {"rims": cells[:, :2]})


def area(mesh):
    return geometry_of(mesh).areas.sum()


@pytest.mark.parametrize(
    ("circles", "digits", "error"),
    [
        ([(0, 1), (3, 0.5), (4j, 2)], 17, 1e-14),
        ([(0, 1), (1.5, 0.5)], 17, 1e-14),
        ([(0, 1), (3, 0.5), (4j, 2)], 6, 1e-5),
        ([(3 + 2j, 0.02), (2 + 3j, 0.03)], 6, 1e-3),  # twice 5e-6 in a radius of 0.02
    ],
    ids=["apart", "touching", "rounded", "small and rounded"],
)
def test_each_circle_of_a_group_is_fitted(circles, digits, error):
    exact = sum(np.pi * radius**2 for _, radius in circles)
    assert area(disks(circles, digits).with_circle("rims")) == pytest.approx(exact, rel=error)


def test_a_given_centre_or_radius_holds_for_every_circle():
    rods = disks([(0, 0.5), (3, 0.5)], digits=7)
    assert area(rods.with_circle("rims", radius=0.5)) == pytest.approx(np.pi / 2, rel=1e-14)
    with pytest.raises(ValueError, match=r"not a circle: its node \(3\.5, 0\)|not a circle: its node \(2\.5"):
        rods.with_circle("rims", centre=(0, 0))


def test_the_curve_of_a_group_that_is_no_circle_is_named():
    rods = disks([(0, 1), (5, 1)])
    points = rods.points.copy()
    points[13] = 6.1, 0
    with pytest.raises(ValueError, match=r"not a circle: its node \(6\.1, 0\)"):
        tv.Mesh.from_arrays(points, rods.cells, {"rims": rods.cells[:, :2]}).with_circle("rims")


def test_a_square_among_rods_is_not_made_round():
    with pytest.raises(ValueError, match="only 4 nodes"):
        disks([(0, 1), (5, 1)], count=4).with_circle("rims")


def second_order_disk(folder, style, centre=0, stretch=1, count=12):
    rim = np.exp(1j * np.pi * np.arange(2 * count) / count)
    z = centre + np.r_[0, rim, rim[::2] / 2]
    nodes = "".join(f"{i},{style(stretch * p.real)},{style(p.imag)}\n" for i, p in enumerate(z, 1))
    spoke = 2 * count + 2
    cells = "".join(
        f"{j + 1},1,{2 + 2 * j},{2 + 2 * after},{spoke + j},{3 + 2 * j},{spoke + after}\n"
        for j, after in enumerate(np.roll(range(count), -1))
    )
    (folder / "a.inp").write_text(f"*Node\n{nodes}*Element,type=AC2D6\n{cells}")
    return tv.Mesh.read(folder / "a.inp")


@pytest.mark.parametrize(
    ("style", "centre", "count"),
    [
        ("{:.7g}".format, 0, 12),
        ("{:.6g}".format, 30 + 20j, 5),
        ("{:.9g}".format, 1j, 12),
        (lambda x: f"{x:f}"[:8], 0.3, 16),
    ],
    ids=["7 digits", "6 digits, far off", "9 digits", "8 columns"],
)
def test_a_rounded_second_order_circle_takes_dtn(tmp_path, style, centre, count):
    wave = tv.RayField(3, [0.4])
    problem = tv.Problem(second_order_disk(tmp_path, style, centre, count=count), 3, tv.DtN(data=wave))
    assert tv.solve(problem, tv.FourierBessel(27)).relative_error(wave) < 1e-10


def test_a_slight_ellipse_with_all_its_digits_stays_one(tmp_path):
    ellipse = second_order_disk(tmp_path, "{:.17g}".format, stretch=1 + 1e-6)
    assert ellipse.points[1].tolist() == [1 + 1e-6, 0]
    with pytest.raises(ValueError, match=r"one whole circle.*with_circle"):
        tv.Problem(ellipse, 3, tv.DtN())


@pytest.mark.parametrize("centre", [0, 300 + 200j])
def test_a_circle_graded_towards_a_point_takes_dtn(centre):
    angles = 1 + np.r_[0, np.geomspace(1e-10, 0.3, 9), np.linspace(1, 5.5, 7)]
    z = centre + np.r_[np.exp(1j * angles), 0]
    fan = [(i, (i + 1) % len(angles), len(angles)) for i in range(len(angles))]
    problem = tv.Problem(tv.Mesh.from_arrays(np.c_[z.real, z.imag], fan), 2, tv.DtN())
    circle = setting_of(problem).parts[0].circle
    assert (circle.centre, circle.radius) == pytest.approx((centre, 1), abs=1e-12)


@pytest.mark.parametrize("radius", [1e-4, 1e4])
@pytest.mark.parametrize("arc", [0, 2])
def test_arcs_are_one_circle_only_if_their_centres_agree_to_eight_digits(radius, arc):
    def moved(share):
        z, shift = radius * np.exp(2j * np.pi * np.arange(8) / 8), share * radius * (np.arange(8) == arc)
        return Edges.of(z + shift, np.roll(z, -1) + shift, np.pi / 4)

    assert whole_circle("rim", moved(5e-9)) == pytest.approx((0, radius), abs=1e-8 * radius)
    with pytest.raises(ValueError, match="one whole circle"):
        whole_circle("rim", moved(3e-8))
