"""A discrete field on the mesh skeleton: its residual and its numerical fluxes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .basis import Basis
from .boundary import SampledBoundary
from .fluxes import interior_flux, to_mean_wavenumber
from .problem import Problem


class Skeleton(NamedTuple):
    """Traces are (cells, sides, 2, points): √(κw) u and √(w/κ) ∂ₙu at each side's Gauss points."""

    traces: Array
    flux_traces: Array
    """The same for the numerical fluxes û and -iκ σ̂·n."""
    squared_residuals: Array


def _field_traces(basis: Basis, coefficients: Array, cells: Array, sides: Array, n: int) -> Array:
    rule = basis.mesh._side_rule(cells, sides, n)
    rows = basis.combine(coefficients, cells, rule.points, rule.normals).reshape(len(cells), 2, n)
    return rows * np.sqrt(basis.k[cells, None] * rule.weights)[:, None]


def _flux_correction(factors: Array) -> Array:
    """The factors of (v̄, ∂ₙv̄) are iκσ̂·n + ∂ₙu and û - u. Turn them into the change of (u, ∂ₙu)."""
    return factors[:, ::-1] * np.array([[1], [-1]])


def examine_skeleton(
    problem: Problem, basis: Basis, boundaries: Sequence[SampledBoundary], coefficients: Array
) -> Skeleton:
    """𝒥 = ακ‖[u]‖² + β/κ ‖[∂ₙu]‖² + the weighted boundary residuals. Two cells share an edge's part."""
    mesh, n = problem.mesh, basis.points
    traces = np.zeros((len(mesh), basis.sides, 2, n), complex)
    cells, sides = np.nonzero(mesh._cell_edges >= 0)
    traces[cells, sides] = _field_traces(basis, coefficients, cells, sides, n)
    fluxes, squares = traces.copy(), np.zeros(len(mesh))
    for order in ([0, 1], [1, 0]):
        cells, sides = mesh._edge_cells[mesh._inner].T[order], mesh._edge_sides[mesh._inner].T[order]
        k = problem.wavenumbers[cells]
        own_scale = to_mean_wavenumber(k[0], k[1])[..., None]
        other_scale = (to_mean_wavenumber(k[1], k[0]) * np.array([-1, 1]))[..., None]
        jumps = own_scale * traces[cells[0], sides[0]] + other_scale * traces[cells[1], sides[1], :, ::-1]
        np.add.at(squares, cells[0], (np.abs(jumps) ** 2).sum(axis=2) @ [problem.alpha / 2, problem.beta / 2])
        fluxes[cells[0], sides[0]] += _flux_correction(interior_flux(problem) @ jumps) / own_scale
    for boundary in boundaries:
        cells, sides = boundary.cells, boundary.sides
        residual = boundary.operator(_field_traces(basis, coefficients, cells, sides, boundary.points))
        residual -= boundary.data
        np.add.at(squares, cells, boundary.flux.weight * (np.abs(residual) ** 2).sum(axis=1))
        fluxes[cells, sides] += _flux_correction(boundary.tested(residual, n))
    return Skeleton(traces, fluxes, squares)
