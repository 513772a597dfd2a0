"""The corners of interfaces that lie on a periodic side, whose sectors are a period apart in the mesh."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from .._arrays import components, groups
from .._checks import Array
from ..mesh.loops import turns
from .problem import Setting


def periodic_corners(setting: Setting) -> Iterator[tuple[Array, Array, Array]]:
    """The vertices that make each such corner, and the angle and one cell of each medium round it, in turn.

    A corner that a wall meets is left out.
    """
    geometry, (first, second) = setting.geometry, setting.joins.edges.T
    if not len(first):
        return
    sides, turning, across = geometry.sides, turns(geometry), np.arange(len(geometry.ends))
    across[first], across[second] = second, first
    labels = components(len(geometry.z), geometry.ends[first].ravel(), geometry.ends[second, ::-1].ravel())
    ending = geometry.ends[np.setdiff1d(geometry.outer, setting.joins.edges)]
    candidates = np.setdiff1d(labels[geometry.ends[first]], labels[ending])
    arriving = np.flatnonzero(np.isin(labels[sides.ends[:, 1]], candidates))

    def medium(side: int) -> tuple[complex, complex]:
        return setting.k[sides.cell[side]], setting.density[sides.cell[side]]

    for own in groups(labels[sides.ends[arriving, 1]]):
        # Each side that arrives closes one sector, and its edge or that edge's partner opens the next.
        after = {int(sides.edge[turning.following[side]]): side for side in arriving[own]}
        edge, order = next(iter(after)), []
        while edge in after:
            order.append(after.pop(edge))
            edge = int(across[sides.edge[order[-1]]])
        runs = [list(run) for _, run in groupby(order, medium)]
        if len(runs) > 1 and medium(order[0]) == medium(order[-1]):
            runs[0] += runs.pop()
        angles = np.array([turning.openings[run].sum() for run in runs])
        if len(runs) > 2 or (len(runs) == 2 and np.ptp(angles) > 1e-9):
            yield np.unique(sides.ends[order, 1]), angles, sides.cell[[run[0] for run in runs]]
