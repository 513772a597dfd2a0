"""The functions of whole regions and of corners, and their least-squares fit, in arbitrary precision.

Points and normals are complex numbers. A function takes a point and a normal, and returns u and ∂ₙu.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mp

from .cylinder import bessel_j, bessel_j_prime, hankel, hankel_prime
from .dense import Array, column, least_squares, norm, product, to_list, zeros
from .precision import Number, number, precise

Function = Callable[[Number, Number], tuple[Number, Number]]


def _polar(
    centre: Number, radial: Callable[[Number], Sequence[Number]], angular: Callable[..., Sequence[Number]]
) -> Function:
    """R(ρ) Φ(φ) about a centre, from two functions that each give a value and a derivative."""

    def traces(z: Number, normal: Number) -> tuple[Number, Number]:
        offset = number(z) - number(centre)
        r = abs(offset)
        (value, slope), (turn, rate) = radial(r), angular(offset / r)
        local = number(normal) * r / offset
        return value * turn, slope * turn * local.real + value * rate * local.imag / r

    return traces


def multipole(k: Number, centre: Number, m: int, regular: bool = False) -> Function:
    """H_m(kρ) e^{imφ}, or J_m(kρ) e^{imφ} if `regular`. With m = 0, the first is a monopole."""
    value, slope = (bessel_j, bessel_j_prime) if regular else (hankel, hankel_prime)
    return _polar(centre, lambda r: (value(m, k * r), k * slope(m, k * r)), lambda e: (e**m, 1j * m * e**m))


def sector_mode(k: Number, centre: Number, bisector: Number, order: Number, phase: Number) -> Function:
    """J_ν(kρ) cos(νφ - phase), with ν = `order` and φ measured from the `bisector`."""
    nu = number(order)

    def angular(direction: Number) -> tuple[Number, Number]:
        angle = nu * mpmath.arg(direction / number(bisector)) - phase
        return mpmath.cos(angle), -nu * mpmath.sin(angle)

    return _polar(centre, lambda r: (bessel_j(nu, k * r), k * bessel_j_prime(nu, k * r)), angular)


class Region(NamedTuple):
    """A cell: its medium, its `functions`, and a `known` field that is added to their sum."""

    k: Number
    density: Number
    functions: Sequence[Function]
    known: Function | None = None


class Node(NamedTuple):
    """A point between the cells `left` and `right`, which stands for a `length` and has the scale κ.

    If `right` is None, it lies on a wall with this `admittance`, which is infinite for a soft one.
    """

    z: Number
    normal: Number
    length: Number
    scale: Number
    left: int
    right: int | None
    admittance: Number = 0


def _factors(cells: Sequence[Region], node: Node) -> list[dict[int, tuple[Number, Number]]]:
    """For each residual at a node: by cell, the factors of u and ∂ₙu. Its square counts κ/2 per length."""
    kappa = number(node.scale)
    if node.right is None and mpmath.isinf(node.admittance):
        return [{node.left: (1, 0)}]
    if node.right is None:
        eta = cells[node.left].k * node.admittance / kappa
        size = mpmath.sqrt((1 + abs(eta) ** 2) / 2) if eta else 1
        return [{node.left: (-1j * eta / size, 1 / (kappa * size))}]
    one, other = cells[node.left], cells[node.right]
    mean = sum(max(abs(cell.k), kappa) / abs(cell.density) for cell in (one, other)) / 2
    fluxes = {node.left: (0, 1 / (mean * one.density)), node.right: (0, -1 / (mean * other.density))}
    return [{node.left: (1, 0), node.right: (-1, 0)}, fluxes]


def _system(cells: Sequence[Region], nodes: Sequence[Node]) -> tuple[Array, Array, list[int], list[Number]]:
    """The weighted matrix and loads, the first column of each cell, and the weight of each row."""
    starts = [sum(len(cell.functions) for cell in cells[:index]) for index in range(len(cells) + 1)]
    rows = [(node, factors) for node in nodes for factors in _factors(cells, node)]
    matrix, loads = zeros(len(rows), starts[-1]), []
    weights = [mpmath.sqrt(number(node.scale) * node.length / 2) for node, _ in rows]
    for row, (node, factors) in enumerate(rows):
        weight, load = weights[row], mp.zero
        for index, (a, b) in factors.items():
            cell = cells[index]
            traces = [function(node.z, node.normal) for function in cell.functions]
            matrix[row, starts[index] : starts[index + 1]] = column(
                weight * (a * u + b * f) for u, f in traces
            )[:, 0]
            if cell.known is not None:
                u, f = cell.known(node.z, node.normal)
                load -= weight * (a * u + b * f)
        loads.append(load)
    return matrix, column(loads), starts, weights


@precise
def fit_regions(
    cells: Sequence[Region], nodes: Sequence[Node], *, dps: int = 30
) -> tuple[list[list[Number]], Number]:
    """The coefficients of each cell that minimise 𝒥, the weighted sum of the squared residuals, and √𝒥."""
    matrix, loads, starts, _ = _system(cells, nodes)
    solution, residual = map(to_list, least_squares(matrix, loads))
    return [solution[a:b] for a, b in pairwise(starts)], mpmath.norm(residual)


@precise
def misfit_gain(
    cells: Sequence[Region], nodes: Sequence[Node], probes: Sequence[tuple[int, Number]], *, dps: int = 30
) -> Number:
    """The root mean square, at `probes` (cell, point), of the fit to independent misfits of modulus 1.

    Its expected square is a sum over the rows, of the squares of the fit to each misfit alone.
    """
    matrix, _, starts, weights = _system(cells, nodes)
    values, misfits = zeros(len(probes), starts[-1]), zeros(len(weights), len(weights))
    np.fill_diagonal(misfits, column(weights))
    for row, (index, z) in enumerate(probes):
        values[row, starts[index] : starts[index + 1]] = column(f(z, 1)[0] for f in cells[index].functions).T
    return norm(product(values, least_squares(matrix, misfits)[0])) / mpmath.sqrt(len(probes))
