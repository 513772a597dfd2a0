"""Recognising circles in a mesh."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._arrays import EPS, components, groups
from .._checks import Array, show_point
from .curves import arc_centres
from .edges import Edges
from .geometry import Geometry
from .patches import patches
from .rounding import last_places
from .topology import find_edges

_FILE_PRECISION = 1e-5
"""Nodes may miss a declared circle by this fraction of its radius: some formats keep only six digits."""
_MOST_ROUNDING = 1e-3
"""The digits of a small circle far from the origin may excuse more, up to this fraction."""
_FEWEST_NODES = 5
"""The corners of any triangle or rectangle lie on a circle, so one among rods is not taken for another."""


class _Round(NamedTuple):
    """Edges, and the circle that they stand for."""

    edges: Array
    centre: complex
    radius: float


class _NotRound(ValueError):
    """Nodes lie on no circle."""


def fitted_centre(z: Array) -> complex | None:
    """That of the circle nearest to these points, by Kåsa's least squares; None if they lie on a line."""
    offsets = z - z.mean()
    rows = np.stack([2 * offsets.real, 2 * offsets.imag, np.full(len(z), np.abs(offsets).max())], axis=1)
    fit, _, rank, _ = np.linalg.lstsq(rows, np.abs(offsets) ** 2, rcond=_FILE_PRECISION)
    return complex(z.mean() + fit[0] + 1j * fit[1]) if rank == 3 else None


def _circle_through(
    name: str, z: Array, centre: complex | None, radius: float | None, precision: float = _FILE_PRECISION
) -> tuple[complex, float]:
    """Centre and radius of the circle through the nodes z; what is not given is fitted.

    A node may miss it by `precision` times the radius, or by as much as the digits of the nodes explain.
    """
    if centre is None and (centre := fitted_centre(z)) is None:
        raise _NotRound(
            f"boundary {name!r} is not a circle: its nodes from {show_point(z[0])} lie on a straight line"
        )
    spokes = np.abs(z - centre)
    radius = float(spokes.mean()) if radius is None else radius
    misses = np.abs(spokes - radius)
    # A field of fixed width loses a digit to the sign. Exact short coordinates look rounded too, so no
    # fewer than six digits are believed.
    rounding = min(10 * np.abs(last_places(z)).max(), 2e-5 * np.abs(z).max(), _MOST_ROUNDING * radius)
    if misses.max() > max(precision * radius, rounding):
        raise _NotRound(
            f"boundary {name!r} is not a circle: its node {show_point(z[misses.argmax()])} is "
            f"{misses.max():.3g} off the circle of radius {radius:.6g} about {show_point(centre)}"
        )
    return centre, radius


def _chains(geometry: Geometry, edges: Array) -> list[Array]:
    """These edges, parted into the curves that they form. A curve ends where three or more edges meet."""
    nodes = geometry.ends[edges].ravel()
    passing = np.flatnonzero(np.bincount(nodes)[nodes] == 2)
    neighbours = passing[np.argsort(nodes[passing])].reshape(-1, 2) // 2
    return [edges[chain] for chain in groups(components(len(edges), *neighbours.T))]


def sweeps_through(start: Array, middle: Array, end: Array) -> Array:
    """The angles swept by the arcs through three points. A bend that rounding explains is none."""
    sweeps = 2 * np.angle((end - middle) * (middle - start).conj())
    return np.where(np.abs(sweeps) > 10 * _FILE_PRECISION, sweeps, 0.0)


def round_about(geometry: Geometry, edges: Array, centre: complex | Array) -> Geometry:
    """The same cells, with these edges as arcs about one centre, or about one each, (edges, 1)."""
    start, end = (geometry.z[geometry.ends[edges]] - centre).T
    return geometry.with_arcs(edges, np.angle(end / start))


def on_circle(
    geometry: Geometry, name: str, edges: Array, centre: complex | None = None, radius: float | None = None
) -> Geometry:
    """The same cells, with these edges on their circle, or else each separate curve of them on its own."""

    def fitted(chain: Array) -> _Round:
        return _Round(
            chain, *_circle_through(name, geometry.z[np.unique(geometry.ends[chain])], centre, radius)
        )

    try:
        rounds = [fitted(edges)]
    except _NotRound:
        rounds = []
    if not rounds:
        rounds = [fitted(chain) for chain in _chains(geometry, edges)]
        for chain, _, _ in rounds:
            nodes, is_bent = np.unique(geometry.ends[chain]), geometry.curves.sweeps[chain].all()
            if len(nodes) < _FEWEST_NODES and centre is None and radius is None and not is_bent:
                raise ValueError(
                    f"boundary {name!r} is not a circle: its curve at {show_point(geometry.z[nodes[0]])} "
                    f"has only {len(nodes)} nodes; if that is an arc, give it a name of its own"
                )
    return _unfolded(f"the arcs of {name!r}", _moved_onto(geometry, rounds))


