"""What every reader gives, and the steps that they share."""

import codecs
import re
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import Array, warn
from ..._memory import require_memory

MEMORY_PER_BYTE = 40
_MOST_TAGS = 1000
"""An integer cell array with more values than this numbers the cells, and does not group them."""
_MARKS = {codecs.BOM_UTF8: "utf-8-sig", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}

ElementGroup = tuple[str, Array]
"""A name and the positions of its elements, of any dimension. Groups of one name are joined."""


class MeshFileError(ValueError):
    """A known reason why a file gives no mesh, worded to follow "cannot read the file as a mesh:"."""


class Elements(NamedTuple):
    """Points, lines and faces, in the file's order. `nodes` holds the `sizes` nodes of each in turn.

    A line starts with its two ends. A face has its corners, then any middles of its edges, then any centre.
    A middle that is left out is -1.
    """

    dimensions: Array
    sizes: Array
    nodes: Array

    @classmethod
    def of_blocks(cls, blocks: Sequence[tuple[int, Array]]) -> "Elements":
        """From a dimension and an (elements, nodes) array for each block."""
        counts = np.array([len(rows) for _, rows in blocks], int)
        return cls(
            np.repeat(np.array([dimension for dimension, _ in blocks], int), counts),
            np.repeat(np.array([rows.shape[1] for _, rows in blocks], int), counts),
            joined([rows.ravel() for _, rows in blocks]),
        )

    @classmethod
    def of_rows(cls, dimensions: Sequence[int], rows: Sequence[Sequence[int]]) -> "Elements":
        """From a dimension and a list of nodes for each element."""
        sizes = np.fromiter(map(len, rows), int)
        return cls(np.array(dimensions, int), sizes, np.fromiter(chain.from_iterable(rows), int))


class Listing(NamedTuple):
    """A file's (n, 2) or (n, 3) points, its elements with nodes counted from 0, and its groups.

    `surfaces` are the regions to offer if the groups give fewer than two.
    """

    points: Array
    elements: Elements
    groups: Sequence[ElementGroup]
    surfaces: Sequence[ElementGroup] = ()


def not_planar(kind: str) -> MeshFileError:
    """The refusal of solid cells."""
    return MeshFileError(f"it is not planar: it has {kind} cells, and the solver is two-dimensional")


def unsupported(kind: str) -> MeshFileError:
    """The refusal of other cells that cannot be left out."""
    return MeshFileError(f"it has {kind} cells; triangles and quadrilaterals of order 1 or 2 are supported")


def not_understood(what: str) -> MeshFileError:
    """The refusal of anything that a reader does not know to be harmless."""
    return MeshFileError(
        f"it has {what}, which this reader does not understand and which could change the cells or their "
        "names; remove that, or export the mesh alone"
    )


def warn_of_unused(file: Path, kind: str, names: Sequence[str]) -> None:
    """Say that these groups of a file became no boundary and no region."""
    if names:
        warn(
            f"{file.name!r} has {kind} that name no boundary or region: {list(names)!s:.200}; "
            "if you need them, make them groups of edges or of cells",
            UserWarning,
        )


def file_bytes(file: Path) -> bytes:
    """The content of a file. Text with a byte-order mark becomes UTF-8, and a lone CR becomes LF."""
    if not file.is_file():
        raise MeshFileError(f"it needs the file {str(file)!r}, which is missing")
    require_memory(MEMORY_PER_BYTE * file.stat().st_size, f"reading {file.name!r}")
    content = file.read_bytes()
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    content = content.decode(encoding).encode() if encoding else content
    return content if b"\0" in content else re.sub(rb"\r(?!\r?\n)", b"\n", content)


def name_of(text: bytes) -> str:
    """A group's name. Comments may be in any encoding, but to guess at a name's could change it."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        raise MeshFileError(f"the name {text!r} is not UTF-8; save it with its names in UTF-8") from None


def joined(arrays: Sequence[Array]) -> Array:
    """Integer vectors end to end, even if there are none."""
    return np.concatenate([np.zeros(0, int), *arrays], dtype=int, casting="unsafe")


def positions(labels: ArrayLike, wanted: ArrayLike, what: str = "node") -> Array:
    """Where each wanted label stands in `labels`; the last place, for one that is repeated."""
    labels, wanted = np.asarray(labels, int), np.asarray(wanted, int)
    if (missing := ~np.isin(wanted, labels)).any():
        raise MeshFileError(
            f"it refers to {what} {wanted[missing][0]}, which is not among its {what} indices"
        )
    order = np.argsort(labels, kind="stable")
    return order[np.searchsorted(labels[order], wanted, side="right") - 1]


def refuse_moved_nodes(labels: ArrayLike, points: Array) -> None:
    """A node may be listed twice, as in the pieces of a partition, but not at two places."""
    moved = (points[positions(labels, labels)] != points).any(axis=1) & np.isfinite(points).all(axis=1)
    if moved.any():
        raise MeshFileError(f"it lists node {int(np.asarray(labels)[moved][0])} twice, at different places")


def by_value(tags: Array, members: Array) -> Iterator[tuple[int, Array]]:
    """Each value of `tags` in ascending order, with the `members` that have it."""
    order = np.argsort(tags, kind="stable")
    values, first = np.unique(tags[order], return_index=True)
    return zip(values.tolist(), np.split(members[order], first[1:]), strict=False)


def tag_groups(name: str, tags: Array, dimensions: Array) -> list[ElementGroup]:
    """The groups "name=value" of an array with one integer for each element."""
    groups: list[ElementGroup] = []
    for dimension in (1, 2):
        members = np.flatnonzero(dimensions == dimension)
        if len(np.unique(tags[members])) <= _MOST_TAGS:
            groups += [(f"{name}={value}", found) for value, found in by_value(tags[members], members)]
    return groups


def surfaces_of(entities: Array, dimensions: Array) -> list[ElementGroup]:
    """The faces of each of Gmsh's surfaces."""
    faces = np.flatnonzero(dimensions == 2)
    surfaces = [(f"surface {tag}", found) for tag, found in by_value(entities[faces], faces)]
    return surfaces if len(surfaces) <= _MOST_TAGS else []


def tagged_listing(
    points: Array, elements: Elements, arrays: dict[str, Array], fields: dict[str, Array]
) -> Listing:
    """Groups from cell arrays. A Gmsh file converted by meshio keeps its own, with names in `fields`."""
    dimensions = elements.dimensions
    arrays = {
        name: a.ravel() for name, a in arrays.items() if a.dtype.kind in "iu" and a.size == len(dimensions)
    }
    names = {(int(v[1]), int(v[0])): name for name, v in fields.items() if np.shape(v) == (2,)}
    groups: list[ElementGroup] = []
    if (physical := arrays.get("gmsh:physical")) is not None:
        for dimension in (1, 2):
            members = np.flatnonzero((dimensions == dimension) & (physical != 0))
            found = by_value(np.abs(physical[members]), members)
            groups += [(names.get((dimension, tag), str(tag)), own) for tag, own in found]
    for name, tags in arrays.items():
        groups += [] if name.startswith("gmsh:") else tag_groups(name, tags, dimensions)
    entities = arrays.get("gmsh:geometrical")
    return Listing(points, elements, groups, [] if entities is None else surfaces_of(entities, dimensions))
