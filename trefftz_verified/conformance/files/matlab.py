"""MAT-files of versions 5 to 7, read variable by variable, so that a stray one cannot spoil the rest."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Callable, Iterator
from typing import Any

from scipy.io import loadmat

from ..numbers import Unreadable
from .limits import ANSWERS, Limits, require_depth

SAVE_V7 = "write it with save('name.mat', ..., '-v7')"
_INT8, _MATRIX, _COMPRESSED = 1, 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _LAST_NUMERIC, _OPAQUE = 1, 2, 3, 4, 5, 15, 17
_MOST_ELEMENTS = 100_000  # scipy spends far longer on an element than on a value
_HEADER_BYTES = 1024  # enough for a variable's class, shape and name
_DAMAGED = f"the MAT-file is damaged or cut short; {SAVE_V7}"
_BAD_BYTES = (struct.error, zlib.error, StopIteration, ZeroDivisionError)


class _Reader:
    """Walks the tags before scipy does: it trusts their sizes, types and depth, and can crash on bad ones."""

    def __init__(self, content: bytes, limits: Limits, wanted: Callable[[str], bool]) -> None:
        self.header, self.limits, self.wanted = content[:128], limits, wanted
        self.order, self.inflated, self.values = "<" if content[126:128] == b"IM" else ">", 0, 0

    def elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, at)
            if kind >> 16:  # up to four bytes, packed into the tag
                kind, size, start, at = kind & 0xFFFF, kind >> 16, at + 4, at + 8
            else:
                start, at = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if start + size > min(at, len(data)) or kind not in {*_PLAIN_TYPES, _MATRIX, _COMPRESSED}:
                raise ValueError(_DAMAGED)
            self.count(self.limits.values // _MOST_ELEMENTS)
            yield kind, data[start : start + size]

    def element(self, kind: int, body: bytes | memoryview) -> bytes:
        return struct.pack(f"{self.order}II", kind, len(body)) + bytes(body) + bytes(-len(body) % 8)

    def count(self, values: int) -> None:
        self.values += values
        self.limits.require_count(self.values)

    def heading(self, matrix: memoryview) -> tuple[str, bool]:
        """An array's name, and whether it is one struct, from its first bytes."""
        parts = self.elements(matrix)
        category, sizes = struct.unpack(f"{self.order}II", next(parts)[1])[0] & 0xFF, next(parts)[1]
        name = sizes if category == _OPAQUE else next(parts)[1]  # MATLAB's objects have no shape
        single = category == _STRUCT and bytes(sizes) == struct.pack(f"{self.order}II", 1, 1)
        return bytes(name).decode("latin1"), single

    def unpacked(self, body: memoryview) -> memoryview:
        inflated = zlib.decompressobj().decompress(body, self.limits.size + 1)
        self.inflated += len(inflated)
        self.limits.require_size(self.inflated, "the unpacked file")
        kind, matrix = next(self.elements(memoryview(inflated)))
        if kind != _MATRIX:
            raise ValueError(_DAMAGED)
        return matrix

    def survey(self, data: memoryview, depth: int) -> None:
        require_depth(depth)
        if not len(data):
            return
        (_, flags), (_, sizes), _name, *rest = self.elements(data)
        flag = struct.unpack(f"{self.order}II", flags)[0]
        category, is_complex = flag & 0xFF, bool(flag & 0x800)
        if category == _OBJECT or category > _LAST_NUMERIC:
            raise ValueError("it is an object, such as a \"string\"; save numbers, structs and 'char' text")
        shape = struct.unpack(f"{self.order}{len(sizes) // 4}I", sizes)
        filled = self.limits.dense or category != _SPARSE
        self.count(math.prod(max(n, 1) for n in shape[:32]) if filled else sum(shape))
        plain = {_CELL: 0, _STRUCT: 2, _CHAR: 1, _SPARSE: 3 + is_complex}.get(category, 1 + is_complex)
        if len(rest) < plain or any(kind not in _PLAIN_TYPES for kind, _ in rest[:plain]):
            raise ValueError(_DAMAGED)
        members = math.prod(shape) if category in (_CELL, _STRUCT) else 0
        if category == _STRUCT:
            members *= len(rest[1][1]) // struct.unpack(f"{self.order}I", rest[0][1])[0]
        if [kind for kind, _ in rest[plain:]] != [_MATRIX] * min(members, len(rest) + 1):
            raise ValueError(_DAMAGED)
        for _, body in rest[plain:]:
            self.survey(body, depth + 1)

    def loaded(self, matrix: memoryview, depth: int) -> Any:
        """One array, through a file of its own in which it is called x."""
        self.survey(matrix, depth)
        counted, parts = self.values, list(self.elements(matrix))
        self.values, parts[2] = counted, (_INT8, memoryview(b"x"))
        alone = self.header + self.element(_MATRIX, b"".join(self.element(*part) for part in parts))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # they concern scipy's interface, not the file
                return loadmat(io.BytesIO(alone), simplify_cells=True)["x"]
        except Exception as error:  # scipy raises many kinds
            raise ValueError(f"scipy cannot read it ({error!s:.80})") from None

    def fields(self, matrix: memoryview, depth: int, wanted: bool) -> dict[str, Any]:
        require_depth(depth)
        _, _, _, (_, width), (_, table), *members = self.elements(matrix)
        step = struct.unpack(f"{self.order}I", width)[0] or 1
        names = [bytes(table[at : at + step]).split(b"\0")[0] for at in range(0, len(table), step)]
        if [kind for kind, _ in members] != [_MATRIX] * len(names):
            raise ValueError(_DAMAGED)
        entries = {name.decode("latin1"): member for name, member in zip(names, members, strict=True)}
        return self.members(entries, depth + 1, wanted)

    def members(self, entries: dict[str, tuple[int, memoryview]], depth: int, wanted: bool) -> dict[str, Any]:
        """Those that are wanted are read first, so that the others cannot use up the limits."""
        names = sorted(entries, key=lambda name: not self.wanted(name))
        values = {name: self.value(*entries[name], depth, wanted or self.wanted(name)) for name in names}
        return {name: values[name] for name in entries}

    def start(self, kind: int, body: memoryview) -> memoryview:
        if kind == _COMPRESSED:
            return memoryview(zlib.decompressobj().decompress(body, _HEADER_BYTES))[8:]
        return body

    def value(self, kind: int, body: memoryview, depth: int, wanted: bool) -> Any:
        if not len(body):
            return []
        try:
            is_struct = self.heading(self.start(kind, body))[1]
            if not wanted and not is_struct:  # a struct of any name may hold what is wanted
                return Unreadable("it is not needed")
            matrix = self.unpacked(body) if kind == _COMPRESSED else body
            return self.fields(matrix, depth, wanted) if is_struct else self.loaded(matrix, depth)
        except _BAD_BYTES:
            return Unreadable(_DAMAGED)
        except ValueError as error:
            return Unreadable(str(error))


def parse_mat(
    content: bytes, limits: Limits = ANSWERS, wanted: Callable[[str], bool] = lambda name: True
) -> dict[str, Any]:
    """The variables of a MAT-file, with structs as dicts. Of two with one name, the later counts.

    A variable or field that is not `wanted`, or that cannot be read, comes back as `Unreadable`, with the
    reason. So it matters only to a caller who uses it.
    """
    reader, entries = _Reader(content, limits, wanted), {}
    try:
        for kind, body in reader.elements(memoryview(content)[128:]):
            if kind not in (_MATRIX, _COMPRESSED):
                raise ValueError(_DAMAGED)
            if name := reader.heading(reader.start(kind, body))[0]:  # MATLAB's own workspace has none
                entries[name] = kind, body
    except _BAD_BYTES:
        raise ValueError(_DAMAGED) from None
    return reader.members(entries, 1, False)
