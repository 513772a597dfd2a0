"""The shapes of scatterers. Each keeps its exact outline, anticlockwise if it is closed."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from .._arrays import EPS
from .._checks import Array, as_complex, as_points, one_point, positive, show_point
from .._memory import TooLargeError
from .curves import cross
from .edges import Edges
from .smooth import FourierCurve

MAX_VERTICES = 2000
MAX_CURVE_MODES = 4096
_MOST_SAMPLES = 2**18
_SKEW = 0.1234
"""Round outlines start at this odd parameter, so that no line of symmetry meets a vertex."""
_MOST_TURN = 0.9
"""A smooth edge turns through at most this angle, so it is a graph over its chord."""


class Shape:
    """A connected curve that does not meet itself."""

    _edges: Edges


def outline_of(shape: Shape) -> Edges:
    """The package's one way in to a shape: its edges, in turn."""
    return shape._edges  # noqa: SLF001


def polyline(edges: Edges) -> Array:
    """Points (n, 2) along an outline, which stray from it by under 2e-6 of its radius of curvature."""
    t = np.arange(256) / 256 if edges.kind.any() else np.zeros(1)
    return as_points(np.r_[edges.at(t)[0].ravel(), edges.end[-1]])


def _refuse_crossing(kind: str, edges: Edges) -> None:
    line = shapely.LineString(polyline(edges))
    if not line.is_simple:
        parts = shapely.get_parts(shapely.node(line))
        ends = as_complex(shapely.get_coordinates(shapely.get_point(parts[:, None], [0, -1]).ravel()))
        places, counts = np.unique(ends, return_counts=True)
        raise ValueError(f"the {kind} crosses or touches itself at {show_point(places[counts.argmax()])}")


def _vertices(kind: str, points: ArrayLike, closed: bool) -> Array:
    """The vertices, without any that repeat the one before to within rounding."""
    z = as_complex(points, f"the vertices of a {kind}")
    if z.ndim != 1:
        raise ValueError(f"the vertices of a {kind} must have shape (n, 2), got {np.shape(points)}")
    if len(z) > MAX_VERTICES + 1:
        raise TooLargeError(f"a {kind} has at most {MAX_VERTICES} vertices; give a smooth outline as a Curve")
    fresh = np.abs(z - np.roll(z, -1)) > 16 * EPS * np.abs(z).max(initial=0)
    fresh[-1:] |= not closed
    if fresh.sum() < 2 + closed:
        raise ValueError(f"a {kind} needs {2 + closed} or more distinct vertices, got {fresh.sum()}")
    return z[fresh]


class Polygon(Shape):
    """A simple polygon through these (n, 2) points, in either orientation. The last may repeat the first."""

    def __init__(self, points: ArrayLike) -> None:
        z = _vertices("Polygon", points, closed=True)
        self.points, spokes = as_points(z), z - z[0]
        area = cross(spokes, np.roll(spokes, -1)).sum() / 2
        z = z if area > 0 else z[::-1]
        self._edges = Edges.of(z, np.roll(z, -1))
        if np.abs(cross(spokes, spokes[1])).max() <= 16 * EPS * np.abs(z).max() * abs(spokes[1]):
            raise ValueError(
                "the Polygon has no area, since its vertices are in line; a thin wall is a Screen"
            )
        _refuse_crossing("Polygon", self._edges)

    def __repr__(self) -> str:
        return f"<Polygon: {len(self.points)} vertices>"


class Screen(Shape):
    """A wall of no thickness along the open line through these (n, 2) points."""

    def __init__(self, points: ArrayLike) -> None:
        z = _vertices("Screen", points, closed=False)
        if abs(z[0] - z[-1]) <= 16 * EPS * np.abs(z).max():
            raise ValueError("the Screen ends where it starts; a closed wall is a Polygon")
        self.points, self._edges = as_points(z), Edges.of(z[:-1], z[1:])
        _refuse_crossing("Screen", self._edges)

    def __repr__(self) -> str:
        return f"<Screen: {len(self.points)} vertices>"


class Circle(Shape):
    """The circle of this centre (x, y) and radius."""

    def __init__(self, centre: ArrayLike, radius: float) -> None:
        middle, self.radius = one_point("centre", centre), positive("radius", radius)
        self.centre, z = (middle.real, middle.imag), middle + self.radius * np.exp(1j * _around(7))
        self._edges = Edges.of(z, np.roll(z, -1), 2 * np.pi / len(z))

    def __repr__(self) -> str:
        return f"Circle({self.centre}, {self.radius})"


