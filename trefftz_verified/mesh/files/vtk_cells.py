"""VTK's cell types, which its legacy and XML formats share."""

import numpy as np

from ..._checks import Array
from .listing import Elements, Listing, MeshFileError, not_planar, tagged_listing, unsupported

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
    fields: dict[str, Array] | None = None,
) -> Listing:
    """Cell i has type `types[i]` and the next `sizes[i]` of the `nodes`; `arrays` are the cell data."""
    types, sizes, nodes = (np.array(values, int) for values in (types, sizes, nodes))
    if len(types) != len(sizes) or sizes.sum() != len(nodes) or (sizes < 0).any():
        raise MeshFileError("it is truncated or damaged: its cells, their types and their nodes do not tally")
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
    arrays = {name: tags.ravel()[source] for name, tags in arrays.items() if tags.size == len(types)}
    elements = Elements(dimensions, window[source], nodes[(starts[source] + shift)[element] + corner])
    return tagged_listing(points, elements, arrays, fields or {})


def _enumerated(counts: Array) -> tuple[Array, Array]:
    """All (i, j) with j < counts[i]."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
