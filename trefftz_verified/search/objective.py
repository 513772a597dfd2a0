"""The two objectives of the global search and their Wirtinger gradients (Section 5.4)."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, diags_array, eye_array
from scipy.sparse.linalg import splu

from .._checks import Array
from ..dg.basis import Basis
from ..dg.problem import Problem
from ..dg.resonance import is_lossless
from ..dg.solution import Solution
from ..dg.system import System, assemble, spaces_by_cell
from ..linalg.refinement import DirectSolver
from ..waves.plane import along
from ..waves.spaces import Hybrid
from .rows import Rows, skeleton_data, skeleton_rows


class ResidualGradient(NamedTuple):
    """Φ, the state at which it is attained, and for each cell the ∂Φ/∂z̄_j of its plane waves.

    With z = θ + iη, ∂Φ/∂θ + i ∂Φ/∂η is twice the entry. An angle that cells share gets their sum.
    """

    value: float
    solution: Solution
    gradient: list[Array]


def _basis_traces(basis: Basis, cells: Array, sides: Array, n: int) -> Array:
    traces, kind = basis.side_traces(cells, sides, n)
    return traces[kind]


def _slope_traces(basis: Basis, angles: Array, cells: Array, sides: Array, n: int) -> Array:
    """Traces of ∂ψ_z/∂z, which is a Trefftz function too. As a complex number, d'(z)·v = d(z)·(-iv)."""
    rule, k, z = basis._rule(cells, sides, n), basis.k[cells, None], angles[cells]
    waves = np.sqrt(k * rule.weights)[..., None] * np.exp(1j * along(k * rule.points, z))
    slopes = 1j * along(-1j * k * rule.points, z) * waves
    return np.stack(
        [slopes, 1j * (along(rule.normals, z) * slopes + along(-1j * rule.normals, z) * waves)], 1
    )


def _wave_amplitudes(basis: Basis, vector: Array, most: int) -> Array:
    """From conditioned coordinates to the factors of the plain ψ_z, which lead each cell's row."""
    conditioned, result = vector.reshape(-1, basis.width, 1), np.zeros((len(basis.mesh), most), complex)
    for index, cells, members in basis._batches(basis.shape_of, basis.width):
        q = basis._families[index].angles.shape[1]
        result[cells, :q] = (basis._maps[index][members, :q] @ conditioned[cells])[..., 0]
    return result.ravel()


def _least_squares(rows: Rows, data: Array, active: Array) -> Array:
    """Solve M*M c = M*y, with the DtN modes as extra unknowns.

    The basis is orthonormal on ∂K, so M is well conditioned, and refining on the true residual
    wins back what the normal equations lose.
    """
    dual, unit = rows.local.conj().T, -eye_array(rows.modal.shape[0])
    cross = dual @ rows.harmonics
    bordered = [
        [dual @ rows.local + diags_array(1.0 - active), -cross, rows.modal.conj().T],
        [rows.modal, unit, None],
        [rows.modal - cross.conj().T, None, unit],
    ]
    try:
        factors = splu(block_array(bordered, format="csc"))
    except RuntimeError:
        raise ValueError("the residual Gram matrix is singular: k is an interior resonance") from None
    c = np.zeros(len(active), complex)
    for _ in range(3):
        descent = rows.apply_adjoint(data - rows.apply(c))
        c += factors.solve(np.pad(descent, (0, 2 * unit.shape[0])))[: len(c)]
    return c


def _adjoint_state(system: System, load: Array) -> Array:
    """K*λ = load. The bordered matrix has a symmetric pattern, so the same elimination plan serves."""
    matrix, padded = system._blocks.conj().T, np.zeros_like(system._load)
    matrix.sort_indices()
    padded.flat[: len(load)] = load
    return DirectSolver(matrix, system._plan).solve(padded)[0].ravel()[: len(load)]


def evaluate(system: System, constrained: bool) -> ResidualGradient:
    """∂Φ/∂z̄_j = c̄_j (∂_j M)*(ρ - Nλ) - λ̄_j (∂_j N)*ρ, where K*λ = M*ρ; without the constraint λ = 0."""
    basis, counts = system._basis, [len(space.angles) for space in system.spaces]
    rows, tests = skeleton_rows(system, partial(_basis_traces, basis), basis.width)
    data, active = skeleton_data(system), system._active[: len(counts)].ravel()
    if constrained:
        solution = Solution(system, *DirectSolver(system._blocks, system._plan).solve(system._load))
    else:
        solution = system.solution(_least_squares(rows, data, active)[active])
    c = solution._padded.ravel()[: len(active)]
    rho, most = rows.apply(c) - data, max(1, *counts)
    multiplier = _adjoint_state(system, rows.apply_adjoint(rho)) if constrained else np.zeros_like(c)

    angles = np.array([np.pad(space.angles, (0, most - len(space.angles))) for space in system.spaces])
    turned_rows, turned_tests = skeleton_rows(system, partial(_slope_traces, basis, angles), most)
    gradient = _wave_amplitudes(basis, c, most).conj() * turned_rows.apply_adjoint(
        rho - tests.apply(multiplier)
    )
    gradient -= _wave_amplitudes(basis, multiplier, most).conj() * turned_tests.apply_adjoint(rho)
    by_cell = [row[:q] for row, q in zip(gradient.reshape(-1, most), counts, strict=True)]
    return ResidualGradient(float(np.vdot(rho, rho).real), solution, by_cell)


def plain_spaces(problem: Problem, space: Hybrid | Sequence[Hybrid]) -> list[Hybrid]:
    """A space for each cell whose waves are evaluated one by one, so that each has an angle to move."""
    spaces = spaces_by_cell(problem, space)
    plain = {id(s): Hybrid(s.angles, s.modes) for s in set(spaces)}
    return [plain[id(s)] for s in spaces]


def full_rank_system(problem: Problem, space: Hybrid | Sequence[Hybrid]) -> System:
    """Φ jumps where the rank changes, so it has a gradient only where every function is retained."""
    system = assemble(problem, plain_spaces(problem, space))
    for cell, (rank, local) in enumerate(zip(system.ranks, system.spaces, strict=True)):
        if rank < len(local):
            raise ValueError(
                f"only {rank} of the {len(local)} functions of cell {cell} are independent, so the residual "
                "has no gradient there; use fewer waves, or distinct angles"
            )
    return system


def warned(state: ResidualGradient) -> ResidualGradient:
    """Warn if the problem is near an interior resonance. The test costs several solves, so trials skip it."""
    if is_lossless(state.solution.problem):
        state.solution.system.solve()
    return state


def constrained_residual(problem: Problem, space: Hybrid | Sequence[Hybrid]) -> ResidualGradient:
    """Φ_DG = 𝒥(c) with K c = f, and its gradient by one adjoint solve (eqs. 5.33 to 5.35)."""
    return warned(evaluate(full_rank_system(problem, space), constrained=True))


def least_squares_residual(problem: Problem, space: Hybrid | Sequence[Hybrid]) -> ResidualGradient:
    """Φ_LS = min_c 𝒥(c), and its gradient by the envelope formula (eqs. 5.37 and 5.38)."""
    return warned(evaluate(full_rank_system(problem, space), constrained=False))
