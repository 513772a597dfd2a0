"""The PWDG form as a table: the weight of each product on each kind of edge.

The form is linear in (1, α, β, δ), so every weight is a row of four numbers. With n out of the test cell,
A(u, v) = Σ ∫ w₀ (−ik u v̄) + w₁ (−∂ₙu v̄) + w₂ u ∂ₙv̄ + w₃ ∂ₙu ∂ₙv̄/(ik), and the DtN map Λ adds
−Λu v̄ + δ/(ik) (−Λu ∂ₙv̄ − ∂ₙu conj(Λv) + Λu conj(Λv)). The load has the data field for u.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from .problem import PARAMETERS
from .skeleton import DIRICHLET, IMPEDANCE, INTERIOR, NEUMANN
from .terms import Terms

ONE, ALPHA, BETA, DELTA = np.eye(4)
_NONE = 0 * ONE
MATRIX_WEIGHTS = np.array(
    [
        [ALPHA, ONE / 2, ONE / 2, BETA],
        [ALPHA, ONE, _NONE, _NONE],
        [_NONE, _NONE, ONE, BETA],
        [ONE - DELTA, DELTA, ONE - DELTA, DELTA],
        [_NONE, _NONE, ONE, DELTA],
    ]
)
"""(kind, product, parameter). The neighbour's share of a jump has the opposite sign."""
LOAD_WEIGHTS = MATRIX_WEIGHTS - np.array([_NONE, ONE, ONE, _NONE])
"""For a solution w, A(w, v) − ℓ(v) is ∫ w ∂ₙv̄ − ∂ₙw v̄ on each edge, which Green's identity cancels."""
MAP_WEIGHTS = np.array([ONE, DELTA, DELTA, DELTA])
"""Of the four terms with Λ, in the order above."""

MEANS = {
    "mean": lambda k: k.mean(axis=1),
    "geometric mean": lambda k: np.sqrt(k.prod(axis=1)),
    "harmonic mean": lambda k: 1 / (1 / k).mean(axis=1),
}


class Flux(NamedTuple):
    """How the fluxes are built, apart from the numbers α, β and δ."""

    sign: int = 1  # -1 reads every i of the form as -i
    mean: str = "mean"  # of the two wavenumbers on an interface
    powers: tuple[int, int] = (0, 0)  # of the edge's length, in α and in β
    walls: int = 1  # α on a Dirichlet edge and β on a Neumann edge, over their values inside; the UWVF has 2


