"""Edges as curves. Points are complex numbers; an arc is its two ends and the angle it sweeps."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import roots_legendre

from .._checks import Array

MAX_EDGE_POINTS = 5000


class EdgeRule(NamedTuple):
    """Quadrature on edges; the last axis runs along the edge. Normals point to the right of travel."""

    points: Array
    normals: Array
    weights: Array


@cache
def gauss(n: int) -> tuple[Array, Array]:
    """The n-point Gauss–Legendre rule on [0, 1]."""
    x = roots_legendre(n)[0]
    before, legendre = np.ones(n), x
    for j in range(2, n + 1):  # the library's weights lose digits as n grows, its nodes do not
        before, legendre = legendre, ((2 * j - 1) * x * legendre - (j - 1) * before) / j
    return (x + 1) / 2, (1 - x) * (1 + x) / (n * (before - x * legendre)) ** 2


def gauss_projection(fine: int, coarse: int) -> Array:
    """The (fine, coarse) matrix that takes √w-weighted samples to a coarser Gauss rule, by L² projection."""
    legendre = [
        np.polynomial.legendre.legvander(2 * t - 1, coarse - 1)
        * np.sqrt(np.outer(w, 2 * np.arange(coarse) + 1))
        for t, w in (gauss(fine), gauss(coarse))
    ]
    return legendre[0] @ legendre[1].T


def cross(a: Array, b: Array) -> Array:
    """a_x b_y - a_y b_x."""
    return a.real * b.imag - a.imag * b.real


def curve(start: Array, end: Array, sweep: Array, t: Array) -> tuple[Array, Array]:
    """Positions and velocities at parameters t in [0, 1], along a new last axis; sweep 0 is a segment."""
    start, chord, sweep = start[..., None], (end - start)[..., None], sweep[..., None]
    if not sweep.any():
        return start + chord * t, chord * np.ones_like(t)
    stretched = chord / np.sinc(sweep / (2 * np.pi))
    positions = start + stretched * t * np.sinc(t * sweep / (2 * np.pi)) * np.exp(0.5j * sweep * (t - 1))
    return positions, stretched * np.exp(1j * sweep * (t - 0.5))


def edge_rule(start: Array, end: Array, sweep: Array, n: int) -> EdgeRule:
    """n Gauss points on each edge. An edge of zero length (a triangle's fourth side) has zero weight."""
    t, weights = gauss(n)
    points, velocity = curve(start, end, sweep, t)
    speed = np.abs(velocity)
    return EdgeRule(points, -1j * velocity / np.where(speed > 0, speed, 1), speed * weights)


def lengths(start: Array, end: Array, sweep: Array) -> Array:
    """Arc lengths."""
    return np.abs(end - start) / np.sinc(sweep / (2 * np.pi))


def arc_centres(start: Array, end: Array, sweep: Array) -> Array:
    """Centres of the circles that carry arcs (sweep ≠ 0)."""
    return (start + end) / 2 + 0.5j * (end - start) / np.tan(sweep / 2)


def distances(z: Array, start: Array, end: Array, sweep: Array, farthest: bool = False) -> Array:
    """Distance from z to the nearest (or farthest) point of an edge; the arguments broadcast."""
    z, start, end, sweep = np.broadcast_arrays(z, start, end, sweep)
    ends = np.abs([z - start, z - end])
    result = ends.max(axis=0) if farthest else ends.min(axis=0)
    if not farthest:
        chord = end - start
        t = ((z - start) / np.where(chord == 0, 1, chord)).real.clip(0, 1)
        result = np.where(sweep == 0, np.abs(start + t * chord - z), result)
    arc = sweep != 0
    centre = arc_centres(start[arc], end[arc], sweep[arc])
    spoke, offset, sign = start[arc] - centre, z[arc] - centre, -1 if farthest else 1
    on_arc = np.abs(np.angle(sign * offset / (spoke * np.exp(0.5j * sweep[arc])))) <= np.abs(sweep[arc]) / 2
    result[arc] = np.where(on_arc, np.abs(np.abs(offset) - sign * np.abs(spoke)), result[arc])
    return result


def cell_map(corners: Array, sweeps: Array, t: Array) -> tuple[Array, Array]:
    """Points and Jacobians (cells, t, t) of the transfinite map from the unit square onto each cell.

    `corners` and `sweeps` are (cells, 4); a triangle repeats its first corner.
    """
    a, b, c, d = corners.T
    bottom, bottom_slope = (x[:, :, None] for x in curve(a, b, sweeps[:, 0], t))
    top, top_slope = (x[:, :, None] for x in curve(d, c, -sweeps[:, 2], t))
    right, right_slope = (x[:, None, :] for x in curve(b, c, sweeps[:, 1], t))
    left, left_slope = (x[:, None, :] for x in curve(a, d, -sweeps[:, 3], t))
    a, b, c, d = corners.T[:, :, None, None]
    u, v = t[:, None], t[None, :]
    left_bulge, right_bulge = left - a - v * (d - a), right - b - v * (c - b)
    points = (1 - v) * bottom + v * top + (1 - u) * left_bulge + u * right_bulge
    along_u = (1 - v) * bottom_slope + v * top_slope + right_bulge - left_bulge
    along_v = top - bottom + (1 - u) * (left_slope - (d - a)) + u * (right_slope - (c - b))
    return points, cross(along_u, along_v)


def cell_rule(corners: Array, sweeps: Array, n: int) -> tuple[Array, Array]:
    """Points and weights (cells, n²) for integrals over cells."""
    t, weights = gauss(n)
    points, jacobians = cell_map(corners, sweeps, t)
    return points.reshape(len(corners), -1), (jacobians * np.outer(weights, weights)).reshape(-1, n * n)


def points_for(phase: float, degree: int, sweep: float = 0.0) -> int:
    """Gauss points that integrate, to roundoff, a product of two local functions along an edge.

    Each factor turns through at most `phase` radians (κ cosh η times the length) and behaves like a
    polynomial of this `degree`, which on an arc turns through degree·sweep more. Gauss needs a point
    for each two radians of one factor, plus a transition zone that grows like the cube root.
    """
    waves = (phase + degree * sweep) / 2
    bandwidth = max(np.hypot(waves, degree), waves + 2 * np.cbrt(waves))  # a low degree leaves no slack
    return int(np.ceil(bandwidth + 5 * np.cbrt(waves) + 3 + 4 * sweep))
