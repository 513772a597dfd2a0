"""Abaqus input files: nodes, elements, element sets and surfaces, flat or in parts and instances."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ..._checks import Array
from .listing import Elements, Listing, MeshFileError, file_bytes, name_of, not_planar, positions, unsupported

# The digit after a family is its number of nodes, or for a beam its order.
_FACE = re.compile(
    r"(?:CPS|CPEG?|CG?AX|ACAX|DCC?AX|(?:AC|DCC?|EMC|WARP)2D|(?:SF)?M3D|R3D|D?S|STRI(?=3))([34689])[A-Z]*5?|STRI(6)5"
)
_LINE = re.compile(r"(?:T[23]D|RB?2D|RB3D|(?:AC|DCC?)1D|ACIN2D|ACINAX|ASI2D|ASIAX|RAX|F2D)([23])[A-Z]*")
_BEAM = re.compile(r"(?:B|PIPE)[23]([123])[A-Z]*")
_SOLID = re.compile(r"(?:[A-Z]*C|COH|Q)3D\d.*|SC[68]R.*")
_ATTACHMENT = re.compile(r"MASS|ROTARYI|HEATCAP|SPRING.|DASHPOT.|CONN[23]D2|DCOUP[23]D")
_GENERATORS = {"NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM"}


class _Card(NamedTuple):
    """A keyword, its options by upper-case name, and its data lines."""

    keyword: str
    options: dict[str, bytes]
    lines: list[bytes]

    def rows(self) -> Iterator[list[bytes]]:
        return ([word.strip(b' \t"') for word in line.rstrip(b", \t").split(b",")] for line in self.lines)


class _Member(NamedTuple):
    """An element, or one `side` of it counted from 1, in an instance; b"" is the scope that names it."""

    instance: bytes
    label: int
    side: int = 0


@dataclass
class _Scope:
    """A part, an instance of one, or the model. Names ignore case, and keep their first spelling."""

    nodes: dict[int, list[float]] = field(default_factory=dict)
    elements: list[tuple[int, int, list[int]]] = field(default_factory=list)  # label, dimension, node labels
    groups: dict[tuple[str, bytes], list[_Member]] = field(default_factory=dict)  # by keyword and name
    spellings: dict[bytes, bytes] = field(default_factory=dict)

    def group(self, keyword: str, name: bytes) -> list[_Member]:
        self.spellings.setdefault(name.upper(), name)
        return self.groups.setdefault((keyword, name.upper()), [])


def read(file: Path, content: bytes) -> Listing:
    """Element sets name regions, or boundaries if they hold lines; surfaces name boundaries."""
    scope = model = _Scope()
    parts: dict[bytes, _Scope] = {}
    instances = {b"": model}
    placements: dict[bytes, _Card] = {}
    for card in _cards(file, content):
        name = card.options.get("NAME", b"").upper()
        if card.keyword == "PART":
            scope = parts[name] = _Scope()
        elif card.keyword == "INSTANCE":
            part = parts[card.options["PART"].upper()]
            groups = {key: list(members) for key, members in part.groups.items()}
            scope = _Scope(dict(part.nodes), list(part.elements), groups, dict(part.spellings))
            instances[name], placements[name] = scope, card
        elif card.keyword in ("ENDPART", "ENDINSTANCE"):
            scope = model
        else:
            _add(card, scope, instances)
    if not placements and not model.elements and len(parts) == 1:
        instances |= parts
    return _listing(instances, placements)


def _cards(file: Path, content: bytes) -> list[_Card]:
    cards = [_Card("", {}, [])]
    for line in _lines(file, content):
        if line.startswith(b"*"):
            cards.append(_card(line))
        else:
            cards[-1].lines.append(line)
    if len(cards) == 1:
        raise MeshFileError("it is of another format: no line starts with an Abaqus keyword such as *Node")
    return cards


def _card(line: bytes) -> _Card:
    keyword, *options = re.findall(rb'(?:"[^"]*"|[^,])+', line[1:]) or [b""]
    pairs = (option.partition(b"=") for option in options)
    named = {key.strip().upper().decode("latin-1"): value.strip().strip(b'"') for key, _, value in pairs}
    return _Card(b"".join(keyword.upper().split()).decode("latin-1"), named, [])


def _lines(file: Path, content: bytes, outer: tuple[Path, ...] = ()) -> Iterator[bytes]:
    """Without comments, with keyword lines whole, and with other files in their places."""
    if file.resolve() in outer:
        raise MeshFileError(f"{file.name!r} includes itself")
    text = re.sub(rb"(?m)^[ \t]*\*\*.*", b"", b"\n".join(content.splitlines()))
    lines = [line.strip() for line in text.splitlines() if line.strip()][::-1]
    while lines:
        line = lines.pop()
        if not line.startswith(b"*"):
            yield line
            continue
        while line.endswith(b",") and lines and re.match(rb"(?i)[a-z][^,]*=|generate\b", lines[-1]):
            line += lines.pop()
        card = _card(line)
        if card.keyword != "INCLUDE":
            yield line
        if "INPUT" in card.options and card.keyword in ("INCLUDE", "NODE", "ELEMENT"):
            other = Path(name_of(card.options["INPUT"]))
            if (file.parent / other).exists() or not other.exists():  # or else from the working directory
                other = file.parent / other
            yield from _lines(other, file_bytes(other), (*outer, file.resolve()))


def _add(card: _Card, scope: _Scope, instances: dict[bytes, _Scope]) -> None:
    keyword, options = card.keyword, card.options
    if keyword == "TIE":
        raise MeshFileError("it joins surfaces by *Tie; merge the parts, so that they share their nodes")
    if (keyword in _GENERATORS and card.lines) or (
        keyword == "NODE" and options.get("SYSTEM", b"R").upper() != b"R"
    ):
        raise MeshFileError(
            f"it computes nodes or elements (*{keyword}); export it with each listed in x and y"
        )
    if keyword == "NODE":
        for label, *x in card.rows():
            scope.nodes[int(label)] = [
                float(word.upper().replace(b"D", b"E") or 0) for word in [*x, b"", b"", b""][:3]
            ]
    elif keyword == "ELEMENT":
        elements = list(_elements(card))
        scope.elements += elements
        if "ELSET" in options:
            scope.group("ELSET", options["ELSET"]).extend(_Member(b"", element[0]) for element in elements)
    elif keyword == "ELSET":
        members, instance = scope.group(keyword, options["ELSET"]), options.get("INSTANCE", b"").upper()
        for row in card.rows():
            if "GENERATE" in options:
                first, last, step = map(int, [*row, b"1"][:3])
                span = range(first, last + 1, step)
                known = (instances[instance] if instance else scope).elements
                labels = span if len(span) <= len(known) else [e[0] for e in known if e[0] in span]
                members += [_Member(instance, label) for label in labels]
            else:
                members += [m for word in row if word for m in _members(word, instance, scope, instances)]
    elif keyword == "SURFACE" and options.get("TYPE", b"ELEMENT").upper() == b"ELEMENT":
        for word, *face in card.rows():
            if face and (side := re.fullmatch(rb"[SE]([1-4])", face[0].upper())):
                found = _members(word, b"", scope, instances)
                scope.group(keyword, options["NAME"]).extend(m._replace(side=int(side[1])) for m in found)


def _members(word: bytes, instance: bytes, scope: _Scope, instances: dict[bytes, _Scope]) -> list[_Member]:
    """The elements meant by a label or a set's name, either of which may follow an instance and a dot."""
    name = word.upper()
    prefix, _, rest = name.partition(b".")
    if rest and prefix in instances:
        instance, name = prefix, rest
    if name.isdigit():
        return [_Member(instance, int(name))]
    groups = (instances[instance] if instance else scope).groups
    if ("ELSET", name) not in groups:
        raise MeshFileError(f"it uses the element set {name_of(word)!r} before defining it")
    return [member._replace(instance=member.instance or instance) for member in groups["ELSET", name]]


