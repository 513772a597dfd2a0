"""The Dirichlet-to-Neumann condition on a circle, whose modes are the harmonics e^{imθ}."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ...mesh.circles import on_circle, whole_circle
from ...mesh.edges import Edges
from ...mesh.geometry import Geometry
from ...mesh.mesh import Mesh, geometry_of, mesh_on
from ...waves.bessel import negligible_order, order_for_decay
from ...waves.hankel import dtn_multipliers
from ..modal import NEGLIGIBLE_DECAY, ModalMap
from .base import ModalCondition, Site

_FEWEST_EDGES_OF_A_CIRCLE = 8
"""The corners of any triangle or rectangle lie on a circle, and are not meant as one."""
_LARGEST_TABLE = 1_000_000


class DtNCircle(NamedTuple):
    """Where a DtN map acts, and the wavenumber there. It is a `ModalBoundary`."""

    centre: complex
    radius: float
    k: complex

    def numbers(self, order: int) -> Array:
        return np.arange(-order, order + 1)

    def turns(self, curves: Edges) -> Array:
        return np.abs(curves.sweeps)

    def fewest_modes(self) -> int:
        return negligible_order(abs(self.k) * self.radius)

    def arriving_modes(self, geometry: Geometry, edges: Array, sources: Array) -> int:
        """Mode m of a scatterer within the radius a decays like H_m(kR)/H_m(ka) on its way out."""
        barriers = geometry.curves[edges]
        inside = np.abs(barriers.start - self.centre) < 1.000001 * self.radius
        reach = barriers[inside].distances(self.centre, farthest=True).max(initial=1e-3 * self.radius)
        reach = np.abs(sources - self.centre).max(initial=reach)
        return int(order_for_decay(NEGLIGIBLE_DECAY, abs(self.k) * reach, abs(self.k) * self.radius))

    def sampled(self, order: int, z: Array, weights: Array, scale: complex) -> "DtNMap":
        return DtNMap(self, order, z, weights, scale)


@dataclass(frozen=True)
class DtN(ModalCondition):
    """The exact radiation condition ∂ₙu - DtN_N u = g, on a circle round the mesh (eq. 2.11).

    Parameters
    ----------
    modes : int, optional
        N: the map keeps the harmonics |m| ≤ N. By default, all that reach the circle and that the cells
        on it resolve.
    data : Field, function or number
        With an incident field, the solution is the total field, and only its scattered part is outgoing.
    """

    def fitted_mesh(self, mesh: Mesh, name: str, edges: Array) -> Mesh:
        """DtN on a polygon of many edges declares it to be the circle through its nodes."""
        geometry = geometry_of(mesh)
        if geometry.curves.kind[edges].any() or len(edges) < _FEWEST_EDGES_OF_A_CIRCLE:
            return mesh
        try:
            return mesh_on(on_circle(geometry, name, edges), mesh.boundaries, mesh.regions)
        except ValueError as error:
            raise ValueError(f"DtN needs a circle, but {error}") from None

    def placed(self, site: Site) -> DtNCircle:
        return DtNCircle(*whole_circle(site.name, site.geometry.curves[site.edges]), self.medium(site))


class DtNMap(ModalMap):
    """The map of a circle.

    The orthonormal harmonics are `root_weights` times e^{im `angles`}, for the m in `modes`. A large table
    of them is never formed: with m = a + b, for √M values each of a and b, it is a product of two small ones.
    """

    def __init__(self, circle: DtNCircle, order: int, z: Array, weights: Array, scale: complex) -> None:
        self.circle, self.modes = circle, circle.numbers(order)
        self.angles = np.angle(z - circle.centre)
        self.root_weights = np.sqrt(weights / (2 * np.pi * circle.radius))
        self.multipliers = dtn_multipliers(circle.k, circle.radius, self.modes)[:, None] / scale
        self._tabulated = len(z) * len(self.modes) <= _LARGEST_TABLE

    @cached_property
    def harmonics(self) -> Array:  # type: ignore[override]
        coarse, fine = self._factors
        return (coarse[:, :, None] * fine[:, None]).reshape(len(fine), -1)[:, : len(self.modes)]

    @cached_property
    def _factors(self) -> tuple[Array, Array]:
        """The harmonics of every √M-th mode, and the turns from those to the modes between."""
        step = int(np.sqrt(len(self.modes))) + 1
        coarse = np.exp(1j * np.outer(self.angles, self.modes[::step])) * self.root_weights[:, None]
        return coarse, np.exp(1j * np.outer(self.angles, np.arange(step)))

    def fourier(self, samples: Array) -> Array:
        if self._tabulated:
            return super().fourier(samples)
        coarse, fine = self._factors
        columns = [(coarse.T @ (column.conj()[:, None] * fine)).ravel() for column in samples.T]
        return np.column_stack(columns)[: len(self.modes)].conj()

    def synthesis(self, coefficients: Array) -> Array:
        if self._tabulated:
            return super().synthesis(coefficients)
        coarse, fine = self._factors
        padded = np.zeros((coefficients.shape[1], coarse.shape[1], fine.shape[1]), complex)
        padded.reshape(len(padded), -1)[:, : len(self.modes)] = coefficients.T
        return np.column_stack([np.einsum("nb,nb->n", coarse @ table, fine) for table in padded])
