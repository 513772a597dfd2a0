"""A discrete field with its sources, as a plain record: its values, its integrals and its residual."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._arrays import chunks, groups
from .._checks import Array, as_points
from ..mesh.locate import Locator
from ..mesh.patches import patches
from ..waves.family import LocalSpace
from ..waves.fields import cauchy_data
from .basis import Basis
from .forcing import carriers, source_traces
from .problem import setting_of
from .skeleton import Misfits
from .space import DiscreteSpace


class Residuals(NamedTuple):
    """Each cell's share of 𝒥, and the squared norm of its own traces, (cells, r), in the field's `unit`².

    `by_side` has the shares of 𝒥 of the cells' sides, (sides, r), if the field was solved on these cells.
    """

    squares: Array
    norms: Array
    by_side: Array = np.zeros((0, 0))

    @property
    def relative(self) -> Array:
        """√𝒥 over the norm of all the traces, for each field."""
        misfit, size = np.sqrt(self.squares.sum(axis=0)), np.sqrt(self.norms.sum(axis=0))
        return np.where(size > 0, misfit / np.where(size > 0, size, 1), np.where(misfit > 0, np.inf, 0.0))


class DiscreteField:
    """r fields in one `space`, for its problems number `columns`. Every result has r along its last axis.

    `plain` holds the coefficients of the unconditioned functions, which with the space determine the field.
    A solve also records its own conditioned `coefficients`, and a sparse one its `backward_errors`.
    """

    def __init__(
        self,
        space: DiscreteSpace,
        plain: Array,
        columns: Array | None = None,
        coefficients: Array | None = None,
        backward_errors: Array | None = None,
    ) -> None:
        self.space, self.plain = space, plain
        self.columns = np.arange(plain.shape[1]) if columns is None else columns
        self.coefficients, self.backward_errors = coefficients, backward_errors
        self.problems = [space.problems[column] for column in self.columns.tolist()]
        self.geometry = space.setting.geometry
        self.noise = np.zeros(plain.shape[1])
        """The relative error of the scattered part, where that is known apart from the total field's."""

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "locate"}

    @property
    def basis(self) -> Basis:
        return self.space.basis

    @property
    def spaces(self) -> Sequence[LocalSpace]:
        """The functions that are alive on each cell."""
        return self.space.spaces

    def take(self, columns: Array | list[int]) -> "DiscreteField":
        """Some of the fields."""
        solved = (None if x is None else x[..., columns] for x in (self.coefficients, self.backward_errors))
        return DiscreteField(self.space, self.plain[:, columns], self.columns[columns], *solved)

    @cached_property
    def unit(self) -> Array:
        """A power of two near the size of each field. In this unit, no square underflows or overflows."""
        arrays = [
            self.plain if self.coefficients is None else self.coefficients,
            *(g[:, self.columns] for g in self.space.data),
        ]
        sizes = [np.abs(array).max(axis=0, initial=0) for array in arrays]
        strengths = [max((abs(s.factor) for s in setting_of(p).sources), default=0) for p in self.problems]
        return np.ldexp(1.0, np.frexp(np.max([*sizes, strengths], axis=0))[1])

    @cached_property
    def locate(self) -> Locator:
        return Locator(self.geometry)

    def values(self, cells: Array, z: Array) -> Array:
        """u_h (points, r) at points z of these cells."""
        result = self.basis.evaluate(self.plain, cells, z - self.geometry.centres[cells])[:, 0]
        for column, problem in enumerate(self.problems):
            for source in setting_of(problem).sources:
                on = carriers(self.basis, source)[cells]
                result[on, column] += source.factor * source.field(as_points(z[on]))
        return result

    def slopes(self, cells: Array, z: Array, direction: complex) -> Array:
        """The derivative (points, r) along a unit vector."""
        normals = np.full(len(z), direction)
        rows = self.basis.evaluate(self.plain, cells, z - self.geometry.centres[cells], normals)
        result = self.basis.wavenumbers[cells, None] * rows[:, 1]
        for column, problem in enumerate(self.problems):
            for source in setting_of(problem).sources:
                on = carriers(self.basis, source)[cells]
                result[on, column] += source.factor * cauchy_data(source.field, z[on], normals[on])[1]
        return result

    def off_sources(self, z: Array) -> Array:
        """Points for a picture: any that lies on a source moves a little, to where the field is finite."""
        for source in (source for problem in self.problems for source in setting_of(problem).sources):
            step = 1e-3 * self.geometry.radii[source.cell]
            z = np.where(np.abs(z - source.at) < step, source.at + step, z)
        return z

    def samples(self) -> Array:
        """The values (cells, r) at one point of each cell, part of the way along its first side."""
        sides = self.geometry.sides
        z = sides.curves[sides.offsets[:-1]].at(np.array([0.4]))[0][:, 0]
        return self.values(np.arange(len(z)), self.off_sources(z))

    def quadrature(self, cells: Array, counts: Array) -> Iterator[tuple[Array, Array, Array]]:
        """(cells, points, weights), a piece at a time, of Gauss rules with counts[j]² points on cells[j]."""
        for alike in groups(counts):
            n, pieces = int(counts[alike[0]]), patches(self.geometry, cells[alike])
            for part in chunks(len(pieces.cells), n * n * len(self.columns), 1_000_000):
                z, weights = pieces.take(part).rule(n)
                yield np.repeat(pieces.cells[part], n * n), z.ravel(), weights.ravel()

    def traces(self) -> Array:
        """The traces (points, 2, r) of Σ plain_j Ψ_j on the whole skeleton, without the sources."""
        skeleton = self.space.skeleton
        rows = self.basis.evaluate(self.plain, skeleton.cells, *skeleton.rule[:2])
        return rows * self.basis.trace_weights(skeleton.cells, skeleton.rule.weights)[..., None]

    def _with_sources(self, traces: Array) -> tuple[Array, Misfits]:
        skeleton = self.space.skeleton
        if any(problem.sources for problem in self.problems):
            traces = traces + source_traces(self.basis, skeleton, self.problems)
        return traces, skeleton.misfits(traces, [g[:, self.columns] for g in self.space.data])

    def flux_traces(self) -> Array:
        """Like `traces`, for the numerical fluxes û and -iκ σ̂·n."""
        traces = self.traces()
        factors = self.space.skeleton.factors(self._with_sources(traces)[1])
        return traces + factors[:, ::-1] * np.array([[1], [-1]])

    @cached_property
    def residuals(self) -> Residuals:
        skeleton, (traces, misfits) = self.space.skeleton, self._with_sources(self.traces())
        by_side = np.argsort(skeleton.sides)
        for array in (traces, misfits.jumps, *misfits.residuals):
            array *= 1 / self.unit
        squares, norms = (
            np.add.reduceat(values, skeleton.starts)[by_side]
            for values in (skeleton.squares(misfits), (traces.real**2 + traces.imag**2).sum(axis=1))
        )
        return Residuals(
            self.geometry.by_cell(np.add, squares), self.geometry.by_cell(np.add, norms), squares
        )

    @property
    def element_residuals(self) -> Array:
        """The root of each cell's share of 𝒥, for the first field."""
        return np.sqrt(self.residuals.squares[:, 0]) * self.unit[0]
