"""Cauchy data for each element's selection: from a known field, or from the fluxes of a solve."""

import numpy as np

from ._checks import Array, as_points
from .dg.problem import Problem
from .dg.solution import Solution
from .mesh.curves import EdgeRule, distances, lengths, points_for
from .mesh.mesh import Mesh
from .selection.selector import Selector
from .trace.cauchy import BoundaryData, TraceData, modal_data
from .waves.bessel import negligible_order
from .waves.fields import Field, cauchy_data

DISK_MARGIN = 1.05
"""An automatic trace disk has this multiple of r_K as its radius: "a modest geometric margin"."""


def admissible_radius(problem: Problem, cell: int) -> float | None:
    """A radius with r_K < h < d_K (eq. 3.2), or None. The boundary and material interfaces limit d_K."""
    mesh = problem.mesh
    k = problem.wavenumbers[mesh._edge_cells[mesh._inner]]
    barriers = np.r_[mesh._outer, mesh._inner[k[:, 0] != k[:, 1]]]
    radius = float(DISK_MARGIN * mesh.radii[cell])
    return radius if radius < distances(mesh._centres[cell], *mesh._curves(barriers)).min() else None


def boundary_rule(mesh: Mesh, cell: int, n: int) -> EdgeRule:
    """n Gauss points on each side of a cell, in one row."""
    sides = np.flatnonzero(mesh._cell_edges[cell] >= 0)
    return EdgeRule(*(part.ravel() for part in mesh._side_rule(np.array(cell), sides, n)))


def selection_points(problem: Problem, p: int, selector: Selector) -> int:
    """Gauss points an edge that resolve any space that the selector may try.

    A fit needs a norm that is equivalent to the trace norm, not equal to it, so it can do with half
    the points that integrate the deepest waves exactly, and three quarters of those for the rest.
    """
    mesh, k = problem.mesh, problem.wavenumbers
    stretch = np.cosh([selector._strip(size, p) for size in k * mesh.radii])
    phase, sweep = k * lengths(*mesh._sides).max(axis=1), np.abs(mesh._sweeps).max()
    deepest, plain = points_for((stretch * phase).max(), p // 2, sweep), points_for(phase.max(), p // 2)
    return max(deepest // 2, 3 * plain // 4)


def _on_boundary(problem: Problem, cell: int, rule: EdgeRule, values: Array, fluxes: Array) -> BoundaryData:
    offsets = as_points(rule.points - problem.mesh._centres[cell])
    return BoundaryData(
        problem.wavenumbers[cell], offsets, as_points(rule.normals), rule.weights, values, fluxes
    )


def from_field(problem: Problem, field: Field, p: int, selector: Selector) -> list[TraceData]:
    """The field's data on each trace disk, or on ∂K where the selector takes no disk."""
    mesh, n, result = problem.mesh, selection_points(problem, p, selector), list[TraceData]()
    for cell, k in enumerate(problem.wavenumbers):
        radius = admissible_radius(problem, cell) if isinstance(selector.radius, str) else selector.radius
        if radius is None:
            rule = boundary_rule(mesh, cell, n)
            result.append(
                _on_boundary(problem, cell, rule, *cauchy_data(field, rule.points, rule.normals, "data"))
            )
        else:
            reach = k * radius * np.exp(selector._strip(k * radius, p))
            result.append(modal_data(field, k, radius, mesh.centres[cell], negligible_order(reach, p) + p))
    return result


def from_fluxes(solution: Solution) -> list[TraceData]:
    """The numerical fluxes (û, -iκσ̂·n) on each ∂K.

    They hold the neighbours' and the boundary's information, whereas an element's own trace already lies
    in its space and could teach it nothing.
    """
    problem, result = solution.problem, list[TraceData]()
    for cell, traces in enumerate(solution._skeleton.flux_traces):
        rule, k = boundary_rule(problem.mesh, cell, traces.shape[-1]), problem.wavenumbers[cell]
        u, flux = traces.swapaxes(0, 1).reshape(2, -1)[:, : len(rule.weights)] / np.sqrt(k * rule.weights)
        result.append(_on_boundary(problem, cell, rule, u, k * flux))
    return result
