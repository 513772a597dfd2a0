"""A plain description of a mesh: a list of cells, each with its edges, centre and wavenumber.

Edges run counter-clockwise round their cell. Two cells are neighbours where one has the other's edge
reversed. Inside this package a point or a normal (x, y) is the complex number x + iy.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import mpmath
from mpmath import mp

from .precision import DPS, Number, Point, integer, position, positive, precise, real


@dataclass(frozen=True)
class Segment:
    """A straight edge. `name` picks the boundary condition. Between two cells, it can name a screen."""

    start: Point
    end: Point
    name: str = ""

    def curve(self, t: Number) -> tuple[Number, Number]:
        """x(t) and x'(t), for -1 ≤ t ≤ 1."""
        start, end = position(self.start), position(self.end)
        return (start + end) / 2 + t * (end - start) / 2, (end - start) / 2

    def parameter(self, x: Number) -> Number:
        """The complex t at which the continued curve passes through x."""
        middle, velocity = self.curve(0)
        return (x - middle) / velocity


@dataclass(frozen=True)
class Arc:
    """A circular edge from the polar angle `start` to `end`; it runs clockwise when end < start."""

    centre: Point
    radius: Number
    start: Number
    end: Number
    name: str = ""

    def half_angle(self) -> Number:
        return (real(self.end, "an arc's end") - real(self.start, "an arc's start")) / 2

    def curve(self, t: Number) -> tuple[Number, Number]:
        half = self.half_angle()
        spoke = positive(self.radius, "radius") * mpmath.expj(real(self.start, "start") + (t + 1) * half)
        return position(self.centre) + spoke, 1j * half * spoke

    def parameter(self, x: Number) -> Number:
        centre = position(self.centre)
        if x == centre:
            return mpmath.inf
        return mpmath.log((x - centre) / (self.curve(0)[0] - centre)) / (1j * self.half_angle())


@dataclass(frozen=True)
class Curve:
    """A smooth edge: `function(s)` is the point (x, y) in mpmath, from s = `start` to `end`."""

    function: Callable[[Number], Point]
    start: Number
    end: Number
    name: str = ""

    def curve(self, t: Number) -> tuple[Number, Number]:
        start, end = real(self.start, "a curve's start"), real(self.end, "a curve's end")

        def point(t: Number) -> Number:
            return position(self.function((start + end) / 2 + t * (end - start) / 2))

        return point(t), mpmath.diff(point, t)


Edge = Segment | Arc | Curve


@dataclass(frozen=True)
class Path:
    """An outline drawn piece by piece: its `edges` so far, and the point at which it now ends."""

    end: Point
    edges: tuple[Edge, ...] = ()

    def line_to(self, point: Point) -> "Path":
        return Path(point, (*self.edges, Segment(self.end, point)))

    @precise
    def arc_to(self, point: Point, through: Point, *, dps: int = DPS) -> "Path":
        """The centre is the circumcentre, and the arc runs the way that the three points do."""
        start = position(self.end)
        b, c = position(through) - start, position(point) - start
        twice_area = (mpmath.conj(b) * c).imag
        spoke = 1j * (abs(b) ** 2 * c - abs(c) ** 2 * b) / (2 * twice_area)  # from the centre to the start
        sweep = mpmath.arg((c + spoke) / spoke) % (2 * mp.pi) - (0 if twice_area > 0 else 2 * mp.pi)
        centre, first = start - spoke, mpmath.arg(spoke)
        return Path(point, (*self.edges, Arc((centre.real, centre.imag), abs(spoke), first, first + sweep)))

    @precise
    def spline_through(self, points: Sequence[Point], *, dps: int = DPS) -> "Path":
        """The cubic spline in chord length through three or more new points: periodic, or else not-a-knot.

        Its second derivatives M solve h₋M₋ + 2(h₋ + h)M + hM₊ = 6(the jump of the chords' slopes).
        """
        z = [position(point) for point in (self.end, *points)]
        h, n = [abs(b - a) for a, b in pairwise(z)], len(points)
        slopes = [(b - a) / abs(b - a) for a, b in pairwise(z)]
        matrix, loads = mpmath.zeros(n + 1), mpmath.zeros(n + 1, 1)
        for j in range(0 if z[0] == z[-1] else 1, n):
            matrix[j, (j - 1) % n], matrix[j, j], matrix[j, j + 1] = h[j - 1], 2 * (h[j - 1] + h[j]), h[j]
            loads[j] = 6 * (slopes[j] - slopes[j - 1])
        if z[0] == z[-1]:
            matrix[n, 0], matrix[n, n] = 1, -1
        else:  # the third derivative does not jump at the first and the last knot
            for row, j in ((0, 1), (n, n - 1)):
                matrix[row, j - 1], matrix[row, j], matrix[row, j + 1] = h[j], -h[j - 1] - h[j], h[j - 1]
        second = mpmath.lu_solve(matrix, loads)

        def cubic(j: int, s: Number) -> Point:
            bulge = ((1 - s) ** 3 - (1 - s)) * second[j] + (s**3 - s) * second[j + 1]
            x = (1 - s) * z[j] + s * z[j + 1] + h[j] ** 2 / 6 * bulge
            return x.real, x.imag

        return Path(points[-1], (*self.edges, *(Curve(partial(cubic, j), 0, 1) for j in range(n))))

    @precise
    def along(
        self, function: Callable[[Number], Point], start: Number = 0, end: Number = 1, *, dps: int = DPS
    ) -> "Path":
        """The function must be smooth: it is evaluated as it stands, and not fitted."""
        return Path(function(real(end, "end")), (*self.edges, Curve(function, start, end)))


