"""What the data on the walls holds: where it vanishes, where it jumps, and what quadrature misses of it."""

from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np
from scipy.fft import dct

from .._arrays import EPS, groups
from .._checks import Array
from ..dg.conditions import sample
from ..dg.conditions.walls import Wall
from ..dg.problem import Problem, on_mesh, setting_of
from ..dg.space import DiscreteSpace
from ..mesh.edges import Edges
from ..mesh.mesh import mesh_on
from ..mesh.refinement import Refined, split_edges
from ..waves.fields import Field, cauchy_data

_NODES = (1 - np.cos(np.linspace(0, np.pi, 17))) / 2
_INSET = 1e-9
"""Data is read this fraction inside its edge, where it has the edge's own value and is finite."""
_UNEVEN = 0.47
"""Intervals are cut here, so that no round number lies on a cut."""
_SMOOTH_LEVELS = 16
"""Data that an interval does not resolve after this many cuts is not smooth there."""
_MOST_INTERVALS = 20_000


def _driven_walls(problem: Problem) -> Iterator[tuple[Wall, Array]]:
    """Each wall that has data, with its edges."""
    for _, wall, edges, _ in setting_of(problem).parts:
        if wall.is_wall and (callable(wall.data) or wall.data):
            yield cast(Wall, wall), edges


def _values(wall: Wall, z: Array, normals: Array, k: Array) -> Array:
    """The right-hand side g, at points (edges, n) of edges with the wavenumbers k."""
    name = f"the {type(wall).__name__} data"
    if not hasattr(wall.data, "gradient"):
        return sample(name, wall.data, z, normals)
    return wall.left_side(*cauchy_data(cast(Field, wall.data), z, normals, name), k[:, None])


def quiet_edges(problems: Sequence[Problem]) -> Array:
    """Whether each edge is free of data in every problem, to rounding."""
    geometry, k = setting_of(problems[0])[:2]
    sizes = np.zeros((len(problems), len(geometry.ends)))
    for row, problem in zip(sizes, problems, strict=True):
        for wall, edges in _driven_walls(problem):
            beside = k[geometry.edge_cells[edges, 0]]
            g = _values(wall, *geometry.curves[edges].rule(len(_NODES))[:2], beside)
            row[edges] = np.abs(g).max(axis=1) / (1 if wall.is_soft else abs(beside))
    return (sizes <= 100 * EPS * sizes.max(axis=1, keepdims=True)).all(axis=0)


def _along(wall: Wall, curves: Edges, t: Array) -> Array:
    z, velocities = curves.at(t)
    return _values(wall, z, -1j * velocities / np.abs(velocities), np.zeros(0))


def _rough_points(wall: Wall, curves: Edges, scale: float) -> tuple[Array, Array]:
    """(edges, fractions) where the data jumps or kinks, by bisection on the tail of its Chebyshev series."""
    edges, found = np.arange(len(curves)), np.zeros((2, 0))
    low, width = np.full(len(curves), _INSET), np.full(len(curves), 1 - 2 * _INSET)
    for level in range(52):
        if not 0 < len(edges) <= _MOST_INTERVALS:
            break
        values = _along(wall, curves[edges], low[:, None] + width[:, None] * _NODES)
        rough = np.abs(dct(values, 1)[:, -3:]).max(axis=1) > 1e-8 * scale
        edges, low, width = edges[rough], low[rough], width[rough]
        if level >= _SMOOTH_LEVELS:
            found = np.c_[[edges, low + width / 2], found]
        edges, low = np.tile(edges, 2), np.r_[low, low + _UNEVEN * width]
        width = np.outer([_UNEVEN, 1 - _UNEVEN], width).ravel()
    kept: list[tuple[float, float]] = []
    for edge, t in found.T[:_MOST_INTERVALS]:  # the deepest, and so the best placed, come first
        if 1e-4 < t < 1 - 1e-4 and all(edge != e or abs(t - other) > 1e-4 for e, other in kept):
            kept.append((edge, t))
        if len(kept) > len(curves) + 100:  # the data is noise
            return np.zeros(0, int), np.zeros(0)
    return np.array([e for e, _ in kept], int), np.array([t for _, t in kept])


def with_breaks(problems: Sequence[Problem]) -> tuple[Sequence[Problem], set[int]]:
    """The problems with a vertex wherever a plain function of data is not smooth, and those vertices."""
    geometry, mesh, breaks = setting_of(problems[0]).geometry, problems[0].mesh, set[int]()
    edges, fractions = np.zeros(0, int), np.zeros(0)
    for wall, own in (wall for problem in problems for wall in _driven_walls(problem)):
        if hasattr(wall.data, "gradient") or not callable(wall.data):
            continue
        values = _along(wall, geometry.curves[own], _INSET + (1 - 2 * _INSET) * _NODES)
        scale, vertices, limits = np.abs(values).max(), geometry.ends[own].ravel(), values[:, [0, -1]].ravel()
        breaks |= {
            int(vertices[g[0]]) for g in groups(vertices) if abs(limits[g[0]] - limits[g[-1]]) > 1e-5 * scale
        }
        rough, t = _rough_points(wall, geometry.curves[own], scale)
        edges, fractions = np.r_[edges, own[rough]], np.r_[fractions, t]
    if not len(edges):
        return problems, breaks
    split, vertices = split_edges(Refined.of(geometry), edges, fractions, 1e-7)
    names = {name: np.flatnonzero(np.isin(split.origins, own)) for name, own in mesh.boundaries.items()}
    return on_mesh(problems, mesh_on(split.geometry, names, mesh.regions)), breaks | set(vertices.tolist())


def missed_flux(system: DiscreteSpace) -> Array:
    """By how much each cell's Gauss rules miss ∫ g ds on walls that are driven by a flux, (cells, r).

    That acts as a point source of this strength, and leaves almost no residual.
    """
    geometry, k = system.setting[:2]
    missed = np.zeros((len(geometry), len(system.problems)))
    for column, problem in enumerate(system.problems):
        for wall, edges in _driven_walls(problem):
            if wall.is_soft or not callable(wall.data):
                continue
            cells, sums = geometry.edge_cells[edges, 0], []
            counts = system.basis.sampling.counts[geometry.sides.of_edge[edges, 0]]
            for n in (counts, 2 * counts + 1):
                z, normals, weights = geometry.curves[edges].ragged_rule(n)
                g = _values(wall, z[:, None], normals[:, None], np.repeat(k[cells], n))[:, 0]
                sums.append(np.add.reduceat(weights * g, np.cumsum(n) - n))
            np.add.at(missed[:, column], cells, np.abs(sums[0] - sums[1]))
    return missed
