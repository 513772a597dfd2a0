"""Small boundary-value problems. Vertices and centres are dyadic, and arcs end exactly on their circles."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ..case import encode
from .draft import Json, family


class Layout(NamedTuple):
    """A ring has `arcs` on its (inner, outer) boundary. Centres are the vertex means times `push`."""

    vertices: list[list[float]]
    cells: list[list[int]]
    ring: bool = False
    push: float = 1
    arcs: tuple[bool, bool] = (True, True)


def _lattice(*points: tuple[int, int]) -> list[list[float]]:
    """Multiples of 3/16, so that the mean of three is exact."""
    return [[3 * x / 16, 3 * y / 16] for x, y in points]


def _ring(spokes: Sequence[tuple[int, int]], unit: float, push: float = 1) -> Layout:
    n = len(spokes)
    vertices = [[scale * unit * x, scale * unit * y] for scale in (1, 2) for x, y in spokes]
    return Layout(vertices, [[j, n + j, n + (j + 1) % n, (j + 1) % n] for j in range(n)], True, push)


def _holed(spokes: Sequence[tuple[int, int]], unit: float, outer_arcs: bool = True) -> Layout:
    """Triangles round a polygonal hole."""
    ring = _ring(spokes, unit)
    halves = [half for a, b, c, d in ring.cells for half in ([a, b, c], [a, c, d])]
    return ring._replace(cells=halves, arcs=(False, outer_arcs))


_FOUR = [(1, 0), (0, 1), (-1, 0), (0, -1)]
_EIGHT = [(5, 0), (4, 3), (0, 5), (-3, 4), (-5, 0), (-4, -3), (0, -5), (3, -4)]
_GRID = _lattice((0, 0), (3, 0), (6, 0), (0, 3), (4, 2), (6, 3), (0, 6), (3, 6), (6, 6))
_QUADS = [[0, 1, 4, 3], [1, 2, 5, 4], [3, 4, 7, 6], [4, 5, 8, 7]]
LAYOUTS = {
    "one": Layout(_lattice((1, 0), (6, 2), (2, 5)), [[0, 1, 2]]),
    "two": Layout(_lattice((0, 0), (4, 0), (5, 4), (-1, 3)), [[0, 1, 2], [0, 2, 3]]),
    "quads": Layout(_GRID, _QUADS),
    "triangles": Layout(_GRID, [half for a, b, c, d in _QUADS for half in ([a, b, d], [b, c, d])]),
    "ring4": _ring(_FOUR, 0.5, 1.25),
    "ring8": _ring(_EIGHT, 0.125),
    "holed4": _holed(_FOUR, 3 / 8),
    "holed8": _holed(_EIGHT, 3 / 32),
    "frame": _holed(_EIGHT, 3 / 32, outer_arcs=False),
}


def _edges(layout: Layout, conditions: Sequence[str]) -> list[Json]:
    """A ring takes (inner, outer); otherwise the conditions take turns. "dirichlet=0" has no data."""
    owner = {(a, b): i for i, c in enumerate(layout.cells) for a, b in zip(c, c[1:] + c[:1], strict=True)}
    half, turns, edges = len(layout.vertices) // 2, itertools.cycle(conditions), []
    for (a, b), left in owner.items():
        right = owner.get((b, a), -1)
        if 0 <= right < left:
            continue
        given = "interior=0" if right >= 0 else conditions[a >= half] if layout.ring else next(turns)
        condition, zero, _ = given.partition("=")
        sides = {"a": a, "b": b, "left": left, "right": right}
        curved = layout.ring and right < 0 and layout.arcs[a >= half]
        edges.append({**sides, "curved": curved, "condition": condition, "data": not zero})
    return edges


def problem(
    mesh: str,
    conditions: str,
    k: float | Sequence[float] = 4,
    waves: Any = 0,
    modes: Iterable[int] = (),
    *,
    flux: tuple[float, float, float] = (0.5, 0.5, 0.5),
    rays: Sequence[float] = (0.75,),
    source: Sequence[float] | None = None,
    dtn_modes: int = 0,
) -> Json:
    """`k`, and `waves` if it is a tuple, take turns over the cells. A `source` replaces the `rays`."""
    layout, cells = LAYOUTS[mesh], []
    wavenumbers = k if isinstance(k, Sequence) else [k]
    spaces = itertools.cycle(waves if isinstance(waves, tuple) else [waves])
    for corners, cell_k in zip(layout.cells, itertools.cycle(wavenumbers)):
        points = [layout.vertices[corner] for corner in corners]
        centre = [layout.push * sum(axis) / len(points) for axis in zip(*points, strict=True)]
        h = math.ceil(16 * max(math.dist(centre, point) for point in points)) / 16
        cells.append({"corners": corners, **family(cell_k, centre, next(spaces), modes, h)})
    rays = [] if source else rays
    field = {
        "k": float(wavenumbers[0]),
        "angles": encode(rays),
        "amplitudes": encode([(-0.5) ** j for j in range(len(rays))]),
        "sources": [list(map(float, source))] if source else [],
    }
    return {
        "vertices": layout.vertices,
        "cells": cells,
        "edges": _edges(layout, conditions.split()),
        **dict(zip(("alpha", "beta", "delta"), flux, strict=True)),
        "dtn_modes": dtn_modes,
        "field": field,
    }


def with_points(given: Json) -> Json:
    """Add points well inside each cell: a quarter of the way from its centre to its first three corners."""
    pairs = [
        (index, [(3 * c + x) / 4 for c, x in zip(cell["centre"], given["vertices"][corner], strict=True)])
        for index, cell in enumerate(given["cells"])
        for corner in cell["corners"][:3]
    ]
    return {**given, "points": [point for _, point in pairs], "point_cells": [index for index, _ in pairs]}
