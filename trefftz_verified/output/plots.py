"""Drawing a solution, its local spaces and its residuals, to scale."""

from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._checks import Array, as_points
from ..mesh.curves import curve
from ..mesh.mesh import Mesh

if TYPE_CHECKING:
    from ..dg.solution import Solution

_FIELD_LABELS = {"real": "Re u", "imag": "Im u", "abs": "|u|"}
VIEWS = (*_FIELD_LABELS, "spaces", "residual")
_MOST_LABELLED_CELLS = 64
_MOST_OUTLINED_CELLS = 2000


def _polylines(start: Array, end: Array, sweep: Array) -> Array:
    return curve(start, end, sweep, np.linspace(0, 1, 25 if sweep.any() else 2))[0]


def _draw_field(solution: "Solution", what: str, ax: Any) -> Any:
    mesh = solution.problem.mesh
    outline = as_points(_polylines(*mesh._curves(mesh._outer))).reshape(-1, 2)
    lower, upper = outline.min(axis=0), outline.max(axis=0)
    longest = (upper - lower).max()
    across = np.clip(2 * solution.problem.wavenumbers.max() * longest, 500, 1500)  # 12 pixels a wavelength
    counts = np.maximum(across * (upper - lower) / longest, 20).astype(int)
    x, y = (a + (b - a) * (np.arange(n) + 0.5) / n for a, b, n in zip(lower, upper, counts, strict=True))
    values = solution(np.stack(np.meshgrid(x, y), axis=-1), outside=complex(np.nan, np.nan))
    image = getattr(np, what)(values)
    peak = np.nanmax(np.abs(image), initial=0) or 1.0
    colours, least = ("viridis", 0) if what == "abs" else ("RdBu_r", -peak)
    extent = (lower[0], upper[0], lower[1], upper[1])
    return ax.imshow(image, colours, Normalize(least, peak), origin="lower", extent=extent)


def _draw_cells(mesh: Mesh, values: Array, norm: Normalize, colours: str, ax: Any) -> Any:
    outlines = as_points(_polylines(*mesh._sides).reshape(len(mesh), -1))
    width = 0.4 if len(mesh) <= _MOST_OUTLINED_CELLS else 0
    cells = PolyCollection(list(outlines), array=values, cmap=colours, norm=norm, edgecolors="0.3", lw=width)
    return ax.add_collection(cells)


def _draw_spaces(solution: "Solution", ax: Any) -> Any:
    """Colour counts the waves. On a small mesh, spokes show their directions, fainter when evanescent."""
    mesh, spaces = solution.problem.mesh, solution.spaces
    waves, budget = np.array([len(space.angles) for space in spaces]), max(map(len, spaces))
    drawn = _draw_cells(mesh, waves, Normalize(0, budget), "summer_r", ax)
    if len(mesh) <= _MOST_LABELLED_CELLS:
        for centre, radius, space in zip(mesh._centres, mesh.radii, spaces, strict=True):
            spokes = centre + np.outer(np.exp(1j * space.angles.real), [0, 0.5 * radius])
            shades = [(0.0, 0.0, 0.0, float(1 / np.cosh(depth))) for depth in space.angles.imag]
            ax.add_collection(LineCollection(list(as_points(spokes)), colors=shades or "k", linewidths=0.7))
            box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0}
            label = f"{len(space.angles)}+{len(space.modes)}"
            ax.text(centre.real, centre.imag, label, ha="center", va="center", fontsize=7, bbox=box)
        ax.set_title("plane waves + FB modes")
    return drawn


def _draw_residuals(solution: "Solution", ax: Any) -> Any:
    residuals = solution.element_residuals
    top = residuals.max() or 1.0
    least = np.clip(residuals.min(), 1e-8 * top, 0.1 * top)
    return _draw_cells(solution.problem.mesh, residuals.clip(least), LogNorm(least, top), "magma_r", ax)


def plot_solution(solution: "Solution", what: str, ax: Any, path: str | PathLike[str] | None) -> Figure:
    """See `Solution.plot`."""
    if what not in VIEWS:
        raise ValueError(f"plot shows one of {VIEWS}, got {what!r}; to save a picture, pass path=")
    if ax is None and path is None:
        from matplotlib import pyplot  # only a figure for the screen needs a backend

        ax = pyplot.figure(layout="constrained").add_subplot()
    ax = ax or Figure(layout="constrained").add_subplot()
    figure, mesh = ax.figure, solution.problem.mesh
    if what == "spaces":
        drawn = _draw_spaces(solution, ax)
        figure.colorbar(drawn, ax=ax, label="plane waves", ticks=MaxNLocator(integer=True))
    elif what == "residual":
        figure.colorbar(_draw_residuals(solution, ax), ax=ax, label="skeleton residual")
    else:
        figure.colorbar(_draw_field(solution, what, ax), ax=ax, label=_FIELD_LABELS[what])
    k = solution.problem.wavenumbers[mesh._edge_cells[mesh._inner]]
    walls = _polylines(*mesh._curves(np.r_[mesh._outer, mesh._inner[k[:, 0] != k[:, 1]]]))
    ax.add_collection(LineCollection(list(as_points(walls)), colors="k", linewidths=0.9, clip_on=False))
    ax.autoscale(tight=True)
    ax.set(aspect="equal", xlabel="x", ylabel="y")
    if path is not None:
        figure.savefig(path, dpi=150)
    return figure
