"""The enclosure of the misfit, against the same field in floating point at real and complex parameters."""

import numpy as np
import pytest
from flint import acb, arb, ctx
from scipy.special import hankel1

from tests.certificates import documents as make
from tests.certificates.documents import SKEW, mirror, trace
from trefftz_verified.certificates.checker import residual
from trefftz_verified.certificates.checker.balls import NotProvedError, silent
from trefftz_verified.certificates.checker.outlines import Panel
from trefftz_verified.certificates.checker.reading import faces_of, read
from trefftz_verified.certificates.checker.residual import Misfit, outer_field

K, INNER_K, DENSITY, ADMITTANCE, AMPLITUDE = 1.7, 2.2 + 0.4j, 0.6, 0.6 - 0.8j, 0.8 - 0.3j
OWN = [(0.35 - 0.2j, [0.2j, -0.3 + 0.1j, 0.5]), (0.2 - 0.1j, [0.4 - 0.2j])]
INCIDENT, INNER = [(2.5 + 1j, [1 - 1j])], [(-2 - 1j, [0.5, 0.3, 2j, -0.7 + 0.2j, 0.1j])]
CASES = [("dirichlet", 0), ("neumann", 0), ("impedance", 0), ("penetrable", 0), ("penetrable", 1)]


@pytest.fixture(autouse=True)
def _precision():
    residual._gauss_rule.cache_clear()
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
    return Misfit(outer_field(statement), faces_of(statement.bodies)[face])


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


@pytest.mark.parametrize(("wall", "face"), CASES)
def test_the_misfit_its_bound_and_its_integral_on_a_panel(wall, face):
    misfit, t, half = misfit_for(wall, face), 2.1, 0.08
    panel = Panel(misfit.face.outline[0].piece, arb(t), arb(half))
    assert complex(misfit(panel.z, panel.velocity)) == pytest.approx(plain_misfit(wall, face, t))
    assert misfit.is_analytic(panel)

    (move, change), z = moves(t, half), trace(SKEW, t)
    speed, outer = abs(trace(SKEW, t, 1)) + change, plain_bounds(K, OWN + INCIDENT, AMPLITUDE, z, move)
    inner = plain_bounds(abs(INNER_K), INNER, 0, z, move)
    formula = {
        "dirichlet": [outer[0]],
        "neumann": [speed * outer[1]],
        "impedance": [speed * (outer[1] + K * abs(ADMITTANCE) * outer[0])],
        "penetrable": [speed * (outer[1] + inner[1] / DENSITY), outer[0] + inner[0]],
    }[wall][face]
    ellipse = 4 * np.exp(2j * np.pi * np.arange(50) / 50)
    assert np.abs(plain_misfit(wall, face, t + half * (ellipse + 1 / ellipse) / 2)).max() <= formula
    assert float(misfit.bound(panel)) == pytest.approx(formula)

    for nodes in (2, 5):
        x, weights = np.polynomial.legendre.leggauss(nodes)
        rule = weights @ np.abs(plain_misfit(wall, face, t + half * x)) ** 2
        expected = half * (rule + 64 / 225 * formula**2 / 16 ** (nodes - 1))
        assert float(misfit.integral(panel, arb(formula), nodes)) == pytest.approx(expected)


@pytest.mark.parametrize("nodes", [2, 3, 6])
def test_lemma_3_is_nearly_attained_by_a_chebyshev_polynomial(nodes):
    x, weights = np.polynomial.legendre.leggauss(nodes)
    missed = abs(weights @ np.cos(2 * nodes * np.arccos(x)) + 2 / (4 * nodes**2 - 1))
    assert missed <= residual.gauss_error(arb(np.cosh(2 * nodes * np.log(4))), nodes) < 1.7 * missed


