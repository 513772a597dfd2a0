"""Abaqus input files: nodes, elements, element sets and surfaces, flat or in parts and instances."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ..._checks import Array
from .abaqus_cards import Card, mesh_cards
from .listing import (
    ElementGroup,
    Elements,
    Listing,
    MeshFileError,
    name_of,
    not_planar,
    not_understood,
    positions,
    unsupported,
    warn_of_unused,
)

# The digit after a family is its number of nodes, or for a beam its order.
_FACE = re.compile(
    r"(?:CPS|CPEG?|CG?AX|ACAX|DCC?AX|(?:AC|DCC?|EMC|WARP)2D|(?:SF)?M3D|R3D|D?S|STRI(?=3))([34689])[A-Z]*5?|STRI(6)5"
)
_LINE = re.compile(r"(?:T[23]D|RB?2D|RB3D|(?:AC|DCC?)1D|ACIN2D|ACINAX|ASI2D|ASIAX|RAX|F2D)([23])[A-Z]*")
_BEAM = re.compile(r"(?:B|PIPE)[23]([123])[A-Z]*")
_SOLID = re.compile(r"(?:[A-Z]*C|COH|Q)3D\d.*|SC[68]R.*")
_ATTACHMENT = re.compile(r"MASS|ROTARYI|HEATCAP|SPRING.|DASHPOT.|CONN[23]D2|DCOUP[23]D")
_SHELL = re.compile(r"(?:SF)?M3D.*|R3D.*|D?S.*")
_WHOLE, _FREE_SIDES, _UNSTATED, _NODE = 0, -1, -2, -3
_SIDES = {b"": _UNSTATED, b"EDGE": _FREE_SIDES, b"SPOS": _WHOLE, b"SNEG": _WHOLE} | {
    b"%c%d" % (letter, side): side for letter in b"SE" for side in (1, 2, 3, 4)
}
"""The labels by which a surface picks from an element."""


class _Member(NamedTuple):
    """A node or an element of an instance; b"" is the scope that names it.

    `side` counts an element's sides from 1, or is one of the constants above.
    """

    instance: bytes
    label: int
    side: int = _WHOLE


@dataclass
class _Scope:
    """A part, an instance of one, or the model. Names ignore case, and keep their first spelling."""

    part: bytes | None = None
    nodes: dict[int, list[float]] = field(default_factory=dict)
    elements: list[tuple[int, int, list[int]]] = field(default_factory=list)  # label, dimension, node labels
    shells: set[int] = field(default_factory=set)
    groups: dict[tuple[str, bytes], list[_Member]] = field(default_factory=dict)  # by keyword and name
    spellings: dict[bytes, bytes] = field(default_factory=dict)

    def copy(self) -> "_Scope":
        groups = {key: list(members) for key, members in self.groups.items()}
        return _Scope(
            self.part, dict(self.nodes), list(self.elements), set(self.shells), groups, dict(self.spellings)
        )

    def group(self, keyword: str, name: bytes) -> list[_Member]:
        self.spellings.setdefault(name.upper(), name)
        return self.groups.setdefault((keyword, name.upper()), [])


def read(file: Path, content: bytes) -> Listing:
    """Element sets name regions, or boundaries if they hold lines; surfaces and node sets name boundaries."""
    scope = model = _Scope()
    parts: dict[bytes, _Scope] = {}
    instances = {b"": model}
    placements: dict[bytes, Card] = {}
    for card in mesh_cards(file, content):
        name = card.options.get("NAME", b"").upper()
        if card.keyword == "PART":
            scope = parts[name] = _Scope(name)
        elif card.keyword == "INSTANCE":
            scope = parts[card.options["PART"].upper()].copy()
            instances[name], placements[name] = scope, card
        elif card.keyword in ("ENDPART", "ENDINSTANCE"):
            scope = model
        else:
            _add(card, scope, instances)
    if not placements and not model.elements and len(parts) == 1:
        instances |= parts
    return _listing(file, instances, placements)


def _add(card: Card, scope: _Scope, instances: dict[bytes, _Scope]) -> None:
    keyword, options = card.keyword, card.options
    if keyword == "NODE":
        nodes = {int(label): _coordinates(words) for label, *words in card.rows()}
        scope.nodes |= nodes
        if "NSET" in options:
            scope.group("NSET", options["NSET"]).extend(_Member(b"", label, _NODE) for label in nodes)
    elif keyword == "ELEMENT":
        elements = list(_elements(card))
        scope.elements += elements
        if _SHELL.fullmatch(name_of(options["TYPE"]).upper()):
            scope.shells.update(element[0] for element in elements)
        if "ELSET" in options:
            scope.group("ELSET", options["ELSET"]).extend(_Member(b"", element[0]) for element in elements)
    elif keyword == "SURFACE":
        scope.group(keyword, options["NAME"]).extend(_surface(card, scope, instances))
    else:
        scope.group(keyword, options[keyword]).extend(list(_set(card, scope, instances)))


def _coordinates(words: list[bytes]) -> list[float]:
    return [float(word.upper().replace(b"D", b"E") or 0) for word in [*words, b"", b"", b""][:3]]


def _set(card: Card, scope: _Scope, instances: dict[bytes, _Scope]) -> Iterator[_Member]:
    """The members of an *Elset or an *Nset."""
    instance, of_nodes = card.options.get("INSTANCE", b"").upper(), card.keyword == "NSET"
    if of_nodes and "ELSET" in card.options:
        found = _members("ELSET", card.options["ELSET"], instance, scope, instances)
        yield from (member._replace(side=_FREE_SIDES) for member in found)
    owner = instances[instance] if instance else scope
    for row in card.rows():
        if "GENERATE" in card.options:
            first, last, step = map(int, [*row, b"1"][:3])
            span = range(first, last + 1, step)
            known = owner.nodes if of_nodes else (element[0] for element in owner.elements)
            is_short = len(span) <= len(owner.nodes) + len(owner.elements)
            labels = span if is_short else filter(span.__contains__, known)
            yield from (_Member(instance, label, _NODE if of_nodes else _WHOLE) for label in labels)
        else:
            for word in filter(None, row):
                yield from _members(card.keyword, word, instance, scope, instances)


def _surface(card: Card, scope: _Scope, instances: dict[bytes, _Scope]) -> Iterator[_Member]:
    """The members of a *Surface. An analytical one has none."""
    kind = card.options.get("TYPE", b"ELEMENT").upper()
    if kind not in (b"ELEMENT", b"NODE", b"SEGMENTS", b"CYLINDER", b"REVOLUTION"):
        raise not_understood(f"a *Surface of type {name_of(kind)}")
    for word, label, *_ in ([*row, b""] for row in card.rows()):
        if kind == b"NODE":
            yield from _members("NSET", word, b"", scope, instances)
        elif kind == b"ELEMENT":
            if not word or label.upper() not in _SIDES:
                raise not_understood(f"the line {name_of(word)!r}, {name_of(label)!r} in a *Surface")
            found = _members("ELSET", word, b"", scope, instances)
            yield from (member._replace(side=_SIDES[label.upper()]) for member in found)


def _members(
    keyword: str, word: bytes, instance: bytes, scope: _Scope, instances: dict[bytes, _Scope]
) -> list[_Member]:
    """What is meant by a label or a set's name, either of which may follow an instance and a dot."""
    name = word.upper()
    prefix, _, rest = name.partition(b".")
    if rest and prefix in instances:
        instance, name = prefix, rest
    if name.isdigit():
        return [_Member(instance, int(name), _NODE if keyword == "NSET" else _WHOLE)]
    groups = (instances[instance] if instance else scope).groups
    if (keyword, name) not in groups:
        raise MeshFileError(f"it uses the set {name_of(word)!r} before defining it")
    return [member._replace(instance=member.instance or instance) for member in groups[keyword, name]]


