"""The identities in the proofs of Theorems A to D of docs/proofs.md, in sympy."""

import pytest
import sympy as sp

from proofs_checks.support.algebra import imaginary, square

x, y, theta = sp.symbols("x y theta", real=True)
k, h, a, beta, r = sp.symbols("k h a beta r", positive=True)
X = sp.Matrix([x, y])
F, F_BAR = sp.Function("f")(x, y), sp.Function("g")(x, y)
"""A field and its conjugate, as independent functions."""


def gradient(f):
    return sp.Matrix([f.diff(x), f.diff(y)])


def divergence(vector):
    return vector[0].diff(x) + vector[1].diff(y)


def helmholtz(f):
    return divergence(gradient(f)) + k**2 * f


def real(value):
    return (value + sp.conjugate(value)) / 2


def complexes(names):
    return [sp.Symbol(f"{n}1", real=True) + sp.I * sp.Symbol(f"{n}2", real=True) for n in names.split()]


def divergence_less_equation(phase):
    """div F - 2Re(conj(Mf) Lf), for the multiplier Mf = x·∇f + (½ - ik·phase) f."""
    m = X.dot(gradient(F)) + (sp.S.Half - sp.I * k * phase) * F
    m_bar = X.dot(gradient(F_BAR)) + (sp.S.Half + sp.I * k * phase) * F_BAR
    flux = (
        m_bar * gradient(F) + m * gradient(F_BAR) + (k**2 * F * F_BAR - gradient(F).dot(gradient(F_BAR))) * X
    )
    return divergence(flux) - m_bar * helmholtz(F) - m * helmholtz(F_BAR)


def normal_flux(f, normal, tangential, height, along, phase):
    """F·ν from a field's value and derivatives, where x = height ν + along τ."""
    m = height * normal + along * tangential + (sp.S.Half - sp.I * k * phase) * f
    energy = k**2 * square(f) - square(normal) - square(tangential)
    return 2 * real(sp.conjugate(m) * normal) + height * energy, m


def test_a_the_flux_has_a_divergence_of_squares():
    radius = sp.sqrt(x**2 + y**2)
    radial, radial_bar = (X.dot(gradient(f)) / radius for f in (F, F_BAR))
    outgoing = (radial - sp.I * k * F) * (radial_bar + sp.I * k * F_BAR)
    squares = gradient(F).dot(gradient(F_BAR)) - radial * radial_bar + outgoing
    assert sp.cancel(sp.expand(divergence_less_equation(radius) - squares)) == 0


def test_a_no_flux_of_an_outgoing_field_reaches_infinity():
    """The field is e^{ikr} r^-½ (f₀ + f₁/r + f₂/r²), and r F·x̂ must tend to 0."""
    f0, f1, f2, turned = complexes("p q s t")
    f = sp.exp(sp.I * k * r) / sp.sqrt(r) * (f0 + f1 / r + f2 / r**2)
    flux, _ = normal_flux(f, f.diff(r), turned * sp.exp(sp.I * k * r) / r ** sp.Rational(3, 2), r, 0, r)
    assert sp.limit(sp.expand(r * flux), r, sp.oo) == 0


def test_a_the_two_fluxes_differ_by_a_quadratic_in_psi():
    p, normal, tangential, psi = complexes("p n t psi")
    outer, _ = normal_flux(-p, psi - normal, -tangential, h, y, r)
    inner, minus_mp = normal_flux(-p, -normal, -tangential, h, y, r)
    assert sp.expand(outer - inner - h * square(psi) - 2 * real(sp.conjugate(minus_mp) * psi)) == 0


def test_b_the_power_of_the_scattered_field():
    w, p, slope, admittance = complexes("w p s a")
    power = imaginary(sp.conjugate(w - p) * (-sp.I * k * admittance * w - slope)) - imaginary(
        sp.conjugate(p) * slope
    )
    data = slope - sp.I * k * sp.conjugate(admittance) * p
    assert sp.expand(power + k * real(admittance) * square(w) + imaginary(sp.conjugate(w) * data)) == 0


def test_each_wall_turns_the_pairing_into_the_misfit():
    w, dw, u, du, v, dv, v1, dv1, rho = sp.symbols("w dw u du v dv v1 dv1 rho")
    pairing = (u - v) * dw - w * (du - dv)
    assert sp.expand(pairing.subs({u: 0, w: 0}) + v * dw) == 0
    assert sp.expand(pairing.subs({du: 0, dw: 0}) - w * dv) == 0
    assert (
        sp.expand(pairing.subs({du: -sp.I * k * a * u, dw: -sp.I * k * a * w}) - w * (dv + sp.I * k * a * v))
        == 0
    )
    inner = (u - v1) * rho * dw - w * (rho * du - dv1)
    assert sp.expand(pairing - inner / rho - w * (dv - dv1 / rho) + dw * (v - v1)) == 0


