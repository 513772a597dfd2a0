"""Gmsh's MSH 2.2 and 4.1, as text or binary, after the "File formats" chapter of its manual."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._checks import Array, warn
from .listing import (
    Elements,
    Listing,
    MeshFileError,
    joined,
    name_of,
    not_planar,
    not_understood,
    positions,
    refuse_moved_nodes,
    surfaces_of,
    unsupported,
)

_SHAPES = {15: (0, 1), 1: (1, 2), 8: (1, 3), 2: (2, 3), 9: (2, 6), 3: (2, 4), 16: (2, 8), 10: (2, 9)}
"""The dimension and the number of nodes of each type of element."""
_SOLIDS = {4: "tetra", 5: "hexahedron", 6: "wedge", 7: "pyramid"} | dict.fromkeys(
    (11, 12, 13, 14, 17, 18, 19), "second-order solid"
)
_SECTION = re.compile(rb"\s*\$(\w+)[ \t\r]*\n")
_ONE_PARTITION = "holds one partition of a larger mesh; save it with Mesh.PartitionSplitMeshFiles = 0"


class _Numbers:
    """The numbers of one section, taken in turn. Types are "int", "size" and "real", as in the manual."""

    def __init__(self, body: bytes, binary_types: dict[str, np.dtype] | None) -> None:
        self.body, self.types, self.at = body, binary_types, 0
        self.words = [] if binary_types else body.split()

    def take(self, kind: str, count: int) -> Array:
        step = self.types[kind].itemsize if self.types else 1
        start, self.at = self.at, self.at + step * count
        if not start <= self.at <= len(self.body if self.types else self.words):
            raise MeshFileError("it is truncated or damaged: a section holds fewer numbers than it declares")
        values = (
            np.frombuffer(self.body, self.types[kind], count, start)
            if self.types
            else self.words[start : self.at]
        )
        return np.array(values, float if kind == "real" else int)

    def one(self, kind: str) -> int:
        return int(self.take(kind, 1)[0])

    def counted(self) -> list[int]:
        """Integers that follow their number."""
        return self.take("int", self.one("size")).tolist()

    def heading(self) -> int:
        """The count that starts a section of version 2, which is text even in a binary file."""
        if not self.types:
            return self.one("int")
        self.at = self.body.index(b"\n") + 1
        return int(self.body[: self.at])

    def left(self) -> int:
        """How many integers remain."""
        return (len(self.body) - self.at) // 4 if self.types else len(self.words) - self.at


class _Entity(NamedTuple):
    """The groups of a curve or surface, and its tag, or that of the whole if it is a partition's piece."""

    physical: list[int]
    whole: int
    boundary: Sequence[int] = ()


class _Block(NamedTuple):
    """Elements with the same dimension, type and entity; `rows` holds their node tags."""

    dimension: int
    entity: _Entity
    rows: Array


@dataclass
class _Model:
    """The sections read so far. Dicts are by dimension and tag."""

    names: dict[tuple[int, int], str] = field(default_factory=dict)
    entities: dict[tuple[int, int], _Entity] = field(default_factory=dict)
    node_tags: list[Array] = field(default_factory=list)
    points: list[Array] = field(default_factory=list)
    blocks: list[_Block] = field(default_factory=list)
    unmeshed_pieces: set[int] = field(default_factory=set)
    partitions: set[int] = field(default_factory=set)


def read(file: Path, content: bytes) -> Listing:
    """Physical groups go by name, or else by number. A group's sign only orients it, and is dropped."""
    if not content.lstrip().startswith((b"$MeshFormat", b"$Comments")):
        raise MeshFileError("it does not start with $MeshFormat, as Gmsh's formats 4.1 and 2.2 do")
    model, version, types = _Model(), 0, None
    for name, body in _sections(content):
        if name == "MeshFormat":
            version, types = _format(body)
        elif name == "PhysicalNames":
            model.names |= _names(body)
        elif parse := _PARSERS.get((version, name)):
            numbers = _Numbers(body, types)
            parse(numbers, model)
            if numbers.left():
                raise MeshFileError(f"it is damaged: ${name} holds more numbers than it declares")
        elif name.upper() in _MESH_SECTIONS:  # the format defines any section that it lacks as a comment
            raise not_understood(f"the section ${name} in format {version}")
    if not model.points or b"$EndElements" not in content:
        raise MeshFileError("it is truncated, or holds no mesh: $Nodes or $Elements is missing")
    if model.unmeshed_pieces:
        raise MeshFileError(f"it {_ONE_PARTITION}")
    for omission in _omissions(file, model):
        warn(f"{file.name!r} {omission}", UserWarning)
    return _listing(model)


