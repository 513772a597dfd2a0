"""The cells of some bodies at a level of accuracy: their functions, and the nodes between them."""

from collections.abc import Iterator

import numpy as np

from . import corners as at_corner
from .fit import Cell, Nodes
from .functions import Functions, Monopoles, Multipoles, SectorModes, order_for
from .knots import Knots
from .layout import SideLayout
from .outline import Side, SideCorner, UnsuitedError
from .placement import Depths, outside

_SLOWEST_SERIES = 0.1
"""A circle whose multipoles would gain less than this many e-folds an order gets sources instead."""
PROBE_STRIDE = 3


class RegionCells:
    """The `cells` of a layout at a level."""

    def __init__(self, layout: SideLayout, level: float) -> None:
        self.layout, self.level = layout, level
        self._orders: dict[Side, int] = {}
        self._knots = {
            each.side: Knots(each, level, layout.guided[each.side])
            for each in layout.depths
            if each.side.has_knots
        }
        self.cells = [Cell(region, -1, self._region_functions(region)) for region in layout.regions]
        self._numbers = {region: index for index, region in enumerate(layout.regions)} | {-1: -1}
        self._sectors: dict[int, list[int]] = {}
        for vertex, corner in layout.corners.items():
            self._add_sectors(vertex, corner)

    @property
    def size(self) -> int:
        return sum(cell.size for cell in self.cells)

    def _region_functions(self, region: int) -> list[Functions]:
        layout, k = self.layout, complex(self.layout.setting.k[region])
        functions, points = list[Functions](), []
        for depths in layout.depths:
            side, guided = depths.side, layout.guided[depths.side]
            if region not in (side.left, side.right):
                continue
            if side.circle and layout.series[side] > _SLOWEST_SERIES:
                centre, radius = side.circle
                rate = layout.series[side]
                self._orders[side] = order_for(self.level, guided * radius, guided * radius * np.exp(rate))
                within = (side.edges.sweeps[0] > 0) == (side.left == region)
                functions.append(Multipoles(k, centre, radius, self._orders[side], bool(within)))
            else:
                sign = -1 if side.left == region else 1
                points.append(depths.sources(self.level, layout.shrink, guided, k, sign))
                if side in self._knots:
                    points.append(self._knots[side].sources(sign))
        if points:
            sources = np.concatenate(points)
            clear = outside(sources, region, layout.depths)
            for vertex, corner in layout.corners.items():
                clear |= np.abs(sources - corner.z) < 0.9 * layout.radii[vertex]
            if not clear.any():
                raise UnsuitedError("no source could be placed outside a region")
            functions.append(Monopoles(k, sources[clear]))
        return functions

    def _add_sectors(self, vertex: int, corner: SideCorner) -> None:
        layout, arms, radius = self.layout, corner.arms, self.layout.radii[vertex]
        highest = at_corner.highest_order(self.level, layout.wavenumber_at(vertex), radius, corner.room)
        chords = np.array([arm.at(np.array([layout.reaches[arm]]), corner.z)[0][0] for arm in arms])
        self._sectors[vertex] = []
        for index, arm in enumerate(arms):
            self._sectors[vertex].append(len(self.cells) if arm.left >= 0 else -1)
            if arm.left < 0:
                continue
            opening = np.angle(chords[(index + 1) % len(arms)] / chords[index]) % (2 * np.pi)
            bisector = chords[index] / abs(chords[index]) * np.exp(0.5j * opening)
            if exponents := layout.exponents[vertex]:
                orders = at_corner.muntz_orders(self.level, opening, exponents, highest)
            else:
                first, last = (layout.setting.parts[own.part].condition for own in (arm, arms[index - 1]))
                orders = at_corner.wedge_orders(opening, (first.is_soft, last.is_soft), highest)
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
        regions, guided = [region for region in (side.left, side.right) if region >= 0], layout.guided[side]
        if side in self._orders:
            count = int(factor * (2 * self._orders[side] + 1)) + 1
            t, steps = (np.arange(count) + shift) / count, np.full(count, 1 / count)
        else:
            densities = [
                depths.density(self.level, layout.shrink, guided, k) for k in layout.setting.k[regions]
            ]
            span = (layout.reaches[side], 1 - layout.reaches[side.reversed]) if side.ends else (0.0, 1.0)
            t, steps = depths.nodes(np.max(densities, axis=0), self.level, span, factor, shift)
        nearest = np.full(len(t), np.inf)
        if side in self._knots:
            t, nearest = self._knots[side].nodes(t, factor, shift)
            steps = np.gradient(t)
        z, velocities = side.at(t)
        speed, normals = np.abs(velocities), -1j * velocities / np.abs(velocities)
        depth = speed * np.interp(t, depths.t, depths.limited(layout.shrink, guided, 0j))
        probes = []
        for region, sign in zip(regions, (-1, 1), strict=False):
            # Far enough from a soft wall to see the field, and near enough to see a wave that clings to it.
            distances = np.minimum(depth / 2, 1 / max(guided, abs(layout.setting.k[region])))
            probes.append((self._numbers[region], (z + sign * distances * normals)[::PROBE_STRIDE]))
        cells = (self._numbers[side.left], self._numbers[side.right])
        scales = np.maximum(guided, 1 / np.minimum(depth, speed * nearest))
        return Nodes(0j, z, normals, steps * speed, scales, *cells, side.part, tuple(probes))

    def _corner_nodes(self, vertex: int, corner: SideCorner, factor: float, shift: float) -> Iterator[Nodes]:
        sectors, radius = self._sectors[vertex], self.layout.radii[vertex]
        k, orders = self.layout.wavenumber_at(vertex), np.zeros(0)
        for cell in sectors:
            if cell < 0:
                continue
            modes = self.cells[cell].functions[0]
            assert isinstance(modes, SectorModes)
            orders = max(orders, modes.orders, key=len)
            angles = at_corner.arc_nodes(self.level, modes, corner.openings.min(), factor, shift)
            normals = modes.bisector * np.exp(1j * angles)
            scales, region = np.full(len(angles), max(k, 2 / radius)), self._numbers[self.cells[cell].region]
            yield Nodes(
                corner.z, radius * normals, normals, radius * np.gradient(angles), scales, cell, region, -1
            )
        if not self.layout.exponents[vertex]:
            return
        shares, steps = at_corner.arm_nodes(self.level, orders, factor, shift)
        for index, arm in enumerate(corner.arms):
            reach = self.layout.reaches[arm]
            z, velocities = arm.at(reach * shares, corner.z)
            normals, cells = -1j * velocities / np.abs(velocities), (sectors[index], sectors[index - 1])
            if cells[0] < 0:
                normals, cells = -normals, cells[::-1]
            lengths, scales = reach * steps * np.abs(velocities), np.maximum(k, 1 / np.abs(z))
            yield Nodes(corner.z, z, normals, lengths, scales, *cells, arm.part)
