"""From the directions of a field at one wavenumber to plane waves that span it at another.

Each direction becomes a small fan that holds the direction itself, so that a lone ray stays exact.
The fans of a curved wavefront join up along its path of steepest descent. Lengths are in radians, at
the wavenumber where the directions were found.
"""

import numpy as np

from .._checks import Array
from ..waves.plane import wrap
from .directions import Waves

_WAVES_A_DIRECTION = 3
"""A free direction does the work of two fixed ones, like a Gauss node. The third is the margin."""
_WIDEST_GAP = 2.2 * np.pi
"""The directions of one wavefront are up to 2π apart, in units of 1/(κ × the cell's half-width)."""
_FLATTENING = 0.4
"""Along a wavefront, Im z falls like κ^(-1/2), and like κ^(-1/3) at a caustic."""
_MOST_GROWTH = 60.0
"""A wave that grows by more than e to this power from a cell's centre is only seen in one corner."""


def half_widths(outlines: Array, angles: Array) -> Array:
    """Half the width of each cell across each of its real directions `angles` (cells, q)."""
    return np.ptp((outlines[:, None, :] * np.exp(-1j * angles)[..., None]).imag, axis=-1) / 2


def _to_nearest(angles: Array, present: Array) -> Array:
    """The step from each angle to the nearest other, turned to have Re ≥ 0. Infinite if there is none."""
    steps = wrap(angles[:, None, :] - angles[:, :, None])
    steps[~present[:, None, :] | np.eye(angles.shape[1], dtype=bool)] = np.inf
    nearest = np.take_along_axis(steps, np.abs(steps).argmin(axis=2)[..., None], 2)[..., 0]
    return np.where(nearest.real < 0, -nearest, nearest)


def fans(directions: Waves, outlines: Array, ratios: Array, noise: Array, spare: Array) -> list[Array]:
    """The angles for each cell at `ratios` (cells,) times the wavenumber. A cell with no direction gets none.

    A direction whose nearest neighbour is δ away gets three waves, `spare` (cells,) more, and one
    more for each π that κδ × half-width gains: the sampling theorem. A lone direction gets three and
    the spare ones, spread over its uncertainty, which follows from `noise` (cells,).
    """
    if not directions.angles.size:
        return [np.zeros(0, complex)] * len(outlines)
    ratio, order = ratios[:, None], np.argsort(directions.angles.real, axis=1)
    angles, sizes = (np.take_along_axis(part, order, 1) for part in directions)
    present, widths = sizes > 0, half_widths(outlines, angles.real)
    lone = np.abs(_to_nearest(angles, present)) * widths > _WIDEST_GAP
    deepest = np.arcsinh(_MOST_GROWTH / (ratio * np.abs(outlines).max(axis=1, keepdims=True)))
    depths = angles.imag * np.where(lone, 1, ratio**-_FLATTENING)
    angles = angles.real + 1j * depths.clip(-deepest, deepest)

    doubt = (ratio * np.sqrt(noise[:, None] / np.where(present, sizes, 1))).clip(0.03, 3)
    spans = np.where(lone | ~present, np.minimum(doubt / widths, 1), _to_nearest(angles, present))
    gained = np.maximum(ratio - 1, 0) * np.abs(spans) * widths / np.pi
    wanted = present * (spare[:, None] + _WAVES_A_DIRECTION + gained * ~lone)
    counts = np.diff(np.ceil(np.cumsum(wanted, axis=1)), prepend=0).astype(int).ravel()

    parent = np.repeat(np.arange(counts.size), counts)
    place = np.arange(len(parent)) - (np.cumsum(counts) - counts + (counts - 1) // 2)[parent]
    waves = angles.ravel()[parent] + spans.ravel()[parent] * place / counts[parent]
    return np.split(waves, np.cumsum(counts.reshape(angles.shape).sum(axis=1))[:-1])
