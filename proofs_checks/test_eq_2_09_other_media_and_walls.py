"""Eq. 2.9 beyond the paper: any admittance, a complex density ρ, absorption, and any flux scale κ > 0.

With F = ∂ₙu/ρ in place of ∂ₙu, and η = k·admittance/(ρκ), the graph identity becomes

    -Im A(v, v) = Σ_faces (ακ|[v]|² + β/κ |[F]|²) + Σ_walls `wall_norm`
                  + Σ_K (Im ρ/|ρ|² ‖∇v‖²_K + Im(k²/ρ) ‖v‖²_K).

A is the residual form that the package assembles. On each face -Im A(v, v) exceeds the norm by the outflow
Im(v F̄) from either side, and over ∂K that sums to the last line, which is not negative in a passive medium.
"""

import numpy as np
import pytest
import sympy as sp

import trefftz_verified as tv
from proofs_checks.support import fluxes
from proofs_checks.support.algebra import imaginary, is_zero, kappa, square, x, y
from proofs_checks.support.fluxes import IK, SYMBOLIC, green, trace
from trefftz_verified.dg.discretisation import Discretisation
from trefftz_verified.dg.fluxes import OPPOSITE, impedance_flux, interior_flux, to_mean_scale
from trefftz_verified.dg.problem import with_least_size
from trefftz_verified.dg.space import Options

EPS = np.finfo(float).eps
alpha, beta, delta = SYMBOLIC
loss, reactance, share, penalty = sp.symbols("loss reactance share penalty", real=True)
eta, g, U, V = loss + sp.I * reactance, sp.Symbol("g"), trace("u"), trace("v")
SIZE = loss**2 + reactance**2
theta = share * SIZE  # so that û stays finite on a hard wall
CHOSEN = {
    share: delta / (1 - delta + delta * SIZE),
    penalty: delta * ((1 - loss) ** 2 + reactance**2) / (1 + SIZE) ** 2,
}


def misfit(cauchy, data=0):
    return cauchy[1] - IK * eta * cauchy[0] - data


def residual_form(u, v, data, a, b):
    """(û - u) F̄ - (σ̂ - F) v̄, for the fluxes û = u + a r and σ̂ = F - b r."""
    return misfit(u, data) * (a * sp.conjugate(v[1]) + b * sp.conjugate(v[0]))


def wall_form(u, v, data=0):
    exact = residual_form(u, v, data, share * sp.conjugate(eta) / IK, 1 - theta)
    return exact + penalty / IK * misfit(u, data) * sp.conjugate(misfit(v))


def wall_norm(v):
    absorbed = (1 - theta) * kappa * square(v[0]) + share / kappa * square(v[1])
    return loss * absorbed + penalty / kappa * square(misfit(v))


def outflow(cauchy):
    return imaginary(cauchy[0] * sp.conjugate(cauchy[1]))


def test_two_demands_leave_one_real_parameter_in_the_wall_s_fluxes():
    """They are to meet the condition, and to give a norm with no product of v and F."""
    a, b_real, b_imag = sp.Symbol("a"), *sp.symbols("b_r b_i", real=True)
    b, r = b_real + sp.I * b_imag, misfit(U, g)
    (a,) = sp.solve(sp.cancel(misfit((U[0] + a * r, U[1] - b * r), g) / r), a)
    norm = sp.expand(-imaginary(residual_form(V, V, 0, a, b)) - outflow(V))
    assert sp.solve(sp.simplify(norm.coeff(V[0] * sp.conjugate(V[1]))), b_imag) == [0]
    assert is_zero(a.subs({b_imag: 0, b_real: 1 - theta}) - share * sp.conjugate(eta) / IK)


def test_the_graph_identity_on_a_wall():
    assert is_zero(-imaginary(wall_form(V, V)) - wall_norm(V) - outflow(V))


