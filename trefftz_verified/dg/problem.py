"""A Helmholtz boundary-value problem and the flux parameters of its discretisation."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from .._checks import Array, as_points, finite_array, fraction, positive
from ..mesh.cracks import cracked
from ..mesh.geometry import Geometry
from ..mesh.mesh import Mesh, geometry_of, mesh_on
from ..mesh.names import named
from ..mesh.topology import show_edge
from ..waves.fields import Field
from .conditions import Condition, DtNCircle, PortSection
from .conditions.base import Joins, Site
from .contrasts import check_contrasts
from .data_checks import check_data
from .fluxes import FluxParameters
from .media import Media, Source, cell_media, interfaces, placed_sources
from .modal import ModalBoundary


class Part(NamedTuple):
    """Boundary edges that share a condition, and its modes if it has any."""

    name: str
    condition: Condition
    edges: Array
    modal: ModalBoundary | None

    @property
    def circle(self) -> DtNCircle | None:
        """The circle of a DtN condition."""
        return self.modal if isinstance(self.modal, DtNCircle) else None

    @property
    def port(self) -> PortSection | None:
        """The cross-section of a Port."""
        return self.modal if isinstance(self.modal, PortSection) else None


class Setting(NamedTuple):
    """A problem as the solver sees it: everything by edge or by cell."""

    geometry: Geometry
    k: Array
    density: Array
    parts: list[Part]
    sources: list[Source]
    flux_parameters: FluxParameters
    joins: Joins = Joins()
    """The edges of periodic sides, which belong to no part."""
    least_size: Array | float | None = None
    """That of `flux_scales`, if a solve to a tolerance has chosen it."""

    @property
    def is_guided(self) -> bool:
        """Whether it has a port or periodic sides, along which waves can be trapped."""
        return bool(len(self.joins.phases)) or any(part.port for part in self.parts)

    def faces(self, inner: Array) -> tuple[Array, Array]:
        """The two sides (n, 2) of these `inner` edges and of every join, and the Bloch factor across each."""
        of_edge = self.geometry.sides.of_edge
        sides = np.r_[of_edge[inner], of_edge[self.joins.edges, 0]]
        return sides, np.r_[np.ones(len(inner)), self.joins.phases]

    @property
    def neighbours(self) -> Array:
        """The pairs of cells that share a face."""
        return self.geometry.sides.cell[self.faces(self.geometry.inner)[0]]

    @property
    def interfaces(self) -> Array:
        """The edges between two media."""
        return interfaces(self.geometry, self.k, self.density)

    @property
    def walls(self) -> Array:
        """The edges at which the field ends."""
        return np.concatenate([np.zeros(0, int), *(p.edges for p in self.parts if p.condition.is_wall)])

    @property
    def barriers(self) -> Array:
        """The walls and the interfaces: the edges across which the field is not analytic."""
        return np.r_[self.interfaces, self.walls]


class Problem:
    """The Helmholtz equation Δu + k²u = 0 on a mesh, with time dependence e^{-iωt}.

    Parameters
    ----------
    mesh : Mesh
        The cells, and the names of the boundaries and regions.
    k : complex, Medium, or dict
        The wavenumber or medium, or one for each named region. Between regions, u and ∂ₙu/density are
        continuous.
    boundary : condition or dict
        One condition, or one for each named boundary. On a curve inside the mesh, it makes a thin screen.
    sources : list of PointSource
        Point sources inside the mesh.
    alpha, beta, delta : float or array
        The flux parameters of eqs. 2.4, 2.5 and 2.12, with α, β > 0 and 0 < δ < 1. An array has a value for
        each of `mesh.edges`. On a refined mesh, an edge takes that of the given edge with the nearest middle.

    Notes
    -----
    `problem.mesh` is the mesh as it is solved: screens are opened, periodic sides are split at each other's
    nodes, and a DtN boundary of eight or more straight edges, with its nodes on a circle, becomes exact arcs.
    """

    def __init__(
        self,
        mesh: Mesh,
        k: Media,
        boundary: Condition | Mapping[str, Condition],
        *,
        sources: Sequence[Field] = (),
        alpha: float | Array = 0.5,
        beta: float | Array = 0.5,
        delta: float | Array = 0.5,
    ) -> None:
        if not isinstance(mesh, Mesh):
            raise ValueError(f"mesh must be a Mesh, got {type(mesh).__name__}; Mesh.read opens a file")
        self.mesh = mesh
        self.alpha = _by_edge(positive, "alpha", alpha, mesh)
        self.beta = _by_edge(positive, "beta", beta, mesh)
        self.delta = _by_edge(fraction, "delta", delta, mesh)
        self.k, self.boundary, self.sources = k, boundary, sources
        self._pose(_with_screens(mesh, boundary))
        for condition, site in _sites(self.mesh, boundary, *self._setting[1:3]):
            condition.check(site)
            if isinstance(condition.data, Field):
                check_data(site.geometry, site.name, condition.data, site.k, self._setting.sources)

    def _pose(self, mesh: Mesh) -> None:
        k, density = cell_media(mesh, self.k)
        sites = _sites(mesh, self.boundary, k, density)
        for index in range(len(sites)):
            condition, site = sites[index]
            if (fitted := condition.fitted_mesh(mesh, site.name, site.edges)) is not mesh:
                mesh, sites = fitted, _sites(fitted, self.boundary, k, density)
        parameters = FluxParameters(self.alpha, self.beta, self.delta)
        if any(map(np.ndim, parameters)):
            self.alpha, self.beta, self.delta = parameters = parameters.at(_nearest_edges(self.mesh, mesh))
        self.mesh, self.wavenumbers, geometry = mesh, k, geometry_of(mesh)
        parts, joins = [], [Joins()]
        for condition, site in sites:
            if isinstance(placed := condition.placed(site), Joins):
                joins.append(placed)
            else:
                parts.append(Part(site.name, condition, site.edges, placed))
        sources = placed_sources(geometry, k, density, self.sources)
        joined = Joins(*map(np.concatenate, zip(*joins, strict=True)))
        self._setting = Setting(geometry, k, density, parts, sources, parameters, joined)
        soft = [part.edges for part in parts if part.condition.is_soft]
        check_contrasts(geometry, density, np.concatenate([geometry.outer[:0], *soft]), joined.edges)


def _by_edge(check: Callable[[str, Any], float], name: str, given: Any, mesh: Mesh) -> Any:
    """A flux parameter, as a number or as an array by edge."""
    if not np.ndim(given):
        return check(name, given)
    values = finite_array(name, given, float)
    if values.shape != (len(mesh.edges),):
        raise ValueError(
            f"{name} must be a number, or one for each of {len(mesh.edges)} edges, got shape {values.shape}"
        )
    for edge in (values.argmin(), values.argmax()):
        check(f"{name} on edge {edge}", values[edge].item())
    return values


def _nearest_edges(old: Mesh, new: Mesh) -> Array:
    """For each new edge, the old one with the nearest middle. Each face of a screen keeps its own."""
    before, after = (geometry_of(mesh).curves.at(np.array([0.5]))[0][:, 0] for mesh in (old, new))
    nearest, count = KDTree(as_points(before)).query(as_points(after))[1], min(len(before), len(after))
    kept = np.flatnonzero(before[nearest[:count]] == before[:count])
    nearest[kept] = kept
    return np.asarray(nearest)


def setting_of(problem: Problem) -> Setting:
    """The package's one way in to a problem."""
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be a Problem, got {type(problem).__name__}")
    return problem._setting  # noqa: SLF001


