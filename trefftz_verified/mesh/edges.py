"""A table of directed edges, each a piece of some curve."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._arrays import ranges
from .._checks import Array
from .curves import Arc, EdgeCurve, Pieces, Segment, cross
from .quadrature import EdgeRule, gauss

SEGMENT, ARC = 0, 1
"""Every table's first two curves."""
MOST_TURN = 0.9
"""An edge of a shape turns through at most this angle, so it is a graph over its chord."""
_COLUMNS = ("start", "end", "kind", "first", "last")


@dataclass(frozen=True)
class Edges:
    """Edge e runs from start[e] to end[e] along curves[kind[e]], from the parameter first[e] to last[e]."""

    start: Array
    end: Array
    kind: Array
    first: Array
    last: Array
    curves: tuple[EdgeCurve, ...] = (Segment(), Arc())

    @classmethod
    def of(cls, start: Any, end: Any, sweep: Any = 0.0) -> "Edges":
        """Arcs that sweep these angles; a sweep of zero is a segment."""
        start, end, sweep = (np.ravel(x) for x in np.broadcast_arrays(start + 0j, end + 0j, sweep + 0.0))
        return cls(start, end, np.where(sweep == 0, SEGMENT, ARC), np.zeros(len(start)), sweep)

    @classmethod
    def concatenate(cls, tables: Sequence["Edges"]) -> "Edges":
        """Any tables, end to end."""
        curves = {id(curve): curve for table in tables for curve in table.curves[ARC + 1 :]}
        numbers = {key: kind for kind, key in enumerate(curves, ARC + 1)}
        columns = {name: np.concatenate([getattr(table, name) for table in tables]) for name in _COLUMNS}
        columns["kind"] = np.concatenate(
            [np.array([SEGMENT, ARC, *(numbers[id(c)] for c in t.curves[ARC + 1 :])])[t.kind] for t in tables]
        )
        return cls(**columns, curves=(*cls.curves, *curves.values()))

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, index: Any) -> "Edges":
        return Edges(**{name: getattr(self, name)[index] for name in _COLUMNS}, curves=self.curves)

    def __add__(self, other: "Edges") -> "Edges":
        """Both tables. The curves of one must begin those of the other."""
        columns = {name: np.concatenate([getattr(self, name), getattr(other, name)]) for name in _COLUMNS}
        return Edges(**columns, curves=max(self.curves, other.curves, key=len))

    def flipped(self, which: Array | bool = True) -> "Edges":
        """The same edges, with these run backwards."""
        start, end = np.where(which, [self.end, self.start], [self.start, self.end])
        first, last = np.where(which, [self.last, self.first], [self.first, self.last])
        return replace(self, start=start, end=end, first=first, last=last)

    def split(self, edges: Array, t: Array) -> tuple["Edges", Array]:
        """The table with these edges cut at the fractions t, and the row that each new edge is part of."""
        parent, begin = np.r_[: len(self), edges], np.r_[np.zeros(len(self)), t]
        order = np.lexsort((begin, parent))
        parent, begin = parent[order], begin[order]
        start, old = np.r_[self.start, self[edges].at(t[:, None])[0][:, 0]][order], self[parent]
        is_last, first = np.r_[np.diff(parent) > 0, True], old.first + begin * (old.last - old.first)
        end = np.where(is_last, old.end, np.roll(start, -1))
        last = np.where(is_last, old.last, np.roll(first, -1))
        return Edges(start, end, old.kind, first, last, self.curves), parent

    def relative_to(self, origin: Array | complex) -> "Edges":
        """The same edges seen from `origin`, which keeps a small cell's digits."""
        return replace(self, start=self.start - origin, end=self.end - origin)

    @property
    def sweeps(self) -> Array:
        """The signed angle of each arc, and zero for other edges."""
        return np.where(self.kind == ARC, self.last - self.first, 0.0)

    @property
    def at_knots(self) -> Array:
        """(edges, 2): whether each edge starts, and ends, where a derivative of its curve jumps."""
        found = np.zeros((len(self), 2), bool)
        for rows, curve, pieces in self._by_curve():
            found[rows] = np.isin(np.hstack([pieces.first, pieces.last]), curve.knots)
        return found

    def _by_curve(self) -> Iterator[tuple[Any, EdgeCurve, Pieces]]:
        kinds = np.flatnonzero(np.bincount(self.kind, minlength=1)).tolist() or [SEGMENT]
        for kind in kinds:
            rows = slice(None) if len(kinds) == 1 else np.flatnonzero(self.kind == kind)
            chord = self.end[rows] - self.start[rows]
            pieces = Pieces(chord[:, None], self.first[rows, None], self.last[rows, None])
            yield rows, self.curves[kind], pieces

    def _gathered(
        self, method: Callable[[Any, EdgeCurve, Pieces], Any], shape: tuple[int, ...], dtype: type
    ) -> Array:
        """What `method` gives for each curve's edges, as (shape[0], edges, *shape[1:])."""
        result: Array = np.empty((shape[0], len(self), *shape[1:]), dtype)
        for rows, curve, pieces in self._by_curve():
            result[:, rows] = method(rows, curve, pieces)
        return result

    def at(self, t: Array) -> tuple[Array, Array]:
        """Positions and velocities (edges, n) at the fractions t, (n,) or (edges, n), of each edge."""
        offsets, velocities = self._gathered(
            lambda rows, curve, pieces: curve.trace(pieces, t if t.ndim == 1 else t[rows]),
            (2, t.shape[-1]),
            complex,
        )
        return self.start[:, None] + offsets, velocities

    def rule(self, n: int) -> EdgeRule:
        """n Gauss points on each edge, (edges, n)."""
        t, weights = gauss(int(n))
        return _weighted(*self.at(t), weights)

    def ragged_rule(self, counts: Array) -> EdgeRule:
        """counts[e] Gauss points on edge e, in one row."""
        distinct, which = np.unique(counts, return_inverse=True)
        table = np.hstack([np.empty((2, 0)), *map(gauss, distinct.tolist())])
        t, weights = table[:, ranges((np.cumsum(distinct) - distinct)[which], counts), None]
        rule = _weighted(*self[np.repeat(np.arange(len(self)), counts)].at(t), weights)
        return EdgeRule(*(part[:, 0] for part in rule))

    def speed_and_turning(self) -> Array:
        """(2, edges): the greatest speed and rate of turning, which bound the length and the angle turned."""
        return self._gathered(lambda _, curve, pieces: curve.speed_and_turning(pieces), (2,), float)

    def distances(self, z: Array | complex, farthest: bool = False) -> Array:
        """From z, one point or one for each edge, to the nearest (or farthest) point of each edge."""
        offsets = (z - self.start)[:, None]
        return self._gathered(
            lambda rows, curve, pieces: curve.distance(pieces, offsets[rows], farthest), (1,), float
        )[0]

    def nearest(self, z: Array | complex) -> Array:
        """(2, edges): the fraction along each edge of its point nearest to z, and the distance to that."""
        offsets = (z - self.start)[:, None]
        return self._gathered(lambda rows, curve, pieces: curve.nearest(pieces, offsets[rows]), (2,), float)

    def crossings(self, z: Array) -> Array:
        """Whether a ray from each z along the x-axis crosses its edge an odd number of times."""
        offsets = (z - self.start)[:, None]
        chord, rises = self.end - self.start, self.end.imag > z.imag
        left = cross(chord, offsets[:, 0]) > 0
        bulges = self._gathered(lambda rows, curve, pieces: curve.encloses(pieces, offsets[rows]), (1,), bool)
        return (((self.start.imag > z.imag) != rises) & (left == rises)) ^ bulges[0]


def _weighted(points: Array, velocities: Array, weights: Array) -> EdgeRule:
    speeds = np.abs(velocities)
    return EdgeRule(points, -1j * velocities / speeds, speeds * weights)
