"""VTK's cell types, which its legacy and XML formats share."""

import numpy as np

from ..._checks import Array
from .listing import Elements, Listing, MeshFileError, not_planar, not_understood, tagged_listing, unsupported

GHOSTS = "vtkGhostType"
"""The array, on cells or on points, whose bits mark those that are no part of the data set."""
_HIDDEN_POINT, _HIDDEN_OR_REFINED_CELL, _UNKNOWN_BITS = 2, 32 | 8, 64 | 128
_POLY_LINE, _STRIP, _PIXEL = 4, 6, 8
_POINTS, _LINES = (0, 1, 2), (3, _POLY_LINE, 21, 35, 68, 75)
_FACE_SIZES = {
    5: [3],
    7: [3, 4],
    _PIXEL: [4],
    9: [4],
    22: [6],
    23: [8],
    28: [9],
    34: [7],
    69: [3, 6, 7],
    70: [4, 9],
}
_NAMES = {
    7: "polygon",
    30: "quadratic-linear",
    36: "polygon",
    69: "high-order",
    70: "high-order",
    76: "Bézier",
    77: "Bézier",
}
_SOLIDS = {10: "tetra", 11: "voxel", 12: "hexahedron", 13: "wedge", 14: "pyramid"} | dict.fromkeys(
    (15, 16, 24, 25, 26, 27, 29, 31, 32, 33, 37, 41, 42, 71, 72, 73, 74, 78, 79, 80, 81), "solid"
)


def vtk_listing(
    points: Array,
    types: Array,
    sizes: Array,
    nodes: Array,
    arrays: dict[str, Array],
    point_ghosts: Array | None = None,
    fields: dict[str, Array] | None = None,
) -> Listing:
    """Cell i has type `types[i]` and the next `sizes[i]` of the `nodes`; `arrays` are the cell data."""
    types, sizes, nodes = (np.array(values, int) for values in (types, sizes, nodes))
    if len(types) != len(sizes) or sizes.sum() != len(nodes) or (sizes < 0).any():
        raise MeshFileError("it is truncated or damaged: its cells, their types and their nodes do not tally")
    visible = _visible(sizes, nodes, arrays.get(GHOSTS), point_ghosts)
    arrays = {
        name: a.ravel()[visible] for name, a in arrays.items() if a.size == len(types) and name != GHOSTS
    }
    types, sizes, nodes = types[visible], sizes[visible], nodes[np.repeat(visible, sizes)]
    for kind in np.unique(types).tolist():
        own = sizes[types == kind]
        if kind in _SOLIDS:
            raise not_planar(_SOLIDS[kind])
        if kind in _LINES and own.min() < 2:
            raise MeshFileError("it is damaged: it has a line with fewer than two nodes")
        if kind not in (*_POINTS, *_LINES, _STRIP) and not np.isin(own, _FACE_SIZES.get(kind, [])).all():
            raise unsupported(_NAMES.get(kind, f"{own.max()}-node VTK type {kind}"))
    starts = np.cumsum(sizes) - sizes
    pixels = starts[types == _PIXEL, None]
    nodes[pixels + np.array([2, 3])] = nodes[pixels + np.array([3, 2])]

    # A window of two nodes slides along a poly-line, and one of three along a strip of triangles.
    window = np.select([types == _POLY_LINE, types == _STRIP], [2, 3], sizes)
    source, shift = _enumerated(np.maximum(sizes - window + 1, 0))
    element, corner = _enumerated(window[source])
    dimensions = np.select([np.isin(types, _POINTS), np.isin(types, _LINES)], [0, 1], 2)[source]
    arrays = {name: tags[source] for name, tags in arrays.items()}
    elements = Elements(dimensions, window[source], nodes[(starts[source] + shift)[element] + corner])
    return tagged_listing(points, elements, arrays, fields or {})


def _visible(sizes: Array, nodes: Array, cell_ghosts: Array | None, point_ghosts: Array | None) -> Array:
    """Which cells are not blanked, by their own mark or by that of one of their points."""
    visible = np.ones(len(sizes), bool)
    if cell_ghosts is not None:
        if (cell_ghosts.astype(int) & _UNKNOWN_BITS).any():
            raise not_understood(f"the value {cell_ghosts.max()} in {GHOSTS}")
        visible &= cell_ghosts.astype(int) & _HIDDEN_OR_REFINED_CELL == 0
    if point_ghosts is not None:
        visible[_enumerated(sizes)[0][point_ghosts.astype(int)[nodes] & _HIDDEN_POINT > 0]] = False
    return visible


def _enumerated(counts: Array) -> tuple[Array, Array]:
    """All (i, j) with j < counts[i]."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
