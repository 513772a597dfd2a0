"""Modal data estimated from a numerical solution, for selection without the exact field (Section 6.2)."""

import numpy as np

from .._checks import Array, fraction, integer, positive
from ..dg.solution import Solution
from ..element_data import boundary_rule
from ..mesh.curves import distances, points_for
from ..trace.cauchy import ModalData, modal_data
from ..trace.weights import trace_weights
from ..waves.family import Family

MAX_ESTIMATED_ORDER = 500


def _on_boundary(solution: Solution, cell: int, m: Array, cutoff: float) -> tuple[Array, Array]:
    """a_m by Cauchy least squares on ∂K in the unscaled φ_m, and the ‖φ_m‖ there."""
    mesh, basis, k = solution.problem.mesh, solution._basis, solution.problem.wavenumbers[cell]
    count = points_for(basis.phase, max(basis.degree, m[-1]), np.abs(mesh._sweeps).max())
    z, normals, weights = (part[None] for part in boundary_rule(mesh, cell, count))
    family, only = Family(k * mesh.radii[[cell]], np.zeros((1, 0)), m), np.zeros(1, int)
    roots = np.tile(np.sqrt(weights[0]), 2)
    columns = roots[:, None] * family.rows(only, k * (z - mesh._centres[cell]), normals)[0]
    columns *= family.scales(only)
    trace = roots * basis.combine(solution._padded, np.array([cell]), z, normals)[0]
    return np.linalg.lstsq(columns, trace, rcond=cutoff)[0], np.linalg.norm(columns, axis=0)


def _on_circle(solution: Solution, cell: int, m: Array, radius: float) -> tuple[Array, Array]:
    """a_m = b_m/τ_m on a circle inside the cell, and the τ_m there."""
    mesh, k = solution.problem.mesh, solution.problem.wavenumbers[cell]
    room = distances(mesh._centres[cell], *(side[cell] for side in mesh._sides)).min()
    if radius >= room or solution._locate(mesh._centres[[cell]])[0] != cell:
        raise ValueError(
            f"a circle of radius {radius:g} does not lie inside cell {cell}, "
            f"whose centre is {room:.6g} from its boundary"
        )
    weights = trace_weights(k, radius, m)
    inner = modal_data(solution, k, radius, mesh.centres[cell], m[-1]).vector
    return inner / weights.clip(min=1e-200), weights


def estimate_modal_data(
    solution: Solution,
    cell: int,
    h: float,
    order: int,
    *,
    inscribed: float | None = None,
    cutoff: float = 1e-10,
    floor: float = 1e-8,
) -> ModalData:
    """b_m = τ_m a_m, |m| ≤ `order`, on the disk of radius h, from one cell's part of a solution.

    The a_m are fitted to the Cauchy data on ∂K, with the relative SVD `cutoff`. With a radius `inscribed`
    they are read off that circle instead, which amplifies errors by τ_m(h)/τ_m(inscribed). A mode whose
    trace on the curve is below `floor` times the largest is unresolved, and is set to zero.
    """
    if not isinstance(solution, Solution):
        raise ValueError(f"solution must be a Solution, got {type(solution).__name__}; see modal_data")
    cell = integer("cell", cell, 0, len(solution.problem.mesh) - 1)
    k, order = solution.problem.wavenumbers[cell], integer("order", order, 0, MAX_ESTIMATED_ORDER)
    m, cutoff, floor = np.arange(-order, order + 1), fraction("cutoff", cutoff), fraction("floor", floor)
    weights = trace_weights(k, h, m)
    if inscribed is None:
        amplitudes, norms = _on_boundary(solution, cell, m, cutoff)
    else:
        amplitudes, norms = _on_circle(solution, cell, m, positive("inscribed", inscribed))
    return ModalData(k, h, np.where(norms >= floor * norms.max(), amplitudes, 0) * weights)
