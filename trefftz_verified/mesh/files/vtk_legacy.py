"""VTK's legacy format, as text or binary, up to version 5.1."""

import re
from pathlib import Path
from urllib.parse import unquote_to_bytes

import numpy as np

from ..._checks import Array
from ..._memory import require_memory
from .listing import Listing, MeshFileError, joined, name_of, not_planar, not_understood
from .vtk_cells import GHOSTS, vtk_listing

_TYPES = {"float": "f4", "double": "f8", "vtkidtype": "i4", "signed_char": "i1"} | {
    name: code
    for word, size in (("char", 1), ("short", 2), ("int", 4), ("long", 8))
    for name, code in (
        (word, f"i{size}"),
        (f"unsigned_{word}", f"u{size}"),
        (f"vtktypeint{8 * size}", f"i{size}"),
        (f"vtktypeuint{8 * size}", f"u{size}"),
    )
}
_POLY_TYPES = {"VERTICES": 2, "LINES": 4, "POLYGONS": 7, "TRIANGLE_STRIPS": 6}
"""The cell type of each section of POLYDATA, in the order of its cell data."""
_COMPONENTS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6} | dict.fromkeys(
    ("GLOBAL_IDS", "PEDIGREE_IDS", "EDGE_FLAGS"), 1
)
_LINE = re.compile(rb"\s*([^\n]*)\n?")
_METADATA = rb"(?s)\s*METADATA\s*(COMPONENT_NAMES[^\n]*(\n[^\n]*){%d})?(\s*INFORMATION.*?(\n[ \t\r]*\n|\Z))?"
"""What may follow an array of so many components. A component with no name has a blank line."""
_TRUNCATED = "it is truncated: an array holds fewer numbers than it declares"


