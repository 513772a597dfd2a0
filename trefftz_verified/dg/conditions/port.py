"""The exact radiation condition at the straight end of a duct, or above one period of a grating.

Beyond the port the field is Σ c_m φ_m(s) exp(iβ_m d), at the distance d, with β_m² = k² - q_m² and
Im β_m ≥ 0. So Λ multiplies φ_m by iβ_m. Between walls, φ_m is the cosine or the sine of q_m s. Between
periodic sides it is exp(iq_m s), and the sum is Rayleigh's series.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..._arrays import EPS, components, groups
from ..._checks import Array, show_point, warn
from ...mesh.edges import Edges
from ...mesh.geometry import Geometry
from ...mesh.mesh import Mesh, geometry_of, mesh_on
from ...waves.fields import Field, RayField, cauchy_data, terms_of
from ..modal import NEGLIGIBLE_DECAY, ModalMap
from .base import Condition, ModalCondition, Site
from .data import DataWarning
from .periodic import FILE_ROUNDING

_ROUNDING = 32 * EPS
"""Two wavenumbers that short formulas give for the same mode differ by less than this share."""
_SQUARE = 1e-4
"""A wall that meets a port within this angle of a right one is the duct's own, with rounded nodes."""


@dataclass(frozen=True)
class PortSection:
    """The cross-section of a duct, from `origin` along the unit vector `tangent`. It is a `ModalBoundary`.

    The tangent points up if it is nearer to vertical, and else to the right; `normal` points out of the mesh.
    `soft` says of the walls at its start and end whether they are soft. Between periodic sides it is None,
    and mode m has q = `bloch` + 2πm/width. `walls` holds the edges that continue the duct into the mesh.
    """

    origin: complex
    tangent: complex
    normal: complex
    width: float
    k: complex
    soft: tuple[bool, bool] | None = None
    bloch: float = 0.0
    walls: tuple[int, ...] = ()
    rays: tuple[complex, ...] = ()
    """The wave vectors of incident plane waves. Near grazing, they give β far better than k and q do."""

    @property
    def _spacing(self) -> float:
        return (2 if self.soft is None else 1) * np.pi / self.width

    def numbers(self, order: int) -> Array:
        """The modes up to `order`. Between two soft walls there is no mode 0."""
        if self.soft is None:
            return np.arange(-order, order + 1)
        return np.arange(1, max(order, 1) + 1) if all(self.soft) else np.arange(order + 1)

    def wavenumbers(self, m: Array) -> tuple[Array, Array]:
        """q across the duct, and β along it. Within rounding of a cut-on frequency, β is zero."""
        q = self.bloch + self._spacing * (m + (self.soft is not None and sum(self.soft) == 1) / 2)
        excess, rounding = self.k - np.abs(q) + 0j, _ROUNDING * abs(self.k)
        excess[np.abs(excess) <= rounding] = 0
        beta = np.sqrt(excess * (self.k + np.abs(q)))
        for ray in self.rays:
            local = ray / self.tangent
            beta[np.abs(q - local.real) <= rounding] = abs(local.imag)
        return q, np.where(beta.imag < 0, -beta, beta)

    def local(self, z: Array) -> tuple[Array, Array]:
        """The coordinate s across the duct, and the distance d beyond the port."""
        return ((z - self.origin) / self.tangent).real, ((z - self.origin) / self.normal).real

    def shapes(self, m: Array, s: Array) -> tuple[Array, Array]:
        """φ_m(s), of amplitude 1, and its derivative: (points, modes) each."""
        q = self.wavenumbers(m)[0]
        waves = np.exp(1j * np.outer(s, q))
        if self.soft is None:
            return waves, 1j * q * waves
        return (waves.imag, q * waves.real) if self.soft[0] else (waves.real, -q * waves.imag)

    def norms(self, m: Array) -> Array:
        """The L² norm of each φ_m."""
        constant = (self.soft is None) | (self.wavenumbers(m)[0] == 0)
        return np.sqrt(np.where(constant, self.width, self.width / 2))

    def turns(self, curves: Edges) -> Array:
        return self._spacing * np.abs(curves.end - curves.start)

    def fewest_modes(self) -> int:
        return int((abs(self.k.real) + abs(self.bloch)) / self._spacing) + 2

    def arriving_modes(self, geometry: Geometry, edges: Array, sources: Array) -> int:
        """Mode m falls like exp(-Im β_m d) along the clear length d of duct before the port."""
        points = geometry.curves[np.setdiff1d(edges, self.walls)].at(np.linspace(0, 1, 17))[0]
        across, beyond = self.local(np.r_[points.ravel(), sources])
        ahead = beyond < _SQUARE * self.width
        if self.soft is not None:  # what lies beside the duct is shut out by its walls
            ahead &= np.abs(across / self.width - 0.5) < 0.5 + _SQUARE
        clear = max(-beyond[ahead].max(initial=-np.inf), FILE_ROUNDING * self.width)
        return int((np.hypot(self.k.real, NEGLIGIBLE_DECAY / clear) + abs(self.bloch)) / self._spacing) + 1

    def sampled(self, order: int, z: Array, weights: Array, scale: complex) -> ModalMap:
        m = self.numbers(order)
        harmonics = np.sqrt(weights)[:, None] * self.shapes(m, self.local(z)[0])[0] / self.norms(m)
        return ModalMap(m, harmonics, 1j * self.wavenumbers(m)[1][:, None] / scale)

    def require_fit(self, field: Field, name: str, tolerance: float) -> None:
        """Refuse an incident field that does not meet the walls' conditions, or has another Bloch phase."""
        rate = abs(self.k) + 1 / self.width
        depths = np.array([[0], [0.7]]) / rate  # two lines across; the points between the ends give the size
        z = self.origin + self.tangent * self.width * np.array([0, 0.29, 0.61, 1]) - self.normal * depths
        u, slope = cauchy_data(field, z, np.full(z.shape, self.tangent), name)
        traces = np.array([u, slope / rate])
        if self.soft is None:
            phase = np.exp(1j * self.bloch * self.width)
            misfit = traces[..., -1] - phase * traces[..., 0]
            demand = f"change by the Bloch factor {phase:.6g} over one period"
        else:
            misfit = np.r_[traces[int(not self.soft[0]), :, 0], traces[int(not self.soft[1]), :, -1]]
            demand = "have u = 0 on a soft wall, and ∂ₙu = 0 on a hard one, as a mode of the duct does"
        if np.abs(misfit).max() > (tolerance + 100 * EPS * np.abs(self.k * z).max()) * np.abs(traces).max():
            raise ValueError(
                f"{name} does not fit: it must {demand}, but misses by "
                f"{np.abs(misfit).max() / np.abs(traces).max():.1e} of its size"
            )


