"""The weighted skeleton residual J, and the Wirtinger gradients of the two global searches.

J = ακ|[u]|² + β/κ |[∂ₙu]|² on interior edges, + ακ|u - g|² (Dirichlet), + β/κ |∂ₙu - g|² (Neumann),
+ δ/κ |r_A|² (impedance), + δ/κ |r_N|² (DtN). It is held as J(c) = |M c - y|², so that the paper's
R, b and γ are M* M, M* y and |y|².
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import mpmath
import numpy as np

from . import dense
from .assembly import assemble_arrays
from .basis import Space
from .dense import Array, column, inner, product, to_list, zeros
from .precision import DPS, Number, positive, precise, vector
from .problem import Dirichlet, Neumann, Problem
from .sampling import boundary_rule, space_trace
from .skeleton import InteriorFace, Modal, cell_dofs, skeleton, spaces_of
from .solver import Solution, stacked


def _spread(block: Array, dofs: list[int], size: int) -> Array:
    rows = zeros(len(block), size)
    np.add.at(rows.T, dofs, block.T)  # a periodic face may join a cell to itself
    return rows


class _Term(NamedTuple):
    """weight · |operator c - data|² on one edge, which belongs in equal parts to its `cells`."""

    cells: list[int]
    weight: Any
    operator: Array
    data: Array


def _terms(problem: Problem, spaces: Sequence[Space], order: int | None) -> Iterator[_Term]:
    size = sum(map(len, spaces))
    for face in skeleton(problem, spaces, cell_dofs(spaces), order):
        if isinstance(face, InteriorFace):
            nothing = zeros(len(face.jump), 1)
            yield _Term(face.cells, face.alpha * face.k, _spread(face.jump, face.dofs, size), nothing)
            yield _Term(face.cells, face.beta / face.k, _spread(face.jump_dn, face.dofs, size), nothing)
        elif isinstance(face, Modal):
            u = np.vstack([_spread(arc.u.value, arc.dofs, size) for arc in face.arcs])
            image = face.multipliers * inner(u, np.vstack(face.harmonics))
            for arc, harmonics in zip(face.arcs, face.harmonics, strict=True):
                operator = _spread(arc.u.dn, arc.dofs, size) - product(harmonics, image)
                yield _Term(arc.cells, arc.delta / arc.k, operator, arc.g)
        else:
            if isinstance(face.condition, Dirichlet):
                weight, operator = face.alpha * face.k, face.u.value
            elif isinstance(face.condition, Neumann):
                weight, operator = face.beta / face.k, face.u.dn
            else:
                weight, operator = face.residual_weight(face.delta), face.impedance(face.u)
            yield _Term(face.cells, weight, _spread(operator, face.dofs, size), face.g)


def _least_squares_form(problem: Problem, spaces: Sequence[Space], order: int | None) -> tuple[Array, Array]:
    terms = _terms(problem, spaces, order)
    rows = np.vstack([np.hstack([term.operator, term.data]) * term.weight.sqrt() for term in terms])
    return rows[:, :-1], rows[:, -1:]


def _shares(solution: Solution, order: int | None) -> list[Number]:
    c, shares = stacked(solution), [mpmath.mpf(0)] * len(solution.spaces)
    for term in _terms(solution.problem, solution.spaces, order):
        square = dense.norm((product(term.operator, c) - term.data) * term.weight.sqrt()) ** 2
        for cell in term.cells:
            shares[cell] += square / len(term.cells)
    return shares


@precise
def skeleton_residual(solution: Solution, *, order: int | None = None, dps: int = DPS) -> Number:
    """J, the squared residual, of a solution or of any coefficients put into a `Solution`."""
    return mpmath.fsum(_shares(solution, order))


@precise
def element_residuals(solution: Solution, *, order: int | None = None, dps: int = DPS) -> list[Number]:
    """The root of each cell's share of J: all of its boundary edges' terms, and half of its other edges'."""
    return [mpmath.sqrt(share) for share in _shares(solution, order)]


@precise
def relative_residual(solution: Solution, *, order: int | None = None, dps: int = DPS) -> Number:
    """(J / Σ_K |u_h|²)^½, in the trace norm ∫_∂K κ|u|² + |∂ₙu|²/κ. For u_h = 0 it is 0 or infinite."""
    size = mpmath.mpf(0)
    for cell, space, c in zip(solution.problem.cells, solution.spaces, solution.coefficients, strict=True):
        rows = space_trace(cell, space, boundary_rule(cell, space, order)).scaled(positive(cell.k, "k"))
        size += dense.norm(product(rows, column(vector(c, "a coefficient")))) ** 2
    square = mpmath.fsum(_shares(solution, order))
    if not size:
        return mpmath.inf if square else square
    return mpmath.sqrt(square / size)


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
