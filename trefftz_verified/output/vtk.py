"""Export for ParaView and other VTK readers."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import meshio
import numpy as np

from .._checks import Array, integer
from .._memory import require_memory
from ..mesh.curves import cell_map, lengths

if TYPE_CHECKING:
    from ..dg.solution import Solution

_POINTS_PER_WAVELENGTH = 10
_BYTES_PER_POINT = 600


def _triangles(n: int) -> Array:
    """The (n+1)² grid of a cell in triangles. The first n of them collapse on a triangular cell."""
    grid = np.arange((n + 1) ** 2).reshape(n + 1, n + 1)
    a, b, c, d = (corner.ravel() for corner in (grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]))
    return np.r_[np.column_stack([a, c, d]), np.column_stack([a, b, c])]


def write_vtk(solution: "Solution", path: str | PathLike[str], subdivisions: int | None) -> None:
    """See `Solution.to_vtk`. Cells share no points, so the jumps of u_h stay visible."""
    file, mesh, k = Path(path), solution.problem.mesh, solution.problem.wavenumbers
    if file.suffix.lower() not in (".vtu", ".vtk"):
        raise ValueError(f"the file name must end in .vtu or .vtk, got {file.name!r}")
    if subdivisions is None:
        wavelengths = (k * lengths(*mesh._sides).max(axis=1)).max() / (2 * np.pi)
        subdivisions = int(max(_POINTS_PER_WAVELENGTH * wavelengths, 10 * np.abs(mesh._sweeps).max())) + 1
    n, cells = integer("subdivisions", subdivisions, 1), np.arange(len(mesh))
    require_memory(_BYTES_PER_POINT * len(mesh) * (n + 1) ** 2, f"a VTK file with {n} subdivisions")
    z = cell_map(mesh._corners, mesh._cell_sweeps, np.linspace(0, 1, n + 1))[0].reshape(-1, n + 1)
    u = solution._basis.combine(solution._padded, np.repeat(cells, n + 1), z).ravel()
    owner, local = np.nonzero((mesh._cell_edges[:, 3:] >= 0) | (np.arange(2 * n * n) >= n))
    by_cell = {
        "cell": cells,
        "k": k,
        "waves": np.array([len(space.angles) for space in solution.spaces]),
        "modes": np.array([len(space.modes) for space in solution.spaces]),
        "residual": solution.element_residuals,
    }
    meshio.write_points_cells(
        file,
        np.column_stack([z.real.ravel(), z.imag.ravel(), np.zeros(z.size)]),
        [("triangle", _triangles(n)[local] + (n + 1) ** 2 * owner[:, None])],
        point_data={"real": u.real.copy(), "imag": u.imag.copy(), "abs": np.abs(u)},
        cell_data={name: [values[owner]] for name, values in by_cell.items()},
        file_format="vtu" if file.suffix.lower() == ".vtu" else "vtk42",
    )
