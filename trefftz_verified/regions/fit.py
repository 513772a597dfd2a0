"""The least-squares form of the residual 𝒥, on the nodes between some cells, and its minimiser."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..dg.problem import Setting
from ..linalg.least_squares import RidgeQR
from .functions import Functions, Monopoles
from .sums import summed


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
        parts = np.split(coefficients, np.cumsum([len(functions) for functions in self.functions])[:-1])
        return summed(list(zip(self.functions, parts, strict=True)), z, normals)


class Nodes(NamedTuple):
    """Points `origin` + z on one curve, with the normals out of cell `left`, and the lengths they stand for.

    Beyond is the cell `right`, or else -1 and the wall of a `part`. Near a node, the functions change at the
    rate `scales` or more slowly. `probes` are points in regions, as pairs (cell, z), beside some nodes.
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


class NodeRows:
    """The residuals at some `nodes`: a wall's own, from its flux, or the jumps of u and ∂ₙu/ρ.

    With the scale κ of each node, they are weighted as in 𝒥 = Σ κ‖u‖²/2 + ‖∂ₙu‖²/2κ. `tables` has, for each
    cell beside the nodes, the factors (rows at a node, 2, nodes) of its u and ∂ₙu. A residual over its `unit`
    compares with u itself, and a wall's data g enters times `data_factor`.
    """

    def __init__(self, setting: Setting, cells: Sequence[Cell], nodes: Nodes) -> None:
        self.nodes, scales = nodes, nodes.scales
        unit, region = np.sqrt(scales * nodes.lengths / 2), cells[nodes.left].region
        if nodes.right < 0:
            flux = setting.parts[nodes.part].condition.flux(
                setting.flux_parameters, setting.k[region] / scales
            )
            weight = np.sqrt(flux.weight * nodes.lengths)
            value, slope = np.broadcast_to(flux.residual, (len(unit), 2)).T
            root = np.sqrt(scales)
            self.tables = {nodes.left: np.array([[value * weight * root, slope * weight / root]])}
            self.unit, self.data_factor = unit, weight * scales**flux.data_power
            return
        regions = [region, cells[nodes.right].region]
        k, density = setting.k[regions, None], setting.density[regions]
        admittance = np.mean(np.maximum(np.abs(k), scales) / np.abs(density)[:, None], axis=0)
        self.tables = {
            cell: sign * np.array([[unit, 0 * unit], [0 * unit, unit / (admittance * own)]])
            for cell, sign, own in zip((nodes.left, nodes.right), (1, -1), density, strict=True)
        }
        self.unit = np.r_[unit, unit]

    def of_traces(self, cell: int, values: Array | None, slopes: Array | None) -> Array:
        """The residuals (…, rows) that traces (…, nodes) of one cell contribute."""
        table = self.tables[cell]
        if len(table) == 2:
            return np.concatenate([values * table[0, 0], slopes * table[1, 1]], axis=-1)
        if values is None or slopes is None:
            return slopes * table[0, 1] if values is None else values * table[0, 0]
        return values * table[0, 0] + slopes * table[0, 1]

    def of_functions(self, cell: int, functions: Functions) -> Array:
        """The residuals (functions, rows) of some functions in a cell."""
        (origin, z, normals), table = self.nodes[:3], self.tables[cell]
        values, slopes = table[:, 0].any(), table[:, 1].any()
        if not values and isinstance(functions, Monopoles):
            return self.of_traces(cell, None, functions.slopes(z, normals, origin))
        return self.of_traces(cell, *functions.traces(z, normals if slopes else None, origin))


def slices(sizes: Sequence[int]) -> list[slice]:
    """Consecutive slices of these lengths."""
    return [slice(a, b) for a, b in pairwise(np.cumsum([0, *sizes]).tolist())]


