"""Cauchy data for each element's selection: from a known field, or from the fluxes of a solve."""

import numpy as np

from ..._arrays import groups
from ..._checks import as_points
from ...dg.field import DiscreteField
from ...dg.problem import Problem, setting_of
from ...mesh.geometry import Geometry
from ...mesh.quadrature import EdgeRule, points_for
from ...selection.selector import Selector, strip_of
from ...trace.cauchy import BoundaryData, TraceData, modal_data
from ...waves.bessel import negligible_order
from ...waves.fields import Field, cauchy_data

DISK_MARGIN = 1.05
"""An automatic trace disk has this multiple of r_K as its radius: "a modest geometric margin"."""


def admissible_radius(problem: Problem, cell: int) -> float | None:
    """A radius with r_K < h < d_K (eq. 3.2), or None. The boundary and material interfaces limit d_K."""
    setting = setting_of(problem)
    geometry = setting.geometry
    barriers = geometry.curves[np.r_[geometry.outer, setting.interfaces]]
    radius = DISK_MARGIN * geometry.radii[cell]
    return float(radius) if radius < barriers.distances(geometry.centres[cell]).min() else None


def boundary_rule(geometry: Geometry, cell: int, n: int) -> EdgeRule:
    """n Gauss points on each side of a cell, in one row."""
    sides = geometry.sides.curves[geometry.sides_of(np.array([cell]))]
    return EdgeRule(*(part.ravel() for part in sides.rule(n)))


def selection_points(problem: Problem, p: int, selector: Selector) -> int:
    """Gauss points an edge that resolve any space that the selector may try.

    A fit needs a norm that is equivalent to the trace norm, not equal to it, so it can do with half
    the points that integrate the deepest waves exactly, and three quarters of those for the rest.
    """
    geometry, k = setting_of(problem).geometry, problem.wavenumbers
    stretch = np.cosh([strip_of(selector, size, p) for size in k * geometry.radii])
    lengths, sweeps = geometry.sides.curves.speed_and_turning()
    phase = k * geometry.by_cell(np.maximum, lengths)
    deepest = points_for((stretch * phase).max(), p // 2, sweeps.max())
    return int(max(deepest // 2, 3 * points_for(phase.max(), p // 2) // 4))


def from_field(problem: Problem, field: Field, p: int, selector: Selector) -> list[TraceData]:
    """The field's data on each trace disk, or on ∂K where the selector takes no disk."""
    geometry, n = setting_of(problem).geometry, selection_points(problem, p, selector)
    result: list[TraceData] = []
    for cell, (k, centre) in enumerate(zip(problem.wavenumbers, geometry.centres, strict=True)):
        radius = admissible_radius(problem, cell) if isinstance(selector.radius, str) else selector.radius
        if radius is None:
            z, normals, weights = boundary_rule(geometry, cell, n)
            data = cauchy_data(field, z, normals, "data")
            result.append(BoundaryData(k, as_points(z - centre), as_points(normals), weights, *data))
        else:
            reach = k * radius * np.exp(strip_of(selector, k * radius, p))
            result.append(modal_data(field, k, radius, as_points(centre), negligible_order(reach, p) + p))
    return result


def from_fluxes(field: DiscreteField, enough: int | None = None) -> list[TraceData]:
    """The numerical fluxes (û, -iκσ̂·n) on each ∂K, at the solve's points, thinned to `enough` or more.

    They hold the neighbours' and the boundary's information, whereas an element's own trace already lies
    in its space and could teach it nothing.
    """
    basis, skeleton = field.basis, field.space.skeleton
    offsets, normals, weights = skeleton.rule
    u, slope = (field.flux_traces()[..., 0] / basis.trace_weights(skeleton.cells, weights)).T
    result: list[TraceData] = []
    for k, points in zip(basis.wavenumbers, groups(skeleton.cells), strict=True):
        own = points[:: (stride := max(1, len(points) // (enough or len(points))))]
        rule = as_points(offsets[own]), as_points(normals[own]), stride * weights[own]
        result.append(BoundaryData(k, *rule, u[own], k * slope[own]))
    return result
