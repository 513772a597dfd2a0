"""From what meshio read to planar cells with named boundaries and regions."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .topology import indices

# Corner columns, with a triangle's first corner repeated; and (end, end, middle) of second-order edges.
_CORNERS = {"triangle": [0, 1, 2, 0], "triangle6": [0, 1, 2, 0], "pixel": [0, 1, 3, 2]} | {
    name: [0, 1, 2, 3] for name in ("quad", "quad8", "quad9")
}
_EDGE_NODES = {"triangle6": [[0, 1, 3], [1, 2, 4], [2, 0, 5]]} | {
    name: [[0, 1, 4], [1, 2, 5], [2, 3, 6], [3, 0, 7]] for name in ("quad8", "quad9")
}
_MOST_TAGS = 1000
"""An integer cell array with more values than this numbers the cells, and does not group them."""


class Contents(NamedTuple):
    """The arguments of `Mesh.from_arrays`, and (end, end, middle) for each second-order edge."""

    points: Array
    cells: Array
    boundaries: dict[str, Array]
    regions: dict[str, Array]
    edge_nodes: Array


def _corner_columns(block: Any, name: str) -> list[int]:
    kind = {3: "triangle", 4: "quad"}.get(block.data.shape[1]) if block.type == "polygon" else block.type
    if kind not in _CORNERS:
        raise ValueError(
            f"{name!r} has {block.type} cells; triangles and quadrilaterals of order 1 or 2 are supported"
        )
    return _CORNERS[kind]


def planar_contents(mesh: Any, name: str) -> Contents:
    """Refuse what is not a planar mesh, and merge the cells that Gmsh lists once for each of their groups."""
    if solid := [block.type for block in mesh.cells if block.dim == 3]:
        raise ValueError(
            f"{name!r} is not planar: it has {solid[0]} cells, and the solver is two-dimensional"
        )
    faces, lines = ([block for block in mesh.cells if block.dim == dim] for dim in (2, 1))
    if not faces:
        raise ValueError(
            f"{name!r} has no triangles or quadrilaterals; in Gmsh, mesh in 2D and add a Physical Surface"
        )
    listed = np.concatenate([block.data[:, _corner_columns(block, name)] for block in faces])
    listed = indices(f"the cells of {name!r}", listed, len(mesh.points))
    _, first, copy_of = np.unique(np.sort(listed), axis=0, return_index=True, return_inverse=True)
    cell_of = np.argsort(np.argsort(first))[copy_of.ravel()]
    ends = np.concatenate([np.zeros((0, 2), int), *(block.data[:, :2] for block in lines)])
    bent = [b.data[:, _EDGE_NODES[b.type]].reshape(-1, 3) for b in faces if b.type in _EDGE_NODES]
    edge_nodes = indices(
        f"the cells of {name!r}", np.concatenate([np.zeros((0, 3)), *bent]), len(mesh.points)
    )
    points = np.array(mesh.points, float)
    points[~np.isin(np.arange(len(points)), np.r_[listed.ravel(), edge_nodes[:, 2]]), 2:] = 0  # unused nodes

    boundaries = {group: ends[members] for group, members in _groups(mesh, 1).items()}
    regions = {group: cell_of[members] for group, members in _groups(mesh, 2).items()}
    if len(regions) < 2 and len(surfaces := dict(_tagged(mesh, "gmsh:geometrical", 2))) > 1:
        regions |= {f"surface {tag}": cell_of[members] for tag, members in surfaces.items()}
    return Contents(points, listed[np.sort(first)], boundaries, regions, edge_nodes)


def _tagged(mesh: Any, array: str, dim: int) -> Iterator[tuple[int, Array]]:
    """Each value of an integer cell array, with its positions among the cells of this dimension."""
    blocks = zip(mesh.cells, mesh.cell_data.get(array, []), strict=False)
    if not (
        pieces := [np.asarray(data).reshape(len(b), -1) for b, data in blocks if b.dim == dim and len(b)]
    ):
        return
    tags = np.concatenate(pieces)
    if tags.dtype.kind in "iu" and tags.shape[1] == 1:
        values = np.unique(tags)
        if array == "gmsh:physical" or len(values) <= _MOST_TAGS:
            yield from ((int(value), np.flatnonzero(tags == value)) for value in values)


def _groups(mesh: Any, dim: int) -> dict[str, Array]:
    """Named sets; physical groups, by number if they have no name; and other tags as "array=value"."""
    names = {int(v[0]): name for name, v in mesh.field_data.items() if np.shape(v) == (2,) and v[1] == dim}
    groups = {names.get(tag, str(tag)): found for tag, found in _tagged(mesh, "gmsh:physical", dim) if tag}
    for array in mesh.cell_data:
        if not array.startswith("gmsh:"):
            groups |= {f"{array}={tag}": found for tag, found in _tagged(mesh, array, dim)}
    blocks = [i for i, block in enumerate(mesh.cells) if block.dim == dim]
    offsets = np.cumsum([0, *(len(mesh.cells[i]) for i in blocks)])
    for name, sets in mesh.cell_sets.items():  # only these know of an edge's second group in version 4
        if not name.startswith("gmsh:"):
            pairs = zip(blocks, offsets, strict=False)
            members = [offset + np.asarray(sets[i], int) for i, offset in pairs if sets[i] is not None]
            if sum(map(len, members)):
                groups[name] = np.concatenate(members)
    return groups
