"""The forms that the audit knows, as tables: the weight of each product on each kind of edge.

A form is linear in (1, α, β, δ), so every weight is a row of four numbers. With n out of the test cell,

    A(u, v) = Σ ∫ w₀ (−iκ u v̄) + w₁ (−∂ₙu v̄) + w₂ u ∂ₙv̄ + w₃ ∂ₙu ∂ₙv̄/(iκ),

and the DtN map Λ adds −Λu v̄ + δ/(iκ) (−Λu ∂ₙv̄ − ∂ₙu conj(Λv) + Λu conj(Λv)). The Neumann-to-Dirichlet form
exchanges u and ∂ₙu in these, and has Λ⁻¹ for Λ. The load has the data field for u.

The weights of all products and map terms make one vector, from which `Form.blocks` builds an array.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._checks import Array
from .problem import PARAMETERS, AuditProblem
from .skeleton import DIRICHLET, DTN, IMPEDANCE, INTERIOR, NEUMANN, PERIODIC
from .terms import Terms

ONE, ALPHA, BETA, DELTA = np.eye(4)
_NONE = 0 * ONE
_JUMPS = [ALPHA, ONE / 2, ONE / 2, BETA]
PWDG = {
    INTERIOR: _JUMPS,
    DIRICHLET: [ALPHA, ONE, _NONE, _NONE],
    NEUMANN: [_NONE, _NONE, ONE, BETA],
    IMPEDANCE: [ONE - DELTA, DELTA, ONE - DELTA, DELTA],
    DTN: [_NONE, _NONE, ONE, DELTA],
    PERIODIC: _JUMPS,
}
GREEN = np.array([0, 1, 1, 0])
"""The weights of u ∂ₙv̄ − ∂ₙu v̄, whose integral round a cell is zero if u and v̄ solve one equation."""
MAP_TERMS = 5
"""The four above, and Λu conj(Λv) again by Parseval's identity, which differs under an inexact rule."""

FLUX_WAVENUMBERS: dict[str, Callable[[Array, Array, Array, complex], Array]] = {
    "the mean of the two sides": lambda own, other, first, outer: (own + other) / 2,
    "the geometric mean of the two sides": lambda own, other, first, outer: np.sqrt(own * other),
    "the harmonic mean of the two sides": lambda own, other, first, outer: 2 / (1 / own + 1 / other),
    "the real part of the mean": lambda own, other, first, outer: (own + other).real / 2,
    "the background's": lambda own, other, first, outer: np.full_like(own, outer),
    "the test cell's": lambda own, other, first, outer: own,
    "the neighbour's": lambda own, other, first, outer: other,
    "the first cell's": lambda own, other, first, outer: np.where(first, own, other),
    "the second cell's": lambda own, other, first, outer: np.where(first, other, own),
    "the larger": lambda own, other, first, outer: np.where(abs(own) > abs(other), own, other),
    "the smaller": lambda own, other, first, outer: np.where(abs(own) < abs(other), own, other),
}
"""The κ of a flux between two materials, from each side's k/ρ and that of the outer boundary."""
MEAN = next(iter(FLUX_WAVENUMBERS))


def flux_wavenumbers(problem: AuditProblem, choice: str) -> Array:
    """(sides,): κ. An impedance or dtn edge has its own cell's |k/ρ|."""
    sides, kinds = problem.mesh.sides, problem.mesh.side_kinds
    own, other = problem.waves[[sides.cell, np.where(sides.neighbour < 0, sides.cell, sides.neighbour)]]
    open_ = (kinds == IMPEDANCE) | (kinds == DTN)
    outer = own[np.argmax(open_ + 0.5 * (sides.neighbour < 0))]
    chosen = FLUX_WAVENUMBERS[choice](own, other, sides.direction > 0, outer)
    return np.where(open_, np.abs(own), chosen)


def declared_parameters(problem: AuditProblem) -> Array:
    """(sides, 3): α, β and δ as the author states them, and NaN where they are to be found."""
    mesh, unknown = problem.mesh, np.full(len(problem.mesh.ends), np.nan)
    stated = np.stack([problem.declared.get(name, unknown) for name in PARAMETERS], axis=1)
    stated[mesh.kinds == IMPEDANCE, :2] = np.nan  # there the two stand for a and b; see `Form.general`
    return stated[mesh.sides.edge]


