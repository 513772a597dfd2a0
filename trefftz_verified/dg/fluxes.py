"""The numerical fluxes, as the amount by which they differ from an element's own trace.

Green's identity for Trefftz functions turns the paper's form (eq. 2.7) into

    A(u, v) - ℓ(v) = Σ_K ∫_∂K (iκ σ̂·n + ∂ₙu) v̄ + (û - u) ∂ₙv̄ ds.

Both brackets are multiples of jumps or boundary residuals, so an exact solution satisfies the discrete
equations whatever the rounding or quadrature error in v. That is what lets high orders reach roundoff.

Everything here is dimensionless: traces are (√κ u, ∂ₙu/√κ).
"""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from .conditions import Condition, Dirichlet, Impedance, Neumann
from .problem import Problem


class BoundaryFlux(NamedTuple):
    """The residual r = residual·trace - g is tested by test·conj(trace), and counts as weight·|r|²."""

    residual: Array
    test: Array
    weight: float
    data_power: float
    """g is the user's right-hand side times κ to this power."""


def interior_flux(problem: Problem) -> Array:
    """The matrix from the jumps of (u, ∂ₙu) to the factors of (v̄, ∂ₙv̄), by eq. 2.4."""
    return np.array([[-1j * problem.alpha, 0.5], [-0.5, -1j * problem.beta]])


def boundary_flux(problem: Problem, condition: Condition) -> BoundaryFlux:
    """The local flux of a condition. For DtN, `SampledBoundary` supplies the rest."""
    alpha, beta, delta = problem.alpha, problem.beta, problem.delta
    if isinstance(condition, Dirichlet):
        return BoundaryFlux(np.array([1, 0]), np.array([-1j * alpha, -1]), alpha, 0.5)
    if isinstance(condition, Neumann):
        return BoundaryFlux(np.array([0, 1]), np.array([1, -1j * beta]), beta, -0.5)
    if isinstance(condition, Impedance):
        # From the fluxes of eq. 2.5; the impedance term printed in eq. 2.7 does not follow from them.
        return BoundaryFlux(np.array([-1j, 1]), np.array([1 - delta, -1j * delta]), delta, -0.5)
    return BoundaryFlux(np.array([0, 1]), np.array([1, -1j * delta]), delta, -0.5)


def to_mean_wavenumber(own: Array, other: Array) -> Array:
    """Factors (edges, 2) that rescale a trace from its own κ to the mean κ of the two sides."""
    return np.sqrt((own + other) / (2 * own))[:, None] ** np.array([1, -1])
