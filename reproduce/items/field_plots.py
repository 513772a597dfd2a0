"""Heat maps of fields, to scale, with a colour bar and the boundary drawn."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

_PIXELS = 400


class Domain(NamedTuple):
    """Closed boundary `loops` of points x + iy: the outer one anticlockwise, and holes clockwise.

    `defined` says where the field may be evaluated; it must hold a little beyond the boundary.
    """

    loops: Sequence[np.ndarray]
    defined: Callable[[np.ndarray], np.ndarray] = np.isfinite


def circle(radius: float) -> np.ndarray:
    """An anticlockwise loop about the origin."""
    return radius * np.exp(2j * np.pi * np.arange(360) / 360)


DISK = Domain([circle(1)])
SQUARE = Domain([np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])])
L_SHAPE = Domain([np.array([-1 - 1j, -1j, 0, 1, 1 + 1j, -1 + 1j])])
ANNULUS = Domain([circle(1), circle(0.5)[::-1]], lambda z: np.abs(z) > 0.48)


def as_points(z: Any) -> np.ndarray:
    """x + iy as (..., 2) coordinates."""
    return np.stack([np.real(z), np.imag(z)], axis=-1)


def panels(count: int, width: float = 4.4, height: float = 3.7) -> tuple[Figure, list[Axes]]:
    """A figure with one row of axes, each of this size in inches."""
    figure = Figure(figsize=(count * width, height), layout="constrained")
    return figure, [figure.add_subplot(1, count, index + 1) for index in range(count)]


def heat_map(axes: Axes, field: Callable[[Any], np.ndarray], domain: Domain, title: str = "") -> None:
    """Draw Re u over a domain in [-1, 1]², divided by its largest modulus there."""
    middles = (2 * np.arange(_PIXELS) + 1) / _PIXELS - 1
    z = middles + 1j * middles[:, None]
    values, defined = np.zeros(z.shape), domain.defined(z)
    values[defined] = field(as_points(z[defined])).real
    loops = [Path(as_points(np.r_[loop, loop[0]]), closed=True) for loop in domain.loops]
    inside = np.logical_xor.reduce([loop.contains_points(as_points(z.ravel())) for loop in loops])
    values /= np.abs(values.ravel()[inside]).max()
    outline = axes.add_patch(PathPatch(Path.make_compound_path(*loops), fill=False, linewidth=1.2))
    image = axes.imshow(values, cmap="RdBu_r", vmin=-1, vmax=1, origin="lower", extent=(-1, 1, -1, 1))
    image.set_clip_path(outline)
    ticks = (-1, -0.5, 0, 0.5, 1)
    axes.set(xlim=(-1.05, 1.05), ylim=(-1.05, 1.05), xticks=ticks, yticks=ticks)
    axes.set(xlabel="$x$", ylabel="$y$", title=title, aspect="equal")
    axes.figure.colorbar(image, cax=axes.inset_axes((1.04, 0, 0.05, 1)), label="Re $u$, normalised")
