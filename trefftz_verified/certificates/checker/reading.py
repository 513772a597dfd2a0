"""The certificate's file. A real number in it is a string, and means exactly that decimal."""

import json
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from flint import acb, arb, ctx

from .outlines import FourierSeries, Outline, StatedArc, whole
from .statement import Claim, Sizes, StatedBody, StatedMedium, Statement, Theorem
from .waves import Multipole, PlaneWave

FORMAT, VERSION = "trefftz-verified-certificate", 2
WALLS = {"dirichlet": (), "neumann": (), "impedance": ("admittance",), "penetrable": ("medium",)}
THEOREM_KEYS = {"A": ("centre",), "B": (), "C": ("singular_value", "sizes", "inner_points")}

MOST_BYTES, MOST_BITS, MOST_BODIES, MOST_CLAIMS = 4_000_000, 400, 64, 1000
MOST_PIECES = 256  # sides of an outline, and its highest mode
MOST_ORDER, MOST_TERMS = 300, 10_000  # of a source, and the coefficients of all
MOST_GRID, MOST_MODES = 4096, 1500  # of Theorem C, over all the faces
_READING_BITS = 1500  # more than any proof works with
_DECIMAL = re.compile(r"-?[0-9]{1,120}(\.[0-9]{1,120})?(e[-+]?[0-9]{1,3})?")


class UnreadableError(ValueError):
    """The file is not a certificate, or is too large."""


def _expect(fact: bool, what: str, found: object) -> None:
    if not fact:
        raise UnreadableError(f"expected {what}, but found {found!a:.60}")


def _fields(record: Any, *keys: str) -> list[Any]:
    """The values of exactly these keys. An unknown one might be meant to change the problem."""
    found = list(record) if isinstance(record, dict) else record
    _expect(isinstance(record, dict) and set(record) == set(keys), f"the keys {', '.join(keys)}", found)
    return [record[key] for key in keys]


def _choice(record: Any, key: str, options: Collection[str]) -> str:
    """The value that decides which other keys a record has."""
    value = record.get(key) if isinstance(record, dict) else None
    _expect(isinstance(value, str) and value in options, f"a {key} out of {', '.join(options)}", record)
    return str(value)


def _list(items: Any, what: str, least: int, most: int) -> list[Any]:
    _expect(isinstance(items, list), f"a list of {what}", items)
    _expect(least <= len(items) <= most, f"{least} to {most} {what}", len(items))
    return items


def _integer(value: Any, what: str, least: int, most: int) -> int:
    _expect(type(value) is int and least <= value <= most, f"{what} from {least} to {most}", value)
    return value


def _real(text: Any) -> arb:
    _expect(isinstance(text, str) and bool(_DECIMAL.fullmatch(text)), "a decimal in a string", text)
    return arb(text)


def _positive(text: Any, what: str) -> arb:
    _expect(1e-100 < _real(text) < 1e100, f"{what} between 1e-100 and 1e100", text)
    return _real(text)


def _complex(pair: Any) -> acb:
    return acb(*map(_real, _list(pair, "parts of a complex number", 2, 2)))


def _plane_wave(record: Any, k: arb) -> PlaneWave:
    angle, amplitude = _fields(record, "angle", "amplitude")
    return PlaneWave(k, acb(0, _real(angle)).exp(), _complex(amplitude))


def _sources(records: Any, k: arb | acb, least: int = 1) -> list[Multipole]:
    sources = []
    for record in _list(records, "sources", least, MOST_TERMS):
        at, coefficients = _fields(record, "at", "coefficients")
        count = len(_list(coefficients, "coefficients", 1, 2 * MOST_ORDER + 1))
        _expect(count % 2 == 1, "an odd number of coefficients", count)
        sources.append(Multipole(k, _complex(at), [_complex(pair) for pair in coefficients]))
    return sources


def _curve(records: Any) -> Outline:
    terms = [_fields(term, "m", "c") for term in _list(records, "Fourier terms", 1, 2 * MOST_PIECES + 1)]
    series = {_integer(m, "a mode", -MOST_PIECES, MOST_PIECES): _complex(c) for m, c in terms}
    _expect(len(series) == len(terms), "each mode once", [m for m, _ in terms])
    return [whole(FourierSeries(series))]


def _vertex(record: Any) -> list[acb]:
    """The end of a segment, or the end of an arc and a point that it passes through."""
    pairs = _fields(record, "arc_to", "through") if isinstance(record, dict) else [record]
    return [_complex(pair) for pair in pairs]