@pytest.mark.parametrize(("wall", "k"), [("dirichlet", K), ("neumann", 30), ("penetrable", K)])
def test_a_panel_is_analytic_exactly_when_lemma_2_applies(wall, k):
    misfit = misfit_for(wall, 0, k)
    for t in np.arange(6.0):
        for half in np.geomspace(0.02, 0.4, 16):
            (move, change), sources = moves(t, half), OWN + INCIDENT
            near = min(abs(trace(SKEW, t) - at) for at, _ in sources)
            expected = move < 0.7 * near and change < 0.7 * abs(trace(SKEW, t, 1)) and k * move < 4
            assert misfit.is_analytic(Panel(misfit.face.outline[0].piece, arb(t), arb(half))) == expected


def test_a_mediums_sources_and_a_bend_also_shorten_the_panels():
    misfit = misfit_for("penetrable", 0)
    panel = Panel(misfit.face.outline[0].piece, arb(2.1), arb(0.08))
    inner = misfit.fields[1][0]
    inner.sources = [inner.sources[0]._replace(at=panel.z + 0.1)]
    assert not misfit.is_analytic(panel)
    misfit.fields = []
    for half in np.geomspace(0.05, 0.5, 20):
        expected = moves(2.1, half)[1] < 0.7 * abs(trace(SKEW, 2.1, 1))
        assert misfit.is_analytic(Panel(panel.piece, arb(2.1), arb(half))) == expected


@pytest.mark.parametrize("factor", [0.99, 1.01])
def test_one_near_source_among_far_ones_decides(factor):
    misfit = misfit_for("dirichlet", 0)
    panel, outer = Panel(misfit.face.outline[0].piece, arb(2.1), arb(0.08)), misfit.fields[0][0]
    outer.sources[1] = outer.sources[1]._replace(at=panel.z + factor * moves(2.1, 0.08)[0] / 0.7)
    assert misfit.is_analytic(panel) == (factor > 1)


def heavy_on_the_right(face, z, normal):
    return 5 + z.real * 3


@pytest.mark.parametrize("wall", ["dirichlet", "penetrable"])
def test_the_whole_integral_is_a_close_upper_bound(wall):
    t = 2 * np.pi * np.arange(200) / 200
    squares = sum(np.abs(plain_misfit(wall, face, t)) ** 2 for each, face in CASES if each == wall)
    plain, weighted = (2 * np.pi * np.mean(w * squares) for w in (1, 5 + 3 * trace(SKEW, t).real))
    statement = statement_for(wall)
    assert (
        3 * plain
        <= residual.misfit_square(statement, lambda *_: arb(3), arb(4 * plain), silent)
        < 3.01 * plain
    )
    assert (
        weighted
        <= residual.misfit_square(statement, heavy_on_the_right, arb(2 * weighted), silent)
        < 1.2 * weighted
    )
    with pytest.raises(NotProvedError, match="too large for the stated radius"):
        residual.misfit_square(statement, lambda *_: arb(1), arb(0.99 * plain), silent)


def test_each_panel_takes_its_heaviest_weight(monkeypatch):
    monkeypatch.setattr(Misfit, "integral", lambda self, panel, *_: 2 * panel.half)
    found = residual.misfit_square(
        statement_for("dirichlet"), lambda _, z, n: (4 * z.real).exp(), arb(1e9), silent
    )
    assert found > 1.2 * 2 * np.pi * np.exp(4 * trace(SKEW, np.arange(99) * 2 * np.pi / 99).real).mean()


def test_too_much_work_is_refused(monkeypatch):
    statement = statement_for("dirichlet")
    with pytest.raises(NotProvedError, match="coefficients are too large"):
        residual.misfit_square(statement, lambda *_: arb(1), arb("1e-600"), silent)
    monkeypatch.setattr(Misfit, "integral", lambda *_: arb(0))
    for most, allowed in ((100, 1e9), (5000, 1e-200)):  # too many panels, and too many nodes on each
        monkeypatch.setattr(residual, "MOST_WORK", most)
        with pytest.raises(NotProvedError, match="too long"):
            residual.misfit_square(statement, lambda *_: arb(1), arb(allowed), silent)


def test_a_field_without_sources_is_its_plane_waves():
    value = residual.WaveSum(arb(2), 30, [], [(acb(1), acb(3))]).combination(acb(0.5), acb(0), acb(1), arb(0))
    assert complex(value) == pytest.approx(3 * np.exp(1j))
