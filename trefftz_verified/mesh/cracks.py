"""Opening interior edges into thin screens, whose two faces are boundary."""

from dataclasses import replace

import numpy as np

from .._arrays import components
from .._checks import Array
from .geometry import Geometry


def cracked(geometry: Geometry, edges: Array, following: Array | None = None) -> Geometry:
    """The same cells, in which the second face of edges[j] is a new edge, len(geometry.ends) + j.

    Every vertex at which the cells no longer form one fan is repeated, once for each fan.
    `following` gives the side after each side, if they are not listed in turn.
    """
    sides, count = geometry.sides, len(geometry.ends)
    if following is None:
        following = np.arange(1, len(sides.cell) + 1)
        following[sides.offsets[1:] - 1] = sides.offsets[:-1]
    one, other = sides.of_edge[np.setdiff1d(geometry.inner, edges)].T
    fan = components(len(following), np.r_[one, other], following[np.r_[other, one]])
    old = sides.ends[np.unique(fan, return_index=True)[1], 0]
    repeated = np.ones(len(old), bool)
    repeated[np.unique(old, return_index=True)[1]] = False
    vertex = np.where(repeated, len(geometry.z) + np.cumsum(repeated) - 1, old)[fan]

    forwards = np.r_[sides.of_edge[:, 0], sides.of_edge[edges, 1]]
    edge_cells = np.column_stack([sides.cell[forwards], np.r_[geometry.edge_cells[:, 1], 0 * edges - 1]])
    edge_cells[edges, 1] = -1
    order = geometry.order.copy()
    order[forwards[count:]] = 2 * np.arange(count, len(forwards))
    return replace(
        geometry,
        z=np.r_[geometry.z, geometry.z[old[repeated]]],
        ends=np.column_stack([vertex[forwards], vertex[following[forwards]]]),
        curves=sides.curves[forwards],
        edge_cells=edge_cells,
        order=order,
    )