def _elements(card: _Card) -> Iterator[tuple[int, int, list[int]]]:
    kind = name_of(card.options["TYPE"]).upper()
    if _ATTACHMENT.fullmatch(kind):
        yield from ((int(row[0]), 0, []) for row in card.rows())
        return
    if not (match := _FACE.fullmatch(kind) or _LINE.fullmatch(kind) or _BEAM.fullmatch(kind)):
        raise not_planar(kind) if _SOLID.fullmatch(kind) else unsupported(kind)
    digit = int(match[match.lastindex or 1])
    size = (3 if digit == 2 else 2) if match.re is _BEAM else digit
    row: list[int] = []
    for words in card.rows():
        row += [int(word) for word in words if word]
        if len(row) > size:
            if match.re is not _BEAM and len(row) > size + 1:
                break
            # A beam may end with a node that only orients it. meshio writes second-order lines as B33H.
            yield row[0], 2 if match.re is _FACE else 1, row[1 : 4 if kind == "B33H" else size + 1]
            row = []
    if row:
        raise MeshFileError(
            f"it is truncated or damaged: its {kind} element {row[0]} does not have {size} nodes"
        )


def _placed(points: Array, card: _Card) -> Array:
    """An instance is shifted, then turned by some degrees about the axis from one point to another."""
    for row in card.rows():
        values = np.array([float(word or 0) for word in row])
        if len(values) <= 3:
            points = points + np.pad(values, (0, 3 - len(values)))
        else:
            origin, axis = values[:3], values[3:6] - values[:3]
            turn = Rotation.from_rotvec(values[6] * axis / np.linalg.norm(axis), degrees=True)
            points = origin + turn.apply(points - origin)
    return points


