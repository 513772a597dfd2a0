"""The vertices at which a field may be singular, each with the exponents that its sectors give."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._arrays import EPS, groups
from ..._checks import Array
from ...dg.conditions import Condition
from ...dg.periodic_corners import periodic_corners
from ...dg.problem import Setting, setting_of
from ...mesh.edges import SEGMENT
from ...mesh.loops import opening
from ...mesh.polynomial import PolynomialCurve
from ...waves.junction import distinct, junction_exponents
from .. import tuning
from ..wall_data import WallData


def _fractional(orders: Array) -> Array:
    return orders[np.abs(orders - np.rint(orders.real)) > 1e-9]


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
        return distinct(orders, tuning.TIP_ORDER)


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
        raised = np.append(np.add.outer(_fractional(own), np.arange(1, tuning.TIP_ORDER)), whole)
        twice = own[(np.abs(own[:, None] - raised) < 1e-9).any(axis=1)]
        beside = np.add.outer(twice, [-tuning.LOGARITHM_STEP, tuning.LOGARITHM_STEP]).ravel()
        return _fractional(distinct(np.r_[own, raised, beside], tuning.TIP_ORDER))


class Arms(NamedTuple):
    """The walls and interfaces at one vertex. The first leaves it, and is a wall if any is.

    `arriving` is 1 for an edge that ends at the vertex, and `directions` point away from it. `owners` holds
    the part of each edge, or -1 for an interface. Their `angle` is known to within `slack`.
    """

    vertex: int
    edges: Array
    arriving: Array
    directions: Array
    owners: Array
    slack: float

    @property
    def angle(self) -> float:
        """From the first arm anticlockwise to the last."""
        return float(opening(self.directions[0], self.directions[-1]))

    @property
    def flat(self) -> bool:
        """Whether there are two, with one tangent."""
        return len(self.edges) == 2 and abs(self.angle - np.pi) < self.slack


def _arms_of_corners(setting: Setting, breaks: set[int]) -> Iterator[Arms]:
    """The arms at each vertex, unless they are one smooth curve with one condition and no break."""
    geometry, barriers, owners = setting.geometry, setting.barriers, np.full(len(setting.geometry.ends), -1)
    for index, part in enumerate(setting.parts):
        owners[part.edges] = index
    curves, noise = geometry.curves[barriers], 100 * EPS * np.abs(geometry.z).max()
    velocities = curves.at(np.array([0.0, 1.0]))[1]
    directions = (velocities / np.abs(velocities) * [1, -1]).ravel()
    vertices, lengths = geometry.ends[barriers].ravel(), np.repeat(curves.speed_and_turning()[0], 2)
    curvatures, at_knots = np.outer(curves.sweeps, [1, -1]).ravel() / lengths, curves.at_knots.ravel()
    fitted = np.array([isinstance(curve, PolynomialCurve) for curve in curves.curves])[curves.kind]
    for ends in groups(vertices):
        ends = ends[np.lexsort((owners[barriers[ends // 2]] < 0, ends % 2))]
        edges, kinds = barriers[ends // 2], curves.kind[ends // 2]
        slack = tuning.FITTED_ANGLE if fitted[ends // 2].any() else 1e-11 + noise / lengths[ends].min()
        arms = Arms(int(vertices[ends[0]]), edges, ends % 2, directions[ends], owners[edges], slack)
        # Seen from the vertex, the two arcs of one circle turn opposite ways.
        one_curve = kinds[0] == kinds[-1] and abs(curvatures[ends].sum()) <= 1e-6 * abs(curvatures[ends[0]])
        smooth = arms.flat and one_curve and not at_knots[ends].any()
        if not smooth or np.ptp(arms.owners) or arms.vertex in breaks:
            yield arms


def _sectors(setting: Setting, arms: Arms, walls: list[Condition]) -> Sectors:
    if len(arms.edges) == 1 or len(walls) == 1:  # it lies on a port or a periodic side; the rest is unknown
        return Sectors((), (), None)
    turns = np.r_[0, opening(arms.directions[0], arms.directions[1:])]
    order = np.argsort(turns, kind="stable")
    cells = setting.geometry.edge_cells[arms.edges[order], arms.arriving[order]]  # anticlockwise of each arm
    count = int(np.argmax(cells < 0)) if walls else len(cells)
    angles = np.diff(np.r_[turns[order], 2 * np.pi])[:count].round(13).clip(1e-6)
    soft = (walls[0].is_soft, walls[-1].is_soft) if walls else None
    return Sectors(tuple(angles.tolist()), tuple(setting.density[cells[:count]].tolist()), soft)


def _corner(setting: Setting, data: WallData, arms: Arms) -> Corner | None:
    """The corner that these arms make, or None if a reflection in its walls shows it to be smooth."""
    walls = [setting.parts[owner].condition for owner in arms.owners if owner >= 0]
    sectors, quiet = _sectors(setting, arms, walls), bool(data.quiet[arms.edges].all())
    wedge, broken = None, arms.vertex in data.breaks
    if len(walls) == len(arms.edges) == 2:
        soft = walls[0].is_soft, walls[1].is_soft
        exponent = np.pi / arms.angle / (1 if soft[0] == soft[1] else 2)
        straight = not setting.geometry.curves.kind[arms.edges].any()
        if quiet and straight and all(wall.is_soft or wall.is_hard for wall in walls):
            wedge = Wedge(float(np.angle(arms.directions[0])), arms.angle, soft)
    else:
        exponent = min(_fractional(sectors.exponents).real, default=2)
    whole = abs(exponent - round(exponent)) < arms.slack and exponent > 0.5
    if whole and wedge:
        return None
    kink = broken or len(np.unique(arms.owners[arms.owners >= 0])) > 1
    jump = arms.vertex in data.jumps and sectors.soft == (True, True)
    if jump:  # the field is then like the angle, at any distance
        exponent = EPS
    elif whole:
        exponent = min(exponent, 2) if kink else 2
    screen_tip = len(walls) == 2 and arms.angle > 2 * np.pi - arms.slack  # no cell round it is star-shaped
    bent_interface = len(arms.edges) == 2 and not arms.flat and not walls
    # Data on the arms could cancel the singular term, but below a half it is too costly to hope for that.
    certain = (
        (quiet and (bent_interface or not whole)) or (arms.flat and broken) or screen_tip or exponent < 0.5
    )
    cells = setting.geometry.edge_cells[arms.edges]
    k = setting.k[cells[cells >= 0]]
    rate = np.abs([k, *(wall.robin_coefficient(k) for wall in walls)]).max()
    return Corner(arms.vertex, float(exponent), bool(certain), wedge, sectors, float(rate), kink, jump)


def find_corners(data: WallData) -> list[Corner]:
    """The vertices at which a wall, an interface or the data bends, ends or changes, and is not smooth."""
    setting = setting_of(data.problems[0])
    corners = (_corner(setting, data, arms) for arms in _arms_of_corners(setting, data.breaks))
    found = {corner.vertex: corner for corner in corners if corner}
    for vertices, angles, cells in periodic_corners(setting):
        sectors = Sectors(tuple(angles.round(13).tolist()), tuple(setting.density[cells].tolist()), None)
        exponent = float(min(_fractional(sectors.exponents).real, default=2))
        rate = float(np.abs(setting.k[cells]).max())
        found |= {v: Corner(v, exponent, True, None, sectors, rate, False, False) for v in vertices.tolist()}
    return _with_reaches(list(found.values()), data)


def _with_reaches(corners: list[Corner], data: WallData) -> list[Corner]:
    """The corners, each with its distance from any other, from any source, and from any other wall."""
    setting = setting_of(data.problems[0])
    geometry, barriers = setting.geometry, setting.barriers
    curves, quiet, ends = geometry.curves[barriers], data.quiet[barriers], geometry.ends[barriers]
    sources = [source.at for problem in data.problems for source in setting_of(problem).sources]
    places = np.r_[geometry.z[[corner.vertex for corner in corners]], sources]
    noise, span, result = 100 * EPS * np.abs(geometry.z).max(), geometry.extent, []
    for corner, at in zip(corners, places, strict=False):
        others, apart = curves.relative_to(at), np.abs(places - at)
        own, offsets = (others.start == 0) | (others.end == 0), np.array([others.start, others.end])
        # A wall that runs straight on is no obstacle, and nor is the back of a screen.
        for edge, end in np.argwhere((ends == corner.vertex) & (curves.kind == SEGMENT)[:, None]):
            along = offsets * np.exp(-1j * np.angle(offsets[1 - end, edge]))
            on_line = (np.abs(along.imag) <= noise + 1e-12 * along.real).all(axis=0)
            own |= on_line & (others.kind == SEGMENT) & (quiet == quiet[edge])
        reach = min(others[~own].distances(0j).min(initial=span), apart[apart > 0].min(initial=np.inf))
        result.append(corner._replace(reach=float(reach)))
    return result
