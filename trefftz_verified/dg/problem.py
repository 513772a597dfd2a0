"""A Helmholtz boundary-value problem and the flux parameters of its discretisation."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._checks import Array, fraction, positive
from ..mesh.circles import whole_circle
from ..mesh.mesh import Mesh
from ..mesh.topology import show_edge
from ..waves.bessel import negligible_order
from .conditions import Condition, DtN

_FEWEST_EDGES_OF_A_CIRCLE = 8
"""The corners of any triangle or rectangle lie on a circle, and are not meant as one."""


class Circle(NamedTuple):
    """Where a DtN map acts, with the wavenumber there and the truncation order N."""

    centre: complex
    radius: float
    k: float
    order: int


class Part(NamedTuple):
    """Boundary edges that share a condition."""

    condition: Condition
    edges: Array
    circle: Circle | None


class Problem:
    """Δu + k²u = 0 on a mesh, with time dependence e^{-iωt}.

    `k` is a number, or maps region names to numbers; u and ∂ₙu are continuous between regions, and the
    fluxes there use the mean k. `boundary` is one condition, or maps boundary names to conditions.
    α, β > 0 and 0 < δ < 1 are the flux parameters of eqs. 2.4, 2.5 and 2.12.
    A DtN boundary of eight or more straight edges, with its nodes on a circle, becomes exact arcs in `mesh`.
    """

    def __init__(
        self,
        mesh: Mesh,
        k: float | Mapping[str, float],
        boundary: Condition | Mapping[str, Condition],
        *,
        alpha: float = 0.5,
        beta: float = 0.5,
        delta: float = 0.5,
    ) -> None:
        if not isinstance(mesh, Mesh):
            raise ValueError(f"mesh must be a Mesh, got {type(mesh).__name__}; Mesh.read opens a file")
        self.mesh, self.k, self.boundary = mesh, k, boundary
        self.alpha, self.beta = positive("alpha", alpha), positive("beta", beta)
        self.delta = fraction("delta", delta)
        self.wavenumbers = _cell_wavenumbers(mesh, k)
        assigned = _assign_conditions(mesh, boundary)
        for name, condition, edges in assigned:
            if isinstance(condition, DtN):
                self.mesh = _made_round(self.mesh, name, edges)
        self._parts = [self._part(*named) for named in assigned]

    def _part(self, name: str, condition: Condition, edges: Array) -> Part:
        if not isinstance(condition, DtN):
            return Part(condition, edges, None)
        centre, radius = whole_circle(name, *self.mesh._curves(edges))
        k = np.unique(self.wavenumbers[self.mesh._edge_cells[edges, 0]])
        if len(k) > 1:
            raise ValueError(f"DtN needs one wavenumber along {name!r}, but it has {k.tolist()}")
        order = negligible_order(k[0] * radius) if condition.modes is None else condition.modes
        return Part(condition, edges, Circle(centre, radius, float(k[0]), order))


def _made_round(mesh: Mesh, name: str, edges: Array) -> Mesh:
    """A DtN condition on a polygon of many edges declares it to be the circle through its nodes."""
    if mesh._sweeps[edges].any() or len(edges) < _FEWEST_EDGES_OF_A_CIRCLE:
        return mesh
    try:
        return mesh._on_circle(name, edges, None, None)
    except ValueError as error:
        raise ValueError(f"DtN needs a circle, but {error}") from None


def _cell_wavenumbers(mesh: Mesh, k: float | Mapping[str, float]) -> Array:
    if not isinstance(k, Mapping):
        return np.full(len(mesh), positive("k", k))
    values = np.zeros(len(mesh))
    for name, given in k.items():
        cells, value = mesh._named_cells(name), positive(f"k in region {name!r}", given)
        if (clash := (values[cells] != 0) & (values[cells] != value)).any():
            raise ValueError(f"cell {cells[clash][0]} of region {name!r} is in another region with another k")
        values[cells] = value
    if len(missing := np.flatnonzero(values == 0)):
        raise ValueError(
            f"{len(missing)} cells have no wavenumber, starting with {missing[:8].tolist()}; "
            f"the mesh's regions are {list(mesh.regions)}"
        )
    return values


def _assign_conditions(
    mesh: Mesh, boundary: Condition | Mapping[str, Condition]
) -> list[tuple[str, Condition, Array]]:
    """(name, condition, edges), with each boundary edge once. Names with equal conditions are joined."""
    if isinstance(boundary, Condition):
        covering = (name for name, edges in mesh.boundaries.items() if np.array_equal(edges, mesh._outer))
        return [(next(covering, "(whole)"), boundary, mesh._outer)]
    if not isinstance(boundary, Mapping):
        raise ValueError(f"boundary must be a condition or a dict of conditions, got {boundary!r}")
    names, conditions = list(boundary), list(boundary.values())
    owner = np.full(len(mesh.edges), -1)
    for name, condition in boundary.items():
        edges = mesh._named_edges(name)
        if not isinstance(condition, Condition):
            raise ValueError(
                f"boundary {name!r} needs Dirichlet, Neumann, Impedance or DtN, got {condition!r}"
            )
        if (mesh._edge_cells[edges, 1] >= 0).any():
            raise ValueError(f"boundary {name!r} has edges inside the domain, which take no condition")
        index = conditions.index(condition)
        if (clash := (owner[edges] >= 0) & (owner[edges] != index)).any():
            other = names[owner[edges][clash][0]]
            raise ValueError(f"boundaries {other!r} and {name!r} share edges but have different conditions")
        owner[edges] = index
    if len(bare := mesh._outer[owner[mesh._outer] < 0]):
        listed = ", ".join(show_edge(ends) for ends in mesh._z[mesh.edges[bare[:12]]])
        unused = [name for name, edges in mesh.boundaries.items() if np.isin(edges, bare).any()]
        raise ValueError(
            f"{len(bare)} boundary edges have no condition: {listed}{', …' if len(bare) > 12 else ''}; "
            + (f"give one for {unused}" if unused else "name them with mesh.with_names")
        )
    return [(names[i], conditions[i], np.flatnonzero(owner == i)) for i in np.unique(owner[mesh._outer])]