def _corners(face: list[int]) -> list[int]:
    return face[: 3 if len(face) in (3, 6) else 4]


def _drop_middles_of_lines(rows: list[list[int]], dimensions: list[int]) -> None:
    """Writers differ on where the middle of a line stands, so its ends are told by being corners."""
    faces = (row for row, dimension in zip(rows, dimensions, strict=True) if dimension == 2)
    corners = {node for face in faces for node in _corners(face)}
    for row, dimension in zip(rows, dimensions, strict=True):
        if dimension == 1 and len(row) == 3:
            row.remove(next((node for node in row if node not in corners), row[1]))


def _listing(instances: dict[bytes, _Scope], placements: dict[bytes, _Card]) -> Listing:
    points, dimensions = np.zeros((0, 3)), []
    rows: list[list[int]] = []
    row_of: dict[tuple[bytes, int], int] = {}
    for instance, scope in instances.items():
        labels = [node for _, _, nodes in scope.elements for node in nodes]
        indices = iter((len(points) + positions(list(scope.nodes), labels)).tolist())
        own = np.reshape(list(scope.nodes.values()), (-1, 3))
        points = np.r_[points, _placed(own, placements[instance]) if instance in placements else own]
        for label, dimension, nodes in scope.elements:
            row = [next(indices) for _ in nodes]
            row_of[instance, label] = len(rows)
            rows.append(row)
            dimensions.append(dimension)
    _drop_middles_of_lines(rows, dimensions)

    groups = []
    for instance, scope in instances.items():
        for (_, name), members in scope.groups.items():
            found = []
            for member in members:  # Abaqus, too, lets a set hold labels that no element has
                index = row_of.get((member.instance or instance, member.label))
                if index is not None and not member.side:
                    found.append(index)
                elif index is not None and dimensions[index] == 2:
                    corners = _corners(rows[index])
                    found.append(len(rows))
                    rows.append([corners[member.side - 1], corners[member.side % len(corners)]])
                    dimensions.append(1)
            groups.append((name_of(scope.spellings[name]), np.array(found, int)))
    return Listing(points, Elements.of_rows(dimensions, rows), groups)
