"""Eq. 2.9 for ducts and gratings. A port and a pair of periodic sides add to -Im A(v, v) the terms

    Σ_m Re(β_m/ρ)|v_m|² + δ/κ ‖F - Λv‖²    and    ακ‖v - v⁻/γ‖² + β/κ ‖F - F⁻/γ‖²,

where v_m are the coefficients of v in the port's modes, and v⁻ is the trace on the far side, with the Bloch
factor γ. The first sum is the power that leaves. So the method is stable wherever the solution is unique.
"""

import numpy as np
import pytest
import sympy as sp

import trefftz_verified as tv
from proofs_checks.support import fluxes
from proofs_checks.support.algebra import imaginary, is_zero, kappa, square
from proofs_checks.support.fluxes import IK, MULTIPLIER, SYMBOLIC, boundary_integrand, trace

EPS = np.finfo(float).eps
alpha, beta, delta = SYMBOLIC
V, FAR = trace("v"), trace("w")  # both normal derivatives are along the first side's normal
s, d, angle = sp.symbols("s d angle", real=True)


def outflow(cauchy):
    return imaginary(cauchy[0] * sp.conjugate(cauchy[1]))


def periodic_excess(factor):
    """-Im A(v, v), less the norm and the two outflows. The far side takes the near side's fluxes, times γ."""
    hats = sp.Matrix(fluxes.interior(V, FAR / factor, IK, SYMBOLIC))
    form, jump = fluxes.tested(hats, V) - fluxes.tested(factor * hats, FAR), V - FAR / factor
    norm = alpha * kappa * square(jump[0]) + beta / kappa * square(jump[1])
    return sp.expand(-imaginary(form) - norm + outflow(V) - outflow(FAR))


def test_on_periodic_sides_with_a_phase_of_modulus_one_and_no_other():
    assert is_zero(periodic_excess(sp.exp(sp.I * angle)))
    assert not is_zero(periodic_excess(2 * sp.exp(sp.I * angle)))


def test_on_one_mode_of_a_port():
    """Λ = iβ/ρ, where β/ρ = power + i·reactance."""
    power, reactance = sp.symbols("power reactance", real=True)
    slope = sp.I * (power + sp.I * reactance)
    form = boundary_integrand("DtN", V, V).subs(MULTIPLIER, slope)
    norm = power * square(V[0]) + delta / kappa * square(V[1] - slope * V[0])
    assert is_zero(-imaginary(form) - norm + outflow(V))


def test_no_mode_of_a_passive_medium_carries_power_inwards():
    """With k² = q² + β², 2 Im β Re(β/ρ) is what the mode loses: Im(k²/ρ) + (q² + |β|²) Im ρ/|ρ|²."""
    a, b, q, p, r = sp.symbols("a b q p r", real=True)
    along, density = a + sp.I * b, p + sp.I * r
    lost = sp.im((q**2 + along**2) / density) + (q**2 + a**2 + b**2) * r / (p**2 + r**2)
    assert sp.simplify(2 * b * sp.re(along / density) - lost) == 0


@pytest.mark.parametrize(
    ("shape", "offset", "ends"),
    [(sp.cos, 0, (1, 1)), (sp.sin, 1, (0, 0)), (sp.cos, sp.S.Half, (1, 0)), (sp.sin, sp.S.Half, (0, 1))],
    ids=["hard", "soft", "hard and soft", "soft and hard"],
)
def test_the_modes_of_a_duct_are_exact_and_orthogonal(shape, offset, ends):
    """On 0 < s < 1. `ends` has the derivative that vanishes on each wall."""
    (m, n), along = sp.symbols("m n", integer=True, nonnegative=True), sp.Symbol("along")
    q, other = (sp.pi * (j + offset) for j in (m, n))
    u, v = shape(q * s) * sp.exp(sp.I * along * d), shape(other * s)
    assert sp.expand(u.diff(s, 2) + u.diff(d, 2) + (q**2 + along**2) * u) == 0
    assert all(sp.simplify(u.diff(s, order).subs(s, end)) == 0 for end, order in enumerate(ends))
    wronskian = u * v.diff(s) - u.diff(s) * v  # so (q² - other²) ∫ u v ds is its change from wall to wall
    assert sp.expand(wronskian.diff(s) - (q**2 - other**2) * u * v) == 0
    assert all(sp.simplify(sp.expand(wronskian.subs(s, end))) == 0 for end in (0, 1))


@pytest.mark.parametrize("seed", range(4))
def test_the_graph_matrix_against_quadrature_of_the_norm(seed):
    """Plane waves on one unit square, which is joined to itself from left to right, and ends in two ports."""
    rng, orders = np.random.default_rng(seed), np.arange(-3, 4)
    (k, rho), bloch, angles = rng.uniform(0.5, 9, 2), rng.uniform(-3, 3), rng.uniform(0, 6, 4)
    a, b, c = rng.uniform(0.1, 0.9, 3)
    sides = dict.fromkeys(["left", "right"], tv.Periodic((1, 0), np.exp(1j * bloch)))
    ends, mesh = dict.fromkeys(["top", "bottom"], tv.Port(3)), tv.Mesh.rectangle((0, 0), (1, 1), 1, 1, "quad")
    problem = tv.Problem(mesh, tv.Medium(k, rho), sides | ends, alpha=a, beta=b, delta=c)
    matrix = tv.assemble(problem, tv.Hybrid(angles), conditioning=None).matrix
    (t, w), scale = np.polynomial.legendre.leggauss(40), k / rho

    def traces(offsets, normal):
        u = np.sqrt(w / 2)[:, None] * np.exp(1j * k * np.outer(offsets, np.exp(-1j * angles)).real)
        return np.array([u, u * 1j * k * (normal * np.exp(-1j * angles)).real / rho])

    jumps = traces(0.5j * t - 0.5, -1) - traces(0.5j * t + 0.5, -1) * np.exp(-1j * bloch)
    rows, across = [np.sqrt(a * scale) * jumps[0], np.sqrt(b / scale) * jumps[1]], bloch + 2 * np.pi * orders
    modes, along = (
        np.sqrt(w / 2)[:, None] * np.exp(0.5j * np.outer(t, across)),
        np.sqrt(k**2 - across**2 + 0j)[:, None],
    )
    for normal in (1j, -1j):
        u, flux = traces((t + normal) / 2, normal)
        own = modes.conj().T @ u
        rows += [
            np.sqrt(along.real / rho) * own,
            np.sqrt(c / scale) * (flux - modes @ (1j * along / rho * own)),
        ]
    expected = np.vstack(rows).conj().T @ np.vstack(rows)
    assert np.abs((matrix.conj().T - matrix) / 2j - expected).max() <= 100 * EPS * np.abs(matrix).max()
