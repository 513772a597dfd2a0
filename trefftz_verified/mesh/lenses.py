"""Closing a screen with an arc from tip to tip, so that there is a region behind each of its faces."""

from collections.abc import Iterator

import numpy as np

from .._checks import Array
from .edges import MOST_TURN, Edges
from .loops import surrounds
from .outline import Outline, Shape, bends, checked_outline, outline_of

_SWEEPS = np.pi * np.array([0, 0.5, -0.5, 1, -1, 1.5, -1.5])
"""The arcs that are tried, shortest first."""
_ANGLES = (0.6, 2.2)
"""The range of a lens's angle at a tip. A thin wedge has little room, and a wide one is as bad outside."""


class Lens(Shape):
    """The closed shape between a screen and an arc."""

    def __init__(self, outline: Outline) -> None:
        self._outline = outline


def lenses(screen: Shape, avoided: Array) -> Iterator[Lens]:
    """The lenses of a screen that are simple, have fair angles at its tips, and hold no `avoided` point."""
    edges = outline_of(screen)
    for sweep in _SWEEPS:
        count = int(abs(sweep) / MOST_TURN) + 1
        arc = Edges.of(edges.end[-1], edges.start[0], sweep)
        loop = Edges.concatenate([edges, arc.split(np.zeros(count - 1, int), np.arange(1, count) / count)[0]])
        turns = bends(loop)
        angles = np.pi - np.abs(turns[[len(edges) - 1, -1]])
        if ((angles > _ANGLES[0]) & (angles < _ANGLES[1])).all() and not surrounds(loop, avoided).any():
            try:
                yield Lens(checked_outline("lens", loop, np.zeros(len(loop), int), closed=True))
            except ValueError:  # it crosses the screen
                continue
