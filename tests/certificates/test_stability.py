"""Theorem C's operator against Green's formula for known fields, and its error terms against their lemmas."""

import numpy as np
import pytest
from flint import acb, acb_mat, arb
from scipy.special import hankel1, jv

from tests.certificates import documents as make
from tests.certificates.documents import SKEW, mirror, series_bound, trace
from trefftz_verified.certificates.checker import stability
from trefftz_verified.certificates.checker.balls import NotProvedError
from trefftz_verified.certificates.checker.outlines import distance, whole
from trefftz_verified.certificates.checker.reading import read
from trefftz_verified.certificates.checker.statement import Sizes

K, INNER_K, DENSITY = 1.1, 1.6 + 0.2j, 1.8
OTHER, POINT, NOTHING = {0: 3 + 1j, 1: 0.5j}, 0.35 - 0.1j, [make.source(0, 0)]
SCALE = 1 + K * series_bound(SKEW, 1)


def statement_for(walls, sizes, inner_k=INNER_K, points=(POINT,)):
    filling = {"medium": make.medium(inner_k, DENSITY, NOTHING)}
    bodies = [
        make.body(shape, wall, NOTHING, **(filling if wall == "penetrable" else {}))
        for shape, wall in zip((SKEW, OTHER), walls, strict=False)
    ]
    return read(make.document(K, bodies, make.theorem_c(1, sizes, points)))


def to_numpy(rows):
    return np.array([[complex(entry) for entry in row] for row in rows])


def modes_of(shape, k, at, band):
    """The Fourier coefficients of a point source's value and of its n·∇/c."""
    t = 2 * np.pi * np.arange(64) / 64
    offset, n = trace(shape, t) - at, -1j * trace(shape, t, 1)
    slope = -k * hankel1(1, k * abs(offset)) * (offset * n.conj()).real / abs(offset) / SCALE
    return np.fft.fft([hankel1(0, k * abs(offset)), slope])[:, np.arange(-band, band + 1)] / 64


@pytest.mark.parametrize("inner_k", [INNER_K, 1.6])
def test_mullers_blocks_are_those_of_kress(inner_k):
    band = 8
    table = stability.blocks(statement_for(["penetrable"], [(26, 6, band)], inner_k, []))
    ours = np.block([[to_numpy(block.matrix_and_error()[0]) for block in line] for line in table])
    outer, inner = (kress(k, band) for k in (K, inner_k))
    weights = np.kron([[1 / DENSITY, 1], [1, DENSITY]], np.ones((2 * band + 1,) * 2))
    half, low = np.eye(len(ours)) / 2, np.tile(np.abs(np.arange(-band, band + 1)) <= 3, 2)
    # The cut series and the grid of 26 points leave a few thousandths in the low modes.
    assert np.abs(ours - (half + outer) - weights * (half - inner))[low][:, low].max() < 2e-3


