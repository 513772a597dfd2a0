"""Theorem D's bound of the L² error, for a convex polygon in straight cells."""

import mpmath

from .dense import norm, product
from .mesh import Cell, Segment
from .precision import DPS, Number, position, positive, precise
from .problem import Impedance
from .quadrature import cell_quadrature
from .skeleton import BoundaryFace, InteriorFace, cell_dofs, skeleton
from .solver import Solution, stacked


def _corners(edges: list[Segment], origin: Number) -> list[Number]:
    """x·n + i x·τ at both ends of each edge, with x measured from the origin."""
    found = []
    for edge in edges:
        start, end = position(edge.start), position(edge.end)
        found += [(x - origin) * 1j * abs(end - start) / (end - start) for x in (start, end)]
    return found


def _segments(cell: Cell) -> list[Segment]:
    straight = [edge for edge in cell.edges if isinstance(edge, Segment)]
    if len(straight) < len(cell.edges):
        raise ValueError("this twin takes straight edges only")
    return straight


@precise
def error_bound(solution: Solution, *, order: int = 20, dps: int = DPS) -> Number:
    """A bound of ‖u - u_h‖/‖u‖. The caller vouches for convexity, and each cell's centre is its centroid."""
    problem, cells, c = solution.problem, solution.problem.cells, stacked(solution)
    k = positive(cells[0].k, "k")
    nodes = [(j, *node) for j, cell in enumerate(cells) for node in cell_quadrature(cell, order, dps=dps)]
    size = mpmath.sqrt(mpmath.fsum(w * abs(solution(j, x, dps=dps)) ** 2 for j, x, w in nodes))
    centroid = mpmath.fsum(w * position(x) for _, x, w in nodes) / mpmath.fsum(w for *_, w in nodes)

    outer = [edge for edge, owners in problem.faces() if len(owners) == 1 and isinstance(edge, Segment)]
    wall = problem.condition_on(outer[0])
    if not isinstance(wall, Impedance):
        raise ValueError("Theorem D needs an impedance boundary")
    a, rim = positive(wall.admittance, "the admittance"), _corners(outer, centroid)
    beta = max((x.real**2 + a**2 * abs(x) ** 2) / (2 * a * x.real) for x in rim)
    constant = mpmath.sqrt(4 * max(map(abs, rim)) ** 2 + 4 * beta**2 + 1 / k**2)
    local = [_corners(_segments(cell), position(cell.centre)) for cell in cells]
    heights, r = [min(x.real for x in xs) for xs in local], max(abs(x) for xs in local for x in xs)

    misfit = jump = flux_jump = mpmath.mpf(0)
    for face in skeleton(problem, solution.spaces, cell_dofs(solution.spaces), order):
        if isinstance(face, InteriorFace):
            share = mpmath.fsum(1 / heights[j] for j in face.cells) / 2
            jump += share * norm(product(face.jump, c[face.dofs])) ** 2
            flux_jump += share * norm(product(face.jump_dn, c[face.dofs])) ** 2
        elif isinstance(face, BoundaryFace):
            misfit += norm(product(face.impedance(face.u), c[face.dofs]) - face.g) ** 2
    error = (
        mpmath.sqrt(constant * misfit / a) / k
        + mpmath.sqrt((constant + r + r * k * constant) * constant * jump)
        + mpmath.sqrt((2 + k * r) * flux_jump / 2) * constant / k
    )
    return error / (size - error) if error < size else mpmath.inf
