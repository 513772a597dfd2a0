"""Curved polygons, arcs and bodies that share a side, against integral equations on their own formulas."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.random import Generator

import trefftz_verified as tv
from reproduce.routes.junctions import Junctions
from reproduce.routes.nystrom import Nystrom
from reproduce.routes.outlines import Drawn, Side, arc_side, line_side

from ..draws import Draw, any_wall, log_uniform, of_field, unit_of_length, xy

_FINENESS = 3
"""Of the integral equations. Their own error counts against the solver."""


def _side(start: complex, end: complex, sweep: float) -> Side:
    return arc_side(start, end, sweep) if sweep else line_side(start, end)


def _path(sides: list[Side]) -> tv.Path:
    path = tv.Path(xy(sides[0].start))
    for side in sides:
        path = path.arc_to(xy(side.end), xy(side.start + side.ahead(np.array(0.5))))
    return path


def _curve(sides: list[Side], rng: Generator) -> tv.Curve:
    """One function for all the sides, with an uneven parameter that starts anywhere."""
    phase, swing = rng.random(), rng.uniform(0, 0.9)

    def function(t: Any) -> Any:
        number, w = np.divmod((phase + (t + swing * np.sin(t)) / (2 * np.pi)) % 1 * len(sides), 1)
        return np.choose(number.astype(int), [side.start + side.ahead(w) for side in sides])

    return tv.Curve(function)


def _medium(rng: Generator, k: float) -> tv.Medium:
    loss = 1j * rng.choice([0, log_uniform(rng, 1e-3, 0.5)])
    return tv.Medium(k * (rng.uniform(0.5, 2) + loss), log_uniform(rng, 0.3, 3))


def draw(rng: Generator) -> Draw:
    unit = unit_of_length(rng)
    k, count = log_uniform(rng, 0.3, 8) / unit, int(rng.integers(3, 6))
    wave, angles = tv.RayField(k, [rng.uniform(0, 7)]), rng.uniform(0, 7, 6)
    z = unit * rng.uniform(2.2, 4, 6) * np.exp(1j * rng.uniform(0, 7, 6))
    turns = (np.arange(count) + rng.uniform(-0.15, 0.15, count)) / count + rng.random()
    corners = unit * rng.uniform(0.8, 1.2, count) * np.exp(2j * np.pi * turns)
    sweeps = rng.uniform(-0.2 * (count - 3), 1.6, count) * (rng.random(count) < 0.7)
    sides = [
        _side(a, b, sweep) for (a, b), sweep in zip(pairwise([*corners, corners[0]]), sweeps, strict=True)
    ]
    shape = _path(sides) if rng.random() < 0.5 else _curve(sides, rng)

    bodies: list[Any]
    match rng.choice(["body", "arc", "shared side", "wall for each side"]):
        case "body":
            bodies = [(shape, any_wall(rng) if rng.random() < 0.6 else _medium(rng, k))]
            route: Any = Nystrom([(Drawn(sides), bodies[0][1])], wave, _FINENESS)
        case "arc":
            arc, wall = (
                _side(*corners[:2], rng.uniform(-3.3, 3.3)),
                rng.choice([tv.Dirichlet(), tv.Neumann()]),
            )
            bodies, z = [(_path([arc]), wall)], 1.5 * z
            route = Nystrom([(Drawn([arc], closed=False), wall)], wave, _FINENESS)
        case "shared side":
            a, b = corners[0], -corners[0]
            top, bottom, middle = rng.uniform(2, 3.5), rng.uniform(2, 3.5), rng.uniform(-0.5, 0.5)
            sides = [_side(b, a, middle), _side(a, b, top), _side(b, a, bottom)]
            shapes = _path(sides[:2]), _path([_side(a, b, -middle), sides[2]])
            bodies = [(own, _medium(rng, k)) for own in shapes]
            media = [([(0, 1), (1, 1)], bodies[0][1]), ([(0, -1), (2, 1)], bodies[1][1])]
            route = Junctions(sides, [(1, 1), (2, 1)], media, wave, _FINENESS)
        case _:
            source = tv.PointSource(k, (0.05 * unit, 0))
            walls = [any_wall(rng, source) for _ in sides]
            return of_field(tv.Scattering([(_path(sides), walls)], 0 * wave), source, k, z, [0])
    return Draw(tv.Scattering(bodies, wave), z, route(xy(z)), far_field=(angles, route.far_field(angles)))
