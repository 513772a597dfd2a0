"""Drawing a solution, its local spaces and its residuals, to scale."""

from collections.abc import Callable
from os import PathLike
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._checks import Array, as_points
from ..dg.exterior import Exterior
from ..dg.field import DiscreteField
from ..mesh.edges import Edges
from ..mesh.geometry import Geometry
from .window import View

_FIELD_LABELS = {"real": "Re u", "imag": "Im u", "abs": "|u|"}
VIEWS = (*_FIELD_LABELS, "spaces", "residual", "far")
_MOST_LABELLED_CELLS = 64
_MOST_OUTLINED_CELLS = 2000


def _polylines(edges: Edges) -> Array:
    """Points (edges, n, 2) along each edge."""
    return as_points(edges.at(np.linspace(0, 1, 25 if edges.kind.any() else 2))[0])


def _draw_field(
    field: DiscreteField, values_at: Callable[..., Array], what: str, ax: Any, window: Array | None
) -> Any:
    outline = _polylines(field.geometry.curves[field.geometry.outer]).reshape(-1, 2)
    if window is not None:
        outline = as_points(window)
    lower, upper = outline.min(axis=0), outline.max(axis=0)
    longest = (upper - lower).max()
    across = np.clip(2 * field.space.setting.k.real.max() * longest, 500, 1500)  # 12 pixels a wavelength
    counts = np.maximum(across * (upper - lower) / longest, 20).astype(int)
    x, y = (a + (b - a) * (np.arange(n) + 0.5) / n for a, b, n in zip(lower, upper, counts, strict=True))
    values = values_at(as_points(field.off_sources(x + 1j * y[:, None])), outside=complex(np.nan, np.nan))
    image = getattr(np, what)(values)
    peak = np.nanmax(np.abs(image), initial=0) or 1.0
    colours, least = ("viridis", 0) if what == "abs" else ("RdBu_r", -peak)
    extent = (lower[0], upper[0], lower[1], upper[1])
    return ax.imshow(image, colours, Normalize(least, peak), origin="lower", extent=extent)


def _draw_cells(geometry: Geometry, values: Array, norm: Normalize, colours: str, ax: Any) -> Any:
    outlines = [
        loop.reshape(-1, 2)
        for loop in np.split(_polylines(geometry.sides.curves), geometry.sides.offsets[1:-1])
    ]
    width = 0.4 if len(geometry) <= _MOST_OUTLINED_CELLS else 0
    cells = PolyCollection(outlines, array=values, cmap=colours, norm=norm, edgecolors="0.3", lw=width)
    return ax.add_collection(cells)


def _draw_spaces(field: DiscreteField, ax: Any) -> Any:
    """Colour counts the waves. On a small mesh, spokes show their directions, fainter when evanescent."""
    geometry, spaces = field.geometry, field.space.spaces
    waves, budget = np.array([len(space.angles) for space in spaces]), max(map(len, spaces))
    drawn = _draw_cells(geometry, waves, Normalize(0, budget), "summer_r", ax)
    if len(geometry) <= _MOST_LABELLED_CELLS:
        for centre, radius, space in zip(geometry.centres, geometry.radii, spaces, strict=True):
            spokes = centre + np.outer(np.exp(1j * space.angles.real), [0, 0.5 * radius])
            shades = [(0.0, 0.0, 0.0, float(1 / np.cosh(depth))) for depth in space.angles.imag]
            ax.add_collection(LineCollection(list(as_points(spokes)), colors=shades or "k", linewidths=0.7))
            box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0}
            label = f"{len(space.angles)}+{len(space.modes)}"
            ax.text(centre.real, centre.imag, label, ha="center", va="center", fontsize=7, bbox=box)
        ax.set_title("plane waves + FB modes")
    return drawn


def _draw_residuals(field: DiscreteField, ax: Any) -> Any:
    residuals = field.element_residuals
    top = residuals.max() or 1.0
    least = np.clip(residuals.min(), 1e-8 * top, 0.1 * top)
    return _draw_cells(field.geometry, residuals.clip(least), LogNorm(least, top), "magma_r", ax)


def _axes(ax: Any, path: str | PathLike[str] | None, projection: str | None = None) -> Any:
    if ax is None and path is None:
        from matplotlib import pyplot  # only a figure for the screen needs a backend

        return pyplot.figure(layout="constrained").add_subplot(projection=projection)
    return ax or Figure(layout="constrained").add_subplot(projection=projection)


def plot_far_field(exterior: Exterior, ax: Any, path: str | PathLike[str] | None) -> Figure:
    """|u_∞| against the angle, on a logarithmic scale if its lobes differ much."""
    ax, circle = _axes(ax, path, "polar"), exterior.circle
    angles = np.linspace(0, 2 * np.pi, int(max(721, 16 * abs(circle.k) * circle.radius)))
    sizes = np.abs(exterior.far_field(angles))
    if sizes.max() > 5 * np.median(sizes) > 0:
        sizes = sizes.clip(np.median(sizes) / 30)
        ax.set_yscale("log")
    ax.plot(angles, sizes, linewidth=1)
    ax.set_title(r"$|u_\infty|$")
    if path is not None:
        ax.figure.savefig(path, dpi=150)
    return ax.figure


def plot_solution(
    field: DiscreteField,
    values_at: Callable[..., Array],
    what: str,
    ax: Any,
    path: str | PathLike[str] | None,
    view: View,
    scattered: bool,
) -> Figure:
    """See `Solution.plot`. `values_at` is the solution itself, or its `scattered` part."""
    if what not in VIEWS:
        raise ValueError(f"plot shows one of {VIEWS}, got {what!r}; to save a picture, pass path=")
    ax = _axes(ax, path)
    figure, geometry = ax.figure, field.geometry
    if what == "spaces" and not any(len(space.angles) for space in field.space.spaces):
        drawn = _draw_cells(geometry, field.space.ranks, Normalize(0), "summer_r", ax)
        figure.colorbar(drawn, ax=ax, label="functions", ticks=MaxNLocator(integer=True))
    elif what == "spaces":
        drawn = _draw_spaces(field, ax)
        figure.colorbar(drawn, ax=ax, label="plane waves", ticks=MaxNLocator(integer=True))
    elif what == "residual":
        figure.colorbar(_draw_residuals(field, ax), ax=ax, label="skeleton residual")
    else:
        label = _FIELD_LABELS[what].replace("u", "$u_s$" if scattered else "u")
        figure.colorbar(_draw_field(field, values_at, what, ax, view.window), ax=ax, label=label)
    setting = field.space.setting
    outlined = setting.barriers if view.walls_only else np.r_[geometry.outer, setting.interfaces]
    for shift in view.shifts if what in _FIELD_LABELS else (0,):
        walls = _polylines(geometry.curves[outlined].relative_to(-shift))
        ax.add_collection(LineCollection(list(walls), colors="k", linewidths=0.9, clip_on=view.chosen))
    ax.autoscale(tight=True)
    if view.chosen and view.window is not None:
        ax.set(xlim=view.window.real, ylim=view.window.imag)
    ax.set(aspect="equal", xlabel="x", ylabel="y")
    if path is not None:
        figure.savefig(path, dpi=150)
    return figure
