"""Refusing a mesh whose cells do not fit together."""

import numpy as np
from scipy.spatial import cKDTree

from .._checks import Array, as_points, show_point
from .edges import Edges
from .topology import show_edge


def refuse_defects(z: Array, edges: Array, edge_cells: Array, named: Array) -> None:
    """A hanging node, or a seam of repeated nodes, would otherwise become a wall inside the domain.

    `edges` (e, 2) run anticlockwise round their first cell, and `named` (e,) marks those in a named boundary.
    """
    lone = np.flatnonzero(edge_cells[:, 1] < 0)
    ends, cells = z[edges[lone]], edge_cells[lone, 0]
    middles, length = ends.mean(axis=1), np.abs(ends[:, 1] - ends[:, 0])
    nearby = cKDTree(as_points(ends[:, 0])).query_ball_point(as_points(middles), 0.5 * length * (1 + 1e-6))
    edge, node = np.repeat(np.arange(len(lone)), [len(n) for n in nearby]), np.concatenate(nearby).astype(int)
    tolerance = 1e-7 * length[edge]  # files hold as few as eight digits
    touches = Edges.of(*ends[edge].T).distances(ends[node, 0]) < tolerance
    inside = np.abs(ends[node, :1] - ends[edge]).min(axis=1) > tolerance
    if (hanging := touches & inside).any():
        e, n = edge[hanging][0], node[hanging][0]
        raise ValueError(
            f"cell {cells[e]} has a hanging node at {show_point(ends[n, 0])} on its edge {show_edge(ends[e])}"
        )
    if (seam := (edge != node) & (np.abs(middles[edge] - middles[node]) < tolerance)).any():
        e, n = edge[seam][0], node[seam][0]
        raise ValueError(
            f"cells {cells[e]} and {cells[n]} meet along {show_edge(ends[e])} without sharing its nodes; "
            "merge the duplicate nodes"
        )
