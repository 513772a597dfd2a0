"""The planar arrangement of some outlines: their edges, cut where they meet, with shared stretches once."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from .._arrays import EPS, components, distinct_rows
from .._checks import Array, as_points
from .curves import cross
from .edges import Edges
from .outline import TANGENT
from .refinement import Refined, from_edges, split_edges

_SAMPLES = np.linspace(0, 1, 17)
_SAG = 1e-3
"""An edge strays from the polyline through those samples by less than this share of its length."""
_CONTACT = 1e-10
"""Outlines meet if they come within this share of the smaller one's size."""
_NEAR_CURVE = 1e-5
"""A curved outline that comes within this share of its size of another, and does not meet it, is tangent."""
_NEWTON_STEPS = 8


class Arrangement(NamedTuple):
    """Edges that meet only at their `ends`, which are numbers of the vertices z.

    The outlines' edges are cut into pieces. Piece p is the arrangement's edge[p], `backwards` or not, and is
    part of row source[p] of all the outlines' edges, which belongs to outline[p]. `sizes` are the outlines'.
    """

    z: Array
    ends: Array
    curves: Edges
    edge: Array
    backwards: Array
    source: Array
    outline: Array
    sizes: Array

    def near_miss(self, edges: Array) -> tuple[int, int, complex] | None:
        """Two outlines, and a place, where some of these edges are tangent or all but touch."""
        pieces = np.flatnonzero(np.isin(self.edge, edges))
        owners, edges = self.outline[pieces], self.edge[pieces]
        one, other = _close_pairs(self.curves[edges], owners, _NEAR_CURVE * self.sizes[owners])
        one, other = one[edges[one] != edges[other]], other[edges[one] != edges[other]]
        if not len(one):
            return None
        a, b = self.curves[edges[one]], self.curves[edges[other]]
        is_curved = a.kind + b.kind > 0
        is_shared = self.ends[edges[one], :, None] == self.ends[edges[other], None, :]
        away_a, away_b = (x.at(np.array([0.0, 1.0]))[1] * [1, -1] for x in (a, b))
        angles = np.abs(np.angle(away_a[:, :, None] / away_b[:, None, :]))
        for pair, end, _ in np.argwhere(is_shared & (angles < TANGENT)):
            return owners[one[pair]], owners[other[pair]], self.z[self.ends[edges[one[pair]], end]]
        apart = np.flatnonzero(~is_shared.any(axis=(1, 2)))
        lines = [shapely.linestrings(as_points(x[apart].at(np.linspace(0, 1, 257))[0])) for x in (a, b)]
        sizes = np.maximum(self.sizes[owners[one]], self.sizes[owners[other]])
        least = np.where(is_curved, _NEAR_CURVE, _CONTACT) * sizes
        for row in np.flatnonzero(shapely.distance(*lines) < least[apart]):
            place = complex(*shapely.shortest_line(lines[0][row], lines[1][row]).coords[0])
            return owners[one[apart[row]]], owners[other[apart[row]]], place
        return None


def arrange(outlines: Sequence[Edges]) -> Arrangement:
    """The arrangement of outlines that may cross, end on each other or run along each other.

    Each has its edges in turn. Where vertices merge, that of the earlier outline stays where it is.
    """
    table, counts = Edges.concatenate(outlines), np.array([len(outline) for outline in outlines])
    owners, starts = np.repeat(np.arange(len(outlines)), counts), np.cumsum(counts) - counts
    sizes = np.maximum.reduceat(np.abs(table.end - table.start[starts][owners]), starts)
    following, lasts = np.arange(1, len(table) + 1), starts + counts - 1
    is_open = table.end[lasts] != table.start[starts]
    following[lasts] = np.where(is_open, len(table) + np.cumsum(is_open) - 1, starts)
    z, rows = np.r_[table.start, table.end[lasts[is_open]]], np.arange(len(table))
    ends = np.column_stack([rows, following])

    slack = _CONTACT * sizes[owners] + 1000 * EPS * np.abs(z).max()  # a fitted curve has that much rounding
    one, other = _close_pairs(table, owners, slack)
    if not len(one):
        return Arrangement(z, ends, table, rows, np.zeros(len(table), bool), rows, owners, sizes)
    pair, t = _meetings(table[one], table[other], np.minimum(slack[one], slack[other]))
    edges = np.column_stack([one[pair], other[pair]])
    vertices, is_inner = ends[edges, (t == 1).astype(int)], (t > 0) & (t < 1)
    whole = Refined.of(from_edges(z, ends, table, np.tile([0, -1], (len(table), 1))))
    (cut, _, source), vertices[is_inner] = split_edges(whole, edges[is_inner], t[is_inner], apart=_CONTACT)

    _, first, merged = np.unique(components(len(cut.z), *vertices.T), return_index=True, return_inverse=True)
    z, ends = cut.z[first], merged[cut.ends]
    kept = ends[:, 0] != ends[:, 1]
    ends, source = ends[kept], source[kept]
    curves = replace(cut.curves[kept], start=z[ends[:, 0]], end=z[ends[:, 1]])
    chosen, edge = np.unique(_first_copies(curves, ends, slack[source]), return_inverse=True)
    backwards = ends[:, 0] != ends[chosen[edge], 0]
    return Arrangement(z, ends[chosen], curves[chosen], edge, backwards, source, owners[source], sizes)


