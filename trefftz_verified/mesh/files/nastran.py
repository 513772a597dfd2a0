"""Nastran bulk data, in small, large or free fields."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..._checks import warn
from .listing import (
    Elements,
    Listing,
    MeshFileError,
    file_bytes,
    name_of,
    not_planar,
    not_understood,
    positions,
    refuse_moved_nodes,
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
_HARMLESS = re.compile(
    # Properties, materials and coordinate systems; connections and points that are no cells;
    r"P(SHELL|SHEAR|SOLID|COMP|PLANE|LPLANE|BAR|BEAM|ROD|TUBE|BUSH|GAP|ELAS|DAMP|MASS|VISC|AABSF|ACABS|AXI)\w*"
    r"|MAT\w+|NSM\w*|CORD\w+|GRDSET|R(BE\d|BAR1?|ROD|SPLINE)|C(ONM|MASS|ELAS|DAMP)\d|CONROD|CVISC|PLOTEL|[SE]POINT"
    # constraints, loads and tables;
    r"|[SM]PC\w*|SUPORT1?|[ABCQU]?SET\d?|OMIT1?|(FORCE|MOMENT|[PRTDS]?LOAD|ACCEL|TEMP|TABLE|TABDMP|TABRND|RAND)\w*"
    r"|GRAV|RFORCE|DAREA|DELAY|DPHASE|LSEQ|TIC|ACSRCE|DMIG?|DTI|DEQATN|BC(T|ONTACT|PARA|BODY)\w*|BSURFS?"
    # and settings of the analysis.
    r"|PARAM|MDLPRM|(EIG|FREQ|TSTEP|NLP|NLSTEP|DVPREL|DRESP|DCON)\w*|DESVAR|DOPTPRM|ACMODL|PANEL|ECHOO(N|FF)"
)
"""The entries that leave the cells and their properties as they are."""
_INCLUDE = re.compile(rb"""(?im)^[ \t]*INCLUDE\s+(?:'([^']*)'|"([^"]*)"|([^\s$]+)).*""")
_BEGIN_BULK = re.compile(rb"(?im)^[ \t]*BEGIN[ \t]+BULK[ \t\r]*(?:\$.*)?$")


def has_grid_points(content: bytes) -> bool:
    """Whether a file of unknown format looks like a Nastran deck."""
    return bool(re.search(rb"(?im)^GRID\*?[ \t,]+\d", content) or _BEGIN_BULK.search(content))


def read(file: Path, content: bytes) -> Listing:
    """Elements are grouped by their property, as "nastran:ref=3"."""
    labels, points, rows, properties = [], [], [], []
    cards = list(_cards(file, content))
    is_tagged = b"written by meshio" in content[:80]  # it puts a tag where the coordinate system belongs
    for name, *fields in cards:
        fields += [""] * 10
        if name.startswith("=") or (name in ("GRID", *_NODES) and re.search("[=*]", "".join(fields))):
            raise not_understood("entries that are replicated by = or *")
        if not is_tagged and name in ("GRID", "GRDSET") and int(fields[1] or 0):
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
        elif name and not _HARMLESS.fullmatch(name):
            raise not_understood(f"the entry {name}")
    refuse_moved_nodes(labels, np.reshape(points, (-1, 3)))
    elements = Elements.of_rows([1 if len(row) == 2 else 2 for row in rows], rows)
    given = elements.nodes != -1
    elements.nodes[given] = positions(labels, elements.nodes[given])
    groups = tag_groups("nastran:ref", np.array(properties, int), elements.dimensions)
    return Listing(np.array(points), elements, [group for group in groups if group[0] != "nastran:ref=-1"])


def _real(text: str) -> float:
    """The E of an exponent may be a D, or be left out: 1.5-3."""
    return float(re.sub(r"(?<=[\d.])(?=[+-])", "E", text.replace("D", "E")) or 0)


def _with_includes(file: Path, content: bytes, outer: tuple[Path, ...] = ()) -> bytes:
    """The text with other files in their places. A quoted name may run over several lines."""
    if file.resolve() in outer:
        raise MeshFileError(f"{file.name!r} includes itself")
    bulk = _BEGIN_BULK.search(content)

    def included(match: re.Match[bytes]) -> bytes:
        other = file.parent / name_of(re.sub(rb"\s*\n\s*", b"", match[match.lastindex or 1]).strip())
        if bulk and match.start() < bulk.start() and not other.exists():  # the solver's own controls
            return b""
        return _with_includes(other, file_bytes(other), (*outer, file.resolve()))

    return _INCLUDE.sub(included, content)


def _bulk_lines(file: Path, content: bytes) -> list[str]:
    """The lines of bulk data, without comments."""
    *controls, bulk = _BEGIN_BULK.split(_with_includes(file, content), maxsplit=1)
    if section := re.search(rb"(?im)^[ \t]*(BEGIN\b[^$\r\n]*)", b"\n".join([*controls, bulk])):
        raise not_understood(f"the section {section[1].decode('latin-1').strip()}")
    if any(has_grid_points(text) for text in controls):
        raise not_understood("GRID entries before BEGIN BULK")
    bulk, *after_end = re.split(rb"(?im)^[ \t]*ENDDATA", bulk, maxsplit=1)
    if not after_end:
        # A file for a main deck to include has neither line, but these programs always write the last.
        if controls or re.search(rb"by (Gmsh|meshio)", bulk[:80]) or not has_grid_points(bulk):
            raise MeshFileError("it is truncated, or of another format: ENDDATA is missing")
        warn(f"{file.name!r} has no ENDDATA, so nothing shows that it is whole", UserWarning)
    texts = (line.partition(b"$")[0].rstrip().decode("latin-1") for line in bulk.splitlines())
    return [text.upper().expandtabs(8) for text in texts if text and not text.startswith(("#", "//"))]


def _cards(file: Path, content: bytes) -> Iterator[list[str]]:
    """The name and the fields of each entry, with its continuation lines."""
    card, marker = [""], ""
    for line in _bulk_lines(file, content):
        name = line.partition(",")[0][:8].strip()
        count = 4 if "*" in name else 8
        if name and name[0] not in "+*":
            yield card
            card = [name.rstrip("* ")]
        elif name[1:] and marker[1:] and name[1:] != marker[1:]:
            raise not_understood(f"the continuation {name} away from its entry")
        if "," in line:
            fields, marker = line.split(",")[1:], ""
            if len(fields) == count + 1 and not fields[-1].strip().isdigit():  # a number is a ninth field
                marker = fields.pop().strip()
        else:
            fields = [line[start : start + 64 // count] for start in range(8, 72, 64 // count)]
            marker = line[72:80].strip()
        card += [text.strip() for text in fields] + [""] * (count - len(fields))
    yield card
