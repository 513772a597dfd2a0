"""The skeleton residual as a linear map, and the PWDG test functions in the same rows.

With ρ = M c - y the weighted jumps and boundary misfits, 𝒥 = ‖ρ‖² and K c - f = N*ρ. So the paper's
R, b and γ are M*M, M*y and ‖y‖², and least squares is PWDG with N replaced by M.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import block_diag, coo_array, csr_array, vstack

from ..._arrays import adjoint
from ..._checks import Array
from ...dg.fluxes import OPPOSITE, interior_flux
from ...dg.forcing import source_traces
from ...dg.space import DiscreteSpace


class Rows(NamedTuple):
    """The matrix `local` - `harmonics` @ `modal`. Multiplied out, the DtN part would be dense."""

    local: csr_array
    harmonics: csr_array
    modal: csr_array

    def apply(self, c: Array) -> Array:
        return self.local @ c - self.harmonics @ (self.modal @ c)

    def apply_adjoint(self, rho: Array) -> Array:
        return (rho.conj() @ self.local - (rho.conj() @ self.harmonics) @ self.modal).conj()


def _roots(system: DiscreteSpace) -> Array:
    return np.sqrt(np.stack(np.broadcast_arrays(*system.skeleton.parameters[:2]), axis=-1))[..., None]


def skeleton_data(system: DiscreteSpace) -> Array:
    """y: the rows of the interior edges, then those of each part of the boundary."""
    skeleton = system.skeleton
    jumps, residuals = skeleton.misfits(source_traces(system.basis, skeleton, system.problems), system.data)
    weighted = (np.sqrt(b.weight) * r[:, 0] for b, r in zip(system.boundaries, residuals, strict=True))
    return -np.concatenate([(_roots(system) * jumps).ravel(), *weighted])


def skeleton_rows(system: DiscreteSpace, traces: Array) -> tuple[Rows, Rows]:
    """M and N for any Trefftz functions, given their traces (points, 2, width) on the system's skeleton.

    Function j of cell K is column K·width + j.
    """
    skeleton, width, roots = system.skeleton, traces.shape[2], _roots(system)
    size = width * len(system.spaces)

    def sparse(values: Array, points: slice | Array) -> csr_array:
        """Rows (points, …, width), each in the columns of its point's cell."""
        rows = values.reshape(-1, width)
        cells = np.repeat(skeleton.cells[points], 2 if values.ndim == 3 else 1)
        columns = (width * cells[:, None] + np.arange(width)).ravel()
        return csr_array((rows.ravel(), columns, width * np.arange(len(rows) + 1)), shape=(len(rows), size))

    first = skeleton.first_scale[..., None] * traces[skeleton.first]
    second = skeleton.second_scale[..., None] * traces[skeleton.second]
    flux = interior_flux(skeleton.parameters)
    residual_rows = [
        sparse(roots * first, skeleton.first) + sparse(roots * OPPOSITE[:, None] * second, skeleton.second)
    ]
    test_rows = [
        sparse(adjoint(flux) @ first / roots, skeleton.first)
        + sparse(adjoint(flux * OPPOSITE) @ second / roots, skeleton.second)
    ]
    harmonics = [coo_array((2 * len(first), 0))]
    residual_modes = [csr_array((0, size))]
    test_modes = [csr_array((0, size))]
    for boundary, part in zip(system.boundaries, skeleton.parts, strict=True):
        root = np.sqrt(boundary.weight)[:, None]
        factors = root * boundary.residual, boundary.test.conj() / root
        for rows, factor in zip((residual_rows, test_rows), factors, strict=True):
            rows.append(sparse(np.einsum("nt,ntp->np", factor, traces[part]), part))
        harmonics.append(coo_array((len(root), 0) if boundary.dtn is None else root * boundary.dtn.harmonics))
        if boundary.dtn is not None:  # in M and in N alike, ∂ₙv becomes ∂ₙv - Λv
            mapped = csr_array(boundary.dtn.multipliers * adjoint(boundary.dtn.harmonics)) @ sparse(
                traces[part, 0], part
            )
            residual_modes.append(mapped)
            test_modes.append(1j * mapped)
    synthesis = csr_array(block_diag(harmonics))
    return (
        Rows(vstack(residual_rows, "csr"), synthesis, vstack(residual_modes, "csr")),
        Rows(vstack(test_rows, "csr"), synthesis, vstack(test_modes, "csr")),
    )