@dataclass(frozen=True)
class Port(ModalCondition):
    """The exact radiation condition at the straight end of a duct, which goes on for ever beyond it.

    The duct's walls meet the port squarely, and each is hard or soft. Between `Periodic` sides, the port is
    the Rayleigh map of a half-plane.

    Parameters
    ----------
    modes : int, optional
        The highest mode that is kept. By default, all that reach the port and that the cells on it resolve.
    data : Field, function or number
        An incident field, which must fit the walls, or g in ∂ₙu - Λu = g.
    """

    fixes_mean = False

    def pieces(self, geometry: Geometry, edges: Array) -> list[Array]:
        return _chains(geometry, edges)

    def fitted_mesh(self, mesh: Mesh, name: str, edges: Array) -> Mesh:
        """The mesh, with the rounded nodes of a slanted port put in line."""
        geometry = geometry_of(mesh)
        if (tips := _straight_tips(geometry, edges)) is None:
            place = show_point(geometry.curves.end[edges[0]])
            raise ValueError(f"a Port must be one straight line, but {name!r} is not, near {place}")
        z, nodes = geometry.z.copy(), geometry.ends[edges].ravel()
        start, chord = z[tips[0]], z[tips[1]] - z[tips[0]]
        z[nodes] = start + chord * ((z[nodes] - start) / chord).real
        if np.abs(z - geometry.z).max() <= 16 * EPS * np.abs(z).max():
            return mesh
        return mesh_on(geometry.with_vertices(z), mesh.boundaries, mesh.regions)

    def placed(self, site: Site) -> PortSection:
        section = _section(site, site.edges, self.medium(site))
        if isinstance(section, str):
            raise ValueError(f"the Port {site.name!r} does not end a straight duct: {section}")
        incidents = [other.data for other, _ in site.conditions if not other.is_wall]
        waves = [term for data in incidents if isinstance(data, Field) for _, term in terms_of(data)]
        angles = [wave.angles for wave in waves if isinstance(wave, RayField) and wave.k == section.k]
        rays = [section.k * np.exp(1j * a) for own in angles for a in own if not (a.imag or section.k.imag)]
        return replace(section, rays=tuple(rays))

    def check(self, site: Site) -> None:
        section, tips = self.placed(site), site.geometry.ends[site.edges]
        beside = (other for other, edges in site.conditions if np.isin(site.geometry.ends[edges], tips).any())
        if isinstance(self.data, Field) and not any(other.is_wall and other.has_data for other in beside):
            section.require_fit(self.data, f"the incident field of the Port {site.name!r}", _SQUARE)


