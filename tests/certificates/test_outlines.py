"""The checker's geometry: every enclosure holds the truth, and every false hypothesis is refused."""

import numpy as np
import pytest
import shapely
from flint import acb, arb

from tests.certificates.documents import ELL, SKEW, curve, outline, series_bound, trace
from trefftz_verified.certificates.checker import balls, outlines
from trefftz_verified.certificates.checker.balls import NotProvedError

T = np.linspace(0, 2 * np.pi, 241)


def points_of(shape):
    if isinstance(shape, dict):
        return trace(shape, T)
    return np.array([*shape, shape[0]], complex)


def line(shape):
    z = points_of(shape)
    return shapely.LineString(np.c_[z.real, z.imag])


def test_the_helpers_for_balls():
    assert balls.dot(acb(2, 3), acb(5, -7)) == -11
    box = balls.widened(acb(1, 2), arb(0.25, 0.25))
    assert box.contains(acb(1.5, 1.5)) and box.contains(acb(0.5, 2.5)) and not box.contains(acb(1.6, 2))
    assert not box.contains(acb(1, 2.6))
    assert 6 <= balls.length(acb(arb(0, 0), arb(-5, 1))) < 6.001
    assert 3 <= balls.root(arb(4, 5)) < 3.001
    assert balls.largest([arb(1, 0.5), arb(1, 2), arb(2)]).contains(3)
    assert not balls.largest([arb(1), arb("nan")]).is_finite()
    with pytest.raises(NotProvedError, match="unsure"):
        balls.require(arb(1, 2) > 0, "unsure")


def test_a_series_and_its_bounds():
    series = curve(SKEW)
    assert [complex(z) for z in series.at(arb(0.7))] == pytest.approx([trace(SKEW, 0.7, j) for j in (0, 1)])
    assert float(series.span) == pytest.approx(2 * np.pi)
    for order in (1, 2):
        bound = float(series.bound(order, arb(0.4)))
        assert bound == pytest.approx(series_bound(SKEW, order, 0.4))
        assert np.abs(trace(SKEW, np.r_[T + 0.4j, T - 0.4j], order)).max() <= bound
    assert float(series.bend(arb(0.4))) == pytest.approx(series_bound(SKEW, 2, 0.4))


def test_a_side_is_covered_by_its_panel():
    panel = outlines.whole(outlines.PolygonSide(acb(1, 2), acb(4, 6)))
    assert panel.ends == (acb(1, 2), acb(4, 6)) and panel.velocity == acb(3, 4) and panel.radius == 2.5
    assert [half.ends for half in panel.halves] == [(acb(1, 2), acb(2.5, 4)), (acb(2.5, 4), acb(4, 6))]
    assert panel.boxes()[1] == acb(4, -3)


def test_a_panel_holds_its_part_of_a_curve():
    panel, step = outlines.Panel(curve(SKEW), arb(2.1), arb(0.3)), 0.3 * np.exp(1j * T)
    reach = 0.3 * abs(trace(SKEW, 2.1, 1)) + 0.045 * series_bound(SKEW, 2, 0.3)
    assert (
        np.abs(trace(SKEW, 2.1 + step) - trace(SKEW, 2.1)).max()
        <= float(panel.radius)
        == pytest.approx(reach)
    )
    z, normal = panel.boxes()
    assert float(normal.real.rad()) == pytest.approx(0.3 * series_bound(SKEW, 2, 0.3))
    assert complex(normal) == pytest.approx(-1j * trace(SKEW, 2.1, 1))
    assert all(z.contains(acb(trace(SKEW, t))) for t in (1.8, 2.4))


def test_panels_cover_an_outline_once():
    found = outlines.panels(outline(SKEW), lambda panel: panel.half < 0.1 + panel.t / 9, "")
    ends = np.array(sorted((float(p.t - p.half), float(p.t + p.half)) for p in found)).ravel()
    assert np.r_[0, ends[1::2]] == pytest.approx(np.r_[ends[::2], 2 * np.pi])


def test_a_search_for_panels_gives_up():
    for is_fine in (lambda panel: False, lambda panel: panel.half < 1e-6):
        with pytest.raises(NotProvedError, match="hopeless"):
            list(outlines.panels(outline(ELL), is_fine, "hopeless"))


SLOWEST_ON_THE_GRID, SLOWEST_BETWEEN = {1: 1, 2: 0.25}, {1: 1, 2: 0.25 * np.exp(1j * np.pi / 128)}


