"""The numerical fluxes, as the amount by which they differ from an element's own trace.

Green's identity for Trefftz functions turns the paper's form (eq. 2.7) into

    A(u, v) - ℓ(v) = Σ_K ∫_∂K (iκ σ̂·n + ∂ₙu) v̄ + (û - u) ∂ₙv̄ ds.

Both brackets are multiples of jumps or boundary residuals, so an exact solution satisfies the discrete
equations whatever the rounding or quadrature error in v. That is what lets high orders reach roundoff.

Everything here is dimensionless: traces are (U, F) = (√κ u, ∂ₙu/(ρ√κ)), with the density ρ and a scale κ
for each cell. The paper has ρ = 1 and κ = k; see `flux_scales`.

The fluxes need no change for a complex ρ, since κ stays real. Each edge adds its weighted jumps to
-Im A(v, v), and each cell what it absorbs, Im ρ/|ρ|² ‖∇v‖² + Im(k²/ρ) ‖v‖².
"""

from typing import Any, NamedTuple, Self

import numpy as np

from .._checks import Array
from ..mesh.geometry import Geometry


class FluxParameters(NamedTuple):
    """α, β and δ of eqs. 2.4, 2.5 and 2.12: numbers, or arrays of one shape."""

    alpha: Array | float
    beta: Array | float
    delta: Array | float

    def at(self, index: Array) -> "FluxParameters":
        """The values at these indices. A number stays a number."""
        return FluxParameters(*(np.asarray(value)[index] if np.ndim(value) else value for value in self))


class BoundaryFlux(NamedTuple):
    """The residual r = residual·trace - g is tested by test·conj(trace), and counts as weight·|r|²."""

    residual: Array
    test: Array
    weight: Array | float
    data_power: float
    """g is the user's right-hand side times κ to this power, and over ρ if that is negative."""

    @classmethod
    def of(cls, residual: tuple[Any, Any], test: tuple[Any, Any], weight: Any, power: float) -> Self:
        """The flux from the factors of (U, F), each a number or an array."""
        return cls(np.array(residual), np.stack(np.broadcast_arrays(*test), axis=-1), weight, power)


def interior_flux(parameters: FluxParameters) -> Array:
    """The matrices (…, 2, 2) from the jumps of (u, ∂ₙu) to the factors of (v̄, ∂ₙv̄), by eq. 2.4."""
    entries = np.broadcast_arrays(-1j * parameters.alpha, 0.5, -0.5, -1j * parameters.beta)
    return np.stack(entries, axis=-1).reshape(*entries[0].shape, 2, 2)


def impedance_flux(eta: Array, delta: Array | float) -> BoundaryFlux:
    """The flux of r = F - iηU, for any admittance η with Re η ≥ 0. With n = 1 + |η|², r is tested by

        ((1 - δ) Ū - iδ η̄ F̄) / (1 - δ + δ|η|²) - i δ |1 - η|² r̄ / n².

    The first term absorbs in proportion to Re η, and the second holds r down on a wall that does not.
    At η = 1 this is eq. 2.5; the impedance term printed in eq. 2.7 does not follow from that.
    """
    one, square = np.ones(eta.shape), np.abs(eta) ** 2
    residual = np.stack([-1j * eta, one], axis=-1)
    absorbing = np.stack([(1 - delta) * one, -1j * delta * eta.conj()], axis=-1)
    penalty = delta * (np.abs(1 - eta) / (1 + square)) ** 2
    test = absorbing / (1 + delta * (square - 1))[..., None] - 1j * penalty[..., None] * residual.conj()
    return BoundaryFlux(residual, test, 2 * delta / (1 + square), -0.5)


def flux_scales(
    geometry: Geometry, k: Array, density: Array, modal: list[Array], least_size: Array | float
) -> Array:
    """κ = max(|k|, `least_size`/r_K)/|ρ| on each cell, and one value along each `modal` set of edges.

    Across a cell of k r ≪ 1, a field changes at the rate 1/r, not k. With κ = k the jumps of ∂ₙu would
    outweigh those of u by 1/(k r)², and the solve would lose that factor in accuracy.
    """
    scales = np.maximum(np.abs(k), least_size / geometry.radii) / np.abs(density)
    shared: list[Array] = []
    for edges in modal:
        cells = geometry.edge_cells[edges, 0]
        linked = [other for other in shared if np.isin(other, cells).any()]  # one cell may touch two ports
        shared = [other for other in shared if not np.isin(other, cells).any()]
        shared.append(np.concatenate([cells, *linked]))
    for cells in shared:
        scales[cells] = np.median(scales[cells])
    return scales


def to_mean_scale(own: Array, other: Array) -> Array:
    """Factors (…, 2) that rescale a trace from its own κ to the mean κ of the two sides."""
    return np.sqrt((own + other) / (2 * own))[..., None] ** np.array([1, -1])


OPPOSITE = np.array([-1, 1])
"""The signs with which the neighbour's trace enters a jump: its normal is opposite."""
