"""Paths and piecewise smooth curves, against the formulas that they stand for."""

import math

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, make_interp_spline

import trefftz_verified as tv
from trefftz_verified.mesh.edges import Edges
from trefftz_verified.mesh.nearest import EdgeSearch
from trefftz_verified.mesh.outline import bends, outline_of, side_numbers
from trefftz_verified.mesh.path import Path

from .test_shapes import signed_area

FIT = 7e-13
"""Between its samples, a fit may miss by 1024 roundings of the largest coordinate, which is up to 3 here."""
T = np.random.default_rng(1).uniform(0, 2 * np.pi, 50)


def thickness(x, last=0.1036):
    return 0.6 * (0.2969 * np.sqrt(x) - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - last * x**4)


def naca_area(last):
    return 1.2 * (0.2969 * 2 / 3 - 0.126 / 2 - 0.3516 / 3 + 0.2843 / 4 - last / 5)


def naca(t, last=0.1036):
    x = (1 + np.cos(t)) / 2
    return x, np.sign(np.sin(t)) * thickness(x, last)


def naca_by_even_steps(t):
    x = abs(1 - t / math.pi)
    return x, math.copysign(thickness(x), math.pi - t)


def square(t):
    return np.exp(1j * t) / np.maximum(abs(np.cos(t)), abs(np.sin(t)))


def superellipse(t):
    return tuple(np.sign(x) * np.sqrt(abs(x)) for x in (np.cos(t), np.sin(t)))


def notched(t):
    return np.exp(1j * t) * (1 - np.maximum(0, 1e-3 - abs(t - 2)))


def stray(shape, function):
    """How far the function's points are from the shape."""
    points = [function(t) for t in T]
    return max(outline_of(shape).distances(z if np.ndim(z) == 0 else complex(*z)).min() for z in points)


@pytest.mark.parametrize(
    ("function", "area", "corners"),
    [
        (naca, naca_area(0.1036), 1),
        (naca_by_even_steps, naca_area(0.1036), 1),
        (square, 4, 4),
        (superellipse, 4 * math.gamma(1.25) ** 2 / math.gamma(1.5), 0),
        (lambda t: (2 * np.sin(t / 2), -np.sin(t)), 8 / 3, 1),
        (lambda t: (np.cos(t + 1), np.maximum(np.sin(t + 1), 0)), np.pi / 2, 2),
        (lambda t: (np.cos(t), np.sin(t) * np.where(t < np.pi, 1, 2)), 1.5 * np.pi, 0),
        (notched, np.pi - 1e-6 + 1e-9 / 3, 3),
    ],
)
def test_a_curve_finds_its_own_corners(function, area, corners):
    curve = tv.Curve(function)
    assert signed_area(curve) == pytest.approx(area, abs=10 * FIT)  # the perimeter times the misfit
    assert stray(curve, function) < FIT
    assert np.count_nonzero(abs(bends(outline_of(curve))) > 1e-5) == corners
    assert len(set(side_numbers(curve))) == max(corners, 1)


def test_straight_sides_are_segments_wherever_the_curve_lies():
    edges = outline_of(tv.Curve(lambda t: 1e-6 * (square(t + np.pi / 4) + 50)))
    assert edges.kind.tolist() == [0] * 4


def test_a_blunt_trailing_edge_is_closed_with_a_warning():
    with pytest.warns(UserWarning, match=r"small gap at \(1, "):
        curve = tv.Curve(lambda t: naca(t, 0.1015))
    assert signed_area(curve) == pytest.approx(naca_area(0.1015), abs=10 * FIT)


@pytest.mark.parametrize("wrap", [True, False])
def test_the_knots_of_a_spline_are_found(wrap):
    knots = np.r_[0, np.sort(T[:11]), 2 * np.pi] * (1 if wrap else 3)
    angles = np.r_[knots[:-1], 0] * (1 if wrap else 1 / 3)
    spline = CubicSpline(knots, np.c_[2 * np.cos(angles), np.sin(angles)], bc_type="periodic")
    curve = tv.Curve((lambda t: spline(t).T) if wrap else spline)
    edges = outline_of(curve)
    assert stray(curve, spline) < FIT
    # A jump of about 0.1 in the third derivative hides for (FIT/0.1)^(1/3), and further between samples.
    found = edges.start[edges.at_knots[:, 0]]
    assert abs(found[:, None] - spline(knots) @ [1, 1j]).min(axis=0).max() < 1e-3


