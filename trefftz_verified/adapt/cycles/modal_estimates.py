"""Modal data estimated from a numerical solution, for selection without the exact field (Section 6.2)."""

import numpy as np

from ..._checks import Array, as_points, fraction, integer, positive
from ...dg.field import DiscreteField
from ...mesh.quadrature import points_for
from ...trace.cauchy import ModalData, modal_data
from ...trace.weights import trace_weights
from ...waves.fields import Field
from ...waves.hybrid_family import HybridFamily
from ...waves.spaces import Hybrid
from .element_data import boundary_rule

MAX_ESTIMATED_ORDER = 500


def _on_boundary(field: DiscreteField, cell: int, m: Array, cutoff: float) -> tuple[Array, Array]:
    """a_m by Cauchy least squares on ∂K in the unscaled φ_m, and the ‖φ_m‖ there."""
    geometry, sampling, k = field.geometry, field.basis.sampling, field.basis.wavenumbers[cell]
    sides, only = geometry.sides_of(np.array([cell])), np.zeros(1, int)
    sweeps = geometry.sides.curves[sides].speed_and_turning()[1]
    count = points_for(sampling.phases[sides], max(sampling.degrees[cell], m[-1]), sweeps).max()
    z, normals, weights = boundary_rule(geometry, cell, count)
    family, offsets = HybridFamily([Hybrid(modes=m)], k * geometry.radii[[cell]]), z - geometry.centres[cell]
    roots = np.tile(np.sqrt(weights), 2)
    columns = roots[:, None] * family.rows(only, k * offsets[None], normals[None])[0] * family.scales(only)
    trace = field.basis.evaluate(field.plain, np.full(len(z), cell), offsets, normals)[..., 0]
    return np.linalg.lstsq(columns, roots * trace.T.ravel(), rcond=cutoff)[0], np.linalg.norm(columns, axis=0)


def _on_circle(
    field: DiscreteField, values: Field, cell: int, m: Array, radius: float
) -> tuple[Array, Array]:
    """a_m = b_m/τ_m on a circle inside the cell, and the τ_m there."""
    geometry, k, centre = field.geometry, field.basis.wavenumbers[cell], field.geometry.centres[cell]
    room = geometry.sides.curves[geometry.sides_of(np.array([cell]))].distances(centre).min()
    if radius >= room or field.locate(np.array([centre]))[0] != cell:
        raise ValueError(
            f"a circle of radius {radius:g} does not lie inside cell {cell}, "
            f"whose centre is {room:.6g} from its boundary"
        )
    weights = trace_weights(k, radius, m)
    inner = modal_data(values, k, radius, as_points(centre), m[-1]).vector
    return inner / weights.clip(min=1e-200), weights


def estimated_modes(
    field: DiscreteField,
    values: Field,
    cell: int,
    h: float,
    order: int,
    inscribed: float | None,
    cutoff: float,
    floor: float,
) -> ModalData:
    """See `estimate_modal_data`. `values` evaluates the field at any point."""
    cell = integer("cell", cell, 0, len(field.geometry) - 1)
    k, order = field.space.setting.k[cell], integer("order", order, 0, MAX_ESTIMATED_ORDER)
    m, cutoff, floor = np.arange(-order, order + 1), fraction("cutoff", cutoff), fraction("floor", floor)
    weights = trace_weights(k, h, m)
    if inscribed is None:
        amplitudes, norms = _on_boundary(field, cell, m, cutoff)
    else:
        amplitudes, norms = _on_circle(field, values, cell, m, positive("inscribed", inscribed))
    return ModalData(k, h, np.where(norms >= floor * norms.max(), amplitudes, 0) * weights)
