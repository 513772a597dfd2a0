"""The problem that the audited code solved: its mesh, local functions, fluxes and data."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import hankel1

from ..._checks import Array
from ...waves.bessel import fourier_bessel, scale_exponents
from ...waves.plane import plane_waves
from .skeleton import Skeleton

PARAMETERS = ("alpha", "beta", "delta")


@dataclass(frozen=True, eq=False)
class Basis:
    """Every cell has the same slots: first plane waves, then Fourier–Bessel modes. Some may be empty."""

    k: Array  # (cells,)
    centres: Array  # (cells,)
    reach: Array  # (cells,) roughly the distance from the centre to the farthest corner
    angles: Array  # (cells, waves); NaN in an empty slot
    modes: Array  # (cells, modes); likewise

    @cached_property
    def present(self) -> Array:
        """(cells, slots): which slots hold a function. The unknowns are these, row after row."""
        return np.isfinite(np.c_[self.angles, self.modes])

    @cached_property
    def _orders(self) -> tuple[Array, Array]:
        orders, places = np.unique(np.nan_to_num(self.modes).astype(int), return_inverse=True)
        return orders, places.reshape(self.modes.shape)

    @cached_property
    def units(self) -> Array:
        """(cells, slots): each function over the one that `traces` gives, scaled against underflow."""
        orders = np.abs(np.nan_to_num(self.modes)).astype(int)
        exponents = scale_exponents(self.k * self.reach, orders.max(initial=0)).T
        return np.c_[np.ones(self.angles.shape), np.ldexp(1.0, np.take_along_axis(exponents, orders, axis=1))]

    def traces(self, cells: Array, z: Array, normals: Array) -> Array:
        """Values and normal derivatives at z (cells, points), as (cells, 2, points, slots)."""
        k = self.k[cells, None]
        w = k * (z - self.centres[cells, None])
        rows = plane_waves(w, np.nan_to_num(self.angles[cells]), normals)
        if self.modes.size:
            orders, places = self._orders
            table = fourier_bessel(w, (self.k * self.reach)[cells], orders, normals)
            rows = np.concatenate([rows, np.take_along_axis(table, places[cells, None], axis=2)], axis=2)
        rows = (rows * self.present[cells, None]).reshape(len(cells), 2, z.shape[1], self.present.shape[1])
        rows[:, 1] *= k[..., None]
        return rows

    def phases(self, centres: Array) -> Array:
        """(cells, slots): the factors that move the plane waves' phase to these centres."""
        w = (self.k * (self.centres - centres))[:, None]
        return np.c_[plane_waves(w, np.nan_to_num(self.angles))[:, 0], np.ones(self.modes.shape)]


def basis_on(skeleton: Skeleton, k: Array, centres: Array, angles: Array, modes: Array) -> Basis:
    """The functions with these centres."""
    reach = np.abs(skeleton.points[skeleton.corners] - centres[:, None]).max(axis=1)
    return Basis(k, centres, reach, angles, modes)


@dataclass(frozen=True, eq=False)
class Data:
    """w = Σ aⱼ exp(ik d(zⱼ)·x) + Σ bⱼ H₀⁽¹⁾(k|x − sⱼ|), which gives the boundary data on the edges `on`."""

    k: float
    angles: Array
    amplitudes: Array
    sources: Array
    strengths: Array
    on: Array  # (edges,) mask
    conjugate: bool = False

    def traces(self, z: Array, normals: Array) -> Array:
        """w and ∂ₙw at z (edges, points), as (edges, 2, points, 1)."""
        rows = (plane_waves(self.k * z, self.angles, normals) @ self.amplitudes).reshape(
            len(z), 2, z.shape[1]
        )
        for source, strength in zip(self.sources, self.strengths, strict=True):
            r = np.abs(z - source)
            rows[:, 0] += strength * hankel1(0, self.k * r)
            rows[:, 1] -= strength * hankel1(1, self.k * r) * ((z - source) * normals.conj()).real / r
        rows[:, 1] *= self.k
        return (rows.conj() if self.conjugate else rows)[..., None]

    def conjugated(self) -> "Data":
        """w̄."""
        return replace(self, conjugate=not self.conjugate)

    def mirrored(self) -> "Data":
        """The same amplitudes on exp(−ik d·x) and H₀⁽²⁾."""
        return replace(self, amplitudes=self.amplitudes.conj(), strengths=self.strengths.conj()).conjugated()


@dataclass(frozen=True, eq=False)
class Problem:
    """`declared` holds the flux parameters that the author gave: numbers, or for α and β one an edge."""

    skeleton: Skeleton
    basis: Basis
    dtn_modes: int = 0
    data: Data | None = None
    declared: dict[str, float | Array] = field(default_factory=dict)

    @cached_property
    def sides_k(self) -> Array:
        """(edges, 2): the wavenumbers on both sides; a boundary edge has its cell's twice."""
        cells = self.skeleton.cells
        return self.basis.k[np.where(cells < 0, cells[:, :1], cells)]

    @cached_property
    def interfaces(self) -> Array:
        """A mask of the edges between two materials."""
        return self.sides_k[:, 0] != self.sides_k[:, 1]
