"""The mode of a cavity that lies nearest to κ² (Remark 2.2), and the error that it adds."""

from collections.abc import Sequence

import mpmath
import numpy as np
from flint import acb

from . import dense
from .assembly import assemble_arrays, transformed
from .basis import Space
from .dense import Array
from .media import density, samples
from .precision import DPS, Number, position, positive, precise, target_digits
from .problem import Problem
from .quadrature import cell_quadrature
from .residual import relative_residual
from .sampling import boundary_rule, space_trace
from .skeleton import cell_dofs, spaces_of
from .solver import Solution


def _mass(problem: Problem, spaces: Sequence[Space], nodes: int) -> Array:
    """The matrix of ∫ v w̄/ρ times Weyl's mean spacing 4π/|Ω|.

    The integrals take `nodes`² points on the triangle from each cell's centre to each of its edges.
    """
    size, area = sum(map(len, cell_dofs(spaces))), mpmath.mpf(0)
    mass = dense.zeros(size, size)
    for cell, space, dofs in zip(problem.cells, spaces, cell_dofs(spaces), strict=True):
        points, weights = zip(*cell_quadrature(cell, nodes, dps=target_digits()), strict=True)
        values = samples(cell, space, list(map(position, points)))[0]
        weighted = values * dense.column(weight / density(cell) for weight in weights)
        mass[np.ix_(dofs, dofs)] = dense.inner(weighted, values)
        area += mpmath.fsum(weights)
    return mass * acb(4 * mpmath.pi / area)


def _orthonormaliser(problem: Problem, spaces: Sequence[Space]) -> Array:
    """The coefficients of a basis that is orthonormal in the trace norm, for a real κ."""
    size = sum(map(len, cell_dofs(spaces)))
    transform = dense.zeros(size, size)
    for cell, space, dofs in zip(problem.cells, spaces, cell_dofs(spaces), strict=True):
        rows = space_trace(cell, space, boundary_rule(cell, space, None)).scaled(positive(cell.k, "k"))
        transform[np.ix_(dofs, dofs)] = dense.least_squares(rows, dense.orthonormal_columns(rows)[0])[0]
    return transform


def _form(matrix: Array, v: Array) -> Number:
    return dense.to_list(transformed(matrix, v))[0]


@precise
def detuning(problem: Problem, spaces: Space | Sequence[Space], nodes: int = 12, *, dps: int = DPS) -> Number:
    """The eigenvalue λ of least modulus of A_h(v, w) = λ ∫ v w̄/ρ, in units of Weyl's mean spacing 4π/|Ω|.

    Near an eigenfrequency κ₀, Re λ ≈ κ₀² - κ², and -Im λ is the damping by the fluxes.
    """
    spaces = spaces_of(problem, spaces)
    pencil = dense.solve_linear(_mass(problem, spaces, nodes), assemble_arrays(problem, spaces, None)[0])
    return min(mpmath.eig(dense.to_matrix(pencil), right=False), key=abs)


@precise
def least_singular_function(
    problem: Problem, spaces: Space | Sequence[Space], *, dps: int = DPS
) -> tuple[Number, Number, Number]:
    """σ = min ‖Kv‖/‖v‖ in the trace norm, and that v's mass and damping, with ‖v‖ = 1.

    The damping is -Im A_h(v, v), which is 𝒥 by the graph identity. The mass is Σ κ²|K| times the mean of
    |v|² on ∂K, or of |∂ₙv|²/2κ² where that is larger and the cell could have a Dirichlet eigenvalue.
    """
    spaces = spaces_of(problem, spaces)
    matrix, basis = assemble_arrays(problem, spaces, None)[0], _orthonormaliser(problem, spaces)
    _, values, right = mpmath.svd_c(dense.to_matrix(transformed(matrix, basis)))
    v, mass = dense.product(basis, dense.column(right[len(values) - 1, :].H)), mpmath.mpf(0)
    for cell, space, dofs in zip(problem.cells, spaces, cell_dofs(spaces), strict=True):
        k, rule = positive(cell.k, "k"), boundary_rule(cell, space, None)
        trace, offsets = space_trace(cell, space, rule), np.array(rule.points) - position(cell.centre)
        area = mpmath.fdot(rule.weights, offsets / np.array(rule.normals)).real / 2
        large = k * max(abs(offsets)) > mpmath.besseljzero(0, 1)
        u, slopes = (
            np.array(dense.to_list(dense.product(rows, v[dofs]))) for rows in (trace.value, trace.dn)
        )
        squares = np.maximum(abs(u * k) ** 2, large * abs(slopes) ** 2 / 2)
        mass += area * mpmath.fsum(squares) / mpmath.fsum(rule.weights)
    return values[len(values) - 1], mass, -_form(matrix, v).imag


@precise
def resonant_error(solution: Solution, nodes: int = 12, *, dps: int = DPS) -> Number:
    """√(d |Im λ|)/|λ| in a cavity of polygons, where λ is the detuning of K's most amplified eigenvector.

    The solution's own damping d is 𝒥 over 4π times the mean of |u|². A wave's trace norm is 3/2 κ|∂K| |u|².
    """
    problem, spaces = solution.problem, solution.spaces
    matrix, basis = assemble_arrays(problem, spaces, None)[0], _orthonormaliser(problem, spaces)
    values, vectors = mpmath.eig(dense.to_matrix(transformed(matrix, basis)))
    v = dense.product(basis, dense.column(vectors[:, values.index(min(values, key=abs))]))
    quotient = _form(matrix, v) / _form(_mass(problem, spaces, nodes), v)
    phases = (cell.k * abs(position(e.end) - position(e.start)) for cell in problem.cells for e in cell.edges)
    damping = relative_residual(solution, dps=dps) ** 2 * 3 * mpmath.fsum(phases) / (8 * mpmath.pi)
    return mpmath.sqrt(damping * abs(quotient.imag)) / abs(quotient)
