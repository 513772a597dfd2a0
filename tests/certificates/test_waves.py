"""The checker's Hankel functions against mpmath and scipy, and Lemmas 1 and 2 against brute force."""

import mpmath
import numpy as np
import pytest
from flint import acb, arb, ctx
from scipy.special import hankel1

from tests.certificates import documents as make
from trefftz_verified.certificates.checker import waves
from trefftz_verified.certificates.checker.balls import NotProvedError


@pytest.fixture(autouse=True)
def _fresh_tables():
    waves._taylor.cache_clear()
    with ctx.workprec(200):
        yield


def exact(m, x):
    with mpmath.workdps(50):
        value = mpmath.hankel1(m, x)
        return acb(str(value.real), str(value.imag))


@pytest.mark.parametrize("x", [3e-9, 0.0123, 0.99, 2.4048, 31.9, 77.126, 1234.37, 5.1 + 0.7j, 0.2 + 3.1j])
@pytest.mark.parametrize("bits", [20, 90])
def test_the_balls_hold_the_hankel_functions_and_are_narrow(x, bits):
    ball = acb(x) if isinstance(x, complex) else arb(x)
    for order in (0, 3):
        values = waves.hankel(ball, order, bits)
        assert len(values) == order + 1
        for m, value in enumerate(values):
            assert value.contains(exact(m, x)) and value.rad() < 2.0 ** (7 - bits) * (1 + abs(value))


@pytest.mark.parametrize("x", [40.3, 101.3, 170.3])
def test_the_balls_stay_narrow_where_the_series_of_bessel_functions_cancel(x):
    with ctx.workprec(500):
        assert waves.hankel(arb(x), 0, 400)[0].rad() < 2.0**-393


def test_the_taylor_remainder_is_cauchys():
    _, zeroth, first = waves._taylor(3.0 + 1j, 0.04, 3)
    bounds = make.hankel_bounds(abs(3 + 1j) - 1.28, 1.28, 1) / (31 * 32**2)
    assert [float(series[0].real.rad()) for series in (zeroth, first)] == pytest.approx(bounds)
    assert len(zeroth) == len(first) == 3


@pytest.mark.parametrize("centre", [2.5, -3.0, 3 - 1j])
def test_a_taylor_series_stays_in_its_sector(centre):
    with pytest.raises(NotProvedError, match="sector"):
        waves._taylor(complex(centre), 0.04, 3)


def test_no_argument_is_taken_beyond_the_reach_of_its_series(monkeypatch):
    reaches, taylor = [], waves._taylor
    monkeypatch.setattr(waves, "_taylor", lambda *given: reaches.append(given[1]) or taylor(*given))
    waves.hankel(arb(3), 0, 20)
    waves.hankel(arb(3, 0.99 * reaches[0]), 0, 20)
    for x in (arb(3, 1.01 * reaches[0]), arb(0), arb(-3), arb(1e13), arb("nan")):
        with pytest.raises(NotProvedError):
            waves.hankel(x, 0, 20)


def test_lemma_1():
    zeta = np.geomspace(1e-4, 50, 40)[:, None] * np.exp(1j * np.linspace(-np.pi / 4, 3.14, 30))
    bounds = make.hankel_bounds(np.abs(zeta), -zeta.imag, 4)
    ratios = [(np.abs(hankel1(m, zeta)) / bound).max() for m, bound in enumerate(bounds)]
    assert max(ratios) <= 1 and min(ratios[:2]) > 0.8
    ours = waves.hankel_bounds(arb(1.7), arb(0.3), 4)
    assert [float(bound) for bound in ours] == pytest.approx(make.hankel_bounds(1.7, 0.3, 4))


@pytest.mark.parametrize("k", [0.05, 6, 2 + 3j])
def test_lemma_2(k):
    assert np.arcsin(float(waves.SECTOR)) < np.pi / 4
    distance, move, circle = 1.3, 0.9, np.exp(2j * np.pi * np.arange(40) / 40)
    z, mirrored = distance + move * circle[:, None], distance + move * circle
    r, orders = np.sqrt(z * mirrored), np.arange(5)
    formula = make.hankel_bounds(abs(k) * 0.4, abs(k) * move, 4) * 5.5 ** (orders / 2)
    assert all(np.abs(hankel1(m, k * r) * (z / r) ** m).max() <= formula[m] for m in orders)
    a, m = np.array([1 + 2j, -0.5j, 0.7, 2 - 1j, 0.1, 3j, -4]), np.arange(-3, 4)
    source = waves.Multipole(acb(k), acb(0.5, -1), [acb(complex(c)) for c in a])
    expected = np.abs(a) @ np.c_[formula[abs(m)], abs(k) * (formula[abs(m - 1)] + formula[abs(m + 1)]) / 2]
    assert list(map(float, source.bounds(acb(1.7, -0.5), arb(move)))) == pytest.approx(expected)
    assert float(source.growth(acb(1.7, -0.5), arb(0.909))) == pytest.approx(0.909 * (abs(k) + 3 / distance))
    assert not source.growth(acb(1.7, -0.5), arb(0.911)).is_finite()


def test_a_plane_wave():
    wave, z = waves.PlaneWave(arb(3), acb(0.6, 0.8), acb(3, -4)), acb(0.5, 2)
    value = (3 - 4j) * np.exp(5.7j)
    assert list(map(complex, wave.value_and_slope(z, acb(2, 1), 0))) == pytest.approx([value, 6j * value])
    assert list(map(float, wave.bounds(z, arb(0.2)))) == pytest.approx(np.exp(0.6) * np.array([5, 15]))


@pytest.mark.parametrize("order", [0, 1, 4])
def test_the_waves(order):
    m, offset = np.arange(-order, order + 1), 0.3 - 0.8j
    values = [complex(u) for u in waves.outgoing_waves(arb(2.1), acb(offset), order, 50)]
    assert values == pytest.approx(
        hankel1(m, 2.1 * abs(offset)) * np.exp(1j * m * np.angle(offset)), rel=1e-13
    )


def test_the_far_field_is_the_limit_of_the_field():
    k, at, a, r, direction = 2.1, 0.3 - 0.8j, np.array([1 + 2j, -0.5j, 0.7, 2 - 1j, 0.1]), 1e7, np.exp(0.9j)
    offset, m = r * direction - at, np.arange(-2, 3)
    field = a @ (hankel1(m, k * abs(offset)) * np.exp(1j * m * np.angle(offset)))
    ours = waves.Multipole(arb(k), acb(at), [acb(complex(c)) for c in a]).far_field(acb(direction))
    assert complex(ours) == pytest.approx(field * np.sqrt(r) * np.exp(-1j * k * r), rel=1e-5)
