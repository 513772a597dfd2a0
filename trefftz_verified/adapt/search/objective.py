"""The two objectives of the global search and their Wirtinger gradients (Section 5.4)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, diags_array, eye_array
from scipy.sparse.linalg import splu

from ..._arrays import groups
from ..._checks import Array
from ...dg.discretisation import Discretisation
from ...dg.field import DiscreteField
from ...dg.problem import Problem
from ...dg.solving import solved
from ...dg.space import spaces_by_cell
from ...waves.family import LocalSpace
from ...waves.plane import along
from ...waves.spaces import Hybrid
from .rows import Rows, skeleton_data, skeleton_rows


class State(NamedTuple):
    """Φ, the field at which it is attained, and for each cell the ∂Φ/∂z̄_j of its plane waves."""

    value: float
    field: DiscreteField
    gradient: list[Array]


def _slope_traces(system: Discretisation, angles: Array) -> Array:
    """Traces of ∂ψ_z/∂z, which is a Trefftz function too. As a complex number, d'(z)·v = d(z)·(-iv)."""
    cells, (points, normals, weights) = system.skeleton.cells, system.skeleton.rule
    k, z = system.setting.k[cells, None], angles[cells]

    def dot(vectors: Array) -> Array:
        return along(vectors[:, None], z)[:, 0]

    waves = np.exp(1j * k * dot(points))
    slopes = 1j * k * dot(-1j * points) * waves
    fluxes = 1j * k / np.abs(k) * (dot(normals) * slopes + dot(-1j * normals) * waves)
    return np.stack([slopes, fluxes], axis=1) * system.basis.trace_weights(cells, weights)[..., None]


def _wave_amplitudes(field: DiscreteField, most: int) -> Array:
    """The factors of the plain ψ_z, which lead each cell's row."""
    basis = field.basis
    result, batch_of = np.zeros((len(basis.spaces), most), complex), basis.batch_of[basis.shape_of]
    for cells in groups(batch_of):
        batch = basis.batches[batch_of[cells[0]]]
        q = batch.family.waves
        result[cells, :q] = field.plain[basis.functions_of(cells)[:, :q], 0]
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
        [-cross.conj().T, rows.harmonics.conj().T @ rows.harmonics, unit],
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


def evaluate(system: Discretisation, constrained: bool) -> State:
    """∂Φ/∂z̄_j = c̄_j (∂_j M)*(ρ - Nλ) - λ̄_j (∂_j N)*ρ, where K*λ = M*ρ; without the constraint λ = 0."""
    basis, counts = system.basis, [len(space.angles) for space in system.spaces]
    used = np.arange(basis.ranks.max()) < basis.ranks[:, None]
    units, active = np.eye(used.shape[1])[np.nonzero(used)[1]], used.ravel()
    rows, tests = skeleton_rows(system.space, system.field(units, columns=np.zeros(0, int)).traces())
    data, padded = skeleton_data(system.space), np.zeros((2, len(active)), complex)
    if constrained:
        field = solved(system, watch=False)
    else:
        field = system.field(_least_squares(rows, data, active)[active, None])
    assert field.coefficients is not None
    padded[0, active] = field.coefficients[:, 0]
    rho, most = rows.apply(padded[0]) - data, max(1, *counts)
    multiplier = np.zeros_like(field.coefficients)
    if constrained:
        multiplier = system.factorised(adjoint=True)(rows.apply_adjoint(rho)[active, None])[0]
    padded[1, active] = multiplier[:, 0]

    angles = np.array([np.pad(space.angles, (0, most - len(space.angles))) for space in system.spaces])
    turned_rows, turned_tests = skeleton_rows(system.space, _slope_traces(system, angles))
    gradient = _wave_amplitudes(field, most).conj() * turned_rows.apply_adjoint(rho - tests.apply(padded[1]))
    gradient -= _wave_amplitudes(system.field(multiplier), most).conj() * turned_tests.apply_adjoint(rho)
    by_cell = [row[:q] for row, q in zip(gradient.reshape(-1, most), counts, strict=True)]
    return State(float(np.vdot(rho, rho).real), field, by_cell)


def plain_spaces(problem: Problem, space: LocalSpace | Sequence[LocalSpace]) -> list[Hybrid]:
    """A space for each cell whose waves are evaluated one by one, so that each has an angle to move."""
    spaces = spaces_by_cell(problem, space)
    plain = {id(s): Hybrid(s.angles, s.modes) for s in set(spaces)}
    return [plain[id(s)] for s in spaces]


def full_rank_system(problem: Problem, space: LocalSpace | Sequence[LocalSpace]) -> Discretisation:
    """Φ jumps where the rank changes, so it has a gradient only where every function is retained."""
    system = Discretisation([problem], plain_spaces(problem, space))
    for cell, (rank, local) in enumerate(zip(system.basis.ranks, system.spaces, strict=True)):
        if rank < len(local):
            raise ValueError(
                f"only {rank} of the {len(local)} functions of cell {cell} are independent, so the residual "
                "has no gradient there; use fewer waves, or distinct angles"
            )
    return system