def _moved_onto(geometry: Geometry, rounds: Sequence[_Round]) -> Geometry:
    """Nodes that a file has rounded move onto their circle, and the edges become its arcs."""
    z = geometry.z.copy()
    for edges, centre, radius in rounds:
        nodes = geometry.ends[edges]
        z[nodes] = centre + radius * np.exp(1j * np.angle(z[nodes] - centre))
    centres = np.concatenate([np.full((len(edges), 1), centre) for edges, centre, _ in rounds])
    return round_about(geometry.with_vertices(z), np.concatenate([each.edges for each in rounds]), centres)


def bent_through(geometry: Geometry, edge_nodes: Array) -> Geometry:
    """The same cells with arcs; rows are the two ends of an edge and a node between them.

    Rounding gives each arc of a circle another centre. Those of the outline get one again, as DtN needs.
    """
    edges = find_edges(geometry, edge_nodes[:, :2])
    start, end = geometry.z[geometry.ends[edges]].T
    middles = geometry.z[geometry.ends].mean(axis=1)
    middles[edges] = geometry.z[edge_nodes[:, 2]]
    geometry = geometry.with_arcs(edges, sweeps_through(start, middles[edges], end))
    rounds = []
    for loop in _chains(geometry, geometry.outer):
        arcs = geometry.curves[loop]
        if arcs.sweeps.any() and _common_centre(arcs) is None:
            with suppress(_NotRound):
                nodes = np.r_[arcs.start, arcs.end, middles[loop]]
                rounds.append(_Round(loop, *_circle_through("", nodes, None, None, precision=1e-11)))
    return _unfolded("the second-order edges", _moved_onto(geometry, rounds) if rounds else geometry)


def _unfolded(arcs: str, geometry: Geometry) -> Geometry:
    """An arc that bulges across its cell turns the cell inside out."""
    curved = patches(geometry, np.flatnonzero(geometry.by_cell(np.add, geometry.sides.curves.kind)))
    if (folded := (curved.map(np.linspace(0.02, 0.98, 13))[1] <= 0).any(axis=(1, 2))).any():
        cell = curved.cells[folded][0]
        corner = geometry.sides.curves.start[geometry.sides.offsets[cell]]
        raise ValueError(f"{arcs} fold cell {cell} over, at {show_point(corner)}; refine the mesh there")
    return geometry


def _common_centre(arcs: Edges) -> complex | None:
    """The centre of the one circle that carries all these edges, if there is one."""
    if not arcs.sweeps.all():
        return None
    spokes = arc_centres(arcs.end - arcs.start, arcs.sweeps)
    centres, turns = arcs.start + spokes, np.abs(arcs.sweeps)
    centre = complex(np.average(centres, weights=turns))
    # The short arcs of a graded mesh magnify the rounding of their ends.
    allowed = 1e-8 * np.abs(spokes) + 16 * EPS * (abs(centre) + np.abs(spokes)) / turns
    return centre if (np.abs(centres - centre) <= allowed).all() else None


def whole_circle(name: str, arcs: Edges) -> tuple[complex, float]:
    """Centre and radius of boundary arcs that go once round the outside of the domain."""
    start, sweep = arcs.start, arcs.sweeps
    if not sweep.all():
        raise ValueError(
            f"DtN needs a circle, but boundary {name!r} has straight edges; "
            f"if they stand for a circle, declare it with mesh.with_circle({name!r})"
        )
    centre = _common_centre(arcs)
    if centre is None or abs(abs(sweep.sum()) - 2 * np.pi) > 1e-8:
        once_round = abs(sweep.sum() - 2 * np.pi) < 0.1
        raise ValueError(
            f"DtN needs one whole circle, and boundary {name!r} is not one"
            + (
                f"; if its arcs stand for one, declare it with mesh.with_circle({name!r})"
                if once_round
                else ""
            )
        )
    if sweep.sum() < 0:
        raise ValueError(f"DtN needs the circle that encloses the domain, but {name!r} bounds a hole")
    return centre, float(np.abs(start - centre).mean())
