"""A mesh and a degree for each cell, chosen from a problem's geometry and then from its residuals."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.spatial import cKDTree

from .._arrays import EPS, components, distinct_rows
from .._checks import Array, as_points
from .._memory import TooLargeError
from ..dg.discretisation import Discretisation, Options
from ..dg.problem import Problem, redriven, reposed, setting_of
from ..mesh.curves import cross
from ..mesh.geometry import Geometry
from ..mesh.lines import Line, Outline, between, outlines
from ..mesh.loops import in_turn, pieces
from ..mesh.mesh import mesh_on
from ..mesh.refinement import SAMPLES, Refined, clearance, cut, graded, joined
from ..waves.bessel import decay, order_for_decay
from ..waves.family import LocalSpace
from ..waves.spaces import FourierBessel
from ..waves.wedge import CornerModes
from .singularities import Corner, Points, extent, find_corners, hidden_points, media_of

MAX_CELLS = 200_000
_LARGEST_SIZE = 36.0
"""Past this k r, two cells cost less than one. A corner's cell has fewer functions, and may be twice that."""
_MOST_ABSORPTION = 5.0
"""Past this Im(k) r, a cell's functions span too many orders of magnitude."""
_WEDGE_REACH = 0.68
"""A corner's cell ends within this fraction of the radius of convergence of its series."""
_ROUNDNESS = 0.9
"""A series on a polygon converges as on a disk of about this fraction of its radius."""
_RING_RATIO = 1 / 3
_LEAST_DEGREE = 3

fourier_bessel = cache(FourierBessel)


def _weakening(exponent: Array | float) -> Array:
    """The power of ρ in what a misfit at the distance ρ from a corner costs in L²."""
    return np.minimum(np.add(exponent, 0.5), np.multiply(exponent, 2)).clip(max=2.5)


