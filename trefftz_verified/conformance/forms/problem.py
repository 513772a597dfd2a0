"""What is audited: the functions of each cell, the field that gives the data, and the problem."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import hankel1, hankel2, jv

from ..._checks import Array
from ...waves.bessel import fourier_bessel, scale_exponents
from ...waves.plane import plane_waves
from .mesh import DTN, AuditMesh

PARAMETERS = ("alpha", "beta", "delta")
MAX_UNKNOWNS = 20_000
MAX_BLOCK_ENTRIES = 500_000
"""Cells times the square of the most functions in a cell."""
MAX_CIRCLE_UNKNOWNS = 2000


def require_size(mesh: AuditMesh, width: int, unknowns: int, room: int = 1) -> None:
    """Refuse a problem past the limits, where `width` is the most functions in a cell.

    The audit's own solves with more functions have `room` times as much.
    """
    on_circle = mesh.touching(mesh.kinds == DTN).sum()
    for size, limit, what in (
        (unknowns, MAX_UNKNOWNS, "the number of unknowns"),
        (len(mesh.corners) * width**2, MAX_BLOCK_ENTRIES, "cells x (functions in a cell)^2"),
        (on_circle * width, MAX_CIRCLE_UNKNOWNS, "the number of unknowns on the dtn edges"),
    ):
        if size > limit * room:
            raise ValueError(
                f"{what} is {size}, above the limit of {limit}; audit a coarser mesh or a lower p"
            )


def _waves(x: Array, angles: Array, normals: Array, k: Array) -> Array:
    """`plane_waves` with a complex wavenumber for each cell, which its arithmetic broadcasts."""
    return plane_waves(x, angles, normals, k[:, None, None])  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class CellFunctions:
    """Every cell has the same local indices: first plane waves, then Fourier–Bessel modes, some unused.

    The functions are exp(ik d·(x − centre)) and J_m(kr) exp(imθ). If `backward`, each i there is −i.
    """

    k: Array  # (cells,), complex in an absorbing medium
    centres: Array  # (cells,)
    reach: Array  # (cells,) roughly the distance from the centre to the farthest corner
    angles: Array  # (cells, waves); NaN where the index is unused
    modes: Array  # (cells, modes); likewise
    backward: bool = False
    factors: Array | float = 1.0  # on each function

    @cached_property
    def present(self) -> Array:
        """(cells, functions): which local indices have a function. The unknowns are these, row after row."""
        return np.isfinite(np.c_[self.angles, self.modes])

    @cached_property
    def units(self) -> Array:
        """(cells, functions): each function over the one that `traces` gives, which cannot underflow."""
        orders = np.abs(np.nan_to_num(self.modes)).astype(int)
        exponents = scale_exponents(np.abs(self.k) * self.reach, orders.max(initial=0)).T
        return np.c_[np.ones(self.angles.shape), np.ldexp(1.0, np.take_along_axis(exponents, orders, axis=1))]

    def of(self, cells: Array) -> "CellFunctions":
        """Those of these cells."""
        names = "k", "centres", "reach", "angles", "modes"
        return replace(self, **{name: getattr(self, name)[cells] for name in names})

    def cyclic_order(self, start: int, step: int = 1) -> Array:
        """(cells, functions): each one's place, if every list of angles starts at this one, in this sense."""
        waves, places = self.angles.shape[1], np.indices(self.present.shape)[1]
        counts = self.present[:, :waves].sum(axis=1, keepdims=True)
        return np.where(places < counts, step * (places - start) % np.maximum(counts, 1), places)

    def _modes(self, cells: Array, k: Array, x: Array, normals: Array) -> Array:
        orders, places = np.unique(np.nan_to_num(self.modes).astype(int), return_inverse=True)
        table, phases = np.empty((len(x), 2 * x.shape[1], len(orders)), complex), np.angle(k)
        for phase in np.unique(phases):
            at = phases == phase
            size = np.abs(k[at])
            w, turn = size[:, None] * x[at], np.exp(1j * phase) if phase else 1
            table[at] = fourier_bessel(w, size * self.reach[cells[at]], orders, normals[at], turn)
        return np.take_along_axis(table, places.reshape(self.modes.shape)[cells, None], axis=2)

    def traces(self, cells: Array, z: Array, normals: Array) -> Array:
        """Values and normal derivatives at z (cells, points), as (cells, 2, points, functions)."""
        k, x = self.k[cells].conj() if self.backward else self.k[cells], z - self.centres[cells, None]
        size = np.abs(k)[:, None]
        rows = _waves(size * x, np.nan_to_num(self.angles[cells]), normals, k / np.abs(k))
        if self.modes.size:
            rows = np.concatenate([rows, self._modes(cells, k, x, normals)], axis=2)
        rows = (rows * (self.present * self.factors)[cells, None]).reshape(len(cells), 2, z.shape[1], -1)
        rows[:, 1] *= size[..., None]
        return rows.conj() if self.backward else rows

    def phases(self, centres: Array) -> Array:
        """(cells, functions): the factors that move the plane waves' phase to these centres."""
        waves, cells = replace(self, modes=self.modes[:, :0], centres=centres), np.arange(len(centres))
        moved = waves.traces(cells, self.centres[:, None], self.centres[:, None])[:, 0, 0]
        return np.c_[np.where(waves.present, moved, 1), np.ones(self.modes.shape)]


