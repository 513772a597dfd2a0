"""Opening mesh files through meshio, so that a bad file is an ordinary error."""

import codecs
import io
import re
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
    "Incompatible cell data": "some cells are in no physical group: set Mesh.SaveAll=0, or save it as text",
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
    except Exception as error:  # meshio's readers fail in every way
        cause = str(error)
        if isinstance(error, AssertionError | IndexError | KeyError | MemoryError) or "reshape" in cause:
            cause = f"it is truncated or damaged ({type(error).__name__}: {error})"
        cause = next((hint for sign, hint in _HINTS.items() if sign in cause), cause)
        raise ValueError(f"cannot read {file.name!r} as a mesh: {cause}") from error
    return planar_contents(mesh, file.name)


def _parse(file: Path, content: bytes) -> Any:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    plain = content.decode(encoding).encode() if encoding else content
    if not plain.strip():
        raise ValueError("it is empty")
    gmsh = plain.lstrip().startswith((b"$MeshFormat", b"$Comments"))
    if file.suffix.lower() == ".msh" and not gmsh:
        raise ValueError("it does not start with $MeshFormat, as Gmsh files do")
    if gmsh and b"$EndElements" not in plain:  # meshio would take a cut line for a whole cell
        raise ValueError("it is truncated, or holds no mesh: $EndElements is missing")
    if re.match(rb"\$MeshFormat\s+4(\.0)? ", plain):
        raise ValueError("Gmsh's format 4.0 is not supported; save it as 4.1 or 2.2")
    if re.match(rb"\$MeshFormat\s+4\.1 0", plain):
        plain = re.sub(rb"(?s)(?<=\$Entities)(.*?)(?=\$EndEntities)", _group_every_entity, plain, count=1)
    with (
        TemporaryDirectory() as folder,
        redirect_stdout(io.StringIO()) as said,
        redirect_stderr(io.StringIO()),
    ):
        if plain != content:
            file = Path(folder, file.name)
            file.write_bytes(plain)
        try:
            return meshio.read(file, "gmsh" if gmsh else None)
        except SystemExit:  # meshio prints its reason and exits
            raise ValueError(f"it is truncated, or of another format. {said.getvalue()}".strip()) from None


def _group_every_entity(section: re.Match[bytes]) -> bytes:
    """meshio needs all entities in physical groups, or none; Mesh.SaveAll mixes them. Group 0 is no group."""
    counts, *entities = (line.split() for line in section[1].strip().splitlines())
    for index, entity in enumerate(entities):
        column = 4 if index < int(counts[0]) else 7
        if entity[column] == b"0":
            entity[column] = b"1 0"
    return b"\n".join([b"", *map(b" ".join, [counts, *entities]), b""])