class Residual:
    """The `rows` of all the nodes, end to end, as a linear function of the coefficients of `cells`."""

    def __init__(self, setting: Setting, cells: Sequence[Cell], nodes: Sequence[Nodes]) -> None:
        self.cells, self.rows = cells, [NodeRows(setting, cells, each) for each in nodes]
        self.places = slices([len(rows.unit) for rows in self.rows])
        self.columns = slices([cell.size for cell in self.cells])
        self.unit = np.concatenate([rows.unit for rows in self.rows])

    @property
    def points(self) -> Array:
        """Where each row is."""
        return np.concatenate(
            [np.resize(rows.nodes.origin + rows.nodes.z, len(rows.unit)) for rows in self.rows]
        )

    def matrix(self, which: Sequence[int], cells: Sequence[int]) -> Array:
        """The block, in Fortran order, of the `rows` with these numbers and the functions of these cells."""
        places = slices([len(self.rows[index].unit) for index in which])
        owned = [(cell, functions) for cell in cells for functions in self.cells[cell].functions]
        columns = slices([len(functions) for _, functions in owned])
        block = np.zeros((columns[-1].stop, places[-1].stop), complex)
        for index, place in zip(which, places, strict=True):
            for (cell, functions), own in zip(owned, columns, strict=True):
                if cell in self.rows[index].tables:
                    block[own, place] = self.rows[index].of_functions(cell, functions)
        return block.T

    def of_outside(self, functions: Functions, region: int) -> Array:
        """The residuals (rows, functions) of other functions, if they were added in a region."""
        block = np.zeros((len(self.unit), len(functions)), complex)
        for rows, place in zip(self.rows, self.places, strict=True):
            for cell in rows.tables:
                if self.cells[cell][:2] == (region, -1):
                    block[place] += rows.of_functions(cell, functions).T
        return block

    def __call__(self, coefficients: Array) -> Array:
        """The residuals (rows, r) of coefficients (functions, r), before any data is taken off."""
        result = np.zeros((len(self.unit), coefficients.shape[1]), complex)
        for index, rows in enumerate(self.rows):
            for cell in rows.tables:
                result[self.places[index]] += self.matrix([index], [cell]) @ coefficients[self.columns[cell]]
        return result


def _normalised(*blocks: Array) -> Array:
    """Scale the columns of stacked blocks to unit norm, in place. Returns the factors, as a column."""
    squares = sum(np.einsum("ij,ij->i", block.T.view(float), block.T.view(float)) for block in blocks)
    factors = 1 / np.sqrt(np.maximum(squares, 1e-300))
    for block in blocks:
        block *= factors
    return factors[:, None]


class _CornerFactors:
    """The QR factors of one corner's functions: first on its arms, and then on its arcs."""

    def __init__(self, residual: Residual, vertex: int) -> None:
        cells = [index for index, cell in enumerate(residual.cells) if cell.corner == vertex]
        own = [index for index, rows in enumerate(residual.rows) if rows.nodes.left in cells]
        arcs, arms = own[: len(cells)], own[len(cells) :]
        self.columns = slice(residual.columns[cells[0]].start, residual.columns[cells[-1]].stop)
        self.arcs = slice(residual.places[arcs[0]].start, residual.places[arcs[-1]].stop)
        self.arms = slice(self.arcs.stop, residual.places[own[-1]].stop)
        blocks = [residual.matrix(which, cells) for which in (arcs, arms) if which]
        self.scales = _normalised(*blocks)
        self._inner = RidgeQR(blocks[1]) if arms else None
        self.factors = RidgeQR(blocks[0], self._inner.triangle if self._inner else None)

    def rotated(self, loads: Array) -> tuple[Array, Array]:
        """The part of the loads that this corner can meet, and the rest, on its arcs."""
        top = self._inner.rotated(loads[self.arms])[0] if self._inner else None
        return self.factors.rotated(loads[self.arcs], top)


class LeastSquares:
    """The factors that minimise a `Residual` for any loads.

    A corner's functions touch its own arcs and arms alone, so they are eliminated first, corner by corner.
    """

    def __init__(self, residual: Residual) -> None:
        regions = [index for index, cell in enumerate(residual.cells) if cell.corner < 0]
        shared = [index for index, rows in enumerate(residual.rows) if min(rows.tables) in regions]
        matrix = residual.matrix(shared, regions)
        self._scales, self._size = _normalised(matrix), residual.columns[-1].stop
        vertices = dict.fromkeys(cell.corner for cell in residual.cells[len(regions) :])
        self._corners = [_CornerFactors(residual, vertex) for vertex in vertices]
        self._sides = self._corners[0].arcs.start if self._corners else len(matrix)
        self._couplings, start = [], self._sides
        for corner in self._corners:
            arcs = slice(start, start := start + corner.arcs.stop - corner.arcs.start)
            coupling, matrix[arcs] = corner.factors.rotated(matrix[arcs])
            self._couplings.append(coupling)
        self._factors = RidgeQR(matrix)

    def __call__(self, loads: Array) -> Array:
        """The coefficients (functions, r) whose residuals are nearest to `loads` (rows, r)."""
        rotated = [corner.rotated(loads) for corner in self._corners]
        shared = self._factors.solve(np.concatenate([loads[: self._sides], *(rest for _, rest in rotated)]))
        result = np.empty((self._size, loads.shape[1]), complex)
        result[: len(shared)] = self._scales * shared
        for corner, (top, _), coupling in zip(self._corners, rotated, self._couplings, strict=True):
            result[corner.columns] = corner.scales * corner.factors.substituted(top - coupling @ shared)
        return result
