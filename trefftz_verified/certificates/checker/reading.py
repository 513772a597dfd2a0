"""The certificate's file. A real number in it is a string, and means exactly that decimal."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

from flint import acb, arb, ctx

from .outlines import FourierSeries, Outline, PolygonSide, whole
from .waves import Multipole

FORMAT, VERSION = "trefftz-verified-certificate", 1
WALLS = {"dirichlet": (), "neumann": (), "impedance": ("admittance",), "penetrable": ("medium",)}
"""With the keys that each adds to its body."""
THEOREMS = ("A", "B", "C")

MOST_BYTES = 4_000_000
MOST_BITS = 400
MOST_BODIES = 64
MOST_PIECES = 256
"""The most vertices of a polygon, and the highest mode of a curve."""
MOST_ORDER = 300
MOST_TERMS = 10_000
MOST_CLAIMS = 1000
MOST_GRID = 4096
MOST_MODES = 1500
"""The grids and the modes of Theorem C are counted over all the faces."""
_READING_BITS = 1200
"""More than any proof works with."""
_DECIMAL = re.compile(r"-?[0-9]{1,120}(\.[0-9]{1,120})?(e[-+]?[0-9]{1,3})?")


class UnreadableError(ValueError):
    """The file is not a certificate, or is too large."""


class StatedMedium(NamedTuple):
    """What fills a penetrable body, and the sources outside it that make the field inside."""

    k: arb | acb
    density: arb
    sources: list[Multipole]


class StatedBody(NamedTuple):
    """An anticlockwise outline, its wall, and the sources inside it."""

    outline: Outline
    wall: str
    admittance: acb
    sources: list[Multipole]
    medium: StatedMedium | None


def faces_of(bodies: list[StatedBody]) -> list[StatedBody]:
    """One for each condition. A medium has two, which enter the theorems as a hard and a soft wall do."""
    walls = [("neumann", "dirichlet") if body.medium else (body.wall,) for body in bodies]
    return [body._replace(wall=wall) for body, own in zip(bodies, walls, strict=True) for wall in own]


class Sizes(NamedTuple):
    """For one body in Theorem C: the points of its grid, and the highest modes of σ log σ and of P."""

    grid: int
    logarithm: int
    band: int


class Theorem(NamedTuple):
    """Its letter, the centre of the star for A, and the rest for C."""

    name: str
    centre: acb | None = None
    singular_value: arb | None = None
    sizes: tuple[Sizes, ...] = ()
    inner_points: tuple[acb, ...] = ()


class Claim(NamedTuple):
    """The far field at an angle, or the total field at a point, is within `radius` of `value`."""

    where: arb | acb
    value: acb
    radius: arb


class Statement(NamedTuple):
    """All that a certificate says. The incident field is its plane waves and its point sources."""

    k: arb
    plane_waves: list[tuple[acb, acb]]
    """The direction and the amplitude of each."""
    point_sources: list[Multipole]
    bodies: list[StatedBody]
    theorem: Theorem
    bits: int
    radius: arb
    claims: list[Claim]


def _expect(fact: bool, what: str, found: object) -> None:
    if not fact:
        raise UnreadableError(f"expected {what}, but found {found!a:.60}")


def _fields(record: Any, *keys: str, optional: tuple[str, ...] = ()) -> list[Any]:
    """An unknown key is refused, since it might be meant to change the problem."""
    _expect(isinstance(record, dict), f"an object with the keys {', '.join(keys)}", record)
    _expect(set(keys) <= set(record) <= {*keys, *optional}, f"the keys {', '.join(keys)}", list(record))
    return [record[key] for key in keys]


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
    value = _real(text)
    _expect(1e-100 < value < 1e100, f"{what} between 1e-100 and 1e100", text)
    return value


def _complex(pair: Any) -> acb:
    return acb(*map(_real, _list(pair, "parts of a complex number", 2, 2)))


def _sources(records: Any, least: int) -> list[Multipole]:
    sources = []
    for record in _list(records, "sources", least, MOST_TERMS):
        at, coefficients = _fields(record, "at", "coefficients")
        count = len(_list(coefficients, "coefficients", 1, 2 * MOST_ORDER + 1))
        _expect(count % 2 == 1, "an odd number of coefficients", count)
        sources.append(Multipole(_complex(at), [_complex(pair) for pair in coefficients]))
    return sources


def _outline(kind: str, records: Any) -> Outline:
    if kind == "polygon":
        vertices = [_complex(pair) for pair in _list(records, "vertices", 3, MOST_PIECES)]
        return [whole(PolygonSide(vertices[j - 1], vertices[j])) for j in range(len(vertices))]
    terms = [_fields(term, "m", "c") for term in _list(records, "Fourier terms", 1, 2 * MOST_PIECES + 1)]
    series = {_integer(m, "a mode", -MOST_PIECES, MOST_PIECES): _complex(c) for m, c in terms}
    _expect(len(series) == len(terms), "each mode once", [m for m, _ in terms])
    return [whole(FourierSeries(series))]


def _medium(record: Any) -> StatedMedium:
    pair, density, sources = _fields(record, "k", "density", "sources")
    k = _complex(pair)
    _expect(_positive(pair[0], "Re k") > 0 and 0 <= k.imag < 1e100, "a medium without gain", pair)
    return StatedMedium(k.real if k.imag == 0 else k, _positive(density, "a density"), _sources(sources, 1))


def _body(record: Any) -> StatedBody:
    (wall,) = _fields(record, "wall", optional=("polygon", "fourier", "admittance", "medium", "sources"))
    _expect(isinstance(wall, str) and wall in WALLS, f"a wall out of {', '.join(WALLS)}", wall)
    kind = "polygon" if "polygon" in record else "fourier"
    shape, sources, *_ = _fields(record, kind, "sources", "wall", *WALLS[wall])
    admittance = _complex(record["admittance"]) if wall == "impedance" else acb(0)
    medium = _medium(record["medium"]) if wall == "penetrable" else None
    return StatedBody(_outline(kind, shape), wall, admittance, _sources(sources, 1), medium)


def _theorem(record: Any, bodies: list[StatedBody]) -> Theorem:
    (name,) = _fields(record, "name", optional=Theorem._fields)
    _expect(name in THEOREMS, f"a theorem out of {', '.join(THEOREMS)}", name)
    if name == "A":
        return Theorem(name, centre=_complex(_fields(record, "name", "centre")[1]))
    if name == "B":
        return Theorem(*_fields(record, "name"))
    _, value, rows, points = _fields(record, "name", "singular_value", "sizes", "inner_points")
    sizes = []
    for row in _list(rows, "sizes, one for each body", len(bodies), len(bodies)):
        grid, logarithm, band = (_integer(n, "a size", 1, MOST_GRID) for n in _fields(row, *Sizes._fields))
        _expect(2 * band < grid, "a band of less than half the grid", row)
        sizes.append(Sizes(grid, logarithm, band))
    counted = [size for size, body in zip(sizes, bodies, strict=True) for _ in faces_of([body])]
    _integer(sum(size.grid for size in counted), "grid points in all", 1, MOST_GRID)
    _integer(sum(2 * size.band + 1 for size in counted), "modes in all", 1, MOST_MODES)
    inner = tuple(_complex(pair) for pair in _list(points, "inner points", 0, MOST_PIECES))
    return Theorem(name, None, _positive(value, "a singular value"), tuple(sizes), inner)


def _claim(record: Any) -> Claim:
    value, radius = _fields(record, "value", "radius", optional=("angle", "point"))
    key = "angle" if "angle" in record else "point"
    where = _fields(record, key, "value", "radius")[0]
    return Claim(_real(where) if key == "angle" else _complex(where), _complex(value), _real(radius))


def _plane_wave(record: Any) -> tuple[acb, acb]:
    angle, amplitude = _fields(record, "angle", "amplitude")
    return acb(0, _real(angle)).exp(), _complex(amplitude)


def read(document: Any) -> Statement:
    """What a certificate's JSON says, in balls."""
    _expect(isinstance(document, dict) and document.get("format") == FORMAT, f"a {FORMAT}", document)
    _integer(document.get("version"), "a version", 1, VERSION)
    keys = ("k", "plane_waves", "point_sources", "bodies", "theorem", "bits", "radius", "claims")
    k, plane, point, bodies, theorem, bits, radius, claims = _fields(
        document, *keys, optional=("format", "version")
    )
    with ctx.workprec(_READING_BITS):
        bodies = [_body(record) for record in _list(bodies, "bodies", 1, MOST_BODIES)]
        statement = Statement(
            _positive(k, "k"),
            [_plane_wave(record) for record in _list(plane, "plane waves", 0, MOST_CLAIMS)],
            _sources(point, 0),
            bodies,
            _theorem(theorem, bodies),
            _integer(bits, "bits", 20, MOST_BITS),
            _positive(radius, "a radius"),
            [_claim(record) for record in _list(claims, "claims", 0, MOST_CLAIMS)],
        )
    terms = sum(len(source.coefficients) for source in all_sources(statement))
    _integer(terms, "coefficients in all", 1, MOST_TERMS)
    return statement


def all_sources(statement: Statement) -> list[Multipole]:
    """Those of the incident field, of the scattered field and of the fields in the media."""
    lists = [body.sources + (body.medium.sources if body.medium else []) for body in statement.bodies]
    return statement.point_sources + [source for sources in lists for source in sources]


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    _expect(len(dict(pairs)) == len(pairs), "each key once", [key for key, _ in pairs])
    return dict(pairs)


def load(path: Path) -> Any:
    """The JSON in a file."""
    try:
        with path.open("rb") as file:
            text = file.read(MOST_BYTES + 1)
        if len(text) > MOST_BYTES:
            raise ValueError(f"a certificate has at most {MOST_BYTES} bytes")
        return json.loads(text, object_pairs_hook=_object)
    except (OSError, ValueError, RecursionError) as error:
        raise UnreadableError(f"cannot read {path}: {error}") from None
