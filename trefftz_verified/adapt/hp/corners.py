"""The vertices at which a field may be singular, each with the exponents that its sectors give."""

from typing import NamedTuple, cast

import numpy as np

from ..._arrays import EPS, groups
from ..._checks import Array
from ...dg.conditions.walls import Wall
from ...dg.problem import Setting, setting_of
from ...mesh.edges import SEGMENT
from ...mesh.loops import opening
from ...mesh.polynomial import PolynomialCurve
from ...waves.junction import distinct, junction_exponents
from .. import tuning
from ..lengths import extent
from ..wall_data import WallData


class Wedge(NamedTuple):
    """Two straight walls with no data; see `CornerModes`."""

    start: float
    opening: float
    soft: tuple[bool, bool]


class Sectors(NamedTuple):
    """What meets at a vertex; see `junction_exponents`."""

    angles: tuple[float, ...]
    densities: tuple[complex, ...]
    soft: tuple[bool, bool] | None

    @property
    def exponents(self) -> Array:
        """Those below the order that the cells at the vertex capture."""
        if not self.angles:
            return np.zeros(0)
        if len(self.angles) > 1 or self.soft is None:
            return junction_exponents(*self, tuning.TIP_ORDER)
        orders = (np.arange(2 * tuning.TIP_ORDER + 1) + sum(self.soft) / 2) * np.pi / self.angles[0]
        return distinct(
            np.where(np.abs(orders - np.rint(orders)) < 1e-9, np.rint(orders), orders), tuning.TIP_ORDER
        )


class Corner(NamedTuple):
    """A vertex near which the field may vary like ρ^exponent, with nothing else within `reach`.

    It is `certain` if no data can cancel that, and has a `wedge` if corner functions serve. `rate` is the
    largest wavenumber or Robin coefficient there. The data or the condition may have a `kink` or a `jump`.
    """

    vertex: int
    exponent: float
    certain: bool
    wedge: Wedge | None
    sectors: Sectors
    rate: float
    kink: bool
    jump: bool
    reach: float = np.inf

    @property
    def orders(self) -> Array:
        """The fractional orders of the field's expansion.

        Wavenumbers, curvature, admittance and data raise each exponent by whole numbers. Where the result is
        an exponent too, the term has a logarithm, which is the difference of two close orders.
        """
        own, whole = self.sectors.exponents, np.arange(1 if self.kink else 2, tuning.TIP_ORDER)
        raised = np.r_[
            np.add.outer(own[own != np.rint(own.real)], np.arange(1, tuning.TIP_ORDER)).ravel(), whole
        ]
        twice = own[(np.abs(own[:, None] - raised) < 1e-9).any(axis=1)]
        beside = np.add.outer(twice, [-tuning.LOGARITHM_STEP, tuning.LOGARITHM_STEP]).ravel()
        orders = distinct(np.r_[own, raised, beside], tuning.TIP_ORDER)
        return orders[np.abs(orders - np.rint(orders.real)) > 1e-9]


def _sectors(
    setting: Setting, edges: Array, arriving: Array, directions: Array, walls: list[Wall]
) -> Sectors:
    """Of the edges at a vertex, the first leaves it, and is a wall if any is."""
    if len(edges) == 1 or len(walls) == 1:  # it lies on a port or a periodic side, and the rest is unknown
        return Sectors((), (), None)
    turns = np.r_[0, opening(directions[0], directions[1:])]
    order = np.argsort(turns, kind="stable")
    cells = setting.geometry.edge_cells[edges[order], arriving[order]]  # anticlockwise of each edge
    count = int(np.argmax(cells < 0)) if walls else len(cells)
    angles = np.diff(np.r_[turns[order], 2 * np.pi])[:count].round(13).clip(1e-6)
    soft = (walls[0].is_soft, walls[-1].is_soft) if walls else None
    return Sectors(tuple(angles.tolist()), tuple(setting.density[cells[:count]].tolist()), soft)


