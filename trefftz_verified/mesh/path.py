"""Outlines drawn piece by piece: lines, circular arcs, splines and functions."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import EPS
from .._checks import Array, as_complex, as_points, one_point, real_number, show_point
from .._memory import TooLargeError
from .edges import ARC, MOST_TURN, Edges
from .fitting import MAX_PIECES, fitted_edges
from .outline import Outline, Shape, checked_outline, sampled
from .polynomial import PolynomialCurve

_SAME_POINT = 1e-10
"""Points closer than this share of a path's size are one point."""
_NEARLY_CLOSED = 1e-5
"""A path that misses its start by less than this share of its size was surely meant to close."""


class Path(Shape):
    """An outline drawn from a starting point, one piece after another.

    Each method returns a longer path, and leaves this one as it is. A path that ends where it began is
    closed, and is a body; it may run either way round. An open one is a screen. Pieces may meet at corners.

    Parameters
    ----------
    start
        The first point (x, y).
    """

    def __init__(self, start: ArrayLike) -> None:
        self._start = self._end = one_point("start", start)
        self._pieces: tuple[Edges, ...] = ()
        self._size, self.closed = 0.0, False

    def line_to(self, point: ArrayLike) -> "Path":
        """Add a straight line.

        Parameters
        ----------
        point
            Where it ends.
        """
        return self._then(Edges.of(self._end, self._fresh(one_point("point", point))))

    def arc_to(self, point: ArrayLike, through: ArrayLike) -> "Path":
        """Add an arc of a circle.

        Parameters
        ----------
        point
            Where it ends. A whole circle takes two arcs, or is a `Circle`.
        through
            Any other point of the arc.
        """
        end, middle = self._fresh(one_point("point", point)), one_point("through", through)
        turn = np.angle((end - middle) * np.conj(middle - self._end))
        if min(abs(middle - end), abs(middle - self._end)) <= self._slack or np.pi - abs(turn) < _SAME_POINT:
            raise ValueError(
                f"no arc from {show_point(self._end)} to {show_point(end)} passes through "
                f"{show_point(middle)}; give a point of the arc between its ends"
            )
        arc = Edges.of(self._end, end, 2 * turn if abs(turn) > 16 * EPS else 0.0)
        count = int(abs(2 * turn) / MOST_TURN) + 1
        return self._then(arc.split(np.zeros(count - 1, int), np.arange(1, count) / count)[0])

    def spline_through(self, points: ArrayLike) -> "Path":
        """Add the cubic spline from the path's end through some points, with chord length as its parameter.

        If it ends where it begins it is periodic, and so has no corner. Otherwise its ends are not-a-knot.

        Parameters
        ----------
        points
            (n, 2) points, in order. The first may repeat the path's end.
        """
        from scipy.interpolate import CubicSpline  # slow to import

        z = as_complex(points, "the points of a spline")
        if z.ndim != 1:
            raise ValueError(f"the points of a spline must have shape (n, 2), got {np.shape(points)}")
        if len(z) > MAX_PIECES + 1:
            raise TooLargeError(f"a spline has at most {MAX_PIECES} points, got {len(z)}")
        z = np.r_[self._end, z]
        slack = self._slack + _SAME_POINT * np.abs(z - z[0]).max()
        z = z[np.r_[True, np.abs(np.diff(z)) > slack]]
        is_periodic = abs(z[-1] - z[0]) <= slack
        if len(z) < (4 if is_periodic else 2):
            raise ValueError("a spline needs a point to go to, and a closed one needs three distinct points")
        z[-1] = z[0] if is_periodic else z[-1]
        halves = np.abs(np.diff(z)) / 2
        knots = np.r_[0, np.cumsum(2 * halves)]
        spline = CubicSpline(knots, z - z[0], bc_type="periodic" if is_periodic else "not-a-knot")
        taylor = [spline(knots[:-1] + halves, n) * halves**n / math.factorial(n) for n in range(4)]
        u = np.arange(len(z)) + 0.0
        curves = (*Edges.curves, PolynomialCurve(np.column_stack(taylor), u))
        return self._then(
            _little_turning(Edges(z[:-1], z[1:], np.full(len(halves), ARC + 1), u[:-1], u[1:], curves))
        )

    def along(self, function: Callable[[Any], Any], start: float = 0.0, end: float = 1.0) -> "Path":
        """Add the curve that a function traces. It may have corners and knots of its own, as for `Curve`.

        Parameters
        ----------
        function
            Takes t, an array or a number, and returns (x, y). At `start` it must give the path's end.
        start, end
            The first and last t. Either may be the larger.
        """
        if not callable(function):
            raise ValueError(
                "along takes a function of t that returns (x, y); for points, use spline_through"
            )
        first, last = real_number("start", start), real_number("end", end)
        low, high = sorted((first, last))

        def points(fractions: Array) -> Array:
            return sampled(function, (first * (1 - fractions) + last * fractions).clip(low, high))

        probes = points(np.linspace(0, 1, 5))
        size = np.abs(probes - probes[0]).max()
        if (gap := abs(probes[0] - self._end)) > self._slack + _SAME_POINT * size:
            raise ValueError(
                f"the function starts at {show_point(probes[0])}, for t = {first:g}, but the Path ends at "
                f"{show_point(self._end)}, {gap:.2g} away; add a line_to, or give along its start and end"
            )
        edges = fitted_edges(points, "the function", closed=False)
        return self._then(replace(edges, start=np.r_[self._end, edges.start[1:]]))

    @property
    def _slack(self) -> float:
        return _SAME_POINT * self._size + 16 * EPS * abs(self._end)

    def _fresh(self, z: complex) -> complex:
        if abs(z - self._end) <= self._slack:
            raise ValueError(f"the Path is at {show_point(z)} already; a whole circle takes two arcs")
        return z

    def _then(self, piece: Edges) -> "Path":
        if self.closed:
            raise ValueError(f"the Path is already closed, at {show_point(self._start)}")
        if len(self._pieces) >= MAX_PIECES:
            raise TooLargeError(f"a Path has at most {MAX_PIECES} pieces")
        size, end = max(self._size, float(np.abs(piece.end - self._start).max())), complex(piece.end[-1])
        closed = abs(end - self._start) <= _SAME_POINT * size + 16 * EPS * abs(end)
        if closed:
            piece = replace(piece, end=np.r_[piece.end[:-1], self._start])
        longer = Path(as_points(self._start))
        vars(longer).update(_end=end, _size=size, _pieces=(*self._pieces, piece), closed=bool(closed))
        return longer

    @cached_property
    def _outline(self) -> Outline:  # type: ignore[override]
        if not self._pieces:
            raise ValueError(
                "the Path is a single point; add pieces with line_to, arc_to, spline_through or along"
            )
        if not self.closed and (gap := abs(self._end - self._start)) < _NEARLY_CLOSED * self._size:
            raise ValueError(
                f"the Path ends {gap:.2g} from its start, {show_point(self._start)}; to close it, end it at "
                "the very same coordinates"
            )
        sides = np.repeat(np.arange(len(self._pieces)), [len(piece) for piece in self._pieces])
        return checked_outline("Path", Edges.concatenate(self._pieces), sides, self.closed)

    def __repr__(self) -> str:
        kind = "closed" if self.closed else "open"
        return f"<Path: {kind}, {len(self._pieces)} pieces from {show_point(self._start)}>"


def _little_turning(edges: Edges) -> Edges:
    """The same curve, with each edge halved until it is a graph over its chord."""
    for _ in range(16):
        bent = np.flatnonzero(edges.speed_and_turning()[1] > MOST_TURN)
        if not len(bent):
            return edges
        place, edges = edges.start[bent[0]], edges.split(bent, np.full(len(bent), 0.5))[0]
    raise ValueError(
        f"the spline turns back on itself at {show_point(place)}; end it there, to make a corner"
    )
