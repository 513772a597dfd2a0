"""What drives the field: the boundary data and the point sources of one or more problems.

A source's own field is added to u_h on the cells of its medium. The solver then finds the smooth rest,
whose jumps are known: minus the source's, wherever a cell that carries it meets one that does not.
"""

from collections.abc import Sequence

import numpy as np

from .._checks import Array
from ..waves.wedge import CornerModes
from .basis import Basis
from .boundary import SampledBoundary, field_traces
from .media import Source
from .problem import Problem, setting_of
from .skeleton import Skeleton


def _regular(basis: Basis) -> Array:
    """Corner functions meet their walls' conditions, so they stand for the whole field."""
    return np.array([not isinstance(space, CornerModes) for space in basis.spaces])


def carriers(basis: Basis, source: Source) -> Array:
    """Whether the source's field is added on each cell."""
    k, density = basis.setting.k, basis.setting.density
    return (k == k[source.cell]) & (density == density[source.cell]) & _regular(basis)


def loaded_edges(basis: Basis, problems: Sequence[Problem]) -> Array:
    """The interior edges across which a source may jump."""
    geometry = basis.setting.geometry
    if not any(setting_of(problem).sources for problem in problems):
        return geometry.inner[:0]
    one, other = _regular(basis)[geometry.edge_cells[geometry.inner]].T
    return np.union1d(basis.setting.interfaces, geometry.inner[one != other])


def source_traces(basis: Basis, skeleton: Skeleton, problems: Sequence[Problem]) -> Array:
    """The traces (points, 2, problems) of the sources, wherever they do not cancel."""
    traces, cells = np.zeros((len(skeleton.cells), 2, len(problems)), complex), skeleton.cells
    for column, problem in enumerate(problems):
        for source in setting_of(problem).sources:
            on = carriers(basis, source)[cells]
            both = on[skeleton.first] & on[skeleton.second]
            both[skeleton.across_edges :] = False
            on[skeleton.first] &= ~both
            on[skeleton.second] &= ~both
            for part, points in zip(basis.setting.parts, skeleton.parts, strict=True):
                if part.circle and on[points].all():
                    on[points] = False  # it is exactly outgoing, which the truncated map would not see
            offsets, normals, weights = (x[on] for x in skeleton.rule)
            z = basis.setting.geometry.centres[cells[on]] + offsets
            own = field_traces(basis, [source.field], cells[on], z, normals, weights, "a source")[..., 0]
            traces[on, :, column] += source.factor * own
    return traces


def boundary_data(boundaries: Sequence[SampledBoundary], problems: Sequence[Problem]) -> list[Array]:
    """g on each part, (points, problems)."""
    parts = [setting_of(problem).parts for problem in problems]
    return [b.data([own[index].condition for own in parts]) for index, b in enumerate(boundaries)]
