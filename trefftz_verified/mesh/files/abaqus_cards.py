"""The text of an Abaqus input file, as cards: a keyword with its options and its data lines."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from .listing import MeshFileError, file_bytes, name_of, not_understood

_SET_OPTIONS = {"ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED"}
_KNOWN_OPTIONS = {
    "PART": {"NAME"},
    "INSTANCE": {"NAME", "PART"},
    "ENDPART": set(),
    "ENDINSTANCE": set(),
    "NODE": {"NSET", "INPUT", "SYSTEM"},
    "ELEMENT": {"TYPE", "ELSET", "INPUT"},
    "ELSET": _SET_OPTIONS,
    "NSET": _SET_OPTIONS | {"NSET"},
    "SURFACE": {"NAME", "TYPE", "INTERNAL", "PROPERTY", "TRIM", "FILLET RADIUS"},
}
"""The keywords that describe the mesh."""
_HARMLESS = re.compile(
    # Headings and output; sections and materials;
    r"HEADING|PREPRINT|RESTART|(END)?ASSEMBLY|PHYSICALCONSTANTS|UNITSYSTEM|.*(OUTPUT|PRINT|FILE|CONTROLS)"
    r"|.*SECTION|ORIENTATION|DISTRIBUTION(TABLE)?|.*STIFFNESS|NODALTHICKNESS|NORMAL|REBAR(LAYER)?|.*MASS"
    r"|ROTARYINERTIA|SPRING|DASHPOT|HEATCAP|CONNECTOR.*|(USER)?MATERIAL|DENSITY|ACOUSTIC.*|.*ELASTIC(ITY)?"
    r"|.*PLASTIC(ITY)?|.*DAMPING|EXPANSION|.*CONDUCT(IVITY|ANCE)|SPECIFICHEAT|LATENTHEAT|DEPVAR"
    r"|DAMAGE.*|CREEP|DIELECTRIC|PIEZOELECTRIC|PERMEABILITY|POROUS.*|VISCOSITY|EOS|.*TESTDATA|HYPERFOAM"
    r"|USERDEFINEDFIELD|RATEDEPENDENT|.*HARDENING|DRUCKERPRAGER|MOHRCOULOMB|CONCRETE.*|(AC|SHELL|SOLID)?TRANSFORM"
    # and conditions, loads and interactions.
    r"|BOUNDARY|INITIALCONDITIONS|AMPLITUDE|TIMEPOINTS|FILTER|S?IMPEDANCE(PROPERTY)?|INCIDENTWAVE.*|FILMPROPERTY"
    r"|SURFACE(INTERACTION|BEHAVIOR|PROPERTY.*|SMOOTHING)|FRICTION|CONTACT.*|COHESIVEBEHAVIOR|EQUATION|MPC"
    r"|(KINEMATIC|DISTRIBUTING)?COUPLING|KINEMATIC|DISTRIBUTING|RIGIDBODY|(END)?STEP"
)
"""The keywords of the model that leave its cells and their names alone. So do most of those in a step."""
_GENERATORS = {"NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM"}


class Card(NamedTuple):
    """A keyword, its options by upper-case name, and its data lines."""

    keyword: str
    options: dict[str, bytes]
    lines: list[bytes]

    def rows(self) -> Iterator[list[bytes]]:
        return ([word.strip(b' \t"') for word in line.rstrip(b", \t").split(b",")] for line in self.lines)


def mesh_cards(file: Path, content: bytes) -> Iterator[Card]:
    """The cards that describe the mesh. Any other must be known to leave it alone."""
    in_step = False
    for card in _cards(file, content)[1:]:
        keyword, options = card.keyword, card.options
        in_step = keyword == "STEP" or (in_step and keyword != "ENDSTEP")
        if keyword == "TIE":
            raise MeshFileError("it joins surfaces by *Tie; merge the parts, so that they share their nodes")
        if keyword in _GENERATORS or (keyword == "NODE" and options.get("SYSTEM", b"R").upper() != b"R"):
            if card.lines:
                raise MeshFileError(
                    f"it computes nodes or elements (*{keyword}); export it with each listed in x and y"
                )
        elif keyword in _KNOWN_OPTIONS:
            if unknown := set(options) - _KNOWN_OPTIONS[keyword] - {""}:
                raise not_understood(f"the option {min(unknown)} of *{keyword}")
            yield card
        elif keyword in ("MODELCHANGE", "ELEMENTPROGRESSIVEACTIVATION") or not (
            in_step or _HARMLESS.fullmatch(keyword)
        ):
            raise not_understood(f"the keyword *{keyword}")


def _cards(file: Path, content: bytes) -> list[Card]:
    cards = [Card("", {}, [])]
    for line in _lines(file, content):
        if line.startswith(b"*"):
            cards.append(_card(line))
        else:
            cards[-1].lines.append(line)
    if len(cards) == 1:
        raise MeshFileError("it is of another format: no line starts with an Abaqus keyword such as *Node")
    return cards


def _card(line: bytes) -> Card:
    keyword, *options = re.findall(rb'(?:"[^"]*"|[^,])+', line[1:]) or [b""]
    pairs = (option.partition(b"=") for option in options)
    named = {key.strip().upper().decode("latin-1"): value.strip().strip(b'"') for key, _, value in pairs}
    return Card(b"".join(keyword.upper().split()).decode("latin-1"), named, [])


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
