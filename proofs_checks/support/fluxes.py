"""The paper's numerical fluxes, as printed. The symbolic proofs and the quadrature both start from these.

Each returns (û, σ̂·n). A trace is a pair (u, ∂ₙu), of symbols or of sampled columns, and `ik` is iκ.
"""

from typing import NamedTuple

import sympy as sp

from .algebra import kappa


class Fluxes(NamedTuple):
    alpha: float = 0.5
    beta: float = 0.5
    delta: float = 0.5


SYMBOLIC = Fluxes(*sp.symbols("alpha beta delta", positive=True))
IK = sp.I * kappa


def sigma(dn, ik):
    """σ·n, eq. 2.2."""
    return -dn / ik


def interior(plus, minus, ik, p):
    """Eq. 2.4. Both normal derivatives are along n⁺."""
    u_hat = (plus[0] + minus[0]) / 2 + (plus[1] - minus[1]) * (p.beta / ik)
    return u_hat, (sigma(plus[1], ik) + sigma(minus[1], ik)) / 2 - (plus[0] - minus[0]) * p.alpha


def dirichlet(u, dn, g, ik, p):
    return g, sigma(dn, ik) - (u - g) * p.alpha


def impedance(u, dn, g, ik, p):
    """Eq. 2.5."""
    u_hat = u + (dn - u * ik - g) * (p.delta / ik)
    return u_hat, sigma(dn, ik) - (sigma(dn, ik) + u + g / ik) * (1 - p.delta)


def neumann(u, dn, g, ik, p):
    """Not in the paper: the package's counterpart of the Dirichlet fluxes."""
    return u + (dn - g) * (p.beta / ik), sigma(g, ik)


def dtn(u, dn, g, ik, p, apply, adjoint):
    """Eq. 2.12, given DtN_N and its adjoint as functions."""
    residual = dn - apply(u) - g
    return u + residual * (p.delta / ik), (-(apply(u) + g) - adjoint(residual) * (p.delta / ik)) / ik


LOCAL = {
    "Dirichlet": (dirichlet, lambda u, dn, ik: u),
    "Neumann": (neumann, lambda u, dn, ik: dn),
    "Impedance": (impedance, lambda u, dn, ik: dn - u * ik),
}
"""Each local condition's fluxes, and the left-hand side of the condition."""


def tested(fluxes, v, ik=IK, product=lambda a, b: a * sp.conjugate(b)):
    """û ∂ₙv̄ + iκ σ̂·n v̄: all that two integrations by parts leave of an element's equation."""
    return product(fluxes[0], v[1]) + product(fluxes[1], v[0]) * ik


MULTIPLIER = sp.Symbol("Lambda")
"""DtN_N acts on one Fourier mode as this number, and by Parseval the forms are sums over the modes."""


def boundary_integrand(kind, u, v, g=0):
    """The symbolic integrand of A(u, v) - ℓ(v) on a boundary."""
    if kind == "DtN":
        maps = (lambda w: MULTIPLIER * w, lambda w: sp.conjugate(MULTIPLIER) * w)
        return tested(dtn(*u, g, IK, SYMBOLIC, *maps), v)
    return tested(LOCAL[kind][0](*u, g, IK, SYMBOLIC), v)


def interior_integrand(u_plus, u_minus, v_plus, v_minus):
    """The symbolic integrand of A(u, v) on an interior face. The two cells have opposite normals."""
    fluxes = interior(u_plus, u_minus, IK, SYMBOLIC)
    return tested(fluxes, v_plus) - tested(fluxes, v_minus)


def trace(name):
    return sp.Matrix(sp.symbols(f"{name} dn_{name}"))


def green(trial, test):
    """u ∂ₙv̄ - ∂ₙu v̄, whose integral over ∂K is zero for Trefftz functions."""
    return trial[0] * sp.conjugate(test[1]) - trial[1] * sp.conjugate(test[0])