def _close_pairs(edges: Edges, owners: Array, slack: Array) -> Array:
    """(2, pairs): the edges of different owners that may come within the `slack` of either."""
    if not len(edges) or not np.ptp(owners):
        return np.zeros((2, 0), int)
    lines = shapely.linestrings(as_points(edges.at(_SAMPLES)[0]))
    reach = slack + np.where(edges.kind > 0, 2 * _SAG * shapely.length(lines), 0)
    pairs = shapely.STRtree(lines).query(lines, "dwithin", reach)
    return np.unique(np.sort(pairs[:, owners[pairs[0]] != owners[pairs[1]]], axis=0), axis=1)


def _at(edges: Edges, t: Array) -> tuple[Array, Array]:
    positions, velocities = edges.at(t[:, None])
    return positions[:, 0], velocities[:, 0]


def _foot(edges: Edges, z: Array, slack: Array) -> tuple[Array, Array]:
    """Whether each point lies on its edge, and at what fraction, which is exactly 0 or 1 at an end."""
    t, gaps = edges.nearest(z)
    at_ends = [np.abs(z - edges.start) <= slack, np.abs(z - edges.end) <= slack]
    return gaps <= slack, np.select(at_ends, [0.0, 1.0], t)


def _meetings(a: Edges, b: Edges, slack: Array) -> tuple[Array, Array]:
    """Each place where an edge a[j] meets b[j]: that j, and the fractions (places, 2) along the two."""
    pairs, fractions = [], []
    for own, other, order in ((a, b, [0, 1]), (b, a, [1, 0])):
        for end, z in enumerate((own.start, own.end)):
            is_on, t = _foot(other, z, slack)
            pairs.append(np.flatnonzero(is_on))
            fractions.append(np.column_stack([np.full(len(t), end), t])[is_on][:, order])
    pair, s, t = _crossings(a, b, slack)
    return np.concatenate([*pairs, pair]), np.concatenate([*fractions, np.column_stack([s, t])])


def _steps(gap: Array, u: Array, v: Array) -> tuple[Array, Array]:
    """The s and t for which s u - t v = gap; they are huge for parallel u and v."""
    determinant = np.where(cross(u, v) == 0, EPS * np.abs(u * v), cross(u, v))
    return cross(gap, v) / determinant, cross(gap, u) / determinant


def _crossings(a: Edges, b: Edges, slack: Array) -> tuple[Array, Array, Array]:
    """Where a[j] crosses b[j] away from their ends, by Newton's method from where their polylines cross."""
    p, q = a.at(_SAMPLES)[0][:, :, None], b.at(_SAMPLES)[0][:, None, :]
    s, t = _steps(q[..., :-1] - p[:, :-1], np.diff(p, axis=1), np.diff(q))
    pair, i, j = seeds = np.nonzero((np.abs(s - 0.5) < 1) & (np.abs(t - 0.5) < 1))
    a = a[pair]
    b = b[pair]
    slack = slack[pair]
    s = (i + s[seeds]) * _SAMPLES[1]
    t = (j + t[seeds]) * _SAMPLES[1]
    for _ in range(_NEWTON_STEPS):
        (x, u), (y, v) = _at(a, s.clip(0, 1)), _at(b, t.clip(0, 1))
        s, t = np.clip([s, t], 0, 1) + _steps(y - x, u, v)
    sines = np.abs(cross(u, v) / (u * v))
    to_ends = np.abs(np.array([a.start, a.end, b.start, b.end]) - x).min(axis=0)
    # Near an end, the end itself lies on the other edge.
    found = (np.abs(y - x) <= slack) & (sines > TANGENT) & (to_ends * sines > slack / 2)
    return pair[found], s[found], t[found]


def _first_copies(curves: Edges, ends: Array, slack: Array) -> Array:
    """For each edge, the first of the simplest kind that has the same ends and the same course."""
    order = np.argsort(curves.kind, kind="stable")
    same_ends = distinct_rows(np.sort(ends, axis=1))[1]
    copies, left = np.arange(len(ends)), order
    while len(left):
        _, first, group = np.unique(same_ends[left], return_index=True, return_inverse=True)
        heads = left[first][group]
        middles = curves[left].at(np.array([0.5]))[0][:, 0]
        is_copy = (heads == left) | _foot(curves[heads], middles, 4 * slack[left])[0]
        copies[left[is_copy]], left = heads[is_copy], left[~is_copy]
    return copies
