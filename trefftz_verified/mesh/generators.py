"""Points, cells and named boundaries of structured meshes."""

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, as_points, integer, one_point, positive
from .._memory import require_memory

Parts = tuple[Array, Array, dict[str, Array]]
_BYTES_PER_CELL = 2000


def _chain(vertices: Array) -> Array:
    return np.stack([vertices[:-1], vertices[1:]], axis=1)


def _quads(grid: Array) -> Array:
    return np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], axis=-1).reshape(-1, 4)


def rectangle(lower: ArrayLike, upper: ArrayLike, nx: int, ny: int, cells: str) -> Parts:
    """Cells run along x first. Triangles cut each square along "/"."""
    a, b = one_point("the lower corner", lower), one_point("the upper corner", upper)
    nx, ny = integer("nx", nx, 1), integer("ny", ny, 1)
    if a.real >= b.real or a.imag >= b.imag:
        raise ValueError(f"the upper corner {upper!r} must lie above and to the right of {lower!r}")
    if cells not in ("triangle", "quad"):
        raise ValueError(f'cells must be "triangle" or "quad", got {cells!r}')
    require_memory(_BYTES_PER_CELL * nx * ny, f"a mesh of {nx} by {ny} squares")
    z = np.linspace(a.real, b.real, nx + 1) + 1j * np.linspace(a.imag, b.imag, ny + 1)[:, None]
    grid = np.arange(z.size).reshape(z.shape)
    corners = _quads(grid)
    if cells == "triangle":
        corners = corners[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    sides = {"left": grid[:, 0], "right": grid[:, -1], "bottom": grid[0], "top": grid[-1]}
    return as_points(z.ravel()), corners, {name: _chain(side) for name, side in sides.items()}


def annulus(inner: float, outer: float, sectors: int, layers: int) -> tuple[Parts, Array]:
    """Cells run anticlockwise from the x-axis, inner layer first. Also returns their polar midpoints."""
    inner, outer = positive("the inner radius", inner), positive("the outer radius", outer)
    sectors, layers = integer("sectors", sectors, 3), integer("layers", layers, 1)
    if inner >= outer:
        raise ValueError(f"the inner radius {inner} must be below the outer radius {outer}")
    require_memory(_BYTES_PER_CELL * sectors * layers, f"a mesh of {sectors} by {layers} sectors")
    radii, angles = np.linspace(inner, outer, layers + 1), 2 * np.pi * np.arange(sectors) / sectors
    z = np.outer(radii, np.exp(1j * angles))
    grid = np.arange(z.size).reshape(z.shape)[:, np.arange(sectors + 1) % sectors]
    middles = np.outer((radii[:-1] + radii[1:]) / 2, np.exp(1j * (angles + np.pi / sectors)))
    boundaries = {"inner": _chain(grid[0]), "outer": _chain(grid[-1])}
    return (as_points(z.ravel()), _quads(grid)[:, [0, 3, 2, 1]], boundaries), as_points(middles.ravel())
