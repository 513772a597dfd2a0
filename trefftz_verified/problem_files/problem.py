"""A problem file: what to solve, and where to give the field."""

from collections.abc import Sequence
from os import PathLike
from typing import Any

import numpy as np
import shapely

from .._checks import Array, as_complex, fraction, warn, wavenumber
from ..conformance.files.arrays import read_arrays
from ..conformance.files.json_text import parse_json
from ..conformance.numbers import Pairs, pairs_of
from ..dg.media import Medium
from ..dg.surroundings import Duct
from ..mesh.loops import surrounds
from ..mesh.outline import outline_of, polyline
from ..scattering import DEFAULT_TOLERANCE, Body, Scattering
from ..waves.fields import Combination, Field, PointSource, RayField
from .bodies import BODY_KEYS, filling_of, shape_of, surroundings_of
from .entries import REMARKS, Points, listed, located, meant, plain, real, record, required, scalar, vector

FORMAT, VERSION = "trefftz-verified-problem", 1
MAX_CASES, MAX_VALUES = 10_000, 10_000_000
INPUTS = ("k", "angle", "mode", "sources", "bodies", "within", "points", "far_angles", "tolerance")
RESULTS = (
    *("field", "far_field", "error_estimate", "field_error", "far_field_error", "notes"),
    *("orders", "reflected", "transmitted", "reflected_amplitude", "transmitted_amplitude", "absorbed"),
    *("trusted_digits", "confirmed_by", "certified"),  # as the reference scatterers have them
)
KEYS = ("format", "version", *INPUTS, *RESULTS)
_SCATTERERS = "trefftz-verified-scatterers"
_MOST_RADIANS = 4 * np.pi


def read_entries(path: str | PathLike[str], name: str | None = None) -> dict[str, Any]:
    """The entries of the file's one problem, or of the problem of this name in a list of them."""
    pairs = read_arrays(path, lambda key: key.lower() in (*KEYS, *REMARKS, "problems"))
    with open(path, "rb") as file:
        is_workspace = file.read(6) == b"MATLAB"
    holders = [own for _, value in pairs if (own := pairs_of(value)) is not None and _holds_problem(own)]
    if not _holds_problem(pairs) and len(holders) == 1 and (is_workspace or len(pairs) == 1):
        pairs = holders[0]  # save('problem.mat', 'p')
    elif is_workspace:
        pairs = _own_variables(pairs)
    entries = {key: _nested(value) if key in INPUTS else value for key, value in plain(pairs).items()}
    if str(entries.get("format", FORMAT)) not in (FORMAT, _SCATTERERS):
        raise ValueError(f"its format is {entries['format']!r:.60}, and not {FORMAT!r}")
    if entries.get("format") != _SCATTERERS and real(entries, "version", VERSION) != VERSION:
        raise ValueError(
            f"it has version {entries['version']} of the format, and this release reads {VERSION}"
        )
    problems = listed(entries.get("problems", entries))
    names = [problem.get("id") if isinstance(problem, dict) else None for problem in problems]
    if (name is None and len(problems) > 1) or (name is not None and name not in names):
        raise ValueError(f"choose one of its {len(names)} problems with --id; they are {names!r:.300}")
    return record(problems[0 if name is None else names.index(name)], *KEYS)


def _holds_problem(pairs: Pairs) -> bool:
    return any(key.lower() in ("bodies", "within", "problems") for key, _ in pairs)


def _own_variables(pairs: Pairs) -> Pairs:
    """A workspace without its other variables. One that looks like a missing key stays, to be refused."""
    known = (*KEYS, *REMARKS, "problems", "set")
    absent = set(INPUTS) - {key for key, _ in pairs}
    kept = Pairs((key, value) for key, value in pairs if key in known or meant(key.lower(), absent))
    if others := sorted({key for key, _ in pairs} - {key for key, _ in kept}):
        warn(f"these variables are ignored: {', '.join(others):.200}", UserWarning)
    return kept