def _elements(card: Card) -> Iterator[tuple[int, int, list[int]]]:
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


def _placed(points: Array, card: Card) -> Array:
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


class _Assembly:
    """The nodes and elements of all the instances, numbered through. Groups add lines to the elements."""

    def __init__(self, instances: dict[bytes, _Scope], placements: dict[bytes, Card]) -> None:
        self.instances, self.points = instances, np.zeros((0, 3))
        self.rows, self.dimensions = list[list[int]](), list[int]()
        self.row_of, self.node_of = dict[tuple[bytes, int], int](), dict[tuple[bytes, int], int]()
        for instance, scope in instances.items():
            labels = [node for _, _, nodes in scope.elements for node in nodes]
            indices = iter((len(self.points) + positions(list(scope.nodes), labels)).tolist())
            self.node_of |= {(instance, label): i for i, label in enumerate(scope.nodes, len(self.points))}
            own = np.reshape(list(scope.nodes.values()), (-1, 3))
            self.points = np.r_[
                self.points, _placed(own, placements[instance]) if instance in placements else own
            ]
            for label, dimension, nodes in scope.elements:
                row = [next(indices) for _ in nodes]
                earlier = self.row_of.setdefault((instance, label), len(self.rows))
                self.rows.append(row)
                self.dimensions.append(dimension)
                if self.rows[earlier] != row:
                    raise MeshFileError(f"it lists element {label} twice, with different nodes")
        _drop_middles_of_lines(self.rows, self.dimensions)
        self.lines = {frozenset(self.rows[i]): i for i, d in enumerate(self.dimensions) if d == 1}

    def sides(self, index: int) -> list[frozenset[int]]:
        corners = _corners(self.rows[index])
        return [frozenset(pair) for pair in pairwise([*corners, corners[0]])]

    @cached_property
    def free_sides(self) -> set[frozenset[int]]:
        """The sides that one cell alone has."""
        faces = (index for index in self.row_of.values() if self.dimensions[index] == 2)
        counts = Counter(side for index in faces for side in self.sides(index))
        return {side for side, count in counts.items() if count == 1 and len(side) == 2}

    def _line(self, side: frozenset[int]) -> int:
        if side not in self.lines:
            self.lines[side] = len(self.rows)
            self.rows.append(sorted(side))
            self.dimensions.append(1)
        return self.lines[side]

    def elements_of(self, members: list[_Member], own_instance: bytes) -> set[int]:
        """The cells and lines of a group. Its nodes give the free sides between them."""
        found, sides, nodes = set[int](), set[frozenset[int]](), set[int | None]()
        for instance, label, side in members:
            key = instance or own_instance, label
            if side == _NODE:
                nodes.add(self.node_of.get(key))
            elif (index := self.row_of.get(key)) is None:
                continue  # Abaqus, too, lets a set hold labels that no element has
            elif side == _WHOLE or self.dimensions[index] < 2:
                found.add(index)
            elif side == _UNSTATED and label in self.instances[key[0]].shells:
                found.add(index)  # both faces of a shell
            elif side > len(self.sides(index)):
                raise MeshFileError(f"a surface has side {side} of element {label}, which is a triangle")
            else:
                sides |= {self.sides(index)[side - 1]} if side > 0 else self.free_sides & {*self.sides(index)}
        if nodes:
            sides |= {side for side in self.free_sides if side <= nodes}
        return found | {self._line(side) for side in sorted(sides, key=sorted) if len(side) == 2}


