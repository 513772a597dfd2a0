"""The remaining formats, through meshio."""

import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from .listing import (
    ElementGroup,
    Elements,
    Listing,
    MeshFileError,
    joined,
    not_planar,
    tagged_listing,
    unsupported,
    warn_of_unused,
)

_REMEDY = "save it as Gmsh's .msh or as .vtu"
_FACES = ("triangle", "triangle6", "triangle7", "quad", "quad8", "quad9")


def read(file: Path, content: bytes) -> Listing:
    """Groups come from cell sets and from integer cell arrays."""
    if file.suffix.lower() in (".dat", ".tec") and len(re.findall(rb"(?im)^\s*ZONE\b", content)) > 1:
        raise MeshFileError(f"it has several Tecplot zones, and meshio reads only the first; {_REMEDY}")
    with TemporaryDirectory() as folder:
        if content != file.read_bytes():  # it had a byte-order mark, or old line ends
            file = Path(folder, file.name)
            file.write_bytes(content)
        mesh = _parse(file)
    for block in sorted(mesh.cells, key=lambda block: -block.dim):
        if block.dim == 3:
            raise not_planar(block.type)
        if block.dim == 2 and block.type not in _FACES and block.data.shape[1] > 4:
            raise unsupported(block.type)
    blocks = [
        (block.dim, np.reshape(block.data, (len(block), -1 if len(block) else 0))) for block in mesh.cells
    ]
    arrays = {
        name: np.concatenate(columns)
        for name, pieces in mesh.cell_data.items()
        if (columns := [np.ravel(piece) for piece in pieces if np.size(piece)])
    }
    listing = tagged_listing(mesh.points, Elements.of_blocks(blocks), arrays, mesh.field_data)
    warn_of_unused(file, "node sets", [name for name in mesh.point_sets if name not in mesh.cell_sets])
    return listing._replace(groups=[*listing.groups, *_sets(mesh)])


def _parse(file: Path) -> Any:
    """`meshio.read` prints its errors and exits, so the format's own reader is called."""
    import meshio  # slow to import

    formats = [
        name
        for end, names in meshio.extension_to_filetypes.items()
        if file.name.lower().endswith(end)
        for name in names
    ]
    reader = (
        getattr(getattr(meshio, formats[0].removesuffix("-xml"), None), "read", None) if formats else None
    )
    if reader is None:
        raise MeshFileError(f"no file format that can be read ends in {file.suffix!r}; {_REMEDY}")
    try:
        with np.errstate(over="ignore"):  # STL's reader first tries text as binary
            return reader(str(file))
    except (ImportError, Warning):
        raise
    except Exception as error:  # its readers fail in every way, on sound files too
        raise MeshFileError(
            f"meshio's {formats[0]} reader failed with {error!r}; if the file is sound, {_REMEDY}"
        ) from error


def _sets(mesh: Any) -> Iterator[ElementGroup]:
    starts = np.cumsum([0, *map(len, mesh.cells)])[:-1]
    for name, sets in mesh.cell_sets.items():
        if not name.startswith("gmsh:"):
            pairs = zip(starts, sets, strict=True)
            yield name, joined([start + np.asarray(own, int) for start, own in pairs if own is not None])
