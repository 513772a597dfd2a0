"""The files of Shewchuk's Triangle: .node and .ele, with boundary markers from .edge or .poly."""

import re
from pathlib import Path

import numpy as np

from ..._checks import Array
from .listing import (
    Elements,
    Listing,
    MeshFileError,
    by_value,
    file_bytes,
    not_planar,
    positions,
    refuse_moved_nodes,
    tag_groups,
)


def read(file: Path, content: bytes) -> Listing:
    """Whole-number attributes name regions, as "attribute=2"; markers name boundaries, as "marker=5"."""

    def beside(suffix: str) -> Path:
        return file.with_suffix(suffix.upper() if file.suffix.isupper() else suffix)

    node_rows = _rows(beside(".node"))
    if int([*node_rows[0], b"2"][1]) == 3:
        raise not_planar("TetGen's tetra")
    nodes, cell_rows = _table(node_rows, 3), _rows(beside(".ele"))
    size = int([*cell_rows[0], b"3"][1])
    cells = _table(cell_rows, 1 + size)
    corners = cells[:, [1, 2, 3, 6, 4, 5][:size]]  # each middle is opposite its corner
    lines = np.zeros((0, 4))
    if beside(".edge").exists():
        lines = _table(_rows(beside(".edge")), 3)
    elif beside(".poly").exists() and int((rows := _rows(beside(".poly")))[0][0]) == 0:
        # One that lists its own nodes is Triangle's input, with whole segments. Holes follow the segments.
        lines = _table(rows[1 : 2 + int(rows[1][0])], 3)

    elements = Elements.of_blocks([(2, corners), (1, lines[:, 1:3])])
    groups = []
    for number, values in enumerate(cells[:, 1 + size :].T, 1):
        if (values == np.rint(values)).all():
            name = "attribute" if number == 1 else f"attribute {number}"
            groups += tag_groups(name, values.astype(int), elements.dimensions[: len(cells)])
    if lines.shape[1] > 3:
        marked = by_value(lines[:, 3].astype(int), len(cells) + np.arange(len(lines)))
        groups += [(f"marker={value}", found) for value, found in marked if value]
    refuse_moved_nodes(nodes[:, 0], nodes[:, 1:3])
    return Listing(nodes[:, 1:3], elements._replace(nodes=positions(nodes[:, 0], elements.nodes)), groups)


def _rows(file: Path) -> list[list[bytes]]:
    lines = re.sub(rb"#[^\r\n]*", b"", file_bytes(file)).replace(b",", b" ").splitlines()
    return [words for line in lines if (words := line.split())]


def _table(rows: list[list[bytes]], least_width: int) -> Array:
    """The rows that the first row counts."""
    count = int(rows[0][0])
    if len(rows) != 1 + count:
        raise MeshFileError(
            f"it is truncated or damaged: a table has {len(rows) - 1} rows, and declares {count}"
        )
    return np.array(rows[1:], float) if count else np.zeros((0, least_width))
