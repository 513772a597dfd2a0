"""The sources of circles and of other smooth bodies, and the choice of a placement for each body."""

import numpy as np

from .._checks import Array
from ..mesh.edges import Edges
from ..mesh.smooth import FourierCurve
from ..regions.functions import order_for
from ..regions.outline import Side
from ..regions.placement import Depths, depths_of
from .checker.reading import MOST_ORDER
from .placement import Sites, WallNodes
from .polygons import PolygonPlacement
from .stating import Obstacle, Task

_LARGEST_CIRCLE = 150
"""Up to this kR, one multipole stays within the checker's highest order."""


def _curve_nodes(curve: FourierCurve, t: Array, steps: Array | float) -> WallNodes:
    speed = np.abs(velocity := curve.derivative(t, 1))
    return WallNodes(curve.derivative(t), np.zeros(len(t)), -1j * velocity / speed, np.abs(steps) * speed, t)


class CirclePlacement:
    """One multipole at the centre. Past the order `size` = kR, its terms fall at least like exp(-decay·m)."""

    def __init__(self, curve: FourierCurve, size: float, decay: float) -> None:
        self.curve, self.size, self.decay = curve, size, decay

    def sites(self, level: float) -> list[Sites]:
        order = min(max(order_for(level, self.size), int(level / self.decay)), MOST_ORDER)
        centre = self.curve.coefficients[self.curve.modes == 0].sum(keepdims=True)
        return [Sites(centre, np.zeros(1), np.array([order]))]

    def nodes(self, level: float, oversampling: float, shift: float) -> WallNodes:
        count = int(oversampling * (2 * self.sites(level)[0].orders[0] + 1)) + 1
        return _curve_nodes(self.curve, 2 * np.pi * (np.arange(count) + shift) / count, 2 * np.pi / count)


class CurvePlacement:
    """Monopoles at complex parameters of the curve, as the solver by regions places them.

    `wavenumbers` has that outside, and then that of any medium inside.
    """

    def __init__(self, curve: FourierCurve, wavenumbers: list[complex], depths: Depths) -> None:
        self.curve, self.wavenumbers, self.depths = curve, wavenumbers, depths
        self.guided = max(k.real for k in wavenumbers)

    def _shrink(self, level: float) -> float:
        """The depth changes with the level, so that no eigenvalue of the sources' curve stalls every fit."""
        return 1 - 0.1 * (level % 1)

    def sites(self, level: float) -> list[Sites]:
        sides = zip(self.wavenumbers, (-1, 1), strict=False)
        found = [self.depths.sources(level, self._shrink(level), self.guided, k, sign) for k, sign in sides]
        return [Sites(points, np.zeros(len(points)), np.zeros(len(points), int)) for points in found]

    def nodes(self, level: float, oversampling: float, shift: float) -> WallNodes:
        depths, edges = self.depths, self.depths.side.edges
        density = depths.density(level, self._shrink(level), self.guided, max(self.wavenumbers, key=abs))
        span = edges.last[-1] - edges.first[0]
        fractions, steps = depths.nodes(density, level, (0, 1), oversampling, shift)
        return _curve_nodes(self.curve, edges.first[0] + span * fractions, span * steps)


Placement = CirclePlacement | CurvePlacement | PolygonPlacement


def _placement(obstacle: Obstacle, k: float, sources: Array, others: Array) -> Placement:
    """`sources` are the incident field's, and `others` are points on the other bodies."""
    curve = obstacle.shape
    if not isinstance(curve, FourierCurve):
        return PolygonPlacement(curve, k, obstacle.wall == "dirichlet", np.r_[sources, others])
    radius = abs(curve.derivative(np.zeros(1), 1)[0])
    if set(curve.modes.tolist()) <= {0, 1} and not obstacle.medium and k * radius < _LARGEST_CIRCLE:
        own = obstacle.samples(256)[0][:, None]
        near, gap = (np.abs(own - z).min(initial=np.inf) / radius for z in (sources, others))
        # The images of two disks in each other gather at their limit points.
        return CirclePlacement(curve, k * radius, min(np.log1p(near), np.arccosh(1 + gap / 2)))
    t = np.linspace(2 * np.pi, 0, len(obstacle.edges) + 1)  # clockwise, with the outside on its left
    z, kinds = curve.derivative(t), np.full(len(t) - 1, len(plain := obstacle.edges.curves))
    edges = Edges(z[:-1], z[1:], kinds, t[:-1], t[1:], (*plain, curve))
    side = Side(edges, 0, 1 if obstacle.medium else -1, 0, ())
    wavenumbers = [complex(k), complex(obstacle.medium.k)] if obstacle.medium else [complex(k)]
    return CurvePlacement(curve, wavenumbers, depths_of([side], {side: ()}, sources, others)[0])


def placements_of(task: Task) -> list[Placement]:
    """One for each body."""
    sources = np.array([at for at, _ in task.point_sources], complex)
    lines = [obstacle.edges.at(np.arange(32) / 32)[0].ravel() for obstacle in task.obstacles]
    return [
        _placement(obstacle, task.k, sources, np.concatenate([np.empty(0), *lines[:j], *lines[j + 1 :]]))
        for j, obstacle in enumerate(task.obstacles)
    ]
