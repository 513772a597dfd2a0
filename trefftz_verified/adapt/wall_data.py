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
        if wall.is_wall and wall.has_data:
            yield cast(Wall, wall), edges


def _values(wall: Wall, z: Array, normals: Array, k: Array) -> Array:
    """The right-hand side g, at points (edges, n) of edges with the wavenumbers k."""
    name = f"the {type(wall).__name__} data"
    if not hasattr(wall.data, "gradient"):
        return sample(name, wall.data, z, normals)
    return wall.left_side(*cauchy_data(cast(Field, wall.data), z, normals, name), k[:, None])


def _along(wall: Wall, curves: Edges, t: Array, k: Array | None = None) -> Array:
    """The same at the fractions t of some edges. A plain function needs no k."""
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
        samples = _along(wall, curves[edges], low[:, None] + width[:, None] * _NODES)
        series = dct(samples, 1) / (len(_NODES) - 1)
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
        edges = np.tile(edges, 2)
        low = np.r_[low, cuts]
        width = np.outer([_UNEVEN, 1 - _UNEVEN], width).ravel()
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
            if gaps.min() > WALL_DISTANCE * geometry.extent:
                raise ValueError(
                    f"the break {show_point(at)} is {gaps.min():.2g} away from its wall {name!r}"
                )
            nearest = edges[gaps <= gaps.min() + 100 * EPS * np.abs(geometry.z).max()]
            yield from zip(nearest, geometry.curves[nearest].nearest(at)[0], strict=True)


def _sampled(wall: Wall, curves: Edges, k: Array, spacing: float) -> tuple[Array, Array, Array]:
    """Edges, fractions along them, and g there. A plain function is read at least every `spacing`."""
    counts = np.full(len(curves), len(_NODES))
    if wall.has_plain_function:
        counts += (curves.speed_and_turning()[0] / spacing).astype(int)
    owner = np.repeat(np.arange(len(curves)), counts)
    t = (ranges(0 * counts, counts) + _UNEVEN) / counts[owner]
    g = _along(wall, curves[owner], t[:, None], k[owner])[:, 0]
    if wall.has_plain_function and not g.any():
        warn(
            f"the {type(wall).__name__} data was 0 at all of {len(g)} points, {spacing:.2g} apart. "
            "If it is narrower than that, give its ends as breaks=; if it is meant to vanish, pass 0",
            DataWarning,
        )
    return owner, t, g


def _jumps(vertices: Array, limits: Array, size: float) -> Iterator[int]:
    """The vertices at which the `limits` of data of this `size` differ by more than the inset explains."""
    for own in groups(vertices) if size else ():
        if abs(limits[own[0]] - limits[own[-1]]) > 1000 * _INSET * max(size, *np.abs(limits[own])):
            yield int(vertices[own[0]])


def _examined(problems: Sequence[Problem], breaks: set[int]) -> tuple[WallData, Array]:
    """The data on these edges, and the rows (edge, fraction) at which it breaks."""
    setting = setting_of(problems[0])
    geometry, walls = setting.geometry, setting.walls
    lengths, k = geometry.curves.speed_and_turning()[0], setting.k[geometry.edge_cells[:, 0]]
    quiet, jumps = np.ones(len(lengths), bool), set[int]()
    points, narrow = [np.zeros((0, 2))], [np.zeros((0, 3))]
    for problem in problems:
        sizes, limits = np.zeros(len(lengths)), np.zeros((len(lengths), 2), complex)
        for wall, edges in driven_walls(problem):
            curves, units = geometry.curves[edges], np.ones(len(edges)) if wall.is_soft else np.abs(k[edges])
            owner, t, g = _sampled(wall, curves, k[edges], tuning.NARROWEST_DATA * lengths[walls].sum())
            np.maximum.at(sizes, edges[owner], np.abs(g) / units[owner])
            limits[edges] = _along(wall, curves, np.array([_INSET, 1 - _INSET]), k[edges]) / units[:, None]
            if wall.has_plain_function and g.any():
                rough, smooth = _rough_intervals(wall, curves, owner, t, g)
                for rows, found in (points, _break_points(rough, len(edges) + 100)), (narrow, smooth):
                    rows.append(np.column_stack([edges[found[:, 0].astype(int)], found[:, 1:]]))
        quiet &= sizes <= 100 * EPS * sizes.max()
        jumps.update(_jumps(geometry.ends[walls].ravel(), limits[walls].ravel(), sizes.max()))
    numbers, middles, shares = np.concatenate(narrow).T
    edges = numbers.astype(int)
    features, widths = geometry.curves[edges].at(middles[:, None])[0][:, 0], shares * lengths[edges]
    kept = (widths * np.abs(k[edges]) < 4) & (shares < 1 / 3)  # or else it is a wave, or the edge's own scale
    data = WallData(problems, breaks | jumps, jumps, quiet, features[kept], widths[kept])
    return data, np.concatenate(points)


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
