"""From a list of cells to oriented cells and shared edges, refusing broken meshes by name."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._checks import Array, finite_array, show_point
from .curves import cross
from .edges import Edges
from .geometry import Geometry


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


def _corner_table(cells: Any, count: int) -> tuple[Array, Array]:
    """Corner indices (m, at least 4), in which short rows repeat their first, and each row's length."""
    if not isinstance(cells, np.ndarray) and isinstance(cells, Iterable):
        cells = list(cells)
        if all(np.ndim(c) == 1 and len(c) >= 3 for c in cells):
            width = max(map(len, cells), default=0)
            cells = [[*c, *[c[0]] * (width - len(c))] for c in cells]
    corners = indices("cells", cells, count)
    if corners.ndim != 2 or corners.shape[1] < 3 or not len(corners):
        raise ValueError(f"cells must have shape (m, 3), (m, 4) or wider, with m >= 1, got {corners.shape}")
    if corners.shape[1] == 3:
        corners = corners[:, [0, 1, 2, 0]]
    # Many programs write a triangle as the quadrilateral I J K K.
    repeats = corners == np.roll(corners, -1, axis=1)
    kept = np.take_along_axis(corners, np.argsort(repeats, axis=1, kind="stable"), axis=1)
    counts = corners.shape[1] - repeats.sum(axis=1)
    return np.where(np.arange(corners.shape[1]) < counts[:, None], kept, kept[:, :1]), counts


def oriented_cells(z: Array, cells: Any) -> tuple[Array, Array]:
    """The table of corners, turned anticlockwise, and the number of corners of each cell."""
    corners, counts = _corner_table(cells, len(z))
    spokes, column = z[corners] - z[corners[:, :1]], np.arange(corners.shape[1])
    sides, used = np.roll(spokes, -1, axis=1) - spokes, column < counts[:, None]
    fan = cross(spokes, sides)
    area, size = fan.sum(axis=1) / 2, np.abs(sides).max(axis=1)
    turns = cross(sides[:, :4], np.roll(sides[:, :4], -1, axis=1))
    flat = np.abs(area) <= 1e-13 * size**2
    spokes = spokes - (fan * (2 * spokes + sides)).sum(axis=1)[:, None] / np.where(flat, 1, 6 * area)[:, None]
    seen = np.sign(area)[:, None] * np.angle((spokes + sides) * spokes.conj())
    for broken, fault in (
        ((counts == 4) & (turns[:, :2] * turns[:, 2:] < 0).all(axis=1), "crosses itself"),
        (flat, "has zero area"),
        ((used & (sides == 0)).any(axis=1), "has two corners at one place"),
        (
            (counts > 4) & ((used & (seen <= 0)).any(axis=1) | (seen.sum(axis=1) > 3 * np.pi)),
            "is not star-shaped about its centroid; list its corners in turn, or split it",
        ),
    ):
        if broken.any():
            cell = broken.argmax()
            raise ValueError(f"cell {cell}, at {show_point(z[corners[cell, 0]])}, {fault}")
    backwards = np.take_along_axis(corners, np.where(used, -column % counts[:, None], 0), axis=1)
    return np.where((area < 0)[:, None], backwards, corners), counts


def edge_keys(pairs: Array, count: int) -> Array:
    """One integer for each unordered pair of vertices."""
    return pairs.min(axis=-1) * count + pairs.max(axis=-1)


def connect(z: Array, cells: Any) -> Geometry:
    """Straight-sided cells from rows of corners. The edges are sorted by `edge_keys`."""
    corners, counts = oriented_cells(z, cells)
    cell, column = np.nonzero(np.arange(corners.shape[1]) < counts[:, None])
    pairs = np.column_stack([corners[cell, column], corners[cell, (column + 1) % counts[cell]]])
    keys = edge_keys(pairs, len(z))
    sides = np.argsort(keys, kind="stable")
    _, first, uses = np.unique(keys[sides], return_index=True, return_counts=True)
    owner, other = sides[first], sides[first + uses - 1]
    for broken, fault in (
        (uses > 2, "all share"),
        ((uses == 2) & (pairs[owner, 0] == pairs[other, 0]), "overlap along"),
    ):
        if broken.any():
            e = broken.argmax()
            sharing = cell[sides[first[e] : first[e] + uses[e]]].tolist()
            raise ValueError(f"cells {sharing} {fault} the edge {show_edge(z[pairs[owner[e]]])}")
    order = np.empty(len(pairs), int)
    order[other], order[owner] = 2 * np.arange(len(first)) + 1, 2 * np.arange(len(first))
    edge_cells = np.column_stack([cell[owner], np.where(uses > 1, cell[other], -1)])
    return Geometry(z, pairs[owner], Edges.of(*z[pairs[owner]].T), edge_cells, order)


def find_edges(geometry: Geometry, pairs: Array) -> Array:
    """The edge that joins each pair of vertices, or -1."""
    keys, wanted = edge_keys(geometry.ends, len(geometry.z)), edge_keys(pairs, len(geometry.z))
    order = np.argsort(keys, kind="stable")
    found = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
    return np.where(keys[found] == wanted, found, -1)


def show_edge(ends: Array) -> str:
    """An edge as it appears in messages."""
    return f"{show_point(ends[0])}–{show_point(ends[1])}"
