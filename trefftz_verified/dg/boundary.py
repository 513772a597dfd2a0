"""One part of the boundary, sampled: its data, its residual and how that is tested."""

from typing import cast

import numpy as np

from .._checks import Array
from ..waves.fields import Field, stacked_cauchy_data
from .basis import Basis
from .conditions import Condition, sample
from .problem import Part


def field_traces(
    basis: Basis, fields: list[Field], cells: Array, z: Array, normals: Array, weights: Array, name: str
) -> Array:
    """The traces (points, 2, fields) of known fields."""
    traces = stacked_cauchy_data(fields, z, normals, name)
    traces[:, 1] /= basis.wavenumbers[cells, None]
    traces *= basis.trace_weights(cells, weights)[..., None]
    return traces


class SampledBoundary:
    """Quadrature on a part: the points of its `sides`, in one row. Traces are (points, 2, r).

    `residual` and `test`, (points, 2), and `weight` are the flux's at each point. `dtn` is the
    Dirichlet-to-Neumann map Λ of a modal boundary.
    """

    def __init__(self, part: Part, basis: Basis, order: int) -> None:
        self._basis, setting, geometry = basis, basis.setting, basis.setting.geometry
        self.sides = geometry.sides.of_edge[part.edges, 0]
        counts = basis.sampling.counts[self.sides]
        self.starts = np.cumsum(counts) - counts
        self.cells = np.repeat(geometry.sides.cell[self.sides], counts)
        self.rule = geometry.curves[part.edges].ragged_rule(counts)
        scales, density = basis.scales[self.cells], setting.density[self.cells]
        parameters = setting.flux_parameters.at(np.repeat(part.edges, counts))
        flux = part.condition.flux(parameters, setting.k[self.cells] / (density * scales))
        self.residual, self.test = (np.broadcast_to(x, (len(scales), 2)) for x in (flux.residual, flux.test))
        self.weight = np.broadcast_to(flux.weight, len(scales))
        self._data_factor = (
            np.sqrt(self.rule.weights) * scales**flux.data_power * density ** (flux.data_power - 0.5)
        )
        on_rule = order, self.rule.points, self.rule.weights, density[0] * scales[0]
        self.dtn = part.modal.sampled(*on_rule) if part.modal else None

    def data(self, conditions: list[Condition]) -> Array:
        """The right-hand sides g of conditions of this part's kind, (points, r)."""
        data, fields = np.zeros((len(self.cells), len(conditions)), complex), {}
        name = f"the {type(conditions[0]).__name__} data"
        for column, condition in enumerate(conditions):
            if hasattr(condition.data, "gradient"):
                fields[column] = cast(Field, condition.data)
            elif condition.has_data:
                data[:, column] = self._data_factor * sample(name, condition.data, *self.rule[:2])
        if fields:
            traces = field_traces(self._basis, list(fields.values()), self.cells, *self.rule, name)
            data[:, list(fields)] = self.operator(traces)
        return data

    def operator(self, traces: Array) -> Array:
        """The left-hand side of the condition, (points, r)."""
        local = self.residual[:, :1] * traces[:, 0] + self.residual[:, 1:] * traces[:, 1]
        return local if self.dtn is None or not traces.any() else local - self.dtn.apply(traces[:, 0])

    def tested(self, residual: Array) -> Array:
        """The factors (points, 2, r) of (v̄, ∂ₙv̄) that a residual gives."""
        factors = self.test[..., None] * residual[:, None]
        if self.dtn is not None:
            factors[:, 0] -= self.dtn.apply_adjoint(factors[:, 1])
        return factors