def find_corners(data: WallData) -> list[Corner]:
    """The vertices at which a wall, an interface or the data bends, ends or changes, and is not smooth."""
    setting = setting_of(data.problems[0])
    geometry, barriers, owners = setting.geometry, setting.barriers, np.full(len(data.quiet), -1)
    for index, part in enumerate(setting.parts):
        owners[part.edges] = index
    curves, noise = geometry.curves[barriers], 100 * EPS * np.abs(geometry.z).max()
    velocities = curves.at(np.array([0.0, 1.0]))[1]
    directions = (velocities / np.abs(velocities) * [1, -1]).ravel()
    ends, lengths = geometry.ends[barriers].ravel(), np.repeat(curves.speed_and_turning()[0], 2)
    curvatures, at_knots = np.outer(curves.sweeps, [1, -1]).ravel() / lengths, curves.at_knots.ravel()
    fitted = np.array([isinstance(curve, PolynomialCurve) for curve in curves.curves])[curves.kind]
    corners = []
    for tips in groups(ends):
        tips = tips[np.lexsort((owners[barriers[tips // 2]] < 0, tips % 2))]
        vertex, edges = int(ends[tips[0]]), barriers[tips // 2]
        slack = tuning.FITTED_ANGLE if fitted[tips // 2].any() else 1e-11 + noise / lengths[tips].min()
        angle, kinds = float(opening(directions[tips[0]], directions[tips[-1]])), geometry.curves.kind[edges]
        flat, broken = len(tips) == 2 and abs(angle - np.pi) < slack, vertex in data.breaks
        # Seen from the vertex, the two arcs of one circle turn opposite ways.
        one_curve = kinds[0] == kinds[-1] and abs(curvatures[tips].sum()) <= 1e-6 * abs(curvatures[tips[0]])
        if (
            flat
            and one_curve
            and owners[edges[0]] == owners[edges[1]]
            and not (broken or at_knots[tips].any())
        ):
            continue
        walls = [cast(Wall, setting.parts[owner].condition) for owner in owners[edges] if owner >= 0]
        sectors, quiet = _sectors(setting, edges, tips % 2, directions[tips], walls), data.quiet[edges].all()
        separable = quiet and len(walls) == len(tips) == 2 and not kinds.any()
        separable &= all(wall.is_soft or wall.is_hard for wall in walls)
        if len(walls) == len(tips) == 2:
            exponent = np.pi / angle / (2 if walls[0].is_soft != walls[1].is_soft else 1)
        else:
            exponent = min(
                (order.real for order in sectors.exponents if order != np.rint(order.real)), default=2
            )
        whole = abs(exponent - round(exponent)) < slack and exponent > 0.5
        if whole and separable:  # a reflection smooths it
            continue
        kink = broken or len(set(owners[edges].tolist()) - {-1}) > 1
        jump = vertex in data.jumps and sectors.soft == (True, True)
        if jump:  # the field is then like the angle, at any distance
            exponent = EPS
        elif whole:
            exponent = min(exponent, 2) if kink else 2
        screen_tip = len(walls) == 2 and angle > 2 * np.pi - slack  # no cell round it is star-shaped
        bent = len(tips) == 2 and not flat and not walls
        certain = (flat and broken) or exponent < 0.5 or screen_tip or (quiet and (bent or not whole))
        cells = geometry.edge_cells[edges]
        k = setting.k[cells[cells >= 0]]
        rate = max([np.abs(k).max(), *(np.abs(robin_coefficient(wall, k)).max() for wall in walls)])
        wedge = (
            Wedge(float(np.angle(directions[tips[0]])), angle, sectors.soft)
            if separable and sectors.soft
            else None
        )
        corners.append(
            Corner(vertex, float(exponent), bool(certain), wedge, sectors, float(rate), kink, jump)
        )
    return _with_reaches(corners, data)


def robin_coefficient(wall: Wall, k: Array) -> Array:
    """The a of ∂ₙu = a u + g on a wall, beside the wavenumbers k. It is 0 for a soft one."""
    return 0 * k if wall.is_soft else -wall.left_side(1 + 0 * k, 0 * k, k)


def _with_reaches(corners: list[Corner], data: WallData) -> list[Corner]:
    """The corners, each with its distance from any other, from any source, and from any other wall."""
    setting = setting_of(data.problems[0])
    geometry, barriers = setting.geometry, setting.barriers
    curves, quiet, ends = geometry.curves[barriers], data.quiet[barriers], geometry.ends[barriers]
    sources = [source.at for problem in data.problems for source in setting_of(problem).sources]
    places = np.r_[geometry.z[[corner.vertex for corner in corners]], sources]
    noise, span, result = 100 * EPS * np.abs(geometry.z).max(), extent(geometry), []
    for corner, at in zip(corners, places, strict=False):
        others, apart = curves.relative_to(at), np.abs(places - at)
        own, offsets = (others.start == 0) | (others.end == 0), np.array([others.start, others.end])
        # A wall that runs straight on is no obstacle, and nor is the back of a screen.
        for edge, end in zip(
            *np.nonzero((ends == corner.vertex) & (curves.kind == SEGMENT)[:, None]), strict=True
        ):
            along = offsets * np.exp(-1j * np.angle(offsets[1 - end, edge]))
            on_line = (np.abs(along.imag) <= noise + 1e-12 * along.real).all(axis=0)
            own |= on_line & (others.kind == SEGMENT) & (quiet == quiet[edge])
        reach = min(others[~own].distances(0j).min(initial=span), apart[apart > 0].min(initial=np.inf))
        result.append(corner._replace(reach=float(reach)))
    return result