class Plan:
    """The discretisation of some `problems` that differ only in their data. It changes as it is refined.

    A cell's `degree` is its highest order of Bessel function, and its `demand` the natural logarithm of the
    accuracy that it is meant to reach.
    """

    def __init__(self, problems: Sequence[Problem], accuracy: float, shapeless: bool = False) -> None:
        """With `shapeless`, the first cells may have any shape, and holes."""
        self._problems, self._setting = problems, setting_of(problems[0])
        geometry = self._setting.geometry
        self._mesh, self._demand = Refined.of(replace(geometry, given_centres=None)), -np.log(accuracy)
        self._origins, self._media = np.arange(len(geometry)), media_of(self._setting)
        self.extent, self._posed = extent(geometry), list[Problem]()
        self._finest = 1e4 * EPS * np.abs(geometry.z).max()
        self._corners = {corner.vertex: corner for corner in find_corners(problems)}
        self._hidden, self._graded = hidden_points(problems), set[int]()
        self._wedges = self._joinable([c for c in self._corners.values() if c.wedge])
        self._grade(
            {v: self._demand for v, c in self._corners.items() if c.certain and v not in self._wedges}
        )
        self._join()
        self._settle(shapeless)
        self.degrees = self._forecast()[0]
        self._adopt()
        self._before = np.full((2, len(self.degrees)), np.nan)

    @property
    def geometry(self) -> Geometry:
        return self._mesh.geometry

    @property
    def _k(self) -> Array:
        return self._setting.k[self._origins[self._mesh.parents]]

    def _adopt(self) -> None:
        """Count the parents from the present cells."""
        self._origins = self._origins[self._mesh.parents]
        self._mesh = self._mesh._replace(parents=np.arange(len(self._origins)))

    def _joinable(self, corners: list[Corner]) -> dict[int, Corner]:
        """Corner functions need one cell round the corner, which must not straddle named regions."""
        regions, sides = self._problems[0].mesh.regions.values(), self.geometry.sides
        cells = np.arange(len(self.geometry))
        kind = distinct_rows(np.column_stack([self._media, *(np.isin(cells, region) for region in regions)]))[
            1
        ]
        return {c.vertex: c for c in corners if not np.ptp(kind[sides.cell[sides.ends[:, 0] == c.vertex]])}

    def _join(self) -> None:
        sides, count = self.geometry.sides, len(self.geometry)
        at_wedge = np.isin(sides.ends[:, 0], list(self._wedges))
        vertices = np.unique(sides.ends[at_wedge, 0], return_inverse=True)[1]
        labels = components(count + len(self._wedges), sides.cell[at_wedge], count + vertices)[:count]
        if labels.max() < count - 1:
            self._mesh = joined(self._mesh, labels)

    def _grade(self, gains: dict[int, float]) -> None:
        """Add the rings that cut the error at each of these corners by e to this power."""
        radii, k = {}, np.abs(self._setting.k).max()
        for vertex, gain in gains.items():
            corner = self._corners[vertex]
            first = min(0.42 * clearance(self.geometry, vertex), _LARGEST_SIZE / k)
            if vertex not in self._graded:
                gain -= _weakening(corner.exponent) * np.log(max(corner.reach / first, 1))
            count = max(1, np.ceil(gain / _weakening(corner.exponent) / -np.log(_RING_RATIO)))
            rings = first * _RING_RATIO ** np.arange(count)
            if rings[0] > self._finest:
                radii[vertex] = rings[rings > self._finest]
        if radii:
            self._mesh = graded(self._mesh, radii)
            self._graded |= set(radii)

    def _touching(self, vertices: Sequence[int] | set[int]) -> tuple[Array, Array]:
        """(cells, vertices): each cell at each of these vertices."""
        sides = self.geometry.sides
        at = np.isin(sides.ends[:, 0], list(vertices))
        return sides.cell[at], sides.ends[at, 0]

    def _centred(self) -> tuple[Geometry, Array]:
        """The geometry with each wedge's cell centred on it, and the wedge of each cell or -1."""
        (cells, vertices), wedge = self._touching(list(self._wedges)), np.full(len(self.geometry), -1)
        wedge[cells] = vertices
        centres = np.where(wedge < 0, self.geometry.centroids, self.geometry.z[wedge])
        return self.geometry.about(centres), wedge

    def _points(self) -> Points:
        known = [self._corners[vertex] for vertex in [*self._wedges, *self._graded]]
        at = self.geometry.z[[corner.vertex for corner in known]]
        own = Points(at, *np.array([(c.exponent, c.reach, -2) for c in known]).reshape(-1, 3).T)
        return Points(*(np.concatenate(pair) for pair in zip(own, self._hidden, strict=True)))

    def _forecast(self) -> tuple[Array, Array, Array]:
        """By Graf's theorem: each cell's degree, the decay for each degree more, and if it is too near."""
        (geometry, wedge), k, points = self._centred(), np.abs(self._k)[:, None], self._points()
        radii = geometry.radii[:, None] * np.where(wedge < 0, 1, 1 / _ROUNDNESS)[:, None]
        gaps, demands = np.maximum(4 * radii, self.extent), np.full(radii.shape, self._demand)
        if len(points.at):
            ranks = range(1, min(4, len(points.at)) + 1)
            near, which = cKDTree(as_points(points.at)).query(as_points(geometry.centres), ranks)
            weaker = _weakening(points.exponent[which]) * np.log(
                points.reach[which] / near.clip(self._finest)
            ).clip(0)
            exempt = points.exempt[which] == self._media[self._origins[self._mesh.parents], None]
            exempt |= (wedge >= 0)[:, None]
            exempt[self._touching(self._graded)[0], 0] = True
            gaps, demands = np.c_[gaps, np.where(exempt, gaps, near)], np.c_[demands, demands - weaker]
            # Near a corner, the smooth part of the field need be no more accurate than the singular part.
            demands[:, 0] -= (
                np.log(self.extent / near[:, 0].clip(self._finest)).clip(0) * (weaker[:, 0] > 0) / 2
            )
        gaps[wedge >= 0] = np.reshape([self._wedges[vertex].reach for vertex in wedge[wedge >= 0]], (-1, 1))
        crowded = (gaps < 1.3 * radii).any(axis=1) & (wedge < 0)
        inner = k * radii * np.where(wedge < 0, 1, _ROUNDNESS)[:, None]
        outer = k * np.maximum(gaps, 1.15 * radii) / np.where(wedge < 0, _ROUNDNESS, 1)[:, None]
        degrees = order_for_decay(demands.clip(1), inner, outer).max(axis=1).clip(_LEAST_DEGREE)
        rates = (decay(degrees[:, None] + 1, inner, outer) - decay(degrees[:, None], inner, outer)).min(
            axis=1
        )
        return degrees, rates, crowded

    def _ceiling(self, radii: Array) -> Array:
        """The degree past which two cells cost less, and round less, than one."""
        size = np.abs(self._k) * radii
        return size + 4 * np.cbrt(size) + 14 + 1.1 * self._demand

    def _settle(self, shapeless: bool) -> None:
        """Cut cells until each is small enough, star-shaped, and clear of singular points."""
        for _ in range(200):
            (geometry, wedge), (degrees, _, crowded), k = self._centred(), self._forecast(), self._k
            radii, cells = geometry.radii, self._touching(list(self._wedges))[0]
            limit = (
                np.where(wedge < 0, 1, 2)
                * _LARGEST_SIZE
                / np.maximum(abs(k), k.imag * _LARGEST_SIZE * 2 / _MOST_ABSORPTION)
            )
            limit[cells] = np.minimum(
                limit[cells], [_WEDGE_REACH * self._wedges[v].reach for v in wedge[cells]]
            )
            if (count := ((radii / limit) ** 2)[wedge < 0].sum()) + len(radii) > MAX_CELLS:
                raise TooLargeError(
                    f"this needs about {max(count, len(radii)):.2g} cells, above the limit of {MAX_CELLS}; "
                    "check the units of k"
                )
            bad = (radii > limit) | crowded | ((degrees > self._ceiling(radii)) & (wedge < 0))
            if shapeless or self._changed:
                bad |= _not_star_shaped(geometry)
            bad &= radii > self._finest
            bad |= np.bincount(cells, minlength=len(bad)) > 1
            if not bad.any():
                return
            self._cut(np.flatnonzero(bad), limit)
        raise ValueError("the geometry could not be cut into cells: it has a cusp, or parts that touch")

    @property
    def _changed(self) -> bool:
        return self.geometry.ends is not self._setting.geometry.ends

    def _cut(self, cells: Array, limits: Array | None = None) -> None:
        (owners, vertices), lines = self._touching(list(self._wedges)), []
        for cell, outline in zip(cells, outlines(self.geometry, cells), strict=True):
            own = vertices[owners == cell]
            corners, reaches = self.geometry.z[own], np.array([self._wedges[vertex].reach for vertex in own])
            wanted = _wanted_line(outline, corners, reaches, np.inf if limits is None else limits[cell])
            lines.append(outline.near(wanted, corners, reaches)[:2])
        self._mesh, self._posed = cut(self._mesh, cells, *np.array(lines).T), []

    def discretised(self) -> Discretisation:
        """The present plan, assembled."""
        if not self._posed:
            geometry, self._wedge_of = self._centred()
            if self._changed:
                plain = (self._wedge_of < 0) & ~geometry.by_cell(
                    np.logical_or, geometry.sides.curves.kind > 0
                )
                geometry = in_turn(replace(geometry, hubs=np.where(plain, np.nan, geometry.centres)))
            first, names = self._problems[0], self._problems[0].mesh
            boundaries = {
                name: np.flatnonzero(np.isin(self._mesh.origins, e)) for name, e in names.boundaries.items()
            }
            regions = {
                name: np.flatnonzero(np.isin(self._origins, cells)) for name, cells in names.regions.items()
            }
            posed = reposed(first, mesh_on(geometry, boundaries, regions))
            self._posed = [
                posed,
                *(redriven(posed, other.boundary, other.sources) for other in self._problems[1:]),
            ]
        self.degrees += self.degrees % 2 * (self.degrees > 12)  # fewer kinds of cell make longer batches
        spaces: list[LocalSpace] = [fourier_bessel(2 * degree + 1) for degree in self.degrees.tolist()]
        for cell in np.flatnonzero(self._wedge_of >= 0):
            start, opening, soft = self._wedges[self._wedge_of[cell]].wedge  # type: ignore[misc]
            spaces[cell] = CornerModes(start, opening, soft, int(self.degrees[cell] * opening / np.pi) + 2)
        return Discretisation(self._posed, spaces, Options(least_size=LEAST(self.degrees)))

    def refine(self, errors: Array, target: float) -> None:
        """Change the cells with the largest `errors`, so that their 2-norm meets `target`."""
        self._demand, (geometry, wedge) = max(self._demand, -np.log(target) - 3), self._centred()
        allowed = _level(errors, target)
        gains = np.log(np.maximum(errors / allowed, 1))
        # A cell that converges slowly pollutes the others, whose own rates show only once it is mended.
        leading, rates = errors > np.maximum(allowed, errors.max() / 30), self._forecast()[1]
        steps = self.degrees - self._before[0]
        seen = np.where(steps > 0, np.log(self._before[1] / errors.clip(1e-300)) / steps.clip(1), np.inf)
        rates = np.where(leading, np.minimum(rates, seen), rates).clip(0.02, 2)
        wanted = self.degrees + np.where(gains > 0, np.ceil((gains + 0.7) / rates), 0).astype(int)
        ceiling = np.where(wedge < 0, 1, 1.6) * self._ceiling(geometry.radii)
        stuck = leading & (wanted > ceiling)

        cells, vertices = self._touching([vertex for vertex in self._corners if vertex not in self._wedges])
        slow = leading[cells] & (stuck[cells] | np.isin(vertices, list(self._graded)) | (seen[cells] < 0.3))
        rings: dict[int, float] = {}
        for cell, vertex in zip(cells[slow], vertices[slow].tolist(), strict=True):
            rings[vertex] = max(rings.get(vertex, 0), gains[cell] + 1)
        stuck[cells[np.isin(vertices, list(rings))]] = False
        kept = np.where(
            stuck, self.degrees, np.minimum(wanted, np.maximum(ceiling, self.degrees).astype(int))
        )
        kept[cells[np.isin(vertices, list(rings))]] = self.degrees[cells[np.isin(vertices, list(rings))]]
        if stuck.any():
            self._cut(np.flatnonzero(stuck))
        if rings:
            self._grade(
                {
                    v: g
                    + (v not in self._graded)
                    * _weakening(self._corners[v].exponent)
                    * np.log(max(self._corners[v].reach / (0.42 * clearance(self.geometry, v)), 1))
                    for v, g in rings.items()
                }
            )
            self._posed = []
        if not self._posed:
            self._settle(False)
        parents, radii = self._mesh.parents, self._centred()[0].radii
        whole = radii > 0.999 * geometry.radii[parents]
        shrunk = np.abs(self._k) * (geometry.radii[parents] - radii)
        inherited = (kept[parents] - shrunk).astype(int) * (radii > geometry.radii[parents] / 4)
        self._before = np.where(whole, [self.degrees[parents], errors[parents]], np.nan)
        self.degrees = np.where(whole, kept[parents], np.maximum(inherited, self._forecast()[0]))
        self._adopt()