class ProblemFile:
    """The checked contents of a file. Each of its `wavenumbers` gives a `Scattering`.

    There is an incident field for each of the `angles`, or of a duct's `modes`, or one if there are none.
    The point sources are part of each.
    """

    def __init__(self, entries: dict[str, Any]) -> None:
        self.entries, points = entries, Points()
        self.wavenumbers = [wavenumber("k", k) for k in vector(entries, "k", real=False).tolist()]
        self.tolerance = fraction("tolerance", real(entries, "tolerance", DEFAULT_TOLERANCE))
        self.angles, self.far_angles = _angles(entries, "angle"), _angles(entries, "far_angles")
        self.points = points.many(entries, "points") if "points" in entries else np.zeros((0, 2))
        self.modes = vector(entries, "mode") if "mode" in entries else np.zeros(0)
        if "within" in entries and len(self.far_angles):
            raise ValueError("a duct or a grating has no far field; leave 'far_angles' out")
        if not len(self.points) and not len(self.far_angles) and "within" not in entries:
            self.far_angles = np.radians(np.arange(360.0))
        self.shape = len(self.wavenumbers), max(len(self.angles), len(self.modes), 1)
        values = np.prod(self.shape) * (len(self.points) + len(self.far_angles))
        if np.prod(self.shape) > MAX_CASES or values > MAX_VALUES:
            raise ValueError(f"a file may ask for {MAX_CASES} solutions, and {MAX_VALUES} values in all")
        with located("sources"):
            self._sources = _sources(entries, points)
        self._bodies, self._shapes = [], []
        nodes = entries.get("bodies", []) if "within" in entries else required(entries, "bodies")
        for number, node in enumerate(listed(nodes)):
            with located(f"body {number} (counted from 0)"):
                self._bodies.append(record(node, *BODY_KEYS))
                self._shapes.append(shape_of(self._bodies[-1], points))
        self.scatterings = [self._scattering(k) for k in self.wavenumbers]

    def _scattering(self, k: complex) -> Scattering:
        bodies, is_sweep, within = list[Body](), len(self.wavenumbers) > 1, None
        if "within" in self.entries:
            with located("within"):
                within = surroundings_of(self.entries["within"], k, is_sweep)
        for number, (shape, body) in enumerate(zip(self._shapes, self._bodies, strict=True)):
            with located(f"body {number} (counted from 0)"):
                bodies.append((shape, filling_of(body, k, is_sweep)))
        sources = [(factor, PointSource(_wavenumber_at(at, bodies, k), at)) for at, factor in self._sources]
        waves: list[Field] = [RayField(k, [angle]) for angle in self.angles]
        if len(self.modes):
            if waves or not isinstance(within, Duct) or (self.modes % 1).any():
                raise ValueError("'mode' is a whole number, for a duct, and takes the place of 'angle'")
            waves = [within.mode(k, int(number)) for number in self.modes]
        if not waves:
            walls = [wall for _, filling in bodies for wall in listed(filling)]
            if not sources and not any(getattr(wall, "data", 0) for wall in walls):
                raise ValueError(
                    "nothing drives the field: give 'angle', 'mode', 'sources', or 'data' on a wall"
                )
            waves = [0 * RayField(k, [0.0])]  # it gives the wavenumber outside
        incidents = [Combination((1, wave), *sources) if sources else wave for wave in waves]
        return Scattering(bodies, incidents, within)


def _nested(node: Any) -> Any:
    """An .npz file holds the bodies, and any other tree, as JSON text."""
    return plain(parse_json(node)) if isinstance(node, str) and node.startswith(("[", "{")) else node


def _angles(entries: dict[str, Any], key: str) -> Array:
    angles = vector(entries, key) if key in entries else np.zeros(0)
    if (np.abs(angles) > _MOST_RADIANS).any():
        warn(f"{key!r} reaches {np.abs(angles).max():g}, and is taken as radians, not degrees", UserWarning)
    return angles


def _sources(entries: dict[str, Any], points: Points) -> list[tuple[Array, complex]]:
    """The place and the amplitude of each, from objects or from bare points."""
    items = listed(entries.get("sources", []))
    if not all(isinstance(item, dict) and "x" not in item for item in items):
        return [(at, 1) for at in points.many({"sources": items}, "sources")]
    sources = [record(item, "at", "amplitude") for item in items]
    return [(points.one(source, "at"), scalar(source, "amplitude", 1)) for source in sources]


def _wavenumber_at(point: Array, bodies: Sequence[Body], outside: complex) -> complex:
    """That of the innermost medium round a point."""
    around = [
        (shapely.Polygon(polyline(outline_of(shape))).area, filling.k)
        for shape, filling in bodies
        if isinstance(filling, Medium)
        and shape.closed
        and surrounds(outline_of(shape), as_complex([point]))[0]
    ]
    return min(around, key=lambda pair: pair[0])[1] if around else outside