def test_the_wall_s_norm_bounds_the_misfit_whenever_there_is_no_gain():
    """0 ≤ θ < 1. The penalty vanishes only at η = 1, where the wall absorbs."""
    odds, size = sp.Symbol("odds", positive=True), sp.Symbol("size", nonnegative=True)
    chosen = CHOSEN[share].subs(SIZE, size).subs(delta, odds / (1 + odds))
    assert sp.factor(chosen).is_positive
    assert sp.factor(1 - chosen * size).is_positive
    assert is_zero(CHOSEN[penalty] * (1 + SIZE) ** 2 / delta - square(1 - eta))


def test_the_wall_is_the_paper_s_at_one_and_hard_or_soft_at_the_ends():
    def printed(kind, data):
        return fluxes.boundary_integrand(kind, U, V, data) - green(U, V)

    form = wall_form(U, V, g).subs(CHOSEN).subs(reactance, 0)
    assert is_zero(form.subs(loss, 1) - printed("Impedance", g))
    assert is_zero(form.subs(loss, 0) - printed("Neumann", g).subs(beta, delta))
    soft = sp.limit(form.subs(g, -IK * loss * g), loss, sp.oo)
    assert is_zero(soft - printed("Dirichlet", g).subs(alpha, delta))


def coefficients(form, trial, test):
    """The matrix M of a sesquilinear form, test* M trial."""
    form = sp.expand(form)
    return np.array([[complex(form.coeff(a * sp.conjugate(b))) for a in trial] for b in test])


@pytest.mark.parametrize("value", [1, 0, 0.25, 2j, 0.5 - 3j, 1e6 + 1e5j])
def test_the_package_s_wall_table_is_that_form(value):
    table, value = impedance_flux(np.array(value + 0j), 0.3125), sp.nsimplify(value, rational=True)
    numbers = {loss: sp.re(value), reactance: sp.im(value), delta: sp.Rational(5, 16), kappa: 1}
    expected = coefficients(wall_form(U, V).subs(CHOSEN).subs(numbers), U, V)
    assert np.abs(np.outer(table.test, table.residual) - expected).max() <= 8 * EPS * np.abs(expected).max()


def test_between_two_scales_the_package_has_the_paper_s_fluxes_at_their_mean():
    """In (u, F) those fluxes are single-valued, and the identity on an interior face holds for every κ."""
    problem = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 1, 1), 1, tv.Dirichlet(), alpha=0.375, beta=1.25)
    own, other, W = np.array(3.0), np.array(11.0), trace("w")
    hats = fluxes.interior(U, W, 7 * sp.I, fluxes.Fluxes(sp.Rational(3, 8), sp.Rational(5, 4)))
    expected = coefficients(fluxes.tested(hats, V, 7 * sp.I) - green(U, V), [*U, *W], V)
    first, second = (to_mean_scale(a, b) * np.sqrt([a, 1 / a]) for a, b in ((own, other), (other, own)))
    jumps = np.c_[np.diag(first), np.diag(OPPOSITE * second * [1, -1])]  # W's normal is U's
    assert np.abs(first[:, None] * (interior_flux(problem) @ jumps) - expected).max() <= 8 * EPS * 7


def test_the_outflow_of_a_cell_is_what_it_absorbs():
    """div Im(v ∇v̄/ρ̄) = Im ρ/|ρ|² |∇v|² + Im(k²/ρ)|v|², for v = a + ib and any complex k² and ρ."""
    a, b = sp.Function("a", real=True)(x, y), sp.Function("b", real=True)(x, y)
    real, imag, p, q = sp.symbols("real imag p q", real=True)  # k² = real + i·imag, and ρ = p + iq
    helmholtz = {
        a.diff(y, 2): -a.diff(x, 2) - real * a + imag * b,
        b.diff(y, 2): -b.diff(x, 2) - real * b - imag * a,
    }
    current = [
        ((a + sp.I * b) * (a - sp.I * b).diff(t) * (p + sp.I * q)).expand().coeff(sp.I) for t in (x, y)
    ]
    divergence = (current[0].diff(x) + current[1].diff(y)).subs(helmholtz) / (p**2 + q**2)
    slopes = sum(part.diff(t) ** 2 for part in (a, b) for t in (x, y))
    absorbed = q / (p**2 + q**2) * slopes + sp.im((real + sp.I * imag) / (p + sp.I * q)) * (a**2 + b**2)
    assert sp.simplify(divergence - absorbed) == 0


