"""Refusing a mesh whose cells do not fit together, where the misfit would become a wall.

Only the outline, the edges with one cell, is examined. Cells are anticlockwise and shared edges cancel, so
the number of cells over a point is the winding number of the outline round it. Edges are taken as chords.
"""

import warnings
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, pairwise

import numpy as np
from scipy.spatial import cKDTree

from .._arrays import EPS, components
from .._checks import Array, as_points, show_point
from .curves import cross
from .rounding import last_places
from .topology import show_edge

_TOUCHING = 1e-7
"""Anything nearer to a node than this fraction of its shortest edge touches it, whatever the digits."""
_APART = 0.05
"""Nothing farther than this fraction does, however coarse the digits: the mesh may be graded."""
_SLIVER = np.radians(25)
"""The gap between a chord and two half as long has a smaller angle, on a circle of four chords or more."""
_PAIRS_AT_ONCE = 500_000
_REMEDY = "neighbouring surfaces must share their nodes (in Gmsh, use BooleanFragments or Coherence)"


def refuse_defects(z: Array, edges: Array, edge_cells: Array, named: Array) -> None:
    """Refuse overlaps, hanging nodes and seams, and warn of gaps that may be seams.

    `edges` (e, 2) run anticlockwise round their first cell, and `named` (e,) marks those in a named boundary.
    A named seam whose nodes match is a thin screen.
    """
    lone = (edge_cells[:, 1] < 0) & (z[edges[:, 0]] != z[edges[:, 1]])
    if not lone.any():
        return
    whole = _Outline(z, edges[lone], edge_cells[lone, 0], named[lone])
    screens = _screens(whole)
    keep = ~np.isin(np.arange(len(whole.cells)), screens)
    outline = _Outline(z, whole.nodes[keep], whole.cells[keep], whole.named[keep]) if screens.size else whole
    facing = [whole.cells[screens]]
    if keep.any():
        for long, short in _neighbours(outline):
            for edge, other in ((long, short), (short, long)):
                _refuse_hanging_nodes(outline, edge, other)
            _refuse_crossings(outline, long, short)
            facing.append(_facing_cells(outline, long, short))
        _refuse_overlaps_at_nodes(outline)
        _refuse_nested_parts(outline)
        _judge_slivers(outline)
    _warn_of_unjoined_parts(whole, edge_cells, np.concatenate(facing))


