"""A field of whole regions, as a plain record: its cells, their nodes and its coefficients."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, as_points
from ..dg.exterior import CircleTrace
from ..dg.field import DiscreteField, Residuals
from ..dg.problem import Problem, setting_of
from ..waves.fields import Field
from .fit import Cell, Nodes, Residual, slices
from .forcing import Forcing
from .functions import ROUNDING_LEVEL, Monopoles, SectorModes, order_for
from .locate import RegionLocator


class RegionSpace:
    """The `cells` of `problems` on a scene's mesh, and the `nodes` between them.

    Cell j is region j, less its corners, and the sectors at the corners follow.
    """

    def __init__(self, problems: Sequence[Problem], cells: Sequence[Cell], nodes: Sequence[Nodes]) -> None:
        self.problems, self.cells, self.nodes = problems, cells, nodes
        self.setting, self.columns = setting_of(problems[0]), slices([cell.size for cell in cells])
        self.dofs = self.columns[-1].stop

    def residual(self) -> Residual:
        """The residuals at the nodes, as a function of the coefficients."""
        return Residual(self.setting, self.cells, self.nodes)

    @cached_property
    def sectors(self) -> list[tuple[int, SectorModes]]:
        """The number and the functions of each cell at a corner."""
        found = ((index, cell.functions[0]) for index, cell in enumerate(self.cells))
        return [(index, modes) for index, modes in found if isinstance(modes, SectorModes)]

    def cells_at(self, regions: Array, z: Array) -> Array:
        """The cell of each point of these regions."""
        cells, nearest = regions.copy(), np.full(len(z), np.inf)
        order = np.argsort(z.real) if self.sectors else regions
        x = z.real[order] if self.sectors else z.real
        for index, modes in self.sectors:
            band = order[slice(*np.searchsorted(x, modes.centre.real + modes.radius * np.array([-1, 1])))]
            own = band[
                (np.abs(z[band] - modes.centre) < modes.radius) & (regions[band] == self.cells[index].region)
            ]
            # A region may have two sectors at one corner.
            past = np.abs(np.angle((z[own] - modes.centre) / modes.bisector)) - modes.opening / 2
            better = past < nearest[own]
            cells[own[better]], nearest[own[better]] = index, past[better]
        return cells


class NodeResiduals(NamedTuple):
    """The `sizes` (nodes, r) of the weighted residuals at some `places`, and the `norms` of u that match."""

    places: Array
    sizes: Array
    norms: Array


class RegionField(DiscreteField):
    """r fields in a `RegionSpace`. The cells of its `geometry` are the regions.

    In a region, u is the sum of the cell's functions, the point sources there and, outermost, the incident
    field. In a sector at a corner it is that cell's functions alone. `noise` is the relative error of the
    fitted part, which may be below the rounding of the total field.
    """

    space: RegionSpace  # type: ignore[assignment]

    def __init__(self, space: RegionSpace, plain: Array, columns: Array | None = None) -> None:
        super().__init__(space, plain, columns, plain)  # type: ignore[arg-type]
        self.stand_in: Field | None = None
        """A series for the incident field of a loaded solution, if that was the caller's own code."""

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "forcing"}

    def take(self, columns: Array | list[int]) -> "RegionField":
        field, misfits = RegionField(self.space, self.plain[:, columns], self.columns[columns]), self.misfits
        field.misfits = NodeResiduals(misfits.places, misfits.sizes[:, columns], misfits.norms[columns])
        field.noise = self.noise[columns]
        return field

    @cached_property
    def forcing(self) -> Forcing:
        return Forcing(self.problems, self.stand_in)

    @cached_property
    def locate(self) -> RegionLocator:  # type: ignore[override]
        """The series beyond the DtN circle fails in a sector, so the outer region reaches past those."""
        circle = next(part.circle for part in self.space.setting.parts if part.circle)
        reach = max(
            (abs(modes.centre - circle.centre) + modes.radius for _, modes in self.space.sectors), default=0
        )
        return RegionLocator(self.geometry, self.forcing.outer, circle, reach)

    @cached_property
    def unit(self) -> Array:
        return np.ldexp(1.0, np.frexp(self.misfits.norms)[1])

    @cached_property
    def misfits(self) -> NodeResiduals:
        """A solve sets these from fresh nodes. For other coefficients, they come from the space's nodes."""
        residual = self.space.residual()
        sizes = np.abs(residual(self.plain) - self.forcing.loads(residual, np.zeros(1))[:, 0])
        return NodeResiduals(
            residual.points, sizes, np.abs(self.samples()).max(axis=0) * np.linalg.norm(residual.unit)
        )

    @cached_property
    def residuals(self) -> Residuals:
        """For all the regions together."""
        _, sizes, norms = self.misfits
        return Residuals(((sizes / self.unit) ** 2).sum(axis=0)[None], (norms / self.unit)[None] ** 2)

    def fitted(self, cell: int, z: Array, normals: Array | None = None) -> Array:
        """The sum (points, r) of a cell's own functions, or its derivative along `normals`."""
        return self.space.cells[cell].evaluate(self.plain[self.space.columns[cell]], z, normals)

    def values(self, cells: Array, z: Array) -> Array:
        return self._evaluate(cells, z, None)

    def slopes(self, cells: Array, z: Array, direction: complex) -> Array:
        return self._evaluate(cells, z, direction)

    def _evaluate(self, regions: Array, z: Array, direction: complex | None) -> Array:
        result, cells = np.empty((len(z), len(self.columns)), complex), self.space.cells_at(regions, z)
        order = np.argsort(cells, kind="stable")
        for own in np.split(order, np.flatnonzero(np.diff(cells[order])) + 1) if len(z) else ():
            cell, points = int(cells[own[0]]), as_points(z[own])
            result[own] = self.fitted(
                cell, z[own], None if direction is None else np.full(len(own), direction)
            )
            for column, field in enumerate(self.forcing.known.get(cell, ())):
                if field is not None and direction is None:
                    result[own, column] += field(points)
                elif field is not None and direction is not None:
                    result[own, column] += field.gradient(points) @ np.array([direction.real, direction.imag])
        return result


class RegionTrace(CircleTrace):
    """The trace on the DtN circle of the outer region's own functions, which are the scattered field."""

    field: RegionField

    @cached_property
    def series(self) -> Array:
        outer, circle = self.field.forcing.outer, self.field.space.setting.parts[self.part].circle
        assert circle is not None
        farthest = max(
            np.abs(own.points - circle.centre).max()
            if isinstance(own, Monopoles)
            else abs(own.centre - circle.centre) + own.radius
            for own in self.field.space.cells[outer].functions
        )
        order = order_for(
            ROUNDING_LEVEL, abs(circle.k) * min(farthest, 0.97 * circle.radius), abs(circle.k) * circle.radius
        )
        z = circle.centre + circle.radius * np.exp(2j * np.pi * np.arange(2 * order + 1) / (2 * order + 1))
        return np.fft.fftshift(np.fft.fft(self.field.fitted(outer, z), axis=0), axes=0) / len(z)
