"""The weighted skeleton residual J, and the Wirtinger gradients of the two global searches.

J = ακ|[u]|² + β/κ |[∂ₙu]|² on interior edges, + ακ|u - g|² (Dirichlet), + β/κ |∂ₙu - g|² (Neumann),
+ δ/κ |r_A|² (impedance), + δ/κ |r_N|² (DtN). It is held as J(c) = |M c - y|², so that the paper's
R, b and γ are M* M, M* y and |y|².
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import dense
from .assembly import assemble_arrays
from .basis import Space
from .dense import Array, column, inner, product, to_list, zeros
from .precision import DPS, Number, precise, vector
from .problem import Dirichlet, Neumann, Problem
from .skeleton import Circle, InteriorFace, cell_dofs, flux_parameters, skeleton, spaces_of
from .solver import Solution


def _spread(block: Array, dofs: list[int], size: int) -> Array:
    rows = zeros(len(block), size)
    rows[:, dofs] = block
    return rows


def _terms(
    problem: Problem, spaces: Sequence[Space], order: int | None
) -> Iterator[tuple[Any, Array, Array]]:
    """(weight, operator, data) for each term weight · |operator c - data|²."""
    alpha, beta, delta = flux_parameters(problem)
    size = sum(map(len, spaces))
    for face in skeleton(problem, spaces, cell_dofs(spaces), order):
        if isinstance(face, InteriorFace):
            nothing = zeros(len(face.jump), 1)
            yield alpha * face.k, _spread(face.jump, face.dofs, size), nothing
            yield beta / face.k, _spread(face.jump_dn, face.dofs, size), nothing
        elif isinstance(face, Circle):
            harmonics = np.vstack(face.harmonics)
            u = np.vstack([_spread(arc.u.value, arc.dofs, size) for arc in face.arcs])
            dn = np.vstack([_spread(arc.u.dn, arc.dofs, size) for arc in face.arcs])
            mapped = product(harmonics, face.multipliers * inner(u, harmonics))
            yield delta / face.arcs[0].k, dn - mapped, np.vstack([arc.g for arc in face.arcs])
        elif isinstance(face.condition, Dirichlet):
            yield alpha * face.k, _spread(face.u.value, face.dofs, size), face.g
        elif isinstance(face.condition, Neumann):
            yield beta / face.k, _spread(face.u.dn, face.dofs, size), face.g
        else:
            yield delta / face.k, _spread(face.u.dn - face.u.value * (1j * face.k), face.dofs, size), face.g


def _least_squares_form(problem: Problem, spaces: Sequence[Space], order: int | None) -> tuple[Array, Array]:
    rows = np.vstack([np.hstack(term) * weight.sqrt() for weight, *term in _terms(problem, spaces, order)])
    return rows[:, :-1], rows[:, -1:]


@precise
def skeleton_residual(solution: Solution, *, order: int | None = None, dps: int = DPS) -> Number:
    """J, the squared residual, of a solution or of any coefficients put into a `Solution`."""
    operator, data = _least_squares_form(solution.problem, solution.spaces, order)
    c = column(vector((entry for cell in solution.coefficients for entry in cell), "a coefficient"))
    return dense.norm(product(operator, c) - data) ** 2


@dataclass(frozen=True)
class ResidualGradient:
    """Φ, the state at which it is attained, and ∂Φ/∂z̄ for each plane wave of each cell.

    With z = θ + iη, ∂Φ/∂θ + i ∂Φ/∂η is twice the entry. An angle that cells share gets their sum.
    """

    value: Number
    solution: Solution
    gradient: list[list[Number]]


def _residual_gradient(
    problem: Problem, spaces: Sequence[Space], constrained: bool, order: int | None
) -> ResidualGradient:
    # ∂ψ_z/∂z is a Trefftz function too. Assembled beside the basis, its column is that of K_z or M_z,
    # and its row is that of K_z̄ or f_z̄.
    extended = [Space(space.angles, space.modes, space.angles) for space in spaces]
    layout = list(zip(cell_dofs(extended), spaces, strict=True))
    basis = [dof for dofs, space in layout for dof in dofs[: len(space)]]
    turned = [dof for dofs, space in layout for dof in dofs[len(space) :]]
    waves = [basis.index(dof) for dofs, space in layout for dof in dofs[: len(space.angles)]]

    operator, data = _least_squares_form(problem, extended, order)
    if constrained:
        matrix, load = assemble_arrays(problem, extended, order)
        state = matrix[np.ix_(basis, basis)]
        c = dense.solve_linear(state, load[basis])
    else:
        c, _ = dense.least_squares(operator[:, basis], data)
    misfit = product(operator[:, basis], c) - data
    gradient = c[waves].conj() * inner(misfit, operator[:, turned])  # c* R_z̄ c - c* b_z̄
    if constrained:
        adjoint = dense.solve_linear(state.conj().T, inner(misfit, operator[:, basis]))  # K* λ = R c - b
        gradient -= c[waves].conj() * inner(adjoint, matrix[np.ix_(basis, turned)])  # (K_z c)* λ
        gradient += adjoint[waves].conj() * (load[turned] - product(matrix[np.ix_(turned, basis)], c))
    return ResidualGradient(
        dense.norm(misfit) ** 2,
        Solution(problem, spaces, [to_list(c[dofs]) for dofs in cell_dofs(spaces)], list(map(len, spaces))),
        [to_list(gradient[dofs]) for dofs in cell_dofs([Space(space.angles) for space in spaces])],
    )


@precise
def constrained_residual(
    problem: Problem, spaces: Space | Sequence[Space], *, order: int | None = None, dps: int = DPS
) -> ResidualGradient:
    """Φ_DG = J(c) with K c = f, and its gradient by one adjoint solve."""
    return _residual_gradient(problem, spaces_of(problem, spaces), True, order)


@precise
def least_squares_residual(
    problem: Problem, spaces: Space | Sequence[Space], *, order: int | None = None, dps: int = DPS
) -> ResidualGradient:
    """Φ_LS = min_c J(c), and its gradient by the envelope formula."""
    return _residual_gradient(problem, spaces_of(problem, spaces), False, order)
