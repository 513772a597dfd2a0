"""What the loops return and warn of, on scripted solves whose errors are known by construction."""

import warnings
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

import trefftz_verified as tv
from trefftz_verified.adapt import estimate, tolerance
from trefftz_verified.adapt.ladder import Ladder, Rung
from trefftz_verified.dg.discretisation import Discretisation
from trefftz_verified.dg.field import DiscreteField
from trefftz_verified.dg.problem import redriven
from trefftz_verified.solution import field_of

SQUARE = tv.Mesh.rectangle((0, 0), (1, 1), 1, 1)
FIRST = tv.Problem(SQUARE, 3, tv.Impedance(tv.RayField(3, [0.3])))
PROBLEMS = [FIRST, redriven(FIRST, tv.Impedance(tv.RayField(3, [2.0])), [])]
FLOOR, REFUSAL = 1e-14, ValueError("no room")


@cache
def solved():
    system = Discretisation(PROBLEMS, tv.FourierBessel(15))
    return system, system.factorised()(system.loads)[0]


def off_by(error):
    """Two fields. The first has this relative error, and the second a thousandth of it."""
    system, coefficients = solved()
    return system.field(coefficients * (1 + error * np.array([1, 1e-3])))


class Script:
    """A ladder of (error, indicator, floor). It is spent from the rung `last` on."""

    floor = FLOOR

    def __init__(self, steps, last=None):
        self.rungs = [s if s is REFUSAL else Rung(off_by(s[0]), s[1], [], (*s, FLOOR)[2]) for s in steps]
        self.used, self.last = 0, len(steps) if last is None else last

    def climb(self, _):
        self.used += 1
        if (rung := self.rungs[self.used - 1]) is REFUSAL:
            raise REFUSAL
        return rung

    better_than = climb

    def spent(self, _):
        return self.used > self.last


# The steps, the rung from which the ladder is spent, the rung returned, its estimate, and the warning.
TO_A_THOUSANDTH = {
    "within a thirtieth": ([(3e-5, 1e-4), (0, 1e-6)], None, 0, 3e-5, None),
    "not within a thirtieth": ([(3.6e-5, 1e-4), (1e-6, 1e-6), (0, 1e-8)], None, 1, 1e-6, None),
    "spent, and within": ([(0.9e-3, 1e-4), (0, 1e-6)], 1, 0, 0.9e-3, None),
    "spent, and not within": ([(1.1e-3, 1e-4), (1e-6, 1e-6), (0, 1e-8)], 1, 1, 1e-6, None),
    "the witness rounds": ([(1e-9, 1e-4), (0, 1e-6, 2e-5)], None, 0, 2e-5, None),
    "the residual falls by 3": ([(1e-9, 1e-2), (0, 3e-3)], None, 0, 1e-9, None),
    "it falls by less": ([(1e-9, 1e-2), (0, 3.7e-3)], None, 0, 3.7e-3, "singular"),
    "it rises": ([(1e-9, 2e-3), (0, 5e-3)], None, 0, 2e-3, "singular"),
    "stalled within": ([(0.9e-3, 1e-4), (0, 1e-4)], None, 0, 0.9e-3, None),
    "stalled outside": ([(1.1e-3, 1e-4), (0, 1e-4)], None, 0, 1.1e-3, "singular"),
    "stalled near the residual": ([(9e-3, 1e-4), (0, 1e-4)], None, 0, 9e-3, "singular"),
    "stalled far above it": ([(1.1e-2, 1e-4), (0, 1e-4)], None, 0, 3.3e-2, "singular"),
    "stalled very far above it": ([(4e-2, 1e-4), (0, 1e-4)], None, 0, 0.12, "resonance"),
    "a stall that is better": ([(9e-3, 1e-2), (2e-3, 1e-4), (0, 1e-4)], None, 1, 2e-3, "singular"),
    "a stall that is worse": ([(0.011, 1e-2), (9e-3, 1e-4), (0, 1e-4)], None, 0, 2e-3, "singular"),
    "a stall that is far worse": ([(8.7e-3, 1e-2), (8e-3, 1e-4), (0, 1e-4)], None, 1, 8e-3, "singular"),
    "nearly so": ([(8.9e-3, 1e-2), (8e-3, 1e-4), (0, 1e-4)], None, 0, 9e-4, None),
    "a better residual": ([(0.011, 1e-2), (9e-3, 1e-4), (0, 1e-6), REFUSAL], None, 1, 9e-3, "no room"),
    "no witness": ([(1e-9, 1e-9), REFUSAL], None, 0, 1, "no room"),
}