@pytest.mark.parametrize("seed", range(6))
def test_the_graph_matrix_against_quadrature_of_the_norm(seed):
    """Plane waves on two unit squares of different media, within a wall that absorbs little or much."""
    rng = np.random.default_rng(seed)
    k, rho = rng.uniform(1, 6, 2) + 1j * rng.uniform(0, 1, 2), 10 ** rng.uniform(-1, 1, 2)
    rho = rho * np.exp(2j * np.angle(k) * rng.uniform(0, 1, 2) * (seed % 2))  # passive: arg ρ ≤ arg k²
    admittance, least = 10 ** rng.uniform(-2, 2) * np.exp(1j * rng.uniform(-0.7, 0.7)), rng.uniform(0, 6, 2)
    weights, angles = dict(zip(SYMBOLIC, rng.uniform(0.1, 0.9, 3), strict=True)), rng.uniform(0, 6, 3)
    mesh = tv.Mesh.rectangle((0, 0), (2, 1), 2, 1, "quad").with_names(regions={"0": [0], "1": [1]})
    media, named = {str(j): tv.Medium(k[j], rho[j]) for j in (0, 1)}, {str(s): w for s, w in weights.items()}
    problem = tv.Problem(mesh, media, tv.Impedance(admittance=admittance), **named)
    matrix = Discretisation([with_least_size(problem, least)], tv.Hybrid(angles), Options(None)).dense

    (t, w), scales = np.polynomial.legendre.leggauss(24), np.maximum(abs(k), least / 0.5**0.5) / abs(rho)

    def traces(cell, offsets, normal):
        """(u, F) of all six functions, (2, points, 6)."""
        result = np.zeros((2, len(offsets), 6), complex)
        u = np.exp(1j * k[cell] * np.outer(offsets, np.exp(-1j * angles)).real)
        slopes = 1j * k[cell] * (normal * np.exp(-1j * angles)).real / rho[cell]
        result[..., 3 * cell : 3 * cell + 3] = u, u * slopes
        return result

    def gram(form, cauchy):
        return np.einsum("ab,api,p,bpj->ij", form, cauchy.conj(), w / 2, cauchy)

    jumps = traces(0, 0.5 + 0.5j * t, 1) - traces(1, -0.5 + 0.5j * t, 1)
    expected = gram(np.diag([weights[alpha] * scales.mean(), weights[beta] / scales.mean()]), jumps)
    for cell in (0, 1):
        own = k[cell] * admittance / (rho[cell] * scales[cell])
        numbers = weights | {loss: own.real, reactance: own.imag, kappa: scales[cell]}
        form = coefficients(wall_norm(V).subs(CHOSEN).subs(numbers), V, V)
        expected += sum(gram(form, traces(cell, n * (0.5 + 0.5j * t), n)) for n in (1j, -1j, 2 * cell - 1))
        offsets, area = (t[:, None] + 1j * t).ravel() / 2, np.outer(w, w).ravel() / 4
        (u, along_x), along_y = traces(cell, offsets, 1), traces(cell, offsets, 1j)[1]
        for factor, values in ((k[cell] ** 2 / rho[cell], u), (rho[cell], along_x), (rho[cell], along_y)):
            expected += factor.imag * (values.conj().T * area) @ values
    assert np.abs((matrix.conj().T - matrix) / 2j - expected).max() <= 100 * EPS * np.abs(matrix).max()
