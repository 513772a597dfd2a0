"""From a path to answers."""

import codecs
import re
from os import PathLike
from pathlib import Path
from typing import Any

from ..answers import Answers, from_document, is_name
from ..case import cases
from .json_text import parse_json
from .limits import ANSWERS
from .matlab import SAVE_V7, parse_mat
from .table import parse_table

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_FOREIGN = {
    (b"MATLAB 7.3", b"\x89HDF"): f"this is a v7.3 (HDF5) file; {SAVE_V7}",
    (b"# Created by Octave", b"Octave-1-"): f"this is Octave's own format; {SAVE_V7}",
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "this is a workbook or an archive; save the answers as CSV",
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


def is_mat(content: bytes) -> bool:
    """Whether this is a MAT-file that can be read. Raises ValueError for formats that cannot."""
    for starts, message in _FOREIGN.items():
        if content.startswith(starts):
            raise ValueError(message)
    return content.startswith(b"MATLAB 5.0") or content[124:128] in (b"\0\1IM", b"\1\0MI")


def _document(content: bytes) -> Any:
    if is_mat(content):
        return parse_mat(content, ANSWERS, is_name)
    text = decoded(content)
    return parse_json(text) if text.lstrip().startswith(("{", "[", "//", "/*")) else parse_table(text)


def read_answers(path: str | PathLike[str]) -> Answers:
    """Raises ValueError, naming the file and the cause, if it cannot be understood."""
    if Path(path).is_dir():
        raise ValueError(f"{path}: this is a directory; give the answers file")
    with open(path, "rb") as file:
        content = file.read(ANSWERS.size + 1)
    try:
        ANSWERS.require_size(len(content))
        answers = from_document(_document(content))
        cases(case_set=answers.case_set)
        return answers
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