def _polygon(records: Any) -> Outline:
    vertices = [_vertex(record) for record in _list(records, "vertices", 2, MOST_PIECES)]
    return [whole(StatedArc(vertices[j - 1][0], *vertex)) for j, vertex in enumerate(vertices)]


def _medium(record: Any) -> StatedMedium:
    pair, density, sources = _fields(record, "k", "density", "sources")
    loss = _complex(pair).imag
    _expect(0 <= loss < 1e100, "a medium without gain", pair)
    k = _positive(pair[0], "Re k")
    k = k if loss.is_zero() else acb(k, loss)
    return StatedMedium(k, _positive(density, "a density"), _sources(sources, k))


def _body(record: Any, k: arb) -> StatedBody:
    wall = _choice(record, "wall", WALLS)
    kind, outline = ("polygon", _polygon) if "polygon" in record else ("fourier", _curve)
    shape, sources, *_ = _fields(record, kind, "sources", "wall", *WALLS[wall])
    admittance = _complex(record["admittance"]) if wall == "impedance" else acb(0)
    medium = _medium(record["medium"]) if wall == "penetrable" else None
    return StatedBody(outline(shape), wall, admittance, _sources(sources, k), medium)


def _sizes(record: Any) -> Sizes:
    sizes = Sizes(*(_integer(value, "a size", 1, MOST_GRID) for value in _fields(record, *Sizes._fields)))
    _expect(2 * sizes.band < sizes.grid, "a band of less than half the grid", record)
    return sizes


def _theorem(record: Any, bodies: list[StatedBody]) -> Theorem:
    name = _choice(record, "name", THEOREM_KEYS)
    _fields(record, "name", *THEOREM_KEYS[name])
    if name != "C":
        return Theorem(name, centre=_complex(record["centre"]) if name == "A" else None)
    sizes = tuple(map(_sizes, _list(record["sizes"], "sizes, one for each body", len(bodies), len(bodies))))
    counted = [size for size, body in zip(sizes, bodies, strict=True) for _ in body.faces()]
    _integer(sum(size.grid for size in counted), "grid points in all", 0, MOST_GRID)
    _integer(sum(2 * size.band + 1 for size in counted), "modes in all", 0, MOST_MODES)
    points = tuple(map(_complex, _list(record["inner_points"], "inner points", 0, MOST_PIECES)))
    return Theorem(name, None, _positive(record["singular_value"], "a singular value"), sizes, points)


def _claim(record: Any) -> Claim:
    key, place = ("angle", _real) if isinstance(record, dict) and "angle" in record else ("point", _complex)
    where, value, radius = _fields(record, key, "value", "radius")
    return Claim(place(where), _complex(value), _real(radius))


def read(document: Any) -> Statement:
    """What a certificate's JSON says, in balls."""
    _choice(document, "format", [FORMAT])
    _integer(document.get("version"), "a version", 1, VERSION)
    _fields(document, "format", "version", *Statement._fields)
    with ctx.workprec(_READING_BITS):
        k = _positive(document["k"], "k")
        bodies = [_body(record, k) for record in _list(document["bodies"], "bodies", 1, MOST_BODIES)]
        statement = Statement(
            k,
            [_plane_wave(wave, k) for wave in _list(document["plane_waves"], "plane waves", 0, MOST_CLAIMS)],
            _sources(document["point_sources"], k, least=0),
            bodies,
            _theorem(document["theorem"], bodies),
            _integer(document["bits"], "bits", 20, MOST_BITS),
            _positive(document["radius"], "a radius"),
            [_claim(record) for record in _list(document["claims"], "claims", 0, MOST_CLAIMS)],
        )
    terms = sum(len(wave.coefficients) for wave in statement.all_waves() if isinstance(wave, Multipole))
    _integer(terms, "coefficients in all", 0, MOST_TERMS)
    return statement


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    _expect(len(dict(pairs)) == len(pairs), "each key once", [key for key, _ in pairs])
    return dict(pairs)


def load(path: Path) -> Any:
    """The JSON in a file."""
    try:
        with path.open("rb") as file:
            text = file.read(MOST_BYTES + 1)
        _expect(len(text) <= MOST_BYTES, f"at most {MOST_BYTES} bytes", "more")
        return json.loads(text, object_pairs_hook=_object)
    except (OSError, ValueError, RecursionError) as error:
        raise UnreadableError(f"cannot read {path}: {error}") from None
