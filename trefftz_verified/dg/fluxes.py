"""The numerical fluxes, as the amount by which they differ from an element's own trace.

Green's identity for Trefftz functions turns the paper's form (eq. 2.7) into

    A(u, v) - ℓ(v) = Σ_K ∫_∂K (iκ σ̂·n + ∂ₙu) v̄ + (û - u) ∂ₙv̄ ds.

Both brackets are multiples of jumps or boundary residuals, so an exact solution satisfies the discrete
equations whatever the rounding or quadrature error in v. That is what lets high orders reach roundoff.

Everything here is dimensionless: traces are (U, F) = (√κ u, ∂ₙu/(ρ√κ)), with the density ρ and a scale κ
for each cell. The paper has ρ = 1 and κ = k; see `flux_scales`.
"""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from .conditions import Condition, Dirichlet, Impedance, Neumann
from .problem import Problem, setting_of


class BoundaryFlux(NamedTuple):
    """The residual r = residual·trace - g is tested by test·conj(trace), and counts as weight·|r|²."""

    residual: Array
    test: Array
    weight: Array | float
    data_power: float
    """g is the user's right-hand side times κ to this power, and over ρ if that is negative."""


def interior_flux(problem: Problem) -> Array:
    """The matrix from the jumps of (u, ∂ₙu) to the factors of (v̄, ∂ₙv̄), by eq. 2.4."""
    return np.array([[-1j * problem.alpha, 0.5], [-0.5, -1j * problem.beta]])


def boundary_flux(problem: Problem, condition: Condition, wave: Array | float = 1.0) -> BoundaryFlux:
    """The local flux of a condition, where k/(ρκ) = `wave`. For DtN, `DtNMap` supplies the rest."""
    alpha, beta, delta = problem.alpha, problem.beta, problem.delta
    if isinstance(condition, Dirichlet):
        return BoundaryFlux(np.array([1, 0]), np.array([-1j * alpha, -1]), alpha, 0.5)
    if isinstance(condition, Neumann):
        return BoundaryFlux(np.array([0, 1]), np.array([1, -1j * beta]), beta, -0.5)
    if isinstance(condition, Impedance):
        return impedance_flux(np.asarray(wave * condition.admittance), delta)
    return BoundaryFlux(np.array([0, 1]), np.array([1, -1j * delta]), delta, -0.5)


def impedance_flux(eta: Array, delta: float) -> BoundaryFlux:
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


def flux_scales(problem: Problem, least_size: Array | float) -> Array:
    """κ = max(|k|, `least_size`/r_K)/ρ on each cell, and one value all round a DtN circle.

    Across a cell of k r ≪ 1, a field changes at the rate 1/r, not k. With κ = k the jumps of ∂ₙu would
    outweigh those of u by 1/(k r)², and the solve would lose that factor in accuracy.
    """
    setting = setting_of(problem)
    scales = np.maximum(np.abs(setting.k), least_size / setting.geometry.radii) / setting.density
    for part in setting.parts:
        if part.circle is not None:
            cells = setting.geometry.edge_cells[part.edges, 0]
            scales[cells] = np.median(scales[cells])
    return scales


def to_mean_scale(own: Array, other: Array) -> Array:
    """Factors (…, 2) that rescale a trace from its own κ to the mean κ of the two sides."""
    return np.sqrt((own + other) / (2 * own))[..., None] ** np.array([1, -1])


OPPOSITE = np.array([-1, 1])
"""The signs with which the neighbour's trace enters a jump: its normal is opposite."""
