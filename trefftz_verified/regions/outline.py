"""The walls and interfaces of a scene, as smooth sides that meet at corners."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..dg.problem import Setting
from ..mesh.curves import arc_centres
from ..mesh.edges import ARC, SEGMENT, Edges

_SMOOTH = 1e-11
"""Edges whose directions and curvatures agree to this lie on one side. A missed kink shows in the misfit."""
_FITTED = 1e-8
"""The same for a curve that was fitted to a function, which marks its own knots."""
_FEW_KNOTS = 24
"""So many knots of splines are treated as corners. More are left within their sides; see `knots`."""
_WEAK_KNOT = 2.0
"""A knot is so weak a singularity that it counts as this many times farther from a corner than it is."""
_STENCIL = np.linspace(-1, 1, 5)
_AT_I = np.linalg.solve(np.vander(_STENCIL).T, np.vander([1j], 5)[0])
"""The weights that take a quartic's values on the stencil to its value at i."""
_FACES_APART = 1e-9
"""An angle that orders the two faces of a screen."""
_FOCUS = 0.6
"""The field continued across a bend is singular near its focus, at about this share of its radius."""


class UnsuitedError(Exception):
    """Why whole regions cannot serve as the cells of this problem."""


@dataclass(frozen=True, eq=False)
class Side:
    """A smooth run of edges, z(t) for 0 ≤ t ≤ 1, with the region `left` on its left.

    On its right is the region `right`, or else -1 and the wall of boundary part `part`. `ends` numbers the
    vertices at which it starts and stops, and is empty if it closes smoothly.
    """

    edges: Edges
    left: int
    right: int
    part: int
    ends: tuple[int, ...]

    @property
    def straight(self) -> bool:
        return bool(self.edges.kind[0] == SEGMENT)

    @cached_property
    def has_knots(self) -> bool:
        """Whether it runs through knots of a spline, and so is not analytic."""
        return bool(self.edges.at_knots[1:, 0].any())

    @cached_property
    def circle(self) -> tuple[complex, float] | None:
        """Its centre and radius, if it is a whole circle."""
        if self.ends or self.edges.kind[0] != ARC:
            return None
        spokes = arc_centres(self.edges.end - self.edges.start, self.edges.sweeps)
        return complex(np.mean(self.edges.start + spokes)), float(np.abs(spokes).mean())

    @cached_property
    def cuts(self) -> Array:
        """t at the ends of the edges, such that the speed is continuous."""
        speeds = np.abs(self.edges.at(np.array([0.0, 1.0]))[1])
        spans = np.cumprod(np.r_[1, speeds[1:, 0] / speeds[:-1, 1]])
        return np.r_[0, np.cumsum(spans)] / spans.sum()

    def at(self, t: Array, origin: complex = 0) -> tuple[Array, Array]:
        """z - `origin` and dz/dt at a vector of t. Complex t continues the curve off itself."""
        if self.has_knots and np.iscomplexobj(t):  # continue the quartic through five real points instead
            z, velocities = self.at((t.real[:, None] + t.imag[:, None] * _STENCIL).ravel(), origin)
            return z.reshape(-1, 5) @ _AT_I, velocities.reshape(-1, 5) @ _AT_I
        cuts = self.cuts
        if not self.ends:
            t = t - np.floor(t.real)
        edge = np.searchsorted(cuts[1:-1], t.real)
        spans = np.diff(cuts)[edge]
        z, velocities = self.edges.relative_to(origin)[edge].at(((t - cuts[edge]) / spans)[:, None])
        return z[:, 0], velocities[:, 0] / spans

    @cached_property
    def reversed(self) -> "Side":
        """The same side, run backwards. Its wall, if any, is on the left."""
        return Side(self.edges[::-1].flipped(), self.right, self.left, self.part, self.ends[::-1])

    @cached_property
    def polyline(self) -> tuple[Array, Array, Array]:
        """t, z and dz/dt at a few points on each edge, from one end to the other."""
        steps = 1 if self.straight else 8
        t = np.interp(np.arange(steps * len(self.edges) + 1) / steps, np.arange(len(self.cuts)), self.cuts)
        return t, *self.at(t)


def smooth_sides(setting: Setting) -> list[Side]:
    """Every wall and every edge between two cells, joined into the longest smooth runs."""
    geometry = setting.geometry
    part = np.full(len(geometry.ends), -1)
    walls = [(index, each.edges) for index, each in enumerate(setting.parts) if each.condition.is_wall]
    for index, own in walls:
        part[own] = index
    chosen = np.concatenate([geometry.inner, *(edges for _, edges in walls)])
    cells, ends, part = geometry.edge_cells[chosen], geometry.ends[chosen], part[chosen]
    flip = cells[:, 0] < cells[:, 1]  # so that all the edges between two regions run the same way
    cells, ends = (np.where(flip[:, None], pairs[:, ::-1], pairs) for pairs in (cells, ends))
    edges = geometry.curves[chosen].flipped(flip)

    leaving = np.full(len(geometry.z), -1)
    leaving[ends[:, 0]] = np.arange(len(chosen))
    following = leaving[ends[:, 1]]
    labels = np.column_stack([cells, part, edges.kind])
    joined = (np.bincount(ends.ravel())[ends[:, 1]] == 2) & (following >= 0)
    joined &= (labels == labels[following]).all(axis=1) & _smoothly_joined(edges, following)

    sides, unused = list[Side](), np.ones(len(chosen), bool)
    for first in [*np.setdiff1d(np.arange(len(chosen)), following[joined]), *range(len(chosen))]:
        run, edge = [], first
        while unused[edge]:
            run.append(edge)
            unused[edge], edge = False, following[edge] if joined[edge] else edge
        if run:
            vertices = () if joined[run[-1]] else (int(ends[first, 0]), int(ends[run[-1], 1]))
            left, right = cells[first].tolist()
            sides.append(Side(edges[run], left, right, int(part[first]), vertices))
    return sides


