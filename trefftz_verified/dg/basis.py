"""The conditioned basis Φ_K = Ψ_K T_K on every cell.

Cells that are translates of each other, with the same space and wavenumber, share one *shape*, and
shapes whose spaces have the same make-up are evaluated together as one `Family`.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from .._arrays import EPS, chunks, condition_number, distinct_rows
from .._checks import Array, as_points
from .._memory import TooLargeError, require_memory
from ..mesh.curves import MAX_EDGE_POINTS, EdgeRule, edge_rule, lengths, points_for
from ..mesh.mesh import Mesh
from ..trace.riesz import TraceRiesz, riesz_maps
from ..trace.weights import wave_order
from ..waves.family import Family, needs_aliasing
from ..waves.spaces import Hybrid


def _shapes(mesh: Mesh, k: Array, space_index: Array) -> tuple[Array, Array]:
    """A representative cell of each shape, and the shape of each cell. Only rounding is forgiven."""
    offsets = np.column_stack([mesh._corners[:, 1:], mesh._centres]) - mesh._corners[:, :1]
    rounding = np.minimum(16 * EPS * np.abs(mesh._corners).max(), 1e-11 * mesh.radii)
    grain = np.exp2(np.floor(np.log2(rounding)))[:, None]
    rounded = np.rint(as_points(offsets).reshape(len(mesh), -1) / grain) * grain
    return distinct_rows(np.column_stack([rounded, mesh._cell_sweeps, k, space_index]))


class Basis:
    """Local functions on a mesh, padded with zero functions to the same `width` on every cell."""

    def __init__(
        self, mesh: Mesh, k: Array, spaces: Sequence[Hybrid], options: TraceRiesz | None, points: int | None
    ) -> None:
        self.mesh, self.k, self.spaces, self.options = mesh, k, spaces, options
        _, first, space_index = np.unique([id(s) for s in spaces], return_index=True, return_inverse=True)
        self._cells, self.shape_of = _shapes(mesh, k, space_index)
        self.sides = 4 if (mesh._cell_edges[:, 3] >= 0).any() else 3
        self.width = max(len(spaces[i]) for i in first)
        self._form_families(space_index[self._cells])
        self.phase, self.degree = self._bandwidth([spaces[i] for i in first], space_index)
        self.points = points or points_for(self.phase, self.degree, np.abs(mesh._sweeps).max())
        if self.points > MAX_EDGE_POINTS:
            raise TooLargeError(
                f"an edge spans {self.phase / (2 * np.pi):.3g} wavelengths and would need {self.points} "
                f"quadrature points, above the limit of {MAX_EDGE_POINTS}; "
                "check the units of k, or refine the mesh"
            )
        require_memory(
            16 * (len(self._cells) + 8) * 2 * self.sides * self.points * self.width
            + 16 * sum(len(f.size) * f.width for f in self._families) * self.width,
            f"sampling {self.width} functions at {self.points} points an edge",
        )
        self._maps = [np.zeros((len(f.size), f.width, self.width), complex) for f in self._families]
        self._traces: Array | None = self._condition()
        ranks = np.empty(len(self._cells), int)
        for index, maps in enumerate(self._maps):
            ranks[self._family_of == index] = maps.any(axis=1).sum(axis=1)
        self.ranks = ranks[self.shape_of]

    def _form_families(self, space_index: Array) -> None:
        spaces = [self.spaces[cell] for cell in self._cells]
        size = (self.k * self.mesh.radii)[self._cells]
        keys: dict[tuple[int, bytes], int] = {}
        kinds = np.empty(len(spaces), int)
        order = np.argsort(space_index, kind="stable")
        for shapes in np.split(order, np.flatnonzero(np.diff(space_index[order])) + 1):
            space = spaces[shapes[0]]
            kinds[shapes] = 2 * keys.setdefault((len(space.angles), space.modes.tobytes()), len(keys))
            if self.options is not None and self.options.equilibrate:
                kinds[shapes] += needs_aliasing(space, size[shapes])
        distinct, self._family_of = np.unique(kinds, return_inverse=True)
        self._member_of, self._families = np.empty_like(kinds), []
        for kind in distinct:
            shapes = np.flatnonzero(kinds == kind)
            self._member_of[shapes] = np.arange(len(shapes))
            self._families.append(Family.of([spaces[s] for s in shapes], size[shapes], bool(kind % 2)))

    def _bandwidth(self, spaces: Sequence[Hybrid], space_index: Array) -> tuple[float, int]:
        """The most that any function turns along an edge, and the highest polynomial degree it mimics."""
        grow = np.exp if self.mesh._sweeps.any() else np.cosh  # on an arc, ψ_z has harmonics out to κR e^|η|
        stretch = np.array([grow(np.abs(s.angles.imag)).max(initial=1) for s in spaces])
        phase = self.k * stretch[space_index] * lengths(*self.mesh._sides).max(axis=1)
        return float(phase.max()), int(max(np.abs(s.modes).max(initial=len(s) // 2) for s in spaces))

    def _batches(self, shapes: Array, rows: int) -> Iterator[tuple[int, Array, Array]]:
        """(family, positions in `shapes`, members of the family), in cache-sized pieces."""
        for index, family in enumerate(self._families):
            positions = np.flatnonzero(self._family_of[shapes] == index)
            for part in chunks(len(positions), rows * family.width):
                yield index, positions[part], self._member_of[shapes[positions[part]]]

    def _rule(self, cells: Array, sides: Array, n: int) -> EdgeRule:
        """Quadrature relative to the cells' centres."""
        start, end, sweep = (side[cells, sides] for side in self.mesh._sides)
        return edge_rule(start - self.mesh._centres[cells], end - self.mesh._centres[cells], sweep, n)

    def _metric_rule(self, cells: Array, radius: float | None) -> EdgeRule:
        """Quadrature (cells, points) on ∂K, or on the trace circle."""
        if radius is None:
            rule = self._rule(cells[:, None], np.arange(self.sides), self.points)
            return EdgeRule(*(part.reshape(len(cells), -1) for part in rule))
        angles = np.concatenate([self.spaces[cell].angles for cell in cells])
        n = 2 * wave_order(radius * self.k[cells].max(), angles, self.degree) + 2
        normals = np.tile(np.exp(2j * np.pi * np.arange(n) / n), (len(cells), 1))
        return EdgeRule(radius * normals, normals, np.full(normals.shape, 2 * np.pi * radius / n))

    def _samples(self, family: Family, members: Array, cells: Array, rule: EdgeRule) -> Array:
        """Rows √(κw) u and √(w/κ) ∂ₙu, whose inner products are those of the trace metric."""
        k = self.k[cells, None]
        rows = family.rows(members, k * rule.points, rule.normals)
        return rows * np.tile(np.sqrt(k * rule.weights), 2)[..., None]

    def _condition(self) -> Array:
        """Fill in the maps T_K. Returns the traces on all sides, which come almost free."""
        options, n = self.options, self.points
        traces = np.empty((len(self._cells), self.sides, 2, n, self.width), complex)
        for index, shapes, members in self._batches(np.arange(len(self._cells)), 2 * self.sides * n):
            family, cells = self._families[index], self._cells[shapes]
            samples = metric = self._samples(family, members, cells, self._metric_rule(cells, None))
            maps = None if family.mix is None else family.mix[members]
            if options is None or not options.equilibrate:
                maps = family.scales(members)[:, None, :] * np.eye(family.width)
            if options is not None:
                if options.radius is not None:
                    metric = self._samples(family, members, cells, self._metric_rule(cells, options.radius))
                riesz = riesz_maps(metric if maps is None else metric @ maps, family.angles.shape[1], options)
                maps = riesz if maps is None else maps @ riesz
            assert maps is not None
            self._maps[index][members, :, : maps.shape[-1]] = maps
            conditioned = samples @ self._maps[index][members]
            traces[shapes] = conditioned.reshape(len(cells), 2, self.sides, n, -1).swapaxes(1, 2)
        return traces

    def take_traces(self) -> Array:
        """`side_traces` of every shape and side, (shapes, sides, 2, points, width). Large, so not kept."""
        traces, self._traces = self._traces, None
        return self._condition() if traces is None else traces

    def side_traces(self, cells: Array, sides: Array, n: int) -> tuple[Array, Array]:
        """(traces, kind): traces[kind] is √(κw) Φ and √(w/κ) ∂ₙΦ on these sides, (cells, 2, n, width)."""
        first, kind = distinct_rows(np.column_stack([self.shape_of[cells], sides]))
        shapes, sides = self.shape_of[cells[first]], sides[first]
        traces = np.empty((len(first), 2 * n, self.width), complex)
        for index, where, members in self._batches(shapes, 2 * n):
            owners = self._cells[shapes[where]]
            samples = self._samples(
                self._families[index], members, owners, self._rule(owners, sides[where], n)
            )
            traces[where] = samples @ self._maps[index][members]
        return traces.reshape(len(first), 2, n, -1), kind

    def combine(self, coefficients: Array, cells: Array, z: Array, normals: Array | None = None) -> Array:
        """Σ_j c_j Φ_j at points z (len(cells), n); with `normals`, n columns of κ⁻¹∂ₙ follow."""
        result = np.empty((len(cells), z.shape[1] * (1 if normals is None else 2)), complex)
        for index, where, members in self._batches(self.shape_of[cells], max(result.shape[1], self.width)):
            owners = cells[where]
            w = self.k[owners, None] * (z[where] - self.mesh._centres[owners, None])
            rows = self._families[index].rows(members, w, None if normals is None else normals[where])
            result[where] = (rows @ (self._maps[index][members] @ coefficients[owners, :, None]))[..., 0]
        return result

    def trace_condition_numbers(self) -> tuple[float, float]:
        """κ_tr,raw and κ_tr,final: the worst κ₂ of the local Gram matrix before and after T_K."""
        raw = final = 1.0
        for shape, cells in enumerate(self._cells[:, None]):
            rule = self._metric_rule(cells, self.options.radius if self.options else None)
            index, members, only = self._family_of[shape], self._member_of[[shape]], np.zeros(1, int)
            nominal = Family.of([self.spaces[cells[0]]], (self.k * self.mesh.radii)[cells])
            raw = max(
                raw, condition_number(self._samples(nominal, only, cells, rule)[0] * nominal.scales(only))
            )
            mapped = self._samples(self._families[index], members, cells, rule) @ self._maps[index][members]
            final = max(final, condition_number(mapped[0, :, : self.ranks[cells[0]]]))
        return raw * raw, final * final