@dataclass(frozen=True, eq=False)
class Form:
    """The terms with their weights."""

    terms: Terms
    flux: Flux

    @cached_property
    def table(self) -> Array:
        return LOAD_WEIGHTS if self.terms.is_load else MATRIX_WEIGHTS

    @cached_property
    def declared(self) -> Array:
        """(1, α, β, δ), with NaN where it is to be found. Values by edge are in `units`, and count as 1."""
        given = [self.terms.problem.declared.get(name, np.nan) for name in PARAMETERS]
        return np.array([1.0, *(1.0 if np.ndim(value) else value for value in given)])

    @cached_property
    def used(self) -> Array:
        """A mask of the (1, α, β, δ) that these edges involve."""
        return self.table[np.unique(self.terms.kinds)].any(axis=(0, 1))

    @cached_property
    def units(self) -> Array:
        """(facings, 4): what multiplies each product, apart from its weight."""
        terms, problem = self.terms, self.terms.problem
        ik = 1j * self.flux.sign * MEANS[self.flux.mean](problem.sides_k)[terms.edges]
        jump = np.where(terms.diagonal[terms.blocks], 1, -1)
        units = np.stack([-ik * jump, -np.ones_like(ik), np.ones_like(ik), jump / ik], axis=1)
        for parameter, (name, power) in enumerate(zip(PARAMETERS, self.flux.powers, strict=False), 1):
            given = problem.declared.get(name, 1)
            profile = np.asarray(given) if np.ndim(given) else problem.skeleton.lengths**power
            profile = profile * np.where(problem.skeleton.kinds == INTERIOR, 1, self.flux.walls)
            units *= np.where(self.table[terms.kinds, :, parameter], profile[terms.edges, None], 1)
        return units

    def coefficients(self, parameters: Array) -> Array:
        """(facings, 4): what multiplies each product, for these (1, α, β, δ)."""
        return self.units * (self.table @ parameters)[self.terms.kinds]

    def map_units(self, multipliers: Array | None = None) -> Array:
        """(4 terms with Λ, 3, modes): what multiplies u v̄, u ∂ₙv̄ and ∂ₙu v̄ in each Fourier mode."""
        circle = self.terms.circle
        assert circle is not None
        ik = 1j * self.flux.sign * self.terms.problem.basis.k[circle.cells[0]]
        mapped = circle.multipliers if multipliers is None else multipliers
        mapped = mapped if self.flux.sign > 0 else mapped.conj()
        units = np.zeros((4, 3, len(mapped)), complex)
        units[range(4), [0, 1, 2, 0]] = -mapped, -mapped / ik, -mapped.conj() / ik, np.abs(mapped) ** 2 / ik
        return units

    @cached_property
    def kept(self) -> Array:
        """A mask of the circle's modes that the map has."""
        assert self.terms.circle is not None
        return np.abs(self.terms.circle.modes) <= self.terms.problem.dtn_modes

    def map_coefficients(self, parameters: Array) -> Array | None:
        """(3, modes), or None without a DtN boundary."""
        if self.terms.circle is None:
            return None
        return np.tensordot(MAP_WEIGHTS @ parameters, self.map_units(), 1) * self.kept

    def summed(self, coefficients: Array, modal: Array | None = None) -> Array:
        """The blocks (blocks, test slots, trial slots) that these coefficients give."""
        terms, shape = self.terms, self.terms.products.shape[2:]
        shares = coefficients[:, None] @ terms.products.reshape(len(coefficients), 4, -1)
        blocks = (terms.incidence @ shares[:, 0]).reshape(-1, *shape)
        if modal is not None and (circle := terms.circle):
            (v, dn_v), (u, dn_u) = (side.reshape(2, len(circle.modes), -1) for side in circle[3:])
            weights = modal[..., None]
            dense = v.conj().T @ (weights[0] * u + weights[2] * dn_u) + dn_v.conj().T @ (weights[1] * u)
            dense = dense.reshape(len(circle.cells), shape[0], -1, shape[1])
            blocks[terms.on_circle] += dense.swapaxes(1, 2).reshape(-1, *shape)
        return blocks

    def blocks(self, parameters: Array) -> Array:
        """The right blocks for these (1, α, β, δ)."""
        return self.summed(self.coefficients(parameters), self.map_coefficients(parameters))

    def admissible(self, parameters: Array) -> Array:
        """A mask of the (1, α, β, δ) that a method may have: real, positive, and δ < 1 on an impedance wall.

        A value below 1e-6 is a missing term, not a small one.
        """
        sound = (np.abs(parameters.imag) <= 1e-3 * parameters.real) & (parameters.real > 1e-6)
        sound[3] &= parameters[3].real < 1 - 1e-6 or IMPEDANCE not in self.terms.kinds
        return sound

    def variants(self) -> list["Form"]:
        """The other published fluxes that this problem can tell from the plain one."""
        problem = self.terms.problem
        fluxes = [self.flux._replace(mean=mean) for mean in list(MEANS)[1:] if problem.interfaces.any()]
        if np.isnan(self.declared[1:3]).all() and INTERIOR in self.terms.kinds:
            fluxes += [self.flux._replace(powers=powers) for powers in ((-1, 1), (-1, -1))]
        if np.isin([DIRICHLET, NEUMANN], self.terms.kinds).any():
            fluxes += [flux._replace(walls=2) for flux in [self.flux, *fluxes] if flux.powers == (0, 0)]
        return [Form(self.terms, flux) for flux in fluxes]
