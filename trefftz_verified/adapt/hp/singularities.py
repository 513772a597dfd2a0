"""What limits a field's smoothness besides corners: singular points behind walls, and guided waves."""

from typing import NamedTuple

import numpy as np

from ..._arrays import distinct_rows
from ..._checks import Array, as_points
from ...dg.media import plasmon_wavenumber
from ...dg.problem import Setting, setting_of
from ...mesh.curves import arc_centres
from ...mesh.edges import ARC, Edges
from ...mesh.locate import Locator
from ...waves.fields import Field, PointSource, terms_of
from .. import tuning
from ..wall_data import WallData, driven_walls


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


def media_of(setting: Setting) -> Array:
    """A number for the medium of each cell."""
    return distinct_rows(np.column_stack([as_points(setting.k + 0j), as_points(setting.density + 0j)]))[1]


def _image(curves: Edges, z: complex) -> complex:
    """The mirror image of z in the nearest edge."""
    edge = curves[[curves.distances(z).argmin()]]
    return 2 * edge.at(edge.nearest(z)[0])[0][0, 0] - z


def _sources_of_data(data: WallData) -> Array:
    """The point sources in the walls' data that are so near to their wall that quadrature could miss them."""
    geometry, found = setting_of(data.problems[0]).geometry, []
    for wall, edges in (each for problem in data.problems for each in driven_walls(problem)):
        for _, term in terms_of(wall.data) if isinstance(wall.data, Field) else ():
            if isinstance(term, PointSource):
                gap = geometry.curves[edges].distances(complex(*term.at)).min()
                found += [complex(*term.at)] if gap < tuning.NEAR_SOURCE * geometry.extent else []
    return np.array(found)


def hidden_points(data: WallData) -> SingularPoints:
    """Sources and their images, narrow data, the centres of arcs, and the foci of curves."""
    problems, setting, driving = data.problems, setting_of(data.problems[0]), _sources_of_data(data)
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
    offsets = np.r_[
        arc_centres(arcs.end - arcs.start, arcs.sweeps), behind, 0 * driving, 0 * sources, 0 * images
    ]
    at = np.r_[arcs.start, z[edge, step + 1] + chord / 2, driving, sources, images] + offsets
    media, heights = np.append(media_of(setting), -1)[Locator(setting.geometry)(at)], np.zeros(len(at))
    mirrored = len(at) - len(images) + np.arange(len(images))
    screened = mirrored[media[mirrored] == media[mirrored - len(images)]]
    halves = (at[screened] - at[screened - len(images)]) / 2
    at[screened], media[screened], heights[screened] = at[screened] - halves, -2, np.abs(halves)
    # A series of 16 terms just fails to resolve a pole that is half its interval's width away.
    at, heights = np.r_[at, data.features], np.r_[heights, data.widths / 2]
    media, offsets = np.r_[media, np.full(len(data.widths), -2)], np.r_[offsets, 0 * data.widths]
    # The arcs of one circle share a centre.
    first, _ = distinct_rows(np.rint(as_points(at) / (1e-9 * setting.geometry.extent)))
    points = at, np.zeros(len(at)), np.ones(len(at)), media, np.abs(offsets), heights
    return SingularPoints(*(values[first] for values in points))


def guided_wavenumbers(setting: Setting) -> Array:
    """For each edge, the wavenumber β of the slowest wave that it guides without much loss, or 0.

    An interface reflects waves up to the larger k of its sides, and it or a wall may carry a surface wave.
    """
    geometry, edges = setting.geometry, setting.interfaces
    k, density = (values[geometry.edge_cells[edges].T] for values in (setting.k, setting.density))
    waves = [(edges, beta) for beta in (*k, plasmon_wavenumber(k, density))]
    for _, condition, edges, _ in setting.parts:
        waves.append((edges, condition.surface_wavenumber(setting.k[geometry.edge_cells[edges, 0]])))
    lengths, result = geometry.curves.speed_and_turning()[0], np.zeros(len(geometry.ends))
    for edges, beta in waves:
        lasting = np.abs(beta.imag) < tuning.GUIDED_LOSS * np.abs(beta.real)
        if np.abs(beta[lasting]) @ lengths[edges[lasting]] < tuning.MOST_GUIDED_PHASE:
            np.maximum.at(result, edges[lasting], np.abs(beta[lasting]))
    return result
