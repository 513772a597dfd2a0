"""Where a field may be singular: the corners of its walls and interfaces, and points behind them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import EPS, distinct_rows, groups
from ..._checks import Array, as_points
from ...dg.problem import Problem, Setting, setting_of
from ...mesh.curves import arc_centres
from ...mesh.edges import ARC, SEGMENT, Edges
from ...mesh.locate import Locator
from ...mesh.loops import opening
from ..lengths import extent
from ..wall_data import quiet_edges

SOFT, HARD, OTHER, INTERFACE = range(4)


class Wedge(NamedTuple):
    """Two straight walls with no data; see `CornerModes`."""

    start: float
    opening: float
    soft: tuple[bool, bool]


class Corner(NamedTuple):
    """A vertex near which the field may vary like ρ^exponent, with nothing else within `reach`.

    It is `certain` if no data can cancel that. It has a `wedge` if corner functions serve.
    """

    vertex: int
    exponent: float
    reach: float
    certain: bool
    wedge: Wedge | None


class SingularPoints(NamedTuple):
    """Where the field's continuation is singular: like ρ^`exponent`, within the distance `reach`.

    `smooth_in` is the medium whose field is smooth at the point, so that its cells need no extra degree.
    A point at a `depth` behind a wall holds multipoles up to the order k·depth. One with a `height` stands
    for two, that far to either side of a screen, of which each cell feels only the farther.
    """

    at: Array
    exponent: Array
    reach: Array
    smooth_in: Array
    depth: Array
    height: Array


def l2_order(exponent: Array | float) -> Array:
    """The power of ρ in what a misfit at the distance ρ from a corner costs in L²."""
    return np.minimum(np.add(exponent, 0.5), np.multiply(exponent, 2)).clip(max=2.5)


def _walls(setting: Setting) -> tuple[Array, Array]:
    """For each edge: its kind of wall, and its part or -1."""
    kinds, owners = np.full((2, len(setting.geometry.ends)), [[INTERFACE], [-1]])
    for index, (_, condition, edges, _) in enumerate(setting.parts):
        kinds[edges] = SOFT if condition.is_soft else HARD if condition.is_hard else OTHER
        owners[edges] = index
    return kinds, owners


def _transmission_exponent(angle: float, densities: Array) -> float:
    """At a corner between two fluids: ρ² log ρ for one density, and towards a wall's as they part."""
    contrast = min(1.0, abs(np.diff(densities)[0] / densities.sum()))
    return 1 - contrast * (1 - np.pi / max(angle, 2 * np.pi - angle)) if contrast else 2.0


def find_corners(problems: Sequence[Problem], breaks: set[int]) -> list[Corner]:
    """The vertices at which a wall or an interface bends, ends or changes, unless a reflection smooths it.

    At `breaks`, the data of a wall is not smooth.
    """
    setting = setting_of(problems[0])
    geometry, barriers = setting.geometry, setting.barriers
    (kinds, owners), quiet = _walls(setting), quiet_edges(problems)
    curves, noise = geometry.curves[barriers], 100 * EPS * np.abs(geometry.z).max()
    velocities = curves.at(np.array([0.0, 1.0]))[1]
    directions = (velocities / np.abs(velocities) * [1, -1]).ravel()
    ends, edges = geometry.ends[barriers].ravel(), np.repeat(barriers, 2)
    bends = np.repeat(curves.speed_and_turning(), 2, axis=1)
    sources = np.array([source.at for problem in problems for source in setting_of(problem).sources])
    found = []
    for tips in groups(ends):
        tips = tips[np.argsort(tips % 2)]  # a wall that leaves the vertex has the domain anticlockwise of it
        vertex, (first, second) = ends[tips[0]], edges[tips[[0, -1]]]
        slack = 1e-11 + noise / bends[0, tips].min()
        angle = float(opening(directions[tips[0]], directions[tips[-1]]))
        straight = not geometry.curves.kind[edges[tips]].any()
        certain, wedge = bool(quiet[edges[tips]].all()), None
        if len(tips) != 2 or (kinds[first] == INTERFACE) != (kinds[second] == INTERFACE):
            densities = setting.density[geometry.edge_cells[edges[tips]].max(axis=1)]
            exponent, certain = 0.5 if (densities != densities[0]).any() else 1.0, False
        elif abs(angle - np.pi) < slack and vertex in breaks:
            exponent, certain = 1.0, True
        elif abs(angle - np.pi) < slack and owners[first] == owners[second]:
            curvatures, kind = bends[1, tips] / bends[0, tips], geometry.curves.kind[edges[tips]]
            if kind[0] == kind[1] and (kind[0] != ARC or np.ptp(curvatures) <= 1e-6 * curvatures[0]):
                continue
            exponent, certain = 2.0, False
        elif kinds[first] == INTERFACE:
            exponent = _transmission_exponent(angle, setting.density[geometry.edge_cells[first]])
        else:
            soft = bool(kinds[first] == SOFT), bool(kinds[second] == SOFT)
            exponent, plain = np.pi / angle / (1 + (soft[0] != soft[1])), max(kinds[[first, second]]) < OTHER
            if abs(exponent - round(exponent)) < slack:
                if certain and straight and plain:
                    continue
                exponent, certain = min(exponent, 2), False
            elif certain and straight and plain:
                wedge = Wedge(float(np.angle(directions[tips[0]])), angle, soft)
        found.append((vertex, exponent, certain, wedge, tips))

    places = geometry.z[[vertex for vertex, *_ in found]]
    corners = []
    for (vertex, exponent, certain, wedge, tips), at in zip(found, places, strict=True):
        others, apart = curves.relative_to(at), np.abs(np.r_[places, sources] - at)
        own = (others.start == 0) | (others.end == 0)
        for tip in tips:  # a wall that runs straight on is no obstacle, and nor is the back of a screen
            along = np.array([others.start, others.end]) / directions[tip]
            on_line = (np.abs(along.imag) <= noise + 1e-12 * along.real).all(axis=0) & (
                others.kind == SEGMENT
            )
            own |= on_line & (quiet[barriers] == quiet[edges[tip]])
        reach = min(
            others[~own].distances(0j).min(initial=extent(geometry)), apart[apart > 0].min(initial=np.inf)
        )
        corners.append(Corner(int(vertex), float(exponent), float(reach), certain, wedge))
    return corners


