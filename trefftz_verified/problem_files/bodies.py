"""The shapes of a problem file, their walls and media, and what surrounds them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import Array
from ..dg.conditions import Condition, Dirichlet, Impedance, Neumann
from ..dg.media import Medium
from ..dg.surroundings import Duct, Grating
from ..mesh.outline import Shape, outline_of
from ..mesh.path import Path
from ..mesh.shapes import Circle, Curve, Polygon, Screen
from ..mesh.smooth import MAX_CURVE_MODES
from .entries import Points, listed, located, one_of, real, record, required, scalar, vector
from .formulas import formula

SHAPES = ("polygon", "circle", "curve", "screen", "path")
BODY_KEYS = (*SHAPES, "wall", "admittance", "data", "medium")
_SERIES = {"x_cos": (1, np.cos), "x_sin": (1, np.sin), "y_cos": (1j, np.cos), "y_sin": (1j, np.sin)}
_PIECES = ("line_to", "arc_to", "spline_through", "along")
_WALLS = {"dirichlet": Dirichlet, "soft": Dirichlet, "neumann": Neumann, "hard": Neumann}


def shape_of(body: dict[str, Any], points: Points) -> Shape:
    """The one shape that a body has."""
    kind = one_of(body, *SHAPES)
    with located(kind):
        if kind == "circle":
            circle = record(body[kind], "centre", "radius")
            return Circle(points.one(circle, "centre"), real(circle, "radius"))
        if kind == "curve":
            return Curve(_function(record(body[kind], "x", "y", *_SERIES)))
        if kind == "path":
            return _path(listed(body[kind]), points)
        return (Polygon if kind == "polygon" else Screen)(points.many(body, kind))


def _function(entries: dict[str, Any]) -> Callable[[Array], tuple[Array, Array]]:
    """(x, y) as a function of t, from two formulas or from Fourier coefficients."""
    series = {key: vector(entries, key) for key in _SERIES if key in entries}
    if not series:
        x, y = (formula(str(required(entries, axis))) for axis in "xy")
        return lambda t: (x(t), y(t))
    if {"x", "y"} & set(entries):
        raise ValueError("give either the formulas x and y, or Fourier coefficients")
    if max(map(len, series.values())) > MAX_CURVE_MODES // 2:
        raise ValueError(f"a series has at most {MAX_CURVE_MODES // 2} coefficients")
    terms = [(*_SERIES[key], m, c) for key, values in series.items() for m, c in enumerate(values) if c]

    def function(t: Array) -> tuple[Array, Array]:
        z = sum((axis * c * wave(m * t) for axis, wave, m, c in terms), 0j * t)
        return z.real, z.imag

    return function


def _path(items: list[Any], points: Points) -> Path:
    with located("its first item"):
        path = Path(points.one(record(items[0], "start"), "start"))
    for number, item in enumerate(items[1:], 1):
        with located(f"piece {number}"):
            kind = one_of(record(item, *_PIECES, "through"), *_PIECES)
            piece = record(item, kind, "through") if kind == "arc_to" else record(item, kind)
            if kind == "line_to":
                path = path.line_to(points.one(piece, kind))
            elif kind == "arc_to":
                path = path.arc_to(points.one(piece, kind), points.one(piece, "through"))
            elif kind == "spline_through":
                path = path.spline_through(points.many(piece, kind))
            else:
                along = record(piece[kind], "x", "y", "from", "to")
                path = path.along(_function(along), real(along, "from", 0), real(along, "to", 1))
    outline_of(path)  # it is checked when first used, and the message should name this body
    return path


def filling_of(body: dict[str, Any], k: complex, is_sweep: bool) -> Condition | Medium | list[Condition]:
    """A body's medium, or its wall, or the wall of each side, when the wavenumber outside is k."""
    if one_of(body, "wall", "medium") == "medium":
        record(body, *SHAPES, "medium")
        return medium_of(body, "medium", k, is_sweep)
    walls = [wall if isinstance(wall, dict) else {"wall": wall} for wall in listed(body["wall"])]
    shared: dict[str, Any] = {key: body[key] for key in ("admittance", "data") if key in body}
    with located("wall"):
        conditions = [wall_of(record(wall, "wall", "admittance", "data"), shared) for wall in walls]
    if "admittance" in shared and not any(isinstance(each, Impedance) for each in conditions):
        raise ValueError("it has an admittance, but no wall of it is 'impedance'")
    return conditions if len(conditions) > 1 else conditions[0]


def wall_of(own: dict[str, Any], shared: dict[str, Any]) -> Condition:
    """One condition, from its own entries and those that its body gives to all its sides."""
    name, entries = str(required(own, "wall")).strip().lower(), shared | own
    if name == "impedance":
        return Impedance(scalar(entries, "data", 0), admittance=scalar(entries, "admittance"))
    if name not in _WALLS:
        raise ValueError(f"{own['wall']!r:.60} is not known; use {', '.join(_WALLS)} or impedance")
    record(own, "wall", "data")
    return _WALLS[name](scalar(entries, "data", 0))


def medium_of(entries: dict[str, Any], key: str, k: complex, is_sweep: bool) -> Medium:
    """A medium by its own wavenumber, or by its index, which is the ratio of that to k."""
    with located(key):
        medium = record(entries[key], "k", "index", "density")
        if one_of(medium, "k", "index") == "k" and is_sweep:
            raise ValueError(
                "with a list of wavenumbers, give its 'index', the ratio of its k to that outside"
            )
        own = scalar(medium, "k") if "k" in medium else k * scalar(medium, "index")
        return Medium(own, scalar(medium, "density", 1))


def surroundings_of(node: Any, k: complex, is_sweep: bool) -> Duct | Grating:
    """The value of `within`. A grating's `below` is given as a body's wall or medium is."""
    within = record(node, "duct", "grating")
    if one_of(within, "duct", "grating") == "duct":
        duct = record(within["duct"], "height", "wall")
        wall = filling_of({"wall": duct.get("wall", "hard")}, k, is_sweep)
        return Duct(real(duct, "height"), wall)  # type: ignore[arg-type]
    grating, below = record(within["grating"], "period", "below"), None
    if "below" in grating:
        with located("below"):
            below = filling_of(record(grating["below"], "wall", "admittance", "medium"), k, is_sweep)
    return Grating(real(grating, "period"), below)  # type: ignore[arg-type]