def _within(points: Array, radii: Array) -> Iterator[tuple[Array, Array]]:
    """Indices (i, j) with point j within radii[i] of point i, in batches."""
    xy = as_points(points)
    tree = cKDTree(xy)
    counts = tree.query_ball_point(xy, radii, return_length=True)
    crowded = np.flatnonzero(counts > 1)
    cuts = np.flatnonzero(np.diff(counts[crowded].cumsum() // _PAIRS_AT_ONCE)) + 1
    for first, last in pairwise([0, *cuts, len(crowded)]):
        batch = crowded[first:last]
        found = tree.query_ball_point(xy[batch], radii[batch], return_sorted=False) if len(batch) else []
        yield np.repeat(batch, counts[batch]), np.fromiter(chain.from_iterable(found), int)


class _Outline:
    """Edges with their cell on the left. Arrays of shape (n, 2) hold the start and the end of each."""

    def __init__(self, z: Array, nodes: Array, cells: Array, named: Array) -> None:
        self.nodes, self.cells, self.named = nodes, cells, named
        self.ends = z[nodes]
        self.chords = self.ends[:, 1] - self.ends[:, 0]
        self.lengths = np.abs(self.chords)
        used, local = np.unique(nodes.ravel(), return_inverse=True)
        self._points, self._local = z[used], local.reshape(-1, 2)
        self._shortest = np.full(len(used), np.inf)
        np.minimum.at(self._shortest, self._local, self.lengths[:, None])
        self._reach = np.minimum(
            _TOUCHING * self._shortest + 8 * EPS * np.abs(self._points), _APART * self._shortest
        )
        self.shortest, self.reach = self._shortest[self._local], self._reach[self._local]

    def show(self, edge: int | np.integer) -> str:
        return show_edge(self.ends[edge])

    def frame(self, edge: Array, points: Array) -> Array:
        """Points as the distance along an edge from its start, plus i times the distance to its left."""
        return (points - self.ends[edge, 0]) * (self.chords[edge] / self.lengths[edge]).conj()

    @cached_property
    def places(self) -> Array:
        """(n, 2) labels, which nodes share if they coincide."""
        points, reach = self._points, self._reach
        pairs = [np.c_[i, j][np.abs(points[i] - points[j]) <= reach[j]] for i, j in _within(points, reach)]
        return components(len(points), *np.concatenate(pairs).T).astype(int)[self._local]

    @cached_property
    def next_round(self) -> Array:
        """(n, 2): turning anticlockwise about an end of an edge, the flat index of the next end met."""
        angles = np.angle(np.c_[self.chords, -self.chords]).ravel()
        order = np.lexsort((angles, self.places.ravel()))
        first = np.flatnonzero(np.diff(self.places.ravel()[order], prepend=-1))
        following = np.roll(order, -1)
        following[np.roll(first, -1) - 1] = order[first]
        return following[np.argsort(order)].reshape(-1, 2)

    @cached_property
    def wedges(self) -> Array:
        """For each edge, the larger of the angles of the empty wedges beside its two ends."""
        after = self.next_round[:, 1] // 2
        at_end = np.angle(-self.chords[after] / self.chords) % (2 * np.pi)
        at_start = np.full(len(after), np.pi)
        at_start[after] = at_end
        return np.maximum(at_start, at_end)

    @cached_property
    def blur(self) -> Array:
        """How far rounding may have moved a point of each edge off it.

        Rounding keeps order, so it moves no point off an edge that is parallel to an axis. Short coordinates
        may be exact: fewer than six digits are put down to rounding only beside a sliver, and never three.
        """
        units = last_places(self._points)[self._local]
        across = np.abs(self.chords.imag) * units.real.max(1) + np.abs(self.chords.real) * units.imag.max(1)
        believed = np.where(self.wedges < _SLIVER, 1.5e-3, 1.5e-5) * np.abs(self.ends).max(axis=1)
        slanted = (self.chords.real != 0) & (self.chords.imag != 0)
        return slanted * np.minimum(across / self.lengths, believed)


def _screens(outline: _Outline) -> Array:
    """(n, 2) pairs of edges that are the two faces of a thin screen. Other coincident edges are refused."""
    places, cells = outline.places, outline.cells
    keys = places.min(axis=1) * (places.max() + 1) + places.max(axis=1)
    order = np.lexsort((places[:, 0], keys))
    pairs = np.c_[order[:-1], order[1:]][np.diff(keys[order]) == 0]
    for a, b in pairs[places[pairs[:, 0], 0] == places[pairs[:, 1], 0]][:1]:
        raise ValueError(f"cells {cells[a]} and {cells[b]} overlap along {outline.show(a)}; {_REMEDY}")
    unshared = (outline.nodes[pairs[:, 0]] != outline.nodes[pairs[:, 1], ::-1]).any(axis=1)
    for a, b in np.sort(pairs[unshared & ~outline.named[pairs].any(axis=1)])[:1]:
        raise ValueError(
            f"cells {cells[a]} and {cells[b]} meet along {outline.show(a)} without sharing its nodes; "
            "merge the duplicate nodes, or name the seam as a boundary if it is a thin screen"
        )
    return pairs


def _neighbours(outline: _Outline) -> Iterator[tuple[Array, Array]]:
    """Batches of pairs of edges, the longer first, among which are all that touch or cross."""
    for long, short in _within(outline.ends.mean(axis=1), (1 + _APART) * outline.lengths):
        keep = (long != short) & (outline.lengths[long] >= outline.lengths[short])
        yield long[keep], short[keep]


def _refuse_hanging_nodes(outline: _Outline, edge: Array, other: Array) -> None:
    """The start of `other` must not lie on `edge`, between its ends."""
    node = outline.frame(edge, outline.ends[other, 0])
    inside = np.minimum(node.real, outline.lengths[edge] - node.real)
    near = np.abs(node.imag) < _APART * np.minimum(inside, outline.shortest[other, 0])
    near &= (outline.places[other, :1] != outline.places[edge]).all(axis=1)
    edge, other, off = edge[near], other[near], np.abs(node.imag[near])
    if len(edge) and (hanging := off <= outline.reach[other, 0] + outline.blur[edge]).any():
        e, n = edge[hanging][0], other[hanging][0]
        raise ValueError(
            f"cell {outline.cells[e]} has a hanging node at {show_point(outline.ends[n, 0])} "
            f"on its edge {outline.show(e)}; {_REMEDY}"
        )


def _refuse_crossings(outline: _Outline, long: Array, short: Array) -> None:
    apart = (outline.places[long, :, None] != outline.places[short, None, :]).all(axis=(1, 2))
    long, short = long[apart], short[apart]
    start, end = outline.frame(long, outline.ends[short].T)
    through = (start.imag < 0) != (end.imag < 0)
    long, short, start, end = long[through], short[through], start[through], end[through]
    along = start.real + (end - start).real * (start.imag / (start - end).imag)
    for i in np.flatnonzero((along >= 0) & (along <= outline.lengths[long]))[:1]:
        a, b = long[i], short[i]
        point = outline.ends[a, 0] + outline.chords[a] * (along[i] / outline.lengths[a])
        raise ValueError(
            f"cells {outline.cells[a]} and {outline.cells[b]} overlap: their edges cross at "
            f"{show_point(point)}; {_REMEDY}"
        )


def _refuse_overlaps_at_nodes(outline: _Outline) -> None:
    """Round a point, edges that leave it and edges that arrive must take turns."""
    for edge, end in np.argwhere(outline.next_round % 2 == [0, 1])[:1]:
        raise ValueError(
            f"cells {outline.cells[edge]} and {outline.cells[outline.next_round[edge, end] // 2]} overlap at "
            f"{show_point(outline.ends[edge, end])}; {_REMEDY}"
        )


def _refuse_nested_parts(outline: _Outline) -> None:
    """With no crossings, one point of each anticlockwise loop tells whether other cells lie under it."""
    loops = components(outline.places.max() + 1, *outline.places.T)[outline.places[:, 0]]
    first = np.unique(loops, return_index=True)[1]
    areas = np.bincount(loops, cross(outline.ends[:, 0] - outline.ends[first[loops], 0], outline.chords))
    start_y, end_y = np.array(outline.ends.imag.T)
    for edge in first[areas > 0]:
        point = outline.ends[edge].mean()
        level = np.flatnonzero((start_y <= point.imag) != (end_y <= point.imag))
        level = level[loops[level] != loops[edge]]
        # Each closed loop has as many rising edges at this level as falling, and winds by half the sum.
        if np.sign(cross(outline.chords[level], point - outline.ends[level, 0])).sum() > 0:
            raise ValueError(
                f"cell {outline.cells[edge]} overlaps others: its surface lies on top of them at "
                f"{show_point(point)}; {_REMEDY}"
            )


def _judge_slivers(outline: _Outline) -> None:
    """A curved seam with more nodes on one side leaves a thin gap beside each edge of the other.

    One such gap, between shared nodes, could also be a thin hole.
    """
    slivers = np.flatnonzero(outline.wedges < _SLIVER)
    places, named = outline.places[slivers], outline.named[slivers]
    after = outline.next_round[slivers, 1] // 2
    repeated = outline.nodes[slivers, 1] != outline.nodes[after, 0]
    in_a_row = (np.bincount(places.ravel())[places] > 1).all(axis=1)
    flat = ~named & (outline.wedges[slivers] < 1e-4)  # as six digits leave a hanging node, once it is moved
    for edge in slivers[repeated | in_a_row | flat][:1]:
        raise ValueError(
            f"cell {outline.cells[edge]} has a thin gap beside its edge {outline.show(edge)}, where the "
            f"other side has a hanging node; {_REMEDY}"
        )
    for edge in slivers[~named][:1]:
        warnings.warn(
            f"the thin gap beside the edge {outline.show(edge)} of cell {outline.cells[edge]} is taken as a "
            "hole; name its boundary if it is one, or else remove the hanging node",
            stacklevel=2,
        )


def _facing_cells(outline: _Outline, long: Array, short: Array) -> Array:
    """(n, 2) cells that face each other across a gap of under a hundredth of the shorter edge."""
    middle = outline.frame(long, outline.ends[short].mean(axis=1))
    near = np.abs(middle.imag) < 0.01 * outline.lengths[short]
    near &= (middle.real > 0) & (middle.real < outline.lengths[long])
    return outline.cells[np.c_[long[near], short[near]]]


def _warn_of_unjoined_parts(outline: _Outline, edge_cells: Array, facing: Array) -> None:
    """A screen or slit that cuts the mesh right through is more likely a seam."""
    if not len(facing):
        return
    parts = components(edge_cells.max() + 1, *edge_cells[edge_cells[:, 1] >= 0].T)
    for a, b in facing[parts[facing[:, 0]] != parts[facing[:, 1]]][:1]:
        place = show_point(outline.ends[outline.cells == a].mean())
        warnings.warn(
            f"cells {a} and {b}, near {place}, lie side by side in parts of the mesh that are not joined, "
            f"so no wave passes between them; if one should, {_REMEDY}",
            stacklevel=2,
        )