def functions_on(mesh: AuditMesh, k: Array, centres: Array, angles: Array, modes: Array) -> CellFunctions:
    """The functions with these centres."""
    reach = np.abs(mesh.points[mesh.corners] - centres[:, None]).max(axis=1)
    return CellFunctions(k, centres, reach, angles, modes)


@dataclass(frozen=True, eq=False)
class DataField:
    """The field w whose traces, and whose jumps on an interface, are the data on the edges `on`.

    On each cell it is Σ a exp(ik d·x) + Σ b H₀⁽¹⁾(k|x − s|) + Σ (c J_m(kr) + h H_m⁽¹⁾(kr)) exp(imθ), with
    that cell's k and amplitudes. If `backward`, the waves are exp(−ik d·x); if `incoming`, H⁽¹⁾ is H⁽²⁾.
    """

    on: Array  # (edges,) mask
    k: Array  # (cells,)
    angles: Array  # (cells, waves)
    amplitudes: Array  # (cells, waves)
    sources: Array  # (sources,)
    strengths: Array  # (cells, sources)
    orders: Array = field(default_factory=lambda: np.zeros(0))
    bessel: Array = field(default_factory=lambda: np.zeros(0))  # (cells, orders)
    hankel: Array = field(default_factory=lambda: np.zeros(0))  # (cells, orders)
    centre: complex = 0
    backward: bool = False
    incoming: bool = False
    jump_sign: int = 1  # -1 takes the jumps on an interface the other way

    @cached_property
    def variants(self) -> dict[tuple[bool, int], "DataField"]:
        """By whether it has exp(−ik d·x) and H⁽²⁾, and by the sign of its jumps."""
        choices = [(mirror, sign) for mirror in (False, True) for sign in (1, -1)]
        return {(m, sign): replace(self, backward=m, incoming=m, jump_sign=sign) for m, sign in choices}

    @property
    def poles(self) -> Array:
        return np.r_[self.sources, [self.centre] if self.hankel.any() else []] + 0j

    def _cylinder_waves(self, cells: Array) -> list[tuple[np.ufunc, float, complex, Array]]:
        outgoing = hankel2 if self.incoming else hankel1
        terms = [(outgoing, 0.0, at, self.strengths[cells, j]) for j, at in enumerate(self.sources)]
        for j, m in enumerate(self.orders):
            terms += [
                (f, m, self.centre, c[cells, j]) for f, c in ((jv, self.bessel), (outgoing, self.hankel))
            ]
        return terms

    def traces(self, cells: Array, z: Array, normals: Array) -> Array:
        """w and ∂ₙw at z (cells, points), as (cells, 2, points, 1)."""
        k, angles = self.k[cells, None], self.angles[cells].conj() if self.backward else self.angles[cells]
        waves = _waves(z, angles, normals, -k[:, 0] if self.backward else k[:, 0])
        rows = (waves @ self.amplitudes[cells, :, None]).reshape(len(z), 2, z.shape[1])
        for function, m, centre, amplitudes in self._cylinder_waves(cells):
            at = np.flatnonzero(amplitudes)
            x, n, turn = z[at] - centre, normals[at], np.angle(z[at] - centre) % (2 * np.pi)
            below, own, above = (
                amplitudes[at, None] * function(order, k[at] * np.abs(x)) * np.exp(1j * order * turn)
                for order in (m - 1, m, m + 1)
            )
            rows[at] += np.stack([own, k[at] / 2 * (n * below - n.conj() * above)], axis=1)
        return rows[..., None]


@dataclass(frozen=True, eq=False)
class AuditProblem:
    """∇·(∇u/ρ) + k²u/ρ = 0 on the cells, with ∂ₙu − ikηu = g on impedance edges.

    `declared` holds the flux parameters that the author gave, with a value for each edge. Across periodic
    sides, u gains the factor exp(i `bloch` |period|) for each period to the right, or upwards.
    """

    mesh: AuditMesh
    functions: CellFunctions
    density: Array  # (cells,)
    admittance: Array  # (edges,)
    dtn_modes: int = 0
    data: DataField | None = None
    declared: dict[str, Array] = field(default_factory=dict)
    bloch: complex = 0
    adjoint: bool = False  # the test functions have the conjugate k and ρ, which matters if those are complex

    @property
    def k(self) -> float:
        """The wavenumber in which reports express a coefficient, such as 1/k."""
        return float(np.abs(self.functions.k[0]))

    @cached_property
    def cell_of(self) -> Array:
        """The cell of each unknown."""
        return np.nonzero(self.functions.present)[0]

    @cached_property
    def waves(self) -> Array:
        """(cells,): k/ρ, the ratio of ∂ₙu/ρ to iu in a wave that meets an edge head on."""
        return self.functions.k / self.density

    @cached_property
    def absorbing(self) -> Array:
        """A mask of the cells with a complex k or ρ."""
        return (self.functions.k.imag != 0) | (self.density.imag != 0)

    @cached_property
    def interfaces(self) -> Array:
        """A mask of the edges between two materials."""
        media, (left, right) = np.c_[self.functions.k, self.density], self.mesh.cells.T
        return (right >= 0) & (media[left] != media[right]).any(axis=1)

    @cached_property
    def axis(self) -> complex:
        """The unit vector along the period, to the right or upwards."""
        unit = self.mesh.period / abs(self.mesh.period)
        return unit if unit.real + unit.imag / 2 > 0 else -unit
