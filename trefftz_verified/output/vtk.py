"""Export for ParaView and other VTK readers."""

from os import PathLike
from pathlib import Path

import meshio
import numpy as np

from .._checks import Array, integer
from .._memory import require_memory
from ..dg.field import DiscreteField
from ..mesh.patches import patches

_POINTS_PER_WAVELENGTH = 10
_BYTES_PER_POINT = 600


def _triangles(n: int) -> Array:
    """The (n+1)² grid of a patch in triangles. The first n of them collapse on a triangular patch."""
    grid = np.arange((n + 1) ** 2).reshape(n + 1, n + 1)
    a, b, c, d = (corner.ravel() for corner in (grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]))
    return np.r_[np.column_stack([a, c, d]), np.column_stack([a, b, c])]


def write_vtk(field: DiscreteField, path: str | PathLike[str], subdivisions: int | None) -> None:
    """See `Solution.to_vtk`. Cells share no points, so the jumps of u_h stay visible."""
    file, geometry, spaces = Path(path), field.geometry, field.space.spaces
    if file.suffix.lower() not in (".vtu", ".vtk"):
        raise ValueError(f"the file name must end in .vtu or .vtk, got {file.name!r}")
    pieces, k = patches(geometry), field.space.setting.k.real
    if subdivisions is None:
        lengths, sweeps = pieces.rims.pace()
        wavelengths = (np.repeat(k[pieces.cells], 4) * lengths).max() / (2 * np.pi)
        subdivisions = int(max(_POINTS_PER_WAVELENGTH * wavelengths, 10 * sweeps.max())) + 1
    n = integer("subdivisions", subdivisions, 1)
    require_memory(_BYTES_PER_POINT * len(pieces.cells) * (n + 1) ** 2, f"a VTK file with {n} subdivisions")
    z = pieces.map(np.linspace(0, 1, n + 1))[0].ravel()
    u = field.values(np.repeat(pieces.cells, (n + 1) ** 2), field.off_sources(z))[:, 0]
    owner, local = np.nonzero(~pieces.triangular[:, None] | (np.arange(2 * n * n) >= n))
    by_cell = {
        "cell": np.arange(len(geometry)),
        "k": k,
        "waves": np.array([len(space.angles) for space in spaces]),
        "modes": np.array([len(space.modes) for space in spaces]),
        "residual": field.element_residuals,
    }
    meshio.write_points_cells(
        file,
        np.column_stack([z.real, z.imag, np.zeros(z.size)]),
        [("triangle", _triangles(n)[local] + (n + 1) ** 2 * owner[:, None])],
        point_data={"real": u.real.copy(), "imag": u.imag.copy(), "abs": np.abs(u)},
        cell_data={name: [values[pieces.cells[owner]]] for name, values in by_cell.items()},
        file_format="vtu" if file.suffix.lower() == ".vtu" else "vtk42",
    )
