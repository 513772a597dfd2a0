"""Each constant of Theorems A to D against the exact dual norm on a disk.

A bound that is far too large would hide a wrong factor, so each is also shown to come near that norm.
"""

import numpy as np
import pytest
from flint import acb, arb
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import h1vp, hankel1, jn_zeros, jnp_zeros, jv, jvp

import trefftz_verified as tv
from proofs_checks.support.draws import logarithmic, reals
from tests.certificates import documents as make
from trefftz_verified.certificates.checker.balls import silent
from trefftz_verified.certificates.checker.proof import Enclosure, far_constant
from trefftz_verified.certificates.checker.reading import read
from trefftz_verified.certificates.checker.stability import singular_value_and_error
from trefftz_verified.certificates.checker.theorems import THEOREMS
from trefftz_verified.dg import guarantee
from trefftz_verified.mesh.mesh import geometry_of

sizes, radii = logarithmic(0.01, 60), logarithmic(0.1, 10)
distances = st.just(np.inf) | logarithmic(1.5, 20)
"""Of the point, in radii from the centre. At infinity is the far field."""


def modes(size):
    top = int(size + 6 * np.cbrt(size)) + 25
    return np.arange(-top, top + 1)


def incoming(k, radius, distance, m):
    """The moduli of p's coefficients of J_m."""
    if np.isinf(distance):
        return np.full(len(m), 1 / np.sqrt(8 * np.pi * k))
    return np.abs(hankel1(m, k * radius * distance)) / 4


def constant(k, radius, distance, wall, theorem, **more):
    """The checker's bound of the error, for a misfit of 1."""
    body = make.body({1: radius}, wall, [make.source(0, 0)], **more)
    statement = read(make.document(k, [body], theorem))
    constants = THEOREMS[theorem["name"]](statement)
    if np.isinf(distance):
        return float(far_constant(statement.k, constants))
    return float(Enclosure(statement, constants, arb(1)).field(acb(0, radius * distance))[1])


def ratio_a(size, radius, distance):
    """The exact norm is that of √h ∂w/∂ν. By the Wronskian, mode m of ∂w/∂r is 2/(πR H_m)."""
    k, m = size / radius, modes(size)
    slopes = 2 * incoming(k, radius, distance, m) / (np.pi * radius * np.abs(hankel1(m, size)))
    exact = radius * np.sqrt(2 * np.pi) * np.linalg.norm(slopes)
    return constant(k, radius, distance, "dirichlet", {"name": "A", "centre": ["0", "0"]}) / exact


def ratio_b(size, radius, distance, a):
    k, m = size / radius, modes(size)
    values = (
        2
        * incoming(k, radius, distance, m)
        / np.abs(np.pi * size * (h1vp(m, size) + 1j * a * hankel1(m, size)))
    )
    exact = np.sqrt(2 * np.pi * radius * a.real) * np.linalg.norm(values)
    return constant(k, radius, distance, "impedance", {"name": "B"}, admittance=make.pair(a)) / exact


@given(sizes, radii, distances)
def test_theorem_a(size, radius, distance):
    assert ratio_a(size, radius, distance) >= 1


@given(sizes, radii, distances, logarithmic(0.01, 100), reals(-3, 3))
def test_theorem_b(size, radius, distance, resistance, reactance):
    assert ratio_b(size, radius, distance, complex(resistance, reactance)) >= 1


def test_theorems_a_and_b_come_near_the_exact_norm():
    """For large k, ‖∂w/∂ν‖ tends to k‖p‖ and A gives 4k‖p‖. On a tiny disk w = p, and B is sharp."""
    assert ratio_a(60, 0.7, np.inf) == pytest.approx(4, rel=0.15)
    assert 1 < ratio_b(1e-6, 0.7, np.inf, 100 + 0j) < 1.1


def symbols(size, wall, m, scale, index=1, density=1):
    """The blocks of the operator on a disk, mode by mode, from Graf's theorem."""

    def green(x):
        j, dj, h, dh = jv(m, x), x * jvp(m, x), hankel1(m, x), x * h1vp(m, x)
        double = 0.25j * np.pi * (dj * h + j * dh)
        return np.array(
            [[-double, 0.5j * np.pi * scale * j * h], [-0.5j * np.pi * dj * dh / scale, double]]
        ).T

    outer = green(size).swapaxes(1, 2) + np.eye(2) / 2
    if wall != "penetrable":
        return outer[:, 1:, 1:] if wall == "dirichlet" else outer[:, :1, :1]
    inner = np.eye(2) / 2 - green(index * size).swapaxes(1, 2)
    return outer + inner * [[1 / density, 1], [1, density]]


def proved_singular_value(size, wall, points, **more):
    band = int(2 * size) + (16 if more else 5)
    theorem = make.theorem_c(1, [(112 + 8 * int(size), int(3 * size) + 2, band)], points)
    body = make.body({1: 1}, wall, [make.source(0, 0)], **more)
    value, error = singular_value_and_error(read(make.document(size, [body], theorem)), silent)
    return float(value), float(error)


@pytest.mark.parametrize(("size", "wall"), [(2.3, "neumann"), (0.9, "dirichlet")])
def test_theorem_c_has_a_singular_value_near_the_exact_one(size, wall):
    """The Frobenius norm loses the 32nd root of the order of the matrix at most."""
    exact = np.abs(symbols(size, wall, modes(size), 1 + size)).min()
    value, error = proved_singular_value(size, wall, [])
    assert value - error <= exact
    assert value >= 0.99 * min(exact, 0.5) / (4 * size + 11) ** (1 / 32) and error < 0.04


