"""Opening mesh files through meshio, so that a bad file is an ordinary error."""

import codecs
import io
from contextlib import redirect_stderr, redirect_stdout
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import meshio

from .._memory import require_memory
from .contents import Contents, planar_contents

_MEMORY_PER_FILE_BYTE = 40
_MARKS = {codecs.BOM_UTF8: "utf-8-sig", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_HINTS = {
    "Incompatible cell data": "some cells are in no physical group: set Mesh.SaveAll=0, or save as version 2",
    "codec can't decode": "save it with its names in UTF-8",
}


def read_parts(path: str | PathLike[str]) -> Contents:
    """The planar cells of a file, and its named edges and cells."""
    file = Path(path)
    if not file.exists():
        raise FileNotFoundError(f"there is no mesh file {str(file)!r}")
    if not file.is_file():
        raise ValueError(f"{str(file)!r} is not a file")
    require_memory(_MEMORY_PER_FILE_BYTE * file.stat().st_size, f"reading {file.name!r}")
    content = file.read_bytes()
    try:
        mesh = _parse(file, content)
    except (Exception, SystemExit) as error:  # meshio's readers fail in every way, and it exits
        cause = "it is truncated, or of another format" if isinstance(error, SystemExit) else str(error)
        if isinstance(error, AssertionError | IndexError | KeyError | MemoryError) or "reshape" in cause:
            cause = f"it is truncated or damaged ({type(error).__name__}: {error})"
        cause = next((hint for sign, hint in _HINTS.items() if sign in cause), cause)
        raise ValueError(f"cannot read {file.name!r} as a mesh: {cause}") from error
    return planar_contents(mesh, file.name)


def _parse(file: Path, content: bytes) -> Any:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if encoding:
        with TemporaryDirectory() as folder:
            plain = Path(folder, file.name)
            plain.write_bytes(text := content.decode(encoding).encode())
            return _parse(plain, text)
    if not content.strip():
        raise ValueError("it is empty")
    gmsh = content.lstrip().startswith((b"$MeshFormat", b"$Comments"))
    if file.suffix.lower() == ".msh" and not gmsh:
        raise ValueError("it does not start with $MeshFormat, as Gmsh files do")
    if gmsh and b"$EndElements" not in content:  # meshio would take a cut line for a whole cell
        raise ValueError("it is truncated, or holds no mesh: $EndElements is missing")
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        return meshio.read(file, "gmsh" if gmsh else None)
