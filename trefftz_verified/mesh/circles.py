"""Recognising circles in a mesh."""

import numpy as np

from .._checks import Array, show_point
from .curves import arc_centres
from .edges import Edges
from .geometry import Geometry
from .patches import patches
from .topology import find_edges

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


def round_about(geometry: Geometry, edges: Array, centre: complex) -> Geometry:
    """The same cells, with these edges as arcs about the centre."""
    start, end = (geometry.z[geometry.ends[edges]] - centre).T
    return geometry.with_arcs(edges, np.angle(end / start))


def on_circle(
    geometry: Geometry, name: str, edges: Array, centre: complex | None = None, radius: float | None = None
) -> Geometry:
    """The same cells, with these edges on their circle. Nodes that a file has rounded move onto it."""
    z, nodes = geometry.z.copy(), np.unique(geometry.ends[edges])
    centre, radius = circle_through(name, z[nodes], centre, radius)
    z[nodes] = centre + radius * np.exp(1j * np.angle(z[nodes] - centre))
    return _unfolded(f"the arcs of {name!r}", round_about(geometry.with_vertices(z), edges, centre))


def bent_through(geometry: Geometry, edge_nodes: Array) -> Geometry:
    """The same cells with arcs; rows are the two ends of an edge and a node between them."""
    edges = find_edges(geometry, edge_nodes[:, :2])
    start, end = geometry.z[geometry.ends[edges]].T
    sweeps = sweeps_through(start, geometry.z[edge_nodes[:, 2]], end)
    return _unfolded("the second-order edges", geometry.with_arcs(edges, sweeps))


def _unfolded(arcs: str, geometry: Geometry) -> Geometry:
    """An arc that bulges across its cell turns the cell inside out."""
    curved = patches(geometry, np.flatnonzero(geometry.by_cell(np.add, geometry.sides.curves.kind)))
    if (folded := (curved.map(np.linspace(0.02, 0.98, 13))[1] <= 0).any(axis=(1, 2))).any():
        raise ValueError(f"{arcs} fold cell {curved.cells[folded][0]} over; refine the mesh there")
    return geometry


def whole_circle(name: str, arcs: Edges) -> tuple[complex, float]:
    """Centre and radius of boundary arcs that go once round the outside of the domain."""
    start, sweep = arcs.start, arcs.sweeps
    if not sweep.all():
        raise ValueError(
            f"DtN needs a circle, but boundary {name!r} has straight edges; "
            f"if they stand for a circle, declare it with mesh.with_circle({name!r})"
        )
    centres = start + arc_centres(arcs.end - start, sweep)
    centre = complex(centres.mean())
    radius = float(np.abs(start - centre).mean())
    if np.abs(centres - centre).max() > 1e-8 * radius or abs(abs(sweep.sum()) - 2 * np.pi) > 1e-8:
        raise ValueError(f"DtN needs one whole circle, and boundary {name!r} is not one")
    if sweep.sum() < 0:
        raise ValueError(f"DtN needs the circle that encloses the domain, but {name!r} bounds a hole")
    return centre, radius
