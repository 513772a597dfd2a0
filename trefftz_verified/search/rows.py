"""The skeleton residual as a linear map, and the PWDG test functions in the same rows.

With ρ = M c - y the weighted jumps and boundary misfits, 𝒥 = ‖ρ‖² and K c - f = N*ρ. So the paper's
R, b and γ are M*M, M*y and ‖y‖², and least squares is PWDG with N replaced by M.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from .._arrays import adjoint
from .._checks import Array
from ..dg.boundary import SampledBoundary
from ..dg.fluxes import interior_flux, to_mean_wavenumber
from ..dg.system import System

SideTraces = Callable[[Array, Array, int], Array]
"""(cells, sides, n) gives √(κw) u and √(w/κ) ∂ₙu of the local functions, as (edges, 2, n, width)."""
_OPPOSITE = np.array([-1, 1])


class Rows(NamedTuple):
    """The matrix `local` - `harmonics` @ `modal`. Multiplied out, the DtN part would be dense."""

    local: csr_array
    harmonics: csr_array
    modal: csr_array

    def apply(self, c: Array) -> Array:
        return self.local @ c - self.harmonics @ (self.modal @ c)

    def apply_adjoint(self, rho: Array) -> Array:
        return (rho.conj() @ self.local - (rho.conj() @ self.harmonics) @ self.modal).conj()


class _Piece(NamedTuple):
    """Dense blocks (edges, height, width), with the first row and the first column of each."""

    blocks: Array
    rows: Array
    columns: Array


def _sparse(pieces: list[_Piece], shape: tuple[int, int]) -> csr_array:
    total = csr_array(shape, dtype=complex)
    for blocks, rows, columns in pieces:
        edge, i, j = np.indices(blocks.shape).reshape(3, -1)
        total = total + coo_array((blocks.ravel(), (rows[edge] + i, columns[edge] + j)), shape).tocsr()
    return total


def _interior(system: System, traces: SideTraces, width: int) -> Iterator[tuple[_Piece, _Piece]]:
    """What each of the two cells at an edge gives to M and to N."""
    problem, mesh, n = system.problem, system.problem.mesh, system._basis.points
    cells, sides = mesh._edge_cells[mesh._inner].T, mesh._edge_sides[mesh._inner].T
    k, root = problem.wavenumbers[cells], np.sqrt([problem.alpha, problem.beta])[:, None]
    for own, sign in enumerate((np.ones(2), _OPPOSITE) if len(mesh._inner) else ()):
        # The second cell runs along the edge backwards, and its normal is opposite.
        trace = traces(cells[own], sides[own], n)[:, :, :: 1 - 2 * own].reshape(-1, 2, n * width)
        jump = (to_mean_wavenumber(k[own], k[1 - own]) * sign)[..., None] * trace
        test = adjoint(np.outer(sign, sign) * interior_flux(problem)) @ jump
        place = 2 * n * np.arange(len(jump)), width * cells[own]
        yield (
            _Piece((root * jump).reshape(-1, 2 * n, width), *place),
            _Piece((test / root).reshape(-1, 2 * n, width), *place),
        )


def _weighted_data(boundary: SampledBoundary) -> Array:
    return np.sqrt(boundary.flux.weight) * boundary.data.ravel()


def skeleton_data(system: System) -> Array:
    """y: nothing on the interior edges, then the data of each part of the boundary."""
    interior = np.zeros(2 * system._basis.points * len(system.problem.mesh._inner))
    return np.concatenate([interior, *map(_weighted_data, system._boundaries)])


def skeleton_rows(system: System, traces: SideTraces, width: int) -> tuple[Rows, Rows]:
    """M and N for any `width` Trefftz functions on each cell, on the quadrature of `system`."""
    local, harmonics, modal = list(_interior(system, traces, width)), [], []
    row, mode = 2 * system._basis.points * len(system.problem.mesh._inner), 0
    for boundary in system._boundaries:
        flux, root = boundary.flux, np.sqrt(boundary.flux.weight)
        trace = traces(boundary.cells, boundary.sides, boundary.points)
        rows, columns = row + boundary.points * np.arange(len(trace)), width * boundary.cells
        factors = root * flux.residual, flux.test.conj() / root
        residual, test = (_Piece(np.tensordot(f, trace, (0, 1)), rows, columns) for f in factors)
        local.append((residual, test))
        row += boundary.data.size
        if boundary.harmonics is not None:
            # In M and in N alike, ∂ₙv becomes ∂ₙv - Λv.
            mapped = boundary.multipliers[:, None] * (adjoint(boundary.harmonics) @ trace[:, 0])
            modes = np.full(len(trace), mode)
            harmonics.append(_Piece(boundary.harmonics, rows, modes))
            modal.append([_Piece(f[1] * mapped, modes, columns) for f in factors])
            mode += len(boundary.multipliers)
    size, synthesis = width * len(system.problem.mesh), _sparse(harmonics, (row, mode))
    residual_rows, test_rows = (
        Rows(
            _sparse([pair[which] for pair in local], (row, size)),
            synthesis,
            _sparse([pair[which] for pair in modal], (mode, size)),
        )
        for which in (0, 1)
    )
    return residual_rows, test_rows