def _smoothly_joined(edges: Edges, following: Array) -> Array:
    """Whether each edge and the one that follows it, on a curve of the same kind, are one analytic arc."""
    velocities = edges.at(np.array([0.0, 1.0]))[1]
    lengths = np.abs(velocities[:, 0])
    rounding = np.where(edges.kind > ARC, _FITTED, _SMOOTH)
    rounding += 1e-15 * np.abs(edges.end) / np.minimum(lengths, lengths[following])
    smooth = np.abs(np.angle(velocities[following, 0] / velocities[:, 1])) < rounding
    curvatures = edges.sweeps / lengths
    smooth &= np.abs(curvatures - curvatures[following]) <= rounding * np.abs(curvatures)
    knots = edges.at_knots[:, 1] | edges.at_knots[following, 0]
    return smooth if np.count_nonzero(smooth & knots) > _FEW_KNOTS else smooth & ~knots


class SideCorner(NamedTuple):
    """A point `z` where sides end. `arms` leave it, in anticlockwise order; some are `Side.reversed`.

    `openings[j]` is the angle from arm j to the next. The nearest thing that is not an arm is `room` away.
    """

    z: complex
    arms: list[Side]
    openings: Array
    room: float


def _direction(arm: Side) -> float:
    """The angle at which an arm leaves. Of the two faces of a screen, each is turned towards its region."""
    return float(np.angle(arm.polyline[2][0] * np.exp(-1j * _FACES_APART * (arm.left < 0))))


def corners_of(sides: Sequence[Side], obstacles: Array, shrink: float) -> dict[int, SideCorner]:
    """The corners of these sides, by their vertices. Their room, times `shrink`, avoids `obstacles`."""
    arms = defaultdict(list)
    for side in sides:
        if side.ends:
            arms[side.ends[0]].append((side, side))
            arms[side.ends[1]].append((side.reversed, side))
    if not arms:
        return {}
    lines = [side.polyline[1] for side in sides]
    starts, chords = np.concatenate([z[:-1] for z in lines]), np.concatenate([np.diff(z) for z in lines])
    firsts = dict(zip(sides, np.cumsum([0, *(len(z) - 1 for z in lines)]), strict=False))
    # The faces of a screen, and walls that touch, have several corners at one place. All its arms are alike.
    corners, at_place = {}, defaultdict[complex, list[tuple[Side, Side]]](list)
    for own in arms.values():
        at_place[own[0][0].edges.start[0]] += own
    for vertex, own in arms.items():
        own.sort(key=lambda pair: _direction(pair[0]))
        z, angles = own[0][0].edges.start[0], np.array([_direction(arm) for arm, _ in own])
        openings = np.diff(angles, append=angles[0] + 2 * np.pi)
        # Behind the face of a screen lies the region of its other face, if that is another region.
        faces = np.array([arm.left < 0 for arm, _ in own]) & (openings < 2 * _FACES_APART)
        regions = np.array([arm.left for arm, _ in own])
        faces &= np.roll(regions, 1) != np.roll(regions, -1)
        narrowest = openings[~faces].min()
        openings[faces] = np.minimum(np.roll(openings, 1), np.roll(openings, -1))[faces]
        if narrowest < 1e-2:
            raise UnsuitedError("a screen or a cusp has no inside to hold sources")
        gaps = np.abs(starts + chords * ((z - starts) / chords).real.clip(0, 1) - z)
        room = np.abs(obstacles - z).min(initial=np.inf)
        for arm, side in at_place[z]:
            # An arm counts as itself for as long as it keeps about its direction.
            velocities = arm.polyline[2]
            turned = np.abs(np.angle(velocities[1:] / velocities[0])) > min(1.2, 1.5 * narrowest)
            count = max(1, int(np.argmax(np.r_[turned, True])))
            bends = np.abs(np.angle(velocities[1:] / velocities[:-1]) / np.diff(arm.polyline[1]))
            room = min(room, *(_FOCUS / bends[:count].clip(1e-300) + np.abs(arm.polyline[1][:count] - z)))
            if arm.has_knots:  # a corner's series ends at the next one
                room = min(room, abs(arm.edges.end[arm.edges.at_knots[:, 1].argmax()] - z) * _WEAK_KNOT)
            first = firsts[side] + (0 if arm is side else len(turned) - count)
            gaps[first : first + count] = np.inf
        corners[vertex] = SideCorner(
            complex(z), [arm for arm, _ in own], openings, shrink * min(room, gaps.min())
        )
    return corners