def with_mesh(problem: Problem, mesh: Mesh | None = None, **changes: object) -> Problem:
    """The same problem on a mesh with the same names, or with another `k`, `boundary` or `sources`."""
    result = copy(problem)
    vars(result).update(changes)
    result._pose(problem.mesh if mesh is None else mesh)  # noqa: SLF001
    return result


def with_data(
    problem: Problem, boundary: Condition | Mapping[str, Condition], sources: Sequence[Field]
) -> Problem:
    """The same problem, sharing its geometry, with other sources and other data in the same conditions."""
    result, setting = copy(problem), setting_of(problem)
    parts = [
        part._replace(condition=boundary if isinstance(boundary, Condition) else boundary[part.name])
        for part in setting.parts
    ]
    placed = placed_sources(setting.geometry, setting.k, setting.density, sources)
    vars(result).update(
        boundary=boundary, sources=sources, _setting=setting._replace(parts=parts, sources=placed)
    )
    return result


def with_least_size(problem: Problem, least_size: Array | float | None) -> Problem:
    """The same problem, with these flux scales for as long as it stays on its mesh."""
    result = copy(problem)
    vars(result).update(_setting=setting_of(problem)._replace(least_size=least_size))
    return result


def on_mesh(problems: Sequence[Problem], mesh: Mesh) -> list[Problem]:
    """Problems that differ only in their data, on another mesh with the same names."""
    first = with_mesh(problems[0], mesh)
    return [first, *(with_data(first, other.boundary, other.sources) for other in problems[1:])]