@dataclass(frozen=True, eq=False)
class Form:
    """Terms with their weights. The last four fields are right by default, and a fault replaces one."""

    terms: Terms
    known: Array  # (sides, 3): α, β and δ, or NaN where they are to be fitted
    profile: Array | float = 0.5  # (sides, 3): those to be fitted are multiples of this, by kind of edge
    sign: int = 1  # -1 reads every i of the form as -i, for exp(+iωt)
    least_squares: bool = False  # the penalties alone: the normal equations of the jumps and residuals
    inverse_map: bool = False  # the Neumann-to-Dirichlet form on dtn edges
    short_ports: bool = False  # dtn_modes counts the modes of a duct's port, and is not their top order
    uwvf_walls: bool = False  # `known` has the stated α and β doubled on walls, as the UWVF has them
    any_wall_flux: bool = False  # see `general`
    flux_k: str = MEAN
    green: float = 0.0  # the multiple of Green's identity that the code has taken from the form
    edit_table: Callable[["Form", Array], Array] = lambda form, table: table
    edit_products: Callable[["Form"], Array] = lambda form: form.terms.products
    edit_multipliers: Callable[["Form", Array], Array] = lambda form, multipliers: multipliers
    map_joins_edges: bool = True

    @cached_property
    def sketch(self) -> "Form":
        return self if self.terms.sketch is self.terms else replace(self, terms=self.terms.sketch)

    @cached_property
    def admittance(self) -> Array:
        """(contributions,): η in the residual ∂ₙu/ρ − iκηu, where κ is real."""
        problem = self.terms.problem
        waves = problem.waves[self.terms.cells[:, 0]]
        return problem.admittance[self.terms.edges] * waves / np.abs(waves)

    @cached_property
    def general(self) -> Array:
        """A mask of the impedance walls whose residual is tested by a v̄ + b ∂ₙv̄/(iκ), for any a and b.

        These take the places of α and β. Only for η = 1 do codes agree on a = 1 − δ and b = δ.
        """
        unusual = (np.abs(self.admittance - 1) > 1e-12) | self.any_wall_flux
        return (self.terms.kinds == IMPEDANCE) & unusual & (not self.least_squares)

    @cached_property
    def obeys_green(self) -> Array:
        """A mask of the contributions to own blocks on whose cells Green's identity holds."""
        terms = self.terms
        return terms.own & (terms.problem.adjoint | ~terms.problem.absorbing[terms.cells[:, 0]])

    @cached_property
    def table(self) -> Array:
        """(contributions, products, 4): each weight as a combination of (1, α, β, δ)."""
        terms, eta = self.terms, self.admittance[:, None]
        table = np.array(list(PWDG.values()), complex)[terms.kinds]
        if self.inverse_map:
            table[terms.kinds == DTN] = [DELTA, ONE, _NONE, _NONE]
        one = np.ones_like(eta)
        if self.least_squares:
            walls = np.stack([abs(eta) ** 2, -eta.conj(), -eta, one], axis=1) * DELTA
            return self.edit_table(
                self, np.where((terms.kinds == IMPEDANCE)[:, None, None], walls, table * (1 - ONE))
            )
        if self.general.any():
            walls = np.stack([eta * ALPHA, one * (ONE - ALPHA), ONE - eta * BETA, one * BETA], axis=1)
            table[self.general] = walls[self.general]
        # Without Green's terms the form holds jumps and residuals alone, so it is consistent for any v.
        table[..., 0] -= np.outer(np.where(self.obeys_green & (not terms.data), self.green, terms.own), GREEN)
        return self.edit_table(self, table)

    @cached_property
    def used(self) -> Array:
        """(sides, 3): a mask of the parameters that matter."""
        used, terms = np.zeros(self.known.shape, bool), self.terms
        for part in (terms.own, ~terms.own):
            used[terms.sides[part]] |= self.table[part, :, 1:].any(axis=1)
        return used

    @cached_property
    def units(self) -> Array:
        """(contributions, products): what multiplies each product, apart from its weight."""
        ik = 1j * self.sign * flux_wavenumbers(self.terms.problem, self.flux_k)[self.terms.sides]
        jump, one = np.where(self.terms.own, 1, -1), np.ones(len(ik))
        return np.stack([-ik * jump, -one, one, jump / ik], axis=1)

    @cached_property
    def products(self) -> Array:
        return self.edit_products(self)

    @cached_property
    def multipliers(self) -> Array:
        """(5, modes): Λ where it acts in the form: on u in two terms, on v, and on u and v in the last."""
        assert self.terms.ports is not None
        orders, both, _ = self.terms.ports.modes
        kept = np.abs(orders) <= self.terms.problem.dtn_modes - self.short_ports
        own = both[(1 - self.sign) // 2]
        return self.edit_multipliers(self, np.tile(np.where(kept, own, 0), (5, 1)))

    def vector(self, local: Array, modal: Array | float = 0.0, volume: float = 0.0) -> Array:
        """From the weights of products (contributions, 4), map terms (5, dtn edges) and the volume term."""
        modal = modal * np.ones((MAP_TERMS, np.count_nonzero(self.terms.kinds == DTN)))
        return np.concatenate([np.ravel(local), modal.ravel(), [volume]]) + 0j

    def split(self, weights: Array) -> tuple[Array, Array]:
        """The reverse of `vector`, along the last axis."""
        lead, count = weights.shape[:-1], 4 * len(self.terms.sides)
        return weights[..., :count].reshape(*lead, -1, 4), weights[..., count:-1].reshape(
            *lead, MAP_TERMS, -1
        )

    def weights(self, parameters: Array, constant: Array | complex = 1) -> Array:
        """The vectors of weights for α, β and δ on each side, (…, sides, 3); NaN counts as zero."""
        own, constant = (
            np.where(np.isnan(parameters), 0, parameters)[..., self.terms.sides, :],
            np.asarray(constant),
        )
        local = constant[..., None, None] * self.table[..., 0] + np.einsum(
            "cps,...cs->...cp", self.table[..., 1:], own
        )
        on = self.terms.kinds == DTN
        modal = np.zeros((*own.shape[:-2], MAP_TERMS, on.sum()), complex)
        modal[..., 0, :] = constant[..., None] * (not self.least_squares)
        modal[..., 1:4, :] = (own[..., on, 2] * self.table[on, :, 3].any(axis=1))[..., None, :]
        return np.concatenate(
            [part.reshape(*own.shape[:-2], -1) for part in (local, modal, np.zeros(own.shape[:-2]))], axis=-1
        )

    def _map_blocks(self, weights: Array) -> Array:
        """(pairs of dtn edges, entries), for weights (5, dtn edges)."""
        ports, multipliers = self.terms.ports, self.multipliers
        assert ports is not None
        (v, other_v), (u, other_u), penalty = ports.test, ports.trial, self.units[self.terms.kinds == DTN, 3]
        if self.inverse_map:
            (other_v, v), (other_u, u), penalty = ports.test, ports.trial, -1 / penalty
            multipliers = np.divide(1, multipliers, out=0 * multipliers, where=multipliers != 0)
        lead, (count, edges, _) = weights[0] * (1 if self.inverse_map else -1), v.shape
        weights, scale = weights * penalty, multipliers[..., None, None]
        mapped = (scale[3] * u).reshape(count, -1)
        points = ports.weighted.reshape(-1, count)
        gram = (points.conj().T * np.repeat(weights[3], ports.weighted.shape[1])) @ points
        member = ports.weighted.any(axis=1)
        gram += np.diag(weights[4] @ member / np.maximum(member.sum(axis=0), 1))
        left = [v.conj() * lead[:, None], other_v.conj() * -weights[1, :, None], (scale[2] * v).conj()]
        right = [scale[0] * u, scale[1] * u, other_u * -weights[2, :, None], (gram @ mapped).reshape(u.shape)]
        tests = np.concatenate([*left, (scale[4] * v).conj()]).reshape(4 * count, -1)
        dense = (tests.T @ np.concatenate(right).reshape(4 * count, -1)).reshape(edges, -1, edges, u.shape[2])
        dense = dense.swapaxes(1, 2).reshape(edges**2, -1)
        return dense if self.map_joins_edges else dense * np.eye(edges).reshape(-1, 1)

    def blocks(self, weights: Array) -> Array:
        """(…, blocks, test slots, trial slots): the array that each vector of weights gives."""
        terms, shape = self.terms, self.products.shape[2:]
        local, modal = self.split(np.atleast_2d(weights))
        shares = (local * self.units).swapaxes(0, 1) @ self.products.reshape(len(self.units), 4, -1)
        blocks = terms.incidence @ shares.reshape(len(shares), -1)
        blocks = blocks.reshape(len(blocks), len(local), -1).swapaxes(0, 1).copy()
        for column in np.flatnonzero(modal.any(axis=(1, 2))):
            assert terms.ports is not None
            blocks[column] += terms.ports.incidence @ self._map_blocks(modal[column])
        blocks = blocks.reshape(*weights.shape[:-1], -1, *shape)
        return blocks if terms.volume is None else blocks + np.multiply.outer(weights[..., -1], terms.volume)

    def usual_blocks(self) -> Array:
        """With ½ for each parameter that is not known."""
        return self.blocks(self.weights(np.where(np.isnan(self.known), 0.5, self.known)))

    def port_variants(self) -> list["Form"]:
        """This form, and the others that codes use on straight ports."""
        mesh = self.terms.problem.mesh
        if not mesh.ports or mesh.sweeps[mesh.ports[0]].any():
            return [self]
        shorts = (False,) if mesh.period else (False, True)
        return [
            replace(self, inverse_map=one, short_ports=short) for one in (False, True) for short in shorts
        ]
