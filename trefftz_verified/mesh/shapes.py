"""The shapes of scatterers that are given whole: polygons, screens, circles and curves. See also `Path`."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from .._arrays import EPS
from .._checks import Array, as_complex, as_points, one_point, positive, show_point, warn
from .._memory import TooLargeError
from .curves import cross
from .edges import Edges
from .fitting import LARGEST_GAP, fitted_edges
from .outline import Outline, Shape, bends, checked_outline, outline_of, polyline, refuse_crossing, sampled
from .path import Path
from .smooth import fourier_edges, fourier_series, round_parameters

__all__ = ["Circle", "Curve", "Polygon", "Screen", "Shape", "outline_of", "polyline"]

MAX_VERTICES = 2000
_SLIGHT_BEND, _MANY_BENDS = 0.4, 16
"""So many corners that each turn through under so many radians suggest a curve, as a regular 16-gon does."""
_SMALLEST_CORNER = 1e-3
"""A fitted curve that turns through more than this at a point has a corner there, and not just a knot."""


class Polygon(Shape):
    """A polygon that does not meet itself. Side i runs from vertex i to the next.

    Parameters
    ----------
    points
        (n, 2) vertices, at most 2000, in either orientation. The last may repeat the first.
        A shapely polygon with no holes also serves.
    """

    def __init__(self, points: ArrayLike) -> None:
        z = _vertices("Polygon", points, closed=True)
        self.points, spokes = as_points(z), z - z[0]
        if np.abs(cross(spokes, spokes[1])).max() <= 16 * EPS * np.abs(z).max() * abs(spokes[1]):
            raise ValueError(
                "the Polygon has no area, since its vertices are in line; a thin wall is a Screen"
            )
        edges = Edges.of(z, np.roll(z, -1))
        self._outline = checked_outline("Polygon", edges, np.arange(len(z)), closed=True)
        _note_a_curve("Polygon", bends(edges), "Path(points[0]).spline_through([*points, points[0]])")

    def __repr__(self) -> str:
        return f"<Polygon: {len(self.points)} vertices>"


class Screen(Shape):
    """A wall of no thickness, along an open line. Its condition holds on both faces.

    Parameters
    ----------
    points
        (n, 2) vertices, at most 2000, which straight sides join; or an open `Path`.
    """

    closed = False

    def __init__(self, points: ArrayLike | Path) -> None:
        if isinstance(points, Path):
            if points.closed:
                raise ValueError("the Screen ends where it starts; a closed Path is a body as it stands")
            self._outline = points._outline  # noqa: SLF001
        else:
            z = _vertices("Screen", points, closed=False)
            if abs(z[0] - z[-1]) <= 16 * EPS * np.abs(z).max():
                raise ValueError("the Screen ends where it starts; a closed wall is a Polygon")
            self._outline = checked_outline("Screen", Edges.of(z[:-1], z[1:]), np.arange(len(z) - 1), False)
            _note_a_curve("Screen", bends(self._outline.edges)[:-1], "Path(points[0]).spline_through(points)")
        edges, sides = self._outline
        self.points = as_points(np.r_[edges.start[np.unique(sides, return_index=True)[1]], edges.end[-1]])

    def __repr__(self) -> str:
        return f"<Screen: {len(self.points)} vertices>"


class Circle(Shape):
    """An exact circle.

    Parameters
    ----------
    centre
        (x, y).
    radius
        A positive number.
    """

    def __init__(self, centre: ArrayLike, radius: float) -> None:
        middle, self.radius = one_point("centre", centre), positive("radius", radius)
        self.centre, z = (middle.real, middle.imag), middle + self.radius * np.exp(1j * round_parameters(7))
        self._outline = Outline(Edges.of(z, np.roll(z, -1), 2 * np.pi / len(z)), np.zeros(len(z), int))

    def __repr__(self) -> str:
        return f"Circle({self.centre}, {self.radius})"


class Curve(Shape):
    """A closed, piecewise smooth curve. Its corners and its knots, as those of a spline, are found for you.

    A smooth curve is kept to rounding as its Fourier series, and any other as polynomials, piece by piece.
    Its sides run from corner to corner, and the first is the one just after t = 0.

    Parameters
    ----------
    function
        Takes t, an array or a number from 0 to 2π, and returns (x, y) or x + iy. It may run either way round.
        A scipy spline (`CubicSpline`, `PPoly` or `BSpline`) is taken over its own interval.
    """

    def __init__(self, function: Callable[[Any], Any]) -> None:
        if not callable(function):
            raise ValueError("a Curve takes a function of t that returns (x, y); points make a Polygon")
        self.function, (first, last) = function, _interval(function)

        def points(fractions: Array) -> Array:
            return sampled(function, first + (last - first) * fractions)

        series = fourier_series(points)
        if series is None:
            self._outline = _piecewise_outline(points)
        else:
            edges = fourier_edges(series)
            refuse_crossing("Curve", edges)
            self._outline = Outline(edges, np.zeros(len(edges), int))

    def __repr__(self) -> str:
        return f"<Curve through {show_point(self._outline.edges.start[0])}>"


def _interval(function: Any) -> tuple[float, float]:
    """The parameters over which a function traces a closed curve."""
    if type(function).__module__.startswith("scipy.interpolate"):
        if hasattr(function, "t"):
            return function.t[function.k], function.t[-function.k - 1]
        if hasattr(function, "x"):
            return function.x[0], function.x[-1]
    return 0.0, 2 * np.pi


def _piecewise_outline(points: Callable[[Array], Array]) -> Outline:
    z = points(np.linspace(0, 1, 65))
    if abs(z[0] - z[-1]) > LARGEST_GAP * np.abs(z - z[0]).max():
        raise ValueError(
            f"the Curve is not closed: it starts at {show_point(z[0])} and ends at {show_point(z[-1])}, "
            f"{abs(z[0] - z[-1]):.2g} away; t runs from 0 to 2π, and an open curve is Path.along"
        )
    edges = fitted_edges(lambda t: points(t % 1), "the Curve", closed=True)
    is_corner = np.abs(bends(edges)) > _SMALLEST_CORNER
    sides = np.r_[0, np.cumsum(is_corner[:-1])] % max(is_corner.sum(), 1)
    return checked_outline("Curve", edges, sides, closed=True)


def _vertices(kind: str, points: Any, closed: bool) -> Array:
    """The vertices, without any that repeat the one before to within rounding."""
    if isinstance(points, shapely.Geometry):
        if shapely.get_num_geometries(points) != 1 or shapely.get_num_interior_rings(points):
            raise ValueError(f"a {kind} has one outline; give each part and each hole as a body of its own")
        points = shapely.get_coordinates(points)
    z = as_complex(points, f"the vertices of a {kind}")
    if z.ndim != 1:
        raise ValueError(f"the vertices of a {kind} must have shape (n, 2), got {np.shape(points)}")
    if len(z) > MAX_VERTICES + 1:
        raise TooLargeError(f"a {kind} has at most {MAX_VERTICES} vertices; give a smooth outline as a Curve")
    largest = np.abs(z).max(initial=0)
    fresh = np.abs(z - np.roll(z, -1)) > 16 * EPS * largest
    if not closed:
        fresh[-1:] = True
    elif len(z) and largest < 1e38 and (z.astype(np.complex64) == z).all():  # given in single precision
        fresh[-1] &= abs(z[-1] - z[0]) > min(1e-6 * largest, 1e-5 * np.abs(z - z[0]).max())
    least = 3 if closed else 2
    if fresh.sum() < least:
        raise ValueError(f"a {kind} needs {least} or more distinct vertices, got {fresh.sum()}")
    return z[fresh]


def _note_a_curve(kind: str, angles: Array, remedy: str) -> None:
    """The solver finds the field of the polygon, and its estimate cannot know that a curve was meant."""
    count = np.count_nonzero((np.abs(angles) > 1e-8) & (np.abs(angles) < _SLIGHT_BEND))
    if count >= _MANY_BENDS:
        warn(
            f"the {kind} has {count} nearly straight corners, and may stand for a curve. Its field differs "
            f"from the curve's, which error_estimate cannot show. For a curve, use a Curve, or {remedy}; "
            "if the corners are meant, Path.line_to draws them without this note",
            UserWarning,
        )
