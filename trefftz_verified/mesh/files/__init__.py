"""Reading mesh files: the whole mesh with its groups, or an error that names the cause.

Each reader turns one format into a `Listing`, and `planar_contents` makes cells and names of that.
A reader steps over only what it knows to leave the cells and their names alone. It refuses the rest by name.
"""

from os import PathLike
from pathlib import Path

from ..._memory import TooLargeError
from . import abaqus, gmsh, med, nastran, others, triangle, vtk_legacy, vtk_xml
from .contents import Contents, planar_contents
from .listing import Listing, MeshFileError, file_bytes

_READERS = {
    suffix: module.read
    for module, suffixes in (
        (gmsh, ".msh"),
        (vtk_legacy, ".vtk"),
        (vtk_xml, ".vtu .pvtu .vtp .vti .vtr .vts .vtm"),
        (abaqus, ".inp"),
        (nastran, ".bdf .nas .fem"),
        (med, ".med"),
        (triangle, ".node .ele"),
    )
    for suffix in suffixes.split()
}


def read_parts(path: str | PathLike[str]) -> Contents:
    """The planar cells of a file, and its named edges and cells."""
    file = Path(path)
    if not file.exists():
        raise FileNotFoundError(f"there is no mesh file {str(file)!r}")
    if not file.is_file():
        raise ValueError(f"{str(file)!r} is not a file")
    try:
        return planar_contents(_listing(file))
    except (TooLargeError, PermissionError, Warning):  # a warning is raised only by the caller's own filter
        raise
    except Exception as error:
        raise ValueError(f"cannot read {file.name!r} as a mesh: {_cause(error)}") from error


def _cause(error: Exception) -> str:
    if isinstance(error, MeshFileError):
        return str(error)
    if isinstance(error, ImportError):
        return f"its format needs the package {error.name}: pip install {error.name}"
    # A parser can fail in any way on bytes that break its format.
    return f"it is truncated or damaged ({type(error).__name__}: {error})"


def _listing(file: Path) -> Listing:
    content = file_bytes(file)
    if not content.strip():
        raise MeshFileError("it is empty")
    if content.lstrip().startswith((b"$MeshFormat", b"$Comments")):
        return gmsh.read(file, content)
    if file.suffix.lower() == ".dat" and nastran.has_grid_points(content):  # Tecplot has this suffix too
        return nastran.read(file, content)
    return _READERS.get(file.suffix.lower(), others.read)(file, content)
