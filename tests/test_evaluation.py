"""Values on screens, interfaces and rounded walls, and far fields that are easily got wrong."""

import warnings

import numpy as np
import pytest
from scipy.special import h1vp, hankel1, jv, jvp

import trefftz_verified as tv

TURNS = np.linspace(0, 6, 41)
ROUND = np.column_stack([np.cos(TURNS), np.sin(TURNS)])
STEP = 1e-9
"""A point this far off a face is surely on its side, and its value is the limit to about k times this."""


@pytest.mark.parametrize(
    ("points", "upper_is_left"),
    [
        ([(-0.5, 0), (0.5, 0)], True),
        ([(0.5, 0.1), (-0.5, 0.3)], False),
        ([(0.3, -0.5), (0.3, 0.5)], False),
        ([(-0.5, 0), (0.2, 0), (0, 0.4), (0.6, 0.5)], True),  # one piece overhangs
    ],
)
def test_a_screen_gives_one_face_throughout_or_the_one_asked_for(points, upper_is_left):
    solution = tv.scatter([(tv.Screen(points), tv.Neumann())], tv.RayField(3, [-1]), tolerance=1e-4)
    starts, chords = np.array(points[:-1]), np.diff(points, axis=0)
    on = starts + np.linspace(0.05, 0.95, 19)[:, None, None] * chords
    left = np.broadcast_to(chords[:, ::-1] * [-1, 1], on.shape)
    faces = {sign: solution(on + sign * STEP * left) for sign in (1, -1)}
    assert np.median(np.abs(faces[1] - faces[-1])) > 0.1
    # Along the face, a point may pass into the next cell, which agrees to the tolerance.
    np.testing.assert_allclose(solution(on), faces[1 if upper_is_left else -1], atol=1e-4)
    for sign, face in faces.items():
        for given in (on, on.round(6)):
            np.testing.assert_allclose(solution(given, side=sign * left), face, atol=1e-4)


@pytest.mark.parametrize("shape", [tv.Circle((0, 0), 1), tv.Curve(lambda t: (np.cos(t), np.sin(t)))])
def test_an_interface_gives_the_outer_side_or_the_one_asked_for(shape):
    solution = tv.scatter([(shape, tv.Medium(3, density=4))], tv.RayField(2, [0]), tolerance=1e-6)

    def slope(points, **side):
        return (solution.gradient(points, **side) * ROUND).sum(axis=1)

    outer = slope((1 + STEP) * ROUND)
    np.testing.assert_allclose(slope(ROUND), outer, atol=1e-4)
    np.testing.assert_allclose(slope(ROUND, side=-ROUND), 4 * outer, atol=1e-4)
    np.testing.assert_allclose(slope(ROUND.round(6), side=ROUND), outer, atol=1e-4)


@pytest.mark.parametrize("first", ["lower", "upper"])
def test_on_a_mesh_the_medium_listed_first_gives_the_value(first):
    mesh = tv.Mesh.rectangle((0, -1), (1, 1), 2, 2).with_names(
        regions={"lower": lambda c: c[:, 1] < 0, "upper": lambda c: c[:, 1] > 0}
    )
    media = {"lower": tv.Medium(2, 5), "upper": tv.Medium(2)}
    solution = tv.solve(tv.Problem(mesh, {first: media[first]} | media, tv.Impedance(1)), tv.FourierBessel(9))
    on = np.column_stack([np.linspace(0.1, 0.9, 8), np.zeros(8)])
    beside = on + [0, STEP if first == "upper" else -STEP]  # noqa: RUF005
    np.testing.assert_allclose(solution.gradient(on), solution.gradient(beside), atol=1e-6)
    for bad in ((0, 0), [(0, 1)] * 3):
        with pytest.raises(ValueError, match="side must be"):
            solution(on, side=bad)


@pytest.mark.parametrize("unit", [1e-3, 1, 1e4])
def test_points_rounded_into_a_wall_take_its_values(unit):
    k, m = 2 / unit, np.arange(-20, 21)
    solution = tv.scatter([(tv.Circle((0, 0), unit), tv.Dirichlet())], tv.RayField(k, [0]), tolerance=1e-8)
    points = unit * ROUND.round(6)
    kr, angle = k * np.hypot(*points.T)[:, None], np.arctan2(*points.T[::-1])[:, None]
    mie = (1j**m * (jv(m, kr) - jv(m, 2) / hankel1(m, 2) * hankel1(m, kr)) * np.exp(1j * m * angle)).sum(
        axis=1
    )
    np.testing.assert_allclose(solution(points), mie, atol=1e-8)
    assert np.isnan(solution(0.999 * unit * ROUND, outside=np.nan)).all()


@pytest.mark.parametrize("nested", [False, True])
def test_the_far_field_of_a_source_in_a_pocket_of_the_outer_medium(nested):
    k, far = 3.0, 1e9
    bodies = [(tv.Circle((0, 0), 1), tv.Medium(5)), (tv.Circle((0, 0), 0.6), tv.Medium(k))]
    bodies += [(tv.Circle((0, 0), 0.3), tv.Medium(k))] if nested else []
    solution = tv.scatter(bodies, tv.PointSource(k, (0.1, 0)) + 0 * tv.RayField(k, [0]), tolerance=1e-6)
    distant = solution((far, 0)) * np.sqrt(far) * np.exp(-1j * k * far)
    assert solution.far_field(0) == pytest.approx(distant, rel=1e-5)  # the phase k r is good to 1e-6


@pytest.mark.parametrize("on_a_mesh", [False, True])
@pytest.mark.parametrize("k", [1e-2, 1e-5, 1e-7])
def test_a_weak_far_field_is_accurate_or_warns(k, on_a_mesh):
    wave, m = tv.RayField(k, [0]), np.arange(-4, 5)
    if on_a_mesh:
        problem = tv.Problem(tv.Mesh.annulus(1, 2), k, {"inner": tv.Neumann(), "outer": tv.DtN(data=wave)})
    else:
        problem = tv.Scattering([(tv.Circle((0, 0), 1), tv.Neumann())], wave)
    solution = tv.solve(problem, tolerance=1e-6)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ours = solution.far_field(np.pi)
    mie = -np.sqrt(2 / (1j * np.pi * k)) * np.sum((-1.0) ** m * jvp(m, k) / h1vp(m, k))
    assert abs(ours / mie - 1) < 1e-5 or (k < 1e-3 and "far field is uncertain" in str(caught[0].message))


@pytest.mark.parametrize("others", [0, 1, 3], ids=lambda count: f"{count} media beside it")
def test_every_point_on_a_curved_screen_has_a_face(others):
    t = np.linspace(0.7, 2.4, 400)
    on = np.column_stack([np.cos(t), np.sin(t)])
    arc = tv.Screen(tv.Path((np.cos(0.6), np.sin(0.6))).arc_to((np.cos(2.5), np.sin(2.5)), through=(0, 1)))
    media = [(tv.Circle((j - 1, -1.5), 0.3), tv.Medium(4)) for j in range(others)]
    solution = tv.scatter([(arc, tv.Neumann()), *media], tv.RayField(3, [1]), tolerance=1e-6)
    np.testing.assert_allclose(solution(on), solution((1 + STEP) * on), atol=1e-6)
    np.testing.assert_allclose(solution(on, side=-on), solution((1 - STEP) * on), atol=1e-6)
