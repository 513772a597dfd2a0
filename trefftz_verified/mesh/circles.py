"""Recognising circles in a mesh."""

import numpy as np

from .._checks import Array, show_point
from .curves import arc_centres, cell_map

_FILE_PRECISION = 1e-5
"""Nodes may miss their circle by this fraction of its radius: some formats keep only six digits."""


def circle_through(
    name: str, z: Array, centre: complex | None, radius: float | None
) -> tuple[complex, float]:
    """Centre and radius of the circle through the nodes z; what is not given is fitted."""
    if centre is None:
        offsets = z - z.mean()
        extent = np.abs(offsets).max()
        rows = np.stack([2 * offsets.real, 2 * offsets.imag, np.full(len(z), extent)], axis=1)
        fit, _, rank, _ = np.linalg.lstsq(rows, np.abs(offsets) ** 2, rcond=_FILE_PRECISION)
        if rank < 3:
            raise ValueError(f"boundary {name!r} is not a circle: its nodes lie on a straight line")
        centre = complex(z.mean() + fit[0] + 1j * fit[1])
    spokes = np.abs(z - centre)
    radius = float(spokes.mean()) if radius is None else radius
    misses = np.abs(spokes - radius)
    if misses.max() > _FILE_PRECISION * radius:
        raise ValueError(
            f"boundary {name!r} is not a circle: its node {show_point(z[misses.argmax()])} is "
            f"{misses.max():.3g} off the circle of radius {radius:.6g} about {show_point(centre)}"
        )
    return centre, radius


def sweeps_through(start: Array, middle: Array, end: Array) -> Array:
    """The angles swept by the arcs through three points. A bend that rounding explains is none."""
    sweeps = 2 * np.angle((end - middle) * (middle - start).conj())
    return np.where(np.abs(sweeps) > 10 * _FILE_PRECISION, sweeps, 0.0)


def refuse_folded_cells(arcs: str, corners: Array, sweeps: Array) -> None:
    """An arc that bulges across its cell turns the cell inside out."""
    curved = np.flatnonzero(sweeps.any(axis=1))
    _, jacobians = cell_map(corners[curved], sweeps[curved], np.linspace(0.02, 0.98, 13))
    if (folded := (jacobians <= 0).any(axis=(1, 2))).any():
        raise ValueError(f"{arcs} fold cell {curved[folded][0]} over; refine the mesh there")


def whole_circle(name: str, start: Array, end: Array, sweep: Array) -> tuple[complex, float]:
    """Centre and radius of boundary arcs that go once round the outside of the domain."""
    if not sweep.all():
        raise ValueError(
            f"DtN needs a circle, but boundary {name!r} has straight edges; "
            f"if they stand for a circle, declare it with mesh.with_circle({name!r})"
        )
    centres = arc_centres(start, end, sweep)
    centre = complex(centres.mean())
    radius = float(np.abs(start - centre).mean())
    if np.abs(centres - centre).max() > 1e-8 * radius or abs(abs(sweep.sum()) - 2 * np.pi) > 1e-8:
        raise ValueError(f"DtN needs one whole circle, and boundary {name!r} is not one")
    if sweep.sum() < 0:
        raise ValueError(f"DtN needs the circle that encloses the domain, but {name!r} bounds a hole")
    return centre, radius
