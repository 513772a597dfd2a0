"""Estimates from discrete solutions: modal data of one cell, and the error by a reference solution."""

import mpmath

from . import dense
from .basis import Space
from .dense import Array, column, inner, product, to_list, to_matrix
from .local_data import ModalData
from .mesh import disk
from .precision import DPS, Number, integer, position, positive, precise, target_digits
from .sampling import boundary_rule, space_trace
from .solver import Solution
from .trace import scale, weight


def _truncated_least_squares(matrix: Array, target: Array, cutoff: Number) -> list[Number]:
    """By the normal equations, whose eigenvalues are the σ²; the working precision must resolve cutoff²."""
    values, vectors = mpmath.eighe(to_matrix(inner(matrix, matrix)))
    kept = [j for j, value in enumerate(values) if value > cutoff**2 * max(values)]
    basis = dense.square(vectors, "eigenvectors")[:, kept]
    return to_list(product(basis, inner(inner(target, matrix), basis) / column(values[j] for j in kept)))


@precise
def estimate_modal_data(
    solution: Solution,
    cell: int,
    h: Number,
    order: int,
    *,
    inscribed: Number | None = None,
    cutoff: Number = "1e-10",
    floor: Number = "1e-8",
    dps: int = DPS,
) -> ModalData:
    """b_m = τ_m a_m on the disk of radius h, where Σ_{|m|≤order} a_m φ_m fits one cell's Cauchy data.

    The fit is on ∂K with the relative SVD `cutoff`, or on the circle of radius `inscribed` with none.
    A mode whose trace there is below `floor` times the largest is set to zero.
    """
    if not 0 <= integer(cell, "cell") < len(solution.spaces) or integer(order, "order") < 0:
        raise ValueError(f"there is no cell {cell} among {len(solution.spaces)}, or the order is negative")
    element, own, modes = solution.problem.cells[cell], solution.spaces[cell], range(-order, order + 1)
    k = positive(element.k, "k")
    curve = element if inscribed is None else disk(element.centre, inscribed, k, dps=target_digits())
    rule = boundary_rule(curve, Space(own.angles, [*own.modes, *modes]), None)
    columns = space_trace(element, Space(modes=modes), rule).scaled(k)
    target = product(space_trace(element, own, rule).scaled(k), column(solution.coefficients[cell]))
    if inscribed is None:
        amplitudes = _truncated_least_squares(columns, target, positive(cutoff, "cutoff"))
    else:
        amplitudes = to_list(dense.least_squares(columns, target)[0])
    norms = [dense.norm(trace) for trace in columns.T]
    least = positive(floor, "floor") * max(norms)
    values = [
        weight(scale(k, h), m) * a * (norm >= least)
        for m, a, norm in zip(modes, amplitudes, norms, strict=True)
    ]
    return ModalData(k, h, modes, values)


@precise
def reference_error(solution: Solution, reference: Solution, points: int = 8, *, dps: int = DPS) -> Number:
    """‖u_h - u_ref‖/‖u_ref‖ in L², for two solutions on the same polygons.

    Each cell is a fan of triangles about its centre, with a collapsed Gauss rule of `points`² on each.
    """
    nodes, weights = mpmath.mp.gauss_quadrature(integer(points, "points"), "legendre01")
    rule, difference, size = list(zip(nodes, weights, strict=True)), mpmath.mpf(0), mpmath.mpf(0)
    for index, cell in enumerate(solution.problem.cells):
        centre = position(cell.centre)
        for edge in cell.edges:
            a, b = position(edge.start) - centre, position(edge.end) - centre
            for (s, outward), (t, across) in ((one, other) for one in rule for other in rule):
                z, area = centre + s * (a + t * (b - a)), s * outward * across * (a.conjugate() * b).imag
                ours, theirs = (each(index, (z.real, z.imag), dps=dps) for each in (solution, reference))
                difference += area * abs(ours - theirs) ** 2
                size += area * abs(theirs) ** 2
    return mpmath.sqrt(difference / size)