def media_of(setting: Setting) -> Array:
    """A number for the medium of each cell."""
    return distinct_rows(np.column_stack([as_points(setting.k + 0j), as_points(setting.density + 0j)]))[1]


def _image(curves: Edges, z: complex) -> complex:
    """About the mirror image of z in the nearest edge."""
    gaps = curves.distances(z)
    steps = gaps.min() * np.exp(2j * np.pi * np.arange(64) / 64)
    return z + 2 * steps[curves[np.full(len(steps), gaps.argmin())].distances(z + steps / 2).argmin()]


def hidden_points(problems: Sequence[Problem]) -> SingularPoints:
    """Sources and their images, the centres of arcs, and the focus of each sharpest point of a curve."""
    setting = setting_of(problems[0])
    curves = setting.geometry.curves[setting.barriers]
    arcs, smooth = curves[curves.kind == ARC], curves[curves.kind > ARC]
    z, velocity = smooth.at(np.arange(-1, 10) / 8)
    curvature = np.angle(velocity[:, 1:] / velocity[:, :-1]) / np.abs(np.diff(z))
    size = np.abs(curvature)
    edge, step = np.nonzero((size[:, 1:-1] >= np.maximum(size[:, :-2], size[:, 2:])) & (size[:, 1:-1] > 0))
    chord = z[edge, step + 2] - z[edge, step + 1]
    behind = 0.5j * chord / np.abs(chord) / curvature[edge, step + 1]
    sources = np.array([source.at for problem in problems for source in setting_of(problem).sources])
    images = np.array([_image(curves, source) for source in sources]) if len(curves) else sources[:0]
    offsets = np.r_[arc_centres(arcs.end - arcs.start, arcs.sweeps), behind, 0 * sources, 0 * images]
    at = np.r_[arcs.start, z[edge, step + 1] + chord / 2, sources, images] + offsets
    media, heights = np.append(media_of(setting), -1)[Locator(setting.geometry)(at)], np.zeros(len(at))
    mirrored = len(at) - len(images) + np.arange(len(images))
    screened = mirrored[media[mirrored] == media[mirrored - len(images)]]
    halves = (at[screened] - at[screened - len(images)]) / 2
    at[screened], media[screened], heights[screened] = at[screened] - halves, -2, np.abs(halves)
    # The arcs of one circle share a centre.
    first, _ = distinct_rows(np.rint(as_points(at) / (1e-9 * extent(setting.geometry))))
    points = at, np.zeros(len(at)), np.ones(len(at)), media, np.abs(offsets), heights
    return SingularPoints(*(values[first] for values in points))
