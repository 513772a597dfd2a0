"""Quadrature on the sides of the cells, and which cells can share their integrals."""

from collections.abc import Sequence

import numpy as np

from .._arrays import EPS, distinct_rows, ranges
from .._checks import Array, as_points
from .._memory import TooLargeError
from ..mesh.geometry import Geometry
from ..mesh.quadrature import MAX_EDGE_POINTS, EdgeRule, points_for
from ..waves.family import LocalSpace, family_for
from .problem import Part, Setting


class Sampling:
    """A Gauss rule on each edge, as fine as its two cells need, unless `points` fixes it.

    `counts` holds the points on each side. `phases` is the most that a function turns along it, and
    `degrees`, by cell, the highest degree of polynomial that one mimics. `modal_orders` has N for each part.
    """

    def __init__(self, setting: Setting, spaces: Sequence[LocalSpace], points: int | None) -> None:
        self.geometry = geometry = setting.geometry
        sides = geometry.sides
        _, first, self.space_of = np.unique([id(s) for s in spaces], return_index=True, return_inverse=True)
        bandwidths = np.array([family_for(spaces[i]).bandwidth(spaces[i]) for i in first])
        degrees, depths = bandwidths[self.space_of].T
        self.degrees, degree, depth = degrees.astype(int), degrees[sides.cell], depths[sides.cell]
        lengths, sweeps = sides.curves.speed_and_turning()
        stretch = np.where(sweeps > 0, np.exp(depth), np.cosh(depth))  # on an arc, ψ_z reaches κR e^|η|
        self.phases = np.abs(setting.k)[sides.cell] * stretch * lengths
        # On a short side of a many-sided cell, a polynomial is like a wave of `degree` turns round the cell.
        turns = 4 * np.pi * degree * lengths / geometry.by_cell(np.add, lengths)[sides.cell]
        needs = np.minimum(
            points_for(self.phases, degree, sweeps), points_for(np.hypot(self.phases, turns), 4, sweeps)
        )
        self.cell_points = (
            geometry.by_cell(np.maximum, needs) if points is None else np.full(len(geometry), points)
        )
        """Gauss points in each direction that integrate over each cell."""
        self.modal_orders = [self._modal_order(setting, part) for part in setting.parts]
        for part, order in zip(setting.parts, self.modal_orders, strict=True):
            if part.modal is not None:
                own = sides.of_edge[part.edges, 0]
                phase = np.maximum(self.phases[own], order * part.modal.turns(sides.curves[own]))
                needs[own] = np.maximum(needs[own], points_for(phase, degree[own], sweeps[own]))
        by_edge = np.append(needs, 0)[sides.of_edge].max(axis=1)
        by_edge[setting.joins.edges] = by_edge[setting.joins.edges].max(axis=1, keepdims=True)
        self.counts = by_edge[sides.edge] if points is None else np.full(len(needs), points)
        if self.counts.max() > MAX_EDGE_POINTS:
            raise TooLargeError(
                f"an edge spans {self.phases.max() / (2 * np.pi):.3g} wavelengths and would need "
                f"{self.counts.max()} quadrature points, above the limit of {MAX_EDGE_POINTS}; "
                "check the units of k, or refine the mesh"
            )
        self.totals = geometry.by_cell(np.add, self.counts)

    def _modal_order(self, setting: Setting, part: Part) -> int:
        """N for a part, or 0 for a wall. By default, the modes that arrive and that the cells resolve."""
        condition, modal, sides = part.condition, part.modal, self.geometry.sides
        if modal is None or condition.modes is not None:
            return condition.modes or 0
        own = sides.of_edge[part.edges, 0]
        turns = modal.turns(sides.curves[own])
        orders = np.hypot(3 * self.degrees[sides.cell[own]], self.phases[own]) / turns
        resolved = int(np.average(orders, weights=turns))
        if not condition.has_plain_function:  # that may hold any mode
            sources = np.array([source.at for source in setting.sources])
            resolved = min(resolved, modal.arriving_modes(self.geometry, setting.barriers, sources))
        return max(modal.fewest_modes(), resolved)

    def rule(self, sides: Array) -> EdgeRule:
        """The points of these sides in one row, each measured from its cell's centre."""
        centres = self.geometry.centres[self.geometry.sides.cell[sides]]
        return self.geometry.sides.curves[sides].relative_to(centres).ragged_rule(self.counts[sides])

    def shapes(self, *properties: Array) -> tuple[Array, Array]:
        """A representative cell of each shape, and the shape of each cell.

        Cells of one shape are translates, with the same rules, space and `properties`. Only rounding is
        forgiven.
        """
        geometry, curves = self.geometry, self.geometry.sides.curves
        corners = geometry.z[geometry.corners()]
        offsets = np.column_stack([corners[:, 1:], geometry.centres]) - corners[:, :1]
        rounding = np.minimum(16 * EPS * np.abs(corners).max(), 1e-11 * geometry.radii)
        grain = np.exp2(np.floor(np.log2(rounding)))[:, None]
        columns = [np.rint(as_points(offsets).reshape(len(geometry), -1) / grain) * grain]
        by_side = [self.counts]
        if curves.kind.any():
            by_side += [curves.kind, curves.first, curves.last]
        columns += [_by_local_index(geometry, values) for values in by_side]
        return distinct_rows(np.column_stack([*columns, self.space_of, *properties]))


def _by_local_index(geometry: Geometry, values: Array) -> Array:
    table = np.zeros((len(geometry), geometry.side_counts.max()))
    table[geometry.sides.cell, ranges(0 * geometry.side_counts, geometry.side_counts)] = values
    return table
