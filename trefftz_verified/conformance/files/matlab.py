"""MAT-files of versions 5 to 7."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

from scipy.io import loadmat

from .limits import ANSWERS, Limits, require_depth

SAVE_V7 = "write it with save('name.mat', ..., '-v7')"
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _LAST_NUMERIC = 1, 2, 3, 4, 5, 15
_MOST_ELEMENTS = 100_000  # scipy spends far longer on an element than on a value
_DAMAGED = f"the MAT-file is damaged or cut short; {SAVE_V7}"


class _Survey:
    """Walks the tags first: scipy trusts their sizes, types and depth, and can crash on bad ones."""

    def __init__(self, order: str, limits: Limits) -> None:
        self.order, self.limits, self.inflated, self.values = order, limits, 0, 0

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

    def count(self, values: int) -> None:
        self.values += values
        self.limits.require_count(self.values)

    def variables(self, data: memoryview) -> None:
        for kind, body in self.elements(data):
            if kind == _COMPRESSED:
                inflated = zlib.decompressobj().decompress(body, self.limits.size + 1)
                self.inflated += len(inflated)
                self.limits.require_size(self.inflated, "the unpacked file")
                kind, body = next(self.elements(memoryview(inflated)))
            if kind != _MATRIX:
                raise ValueError(_DAMAGED)
            self.matrix(body, 1)

    def matrix(self, data: memoryview, depth: int) -> None:
        require_depth(depth)
        if not len(data):
            return
        (_, flags), (_, sizes), _name, *rest = self.elements(data)
        flag = struct.unpack(f"{self.order}II", flags)[0]
        category, is_complex = flag & 0xFF, bool(flag & 0x800)
        if category == _OBJECT or category > _LAST_NUMERIC:
            raise ValueError(
                "it holds an object, such as a \"string\"; save only numbers, structs and 'char' text"
            )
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
            self.matrix(body, depth + 1)


def parse_mat(content: bytes, limits: Limits = ANSWERS) -> dict[str, Any]:
    """The variables of the file, with structs as dicts."""
    try:
        _Survey("<" if content[126:128] == b"IM" else ">", limits).variables(memoryview(content)[128:])
    except (struct.error, zlib.error, StopIteration, ZeroDivisionError):
        raise ValueError(_DAMAGED) from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # scipy only warns of a repeated variable
            variables = loadmat(io.BytesIO(content), simplify_cells=True)
    except Exception as error:  # scipy raises many kinds
        raise ValueError(f"{_DAMAGED} ({error!s:.80})") from None
    return {name: value for name, value in variables.items() if not name.startswith("__")}