def LEAST(d: Array) -> Array:
    return d / 4


def _level(errors: Array, target: float) -> float:
    """The level to which the largest errors must fall, for all together to meet the target."""
    squares = np.sort(errors) ** 2
    levels = (target**2 - np.cumsum(squares) + squares) / np.arange(len(squares), 0, -1)
    return float(np.sqrt(levels.max()))


def _not_star_shaped(geometry: Geometry) -> Array:
    sides = geometry.sides
    z, velocities = sides.curves.relative_to(geometry.centres[sides.cell]).at(SAMPLES)
    noise = 1e-9 * geometry.radii + 10 * EPS * np.abs(geometry.centres)
    behind = (cross(z, velocities) / np.abs(velocities)).min(axis=1) < -noise[sides.cell]
    return geometry.by_cell(np.logical_or, behind) | pieces(geometry)[1]


def _wanted_line(outline: Outline, corners: Array, reaches: Array, limit: float) -> Line:
    """Part the corners, or trim a single one's cell, or else halve the cell."""
    if not len(corners):
        return outline.across()
    if (corners != corners[0]).any():
        return between(corners, reaches)
    spokes = outline.points.ravel() - corners[0]
    farthest = spokes[np.abs(spokes).argmax()]
    distance = max(0.4 * abs(farthest), 0.75 * min(limit, 0.9 * abs(farthest)))
    return Line(corners[0] + distance * farthest / abs(farthest), farthest / abs(farthest), 0.6 * distance)
