"""Nastran bulk data, in small, large or free fields."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .listing import (
    Elements,
    Listing,
    MeshFileError,
    file_bytes,
    name_of,
    not_planar,
    positions,
    tag_groups,
    unsupported,
)

_NODES = (
    dict.fromkeys(("CBAR", "CBEAM", "CROD", "CTUBE", "CBUSH", "CBUSH1D", "CGAP"), (0, 1))
    | dict.fromkeys(("CTRIA3", "CTRIAR", "CTRAX3", "CPLSTN3", "CPLSTS3"), (0, 1, 2))
    | dict.fromkeys(("CQUAD4", "CQUADR", "CSHEAR", "CQUADX4", "CPLSTN4", "CPLSTS4"), (0, 1, 2, 3))
    | dict.fromkeys(("CTRIA6", "CPLSTN6", "CPLSTS6"), (0, 1, 2, 3, 4, 5))
    | dict.fromkeys(("CTRIAX6", "CTRAX6"), (0, 2, 4, 1, 3, 5))
    | dict.fromkeys(("CQUAD8", "CQUAD9", "CQUAD", "CQUADX8", "CPLSTN8", "CPLSTS8"), (0, 1, 2, 3, 4, 5, 6, 7))
)
"""Where the corners and middles stand among the fields that follow an element's label and property."""
_SOLIDS = ("CTETRA", "CHEXA", "CPENTA", "CPYRA")


def read(file: Path, content: bytes) -> Listing:
    """Elements are grouped by their property, as "nastran:ref=3"."""
    labels, points, rows, properties = [], [], [], []
    cards = list(_cards(file, content))
    # With no system defined, the field that would name one holds a tag of meshio's.
    has_systems = any(card[0].startswith("CORD") for card in cards)
    for name, *fields in cards:
        fields += [""] * 10
        if has_systems and name in ("GRID", "GRDSET") and int(fields[1] or 0):
            raise MeshFileError("its nodes are in a local coordinate system; export it in the basic one")
        if name == "GRID":
            labels.append(int(fields[0]))
            points.append([_real(text) for text in fields[2:5]])
        elif name in _NODES:
            if name in ("CBUSH", "CBUSH1D") and not fields[3]:  # a spring to the ground
                continue
            rows.append([int(fields[2 + i] or -1) for i in _NODES[name]])
            properties.append(int(fields[1] or -1))
        elif name.startswith(_SOLIDS):
            raise not_planar(name)
        elif name.startswith(("CTRI", "CQUAD")):
            raise unsupported(name)
    elements = Elements.of_rows([1 if len(row) == 2 else 2 for row in rows], rows)
    given = elements.nodes != -1
    elements.nodes[given] = positions(labels, elements.nodes[given])
    groups = tag_groups("nastran:ref", np.array(properties, int), elements.dimensions)
    return Listing(np.array(points), elements, [group for group in groups if group[0] != "nastran:ref=-1"])


def _real(text: str) -> float:
    """The E of an exponent may be a D, or be left out: 1.5-3."""
    return float(re.sub(r"(?<=[\d.])(?=[+-])", "E", text.replace("D", "E")) or 0)


def _lines(file: Path, content: bytes, outer: tuple[Path, ...] = ()) -> Iterator[str]:
    if file.resolve() in outer:
        raise MeshFileError(f"{file.name!r} includes itself")
    for line in re.split(rb"(?im)^[ \t]*BEGIN +BULK.*", content, maxsplit=1)[-1].splitlines():
        if include := re.match(rb"(?i)INCLUDE\s+(.*)", line):
            other = file.parent / name_of(include[1].strip().strip(b"'\""))
            yield from _lines(other, file_bytes(other), (*outer, file.resolve()))
        elif (text := line.partition(b"$")[0].rstrip()) and not text.startswith((b"#", b"//")):
            yield text.decode("latin-1").upper().expandtabs(8)


def _cards(file: Path, content: bytes) -> Iterator[list[str]]:
    """The name and the fields of each entry, with its continuation lines."""
    card = [""]
    for line in _lines(file, content):
        name = line.partition(",")[0][:8].strip()
        count = 4 if "*" in name else 8
        if "," in line:
            fields = line.split(",")[1:]
            fields = fields[:count] if len(fields) <= count + 1 else fields
        else:
            fields = [line[start : start + 64 // count] for start in range(8, 72, 64 // count)]
        if name and name[0] not in "+*":
            yield card
            card = [name.rstrip("* ")]
        if name == "ENDDATA":
            return
        card += [text.strip() for text in fields] + [""] * (count - len(fields))
    raise MeshFileError("it is truncated, or of another format: ENDDATA is missing")