@pytest.mark.parametrize("name", TO_A_THOUSANDTH)
def test_a_tolerance_is_met_or_warned_of(name, monkeypatch):
    steps, last, returned, error, cause = TO_A_THOUSANDTH[name]
    script = Script(steps, last)
    monkeypatch.setattr(tolerance, "Ladder", lambda *_: script)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        reached = tolerance.to_tolerance(PROBLEMS, 1e-3, (lines := []).append)
    assert error == 1 or f"estimated error {reached.errors[0]:.1e}" in lines
    assert script.used == len(steps) and reached.field is script.rungs[returned].field
    assert reached.errors[0] == pytest.approx(error, rel=0.01)  # the witness's own error is in its norm
    assert [each.category for each in caught] == [tv.AccuracyWarning] * bool(cause)
    assert all(cause in str(each.message) and f"is {error:.1e}:" in str(each.message) for each in caught)


@pytest.mark.parametrize(("error", "cause"), [(90 * FLOOR, "level of rounding"), (110 * FLOOR, "singular")])
def test_rounding_is_blamed_only_near_its_level(error, cause, monkeypatch):
    monkeypatch.setattr(tolerance, "Ladder", lambda *_: Script([(error, 2 * FLOOR), (0, 2 * FLOOR)]))
    with pytest.warns(tv.AccuracyWarning, match=cause):
        tolerance.to_tolerance(PROBLEMS, 1e-16, lambda line: None)


@pytest.mark.parametrize(("error", "count", "taken"), [(0.9e-3, 1, True), (1.1e-3, 1, False), (0, 2, False)])
def test_selected_waves_are_taken_only_within_the_tolerance_and_for_one_field(
    error, count, taken, monkeypatch
):
    waves, script = SimpleNamespace(field=off_by(error), error=error), Script([(1e-5, 1e-4), (0, 1e-6)])
    monkeypatch.setattr(tolerance, "continued", lambda *_: waves)
    monkeypatch.setattr(tolerance, "Ladder", lambda *_: script)
    reached = tolerance.to_tolerance(PROBLEMS[:count], 1e-3, lambda line: None)
    assert reached.field is (waves if taken else script.rungs[0]).field
    assert reached.errors[0] == pytest.approx(error if taken else 1e-5)


# The field's error, the steps, the rung from which the ladder is spent, the estimate, and the doubt.
ESTIMATES = {
    "settled": (1e-2, [(2.7e-3, 1e-4), (0, 3e-5)], None, 1e-2, ""),
    "not yet settled": (1e-2, [(4.3e-3, 1e-4), (1e-3, 1e-5), (0, 1e-6)], None, 1e-2, ""),
    "both far off": (70, [(0.33, 1e-4), (0, 1e-5), (0, 1e-6)], None, 70, ""),
    "both less far off": (70, [(0.27, 1e-4), (0, 1e-5)], None, 70, ""),
    "the witness rounds": (1e-2, [(0, 1e-3), (0, 1e-4, 4e-3)], 1, 1.4e-2, "singular"),
    "stalled far below": (1e-2, [(0.9e-3, 1e-4), (0, 1e-4)], None, 1e-2, ""),
    "stalled not so far": (1e-2, [(1.1e-3, 1e-4), (0, 3.7e-5)], None, 1.11e-2, "singular"),
    "stalled far below 1": (70, [(0.09, 1e-2), (0, 1e-2)], None, 70, ""),
    "stalled far off": (70, [(0.11, 1e-2), (0, 1e-2)], None, 70.11, "singular"),
    "a shared error": (0, [(0, 2e-3), (0, 1e-3)], None, 1e-3, "singular"),
    "a resonance": (0, [(4e-2, 1e-4), (0, 1e-4)], None, 0.12, "resonance"),
    "at rounding": (0, [(0, 90 * FLOOR), (0, 90 * FLOOR, 5 * FLOOR)], None, 5 * FLOOR, ""),
    "above rounding": (0, [(0, 110 * FLOOR), (0, 110 * FLOOR)], None, 110 * FLOOR, "singular"),
    "rounding amplified": (0, [(3e-10, 90 * FLOOR), (0, 90 * FLOOR)], None, 9e-10, ""),
    "amplified too much": (0, [(4e-10, 90 * FLOOR), (0, 90 * FLOOR)], None, 12e-10, "resonance"),
    "no witness": (0, [(0, 1e-9), REFUSAL], None, 1, "no room"),
    "no second witness": (0.5, [(0.2, 1e-4), (0, 1e-5), REFUSAL], None, 0.5, "no room"),
}


