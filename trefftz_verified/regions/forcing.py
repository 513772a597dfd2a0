"""What drives a fit: the incident fields and point sources, each in its own region, and the walls' data."""

from collections.abc import Sequence
from functools import cached_property
from typing import cast

import numpy as np
from scipy.fft import dct, fft

from .._checks import Array
from ..dg.conditions import Condition, sample
from ..dg.problem import Problem, setting_of
from ..waves.fields import Combination, Field, PointSource, RayField, stacked_cauchy_data, terms_of
from ..waves.series import BesselField
from .fit import Residual
from .outline import Side, UnsuitedError

_DATA_SAMPLES = 2**15
"""On each side. Their steps are below 1e-4 of the boundary, the narrowest data that must be seen."""
_MOST_DATA_MODES = 400


class Forcing:
    """The known parts of some problems' fields. In a region, the fit finds what is left without them.

    `outer` is the region that reaches to infinity, and `known` has, for each region with any, a field or
    None for each problem. `driven` lists the walls with data. A `stand_in` replaces the incident field.
    """

    def __init__(self, problems: Sequence[Problem], stand_in: Field | None = None) -> None:
        self.settings = [setting_of(problem) for problem in problems]
        setting = self.settings[0]
        (circle,) = (index for index, part in enumerate(setting.parts) if part.circle)
        self.outer = int(setting.geometry.edge_cells[setting.parts[circle].edges[0], 0])
        self.known: dict[int, list[Field | None]] = {}
        for column, own in enumerate(self.settings):
            data = stand_in or own.parts[circle].condition.data
            terms = [(self.outer, cast(Field, data))] if callable(data) else []
            for region, field in terms + [(s.cell, s.factor * s.field) for s in own.sources]:
                fields = self.known.setdefault(region, [None] * len(problems))
                other = fields[column]
                fields[column] = field if other is None else Combination((1, other), (1, field))
        self.driven = [
            index
            for index, part in enumerate(setting.parts)
            if part.condition.is_wall and any(own.has_data for own in self._conditions(index))
        ]

    def _conditions(self, part: int) -> list[Condition]:
        return [setting.parts[part].condition for setting in self.settings]

    @cached_property
    def _terms(self) -> list[Field]:
        fields: list[object] = [field for own in self.known.values() for field in own]
        fields += [condition.data for part in self.driven for condition in self._conditions(part)]
        return [term for field in fields if isinstance(field, Field) for _, term in terms_of(field)]

    @cached_property
    def singular_points(self) -> Array:
        """The point sources, also those in an incident field or in a wall's data."""
        return np.unique([complex(*term.at) for term in self._terms if isinstance(term, PointSource)]) + 0j

    @cached_property
    def _evanescent(self) -> float:
        """The highest wavenumber of an evanescent plane wave, or 0."""
        angles = np.concatenate([[0], *(term.angles for term in self._terms if isinstance(term, RayField))])
        depth = np.abs(angles.imag).max()
        return float(abs(self.settings[0].k[self.outer]) * np.cosh(depth)) if depth else 0.0

    def wavenumber_along(self, side: Side) -> float:
        """The highest that the incident fields or the data bring to a side, besides those of its media.

        Nodes could miss a narrow feature of a plain function, so that is sampled finely, and must be smooth.
        """
        found = [self._evanescent]
        for term in (term for term in self._terms if isinstance(term, BesselField)):
            found.append(np.abs(term.modes).max() / np.abs(side.polyline[1] - complex(*term.centre)).max())
        conditions = self._conditions(side.part) if side.part in self.driven else []
        for condition in {id(own): own for own in conditions}.values():
            if condition.breaks:
                raise UnsuitedError("a wall's data has breaks")
            if condition.has_plain_function:
                found.append(_data_wavenumber(side, condition))
        return float(max(found))

    def traces(self, region: int, z: Array, normals: Array) -> Array:
        """The known fields' values and normal derivatives in a region, as (2, problems, points)."""
        return self._stacked(self.known.get(region, []), z, normals, "an incident field")

    def _stacked(self, fields: Sequence[Field | None], z: Array, normals: Array, name: str) -> Array:
        result = np.zeros((2, len(self.settings), len(z)), complex)
        if present := {column: field for column, field in enumerate(fields) if field is not None}:
            traces = stacked_cauchy_data(list(present.values()), z, normals, name)
            result[:, list(present)] = traces.transpose(1, 2, 0)
        return result

    def loads(self, residual: Residual, shifts: Array) -> Array:
        """What the residuals must equal, (rows, copies, problems), on copies of the cells at these shifts."""
        loads = np.zeros((len(self.settings), len(shifts), len(residual.unit)), complex)
        for rows, place in zip(residual.rows, residual.places, strict=True):
            nodes = rows.nodes
            z = ((nodes.origin + shifts[:, None]) + nodes.z).ravel()
            normals, shape = np.tile(nodes.normals, len(shifts)), (*loads.shape[:2], len(nodes.z))
            for cell in rows.tables:
                region, corner, _ = residual.cells[cell]
                if corner < 0 and region in self.known:
                    loads[..., place] -= rows.of_traces(
                        cell, *self.traces(region, z, normals).reshape(2, *shape)
                    )
            if nodes.part not in self.driven:
                continue
            conditions = self._conditions(nodes.part)
            name, shared = f"the {type(conditions[0]).__name__} data", {}
            for column, data in enumerate(condition.data for condition in conditions):
                if id(data) in shared:
                    pass
                elif hasattr(data, "gradient"):
                    traces = stacked_cauchy_data([cast(Field, data)], z, normals, name)[..., 0].T
                    shared[id(data)] = rows.of_traces(nodes.left, *traces.reshape(2, *shape[1:]))
                else:
                    shared[id(data)] = rows.data_factor * sample(name, data, z, normals).reshape(shape[1:])
                loads[column, :, place] += shared[id(data)]
        return loads.T


def _data_wavenumber(side: Side, condition: Condition) -> float:
    """From the last Fourier or Chebyshev coefficient of a wall's data that stands above rounding."""
    fractions = (np.arange(_DATA_SAMPLES) + 0.5) / _DATA_SAMPLES
    z, velocities = side.at(np.sin(np.pi / 2 * fractions) ** 2 if side.ends else fractions)
    speed = np.abs(velocities)
    values = sample(f"the {type(condition).__name__} data", condition.data, z, -1j * velocities / speed)
    if not values.any():
        raise UnsuitedError("a wall's data is zero at every sample")
    sizes = np.abs(dct(values) if side.ends else fft(values))
    modes = np.arange(len(z)) if side.ends else np.abs(np.fft.fftfreq(len(z), 1 / len(z)))
    highest = modes[sizes > 1e-14 * sizes.max()].max()
    if highest > _MOST_DATA_MODES:
        raise UnsuitedError("a wall's data is not smooth")
    return float(highest * (1 if side.ends else 2 * np.pi) / speed.mean())