class Curve(Shape):
    """The smooth closed curve t ↦ (x, y) for 0 ≤ t < 2π, in either orientation.

    It is kept to rounding, as its Fourier series of at most `MAX_CURVE_MODES` terms.
    """

    def __init__(self, function: Callable[[Any], Any]) -> None:
        if not callable(function):
            raise ValueError("a Curve takes a function of t that returns (x, y); points make a Polygon")
        self.function, series = function, _fourier_series(function)
        area = series.modes @ np.abs(series.coefficients) ** 2
        if area < 0:
            series = FourierCurve(-series.modes, series.coefficients)
        t = _breaks(series)
        z, plain = series.derivative(t[:-1]), Edges.of(0, 1).curves
        self._edges = Edges(z, np.roll(z, -1), np.full(len(z), len(plain)), t[:-1], t[1:], (*plain, series))
        _refuse_crossing("Curve", self._edges)

    def __repr__(self) -> str:
        return f"<Curve through {show_point(self._edges.start[0])}>"


def _around(count: int) -> Array:
    return _SKEW + 2 * np.pi * np.arange(count) / count


def _traced(function: Callable[[Any], Any], t: Array) -> Array:
    """x + iy, from a function of arrays or of one number."""
    try:
        values = function(t)
    except (TypeError, ValueError):
        values = [function(each) for each in t.tolist()]
    if isinstance(values, tuple | list) and len(values) == 2:
        values = np.stack(np.broadcast_arrays(*values), axis=-1)
    if np.iscomplexobj(values) and np.shape(values) == t.shape:
        values = as_points(values)
    if np.shape(values) not in ((len(t), 2), (2, len(t))):
        raise ValueError(f"a Curve's function must return (x, y), but gave the shape {np.shape(values)}")
    return as_complex(values if len(values) == len(t) else np.transpose(values), "the points of a Curve")


def _fourier_series(function: Callable[[Any], Any]) -> FourierCurve:
    """Double the samples until the upper half of the spectrum is rounding, and other samples agree."""
    probes = np.r_[0, 2 * np.pi, 2 * np.pi * (np.arange(1, 32) * (5**0.5 - 1) / 2 % 1)]
    known = _traced(function, probes)
    size, noise = np.abs(known - known.mean()).max(), EPS * np.abs(known).max()
    if abs(known[0] - known[1]) > 1e-12 * size + 100 * noise:
        raise ValueError(
            f"the Curve is not closed: it starts at {show_point(known[0])} and ends at "
            f"{show_point(known[1])}, {abs(known[0] - known[1]):.2g} away; t runs from 0 to 2π"
        )
    count = 64
    while count <= 2 * MAX_CURVE_MODES:
        z = _traced(function, 2 * np.pi * np.arange(count) / count)
        modes, coefficients = np.rint(np.fft.fftfreq(count, 1 / count)), np.fft.fft(z - z[0]) / count
        tail = np.abs(coefficients[np.abs(modes) > count // 4]).max()
        kept = (np.abs(coefficients) > max(2 * tail, noise / 2)) | (modes == 0)
        coefficients[0] += z[0]
        series = FourierCurve(modes[kept], coefficients[kept])
        if (
            tail <= 2 * noise
            and np.abs(series.derivative(probes) - known).max() <= 1e-13 * size + 100 * noise
        ):
            return series
        count *= 2
    roughest = z[np.abs(np.fft.ifft(coefficients * (np.abs(modes) > count // 8))).argmax()]
    raise ValueError(
        f"the Curve is not smooth near {show_point(roughest)}: {MAX_CURVE_MODES} Fourier modes do not "
        "resolve it. A shape with corners is a Polygon"
    )


def _breaks(series: FourierCurve) -> Array:
    """Parameters that cut the curve into edges of little turning and of even speed."""
    count = int(max(1024, 16 * np.abs(series.modes).max()))
    while True:
        t = _around(count)
        velocity = series.derivative(t, 1)
        with np.errstate(divide="ignore", invalid="ignore"):
            changes = np.log(np.roll(velocity, -1) / velocity)
        if (np.abs(changes) < _MOST_TURN / 2).all():
            break
        count *= 4
        if count > _MOST_SAMPLES or count * len(series.modes) > 100 * _MOST_SAMPLES:
            place = show_point(series.derivative(t[[np.abs(velocity).argmin()]])[0])
            raise ValueError(f"the Curve stops or has a cusp at {place}, where its speed is about zero")
    if round(changes.imag.sum() / (2 * np.pi)) != 1:
        raise ValueError("the Curve crosses itself, or goes round more than once as t runs from 0 to 2π")
    total = np.r_[0, np.cumsum(np.abs(changes) + 1 / len(t))]
    return np.interp(
        np.linspace(0, total[-1], int(total[-1] / _MOST_TURN) + 2), total, np.r_[t, t[0] + 2 * np.pi]
    )
