"""What the matrix of any Trefftz method must satisfy, whatever its form: consistency, and a definite sign."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.sparse import coo_array

from ..searching.conventions import Convention

_MOST_UNKNOWNS = 500
"""The sign is tested on this many unknowns, by dense eigenvalues."""


def _wave_residual(matrix: coo_array, convention: Convention) -> float | None:
    """How far a plane wave that a cell and its neighbours share is from meeting the cell's equations.

    It is relative to the sizes of the equations' terms. None if no cell inside the mesh has such a wave.
    """
    problem, (test, trial) = convention.terms.problem, convention.terms.pairs.T
    functions, mesh, worst = problem.functions, problem.mesh, None
    matrix = (matrix.T if convention.transposed else matrix).tocsr()
    cells, indices = np.nonzero(functions.present)
    # The coefficient of each of the author's functions in the wave whose phase is zero at the origin.
    coefficients = functions.phases(0 * functions.centres) / convention.scales
    for wave in range(functions.angles.shape[1]):
        marks = np.c_[functions.angles[:, wave], functions.k, problem.density]
        usable = ~mesh.touching(mesh.kinds != 0)
        usable[test[(marks[test] != marks[trial]).any(axis=1)]] = False
        if usable.any():
            x = np.where(indices == convention.indices[cells, wave], coefficients[cells, wave], 0)
            residuals, sizes = (np.abs(part)[usable[cells]] for part in (matrix @ x, abs(matrix) @ np.abs(x)))
            worst = max(worst or 0.0, float(np.nan_to_num(residuals.max() / sizes.max(), nan=1)))
    return worst


def _least_eigenvalue(matrix: coo_array, tolerance: float) -> float:
    """The most, over θ, of the least eigenvalue of the Hermitian part of exp(iθ) A, with a unit diagonal."""
    dense = matrix.tocsr()[:_MOST_UNKNOWNS, :_MOST_UNKNOWNS].toarray()
    roots = np.sqrt(np.abs(dense.diagonal())) + 1e-150
    dense /= np.outer(roots, roots)

    def least(angle: float) -> float:
        turned = np.exp(1j * angle) * dense
        return float(np.linalg.eigvalsh(turned + turned.conj().T)[0] / 2)

    middle = -np.angle(np.trace(dense))
    if (best := least(np.pi / 2 * np.rint(middle / (np.pi / 2)))) < -tolerance:
        found = minimize_scalar(
            lambda angle: -least(angle), bounds=(middle - 1, middle + 1), options={"xatol": 1e-9}
        )
        best = max(best, -found.fun)
    return best


def method_properties(
    matrix: coo_array, conventions: Sequence[Convention], tolerance: float, shown: bool
) -> dict[str, Any]:
    """`consistent` and `definite`. Unless the convention is `shown`, a residual proves nothing."""
    residuals = [
        one for one in (_wave_residual(matrix, convention) for convention in conventions) if one is not None
    ]
    met, least = bool(residuals) and min(residuals) <= tolerance, _least_eigenvalue(matrix, tolerance)
    return {
        "consistent": met if met or (residuals and shown) else None,
        "residual": min(residuals) if met or (residuals and shown) else None,
        "waves_tested": bool(residuals),
        "definite": least >= -tolerance,
        "least_eigenvalue": least,
        "unknowns_tested": min(matrix.shape[0], _MOST_UNKNOWNS),
    }


def properties_in_words(found: dict[str, Any]) -> list[str]:
    """Two sentences."""
    first = {
        True: "a plane wave in the space meets the equations of the inner cells, to {residual:.0e}",
        False: "a plane wave in the space misses the equations of the inner cells, by {residual:.1e}",
        None: "no plane wave in the space meets the equations under the conventions that were tried"
        if found["waves_tested"]
        else "not tested, since no cell inside the mesh shares a plane wave with its neighbours",
    }[found["consistent"]]
    second = (
        "a multiple of the matrix has a semidefinite Hermitian part, on {unknowns_tested} unknowns"
        if found["definite"]
        else "no multiple of it has a semidefinite Hermitian part (least eigenvalue {least_eigenvalue:.1e}). "
        "A stable Galerkin form has one, unless its equations are rescaled"
    )
    return [f"Consistency: {first}.".format(**found), f"Stability: {second}.".format(**found)]