@pytest.mark.slow
@given(logarithmic(0.3, 5), st.sampled_from(["dirichlet", "neumann"]))
def test_theorem_c_at_any_size(size, wall):
    test_theorem_c_has_a_singular_value_near_the_exact_one(size, wall)


@pytest.mark.parametrize(
    ("size", "index", "density"),
    [(0.9, 1.4, 2.0), pytest.param(0.7, 0.6 + 0.2j, 0.5, marks=pytest.mark.slow)],
)
def test_theorem_c_for_mullers_equations(size, index, density):
    blocks = symbols(size, "penetrable", modes(size), 1 + size, index, density)
    exact = np.linalg.svd(blocks, compute_uv=False).min()
    filling = make.medium(size * index, density, [make.source(3, 0)])
    value, error = proved_singular_value(size, "penetrable", [], medium=filling)
    assert min(exact, 0.5) / 1.5 < value - error <= exact


@pytest.mark.parametrize(
    ("size", "wall"), [(jn_zeros(1, 1)[0], "neumann"), (jnp_zeros(2, 1)[0], "dirichlet")]
)
def test_inner_points_close_the_gap_at_a_double_eigenvalue(size, wall):
    """One point cannot see both eigenfunctions, and two can."""
    for points, works in (([0.3], False), ([0.3, 0.2 + 0.25j], True)):
        value, error = proved_singular_value(size, wall, points)
        assert (value > error) == works


@given(sizes, radii, distances, st.sampled_from(["dirichlet", "neumann"]))
def test_theorem_c_with_the_exact_singular_value(size, radius, distance, wall):
    k, m = size / radius, modes(size)
    least = np.abs(symbols(size, wall, m, 1 + size)).min()
    waves = (1 + size) * hankel1(m, size) if wall == "dirichlet" else size * h1vp(m, size)
    exact = np.sqrt(2 * np.pi) * np.linalg.norm(
        2 * incoming(k, radius, distance, m) / (np.pi * np.abs(waves))
    )
    assert constant(k, radius, distance, wall, make.theorem_c(float(least), [(3, 1, 1)])) >= exact


def test_theorem_c_is_sharp_for_a_small_hard_disk():
    """There w = p and the equation's mean mode is 1, so s = 1 must give the exact norm."""
    exact = np.sqrt(2 * np.pi / (8 * np.pi * 0.01))
    assert constant(0.01, 1, np.inf, "neumann", make.theorem_c(1, [(3, 1, 1)])) == pytest.approx(exact)


def disk_constant(k, radius, a):
    angles = 2 * np.pi * np.arange(3) / 3
    mesh = tv.Mesh.from_arrays(
        radius * np.c_[np.cos(angles), np.sin(angles)], [[0, 1, 2]], {"rim": [(0, 1), (1, 2), (2, 0)]}
    )
    return guarantee._stability_constant(geometry_of(mesh.with_circle("rim")), k, a)


def ratios_d(size, radius, a):
    """Of C and of the three factors to their exact values, for a disk that is cut along a diameter.

    Those are the norms of f ↦ kφ, of f ↦ φ on the rim, and of f ↦ √b ∂φ/∂n and f ↦ √b φ on the diameter.
    They come from the adjoint's Green function, mode by mode, on a radial Gauss rule.
    """
    k, (t, steps) = size / radius, np.polynomial.legendre.leggauss(60)
    r, steps, height = radius * (t + 1) / 2, steps * radius / 2, 4 * radius / (3 * np.pi)
    weights, stability = steps * r, disk_constant(k, radius, a)
    volume, rim, grams = 0, 0, np.zeros((2, 2, 60, 60), complex)
    for m in range(int(size) + 12):
        wall = jvp(m, size) - 1j * a * jv(m, size)
        regular = jv(m, k * r)
        outer = hankel1(m, k * r) - (h1vp(m, size) - 1j * a * hankel1(m, size)) / wall * regular
        green = np.pi / 2 * np.where(r[:, None] < r, np.outer(regular, outer), np.outer(outer, regular))
        green *= np.sqrt(weights)
        volume = max(volume, k * np.linalg.norm(np.sqrt(weights)[:, None] * green, 2))
        rim = max(rim, np.sqrt(weights @ regular**2 / radius) / abs(k * wall))
        for j, factor in enumerate(
            (m / r, 1)
        ):  # the modes of one parity add up on both radii, and ±m count alike
            rows = (factor * np.sqrt(steps))[:, None] * green
            grams[j, m % 2] += (2 if m else 1) / np.pi * rows @ rows.conj().T
    diameter = np.sqrt(height * np.linalg.eigvalsh(grams).max(axis=(1, 2)))
    return np.r_[stability, guarantee.factors(k, a, stability, np.hypot(radius, height))] / [
        volume,
        rim,
        *diameter,
    ]


@given(logarithmic(0.05, 12), radii, logarithmic(0.2, 5))
def test_theorem_d(size, radius, a):
    assert ratios_d(size, radius, a).min() >= 1


def test_theorem_d_is_within_a_small_factor_of_the_exact_norms():
    """A record of how much is lost. The jumps lose most, as the trace inequality ignores waves."""
    assert ratios_d(1, 0.7, 1) == pytest.approx([5.7, 2.4, 12.6, 12.8], rel=0.03)
