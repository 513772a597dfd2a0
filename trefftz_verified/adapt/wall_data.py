"""The data on the walls: where it vanishes, breaks or is narrow, and what quadrature misses of it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast

import numpy as np
from numpy.polynomial.chebyshev import chebval
from scipy.fft import dct

from .._arrays import EPS, groups, ranges
from .._checks import Array, show_point, warn
from ..dg.conditions import DataWarning, sample
from ..dg.conditions.walls import Wall
from ..dg.faces import WALL_DISTANCE
from ..dg.problem import Problem, on_mesh, setting_of
from ..dg.space import DiscreteSpace
from ..mesh.edges import Edges
from ..mesh.mesh import mesh_on
from ..mesh.refinement import Refined, split_edges
from ..waves.fields import Field, cauchy_data
from . import tuning
from .lengths import extent

_NODES = (1 + np.cos(np.linspace(0, np.pi, 17))) / 2
_INSET = 1e-9
"""Data is read this fraction inside its edge, where it has the edge's own value and is finite."""
_UNEVEN = 0.47
"""Intervals are cut here, so that no round number lies on a cut."""


class WallData(NamedTuple):
    """The `problems` with a vertex at each of the `breaks` of their data, some of which are `jumps`.

    `quiet` says of each edge whether it has no data in any problem. Smooth data has narrow features of the
    `widths` at the points `features`.
    """

    problems: Sequence[Problem]
    breaks: set[int]
    jumps: set[int]
    quiet: Array
    features: Array
    widths: Array


def driven_walls(problem: Problem) -> Iterator[tuple[Wall, Array]]:
    """Each wall that has data, with its edges."""
    for _, wall, edges, _ in setting_of(problem).parts:
        if wall.is_wall and (callable(wall.data) or wall.data):
            yield cast(Wall, wall), edges


def _is_function(wall: Wall) -> bool:
    """Whether the data is a plain function, which unlike a constant or a field may hold anything."""
    return callable(wall.data) and not hasattr(wall.data, "gradient")


def _values(wall: Wall, z: Array, normals: Array, k: Array) -> Array:
    """The right-hand side g, at points (edges, n) of edges with the wavenumbers k."""
    name = f"the {type(wall).__name__} data"
    if not hasattr(wall.data, "gradient"):
        return sample(name, wall.data, z, normals)
    return wall.left_side(*cauchy_data(cast(Field, wall.data), z, normals, name), k[:, None])


def _along(wall: Wall, curves: Edges, t: Array, k: Array | None = None) -> Array:
    z, velocities = curves.at(t)
    return _values(wall, z, -1j * velocities / np.abs(velocities), np.zeros(0) if k is None else k)


def _rough_intervals(wall: Wall, curves: Edges, owner: Array, t: Array, g: Array) -> tuple[Array, Array]:
    """Bisect the edges until Chebyshev series match the data, and its samples g at fractions t of `owner`.

    Returns rows (edge, middle, width) of the intervals that are no smoother than a break, the shortest first,
    and of the longer ones whose halves are both smooth.
    """
    edges, breaks, features = np.arange(len(curves)), np.zeros((0, 3)), np.zeros((0, 3))
    low, width = np.full(len(curves), _INSET), np.full(len(curves), 1 - 2 * _INSET)
    limit, parents = tuning.ROUGHNESS * np.abs(g).max(), features
    for level in range(60):  # down to the rounding of a fraction
        if not 0 < len(edges) <= tuning.MOST_INTERVALS:
            break
        series = dct(_along(wall, curves[edges], low[:, None] + width[:, None] * _NODES), 1) / (
            len(_NODES) - 1
        )
        series[:, [0, -1]] /= 2
        rough = np.abs(series[:, -3:]).max(axis=1) > limit
        tried = np.flatnonzero(~rough[owner])
        own = owner[tried]
        fitted = chebval(2 * (t[tried] - low[own]) / width[own] - 1, series[own].T, tensor=False)
        rough[own[np.abs(fitted - g[tried]) > 10 * limit]] = True
        if 0 < level <= tuning.SMOOTH_LEVELS:
            features = np.r_[features, parents[~rough.reshape(2, -1).any(axis=0)]]
        owner, t, g = (np.cumsum(rough) - 1)[owner[rough[owner]]], t[rough[owner]], g[rough[owner]]
        edges, low, width = edges[rough], low[rough], width[rough]
        parents, cuts = np.column_stack([edges, low + width / 2, width]), low + _UNEVEN * width
        if level >= tuning.SMOOTH_LEVELS:
            breaks = np.r_[parents, breaks]
        owner = owner + len(edges) * (t > cuts[owner])
        edges, low, width = (
            np.tile(edges, 2),
            np.r_[low, cuts],
            np.outer([_UNEVEN, 1 - _UNEVEN], width).ravel(),
        )
    return breaks, features