def test_a_b_spline_is_taken_over_its_own_interval():
    angles = np.r_[np.arange(9) * 2 * np.pi / 9, 0]
    spline = make_interp_spline(
        np.linspace(0, 1, 10), np.c_[np.cos(angles), np.sin(angles)], bc_type="periodic"
    )
    assert stray(tv.Curve(spline), spline) < FIT


def test_lines_and_arcs_in_either_direction():
    stadium = Path((-1, -1)).line_to((1, -1)).arc_to((1, 1), through=(2, 0)).line_to((-1, 1))
    assert not stadium.closed
    assert signed_area(stadium.arc_to((-1, -1), through=(-2, 0))) == pytest.approx(4 + np.pi, rel=1e-14)
    assert signed_area(stadium.arc_to((-1, -1), (-1.5, 0))) < 4 + np.pi  # and the first path is as it was
    three_quarters = Path((0, 0)).line_to((1, 0)).arc_to((0, 1), through=(0, -1)).line_to((0, 0))
    assert signed_area(three_quarters) == pytest.approx(0.75 * np.pi, rel=1e-14)
    edges, sides = outline_of(three_quarters), side_numbers(three_quarters)
    assert {edges.start[sides == 0][0], edges.end[sides == 0][0]} == {0, 1}


def test_a_path_along_a_square_root():
    upper = Path((0, 0)).along(lambda x: (x, thickness(x)))
    airfoil = upper.along(lambda x: (x, -thickness(x)), 1, 0)
    assert signed_area(airfoil) == pytest.approx(naca_area(0.1036), abs=10 * FIT)


@pytest.mark.parametrize("closed", [True, False])
def test_a_spline_through_points_is_scipy_s(closed):
    points = np.array([(0, 0), (2, -0.3), (3, 1), (1.5, 1.2), (0.2, 2), (0, 0)][: 6 if closed else 5], float)
    lengths = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    spline = CubicSpline(lengths, points, bc_type="periodic" if closed else "not-a-knot")
    path = Path(points[0]).spline_through(points)
    assert path.closed == closed
    assert stray(path, lambda t: spline(t / (2 * np.pi) * lengths[-1])) < 1e-14


START = Path((0, 0))


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (lambda: START, "single point"),
        (lambda: START.line_to((0, 0)), "already"),
        (lambda: START.arc_to((1, 0), (2, 0)), "no arc"),
        (lambda: START.line_to((1, 0)).line_to((0, 1)).line_to((0, 0)).line_to((5, 5)), "already closed"),
        (lambda: START.line_to((1, 0)).line_to((0, 1)).line_to((0, 1e-7)), "1e-07 from its start"),
        (lambda: START.line_to((1, 1)).line_to((1, 0)).line_to((0, 1)), r"itself at \(0.5, 0.5\)"),
        (lambda: START.line_to((1, 0)).arc_to((1, 2), (0, 1)), r"cusp at \(1, 0\)"),
        (lambda: START.along(lambda t: (1 + t, t)), r"starts at \(1, 0\)"),
        (lambda: START.along(lambda t: (t, np.where(t > 0.9, np.nan, t))), "not at t = "),
        (lambda: START.spline_through([(1, 0), (0, 0)]), "three distinct"),
        (lambda: tv.Screen(START.arc_to((1, 0), (0.5, 1)).line_to((0, 0))), "ends where it starts"),
    ],
)
def test_bad_paths(draw, cause):
    with pytest.raises(ValueError, match=cause):
        outline_of(draw())


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_spline_keeps_its_points_in_any_units(unit):
    points = unit * np.array([(1, 0.2), (2, -0.1), (3, 0.3)])
    edges = outline_of(Path((0, 0)).spline_through(points))
    assert max(edges.distances(complex(*point)).min() for point in points) < FIT * unit


@pytest.mark.parametrize("depth", [3e-4, 1.5e-12])
def test_a_notch_that_one_probe_sees_is_found(depth):
    """The probes are 3.8e-4 apart, and one lies at the notch."""
    at = 2 * np.pi * 2608 / 2**14

    def function(t):
        return np.exp(1j * t) * (1 - depth * np.maximum(0, 1 - abs(t - at) / 3e-4))

    assert outline_of(tv.Curve(function)).distances(function(at)).min() < FIT


@pytest.mark.parametrize("length", [1e-4, 1e4])
def test_the_edges_near_some_points_are_found_in_any_units(length):
    z = length * np.array([0.3 + 0.9e-5j, 0.6 - 0.9e-5j, 0.5 + 1.1e-5j])
    found = EdgeSearch(Edges.of(0, length), 1e-5 * length)(z)
    assert set(found.point) == {0, 1} and found.foot == pytest.approx(z.real[found.point])