def test_c_the_series_of_sigma_log_sigma():
    """σ = 2 - e^{iθ} - e^{-iθ} takes second differences of the coefficients -1/|m| of log σ."""
    m = sp.Symbol("m", positive=True)
    assert sp.cancel(-2 / m + 1 / (m - 1) + 1 / (m + 1) - 2 / (m * (m**2 - 1))) == 0
    excess = sp.Poly(sp.expand(((m * (m**2 - 1)) - (m - sp.S.Half) ** 3).subs(m, m + 2)), m)
    assert all(coefficient > 0 for coefficient in excess.all_coeffs())
    assert sp.integrate(2 * 4 / x**6, (x, m, sp.oo)) == sp.Rational(8, 5) / m**5


@pytest.mark.parametrize("m", range(1, 7))
def test_c_a_mode_leaves_its_tangent_like_sigma(m):
    """The remainder over σ has coefficients whose moduli add up to at most m²/2."""
    e = sp.Symbol("e")
    quotient = sp.cancel((e**m - 1 - m * (e - 1 / e) / 2) / (2 - e - 1 / e))
    assert sum(map(abs, sp.Poly(quotient, e).all_coeffs())) <= sp.Rational(m * m, 2)


def test_c_the_hypersingular_kernel():
    """n·∇_x m·∇_y of a radial function H, in the form that the checker evaluates."""
    n, m, radius = sp.Matrix(sp.symbols("n1 n2")), sp.Matrix(sp.symbols("m1 m2")), sp.sqrt(x**2 + y**2)
    zeroth, first = sp.hankel1(0, k * radius), sp.hankel1(1, k * radius)
    exact = n.dot(gradient(k * first * X.dot(m) / radius))
    exact = exact.subs(sp.hankel1(2, k * radius), 2 * first / (k * radius) - zeroth)
    both = X.dot(n) * X.dot(m) / radius**2
    assert sp.cancel(sp.expand(exact - k * (k * zeroth * both + first * (n.dot(m) - 2 * both) / radius))) == 0


def test_d_the_multiplier_gives_the_energy():
    energy = gradient(F).dot(gradient(F_BAR)) + k**2 * F * F_BAR
    assert sp.expand(divergence_less_equation(beta) - energy) == 0


def test_d_the_boundary_term_is_its_bound_less_a_square():
    phi, tangential = complexes("p t")
    flux, _ = normal_flux(phi, sp.I * k * a * phi, tangential, h, y, beta)
    bound = (h * (1 + a**2) + a**2 * y**2 / h - 2 * a * beta) * k**2 * square(phi)
    assert sp.expand(flux - bound + h * square(tangential - sp.I * k * a * y * phi / h)) == 0


def test_d_the_second_derivatives_differ_from_the_laplacian_by_a_divergence():
    hessians = sp.hessian(F, (x, y)), sp.hessian(F_BAR, (x, y))
    flux = gradient(F) * hessians[1].trace() - hessians[1] * gradient(F)
    difference = hessians[0].trace() * hessians[1].trace() - (hessians[0] * hessians[1]).trace()
    assert sp.expand(divergence(flux) - difference) == 0


def test_d_a_convex_corner_adds_a_positive_term():
    """The two sides turn by 2θ, and φ has the same normal derivative on both."""
    gx, gy = complexes("g h")
    sides = [(sp.cos(theta), sign * sp.sin(theta)) for sign in (-1, 1)]
    normal = [gx * nx + gy * ny for nx, ny in sides]
    tangential = [gy * nx - gx * ny for nx, ny in sides]
    assert sp.expand(normal[1] - normal[0] - 2 * gy * sp.sin(theta)) == 0
    term = real(normal[0] * sp.conjugate(tangential[0]) - normal[1] * sp.conjugate(tangential[1]))
    on_bisector = dict.fromkeys(gy.free_symbols, 0)
    assert sp.expand((term * sp.cos(theta) - 2 * square(normal[0]) * sp.sin(theta)).subs(on_bisector)) == 0


def test_d_rellichs_identity_gives_the_norm_from_the_sides():
    radial, radial_bar = X.dot(gradient(F)), X.dot(gradient(F_BAR))
    flux = radial_bar * gradient(F) + radial * gradient(F_BAR)
    flux += (k**2 * F * F_BAR - gradient(F).dot(gradient(F_BAR))) * X
    equations = radial_bar * helmholtz(F) + radial * helmholtz(F_BAR)
    assert sp.expand(divergence(flux) - equations - 2 * k**2 * F * F_BAR) == 0