def _break_points(intervals: Array, most: int) -> Array:
    """Rows (edge, fraction), one for each nest of rough intervals. None if over `most`: that is noise."""
    points: list[tuple[float, float]] = []
    while len(intervals) and len(points) <= most:
        (edge, t, width), (edges, middles, widths) = intervals[0], intervals.T
        points.append((edge, np.rint(t) if min(t, 1 - t) < 8 * width + 10 * _INSET else t))
        intervals = intervals[(edges != edge) | (np.abs(middles - t) > 8 * widths)]
    return np.reshape([] if len(intervals) else points, (-1, 2))


def _split(problems: Sequence[Problem], points: Array) -> tuple[Sequence[Problem], set[int]]:
    """The problems with a vertex at each row (edge, fraction), and those vertices."""
    geometry, mesh = setting_of(problems[0]).geometry, problems[0].mesh
    edges, t = points[:, 0].astype(int), points[:, 1]
    at_end = np.minimum(t, 1 - t) < 10 * _INSET
    vertices = set(geometry.ends[edges[at_end], np.rint(t[at_end]).astype(int)].tolist())
    if at_end.all():
        return problems, vertices
    split, added = split_edges(Refined.of(geometry), edges[~at_end], t[~at_end], 10 * _INSET)
    names = {name: np.flatnonzero(np.isin(split.origins, own)) for name, own in mesh.boundaries.items()}
    return on_mesh(problems, mesh_on(split.geometry, names, mesh.regions)), vertices | set(added.tolist())


def _declared_breaks(problem: Problem) -> Iterator[tuple[int, float]]:
    """(edge, fraction) for each of the walls' own `breaks`. On a screen there is one for each face."""
    geometry = setting_of(problem).geometry
    for name, wall, edges, _ in setting_of(problem).parts:
        for at in (complex(*point) for point in wall.breaks):
            gaps = geometry.curves[edges].distances(at)
            if gaps.min() > WALL_DISTANCE * extent(geometry):
                raise ValueError(
                    f"the break {show_point(at)} is {gaps.min():.2g} away from its wall {name!r}"
                )
            for edge in edges[gaps <= gaps.min() + 100 * EPS * np.abs(geometry.z).max()]:
                curve, t = geometry.curves[[edge]], np.linspace(0, 1, 65)
                t = t[[np.abs(curve.at(t)[0] - at).argmin()]]
                for _ in range(6):  # Newton's method for the foot of the perpendicular
                    z, velocity = curve.at(t)
                    t = np.clip(t + ((at - z) / velocity)[0].real, 0, 1)
                yield edge, t[0]


