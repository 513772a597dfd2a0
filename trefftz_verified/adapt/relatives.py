"""A problem's relatives: the same one at another frequency, or without its mesh."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from .._arrays import components, distinct_rows
from .._checks import as_points
from ..dg.conditions import Condition, DtN
from ..dg.media import Media, Medium
from ..dg.problem import Problem, reposed, setting_of
from ..mesh.loops import star_shaped
from ..mesh.mesh import Mesh, mesh_on
from ..mesh.refinement import Refined, joined
from ..waves.remade import remade
from .cells import Cells
from .singularities import media_of

_MOST_CUTS = 60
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
    setting, mesh = setting_of(problem), problem.mesh
    geometry, cells = setting.geometry, np.arange(len(mesh))
    within = (np.isin(cells, region) for region in mesh.regions.values())
    kind = distinct_rows(np.column_stack([media_of(setting), *within]))[1]
    one, other = geometry.edge_cells[geometry.inner].T
    alike = kind[one] == kind[other]
    if not alike.any():
        return mesh
    merged = joined(Refined.of(geometry), components(len(mesh), one[alike], other[alike]))
    return mesh_on(
        merged.geometry,
        {name: np.flatnonzero(np.isin(merged.origins, edges)) for name, edges in mesh.boundaries.items()},
        {name: np.flatnonzero(np.isin(merged.parents, cells)) for name, cells in mesh.regions.items()},
    )


def recut(problem: Problem, radius: float) -> Mesh:
    """The domain in cells of about this radius, and smaller ones where a wall is sharply curved."""
    cells = Cells([reposed(problem, _bare_domain(problem), sources=())])
    foci = cKDTree(as_points(cells.singular_points().at))
    for _ in range(_MOST_CUTS):
        geometry = cells.geometry
        limits = np.clip(foci.query(as_points(geometry.centres))[0] / _CLEARANCE, radius / 2.5, radius)
        if not (bad := (geometry.radii > limits) | ~star_shaped(geometry)).any():
            return cells.posed()[0].mesh
        cells.cut(np.flatnonzero(bad), limits[bad])
    return problem.mesh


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
