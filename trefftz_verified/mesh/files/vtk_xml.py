"""VTK's XML unstructured grids: .vtu in any number of pieces, and .pvtu, which lists such files."""

import base64
import lzma
import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple
from xml.etree import ElementTree

import numpy as np

from ..._checks import Array
from ..._memory import require_memory
from .listing import MEMORY_PER_BYTE, Listing, MeshFileError, file_bytes, joined, not_understood
from .vtk_cells import GHOSTS, vtk_listing

_DECOMPRESSORS: dict[str, Callable[[], Any]] = {
    "vtkZLibDataCompressor": zlib.decompressobj,
    "vtkLZMADataCompressor": lzma.LZMADecompressor,
}
_KNOWN_CHILDREN = {
    "VTKFile": {"UnstructuredGrid", "AppendedData"},
    "UnstructuredGrid": {"Piece", "FieldData"},
    "Piece": {"Points", "Cells", "PointData", "CellData"},
    "CellData": {"DataArray", "Array"},
}
_APPENDED = re.compile(rb"(<AppendedData[^>]*>)\s*_")


class _Piece(NamedTuple):
    """The arguments of `vtk_listing`, with the integer cell arrays alone."""

    points: Array
    types: Array
    sizes: Array
    nodes: Array
    tags: dict[str, Array]
    point_ghosts: Array