def _chains(geometry: Geometry, edges: Array) -> list[Array]:
    """The connected pieces of a set of edges."""
    labels = components(len(geometry.z), *geometry.ends[edges].T)
    return [edges[own] for own in groups(labels[geometry.ends[edges, 0]])]


def _straight_tips(geometry: Geometry, edges: Array) -> Array | None:
    """The first and the last vertex of a chain, if it is straight."""
    starts, ends = geometry.ends[edges].T
    tips = np.r_[np.setdiff1d(starts, ends), np.setdiff1d(ends, starts)]
    if len(tips) != 2 or geometry.curves.kind[edges].any() or not (chord := np.diff(geometry.z[tips])[0]):
        return None
    offsets = (geometry.z[starts] - geometry.z[tips[0]]) / chord
    return tips if np.abs(offsets.imag).max() <= 10 * FILE_ROUNDING else None


def _section(site: Site, edges: Array, k: complex) -> PortSection | str:
    """The cross-section that a chain of edges makes, or why it makes none."""
    geometry = site.geometry
    if (tips := _straight_tips(geometry, edges)) is None:
        return "it bends"
    chord = complex(np.diff(geometry.z[tips])[0])
    normal, neighbours = -1j * chord / abs(chord), list[tuple[Condition, int]]()
    for tip, end in zip(tips, (1, 0), strict=True):
        found = [(other, own[geometry.ends[own, end] == tip]) for other, own in site.conditions]
        neighbours += [(other, int(own[0])) for other, own in found if len(own)][:1]
    if (chord.imag if abs(chord.imag) > abs(chord.real) else chord.real) < 0:
        tips, neighbours, chord = tips[::-1], neighbours[::-1], -chord
    section = PortSection(complex(geometry.z[tips[0]]), chord / abs(chord), normal, abs(chord), k)
    (first, _), (second, _) = neighbours
    if (phase := first.bloch_factor(chord)) is not None and first == second:
        return replace(section, bloch=float(np.angle(phase)) / abs(chord))

    walls: list[int] = []
    for tip, (wall, edge) in zip(geometry.z[tips], neighbours, strict=True):
        if not (wall.is_soft or wall.is_hard):
            return (
                f"at {show_point(tip)} it meets {type(wall).__name__}. It needs a hard or a soft wall at "
                "each end, or Periodic sides that are its own length apart"
            )
        alike = [
            own
            for other, own in site.conditions
            if other == wall
            or (wall.is_soft, wall.is_hard, False) == (other.is_soft, other.is_hard, other.has_data)
        ]
        own = np.concatenate(alike)
        local = (geometry.z[geometry.ends[own]] - tip) / -normal
        square = np.abs(local.imag) <= _SQUARE * local.real + 16 * EPS * abs(tip)
        own = own[square.all(axis=1) & (geometry.curves.kind[own] == 0)]
        if edge not in own:
            return f"the wall at {show_point(tip)} is not straight and square to it; add a length of duct"
        walls += [] if wall.has_data else own.tolist()
    return replace(section, soft=(first.is_soft, second.is_soft), walls=tuple(walls))


def warn_above_cut_on(site: Site) -> None:
    """Warn of a first-order absorbing end of a duct, in which a mode that it reflects can travel."""
    for edges in _chains(site.geometry, site.edges):
        k = site.k[np.isin(site.edges, edges)][0]
        section = _section(site, edges, k)
        if isinstance(section, str) or section.soft is None or not section.walls or k.imag:
            continue
        across = section.wavenumbers(section.numbers(1))[0]
        if k.real > (cut_on := across[across > 0][0]):
            warn(
                f"the Impedance boundary {site.name!r} ends a straight duct above its cut-on, "
                f"k = {cut_on:.6g}, and reflects every mode but a plane one. If the duct goes on, use Port",
                DataWarning,
            )
            return
