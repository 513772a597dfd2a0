"""The enclosure of the misfit, against the same field in floating point at real and complex parameters."""

from collections import Counter

import numpy as np
import pytest
from flint import acb, acb_poly, arb, ctx
from scipy.special import hankel1

from tests.certificates import documents as make
from tests.certificates.documents import SKEW, mirror, trace
from trefftz_verified.certificates.checker import residual
from trefftz_verified.certificates.checker.balls import NotProvedError, silent
from trefftz_verified.certificates.checker.outlines import Panel
from trefftz_verified.certificates.checker.reading import read
from trefftz_verified.certificates.checker.residual import Misfit

K, INNER_K, DENSITY, ADMITTANCE, AMPLITUDE = 1.7, 2.2 + 0.4j, 0.6, 0.6 - 0.8j, 0.8 - 0.3j
OWN = [(0.35 - 0.2j, [0.2j, -0.3 + 0.1j, 0.5]), (0.2 - 0.1j, [0.4 - 0.2j])]
INCIDENT, INNER = [(2.5 + 1j, [1 - 1j])], [(-2 - 1j, [0.5, 0.3, 2j, -0.7 + 0.2j, 0.1j])]
ELLIPSE = np.cos(2 * np.pi * np.arange(50) / 50 + 1j * np.log(4))
CASES = [("dirichlet", 0), ("neumann", 0), ("impedance", 0), ("penetrable", 0), ("penetrable", 1)]


@pytest.fixture(autouse=True)
def _precision():
    with ctx.workprec(100):
        yield


def statement_for(wall, k=K):
    def records(sources):
        return [make.source(at, *a) for at, a in sources]

    more = {
        "impedance": {"admittance": make.pair(ADMITTANCE)},
        "penetrable": {"medium": make.medium(INNER_K, DENSITY, records(INNER))},
    }
    body = make.body(SKEW, wall, records(OWN), **more.get(wall, {}))
    return read(make.document(k, [body], {"name": "B"}, amplitude=AMPLITUDE, point_sources=records(INCIDENT)))


def misfit_for(wall, face, k=K):
    statement = statement_for(wall, k)
    return Misfit(statement, statement.faces()[face])


