"""The forms that the audit knows, as tables: the weight of each product on each kind of edge.

A form is linear in (1, α, β, δ), so every weight is a row of four numbers. With n out of the test cell,

    A(u, v) = Σ ∫ w₀ (−iκ u v̄) + w₁ (−∂ₙu v̄) + w₂ u ∂ₙv̄ + w₃ ∂ₙu ∂ₙv̄/(iκ),

and the DtN map Λ adds −Λu v̄ + δ/(iκ) (−Λu ∂ₙv̄ − ∂ₙu conj(Λv) + Λu conj(Λv)). The Neumann-to-Dirichlet form
exchanges u and ∂ₙu in these, and has Λ⁻¹ for Λ. The load has the data field for u.

All the weights make one vector, in which the array is linear: see `Form.vector` and `Form.blocks`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import accumulate
from math import prod

import numpy as np
from scipy.sparse import csc_array

from ..._checks import Array
from .mesh import DIRICHLET, DTN, IMPEDANCE, INTERIOR, NEUMANN, PERIODIC
from .problem import PARAMETERS, AuditProblem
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


@lru_cache(len(FLUX_WAVENUMBERS))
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
    """Terms with their weights. The last seven fields are right by default, and a fault replaces some."""

    terms: Terms
    known: Array  # (sides, 3): α, β and δ, or NaN where they are to be fitted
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
    edit_blocks: Callable[[Terms], Array] = lambda terms: terms.blocks
    edit_multipliers: Callable[["Form", Array], Array] = lambda form, multipliers: multipliers
    edit_mapped: Callable[[Array, Array], tuple[Array, Array]] = lambda u, v: (u[0], v[0])  # what Λ acts on
    map_joins_edges: bool = True
    edit_map_tests: Callable[[Array], Array] = np.conj  # (4, modes, edges, functions): v in the map terms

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
        np.logical_or.at(used, terms.sides, self.table[..., 1:].any(axis=1))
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

    def vector(
        self, local: Array | float = 0, maps: Array | float = 0, modal: Array | float = 0, volume: float = 0
    ) -> Array:
        """The weights of products, map terms, products mode by mode, and the volume term, end to end.

        The shapes are (contributions, 4), (5, dtn edges) and (4, modes). No right form has the third.
        """
        weights = np.full(sum(map(prod, self._shapes)) + 1, volume, complex)
        for part, values in zip(self.split(weights), (local, maps, modal), strict=True):
            part[...] = values
        return weights

    @cached_property
    def _shapes(self) -> list[tuple[int, int]]:
        ports = self.terms.ports
        modes, edges = ports.test.shape[1:3] if ports else (0, 0)
        return [(len(self.terms.sides), 4), (MAP_TERMS, edges), (4, modes)]

    def split(self, weights: Array) -> list[Array]:
        """Views of the first three arguments of `vector`."""
        starts = accumulate(map(prod, self._shapes), initial=0)
        return [
            weights[at : at + prod(shape)].reshape(shape)
            for at, shape in zip(starts, self._shapes, strict=False)
        ]

    def weights(self, parameters: Array, constant: complex = 1) -> Array:
        """The vector for α, β and δ on each side, (sides, 3); NaN counts as zero."""
        own, on = np.where(np.isnan(parameters), 0, parameters)[self.terms.sides], self.terms.kinds == DTN
        local = constant * self.table[..., 0] + (self.table[..., 1:] @ own[..., None])[..., 0]
        maps = np.zeros(self._shapes[1], complex)
        maps[0] = 0 if self.least_squares else constant
        maps[1:4] = own[on, 2] * self.table[on, :, 3].any(axis=1)
        return self.vector(local, maps)

    def _map_blocks(self, weights: Array, modal: Array) -> Array:
        """(pairs of dtn edges, entries), for the weights of the map terms and of the modes."""
        ports, multipliers = self.terms.ports, self.multipliers
        assert ports is not None
        test, trial, penalty = ports.test, ports.trial, self.units[self.terms.kinds == DTN, 3]
        if self.inverse_map:
            test, trial, penalty = test[::-1], trial[::-1], -1 / penalty
            multipliers = np.divide(1, multipliers, out=0 * multipliers, where=multipliers != 0)
        (u, v), other_u = self.edit_mapped(trial, test), trial[1]
        count, edges, _ = v.shape
        scale = multipliers[..., None, None]
        by_edge = (weights * penalty)[..., None]
        lead = weights[0, :, None] * (1 if self.inverse_map else -1)
        gram = np.diag(by_edge[4, :, 0] @ ports.shares) + np.tensordot(by_edge[3, :, 0], ports.grams, 1)
        left = list(self.edit_map_tests(np.array([*test, scale[2] * v, scale[4] * v])))
        left[:2] = left[0] * lead, -left[1] * by_edge[1]
        right = [scale[0] * u, scale[1] * u, -other_u * by_edge[2], np.tensordot(gram, scale[3] * u, 1)]
        for product in np.flatnonzero(modal.any(axis=1)):
            left.append(ports.test[product // 2].conj())
            right.append(ports.trial[product % 2] * modal[product, :, None, None])
        tests, trials = (np.reshape(part, (len(left) * count, -1)) for part in (left, right))
        dense = (tests.T @ trials).reshape(edges, -1, edges, u.shape[2])
        blocks = dense.swapaxes(1, 2).reshape(edges**2, -1)
        return blocks if self.map_joins_edges else blocks * np.eye(edges).reshape(-1, 1)

    def _arrays(self, vectors: Array) -> Array:
        """(vectors, entries): the array that each vector of weights gives."""
        terms, count = self.terms, len(self.units)
        local = vectors[:, : 4 * count].reshape(-1, count, 4).swapaxes(0, 1) * self.units[:, None]
        shares = (local @ self.products.reshape(count, 4, -1)).reshape(count, -1)
        blocks = (terms.summing(self.edit_blocks(terms)) @ shares).reshape(len(terms.pairs), len(vectors), -1)
        for at in np.flatnonzero(vectors[:, 4 * count : -1].any(axis=1)):
            blocks[:, at] += terms.summing(terms.port_blocks) @ self._map_blocks(*self.split(vectors[at])[1:])
        arrays = blocks.swapaxes(0, 1).reshape(len(vectors), -1)
        return arrays if terms.volume is None else arrays + np.outer(vectors[:, -1], terms.volume)

    def blocks(self, weights: Array) -> Array:
        """(blocks, test functions, trial functions): the array that a vector of weights gives."""
        return self._arrays(weights[None]).reshape(-1, *self.products.shape[2:])

    def columns(self, vectors: Sequence[Array]) -> Array:
        """(entries, vectors): the array of each vector of weights. What has overflowed counts as zero."""
        columns = self._arrays(np.array(vectors)).T
        return np.where(np.isfinite(columns), columns, 0)

    def with_side_columns(self, dense: Array, patterns: Sequence[Array]) -> csc_array:
        """These columns, and then for each pattern of weights (contributions, 4), what each side adds."""
        terms, size, sides = self.terms, self.products[0, 0].size, len(self.known)
        which, chosen = np.nonzero(np.any(patterns, axis=2))
        weights = (np.array(patterns) * self.units)[which, chosen, None]
        shares = weights @ self.products[chosen].reshape(len(chosen), 4, size)
        rows = self.edit_blocks(terms)[chosen, None] * size + np.arange(size)
        columns = np.repeat(dense.shape[1] + which * sides + terms.sides[chosen], size)
        i, j = np.nonzero(dense)
        entries = np.r_[dense[i, j], shares.ravel()], (np.r_[i, rows.ravel()], np.r_[j, columns])
        return csc_array(entries, (len(dense), dense.shape[1] + len(patterns) * sides))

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