def _omissions(file: Path, model: _Model) -> Iterator[str]:
    """What Gmsh seems to have left out of the file, which the user may or may not have meant."""
    if [file.stem.rpartition("_")[2]] == [str(number) for number in model.partitions]:
        yield f"probably {_ONE_PARTITION}"
    if model.names and model.blocks and not any(block.entity.physical for block in model.blocks):
        yield (
            "names physical groups but puts no element in them, as Mesh.SaveAll does in format 2.2; "
            "to keep them, save it as 4.1"
        )
    saved = {block.entity.whole for block in model.blocks if block.dimension == 2}
    surfaces = [entity for (dimension, _), entity in model.entities.items() if dimension == 2]
    named = {tag for (dimension, tag), entity in model.entities.items() if dimension == 1 and entity.physical}
    bare = {curve for s in surfaces if s.physical and s.whole in saved for curve in s.boundary} - named
    if absent := sorted(
        {s.whole for s in surfaces if s.whole not in saved and bare.intersection(s.boundary)}
    ):
        yield (
            f"has no cells for the surfaces {absent}, so the mesh ends where they start; put them in a "
            "Physical Surface, or if that is meant, put their edges in a Physical Curve"
        )


def _sections(content: bytes) -> Iterator[tuple[str, bytes]]:
    at = 0
    while start := _SECTION.match(content, at):
        name = start[1].decode()
        if (end := content.find(b"$End" + start[1], start.end())) < 0:
            raise MeshFileError(f"it is truncated: $End{name} is missing")
        yield name, content[start.end() : end]
        at = end + len(f"$End{name}")
    if rest := content[at:].strip():
        raise MeshFileError(f"it is truncated or damaged: {rest[:20]!r} stands where a section should start")


def _format(body: bytes) -> tuple[int, dict[str, np.dtype] | None]:
    line, _, one = body.partition(b"\n")
    version, binary, size = line.decode().split()
    if not (2 <= float(version) < 3 or 4.1 <= float(version) < 5):
        raise MeshFileError(f"Gmsh's format {float(version)} is not supported; save it as 4.1 or 2.2")
    order = "<" if one.startswith(b"\1") else ">"
    codes = {"int": "i4", "size": f"i{size}", "real": "f8"}
    return int(float(version)), {k: np.dtype(order + c) for k, c in codes.items()} if int(binary) else None


def _names(body: bytes) -> dict[tuple[int, int], str]:
    rows = [line.strip().split(None, 2) for line in body.strip().splitlines()[1:] if line.strip()]
    return {
        (int(d), abs(int(tag))): name_of(name.removeprefix(b'"').removesuffix(b'"')) for d, tag, name in rows
    }


def _shape(kind: int) -> tuple[int, int]:
    if kind not in _SHAPES:
        raise not_planar(_SOLIDS[kind]) if kind in _SOLIDS else unsupported(f"high-order (Gmsh type {kind})")
    return _SHAPES[kind]


def _nodes_2(numbers: _Numbers, model: _Model) -> None:
    count = numbers.heading()
    if numbers.types:
        node = [("tag", numbers.types["int"]), ("x", numbers.types["real"], 3)]
        table = np.frombuffer(numbers.body, np.dtype(node), count, numbers.at)
        numbers.at += table.nbytes
        tags, points = table["tag"], table["x"]
    else:
        table = numbers.take("real", 4 * count).reshape(count, 4)
        tags, points = table[:, 0], table[:, 1:]
    model.node_tags.append(tags)
    model.points.append(points)


def _parametric_nodes_2(numbers: _Numbers, model: _Model) -> None:
    for _ in range(numbers.heading()):
        model.node_tags.append(numbers.take("int", 1))
        model.points.append(numbers.take("real", 3)[None])
        dimension, _ = numbers.take("int", 2)
        numbers.take("real", dimension % 3)  # u on a curve; u and v on a surface