def kress(k, band):
    """The blocks -K, cS, -T/c and K′ on SKEW in the Fourier basis, by Kress's rule and Maue's identity."""
    count, m = 64, np.arange(-band, band + 1)
    s, t = 2 * np.pi * np.arange(count)[:, None] / count, 2 * np.pi * (np.arange(count) + 0.5) / count
    offset, n_s, n_t = trace(SKEW, s) - trace(SKEW, t), -1j * trace(SKEW, s, 1), -1j * trace(SKEW, t, 1)
    orders, r = np.arange(1, count // 2), np.abs(offset)
    shift = 1j / np.pi * (-np.cos((s - t)[..., None] * orders) @ (2 / orders) - np.log(2 - 2 * np.cos(s - t)))
    zeroth, first = (0.25j * (hankel1(j, k * r) + shift * jv(j, k * r)) for j in (0, 1))

    def matrix(kernel):
        return 2 * np.pi / count**2 * np.exp(-1j * s * m).T @ kernel @ np.exp(1j * t[:, None] * m)

    double, adjoint = (matrix(k * first * (offset * n.conj()).real / r) for n in (n_t, -n_s))
    hypersingular = -np.outer(m, m) * matrix(zeroth) + k**2 * matrix(zeroth * (n_s * n_t.conj()).real)
    return np.block([[-double, SCALE * matrix(zeroth)], [-hypersingular / SCALE, adjoint]])


def test_kresss_rule_returns_an_outgoing_field_and_annuls_a_regular_one():
    outgoing, regular = (modes_of(SKEW, K, at, 20).ravel() for at in (POINT, 3))
    operator = np.eye(82) / 2 + kress(K, 20)
    assert np.abs(operator @ outgoing).max() < 1e-4 and np.abs(operator @ regular - regular).max() < 1e-4


@pytest.mark.parametrize("wall", ["dirichlet", "neumann"])
def test_a_walls_own_block_is_that_of_kress(wall):
    (block,), *_ = stability.blocks(statement_for([wall], [(32, 6, 4)]))
    matrix, own = block.matrix_and_error()[0], slice(9, 18) if wall == "dirichlet" else slice(9)
    assert np.abs(to_numpy(matrix) - np.eye(9) / 2 - kress(K, 4)[own, own]).max() < 3e-4


def test_the_blocks_between_bodies_and_to_a_point_carry_an_outgoing_field():
    """By Green's formula, the two unknowns on one body give minus the field that it radiates."""
    table = stability.blocks(statement_for(["penetrable"] * 2, [(24, 1, 8), (12, 1, 3)], points=[3 + 1j]))
    data = modes_of(SKEW, K, POINT, 8)
    expected = [*modes_of(OTHER, K, POINT, 3), [hankel1(0, K * abs(3 + 1j - POINT))]]
    for line, field in zip(table[2:], expected, strict=True):
        found = sum(
            to_numpy(block.matrix_and_error()[0]) @ part for block, part in zip(line, data, strict=False)
        )
        assert found == pytest.approx(-np.array(field), abs=1e-4)


def test_the_sampled_kernels_lack_exactly_what_lemma_4_bounds():
    """That is A₀ times the tail of log σ, and A₁ times the tail of σ log σ."""
    s, t = 2 * np.pi * np.arange(9)[:, None] / 9, 2 * np.pi * (np.arange(9) + 0.5) / 9
    offset, n_s, n_t = trace(SKEW, s) - trace(SKEW, t), -1j * trace(SKEW, s, 1), -1j * trace(SKEW, t, 1)
    r, normals, sigma = np.abs(offset), (n_s * n_t.conj()).real, 2 - 2 * np.cos(s - t)
    along_s, along_t = ((offset * n.conj()).real / r for n in (n_s, n_t))

    def kernels(bessel):
        def green(k):
            zeroth, first, second = (0.25j * bessel(m, k * r) for m in range(3))
            hyper = k * first * normals / r - k * k * second * along_s * along_t
            return np.array([[-k * first * along_t, SCALE * zeroth], [-hyper / SCALE, -k * first * along_s]])

        return green(K) - np.array([[1 / DENSITY, 1], [1, DENSITY]])[..., None, None] * green(INNER_K)

    constant = np.array([[0, 0], [K**2 - INNER_K**2, 0]])[..., None, None] * normals / (8 * np.pi * SCALE)
    amplitude, cosines = 1j / np.pi * kernels(jv), np.cos((s - t)[..., None] * np.arange(3))
    expected = kernels(hankel1) - constant * (np.log(sigma) - cosines @ [0, -2, -1])
    expected -= (amplitude - constant) / sigma * (sigma * np.log(sigma) - cosines @ [2, -3, 2 / 3])
    table = stability.blocks(statement_for(["penetrable"], [(9, 2, 4)], points=[]))
    assert np.array([[to_numpy(block.samples()) for block in line] for line in table]) == pytest.approx(
        expected
    )


def test_a_strip_between_curves_follows_the_speed_and_not_the_bend():
    wavy = {1: 1, 9: 0.02}
    row, column = (stability.GriddedWall(make.curve(c), False, Sizes(1, 1, 0)) for c in (wavy, {0: 1.2}))
    strip, gap, _ = stability.Block(arb(1), arb(1), row, column).strip(row)
    assert float(strip) == widest_strip(lambda strip: strip * series_bound(wavy, 1, strip) < 0.7 * float(gap))


def test_the_series():
    angle, wall = 1.1, stability.GriddedWall(make.curve({-3: 0.1, 1: 1, 2: 0.1}), False, Sizes(1, 200, 4003))
    block = stability.OwnBlock(arb(1), arb(1), wall, wall)
    sigma, cosines = 2 - 2 * np.cos(angle), np.cos(angle * np.arange(4001))
    assert cosines[:201] @ list(map(float, block.product)) == pytest.approx(sigma * np.log(sigma), abs=1e-6)
    assert cosines @ list(map(float, block.logarithm)) == pytest.approx(np.log(sigma), abs=5e-4)


def test_the_band_and_the_tail_of_a_trigonometric_kernel():
    s, t = 2 * np.pi * np.arange(8)[:, None] / 8, 2 * np.pi * (np.arange(10) + 0.5) / 10
    kernel = 2j * np.exp(1j * (s + 2 * t)) + 0.5 + 3 * np.exp(2j * s) + 4j * np.exp(1j * (s - 3 * t))
    matrix, tail = stability.band_and_tail(
        [list(map(acb, row)) for row in kernel], Sizes(8, 1, 1), Sizes(10, 1, 2)
    )
    expected = np.zeros((3, 5), complex)
    expected[2, 0], expected[1, 2] = 2j, 0.5
    assert to_numpy(matrix) == pytest.approx(2 * np.pi * expected) and float(tail) == pytest.approx(
        10 * np.pi
    )


def mixed_blocks():
    return stability.blocks(statement_for(["penetrable", "dirichlet"], [(9, 5, 4), (6, 3, 2)]))


def test_lemma_4():
    speed, bend, table = series_bound(SKEW, 1), series_bound(SKEW, 2), mixed_blocks()
    k, growth = np.abs([K, INNER_K]), np.exp([0, 2 * speed * INNER_K.imag])
    amplitudes = [
        [k**2 * speed * bend * [1, 1 / DENSITY], SCALE * k**2 * speed**2],
        [0.75 * k**4 * speed**4 / SCALE, k**2 * speed * bend * [1, DENSITY]],
    ]
    s, t = np.linspace(0, 6.28, 90)[:, None], np.linspace(0.03, 6.31, 90)
    offset, n_s, n_t = trace(SKEW, s) - trace(SKEW, t), -1j * trace(SKEW, s, 1), -1j * trace(SKEW, t, 1)
    r, (along_s, along_t) = np.abs(offset), ((offset * n.conj()).real for n in (n_s, n_t))
    for j, wave in enumerate([K, INNER_K]):
        ratio = jv(1, wave * r) / (wave * r)
        hyper = (ratio - 0.5) * (n_s * n_t.conj()).real - jv(2, wave * r) * along_s * along_t / r**2
        true = [wave**2 * ratio * along_t, SCALE * (jv(0, wave * r) - 1), wave**2 * hyper / SCALE]
        bounds = [k[j] ** 2 * speed * bend, amplitudes[0][1][j], amplitudes[1][0][j]]
        for each, bound in zip(true, bounds, strict=True):
            assert 0.15 < np.abs(4 * each / (2 - 2 * np.cos(s - t))).max() / (bound * growth[j]) <= 1
    tail = 2 * np.pi * np.sqrt(1.6 / 5**5) / (16 * np.pi)
    for i, j in np.ndindex(2, 2):
        slow = abs(K**2 - INNER_K**2) * speed**2 / (4 * SCALE * 3) if (i, j) == (1, 0) else 0
        assert list(map(float, table[i][j].cut_errors())) == pytest.approx(
            [tail * amplitudes[i][j] @ growth, slow]
        )


def widest_strip(fits):
    return next(0.875**j for j in range(100) if fits(0.875**j))


def interpolation_error(media, apart, speed, move, cut, strip, grid):
    total = 0
    for k, factor in media:
        growth = abs(k) * move + np.imag(k) * (2 * speed + move)
        waves = make.hankel_bounds(0.3 * abs(k) * apart, growth, 2) + cut * np.exp(growth)
        wave = (waves * (17 / 3) ** (np.arange(3) / 2)).max()
        total += factor * max(SCALE, abs(k) * speed) ** 2 / SCALE * wave / 4
    return 8 * np.pi * total * np.exp(-strip * (grid // 2)) / (1 - np.exp(-strip))


def test_lemma_5_on_one_curve():
    block = mixed_blocks()[1][1]
    ratio = float(block.row.curve.chord_ratio)
    strip = widest_strip(lambda strip: strip * series_bound(SKEW, 2, strip) / 2 < 0.7 * ratio)
    speed = series_bound(SKEW, 1, strip)
    series = np.array([2, 3 + 2, 4 / 6 + 1, 4 / 24, 4 / 60, 4 / 120]) @ np.exp(strip * np.arange(6))
    cut = (17 + 2 * series) / (np.pi * strip**2)
    error = interpolation_error(
        [(K, 1), (INNER_K, DENSITY)], ratio * strip, speed, strip * speed, cut, strip, 9
    )
    assert float(block.interpolation_error(block.row)) == pytest.approx(error)

    t, angle = np.linspace(0, 6.28, 60)[:, None], np.linspace(-np.pi, np.pi, 61) + 1j * strip
    square = (trace(SKEW, t + angle) - trace(SKEW, t)) * (mirror(SKEW, t + angle) - mirror(SKEW, t))
    assert (
        np.abs(square).min() >= (0.3 * ratio * strip) ** 2
        and np.abs(np.sqrt(square).imag).max() <= strip * speed
    )


def test_lemma_5_between_two_curves_and_for_a_point():
    table = mixed_blocks()
    block = table[2][0]
    gap = float(distance([whole(block.row.curve)], [whole(block.column.curve)], ""))
    for wall, shape in ((block.row, OTHER), (block.column, SKEW)):
        strip = widest_strip(lambda strip, shape=shape: strip * series_bound(shape, 1, strip) < 0.7 * gap)
        speed = max(series_bound(each, 1, strip) for each in (SKEW, OTHER))
        move = strip * series_bound(shape, 1, strip)
        error = interpolation_error([(K, 1)], gap, speed, move, 0, strip, wall.sizes.grid)
        assert float(block.interpolation_error(wall)) == pytest.approx(error)
    assert (
        table[3][0].interpolation_error(table[3][0].row)
        == 0
        < table[3][0].interpolation_error(table[3][0].column)
    )


def test_a_blocks_error_adds_all_its_parts(monkeypatch):
    monkeypatch.setattr(stability.OwnBlock, "cut_errors", lambda self: (1000, 100))
    monkeypatch.setattr(stability.Block, "interpolation_error", lambda self, wall: wall.sizes.grid)
    monkeypatch.setattr(stability, "band_and_tail", lambda *_: ([[acb(0)]], 20))
    table = mixed_blocks()
    assert [block.matrix_and_error()[1] for block in table[1]] == [1138, 1138, 35]


@pytest.mark.parametrize("size", [0.1, 9])
def test_lemma_6(monkeypatch, size):
    rng, made, lines = np.random.default_rng(2), [], []

    def random_block(block):
        shape = (2 * block.row.sizes.band + 1, 2 * block.column.sizes.band + 1)
        made.append(size * rng.normal(size=(*shape, 2)) @ [1, 1j])
        return [list(map(acb, row)) for row in made[-1]], arb(len(made))

    for kind in (stability.Block, stability.OwnBlock):
        monkeypatch.setattr(kind, "matrix_and_error", random_block)
    statement = statement_for(["neumann", "dirichlet"], [(9, 1, 2), (6, 1, 1)])
    value, error = stability.singular_value_and_error(statement, lines.append)
    assert lines[2:] == ["constant: wall or point 3 of 3", "constant: inverting a matrix of order 8"]
    values = np.linalg.svd(np.block([made[:2], made[2:4], made[4:]]), compute_uv=False)
    assert float(value) == pytest.approx(min(np.sum(values**-32.0) ** (-1 / 32), 0.5))
    assert float(error) == pytest.approx(np.linalg.norm(np.arange(7)))


def test_the_singular_value_holds_for_every_matrix_in_the_balls():
    matrix = acb_mat([[arb(2, 0.3), 0], [0, acb(0, 2)], [arb(0, 0.4), 0]])
    assert float(stability.least_singular_value(matrix)) == pytest.approx(2 / 2 ** (1 / 32) - 0.5)


def test_too_narrow_a_strip_is_refused():
    assert stability._widest(lambda strip: strip < 2) == 1
    with pytest.raises(NotProvedError, match="too narrow"):
        stability._widest(lambda strip: strip < 1e-6)


def test_a_singular_matrix_gives_nothing():
    assert stability.least_singular_value(acb_mat([[1, 2], [2, 4]])) == 0


def test_an_inner_point_must_lie_in_a_body():
    with pytest.raises(NotProvedError, match="lies in no body"):
        stability.blocks(statement_for(["neumann"] * 2, [(3, 1, 1)] * 2, points=[POINT, 3 + 1j, 9]))