@pytest.mark.parametrize("name", ESTIMATES)
def test_an_estimate_settles_or_carries_a_doubt(name, monkeypatch):
    error, steps, last, expected, doubt = ESTIMATES[name]
    script, field = Script(steps, last), off_by(error).take([0])
    script.rungs = [r if r is REFUSAL else r._replace(field=r.field.take([0])) for r in script.rungs]
    if REFUSAL in steps:  # the estimate is then no less than the residual
        expected = max(expected, field.residuals.relative[0])
    monkeypatch.setattr(estimate, "Ladder", lambda *_: script)
    result = estimate.estimate_error(field, lambda line: None)
    assert script.used == len(steps) and result.error == pytest.approx(expected, rel=1e-3, abs=0)
    assert doubt in result.doubt and bool(doubt) == bool(result.doubt)


@pytest.mark.parametrize("across", [1, 3], ids=["the same cells", "other cells"])
def test_the_distance_is_the_relative_l2_norm_of_the_difference(across):
    """The mean of |u|² over the unit square is known for a sum of two waves: here 2 + 2 sin(2k)/2k."""
    coarse_mesh = tv.Mesh.rectangle((0, 0), (1, 1), 3, 3)
    fine_mesh = coarse_mesh if across == 1 else tv.Mesh.rectangle((0, 0), (1, 1), 2, 4, "quad")
    coarse, fine = (
        field_of(tv.solve(tv.Problem(mesh, 2, tv.Impedance(wave)), tv.FourierBessel(15)))
        for mesh, wave in [
            (coarse_mesh, tv.RayField(2, [0, np.pi], [1, 1 + 0.01j])),
            (fine_mesh, tv.RayField(2, [0, np.pi])),
        ]
    )
    assert estimate.distance(coarse, fine) == pytest.approx([0.01 / np.sqrt(2 + np.sin(4) / 2)], rel=1e-4)


def test_the_distance_reads_each_point_from_the_cell_that_holds_it():
    """One cell of six is 1% off, and |u| = 1."""
    coarse, fine = (
        field_of(tv.solve(tv.Problem(mesh, 3, FIRST.boundary), tv.Hybrid([0.3])))
        for mesh in (tv.Mesh.rectangle((0, 0), (1, 1), 3, n, "quad") for n in (2, 4))
    )
    spoilt = DiscreteField(coarse.space, coarse.plain * np.c_[[1, 1, 1, 1, 1.01, 1]])
    assert estimate.distance(spoilt, fine) == pytest.approx([0.01 / np.sqrt(6)])


@pytest.mark.parametrize(
    ("indicators", "start", "returned"),
    [
        pytest.param([1e-2, 1.1e-4, 0.9e-4], np.inf, 2, id="the target is met"),
        pytest.param([1e-2, 9e-3, 2e-2, 3e-2], np.inf, 1, id="three stalls"),
        pytest.param([1e-2, 1e-2, 1e-2, 5e-3, 1, 1, 1], np.inf, 3, id="a gain renews the patience"),
        pytest.param([5e-3, 2e-3, 1e-3], 1e-3, 2, id="no gain on the start"),
    ],
)
def test_a_climb_returns_its_best_solve(indicators, start, returned, monkeypatch):
    rungs = [Rung(None, indicator, [], FLOOR) for indicator in indicators]
    script = iter(rungs)
    monkeypatch.setattr(Ladder, "_solved", lambda self: next(script))
    assert Ladder([FIRST], 1e-4, print).climb(1e-4, start) is rungs[returned]
    assert not list(script)


def test_a_ladder_is_spent_at_rounding_or_after_thirty_solves():
    ladder = Ladder([FIRST], 1e-4, print)
    poor, exact = (Rung(None, indicator, [], FLOOR) for indicator in (1e-13, 1e-16))
    assert ladder.spent(exact) and not ladder.spent(poor)
    ladder._rounds = 30
    assert ladder.spent(poor)
