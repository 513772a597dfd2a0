"""ESPRIT, polishing and the selector in binary64 against their twins."""

import numpy as np
import pytest

import trefftz_verified as tv
from tests.reference.pairs import DPS, EPS, assert_close, assert_same_angles, both, disk, element, space_twin
from trefftz_verified import reference as ref


def samples(angles, count, noise=0.0):
    rng = np.random.default_rng(count)
    amplitudes = rng.uniform(0.5, 2, len(angles)) * np.exp(2j * np.pi * rng.random(len(angles)))
    exact = np.exp(-1j * np.outer(np.arange(count), angles)) @ amplitudes
    return exact + noise * (rng.normal(size=count) + 1j * rng.normal(size=count))


@pytest.mark.parametrize(
    ("angles", "count", "noise", "rank"),
    [
        pytest.param([0.3, 1.2 + 0.2j, -2.5 - 0.1j], 15, 0, None, id="rank from the floor"),
        pytest.param([0.3, 1.2 + 0.2j, -2.5 - 0.1j], 12, 1e-2, 3, id="noise, even window"),
        pytest.param([0.3, 1.2, -2.5], 13, 0, 2, id="too low a rank"),
        pytest.param([0.3, 1.5, 2.8, -1.0, -2.2], 11, 1e-3, 5, id="the greatest rank"),
        pytest.param([0.5, 0.52, -1], 17, 0, 3, id="a cluster"),
        pytest.param([1.2j], 2, 0, 1, id="two samples"),
    ],
)
def test_esprit(angles, count, noise, rank):
    gamma = samples(angles, count, noise)
    computed, expected = tv.esprit(gamma, rank), ref.esprit(gamma, rank, floor=1e-13, dps=DPS)
    tolerance = 50 * EPS * float(expected.hankel_condition * expected.shift_condition)
    assert_close(computed.angles, expected.angles, tolerance)
    assert_close(computed.singular_values, expected.singular_values, 20 * EPS)
    assert_close(computed.hankel_condition, expected.hankel_condition, tolerance)
    assert_close(computed.shift_condition, expected.shift_condition, tolerance)
    assert_close(computed.amplitudes, expected.amplitudes, count * tolerance)
    assert abs(computed.residual - expected.residual) <= count * tolerance


@pytest.mark.parametrize(("count", "rank"), [(11, 4), (7, 4), (6, 4)])
def test_both_refuse_the_same_ranks(count, rank):
    gamma = samples([0.3, 1.2, -2.5], count)
    for side in (tv, ref):
        with pytest.raises(ValueError, match="rank"):
            side.esprit(gamma, rank, floor=1e-13)


@pytest.mark.parametrize("strip", [1.8, 0.1, 0.0], ids=["free", "on the edge of the strip", "real"])
@pytest.mark.parametrize("route", ["disk", "element"])
def test_polish_reaches_the_same_minimiser(route, strip):
    fields = both("RayField", 5.0, [0.7 + 0.3j, -2.1 - 0.05j, 2.4], [1, 0.8j, 0.03])
    data, twin = disk(5.0, 0.5, fields, order=14) if route == "disk" else element(5.0, fields, 10)
    start = tv.Hybrid([0.6, -2.0], 1)
    computed, expected = tv.polish(data, start, strip), ref.polish(twin, space_twin(start), strip, dps=DPS)
    # A minimiser found by comparing values of F is known to half the digits.
    assert_same_angles(computed.angles, expected.angles, 10 * np.sqrt(EPS))
    assert_close(tv.hybrid_error(data, computed), ref.hybrid_error(twin, expected, dps=DPS), 1e3 * EPS)