def _listing(file: Path, instances: dict[bytes, _Scope], placements: dict[bytes, Card]) -> Listing:
    """A name that several parts use, or a part and the assembly, follows its instance: "Duct-1.Set-1"."""
    assembly = _Assembly(instances, placements)
    users = Counter(name for _, name in {(s.part, name) for s in instances.values() for name in s.spellings})
    by_keyword: dict[str, dict[str, set[int]]] = {"SURFACE": {}, "ELSET": {}, "NSET": {}}
    for instance, scope in instances.items():
        prefix = placements[instance].options["NAME"] if instance in placements else instance
        for (keyword, name), members in scope.groups.items():
            spelt = (
                prefix + b"." + scope.spellings[name] if prefix and users[name] > 1 else scope.spellings[name]
            )
            by_keyword[keyword].setdefault(name_of(spelt), set()).update(
                assembly.elements_of(members, instance)
            )

    groups: list[ElementGroup] = []
    taken: dict[tuple[str, int], set[int]] = {}
    for keyword, named in by_keyword.items():
        for (title, elements), dimension in product(named.items(), (1, 2)):
            if own := {index for index in elements if assembly.dimensions[index] == dimension}:
                # Surfaces, element sets and node sets each have their own names.
                clash = taken.setdefault((title, dimension), own) != own
                groups.append((f"{title} ({keyword.lower()})" if clash else title, np.array(sorted(own))))
    unused = {*by_keyword["SURFACE"], *by_keyword["NSET"]} - {name for name, _ in taken}
    warn_of_unused(file, "node sets or surfaces", sorted(unused))
    return Listing(assembly.points, Elements.of_rows(assembly.dimensions, assembly.rows), groups)
