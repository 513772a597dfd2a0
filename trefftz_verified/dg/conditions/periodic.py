"""The quasi-periodic condition. It turns two sides of the mesh into one interior face, with a phase."""

import numbers
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ..._arrays import EPS, chunks, ranges
from ..._checks import Array, as_points, one_point, show_point
from ...mesh.geometry import Geometry
from ...mesh.mesh import Mesh, geometry_of, mesh_on
from ...mesh.refinement import Refined, split_edges
from .base import Condition, Joins, Site

FILE_ROUNDING = 1e-6
"""Nodes that miss their place by this share of a period or a port's width were rounded, and are moved."""


@dataclass(frozen=True)
class Periodic(Condition):
    """The condition u(x + shift) = phase·u(x), and the same for the flux. Give it for both sides.

    The sides are made of straight edges. Their nodes need not match, since each is split at the other's.

    Parameters
    ----------
    shift : (x, y)
        The vector from one side to the other.
    phase : complex
        The Bloch factor, of modulus 1. For a plane wave of wave vector κ, it is exp(iκ·shift).
    """

    shift: tuple[float, float]
    phase: complex = 1

    data, is_wall, reflection = 0, False, 0.0

    def __post_init__(self) -> None:
        if not (step := one_point("shift", self.shift)):
            raise ValueError("the shift of a Periodic condition must not be zero")
        if (
            not isinstance(self.phase, numbers.Complex)
            or not abs(abs(complex(self.phase)) - 1) < FILE_ROUNDING
        ):
            raise ValueError(
                f"phase is the factor exp(iα), of modulus 1, and not the angle α; got {self.phase!r:.80}"
            )
        object.__setattr__(self, "shift", (step.real, step.imag))
        if abs(abs(self.phase) - 1) > 4 * EPS:
            object.__setattr__(self, "phase", self.phase / abs(self.phase))

    def bloch_factor(self, step: complex) -> complex | None:
        ratio = step / complex(*self.shift)
        if min(abs(ratio - 1), abs(ratio + 1)) > 10 * FILE_ROUNDING:
            return None
        return self.phase if ratio.real > 0 else self.phase.conjugate()

    def fitted_mesh(self, mesh: Mesh, name: str, edges: Array) -> Mesh:
        """The mesh with a node on each side opposite every node on the other."""
        geometry, step = geometry_of(mesh), complex(*self.shift)
        if geometry.curves.kind[edges].any():
            raise ValueError(f"Periodic needs straight edges, but {name!r} has curved ones")
        cut, fractions = _missing_nodes(geometry, edges, step)
        origins = np.arange(len(geometry.ends))
        if len(cut):
            geometry, origins = _split_in_turn(geometry, cut, fractions)
        first, second = self._pairs(geometry, name, np.flatnonzero(np.isin(origins, edges))).T
        z = geometry.z.copy()
        z[geometry.ends[second, ::-1]] = z[geometry.ends[first]] + step
        if np.abs(z - geometry.z).max() > 8 * EPS * np.abs(z).max():
            geometry = geometry.with_vertices(z)
        if geometry is geometry_of(mesh):
            return mesh
        names = {key: np.flatnonzero(np.isin(origins, own)) for key, own in mesh.boundaries.items()}
        return mesh_on(geometry, names, mesh.regions)

    def placed(self, site: Site) -> Joins:
        pairs = self._pairs(site.geometry, site.name, site.edges)
        return Joins(pairs, np.full(len(pairs), complex(self.phase)))

    def _pairs(self, geometry: Geometry, name: str, edges: Array) -> Array:
        """Each edge of the first side with its translate, which runs the other way."""
        ends, step = geometry.z[geometry.ends[edges]], complex(*self.shift)
        tree = KDTree(as_points(ends[:, ::-1]).reshape(-1, 4))
        gaps, images = tree.query(as_points(ends + step).reshape(-1, 4))
        first = np.flatnonzero(gaps <= 3 * FILE_ROUNDING * abs(step))
        uses = np.bincount(np.r_[first, images[first]], minlength=len(edges))
        if (uses != 1).any():
            raise ValueError(
                f"the edge of {name!r} at {show_point(ends[uses != 1][0].mean())} has no partner at the "
                f"shift ±{self.shift}. Give one Periodic condition for both sides, which must be translates"
            )
        return np.column_stack([edges[first], edges[images[first]]])


def _missing_nodes(geometry: Geometry, edges: Array, step: complex) -> tuple[Array, Array]:
    """(edges, fractions) at which the translate of a node lies inside an edge."""
    start, chords = geometry.curves.start[edges], (geometry.curves.end - geometry.curves.start)[edges]
    nodes = np.unique(geometry.z[geometry.ends[edges]])
    lengths = np.abs(chords)
    slack = FILE_ROUNDING * abs(step)
    # A graded mesh has nodes that are truly this close, so the shortest edge limits what counts as one.
    apart = max(min(slack, 1e-3 * lengths.min()), 8 * EPS * np.abs(nodes).max())
    images, found = np.r_[nodes + step, nodes - step], []
    for part in chunks(len(images), len(edges)):
        local = (images[part, None] - start) * (lengths / chords)
        image, edge = np.nonzero(
            (np.abs(local.imag) <= slack) & (local.real > apart) & (local.real < lengths - apart)
        )
        found.append((edges[edge], local.real[image, edge] / lengths[edge]))
    cut, fractions = map(np.concatenate, zip(*found, strict=True))
    return cut, fractions


def _split_in_turn(geometry: Geometry, edges: Array, fractions: Array) -> tuple[Geometry, Array]:
    """Split boundary edges, and keep each cell's centre and the order of its sides. Also the old edges."""
    split, _, origins = split_edges(Refined.of(geometry), edges, fractions)[0]
    counts, (edge, backwards) = np.bincount(origins), np.divmod(geometry.order, 2)
    order = 2 * ranges((np.cumsum(counts) - counts)[edge], counts[edge]) + np.repeat(backwards, counts[edge])
    return replace(split, order=order, given_centres=geometry.given_centres, hubs=geometry.hubs), origins