def _elements_2(numbers: _Numbers, model: _Model) -> None:
    """As text, each element gives its type and its count of tags. In binary, a run of them does."""
    count = numbers.heading()
    values, at, run = numbers.take("int", numbers.left()).tolist(), 0, 0
    runs: list[tuple[tuple[int, ...], list[list[int]]]] = []
    for _ in range(count):
        if not numbers.types:
            kind, tag_count = values[at + 1 : at + 3]
            at += 2
        elif not run:
            kind, run, tag_count = values[at : at + 3]
            at += 3
        first_node = at + 1 + tag_count
        tags, at, run = values[at + 1 : first_node], first_node + _shape(kind)[1], run - 1
        key = (kind, *[*tags, 0, 0][:2])
        if not runs or runs[-1][0] != key:
            runs.append((key, []))
        runs[-1][1].append(values[first_node:at])
        model.partitions.update(tags[3:4])
    if at != len(values):
        raise MeshFileError(
            f"it is truncated or damaged: $Elements does not hold the {count} that it declares"
        )
    for (kind, physical, entity), rows in runs:
        model.blocks.append(
            _Block(_shape(kind)[0], _Entity([physical] if physical else [], entity), np.array(rows))
        )


def _entities(numbers: _Numbers, model: _Model, partitioned: bool = False) -> None:
    for dimension, count in enumerate(numbers.take("size", 4)):
        for _ in range(count):
            whole = tag = numbers.one("int")
            whole_dimension = dimension
            if partitioned:
                whole_dimension, whole = numbers.take("int", 2).tolist()
                numbers.counted()  # its partitions
            numbers.take("real", 6 if dimension else 3)  # its bounding box
            physical = numbers.counted()
            boundary = [abs(signed) for signed in numbers.counted()] if dimension else []
            # A cut between partitions may carry the groups of the surface that it runs through.
            own = physical if whole_dimension == dimension else []
            model.entities[dimension, tag] = _Entity(own, whole, boundary)


def _partitioned_entities(numbers: _Numbers, model: _Model) -> None:
    numbers.one("size")  # of partitions
    numbers.take("int", 2 * numbers.one("size"))  # ghost entities
    wholes = set(model.entities)
    _entities(numbers, model, partitioned=True)
    pieces = {tag: e for (d, tag), e in model.entities.items() if d == 2 and (d, tag) not in wholes}
    grouped = any(entity.physical for entity in model.entities.values())  # then the others need not be saved
    model.unmeshed_pieces = {tag for tag, entity in pieces.items() if entity.physical or not grouped}


def _nodes_4(numbers: _Numbers, model: _Model) -> None:
    for _ in range(numbers.take("size", 4)[0]):
        dimension, _, parametric = numbers.take("int", 3).tolist()
        count, width = numbers.one("size"), 3 + (dimension if parametric else 0)
        model.node_tags.append(numbers.take("size", count))
        model.points.append(numbers.take("real", count * width).reshape(count, width)[:, :3])


def _elements_4(numbers: _Numbers, model: _Model) -> None:
    for _ in range(numbers.take("size", 4)[0]):
        entity_dimension, tag, kind = numbers.take("int", 3).tolist()
        (dimension, size), count = _shape(kind), numbers.one("size")
        rows = numbers.take("size", count * (1 + size)).reshape(count, 1 + size)[:, 1:]
        model.blocks.append(
            _Block(dimension, model.entities.get((entity_dimension, tag), _Entity([], tag)), rows)
        )
        if dimension == 2:
            model.unmeshed_pieces.discard(tag)


_PARSERS = {
    (2, "Nodes"): _nodes_2,
    (2, "ParametricNodes"): _parametric_nodes_2,
    (2, "Elements"): _elements_2,
    (4, "Entities"): _entities,
    (4, "PartitionedEntities"): _partitioned_entities,
    (4, "Nodes"): _nodes_4,
    (4, "Elements"): _elements_4,
}
_MESH_SECTIONS = {name.upper() for _, name in _PARSERS} | {"PHYSICALNAMES", "NOD", "NOE", "ELM"}


def _listing(model: _Model) -> Listing:
    elements = Elements.of_blocks([(block.dimension, block.rows) for block in model.blocks])
    counts = np.array([len(block.rows) for block in model.blocks], int)
    members: dict[tuple[int, int], list[Array]] = {}
    for block, end in zip(model.blocks, counts.cumsum(), strict=True):
        for tag in filter(None, block.entity.physical):
            members.setdefault((block.dimension, abs(tag)), []).append(np.arange(end - len(block.rows), end))
    wholes = np.repeat([block.entity.whole for block in model.blocks], counts)
    points, tags = np.concatenate(model.points), joined(model.node_tags)
    refuse_moved_nodes(tags, points)
    return Listing(
        points,
        elements._replace(nodes=positions(tags, elements.nodes)),
        [(model.names.get(key) or str(key[1]), joined(members[key])) for key in sorted(members)],
        surfaces_of(wholes, elements.dimensions),
    )