@pytest.mark.parametrize("shape", [SKEW, {1: 2}, SLOWEST_ON_THE_GRID, SLOWEST_BETWEEN])
def test_the_chord_ratio_is_the_least_on_a_grid_less_what_the_grid_can_miss(shape):
    def least(t, shifts):
        chords = np.abs(trace(shape, t + shifts[:, None]) - trace(shape, t)) / shifts[:, None]
        return min(chords.min(), np.abs(trace(shape, t, 1)).min())

    for count in 16 * 2 ** np.arange(8):
        t, missed = 2 * np.pi * np.arange(count) / count, np.pi * series_bound(shape, 2) / count
        if (on_grid := least(t, t[1 : count // 2 + 1])) > 8 * missed:
            break
    ratio = float(curve(shape).chord_ratio)
    assert ratio == pytest.approx(on_grid - missed, rel=1e-9) and ratio < least(T, T[1:121])


@pytest.mark.parametrize("shape", [SKEW, ELL])
def test_winding_numbers_and_distances_of_points(shape):
    rng, region, own = np.random.default_rng(1), shapely.Polygon(line(shape)), outline(shape)
    for z in rng.uniform(-1, 1, (25, 2)) @ [1, 1j]:
        assert outlines.winding_number(own, acb(z), "it") == region.contains(shapely.Point(z.real, z.imag))
        gap = line(shape).distance(shapely.Point(z.real, z.imag))
        assert 0.75 * gap - 2e-4 <= outlines.distance(outlines.point_outline(acb(z)), own, "") <= gap + 2e-4


def test_winding_numbers_near_the_outline_and_on_it():
    assert [outlines.winding_number(outline(ELL), acb(0.2, y), "it") for y in (-1e-12, 1e-12)] == [1, 0]
    assert outlines.winding_number(outline(ELL[::-1]), acb(-0.2), "it") == -1
    assert outlines.winding_number(outline({2: 1}), acb(0.1), "it") == 2
    with pytest.raises(NotProvedError, match="it must lie off"):
        outlines.winding_number(outline(ELL), acb(0.25), "it")


def test_the_distance_between_outlines():
    for other in ({0: 2.5 + 1j, 1: 0.4}, [z + 2 + 0.3j for z in ELL]):
        gap = line(SKEW).distance(line(other))
        for pair in ((SKEW, other), (other, SKEW)):
            assert 0.75 * gap <= outlines.distance(*map(outline, pair), "") <= gap


@pytest.mark.parametrize("shape", [SKEW, ELL, [0, 1, 1j], [0, 0.5, 1, 1j], [0, 1, 0.1j], [0, 0.1j, -1]])
def test_simple_outlines_are_proved_so(shape):
    outlines.prove_simple(outline(shape))


@pytest.mark.parametrize(
    "shape",
    [
        pytest.param({1: 1, 2: 0.8}, id="inner loop"),
        pytest.param({1: 1, 2: 0.5}, id="cusp"),
        pytest.param({1: 0.5, -1: 0.5, 2: 0.3, -2: -0.3}, id="figure of eight"),
        pytest.param({2: 1}, id="twice round"),
        pytest.param({0: 1}, id="point"),
        pytest.param([0, 1, 0.5], id="flat"),
        pytest.param([0, 1, 1, 1j], id="repeated vertex"),
        *(pytest.param(np.roll([0, 1 + 1j, 1, 1j], j).tolist(), id="bow tie") for j in range(2)),
        *(
            pytest.param(np.roll([0, 2, 2 + 1j, 1 - 0.5j, 0.5 + 1j], j).tolist(), id="through")
            for j in range(5)
        ),
        pytest.param([0, 2, 2 + 2j, 1, 2j], id="touching"),
    ],
)
def test_other_outlines_are_refused(shape):
    with pytest.raises(NotProvedError, match="simple curve"):
        outlines.prove_simple(outline(shape))


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("other", "cause"),
    [({0: 1, 1: 0.5}, "meet"), ({0: 0.3, 1: 0.1}, "inside another"), ([0.2, 0.4, 0.1j], "inside")],
)
def test_bodies_must_lie_apart(other, cause, order):
    far = {0: 9, 1: 1}
    outlines.prove_apart([outline(SKEW), outline(far)])
    with pytest.raises(NotProvedError, match=cause):
        outlines.prove_apart([outline(shape) for shape in (SKEW, far, other)[::order]])
