"""What all shapes share: an outline of exact edges, and the checks on it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import shapely

from .._checks import Array, as_complex, as_points, show_point
from .curves import cross
from .edges import Edges

TANGENT = 1e-4
"""Curves that leave a point at a smaller angle than this are tangent. No cell fits between them."""


class Outline(NamedTuple):
    """Edges in turn, anticlockwise if closed, and the side or piece of the caller's that each is part of."""

    edges: Edges
    sides: Array


class Shape:
    """A connected curve that does not meet itself. If it is `closed` it is a body, and otherwise a screen."""

    closed = True
    _outline: Outline


def outline_of(shape: Shape) -> Edges:
    """The edges of a shape, in turn."""
    return shape._outline.edges  # noqa: SLF001


def side_numbers(shape: Shape) -> Array:
    """For each edge of a shape, the number of its side or piece, in the order that the caller gave them."""
    return shape._outline.sides  # noqa: SLF001


def polyline(edges: Edges) -> Array:
    """Points (n, 2) along an outline, which stray from it by under 2e-6 of its radius of curvature."""
    t = np.arange(256) / 256 if edges.kind.any() else np.zeros(1)
    kept = (edges.kind[:, None] > 0) | (t == 0)
    return as_points(np.r_[edges.at(t)[0][kept], edges.end[-1]])


def bends(edges: Edges) -> Array:
    """The angle that an outline turns through at the end of each edge. For an open one, ignore the last."""
    velocities = edges.at(np.array([0.0, 1.0]))[1]
    return np.angle(np.roll(velocities[:, 0], -1) / velocities[:, 1])


def refuse_crossing(kind: str, edges: Edges) -> None:
    """Raise ValueError, with the place, if the outline meets itself."""
    points = polyline(edges)
    if shapely.LineString(points).is_simple:
        return
    z, chords = as_complex(points), shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1))
    one, other = shapely.STRtree(chords).query(chords, "intersects")
    is_closure = (other - one == len(chords) - 1) & (z[0] == z[-1])
    if len(apart := np.flatnonzero((other > one + 1) & ~is_closure)):
        place = complex(*shapely.shortest_line(chords[one[apart[0]]], chords[other[apart[0]]]).coords[0])
    else:  # a side runs back along the one before
        place = z[1 + np.abs(np.angle(np.diff(z)[1:] * np.diff(z)[:-1].conj())).argmax()]
    raise ValueError(f"the {kind} crosses or touches itself at {show_point(place)}")


def checked_outline(kind: str, edges: Edges, sides: Array, closed: bool) -> Outline:
    """These edges as an outline, if they neither cross nor form a cusp."""
    if edges.kind.any():
        is_curved = (edges.kind + np.roll(edges.kind, -1) > 0) & (closed | (edges.end != edges.end[-1]))
        if len(cusps := edges.end[is_curved & (np.abs(bends(edges)) > np.pi - TANGENT)]):
            raise ValueError(
                f"the {kind} has a cusp at {show_point(cusps[0])}, where two sides are tangent; let them "
                "meet at an angle, or cut the tip off with a short line"
            )
    refuse_crossing(kind, edges)
    if closed:
        points, normals, weights = edges.relative_to(edges.start[0]).rule(8)
        if np.sum(weights * cross(points, 1j * normals)) < 0:
            return Outline(edges[::-1].flipped(), sides[::-1])
    return Outline(edges, sides)


def sampled(function: Callable[[Any], Any], t: Array) -> Array:
    """x + iy at a vector of parameters, from the caller's function of arrays or of one number."""
    if len(t) < 3:  # or the axis of x and y could not be told from that of t
        return sampled(function, np.r_[t, t[0], t[0]])[: len(t)]
    try:
        values = function(t)
    except (TypeError, ValueError):
        values = [function(each) for each in t.tolist()]
    if isinstance(values, tuple | list) and len(values) == 2:
        values = np.stack(np.broadcast_arrays(*values), axis=-1)
    if np.iscomplexobj(values) and np.shape(values) == t.shape:
        values = as_points(values)
    if np.shape(values) not in ((len(t), 2), (2, len(t))):
        raise ValueError(f"a curve's function must return (x, y), but gave the shape {np.shape(values)}")
    values = np.asarray(values if len(values) == len(t) else np.transpose(values))
    if values.dtype.kind == "f" and not (finite := np.isfinite(values).all(axis=1)).all():
        raise ValueError(f"a curve's function must be finite, but is not at t = {float(t[~finite][0])!r}")
    return as_complex(values, "the points of a curve")
