"""What kind of file this is, told by its content, and its text."""

import codecs
import re
from os import PathLike
from pathlib import Path

from .limits import Limits
from .matlab import SAVE_V7

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
WORKBOOK = "this is a workbook or an archive; save the answers as CSV"
_FOREIGN = {
    (b"MATLAB 7.3", b"\x89HDF"): f"this is a v7.3 (HDF5) file; {SAVE_V7}",
    (b"# Created by Octave", b"Octave-1-"): f"this is Octave's own format; {SAVE_V7}",
    (b"\xd0\xcf\x11\xe0",): WORKBOOK,
    (b"\x1f\x8b",): "this file is compressed; unpack it first",
}


def decoded(content: bytes) -> str:
    """The text of a file, whatever its encoding."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in content[:2]:  # UTF-16 without a mark, starting in ASCII
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    # Ids and numbers are ASCII, so a legacy code page can spoil only a comment or the implementation's name.
    text = content.decode(encoding, errors="replace").replace("\ufeff", "").rstrip("\x1a")
    if control := re.search(r"[\x00-\x08]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise ValueError(
            f"this is not JSON, CSV or a MAT-file of version 5 to 7: line {line} holds {control[0]!r}"
        )
    return re.sub(r"\A(\s*+)```\w*|```\s*+\Z", r"\1", text)  # the fence of text copied from Markdown


def is_json(text: str) -> bool:
    return text.lstrip().startswith(("{", "[", "//", "/*"))


def contents_of(path: str | PathLike[str], limits: Limits, wanted: str) -> tuple[str, bytes]:
    """The kind, "archive", "npy", "mat" or "text", and the bytes. Formats that cannot be read are refused."""
    if Path(path).is_dir():
        raise ValueError(f"this is a directory; give {wanted}")
    limits.require_size(Path(path).stat().st_size)
    with open(path, "rb") as file:
        content = file.read(limits.size + 1)
    limits.require_size(len(content))
    for starts, message in _FOREIGN.items():
        if content.startswith(starts):
            raise ValueError(message)
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x93NUMPY")):
        return "archive" if content.startswith(b"PK") else "npy", content
    is_mat = content.startswith(b"MATLAB 5.0") or content[124:128] in (b"\0\1IM", b"\1\0MI")
    return "mat" if is_mat else "text", content
