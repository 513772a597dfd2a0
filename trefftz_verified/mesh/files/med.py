"""The MED files of Salome and Gmsh, which are HDF5."""

from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from .listing import (
    ElementGroup,
    Elements,
    Listing,
    MeshFileError,
    joined,
    name_of,
    not_planar,
    not_understood,
    tag_groups,
    unsupported,
    warn_of_unused,
)

_DIMENSIONS = {"PO": 0, "SE": 1, "TR": 2, "QU": 2}
"""By the first two letters of a cell type."""


def read(file: Path, content: bytes) -> Listing:
    """Each cell is in a family, "cell_tags=-3", and each family is in any number of named groups."""
    with import_module("h5py").File(file, "r") as root:
        if len(root["ENS_MAA"]) != 1:
            raise MeshFileError(f"it holds the meshes {list(root['ENS_MAA'])}; export one alone")
        ((name, mesh),) = root["ENS_MAA"].items()
        if "NOE" not in mesh and len(mesh) != 1:
            raise MeshFileError("its mesh changes in time; export one step alone")
        step = mesh if "NOE" in mesh else next(iter(mesh.values()))
        _refuse_unknown(mesh, step)
        blocks, families = [], []
        for kind, cells in step.get("MAI", {}).items():
            if kind.startswith("POG") or kind == "PO2":
                raise unsupported("polygon")
            if kind[:2] not in _DIMENSIONS or kind == "POE":
                raise not_planar(kind)
            rows = _table(cells["NOD"]) - 1
            blocks.append((_DIMENSIONS[kind[:2]], rows))
            families.append(cells["FAM"][()] if "FAM" in cells else np.zeros(len(rows), int))
        elements, tags = Elements.of_blocks(blocks), joined(families)
        tagged = any("FAM" in cells for cells in step.get("MAI", {}).values())
        groups = tag_groups("cell_tags", tags, elements.dimensions) if tagged else []
        described = step.get("FAS") or root.get(f"FAS/{name}", {})
        for family in described.get("ELEME", {}).values():
            groups += [(group, np.flatnonzero(tags == family.attrs["NUM"])) for group in _groups_of(family)]
        of_nodes = {group for family in described.get("NOEUD", {}).values() for group in _groups_of(family)}
        warn_of_unused(file, "groups of nodes", sorted(of_nodes - {group for group, _ in groups}))
        groups += _fields(root.get("CHA", {}), list(step.get("MAI", {})), elements)
        return Listing(_table(step["NOE/COO"]), elements, groups)


def _refuse_unknown(mesh: Any, step: Any) -> None:
    if mesh.attrs.get("REP", 0):
        raise not_understood("coordinates that are not Cartesian")
    if unknown := set(step) - {"NOE", "MAI", "FAS"}:
        raise not_understood(f"the entities {min(unknown)!r}")
    if any("NOD" not in cells for cells in step.get("MAI", {}).values()):
        raise not_understood("cells that are not given by their nodes")


def _groups_of(family: Any) -> list[str]:
    names = family["GRO/NOM"][()] if "GRO" in family else ()
    return [name_of(letters.tobytes().partition(b"\0")[0].strip()) for letters in names]


def _fields(fields: Any, kinds: list[str], elements: Elements) -> Iterator[ElementGroup]:
    """The groups of each field that has one time step and one integer for every cell."""
    for name, steps in fields.items():
        paths = [f"{step}/MAI.{kind}/MED_NO_PROFILE_INTERNAL/CO" for step in steps for kind in kinds]
        if paths and len(steps) == 1 and all(path in steps for path in paths):
            tags = np.concatenate([steps[path][()] for path in paths])
            if tags.dtype.kind in "iu" and tags.shape == elements.dimensions.shape:
                yield from tag_groups(name, tags, elements.dimensions)


def _table(dataset: Any) -> Any:
    return dataset[()].reshape(dataset.attrs["NBR"], -1, order="F")
