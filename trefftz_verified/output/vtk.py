"""Export for ParaView and other VTK readers."""

from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

import meshio
import numpy as np

from .._checks import Array, as_points, integer
from .._memory import require_memory
from ..dg.exterior import Terms
from ..dg.field import DiscreteField
from ..mesh.patches import patches
from ..waves.family import LocalSpace

_POINTS_PER_WAVELENGTH = 10
_LEAST_STEPS = 200
"""Across a window, so that the steps along a wall are small."""
_BYTES_PER_POINT = 600


def _triangles(n: int) -> Array:
    """The (n+1)² grid of a patch in triangles. The first n of them collapse on a triangular patch."""
    grid = np.arange((n + 1) ** 2).reshape(n + 1, n + 1)
    a, b, c, d = (corner.ravel() for corner in (grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]))
    return np.r_[np.column_stack([a, c, d]), np.column_stack([a, b, c])]


def _checked_file(path: str | PathLike[str]) -> Path:
    file = Path(path)
    if file.suffix.lower() not in (".vtu", ".vtk"):
        raise ValueError(f"the file name must end in .vtu or .vtk, got {file.name!r}")
    return file


def _write(file: Path, z: Array, u: Array, triangles: Array, cell_data: dict[str, list[Array]]) -> None:
    meshio.write_points_cells(
        file,
        np.column_stack([z.real, z.imag, np.zeros(z.size)]),
        [("triangle", triangles)],
        point_data={"real": u.real.copy(), "imag": u.imag.copy(), "abs": np.abs(u)},
        cell_data=cell_data,
        file_format="vtu" if file.suffix.lower() == ".vtu" else "vtk42",
    )


def write_cells(
    field: DiscreteField,
    spaces: Sequence[LocalSpace],
    path: str | PathLike[str],
    subdivisions: int | None,
    incident: Terms,
) -> None:
    """The field less the `incident` terms. Cells share no points, so the jumps of u_h stay visible."""
    file, geometry = _checked_file(path), field.geometry
    pieces, k = patches(geometry), field.space.setting.k.real
    if subdivisions is None:
        lengths, sweeps = pieces.rims.speed_and_turning()
        wavelengths = (np.repeat(k[pieces.cells], 4) * lengths).max() / (2 * np.pi)
        subdivisions = int(max(_POINTS_PER_WAVELENGTH * wavelengths, 10 * sweeps.max())) + 1
    n = integer("subdivisions", subdivisions, 1)
    require_memory(_BYTES_PER_POINT * len(pieces.cells) * (n + 1) ** 2, f"a VTK file with {n} subdivisions")
    z = pieces.map(np.linspace(0, 1, n + 1))[0].ravel()
    beside = field.off_sources(z)
    u = field.values(np.repeat(pieces.cells, (n + 1) ** 2), beside)[:, 0]
    for factor, term in incident:
        u -= factor * term(as_points(beside))
    owner, local = np.nonzero(~pieces.triangular[:, None] | (np.arange(2 * n * n) >= n))
    by_cell = {
        "cell": np.arange(len(geometry)),
        "k": k,
        "waves": np.array([len(space.angles) for space in spaces]),
        "modes": np.array([len(space.modes) for space in spaces]),
        "residual": field.element_residuals,
    }
    cell_data = {name: [values[pieces.cells[owner]]] for name, values in by_cell.items()}
    _write(file, z, u, _triangles(n)[local] + (n + 1) ** 2 * owner[:, None], cell_data)


def write_window(
    field: DiscreteField,
    values_at: Callable[..., Array],
    path: str | PathLike[str],
    subdivisions: int | None,
    window: Array,
) -> None:
    """A grid between two corners, without the triangles at which `values_at` has no value."""
    file, extent = _checked_file(path), window[1] - window[0]
    if subdivisions is None:
        wavelengths = field.space.setting.k.real.max() * max(extent.real, extent.imag) / (2 * np.pi)
        subdivisions = int(max(_POINTS_PER_WAVELENGTH * wavelengths, _LEAST_STEPS))
    n = integer("subdivisions", subdivisions, 1)
    require_memory(_BYTES_PER_POINT * (n + 1) ** 2, f"a VTK file with {n} subdivisions")
    steps = np.linspace(0, 1, n + 1)
    z = (window[0] + extent.real * steps[:, None] + 1j * extent.imag * steps).ravel()
    u, triangles = values_at(as_points(field.off_sources(z)), outside=np.nan), _triangles(n)
    used, triangles = np.unique(triangles[np.isfinite(u)[triangles].all(axis=1)], return_inverse=True)
    if not len(used):
        raise ValueError("the window lies inside a wall or outside the mesh, where there is no field")
    _write(file, z[used], u[used], triangles.reshape(-1, 3), {})