def field(k, sources, amplitude, z, z_bar):
    total = amplitude * np.exp(0.5j * k * (z * np.exp(-0.4j) + z_bar * np.exp(0.4j)))
    for at, coefficients in sources:
        r = np.sqrt((z - at) * (z_bar - np.conj(at)))
        for m, a in enumerate(coefficients, -(len(coefficients) // 2)):
            total = total + a * hankel1(m, k * r) * ((z - at) / r) ** m
    return total


def plain_misfit(wall, face, t):
    """R(t), with the normal derivative by central differences."""
    z, z_bar, n, n_bar = trace(SKEW, t), mirror(SKEW, t), -1j * trace(SKEW, t, 1), 1j * mirror(SKEW, t, 1)

    def value_and_slope(*which):
        ahead, behind = (field(*which, z + h * n, z_bar + h * n_bar) for h in (1e-5, -1e-5))
        return field(*which, z, z_bar), (ahead - behind) / 2e-5

    value, slope = value_and_slope(K, OWN + INCIDENT, AMPLITUDE)
    inner = value_and_slope(INNER_K, INNER, 0)
    return {
        "dirichlet": [value],
        "neumann": [slope],
        "impedance": [slope + 1j * K * ADMITTANCE * np.sqrt(n * n_bar) * value],
        "penetrable": [slope - inner[1] / DENSITY, value - inner[0]],
    }[wall][face]


def plain_bounds(k, sources, amplitude, z, move):
    value = slope = abs(amplitude) * np.exp(k * move)
    for at, coefficients in sources:
        r, m = abs(z - at), np.arange(len(coefficients)) - len(coefficients) // 2
        b = make.hankel_bounds(k * (r - move), k * move, 3) * ((r + move) / (r - move)) ** (np.arange(4) / 2)
        value += np.abs(coefficients) @ b[abs(m)]
        slope += np.abs(coefficients) @ (b[abs(m - 1)] + b[abs(m + 1)]) / 2
    return np.array([value, k * slope])


def moves(t, half):
    """Of z and z′ in the disc that holds the ellipse of parameter 4."""
    step = 17 / 8 * half
    bend = make.series_bound(SKEW, 2, step)
    return step * abs(trace(SKEW, t, 1)) + step**2 * bend / 2, step * bend


def panel_of(misfit, t, half):
    return Panel(misfit.face.outline[0].piece, arb(t), arb(half))


@pytest.mark.parametrize(("wall", "face"), CASES)
def test_the_misfit_and_its_bound_on_a_panel(monkeypatch, wall, face):
    monkeypatch.setattr(residual, "interpolant", lambda *given: given)
    misfit, t, half = misfit_for(wall, face), 2.1, 0.08
    function, bound, _ = misfit.polynomial(misfit.waves, panel_of(misfit, t, half), arb(1))
    assert complex(function(arb(0.3))) == pytest.approx(plain_misfit(wall, face, t + 0.3 * half))

    (move, change), z = moves(t, half), trace(SKEW, t)
    speed, outer = abs(trace(SKEW, t, 1)) + change, plain_bounds(K, OWN + INCIDENT, AMPLITUDE, z, move)
    inner = plain_bounds(abs(INNER_K), INNER, 0, z, move)
    formula = {
        "dirichlet": [outer[0]],
        "neumann": [speed * outer[1]],
        "impedance": [speed * (outer[1] + K * abs(ADMITTANCE) * outer[0])],
        "penetrable": [speed * (outer[1] + inner[1] / DENSITY), outer[0] + inner[0]],
    }[wall][face]
    assert (
        np.abs(plain_misfit(wall, face, t + half * ELLIPSE)).max() <= formula == pytest.approx(float(bound))
    )


def midpoints(polynomial):
    return np.array([complex(c) for c in polynomial.coeffs()])


@pytest.mark.parametrize("degree", [2, 3, 8])
def test_the_interpolant_is_chebyshevs_and_counts_both_its_errors(degree):
    bound, noise = 0.3 * 4.0**degree, 0.01
    found = residual.interpolant(lambda x: (acb(0.3, 2) * x).exp() + arb(0, noise), arb(bound), arb(1))
    x = np.cos(np.pi * np.arange(degree + 1) / degree)
    assert midpoints(found) == pytest.approx(np.polyfit(x, np.exp((0.3 + 2j) * x), degree)[::-1])
    error = 4 * bound / 3 / 4**degree + 2 * (degree + 1) * noise
    assert [float(part.rad()) for part in (found[0].real, found[0].imag)] == pytest.approx([error] * 2)


@pytest.mark.parametrize("degree", [3, 6, 11])
def test_lemma_3_is_nearly_attained_by_a_chebyshev_polynomial(degree):
    order, x = degree + 1, np.linspace(-1, 1, 201)
    bound = np.abs(np.cos(order * np.arccos(ELLIPSE))).max()
    found = residual.interpolant(
        lambda x: acb(x.chebyshev_t(order)), arb(bound), arb(2 * bound / 0.8 / 4**degree)
    )
    missed = np.abs(np.polyval(midpoints(found)[::-1], x) - np.cos(order * np.arccos(x))).max()
    assert found.degree() <= degree and missed <= found[0].real.rad() < 1.5 * missed


def test_no_lagrange_polynomial_exceeds_two():
    x = np.linspace(-1, 1, 301)
    for degree in (1, 2, 7, 40):
        nodes = np.cos(np.pi * np.arange(degree + 1) / degree)
        basis = np.polynomial.chebyshev.chebfit(nodes, np.eye(degree + 1), degree)
        assert np.abs(np.polynomial.chebyshev.chebval(x, basis)).max() <= 2


def test_the_mean_square_adds_the_radii_to_the_norm():
    coefficients, (x, weights) = [1 + 2j, -3j, 0.5, 2 - 1j], np.polynomial.legendre.leggauss(4)
    norm = np.sqrt(weights @ np.abs(np.polyval(coefficients[::-1], x)) ** 2 / 2)
    widened = acb_poly(list(map(acb, coefficients))) + acb_poly([acb(arb(0, 0.3), arb(0, 0.4)), arb(0, 0.25)])
    assert float(residual.mean_square(widened)) == pytest.approx((norm + 0.75) ** 2)


@pytest.mark.parametrize(("wall", "k"), [("dirichlet", K), ("neumann", 60), ("impedance", K)])
def test_a_panel_is_analytic_exactly_when_lemma_2_applies(wall, k):
    misfit = misfit_for(wall, 0, k)
    plane, far, dipole, _ = misfit.waves
    for t in (0.0, 2.0, 5.0):
        for half in np.geomspace(0.03, 0.5, 25):
            (move, change), panel, z = moves(t, half), panel_of(misfit, t, half), trace(SKEW, t)
            has_speed = wall != "impedance" or change < 0.7 * abs(trace(SKEW, t, 1))
            for wave, r, order in (
                (plane, np.inf, 0),
                (far, abs(z - 2.5 - 1j), 0),
                (dipole, abs(z - OWN[0][0]), 1),
            ):
                expected = has_speed and move < 0.7 * r and move * (k + order / r) < 16
                assert misfit.is_analytic(wave, panel) == expected


def heavy_on_the_right(face, z, normal):
    return 5 + z.real * 3


@pytest.mark.parametrize("wall", ["dirichlet", "penetrable"])
def test_the_whole_integral_is_a_close_upper_bound(wall):
    """Interpolation may take 1% of the allowed norm on each face, in a box: 6% of its square at most."""
    t = 2 * np.pi * np.arange(200) / 200
    squares = sum(np.abs(plain_misfit(wall, face, t)) ** 2 for each, face in CASES if each == wall)
    plain, statement = 2 * np.pi * np.mean(squares), statement_for(wall)
    assert (
        3 * plain
        <= residual.misfit_square(statement, lambda *_: arb(3), arb(4 * plain), silent)
        < 3.03 * plain
    )
    with pytest.raises(NotProvedError, match="too large for the stated radius"):
        residual.misfit_square(statement, lambda *_: arb(1), arb(0.99 * plain), silent)


def test_a_varying_weight_is_taken_at_its_heaviest():
    t = 2 * np.pi * np.arange(200) / 200
    exact = 2 * np.pi * np.mean((5 + 3 * trace(SKEW, t).real) * np.abs(plain_misfit("dirichlet", 0, t)) ** 2)
    found = residual.misfit_square(statement_for("dirichlet"), heavy_on_the_right, arb(2 * exact), silent)
    assert 1.02 * exact < found < 1.06 * exact


@pytest.mark.parametrize("weight", [1e-6, 1e6])
def test_the_interpolation_errors_share_a_hundredth_of_the_allowed_norm(monkeypatch, weight):
    norms, lines = [], []

    def polynomial(self, waves, panel, accuracy):
        norms.append(float(accuracy) * np.sqrt(2 * weight * float(panel.half)))
        return acb_poly()

    monkeypatch.setattr(Misfit, "polynomial", polynomial)
    residual.misfit_square(statement_for("dirichlet"), lambda *_: arb(weight), arb(9), lines.append)
    assert sum(norms) == pytest.approx(0.03, rel=0.02) and lines[-1].startswith("misfit: 0 panels")


def test_too_much_work_is_refused(monkeypatch):
    statement = statement_for("penetrable")
    with pytest.raises(NotProvedError, match="coefficients are too large"):
        residual.misfit_square(statement, lambda *_: arb(1), arb("1e-600"), silent)
    monkeypatch.setattr(Misfit, "polynomial", lambda *_: acb_poly())
    misfit = Misfit(statement, statement.faces()[0])
    most = max(Counter(id(wave) for waves in misfit.plan(np.inf).values() for wave in waves).values())
    work = 2 * (most - 1) * 50 * 11  # faces, panels, bits and coefficients
    monkeypatch.setattr(residual, "MOST_WORK", work)
    residual.misfit_square(statement, lambda *_: arb(1), arb(1), silent)
    monkeypatch.setattr(residual, "MOST_WORK", work - 1)
    with pytest.raises(NotProvedError, match="too long"):
        residual.misfit_square(statement, lambda *_: arb(1), arb(1), silent)