class _Stream:
    """Lines of keywords, between which stand arrays."""

    def __init__(self, content: bytes, binary: bool) -> None:
        self.content, self.binary, self.at = content, binary, 0
        self.components = 1  # of the last array

    def words(self) -> list[str]:
        """The next line that is not blank; none at the end."""
        if metadata := re.compile(_METADATA % self.components).match(self.content, self.at):
            self.at = metadata.end()
        line = _LINE.match(self.content, self.at)
        assert line
        self.at = line.end()
        return name_of(line[1]).split()

    def next_is(self, keyword: bytes) -> bool:
        return self.content[self.at : self.at + 80].lstrip().upper().startswith(keyword)

    def array(self, kind: str, tuples: int, components: int = 1) -> Array:
        values = self._values(kind, tuples * components)
        self.components = components
        return values

    def _values(self, kind: str, count: int) -> Array:
        if kind.lower() in ("string", "utf8_string"):
            return self._skip_strings(count)
        if kind.lower() == "bit":
            return (
                np.unpackbits(self.array("unsigned_char", -(-count // 8)))[:count]
                if self.binary
                else self.array("int", count)
            )
        if kind.lower() not in _TYPES:
            raise MeshFileError(f"it has an array of type {kind!r}; remove that, or save it as .vtu")
        dtype = np.dtype(_TYPES[kind.lower()])
        if self.binary:
            start, self.at = self.at, self.at + count * dtype.itemsize
            if not start <= self.at <= len(self.content):
                raise MeshFileError(_TRUNCATED)
            return np.frombuffer(self.content, dtype.newbyteorder(">"), count, start)
        words = self.content[self.at :].split(None, count)
        if not 0 <= count <= len(words):
            raise MeshFileError(_TRUNCATED)
        self.at = len(self.content) - (len(words.pop()) if len(words) > count else 0)
        return np.array(words, dtype if dtype.kind == "f" or dtype == "u8" else int)

    def _skip_strings(self, count: int) -> Array:
        """As text, one to a line. In binary, each follows its length, whose top two bits give its width."""
        for _ in range(count):
            if self.binary:
                width = 8 >> (self.content[self.at] >> 6)
                length = int.from_bytes(self.content[self.at : self.at + width]) % 2 ** (8 * width - 2)
                self.at += width + length
            else:
                self.at = self.content.index(b"\n", self.at) + 1
        return np.zeros(0)

    def cells(self, count: int, total: int) -> tuple[Array, Array]:
        """The size of each cell, and their nodes."""
        if self.next_is(b"OFFSETS"):
            offsets = self.array(self.words()[1], count)
            return np.diff(offsets), self.array(self.words()[1], total)
        values, heads, at = self.array("int", total), [], 0
        listed = values.tolist()
        for _ in range(min(count, total)):
            heads.append(at)
            at += 1 + listed[at]
        return values[heads], np.delete(values, heads)


def read(file: Path, content: bytes) -> Listing:
    """An unstructured grid, polygonal data, or a structured grid one point thick."""
    if not content.lstrip().lower().startswith(b"# vtk datafile"):
        raise MeshFileError("it is truncated, or of another format: it does not start with '# vtk DataFile'")
    _, _, encoding, body = content.lstrip().split(b"\n", 3)
    stream = _Stream(body, encoding.strip().upper() == b"BINARY")
    geometry: dict[str, Array] = {}
    cells: dict[str, tuple[Array, Array]] = {}
    data: dict[str, dict[str, Array]] = {"DATASET": {}, "POINT_DATA": {}, "CELL_DATA": {}}
    section, count = "DATASET", 0
    while words := stream.words():
        keyword = words[0].upper()
        if keyword in geometry or keyword in cells:
            raise not_understood(f"a second {keyword}")
        if keyword in data:
            section, count = keyword, 0 if keyword == "DATASET" else int(words[1])
        elif keyword == "POINTS":
            geometry[keyword] = stream.array(words[2], int(words[1]), 3).reshape(-1, 3)
        elif keyword == "CELL_TYPES" or (keyword.endswith("_COORDINATES") and len(keyword) == 13):
            geometry[keyword] = stream.array([*words, "int"][2], int(words[1]))
        elif keyword in ("DIMENSIONS", "EXTENT", "ORIGIN", "SPACING", "ASPECT_RATIO"):
            geometry[keyword.replace("ASPECT_RATIO", "SPACING")] = np.array(words[1:], float)
        elif keyword == "CELLS" or keyword in _POLY_TYPES:
            cells[keyword] = stream.cells(int(words[1]), int(words[2]))
        else:
            for name, values in _attributes(stream, words, count).items():
                data[section][name_of(unquote_to_bytes(name))] = values

    arrays = data["CELL_DATA"], data["POINT_DATA"].get(GHOSTS)
    if "DIMENSIONS" in geometry or "EXTENT" in geometry:
        return vtk_listing(*_structured(geometry), *arrays)
    if "POINTS" not in geometry or not cells or ("CELLS" in cells and "CELL_TYPES" not in geometry):
        raise MeshFileError("it is truncated, or holds no mesh: POINTS, CELLS or CELL_TYPES is missing")
    if "CELLS" in cells and len(cells) > 1:
        raise not_understood(f"{min(set(cells) - {'CELLS'})} beside CELLS")
    if "CELLS" in cells:
        return vtk_listing(geometry["POINTS"], geometry["CELL_TYPES"], *cells["CELLS"], *arrays)
    parts = [
        (np.full(len(cells[name][0]), kind), *cells[name])
        for name, kind in _POLY_TYPES.items()
        if name in cells
    ]
    types, sizes, nodes = map(joined, zip(*parts, strict=True))
    return vtk_listing(geometry["POINTS"], types, sizes, nodes, *arrays)


def _attributes(stream: _Stream, words: list[str], count: int) -> dict[str, Array]:
    """The arrays under one keyword, for `count` points or cells."""
    keyword, colour = words[0].upper(), "unsigned_char" if stream.binary else "float"
    if keyword == "FIELD":
        headings = (stream.words() for _ in range(int(words[2])))
        return {h[0]: stream.array(h[3], int(h[2]), int(h[1])) for h in headings if h != ["NULL_ARRAY"]}
    if keyword == "SCALARS":
        if stream.next_is(b"LOOKUP_TABLE"):
            stream.words()
        return {words[1]: stream.array(words[2], count, int([*words, "1"][3]))}
    if keyword in _COMPONENTS:
        return {words[1]: stream.array(words[2], count, _COMPONENTS[keyword])}
    if keyword == "TEXTURE_COORDINATES":
        stream.array(words[3], count, int(words[2]))
    elif keyword == "COLOR_SCALARS":  # VTK writes any scalars of one byte so: as text, in 255ths
        values = stream.array(colour, count, int(words[2]))
        return {words[1]: values if stream.binary else np.rint(255 * values).astype(int)}
    elif keyword == "LOOKUP_TABLE":
        stream.array(colour, int(words[2]), 4)
    elif keyword.isidentifier() and stream.at < len(stream.content):
        raise not_understood(f"the keyword {words[0][:40]}")
    else:
        raise MeshFileError(f"it is truncated or damaged: {words[0][:20]!r} stands where a keyword should")
    return {}


def _structured(geometry: dict[str, Array]) -> tuple[Array, Array, Array, Array]:
    """The points, cell types, cell sizes and nodes of a grid in which x runs fastest."""
    low, high = (
        geometry["EXTENT"].reshape(3, 2).T if "EXTENT" in geometry else (0, geometry["DIMENSIONS"] - 1)
    )
    shape = (high - low + 1).astype(int)
    if (shape > 1).all():
        raise not_planar("hexahedron")
    require_memory(1000 * shape.prod(dtype=float), f"a grid of {shape.tolist()} points")
    if "POINTS" in geometry:
        points = geometry["POINTS"]
    else:
        if "SPACING" in geometry:
            origin = geometry.get("ORIGIN", np.zeros(3)) + low * geometry["SPACING"]
            axes = list(map(np.linspace, origin, origin + (shape - 1) * geometry["SPACING"], shape))
        else:
            axes = [geometry[f"{axis}_COORDINATES"] for axis in "XYZ"]
        points = np.stack([x.ravel(order="F") for x in np.meshgrid(*axes, indexing="ij")], axis=1)
    index = np.arange(shape.prod()).reshape(-1, shape[(shape > 1).argmax()])
    quads = np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], axis=-1).ravel()
    return points, np.full(len(quads) // 4, 9), np.full(len(quads) // 4, 4), quads
