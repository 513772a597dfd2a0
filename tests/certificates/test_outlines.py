"""The checker's geometry: every enclosure holds the truth, and every false hypothesis is refused."""

import numpy as np
import pytest
import shapely
from flint import acb, arb

from tests.certificates.documents import ELL, HALF_DISK, SKEW, curve, outline, series_bound, trace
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
    assert list(map(complex, series.at(arb(0.7)))) == pytest.approx(
        [trace(SKEW, 0.7), -1j * trace(SKEW, 0.7, 1)]
    )
    assert float(series.span) == pytest.approx(2 * np.pi)
    for order in (1, 2):
        bound = float(series.bound(order, arb(0.4)))
        assert bound == pytest.approx(series_bound(SKEW, order, 0.4))
        assert np.abs(trace(SKEW, np.r_[T + 0.4j, T - 0.4j], order)).max() <= bound
    assert float(series.bend(arb(0.4))) == pytest.approx(series_bound(SKEW, 2, 0.4))


def test_a_side_is_covered_by_its_panel():
    panel = outlines.whole(outlines.StatedArc(acb(1, 2), acb(4, 6)))
    assert panel.ends == (acb(1, 2), acb(4, 6)) and panel.normal == acb(4, -3) and panel.radius == 2.5
    assert [half.ends for half in panel.halves] == [(acb(1, 2), acb(2.5, 4)), (acb(2.5, 4), acb(4, 6))]
    assert panel.boxes()[1] == acb(4, -3)


@pytest.mark.parametrize("sweep", [0.3, 5.5, -2.0])
def test_an_arc_runs_along_its_circle(sweep):
    def circle(t):
        return 0.3 - 2j + 1.7 * np.exp(1j * (0.4 + sweep * t))

    arc = outlines.StatedArc(*(acb(circle(t)) for t in (0, 1, 0.3)))
    z, normal = arc.at(arb(0.8))
    assert [complex(z), complex(normal)] == pytest.approx([circle(0.8), sweep * (circle(0.8) - 0.3 + 2j)])
    greatest = sweep**2 * np.abs(circle(np.array([0.2j, -0.2j])) - (0.3 - 2j)).max()
    assert float(arc.bend(arb(0.2))) == pytest.approx(greatest)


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


def test_a_search_for_panels_gives_up(monkeypatch):
    monkeypatch.setattr(outlines, "MOST_PANELS", 500)
    for is_fine in (lambda panel: False, lambda panel: panel.half < 1e-3):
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
        assert 0.75 * gap - 2e-4 <= outlines.distance(outline([z]), own, "") <= gap + 2e-4


def test_winding_numbers_near_the_outline_and_on_it():
    assert [outlines.winding_number(outline(ELL), acb(0.2, y), "it") for y in (-1e-12, 1e-12)] == [1, 0]
    assert outlines.winding_number(outline(ELL[::-1]), acb(-0.2), "it") == -1
    assert [outlines.winding_number(outline(HALF_DISK), acb(0.6, y), "it") for y in (0.799, 0.801)] == [1, 0]
    assert outlines.winding_number(outline({2: 1}), acb(0.1), "it") == 2
    with pytest.raises(NotProvedError, match="it must lie off"):
        outlines.winding_number(outline(ELL), acb(0.25), "it")


def test_a_search_for_a_distance_gives_up(monkeypatch):
    monkeypatch.setattr(outlines, "MOST_PAIRS", 100)
    with pytest.raises(NotProvedError, match="hopeless"):
        outlines.distance(outline({1: 1}), outline({1: 1.1}), "hopeless")


def test_the_distance_between_outlines():
    for other in ({0: 2.5 + 1j, 1: 0.4}, [z + 2 + 0.3j for z in ELL]):
        gap = line(SKEW).distance(line(other))
        for pair in ((SKEW, other), (other, SKEW)):
            assert 0.75 * gap <= outlines.distance(*map(outline, pair), "") <= gap


POLYGONS = [ELL, [0, 1, 1j], [0, 0.5, 1, 1j], [0, 1, 0.1j], [0, 0.1j, -1]]
WITH_ARCS = [HALF_DISK, [(-1, 1j), (1, -1j)], [(-1, 1j), (1, 0.5j)], [(0.1, 2j), -0.1, -1j]]


@pytest.mark.parametrize("shape", [SKEW, *POLYGONS, *WITH_ARCS])
def test_simple_outlines_are_proved_so(shape):
    outlines.prove_outlines([outline(shape)])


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
        pytest.param([0, 1], id="there and back"),
        pytest.param([(-1, 1j), (1, 1j)], id="there and back on an arc"),
        pytest.param([(-1, 2), 1], id="no arc"),
    ],
)
def test_other_outlines_are_refused(shape):
    with pytest.raises(NotProvedError, match="simple curve"):
        outlines.prove_outlines([outline(shape)])


@pytest.mark.parametrize("crossing", [0.2, 0.45, 0.55, 0.9])
@pytest.mark.parametrize("sweep", [0.5, 1.6, 2.4, 3.0])
def test_an_arc_may_not_cross_its_neighbour(crossing, sweep):
    """The arc leaves 0, and meets the side from 1 to 0 again after it has turned by `sweep`."""
    centre = crossing / (1 - np.exp(-1j * sweep))
    through, end = (centre * (1 - np.exp(-1j * sweep * t)) for t in (0.5, 1.1))
    for shape in ([1, 0, (end, through)], [end, (0, through), 1]):
        with pytest.raises(NotProvedError, match="simple curve"):
            outlines._prove_corner(*outline(shape)[1:])


def test_a_corner_is_halved_until_its_sides_form_a_graph(monkeypatch):
    apart = []
    monkeypatch.setattr(outlines, "distance", lambda a, b, _: apart.append([*a[0].ends, *b[0].ends]))
    outlines._prove_corner(*outline([-1, 0, -1 + 0.01j])[1:])
    assert not apart
    outlines._prove_corner(*outline(HALF_DISK))
    assert np.array(apart[:2], complex) == pytest.approx(np.array([[1, 1j, -1, 1], [1j, -1, 0, 1]]))
    assert np.array(apart[2], complex) == pytest.approx([1j, np.exp(0.75j * np.pi), -1, 0])


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("other", "cause"),
    [({0: 1, 1: 0.5}, "meet"), ({0: 0.3, 1: 0.1}, "inside another"), ([0.2, 0.4, 0.1j], "inside")],
)
def test_bodies_must_lie_apart(other, cause, order):
    far = {0: 9, 1: 1}
    outlines.prove_outlines([outline(SKEW), outline(far)])
    with pytest.raises(NotProvedError, match=cause):
        outlines.prove_outlines([outline(shape) for shape in (SKEW, far, other)[::order]])
