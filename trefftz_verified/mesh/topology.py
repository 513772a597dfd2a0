"""From a list of cells to oriented cells and shared edges, refusing broken meshes by name."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, finite_array, show_point
from .curves import cross


class Topology(NamedTuple):
    """Edge e runs anticlockwise round its first cell. A missing second cell or fourth side is -1."""

    edges: Array
    edge_cells: Array
    edge_sides: Array
    cell_edges: Array


def planar_points(points: Any) -> Array:
    """(n, 2) coordinates, or (n, 3) in the plane z = 0, as complex numbers."""
    array = finite_array("points", points, float)
    if array.ndim != 2 or array.shape[1] not in (2, 3) or len(array) < 3:
        raise ValueError(f"points must have shape (n, 2) with n >= 3, got {array.shape}")
    if array.shape[1] == 3 and np.abs(array[:, 2]).max() > 1e-12 * np.ptp(array, axis=0).max():
        raise ValueError(
            f"the mesh is not planar in xy: z runs from {array[:, 2].min():.6g} to {array[:, 2].max():.6g}, "
            "and only z = 0 is accepted"
        )
    return array[:, 0] + 1j * array[:, 1]


def indices(name: str, values: Any, count: int) -> Array:
    """`values` as integers in range(count)."""
    array = finite_array(name, values, float)
    bad = (array != np.rint(array)) | (array < 0) | (array >= count)
    if bad.any():
        raise ValueError(
            f"{name} must hold indices from 0 to {count - 1}, "
            f"but entry {np.argwhere(np.atleast_1d(bad))[0, 0]} has {array[bad][0]:g}"
        )
    return array.astype(int)


def oriented_cells(z: Array, cells: Any) -> Array:
    """Anticlockwise (m, 4) corner indices, in which a triangle repeats its first corner."""
    if not isinstance(cells, np.ndarray) and isinstance(cells, Iterable):
        cells = [[*c, c[0]] if np.shape(c) == (3,) else c for c in cells]
    corners = indices("cells", cells, len(z))
    if corners.ndim != 2 or corners.shape[1] not in (3, 4) or not len(corners):
        raise ValueError(f"cells must have shape (m, 3) or (m, 4) with m >= 1, got {corners.shape}")
    corners = corners[:, [0, 1, 2, 3 % corners.shape[1]]]
    triangle = corners[:, 3] == corners[:, 0]
    sides = z[np.roll(corners, -1, axis=1)] - z[corners]
    size = np.abs(sides).max(axis=1)
    area = cross(sides[:, 0] + sides[:, 1], sides[:, 1] + sides[:, 2]) / 2
    turns = cross(sides, np.roll(sides, -1, axis=1))
    for broken, fault in (
        (~triangle & (turns[:, :2] * turns[:, 2:] < 0).all(axis=1), "crosses itself"),
        (np.abs(area) <= 1e-13 * size**2, "has zero area"),
        ((sides == 0).sum(axis=1) > triangle, "has a repeated corner"),
    ):
        if broken.any():
            cell = broken.argmax()
            raise ValueError(f"cell {cell}, at {show_point(z[corners[cell, 0]])}, {fault}")
    flipped = np.where(triangle[:, None], corners[:, [0, 2, 1, 0]], corners[:, [0, 3, 2, 1]])
    return np.where((area < 0)[:, None], flipped, corners)


def edge_keys(pairs: Array, count: int) -> Array:
    """One integer for each unordered pair of vertices."""
    return pairs.min(axis=-1) * count + pairs.max(axis=-1)


def connect(z: Array, corners: Array) -> Topology:
    """Find the edges, sorted by `edge_keys`."""
    pairs = np.stack([corners, np.roll(corners, -1, axis=1)], axis=-1).reshape(-1, 2)
    slots = np.flatnonzero(pairs[:, 0] != pairs[:, 1])
    keys = edge_keys(pairs[slots], len(z))
    order = np.argsort(keys, kind="stable")
    slots = slots[order]
    _, first, uses = np.unique(keys[order], return_index=True, return_counts=True)
    owner, other = slots[first], np.where(uses > 1, slots[first + uses - 1], -1)
    for broken, fault in (
        (uses > 2, "all share"),
        ((uses == 2) & (pairs[owner, 0] == pairs[other, 0]), "overlap along"),
    ):
        if broken.any():
            e = broken.argmax()
            cells = (slots[first[e] : first[e] + uses[e]] // 4).tolist()
            raise ValueError(f"cells {cells} {fault} the edge {show_edge(z[pairs[owner[e]]])}")
    cell_edges = np.full(len(pairs), -1)
    cell_edges[slots] = np.repeat(np.arange(len(first)), uses)
    both = np.stack([owner, other], axis=1)
    return Topology(pairs[owner], both // 4, np.where(both < 0, -1, both % 4), cell_edges.reshape(-1, 4))


def show_edge(ends: Array) -> str:
    """An edge as it appears in messages."""
    return f"{show_point(ends[0])}–{show_point(ends[1])}"