def _sites(
    mesh: Mesh, boundary: Condition | Mapping[str, Condition], k: Array, density: Array
) -> list[tuple[Condition, Site]]:
    """Each condition at each place where it acts by itself."""
    geometry, assigned, sites = geometry_of(mesh), _assign_conditions(mesh, boundary), []
    everywhere = [(condition, edges) for _, condition, edges in assigned]
    for name, condition, edges in assigned:
        pieces = condition.pieces(geometry, edges)
        for piece in pieces:
            if len(pieces) > 1 and isinstance(boundary, Mapping):
                name = next(key for key in boundary if piece[0] in mesh.boundaries[key])
            cells = geometry.edge_cells[piece, 0]
            sites.append((condition, Site(geometry, name, piece, k[cells], density[cells], everywhere)))
    return sites


def _with_screens(mesh: Mesh, boundary: Condition | Mapping[str, Condition]) -> Mesh:
    """The mesh, opened along the interior edges that have a condition. Both faces keep their names."""
    if isinstance(boundary, Condition):
        return mesh
    if not isinstance(boundary, Mapping):
        raise ValueError(f"boundary must be a condition or a dict of conditions, got {boundary!r}")
    geometry, screens = geometry_of(mesh), np.zeros(0, int)
    for name, condition in boundary.items():
        edges = named("boundary", mesh.boundaries, name)
        if not isinstance(condition, Condition):
            raise ValueError(
                f"boundary {name!r} needs Dirichlet, Neumann, Impedance, DtN, Port or Periodic, "
                f"got {condition!r}"
            )
        inside = edges[geometry.edge_cells[edges, 1] >= 0]
        if len(inside) and not condition.is_wall:
            raise ValueError(
                f"boundary {name!r} has edges inside the domain, where {type(condition).__name__} cannot act"
            )
        screens = np.union1d(screens, inside)
    if not len(screens):
        return mesh
    boundaries = {
        name: np.r_[edges, len(mesh.edges) + np.flatnonzero(np.isin(screens, edges))]
        for name, edges in mesh.boundaries.items()
    }
    return mesh_on(cracked(geometry, screens), boundaries, mesh.regions)


def _assign_conditions(
    mesh: Mesh, boundary: Condition | Mapping[str, Condition]
) -> list[tuple[str, Condition, Array]]:
    """(name, condition, edges), with each boundary edge once. Names with equal conditions are joined."""
    geometry = geometry_of(mesh)
    if isinstance(boundary, Condition):
        covering = (name for name, edges in mesh.boundaries.items() if np.array_equal(edges, geometry.outer))
        return [(next(covering, "(whole)"), boundary, geometry.outer)]
    names, conditions = list(boundary), list(boundary.values())
    owner = np.full(len(mesh.edges), -1)
    for name, condition in boundary.items():
        edges = named("boundary", mesh.boundaries, name)
        index = conditions.index(condition)
        if (clash := (owner[edges] >= 0) & (owner[edges] != index)).any():
            other = next(n for n in names if edges[clash][0] in mesh.boundaries[n])
            raise ValueError(f"boundaries {other!r} and {name!r} share edges but have different conditions")
        owner[edges] = index
    if len(bare := geometry.outer[owner[geometry.outer] < 0]):
        listed = ", ".join(show_edge(ends) for ends in geometry.z[mesh.edges[bare[:12]]])
        unused = [name for name, edges in mesh.boundaries.items() if np.isin(edges, bare).any()]
        raise ValueError(
            f"{len(bare)} boundary edges have no condition: {listed}{', …' if len(bare) > 12 else ''}; "
            + (f"give one for {unused}" if unused else "name them with mesh.with_names")
        )
    return [(names[i], conditions[i], np.flatnonzero(owner == i)) for i in np.unique(owner[geometry.outer])]
