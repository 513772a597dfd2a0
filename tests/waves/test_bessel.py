"""FB modes and DtN multipliers against mpmath, where library routines lose them."""

import mpmath
import numpy as np
import pytest
from scipy.special import jv, jvp, kv, kvp

import trefftz_verified as tv
from trefftz_verified.waves.bessel import fourier_bessel, negligible_order, scale_exponents

J0_ZERO = 2.404825557695773


@pytest.mark.parametrize("size", [0.01, 1.0, J0_ZERO, 7.04, 60.0, 400.0])
def test_modes_and_their_slopes_agree_with_scipy(size):
    rng, m = np.random.default_rng(0), np.arange(-30, 31)
    w = size * np.r_[1, rng.uniform(0.3, 1, 20)] * np.exp(1j * np.r_[0, rng.uniform(-3, 3, 20)])
    normals = np.exp(1j * rng.uniform(-3, 3, len(w)))
    rows = fourier_bessel(w[None], np.array([size]), m, normals[None])[0]
    rows = rows * 2.0 ** scale_exponents(np.array([size]), 30)[np.abs(m), 0]
    r, turn = np.abs(w)[:, None], np.exp(1j * m * np.angle(w)[:, None])
    radial = (normals / (w / np.abs(w)))[:, None]
    expected = np.r_[jv(m, r) * turn, (radial.real * jvp(m, r) + radial.imag * 1j * m / r * jv(m, r)) * turn]
    # The phase κρ carries a rounding error of ε κρ, and order m one of ε m.
    assert (np.abs(rows - expected) <= 1e-15 * (100 + size) * np.abs(expected).max(axis=0)).all()


def test_the_gradient_at_the_centre_is_the_limit():
    m, centre = np.arange(-2, 3), np.zeros((1, 1), complex)
    for normal, slopes in ((1 + 0j, [0, -0.5, 0, 0.5, 0]), (1j, [0, 0.5j, 0, 0.5j, 0])):
        rows = fourier_bessel(centre, np.array([5.0]), m, np.full((1, 1), normal))[0]
        np.testing.assert_array_equal(rows, [[0, 0, 1, 0, 0], slopes])


@pytest.mark.parametrize(("x", "order"), [(0.01, 0), (7.04, 0), (7.04, 40), (300.0, 0)])
def test_the_negligible_order_is_negligible_and_not_wasteful(x, order):
    n, peak = negligible_order(x, order), np.abs(jv(np.arange(order, order + 400), x)).max()
    assert abs(jv(n, x)) < 1e-18 * peak < 1e6 * abs(jv(n - 4, x))


@pytest.mark.parametrize("m", [0, 1, 16, 36, 50, 70, 120, 276, 300, -300])
def test_dtn_multipliers_keep_both_parts(m):
    with mpmath.workdps(40):
        h = mpmath.hankel1(abs(m), 16)
        real = float((8 * (mpmath.hankel1(abs(m) - 1, 16) / h - mpmath.mpf(abs(m)) / 16)).real)
        imaginary = float(2 / (mpmath.pi * 2 * abs(h) ** 2))  # the Wronskian
    ours = tv.dtn_multipliers(8, 2, [m])[0]
    assert ours.real == pytest.approx(real, rel=1e-13)
    assert ours.imag == pytest.approx(imaginary, rel=1e-13, abs=1e-320)


def test_dtn_multipliers_radiate():
    assert (tv.dtn_multipliers(16, 1, range(-70, 71)).imag > 0).all()
    assert np.isfinite(tv.dtn_multipliers(16, 1, range(5000))).all()


@pytest.mark.parametrize("function", [tv.dtn_multipliers, tv.trace_weights])
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((0, 1, [0]), "k must be positive"),
        ((np.nan, 1, [0]), "k must be a finite real"),
        ((1 - 1j, 1, [0]), r"\bk\b"),
        ((1, -1, [0]), "must be positive"),
        ((1, 1, [0.5]), "modes must be integers"),
        ((1, 1, ["a"]), "modes must be an array"),
        ((1, 1, range(10**12)), "limit"),
        ((1, 1, [10**6]), "limit"),
        ((1e30, 1, [0]), "outside the range"),
    ],
)
def test_bad_arguments_are_named(function, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        function(*arguments)


def test_an_imaginary_wavenumber_has_dtn_multipliers_but_no_trace_weights():
    """H_m(iy) is a multiple of the modified Bessel function K_m(y)."""
    m = np.arange(-6, 7)
    assert tv.dtn_multipliers(2j, 0.7, m) == pytest.approx(2 * kvp(m, 1.4) / kv(m, 1.4), rel=1e-13)
    with pytest.raises(ValueError, match="k must be a finite real"):
        tv.trace_weights(2j, 0.7, m)
