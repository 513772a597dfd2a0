"""The cells of some bodies at a level of accuracy: their functions, and the nodes between them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import chunks
from .._checks import Array
from ..dg.problem import Setting
from . import corners as at_corner
from .functions import Functions, Monopoles, Multipoles, SectorModes
from .outline import Corner, Side, UnsuitedError, corners_of
from .placement import Depths, End, depths_of, order_for, outside, spread

_SLOWEST_SERIES = 0.1
"""A circle whose multipoles would gain less than this many e-folds an order gets sources instead."""
_MOST_SIDES = 120
T = dict(smooth=1.2, chain=0.85, cheb=0.35, arc=0.85, arm=0.85)


class Cell(NamedTuple):
    """A region less its corners, or a sector of it at the corner of this number. `corner` is -1 if not."""

    region: int
    corner: int
    functions: list[Functions]

    @property
    def size(self) -> int:
        return sum(map(len, self.functions))

    def evaluate(self, coefficients: Array, z: Array, normals: Array | None = None) -> Array:
        """The sum (points, r) of the functions times `coefficients`, or its derivative along `normals`."""
        result, start = np.zeros((len(z), coefficients.shape[1]), complex), 0
        for functions in self.functions:
            own = coefficients[start : (start := start + len(functions))]
            for part in chunks(len(z), min(len(functions), 200), 100_000):
                values, slopes = functions.traces(z[part], None if normals is None else normals[part])
                result[part] += (values if slopes is None else slopes).T @ own
        return result


class Nodes(NamedTuple):
    """Points `origin` + z on one curve, with the normals out of cell `left`, and the lengths they stand for.

    Beyond is the cell `right`, or else -1 and the wall of a `part`. Near a node, the functions change at the
    rate `scales` or more slowly. `probes` are points in regions, as pairs (cell, z), beside every third node.
    """

    origin: complex
    z: Array
    normals: Array
    lengths: Array
    scales: Array
    left: int
    right: int
    part: int
    probes: tuple[tuple[int, Array], ...] = ()


class Layout:
    """What does not depend on the level: the corners of some sides, and the depths of their sources.

    The field is singular at `points`. `fence` samples a curve beyond which there may be other bodies.
    `waves` has the highest wavenumber of the data on each boundary part that has any.
    """

    def __init__(
        self, setting: Setting, sides: Sequence[Side], points: Array, fence: Array, waves: dict[int, float]
    ) -> None:
        if len(sides) > _MOST_SIDES:
            raise UnsuitedError(f"{len(sides)} sides lie close together")
        self.setting, self.sides, self.waves = setting, sides, waves
        self.guided = {side: self._guided(side) for side in sides}
        self.corners = corners_of(sides, np.r_[points, fence])
        self.radii = {
            vertex: at_corner.radius_at(corner, self.wavenumber_at(vertex))
            for vertex, corner in self.corners.items()
        }
        if any(
            radius < 1e-9 * abs(self.corners[vertex].z) or not radius for vertex, radius in self.radii.items()
        ):
            raise UnsuitedError("a corner has no room for its cells")
        ends = {side: self._ends(side) for side in sides}
        self.depths = depths_of(sides, ends, points, fence)
        self.reaches = {
            arm: at_corner.reach(arm, self.radii[vertex])
            for vertex, corner in self.corners.items()
            for arm in corner.arms
        }
        singular = np.r_[points, [corner.z for corner in self.corners.values()]]
        self.series = {side: self._series_rate(side, singular, fence) for side in sides if side.circle}
        self.regions = sorted({cell for side in sides for cell in (side.left, side.right)} - {-1})

    def _guided(self, side: Side) -> float:
        """The highest wavenumber of a wave along a side: that of a medium, a surface wave or the data."""
        k, density = (
            values[[side.left, side.right]] + 0j for values in (self.setting.k, self.setting.density)
        )
        if side.right < 0:
            wall = self.setting.parts[side.part].condition.flux(self.setting.flux_parameters)
            value, slope = wall.residual
            # ∂ₙu = c u carries the wave exp(ixξ - c y), with ξ² = k² + c², if Re c > 0.
            c = -k[0] * value / slope if slope else 0j
            waves = [k[0], np.sqrt(k[0] ** 2 + c**2) if c.real > 0 else 0j]
        else:
            squares = density[::-1] ** 2
            plasmon = (density[0] / density[1]).real < 0 and squares[0] != squares[1]
            waves = [*k, np.sqrt(np.diff(k**2 * squares)[0] / np.diff(squares)[0]) if plasmon else 0j]
        # A wave that dies within its own length is not guided. The incident one has the smaller k at least.
        lasting = [abs(wave) for wave in waves if abs(wave.imag) < 0.5 * abs(wave.real)]
        return max(*lasting, np.abs(k[: 1 + (side.right >= 0)]).min(), self.waves.get(side.part, 0.0))

    def wavenumber_at(self, vertex: int) -> float:
        """The largest that the cells at a corner must resolve."""
        own = [side for side in self.sides if vertex in side.ends]
        media = [abs(self.setting.k[cell]) for side in own for cell in (side.left, side.right) if cell >= 0]
        return max(*media, *(self.guided[side] for side in own))

    def _ends(self, side: Side) -> list[End]:
        ends = []
        for vertex, arm in zip(side.ends, (side, side.reversed) if side.ends else (), strict=True):
            corner = self.corners[vertex]
            index = corner.arms.index(arm)
            angles = corner.openings[[index, index - 1]]
            ends.append(End(self.radii[vertex], *(angles if arm is side else angles[::-1])))
        return ends

    def _series_rate(self, side: Side, singular: Array, fence: Array) -> float:
        """The e-folds that each order of a circle's multipoles gains.

        Between two smooth bodies the images gather at a limit point, which lies deeper than their outlines.
        """
        assert side.circle is not None
        centre, radius = side.circle
        others = np.concatenate([fence, *(each.z for each in self.depths if each.side is not side)])
        sharp, smooth = (np.abs(z - centre).clip(1e-9 * radius) / radius for z in (singular, others))
        limits = np.maximum(np.abs(np.log(smooth)), np.arccosh((1 + smooth.clip(1)) / 2))
        return float(np.r_[np.abs(np.log(sharp)), limits].min(initial=20.0))


class Cells:
    """The `cells` of a layout at a level, with sources at `shrink` times their greatest depth."""

    def __init__(self, layout: Layout, level: float, shrink: float) -> None:
        self.layout, self.level, self._shrink = layout, level, shrink
        self._orders: dict[Side, int] = {}
        self.cells = [Cell(region, -1, self._region_functions(region)) for region in layout.regions]
        self._numbers = {region: index for index, region in enumerate(layout.regions)} | {-1: -1}
        self._sectors: dict[int, list[int]] = {}
        self._separable: set[int] = set()
        for vertex, corner in layout.corners.items():
            self._add_sectors(vertex, corner)

    @property
    def size(self) -> int:
        return sum(cell.size for cell in self.cells)

    def _side_level(self, side: Side) -> float:
        return self.level * (T["chain"] if side.ends else T["smooth"])

    def _region_functions(self, region: int) -> list[Functions]:
        layout, k = self.layout, complex(self.layout.setting.k[region])
        functions, points = list[Functions](), []
        for depths in layout.depths:
            side, guided = depths.side, layout.guided[depths.side]
            if region not in (side.left, side.right):
                continue
            if side.circle and layout.series[side] > _SLOWEST_SERIES:
                centre, radius = side.circle
                rate = layout.series[side] * self._shrink
                self._orders[side] = order_for(self.level, guided * radius, guided * radius * np.exp(rate))
                within = (side.edges.sweeps[0] > 0) == (side.left == region)
                functions.append(Multipoles(k, centre, radius, self._orders[side], bool(within)))
            else:
                sign = -1 if side.left == region else 1
                points.append(depths.sources(self._side_level(side), self._shrink, guided, k, sign))
        if points:
            sources = np.concatenate(points)
            clear = outside(sources, region, layout.depths)
            for vertex, corner in layout.corners.items():
                clear |= np.abs(sources - corner.z) < 0.9 * layout.radii[vertex]
            if not clear.any():
                raise UnsuitedError("no source could be placed outside a region")
            functions.append(Monopoles(k, sources[clear]))
        return functions

    def _add_sectors(self, vertex: int, corner: Corner) -> None:
        layout, arms, radius = self.layout, corner.arms, self.layout.radii[vertex]
        walls = [layout.setting.parts[arm.part].condition for arm in arms if arm.part >= 0]
        if at_corner.is_separable(arms, walls) and not any(arm.part in layout.waves for arm in arms):
            self._separable.add(vertex)
        highest = at_corner.highest_order(
            self.level, layout.wavenumber_at(vertex), radius, corner.room * self._shrink**0.3
        )
        chords = np.array([arm.at(np.array([layout.reaches[arm]]), corner.z)[0][0] for arm in arms])
        self._sectors[vertex] = []
        for index, arm in enumerate(arms):
            self._sectors[vertex].append(len(self.cells) if arm.left >= 0 else -1)
            if arm.left < 0:
                continue
            opening = np.angle(chords[(index + 1) % len(arms)] / chords[index]) % (2 * np.pi)
            bisector = chords[index] / abs(chords[index]) * np.exp(0.5j * opening)
            if vertex in self._separable:
                soft = walls[index].is_soft, walls[index - 1].is_soft
                orders = at_corner.wedge_orders(opening, soft, highest)
            else:
                orders = at_corner.muntz_orders(self.level, opening, 0.5, highest)
            modes = SectorModes(
                complex(layout.setting.k[arm.left]), corner.z, radius, bisector, opening, *orders
            )
            self.cells.append(Cell(arm.left, vertex, [modes]))

    def nodes(self, factor: float, shift: float) -> list[Nodes]:
        """About `factor` nodes for each function, `shift` steps along from the start of each curve."""
        found = [self._side_nodes(depths, factor, shift) for depths in self.layout.depths]
        for vertex, corner in self.layout.corners.items():
            found += self._corner_nodes(vertex, corner, factor, shift)
        return found

    def _side_nodes(self, depths: Depths, factor: float, shift: float) -> Nodes:
        side, layout = depths.side, self.layout
        guided, period = layout.guided[side], None if side.ends else 1
        regions = [region for region in (side.left, side.right) if region >= 0]
        tau = depths.limited(self._shrink, guided, 0j)
        if side in self._orders:
            count = int(factor * (2 * self._orders[side] + 1)) + 1
            t, steps = (np.arange(count) + shift) / count, np.full(count, 1 / count)
        else:
            densities = [
                depths.density(self._side_level(side), depths.limited(self._shrink, guided, k), guided, k)
                for k in layout.setting.k[regions] + 0j
            ]
            density = np.max(densities, axis=0)
            if side.ends:
                start, span = layout.reaches[side], 1 - layout.reaches[side] - layout.reaches[side.reversed]
                inside = ((depths.t - start) / span).clip(0, 1)
                grid = np.unique(np.r_[0, np.arccos(1 - 2 * inside), np.pi])
                density = np.interp(start + span * np.sin(grid / 2) ** 2, depths.t, density)
                density = np.hypot(
                    density * span * np.sin(grid) / 2,
                    T["cheb"] * np.sqrt(self.level * density * span) * 0.5 + 1,
                )
                angles, steps = spread(grid, density, factor, shift)
                t, steps = start + span * np.sin(angles / 2) ** 2, steps * span * np.sin(angles) / 2
            else:
                grid = np.r_[0, depths.t, 1]
                t, steps = spread(grid, np.interp(grid, depths.t, density, period=1), factor, shift)
        z, velocities = side.at(t)
        speed = np.abs(velocities)
        normals, depth = -1j * velocities / speed, speed * np.interp(t, depths.t, tau, period=period)
        probes = tuple(
            (
                self._numbers[region],
                (z + sign * normals / np.maximum(2 / depth, max(guided, abs(layout.setting.k[region]))))[::3],
            )
            for region, sign in zip(regions, (-1, 1), strict=False)
        )
        cells = self._numbers[side.left], self._numbers[side.right]
        return Nodes(0j, z, normals, steps * speed, np.maximum(guided, 1 / depth), *cells, side.part, probes)

    def _corner_nodes(self, vertex: int, corner: Corner, factor: float, shift: float) -> Iterator[Nodes]:
        sectors, radius = self._sectors[vertex], self.layout.radii[vertex]
        k, orders = self.layout.wavenumber_at(vertex), np.zeros(0)
        for cell in sectors:
            if cell < 0:
                continue
            modes = self.cells[cell].functions[0]
            assert isinstance(modes, SectorModes)
            opening = modes.opening
            orders = max(orders, modes.orders, key=len)
            count = int(T["arc"] * factor * (modes.orders.max() * opening / np.pi + 0.25 * self.level)) + 1
            # Between equal steps and Chebyshev's: the functions are waves in the angle, but the arc has ends.
            phases = np.pi * ((np.arange(count) + shift) / count - 0.5)
            angles = np.arcsin(0.9 * np.sin(phases)) / np.arcsin(0.9) * opening / 2
            normals = modes.bisector * np.exp(1j * angles)
            scales, region = np.full(count, max(k, 2 / radius)), self._numbers[self.cells[cell].region]
            yield Nodes(
                corner.z, radius * normals, normals, radius * np.gradient(angles), scales, cell, region, -1
            )
        if vertex in self._separable:
            return
        shares, steps = at_corner.arm_nodes(self.level, orders, T["arm"] * factor, shift)
        for index, arm in enumerate(corner.arms):
            reach = self.layout.reaches[arm]
            z, velocities = arm.at(reach * shares, corner.z)
            normals, cells = -1j * velocities / np.abs(velocities), (sectors[index], sectors[index - 1])
            if cells[0] < 0:
                normals, cells = -normals, cells[::-1]
            lengths, scales = reach * steps * np.abs(velocities), np.maximum(k, 1 / np.abs(z))
            yield Nodes(corner.z, z, normals, lengths, scales, *cells, arm.part)
