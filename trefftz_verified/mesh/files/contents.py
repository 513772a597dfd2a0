"""From a file's elements and groups to planar cells with named boundaries and regions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..topology import edge_keys, show_edge
from .listing import ElementGroup, Listing, MeshFileError, joined, unsupported

_TRIANGLE_SIZES, _QUADRILATERAL_SIZES = (3, 6, 7), (4, 8, 9)


class Contents(NamedTuple):
    """The arguments of `Mesh.from_arrays`, and (end, end, middle) for each second-order edge."""

    points: Array
    cells: Array
    boundaries: dict[str, Array]
    regions: dict[str, Array]
    edge_nodes: Array


def planar_contents(listing: Listing) -> Contents:
    """Keep the faces and the named lines, and merge the cells that are listed once for each group."""
    dimensions, sizes, nodes = listing.elements
    faces, starts = np.flatnonzero(dimensions == 2), np.cumsum(sizes) - sizes
    if not len(faces):
        raise MeshFileError(
            "it has no triangles or quadrilaterals; in Gmsh, mesh in 2D and add a Physical Surface"
        )
    listed, edge_nodes = _corners_and_middles(nodes, starts[faces], sizes[faces])
    lines = {
        name: nodes[starts[found, None] + [0, 1]] for name, found in _named(listing.groups, dimensions == 1)
    }
    used = joined([listed.ravel(), edge_nodes[:, 2]])
    points = np.array(listing.points, float)
    referred = joined([used, *(ends.ravel() for ends in lines.values())])
    if len(stray := referred[(referred < 0) | (referred >= len(points))]):
        raise MeshFileError(
            f"its cells must hold indices from 0 to {len(points) - 1}, but one has {stray[0]}"
        )
    points[~np.isin(np.arange(len(points)), used), 2:] = points[used[0], 2:]  # spare nodes may lie anywhere

    corner_sets = np.sort(np.where(listed == np.roll(listed, 1, axis=1), -1, listed))
    _, first, copy_of = np.unique(corner_sets, axis=0, return_index=True, return_inverse=True)
    cells, cell_of = listed[np.sort(first)], np.full(len(sizes), -1)
    cell_of[faces] = np.argsort(np.argsort(first))[copy_of.ravel()]
    regions = _named(listing.groups, dimensions == 2)
    if len(regions) < 2 and len(listing.surfaces) > 1:
        regions += listing.surfaces
    z = points[:, 0] + 1j * points[:, 1]
    sides = np.stack([cells, np.roll(cells, -1, axis=1)], axis=-1).reshape(-1, 2)
    _refuse_loose_lines(z, sides, lines)
    boundaries = _with_both_faces(z, sides, lines)
    return Contents(points, cells, boundaries, {name: cell_of[found] for name, found in regions}, edge_nodes)


def _corners_and_middles(nodes: Array, starts: Array, sizes: Array) -> tuple[Array, Array]:
    """(faces, 4) corners, with a triangle's first repeated; and (end, end, middle) of second-order edges."""
    if len(odd := sizes[~np.isin(sizes, _TRIANGLE_SIZES + _QUADRILATERAL_SIZES)]):
        raise unsupported(f"{odd[0]}-node")
    count = np.where(np.isin(sizes, _TRIANGLE_SIZES), 3, 4)[:, None]
    corners = nodes[starts[:, None] + np.arange(4) % count]
    face, side = np.nonzero((sizes[:, None] > count) & (np.arange(4) < count))
    edges = np.c_[
        corners[face, side], corners[face, (side + 1) % 4], nodes[starts[face] + count[face, 0] + side]
    ]
    return corners, edges[(edges[:, 0] != edges[:, 1]) & (edges[:, 2] != -1)]


def _named(groups: Sequence[ElementGroup], wanted: Array) -> list[ElementGroup]:
    """The groups that have wanted elements, with those alone, and joined by name."""
    pieces: dict[str, list[Array]] = {}
    for name, members in groups:
        if len(found := members[wanted[members]]):
            pieces.setdefault(name, []).append(found)
    return [(name, joined(found)) for name, found in pieces.items()]


def _refuse_loose_lines(z: Array, sides: Array, lines: dict[str, Array]) -> None:
    """A named line that bounds no cell shows a screen that was not embedded, or cells that were not saved."""
    known = np.sort(edge_keys(sides, len(z)))
    for name, ends in lines.items():
        keys = edge_keys(ends, len(z))
        if len(loose := ends[known.take(np.searchsorted(known, keys), mode="clip") != keys]):
            raise MeshFileError(
                f"its curve {name!r} has {show_edge(z[loose[0]])}, which no cell has; in Gmsh, embed the "
                "curve in its surface or use BooleanFragments, and put every surface in a Physical Surface"
            )


def _with_both_faces(z: Array, sides: Array, lines: dict[str, Array]) -> dict[str, Array]:
    """A name on one face of a thin screen goes to the other too, unless that has its own."""
    count, place = len(z), np.unique(z, return_inverse=True)[1]
    if not lines or place.max() == count - 1:
        return lines
    sides = sides[(np.bincount(place)[place[sides]] > 1).any(axis=1)]
    unnamed = sides[~np.isin(edge_keys(sides, count), edge_keys(np.concatenate(list(lines.values())), count))]
    where = edge_keys(place[unnamed], count)
    return {
        name: np.r_[ends, unnamed[np.isin(where, edge_keys(place[ends], count))]]
        for name, ends in lines.items()
    }