def _examined(problems: Sequence[Problem], breaks: set[int]) -> tuple[WallData, Array]:
    """The data on these edges, and the rows (edge, fraction) at which it breaks."""
    geometry, k, _, parts = setting_of(problems[0])[:4]
    lengths, beside = geometry.curves.speed_and_turning()[0], k[geometry.edge_cells[:, 0]]
    spacing = tuning.NARROWEST_DATA * sum(
        lengths[part.edges].sum() for part in parts if part.condition.is_wall
    )
    quiet, jumps, points, narrow = (
        np.ones(len(lengths), bool),
        set[int](),
        [np.zeros((0, 2))],
        [np.zeros((0, 3))],
    )
    for problem in problems:
        sizes, limits = np.zeros(len(lengths)), np.zeros((len(lengths), 2), complex)
        for wall, edges in driven_walls(problem):
            curves, units = geometry.curves[edges], 1 if wall.is_soft else np.abs(beside[edges])
            counts = len(_NODES) + (lengths[edges] / spacing).astype(int) * _is_function(wall)
            owner = np.repeat(np.arange(len(edges)), counts)
            t = (ranges(0 * counts, counts) + _UNEVEN) / counts[owner]
            g = _along(wall, curves[owner], t[:, None], beside[edges][owner])[:, 0]
            sizes[edges] = np.maximum.reduceat(np.abs(g), np.cumsum(counts) - counts) / units
            limits[edges] = (_along(wall, curves, np.array([_INSET, 1 - _INSET]), beside[edges]).T / units).T
            if _is_function(wall) and g.any():
                rough, smooth = _rough_intervals(wall, curves, owner, t, g)
                for rows, found in (points, _break_points(rough, len(edges) + 100)), (narrow, smooth):
                    rows.append(np.column_stack([edges[found[:, 0].astype(int)], found[:, 1:]]))
            elif _is_function(wall):
                warn(
                    f"the {type(wall).__name__} data was 0 at all of {len(g)} points, {spacing:.2g} apart. "
                    "If it is narrower than that, give its ends as breaks=; if it is meant to vanish, pass 0",
                    DataWarning,
                )
        quiet &= sizes <= 100 * EPS * sizes.max()
        walls = np.concatenate(
            [geometry.inner[:0], *(part.edges for part in parts if part.condition.is_wall)]
        )
        vertices, values = geometry.ends[walls].ravel(), limits[walls].ravel()
        for own in groups(vertices) if sizes.any() else ():
            if (
                abs(values[own[0]] - values[own[-1]])
                > 1000 * _INSET * np.abs(np.r_[sizes.max(), values[own]]).max()
            ):
                jumps.add(int(vertices[own[0]]))
    edges, middles, widths = np.concatenate(narrow).T
    features = geometry.curves[edges.astype(int)].at(middles[:, None])[0][:, 0]
    widths, rates = widths * lengths[edges.astype(int)], np.abs(beside[edges.astype(int)])
    kept = (widths * rates < 4) & (
        widths < lengths[edges.astype(int)] / 3
    )  # else a wave, or the edge's own scale
    return WallData(problems, breaks | jumps, jumps, quiet, features[kept], widths[kept]), np.concatenate(
        points
    )


def examine_data(problems: Sequence[Problem]) -> WallData:
    """Find what the data of these problems holds. A plain function is sampled finely."""
    declared = np.reshape([point for problem in problems for point in _declared_breaks(problem)], (-1, 2))
    data, points = _examined(*_split(problems, declared))
    split, vertices = _split(data.problems, points)
    if split is data.problems:
        return data._replace(breaks=data.breaks | vertices)
    return _examined(split, data.breaks | vertices)[0]


def missed_flux(space: DiscreteSpace) -> Array:
    """By how much each cell's Gauss rules miss ∫ g ds on walls that are driven by a flux, (cells, r).

    That acts as a point source of this strength, and leaves almost no residual.
    """
    geometry, k = space.setting[:2]
    missed = np.zeros((len(geometry), len(space.problems)))
    for column, problem in enumerate(space.problems):
        for wall, edges in driven_walls(problem):
            if wall.is_soft or not callable(wall.data):
                continue
            cells, sums = geometry.edge_cells[edges, 0], []
            counts = space.sampling.counts[geometry.sides.of_edge[edges, 0]]
            for n in (counts, 2 * counts + 1):
                z, normals, weights = geometry.curves[edges].ragged_rule(n)
                g = _values(wall, z[:, None], normals[:, None], np.repeat(k[cells], n))[:, 0]
                sums.append(np.add.reduceat(weights * g, np.cumsum(n) - n))
            np.add.at(missed[:, column], cells, np.abs(sums[0] - sums[1]))
    return missed
