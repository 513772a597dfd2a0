"""A field at any point: on its mesh, on its walls, and beyond its DtN circle or its ports."""

from functools import cached_property
from typing import Any

import numpy as np

from ._checks import Array, show_point
from .dg.exterior import CircleTrace, Exterior, Terms
from .dg.faces import Faces
from .dg.field import DiscreteField
from .dg.guided import GuidedField
from .output.window import View
from .regions.field import RegionField, RegionTrace

_PICTURE = 1.6 + 1.3j
"""The upper right corner of the default picture, in radii of the DtN circle from its centre."""


def circle_trace(field: DiscreteField) -> CircleTrace:
    """The trace of some fields on their DtN circle."""
    return RegionTrace(field) if isinstance(field, RegionField) else CircleTrace(field)


class Evaluator:
    """One field, which goes on past its DtN circle or its ports if it is `unbounded`.

    It is one `column` of a `trace` on the circle, which the fields of one solve may share.
    """

    def __init__(
        self, field: DiscreteField, unbounded: bool, trace: CircleTrace | None = None, column: int = 0
    ) -> None:
        self.field, self.unbounded = field, unbounded
        self._trace, self._column = trace or circle_trace(field), column

    def __getstate__(self) -> dict[str, Any]:
        shared = self._trace.field is not self.field  # then it holds all the other fields too
        trace = circle_trace(self.field) if shared else self._trace
        return {"field": self.field, "unbounded": self.unbounded, "_trace": trace, "_column": 0}

    @cached_property
    def exterior(self) -> Exterior:
        return Exterior(self._trace, self._column)

    @cached_property
    def guided(self) -> GuidedField:
        return GuidedField(self.field)

    @cached_property
    def _faces(self) -> Faces:
        return Faces(self.field.problems[0])

    @property
    def incident(self) -> Terms:
        """The terms of the incident field."""
        return self.guided.incident if self._between_ports else self._trace.incidents[self._column]

    @property
    def scattered_modes(self) -> Array | None:
        """The Fourier coefficients (modes, 1) of the scattered field on the circle, if it has a far field."""
        try:
            return self._trace.series[:, [self._column]]
        except ValueError:
            return None

    @property
    def _between_ports(self) -> bool:
        return self.unbounded and self.field.space.setting.is_guided

    def view(self) -> View:
        """What a picture shows by default."""
        if self._between_ports:
            return View(*self.guided.view(), walls_only=True)
        if self.unbounded:
            centre, radius, _ = self.exterior.circle
            return View(centre + radius * _PICTURE * np.array([-1, 1]), (0,), walls_only=True)
        return View(None, (0,), walls_only=False)

    def __call__(self, z: Array, outside: complex | None, side: Array | None, gradient: bool) -> Array:
        """The values (points, 1), or the gradient (points, 2), at a vector of points. See `Solution`."""
        given, phases = z, np.ones(len(z))
        if self._between_ports:
            z, phases = self.guided.wrapped(z)
        result, cells = np.full((len(z), 1 + gradient), outside or 0, complex), self.field.locate(z)
        beyond = self._fill_beyond(result, z, cells < 0, gradient)
        z, cells = self._faces.resolved(z, cells, side)
        inside, lost = (cells >= 0) & ~beyond, (cells < 0) & ~beyond
        if outside is None and lost.any():
            where = "inside a wall" if self.unbounded else "outside the mesh"
            raise ValueError(
                f"{lost.sum()} of {len(z)} points lie {where}, starting with {show_point(given[lost][0])}; "
                "pass outside=np.nan (or another value) to allow them"
            )
        if gradient:
            result[inside] = np.hstack([self.field.slopes(cells[inside], z[inside], d) for d in (1 + 0j, 1j)])
        else:
            result[inside] = self.field.values(cells[inside], z[inside])
        result[~lost] *= phases[~lost, None]
        return result

    def _fill_beyond(self, result: Array, z: Array, unmeshed: Array, gradient: bool) -> Array:
        """Write the field at the points beyond the circle or a port into `result`, and say which they are."""
        beyond = np.zeros(len(z), bool)
        if self._between_ports:
            for port in self.guided.ports:
                own = unmeshed & port.holds(z)
                result[own], beyond = port.total(z[own], gradient), beyond | own
        elif self.unbounded and unmeshed.any():
            centre, radius, _ = self.exterior.circle
            beyond = unmeshed & (np.abs(z - centre) > 0.99 * radius)  # no body comes this near the circle
            result[beyond] = self.exterior.total(z[beyond], gradient)
        return beyond