@dataclass(frozen=True)
class Cell:
    """An element K: its edges, the centre x_K of its local functions, and its medium. Im k > 0 absorbs.

    The fluxes weigh u against ∂ₙu/density by the scale κ = max(|k|, `least_size`/r_K)/density.
    """

    edges: Sequence[Edge]
    centre: Point
    k: Number
    density: Number = 1
    least_size: Number = 0


def _outline(edge: Edge, count: int) -> list[Number]:
    return [edge.curve(mpmath.mpf(2 * j) / count - 1)[0] for j in range(count + 1)]


def holds(cell: Cell, x: Number) -> bool:
    """Whether the cell's edges, each curved one taken as 64 chords, wind round the point x + iy."""
    spokes = [
        point - x for edge in cell.edges for point in _outline(edge, 1 if isinstance(edge, Segment) else 64)
    ]
    return all(spokes) and abs(sum(mpmath.arg(b / a) for a, b in pairwise(spokes))) > mp.pi


def reach(cell: Cell) -> Number:
    """r_K = sup |x - x_K|: on each edge the farthest of a few points, then by ternary search beside it."""
    centre, found = position(cell.centre), []
    for edge in cell.edges:
        gaps = [abs(point - centre) for point in _outline(edge, 16)]
        low, high = (mpmath.mpf(min(max(gaps.index(max(gaps)) + j, 0), 16)) / 8 - 1 for j in (-1, 1))
        for _ in range(0 if isinstance(edge, Segment) else mp.prec):
            left, right = (2 * low + high) / 3, (low + 2 * high) / 3
            gaps += [abs(edge.curve(t)[0] - centre) for t in (left, right)]
            low, high = (left, high) if gaps[-2] < gaps[-1] else (low, right)
        found += gaps
    return max(found)


@precise
def polygon(
    vertices: Sequence[Point],
    k: Number,
    centre: Point | None = None,
    names: Sequence[str] | None = None,
    *,
    dps: int = DPS,
) -> Cell:
    """The cell with these counter-clockwise vertices. Its centre defaults to their mean."""
    corners = list(vertices)
    points = [position(corner) for corner in corners]
    if sum((mpmath.conj(a) * b).imag for a, b in zip(points, points[1:] + points[:1], strict=True)) <= 0:
        raise ValueError("the vertices of a polygon must run counter-clockwise round a positive area")
    mean = sum(points) / len(points)
    ends = zip(corners, corners[1:] + corners[:1], names or [""] * len(corners), strict=True)
    return Cell([Segment(*end) for end in ends], (mean.real, mean.imag) if centre is None else centre, k)


@precise
def disk(centre: Point, radius: Number, k: Number, name: str = "", *, dps: int = DPS) -> Cell:
    """The disk B(centre, radius) as one cell, bounded by four arcs."""
    return Cell([Arc(centre, radius, j * mp.pi / 2, (j + 1) * mp.pi / 2, name) for j in range(4)], centre, k)


@precise
def annulus(inner: Number, outer: Number, sectors: int, k: Number, *, dps: int = DPS) -> list[Cell]:
    """One layer of exact sectors centred at mid-radius and mid-angle, bounded by "inner" and "outer"."""
    inner, outer = positive(inner, "inner"), positive(outer, "outer")
    if inner >= outer or integer(sectors, "sectors") < 2:
        raise ValueError("an annulus needs inner < outer and at least two sectors")

    def polar(r: Number, theta: Number) -> Point:
        return r * mpmath.cos(theta), r * mpmath.sin(theta)

    def sector(start: Number, end: Number) -> Cell:
        edges: list[Edge] = [
            Segment(polar(inner, start), polar(outer, start)),
            Arc((0, 0), outer, start, end, "outer"),
            Segment(polar(outer, end), polar(inner, end)),
            Arc((0, 0), inner, end, start, "inner"),
        ]
        return Cell(edges, polar((inner + outer) / 2, (start + end) / 2), k)

    return [sector(2 * mp.pi * j / sectors, 2 * mp.pi * (j + 1) / sectors) for j in range(sectors)]


def faces(cells: Sequence[Cell], screens: Sequence[str] = ()) -> list[tuple[Edge, list[int]]]:
    """Each edge once, with its one or two cells. The edge's normal points out of the first.

    An edge whose name is in `screens` joins no two cells: each of its faces is boundary.
    """
    found: list[tuple[Edge, list[int]]] = []
    unmatched: dict[int, list[complex]] = {}
    for index, cell in enumerate(cells):
        for edge in cell.edges:
            marks = [complex(edge.curve(t)[0]) for t in (-1, 0, 1)]
            # Loose enough for two descriptions of one edge that were rounded to binary64.
            slack = 1e-9 * abs(marks[1] - marks[0])
            if not slack:
                raise ValueError(f"cell {index} has an edge of length zero")
            if edge.name in screens:
                found.append((edge, [index]))
                continue
            for face, other in unmatched.items():
                if all(abs(a - b) < slack for a, b in zip(marks, reversed(other), strict=True)):
                    found[face][1].append(index)
                    del unmatched[face]
                    break
            else:
                unmatched[len(found)] = marks
                found.append((edge, [index]))
    return found
