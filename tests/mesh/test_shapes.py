"""Shapes as people write them, and the ones that must be refused."""

import math
import re

import numpy as np
import pytest
import shapely

import trefftz_verified as tv
from trefftz_verified.mesh.curves import cross
from trefftz_verified.mesh.path import Path
from trefftz_verified.mesh.shapes import outline_of, polyline

SQUARE = [(0, 0), (2, 0), (2, 2), (0, 2)]


def signed_area(shape):
    edges = outline_of(shape)
    points, normals, weights = edges.relative_to(edges.start[0]).rule(30)
    return np.sum(weights * cross(points, 1j * normals)) / 2


@pytest.mark.parametrize(
    "points",
    [
        SQUARE,
        SQUARE[::-1],
        [*SQUARE, (0, 0)],
        [*SQUARE, (1e-16, 0)],
        [(0, 0), *SQUARE],
        [(1, 0), *SQUARE[1:], (0, 0)],
    ],
)
@pytest.mark.parametrize("unit", [1, 1e-20])
def test_polygons(points, unit):
    assert signed_area(tv.Polygon(unit * np.array(points))) / unit**2 == pytest.approx(4, rel=1e-14)


@pytest.mark.parametrize(
    "function",
    [
        lambda t: (2 * np.cos(t), np.sin(t)),
        lambda t: (2 * np.cos(t), -np.sin(t)),
        lambda t: (2 * math.cos(t), math.sin(t)),
        lambda t: np.array([2 * np.cos(t), np.sin(t)]),
        lambda t: np.c_[2 * np.cos(t), np.sin(t)],
        lambda t: 2 * np.cos(t) + 1j * np.sin(t),
        lambda t: (2 * np.cos(t + np.sin(t) / 2), np.sin(t + np.sin(t) / 2)),
    ],
)
def test_ways_to_write_an_ellipse(function):
    assert signed_area(tv.Curve(function)) == pytest.approx(2 * np.pi, rel=1e-13)


def test_a_ripple_that_the_first_samples_alias_is_kept():
    curve = tv.Curve(lambda t: (1 + 1e-4 * np.cos(64 * t)) * np.exp(1j * t))
    assert signed_area(curve) == pytest.approx(np.pi * (1 + 1e-8 / 2), rel=1e-10)


@pytest.mark.parametrize(
    ("kind", "argument", "message"),
    [
        (tv.Polygon, [(0, 0), (1, 1), (1, 0), (0, 1)], r"crosses or touches itself at \(0.5, 0.5\)"),
        (tv.Polygon, [(0, 0), (2, 0), (2, 2), (1, 0), (0, 2)], r"touches itself at \(1, 0\)"),
        (tv.Polygon, [(0, 0), (1, 1), (2, 2)], "no area"),
        (tv.Polygon, [(2, 2), (1, 1), (0, 0)], "no area"),
        (tv.Polygon, [(0, 0), (1, 1), (0, 0)], "3 or more distinct"),
        (tv.Polygon, [(0, 0), (1, 0), (1, np.nan)], "finite"),
        (tv.Polygon, np.zeros((3000, 2)), "at most 2000"),
        (tv.Screen, [(0, 0), (0, 0)], "2 or more distinct"),
        (tv.Screen, [*SQUARE, (0, 0)], "ends where it starts"),
        (tv.Screen, [(0, 0), (2, 0), (1, 1), (1, -1)], r"itself at \(1, 0\)"),
        (tv.Curve, SQUARE, "takes a function"),
        (tv.Curve, lambda t: t, r"must return \(x, y\)"),
        (tv.Curve, lambda t: np.exp(0.9j * t), "not closed"),
        (tv.Curve, lambda t: (np.cos(t), np.sin(2 * t)), "crosses itself"),
        (tv.Curve, lambda t: (np.cos(t), np.sin(t) * (np.cos(t) ** 2 - 0.05)), "crosses or touches itself"),
        (tv.Curve, lambda t: np.exp(2j * t), "more than once"),
        (tv.Curve, lambda t: np.exp(1j * t) * (1 + 0.2 * (abs(t - 3) < 1)), "jumps by 0.2"),
        (tv.Curve, lambda t: np.exp(1j * t).astype(np.complex64), "jumps|too rough"),
        (tv.Polygon, [(0, 0), (9, 0), (9, 7), (9, 6), (9, 7), (0, 7)], r"itself at \(9, [67]\)"),
        (tv.Screen, [(0, 0), (2, 0), (1, 0)], r"itself at \(2, 0\)"),
        (tv.Polygon, shapely.box(0, 0, 3, 3) - shapely.box(1, 1, 2, 2), "each hole as a body"),
        (tv.Curve, lambda t: (np.cos(t) ** 3, np.sin(t) ** 3), "cusp"),
    ],
)
def test_bad_shapes(kind, argument, message):
    with pytest.raises(ValueError, match=message):
        kind(argument)


@pytest.mark.parametrize("thickness", [1e-2, 1e-4])
def test_a_thin_ellipse_is_no_cusp(thickness):
    points = polyline(outline_of(tv.Curve(lambda t: (np.cos(t), thickness * np.sin(t)))))
    np.testing.assert_allclose(np.hypot(points[:, 0], points[:, 1] / thickness), 1, atol=1e-10)


def test_polygons_from_shapely_and_in_single_precision():
    assert signed_area(tv.Polygon(shapely.box(0, 0, 2, 3))) == pytest.approx(6, rel=1e-14)
    t = np.linspace(0, 2 * np.pi, 7, dtype=np.float32)
    assert len(tv.Polygon(np.c_[np.cos(t), np.sin(t)]).points) == 6
    assert len(tv.Polygon(np.array(SQUARE) + 4e6).points) == 4  # these are exact in single precision too


@pytest.mark.filterwarnings("error")
def test_a_polygon_that_stands_for_a_curve_gets_advice_that_works():
    points = [(np.cos(t), np.sin(t)) for t in np.arange(64) * np.pi / 32]
    with pytest.warns(UserWarning, match="64 nearly straight corners") as notes:
        tv.Polygon(points)
    advice = re.search(r"or (Path.*);", str(notes[0].message))[1]
    # A cubic spline's error is under h⁴/384 times the fourth derivative, and a polygon's is h²/8.
    assert signed_area(eval(advice, {"Path": Path, "points": points})) == pytest.approx(np.pi, rel=1e-6)
    tv.Polygon(points[::8])
