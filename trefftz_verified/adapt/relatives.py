"""A problem's relatives: the same one at another frequency, or without its mesh."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from .._arrays import components
from .._checks import as_points
from ..dg.conditions import Condition, DtN
from ..dg.media import Media, Medium
from ..dg.problem import Problem, reposed, setting_of
from ..mesh.loops import in_turn, star_shaped
from ..mesh.mesh import Mesh, geometry_of
from ..mesh.refinement import Refined, cut, joined
from ..waves.remade import remade
from .cells import Cells, joinable_kinds, named_after

_MOST_CUTS = 60
_GRID_SPACING = 1.35
_SHIFTS = np.array([0, 0.011, -0.013, 0.023, -0.029])
"""A grid's line moves by the first of these shares of its spacing that clears the vertices."""
_CLEARANCE = 4.0
"""A cell's radius is this many times less than its distance from a centre of curvature."""


def can_be_remade(problem: Problem) -> bool:
    """Whether all the data are constants or built-in fields."""
    given = problem.boundary
    data = [
        *problem.sources,
        *(c.data for c in ([given] if isinstance(given, Condition) else given.values())),
    ]
    return all(not callable(each) or remade(each, 1) is not None for each in data)


def _scaled(media: Media, factor: float) -> Media:
    if isinstance(media, Mapping):
        return {name: _scaled(medium, factor) for name, medium in media.items()}  # type: ignore[misc]
    return replace(media, k=factor * media.k) if isinstance(media, Medium) else factor * media


def retuned(problem: Problem, mesh: Mesh, factor: float = 1) -> Problem:
    """The problem on this mesh with every wavenumber times `factor`, and with no DtN map truncated."""

    def changed(condition: Condition) -> Condition:
        changes: dict[str, object] = {"modes": None} if isinstance(condition, DtN) else {}
        if factor != 1 and callable(condition.data):
            changes["data"] = remade(condition.data, factor)
        return replace(condition, **changes) if changes else condition  # type: ignore[type-var]

    given = problem.boundary
    if isinstance(given, Condition):
        boundary: object = changed(given)
    else:  # names that share a condition must go on sharing it
        old, new = list(given.values()), list(map(changed, given.values()))
        boundary = {name: new[old.index(condition)] for name, condition in given.items()}
    if factor == 1:
        return reposed(problem, mesh, boundary=boundary)
    sources = [remade(source, factor) for source in problem.sources]
    return reposed(problem, mesh, boundary=boundary, k=_scaled(problem.k, factor), sources=sources)


def _bare_domain(problem: Problem) -> Mesh:
    """The mesh with its cells joined, as far as media and named regions allow. They may have holes."""
    mesh, geometry, kind = problem.mesh, setting_of(problem).geometry, joinable_kinds(problem)
    one, other = geometry.edge_cells[geometry.inner].T
    alike = kind[one] == kind[other]
    if not alike.any():
        return mesh
    merged = joined(Refined.of(geometry), components(len(mesh), one[alike], other[alike]))
    return named_after(merged, mesh)


def _gridded(mesh: Mesh, radius: float) -> Mesh:
    """A polygonal domain cut by a grid along its walls. Halving would make twice as many cells, triangles."""
    grid = Refined.of(replace(geometry_of(mesh), given_centres=None))
    corners, chords = grid.geometry.curves.start, grid.geometry.curves.end - grid.geometry.curves.start
    turn = np.exp(0.25j * np.angle((chords**4 / np.abs(chords) ** 3).sum()))
    for normal in turn, 1j * turn:
        heights = (corners / normal).real
        count = int(np.ceil(np.ptp(heights) / (_GRID_SPACING * radius)))
        for step in range(1, count):
            tried = heights.min() + np.ptp(heights) / count * (step + _SHIFTS)
            gaps = np.abs(tried[:, None] - heights).min(axis=1)
            height, geometry = tried[np.minimum(gaps, 0.01 * radius).argmax()], grid.geometry
            above = (geometry.sides.curves.start / normal).real > height
            crossed = np.flatnonzero(
                geometry.by_cell(np.logical_or, above) & geometry.by_cell(np.logical_or, ~above)
            )
            if len(crossed):
                grid = cut(
                    grid, crossed, np.full(len(crossed), height * normal), np.full(len(crossed), normal)
                )
    return named_after(grid._replace(geometry=in_turn(grid.geometry)), mesh)


def recut(problem: Problem, radius: float, least: float) -> Mesh:
    """The domain in cells within this radius, and down to the `least` at corners and curved walls."""
    cells = Cells([reposed(problem, bare := _bare_domain(problem), sources=())])
    foci = cKDTree(as_points(cells.singular_points().at))
    if not foci.n and not cells.geometry.curves.kind.any():
        cells = Cells([reposed(problem, _gridded(bare, radius), sources=())])
    for _ in range(_MOST_CUTS):
        geometry = cells.geometry
        limits = np.clip(foci.query(as_points(geometry.centres))[0] / _CLEARANCE, least, radius)
        if not (bad := (geometry.radii > limits) | ~star_shaped(geometry)).any():
            return cells.posed()[0].mesh
        cells.cut(np.flatnonzero(bad), limits[bad])
    raise ValueError("the geometry could not be cut into cells")


def same_domain(one: Problem, other: Problem) -> bool:
    """Whether two problems have equal meshes and names, so that a mesh made for one serves the other."""

    def description(problem: Problem) -> dict[Any, Any]:
        geometry = setting_of(problem).geometry
        names: dict[Any, Any] = {(0, name): edges for name, edges in problem.mesh.boundaries.items()}
        names |= {(1, name): cells for name, cells in problem.mesh.regions.items()}
        return {
            **vars(geometry.curves),
            "curves": geometry.curves.curves[2:],
            "cells": geometry.edge_cells,
            **names,
        }

    first, second = description(one), description(other)
    return first.keys() == second.keys() and all(np.array_equal(first[key], second[key]) for key in first)
