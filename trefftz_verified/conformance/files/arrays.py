"""The named arrays of an audit file: a MAT-file, an .npz archive or JSON, told apart by their content."""

import io
import math
import zipfile
import zlib
from collections.abc import Callable
from os import PathLike
from typing import Any

import numpy as np

from ..numbers import Pairs, pairs_of
from .json_text import parse_json
from .kinds import contents_of, decoded, is_json
from .limits import ARRAYS
from .matlab import parse_mat
from .pickled import unpickled

MAX_JSON_BYTES = 64 * 2**20


def _member(content: bytes) -> Any:
    """One .npy file. Its header is checked first, since numpy allocates whatever that asks for."""
    stream = io.BytesIO(content)
    old = np.lib.format.read_magic(stream) == (1, 0)
    shape, _, dtype = (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(
        stream
    )
    if dtype.hasobject:
        return unpickled(stream)
    if math.prod(shape) * max(dtype.itemsize, 1) > len(content):
        raise ValueError("the archive is damaged or cut short")
    return np.load(io.BytesIO(content))


def _archive(content: bytes) -> Pairs:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
            if not members:
                raise ValueError("this archive holds no arrays; write it with numpy.savez")
            ARRAYS.require_size(sum(member.file_size for member in members), "the unpacked file")
            return Pairs((member.filename[:-4], _member(archive.read(member))) for member in members)
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        NotImplementedError,
        RuntimeError,
        SyntaxError,
    ) as error:
        raise ValueError(f"the archive is damaged or cut short ({error!s:.80})") from None


def read_arrays(path: str | PathLike[str], wanted: Callable[[str], bool] = lambda name: True) -> Pairs:
    """The names and values, as they stand in the file. A MAT-file's other variables are left unread."""
    kind, content = contents_of(path, ARRAYS, "a .mat, .npz or JSON file")
    if kind == "archive":
        return _archive(content)
    if kind == "mat":
        return Pairs(parse_mat(content, ARRAYS, wanted).items())
    if len(content) > MAX_JSON_BYTES:
        raise ValueError(f"a JSON file is limited to {MAX_JSON_BYTES // 2**20} MiB; save a .mat or .npz file")
    text = "" if kind == "npy" else decoded(content)
    if not is_json(text) or (pairs := pairs_of(parse_json(text, ARRAYS))) is None:
        raise ValueError("this is not a .mat file, an .npz file or a JSON object of named arrays")
    return pairs