class _Document:
    """The XML tree of a file, and the appended bytes, which need not be XML."""

    def __init__(self, content: bytes) -> None:
        self.appended, self.raw = memoryview(b""), False
        if start := _APPENDED.search(content):
            end = content.rindex(b"</AppendedData>")
            self.appended, self.raw = memoryview(content)[start.end() : end], b"base64" not in start[1]
            content = content[: start.end(1)] + content[end:]
        self.root = ElementTree.fromstring(re.sub(rb'(?i)encoding="utf-16"', b"", content.lstrip(), count=1))
        self.order: Literal["<", ">"] = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self.header = self._dtype(self.root.get("header_type", "UInt32"))

    def _dtype(self, name: str) -> np.dtype:
        return np.dtype(name.lower()).newbyteorder(self.order)

    def array(self, element: ElementTree.Element) -> Array:
        dtype, form = self._dtype(element.attrib["type"]), element.get("format", "ascii")
        text = "".join([element.text or "", *(child.tail or "" for child in element)])
        if form == "ascii":
            return np.array(text.split(), dtype.newbyteorder("="))
        if form == "appended":
            stored = self._unpacked(self.appended[int(element.attrib["offset"]) :], self.raw)
        else:
            stored = self._unpacked(memoryview("".join(text.split()).encode()), False)
        return np.frombuffer(stored, dtype)

    def integer_arrays(self, elements: Iterable[ElementTree.Element]) -> dict[str, Array]:
        arrays: dict[str, Array] = {}
        for element in elements:
            if "Int" in element.attrib["type"]:
                name, values = element.attrib["Name"], self.array(element)
                if not np.array_equal(arrays.setdefault(name, values), values):
                    raise not_understood(f"several arrays or time steps called {name!r}")
        return arrays

    def _unpacked(self, data: memoryview, raw: bool) -> bytes:
        """Plain bytes follow their count; packed blocks follow their number, two sizes and lengths."""

        def length(count: int) -> int:
            return count if raw else 4 * -(-count // 3)

        def take(start: int, count: int) -> bytes:
            stored = data[start : start + length(count)]
            if len(taken := bytes(stored) if raw else base64.b64decode(stored)) < count:
                raise MeshFileError("it is truncated or damaged: an array is shorter than it declares")
            return taken[:count]

        word = self.header.itemsize
        first = int(np.frombuffer(take(0, word), self.header)[0])
        if not (compressor := self.root.get("compressor")):
            apart = not raw and data[length(word) - 1] == ord("=")  # the count may be encoded by itself
            return take(length(word), first) if apart else take(0, word + first)[word:]
        if compressor not in _DECOMPRESSORS:
            raise MeshFileError(
                f"it is compressed by {compressor}; save it with ZLib, LZMA or no compression"
            )
        _, block, last, *lengths = np.frombuffer(take(0, word * (3 + first)), self.header).tolist()
        require_memory(MEMORY_PER_BYTE * (block * (first - 1) + (last or block)), "unpacking a VTK array")
        packed, ends = take(length(word * (3 + first)), sum(lengths)), np.cumsum(lengths, dtype=int)
        blocks = (packed[end - size : end] for size, end in zip(lengths, ends, strict=True))
        return b"".join(_DECOMPRESSORS[compressor]().decompress(b, max(block, last, 1)) for b in blocks)

    def pieces(self) -> Iterator[_Piece]:
        if (kind := self.root.get("type")) != "UnstructuredGrid":
            raise MeshFileError(
                f"it holds VTK {kind}; convert that to an unstructured grid (in ParaView, Append Datasets or "
                "Merge Blocks) and save it as .vtu"
            )
        for tag, known in _KNOWN_CHILDREN.items():
            if unknown := {child.tag for parent in self.root.iter(tag) for child in parent} - known:
                raise not_understood(f"<{min(unknown)}> in <{tag}>")
        for piece in self.root.iterfind("UnstructuredGrid/Piece"):
            if not (count := int(piece.attrib["NumberOfCells"])):
                continue
            (coordinates,) = piece.iterfind("Points/DataArray")
            points = self.array(coordinates).reshape(int(piece.attrib["NumberOfPoints"]), -1)
            cells = {element.get("Name"): element for element in piece.iterfind("Cells/DataArray")}
            types, offsets, nodes = (self.array(cells[name]) for name in ("types", "offsets", "connectivity"))
            if len(types) != count or not 0 <= nodes.min() <= nodes.max() < len(points):
                raise MeshFileError(
                    "it is damaged: a piece's cells do not match its counts of cells and point indices"
                )
            tags = self.integer_arrays(piece.iterfind("CellData/*[@Name]"))
            tags.setdefault(GHOSTS, np.zeros(count, int))
            marks = self.integer_arrays(piece.iterfind(f"PointData/*[@Name='{GHOSTS}']"))
            sizes, ghosts = np.diff(offsets.astype(int), prepend=0), marks.get(GHOSTS, np.zeros(len(points)))
            yield _Piece(points, types, sizes, nodes.astype(int), tags, ghosts)


def read(file: Path, content: bytes) -> Listing:
    """Pieces are joined at the points that they have in common."""
    documents = [_Document(content)]
    if sources := documents[0].root.findall("PUnstructuredGrid/Piece"):
        documents = [_Document(file_bytes(file.parent / piece.attrib["Source"])) for piece in sources]
    if not (pieces := [piece for document in documents for piece in document.pieces()]):
        raise MeshFileError("it has no cells")
    counts = np.array([len(piece.points) for piece in pieces])
    points = np.concatenate([piece.points for piece in pieces])
    nodes = joined(
        [piece.nodes + start for piece, start in zip(pieces, counts.cumsum() - counts, strict=True)]
    )
    if len(pieces) > 1:
        owner = np.repeat(np.arange(len(pieces)), counts)
        _, first, place = np.unique(points, axis=0, return_index=True, return_inverse=True)
        earliest = first[place.ravel()]
        nodes = np.where(owner[earliest] == owner, np.arange(len(points)), earliest)[nodes]
    if odd := {name for piece in pieces for name in piece.tags.keys() ^ pieces[0].tags.keys()}:
        raise MeshFileError(f"only some of its pieces have the cell array {min(odd)!r}")
    tags = {name: np.concatenate([piece.tags[name] for piece in pieces]) for name in pieces[0].tags}
    fields = documents[0].integer_arrays(documents[0].root.iterfind("*/FieldData/DataArray[@Name]"))
    types, sizes = joined([piece.types for piece in pieces]), joined([piece.sizes for piece in pieces])
    return vtk_listing(
        points, types, sizes, nodes, tags, joined([piece.point_ghosts for piece in pieces]), fields
    )
