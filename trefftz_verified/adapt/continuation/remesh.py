"""A new mesh for the domain of a problem, with cells of a given size."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._arrays import components
from ...dg.problem import Problem, setting_of, with_mesh
from ...mesh.loops import in_turn, star_shaped
from ...mesh.mesh import Mesh, geometry_of
from ...mesh.refinement import Refined, cut, joined
from .. import tuning
from ..hp.cells import Cells, joinable_kinds, named_after

_SHIFTS = np.array([0, 0.011, -0.013, 0.023, -0.029])
"""A grid's line moves by the first of these shares of its spacing that clears the vertices."""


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
        count = int(np.ceil(np.ptp(heights) / (1.35 * radius)))  # a square has the side √2 r
        for step in range(1, count):
            tried = heights.min() + np.ptp(heights) / count * (step + _SHIFTS)
            gaps = np.abs(tried[:, None] - heights).min(axis=1)
            height, geometry = tried[np.minimum(gaps, 0.01 * radius).argmax()], grid.geometry
            above = (geometry.sides.curves.start / normal).real > height
            crossed = geometry.by_cell(np.logical_or, above) & geometry.by_cell(np.logical_or, ~above)
            if len(normals := np.full(crossed.sum(), normal)):
                grid = cut(grid, np.flatnonzero(crossed), height * normals, normals)
    return named_after(grid._replace(geometry=in_turn(grid.geometry)), mesh)


def remeshed(problem: Problem, radius: float) -> Mesh:
    """The domain in star-shaped cells within this radius."""
    cells = Cells([with_mesh(problem, bare := _bare_domain(problem), sources=())])
    if not len(cells.singular_points().at) and not cells.geometry.curves.kind.any():
        cells = Cells([with_mesh(problem, _gridded(bare, radius), sources=())])
    for _ in range(tuning.MOST_CUTS):
        if not (bad := (cells.geometry.radii > radius) | ~star_shaped(cells.geometry)).any():
            return cells.posed()[0].mesh
        cells.cut(np.flatnonzero(bad), np.full(bad.sum(), radius))
    raise ValueError("the geometry could not be cut into cells")


def same_domain(one: Problem, other: Problem) -> bool:
    """Whether two problems have equal meshes and names, so that a mesh made for one serves the other."""

    def description(problem: Problem) -> dict[Any, Any]:
        geometry = setting_of(problem).geometry
        names: dict[Any, Any] = {(0, name): edges for name, edges in problem.mesh.boundaries.items()}
        names |= {(1, name): cells for name, cells in problem.mesh.regions.items()}
        names |= {"curves": geometry.curves.curves[2:], "cells": geometry.edge_cells}
        return vars(geometry.curves) | names

    first, second = description(one), description(other)
    return first.keys() == second.keys() and all(np.array_equal(first[key], second[key]) for key in first)
