"""What the loops return and warn of, on scripted solves whose errors are known by construction."""

import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import trefftz_verified as tv
from trefftz_verified.adapt import Iterate, estimate, tolerance
from trefftz_verified.adapt.estimators import reference
from trefftz_verified.adapt.estimators.reference import distance
from trefftz_verified.adapt.hp.refinement import HpRefinement
from trefftz_verified.dg.discretisation import Discretisation
from trefftz_verified.dg.problem import with_data
from trefftz_verified.dg.resonance import CavityMode

SQUARE = tv.Mesh.rectangle((0, 0), (1, 1), 1, 1)
FIRST = tv.Problem(SQUARE, 3, tv.Impedance(tv.RayField(3, [0.3])))
PROBLEMS = [FIRST, with_data(FIRST, tv.Impedance(tv.RayField(3, [2.0])), [])]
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
    """Stands for hp refinement, with solves of a given (error, residual) or (error, residual, floor)."""

    floor = FLOOR

    def __init__(self, steps, columns=(0, 1)):
        self.used, self.solves, self.asked = 0, [], []
        for step in steps:
            field = None if step is REFUSAL else off_by(step[0]).take(list(columns))
            self.solves.append(
                field and Iterate(field, step[1], (*step, FLOOR)[2], errors=np.array([step[1]]))
            )

    def solve_to(self, residual):
        self.used += 1
        self.asked.append(residual)
        if self.solves[self.used - 1] is None:
            raise REFUSAL
        return self.solves[self.used - 1]


# The solves, the one that is returned, its estimate, and the cause in the warning.
TO_A_THOUSANDTH = {
    "far within": ([(1e-5, 1e-4), (0, 1e-6)], 0, 1e-5, None),
    "within, but not at the worst point": ([(3e-4, 1e-4), (1e-6, 1e-6), (0, 1e-8)], 1, 1e-6, None),
    "within, and the reference is at rounding": ([(0.9e-3, 1e-4), (0, FLOOR)], 0, 0.9e-3, None),
    "outside, and the reference is at rounding": ([(2e-3, 1e-4), (1e-6, FLOOR), (0, 1e-16)], 1, 1e-6, None),
    "the reference rounds": ([(1e-9, 1e-4), (0, 1e-6, 2e-5)], 0, 2e-5, None),
    "the residual falls well": ([(1e-9, 1e-2), (0, 1e-3)], 0, 1e-9, None),
    "it hardly falls": ([(1e-9, 1e-2), (0, 7e-3)], 0, 7e-3, "singular"),
    "it rises": ([(1e-9, 2e-3), (0, 5e-3)], 0, 2e-3, "singular"),
    "stalled within": ([(0.9e-3, 1e-4), (0, 1e-4)], 0, 0.9e-3, None),
    "stalled outside": ([(1.1e-3, 1e-4), (0, 1e-4)], 0, 1.1e-3, "singular"),
    "stalled far above the residual": ([(4e-2, 1e-6), (0, 1e-6)], 0, 0.12, "amplifies rounding"),
    "a later distance discredits the first": ([(8.9e-3, 1e-2), (8e-3, 1e-4), (0, 1e-4)], 1, 8e-3, "singular"),
    "no second reference": ([(0.011, 1e-2), (9e-3, 1e-4), REFUSAL], 1, 2e-3, "no room"),
    "no reference": ([(1e-9, 1e-9), REFUSAL], 0, 1, "no room"),
}


@pytest.mark.parametrize("name", TO_A_THOUSANDTH)
def test_a_tolerance_is_met_or_warned_of(name, monkeypatch):
    steps, returned, error, cause = TO_A_THOUSANDTH[name]
    script = Script(steps)
    monkeypatch.setattr(tolerance, "HpRefinement", lambda *_: script)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        reached = tolerance.to_tolerance(PROBLEMS, 1e-3, (lines := []).append)
    assert error == 1 or f"estimated error {reached.errors[0]:.1e}" in lines
    assert script.used == len(steps) and reached.field is script.solves[returned].field
    assert reached.errors[0] == pytest.approx(error, rel=0.01)  # the reference's own error is in its norm
    assert [each.category for each in caught] == ([tv.AccuracyWarning] if cause else [])
    assert all(cause in str(each.message) and f"is {error:.1e}:" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("error", "cause"), [(20 * FLOOR, "level of rounding"), (500 * FLOOR, "amplifies rounding")]
)
def test_rounding_is_blamed_only_near_its_level(error, cause, monkeypatch):
    monkeypatch.setattr(tolerance, "HpRefinement", lambda *_: Script([(error, 10 * FLOOR), (0, 10 * FLOOR)]))
    with pytest.warns(tv.AccuracyWarning, match=cause):
        tolerance.to_tolerance(PROBLEMS, 1e-16, lambda line: None)


@pytest.mark.parametrize(("error", "count", "taken"), [(0.9e-3, 1, True), (1.1e-3, 1, False), (0, 2, False)])
def test_selected_waves_are_taken_only_within_the_tolerance_and_for_one_field(
    error, count, taken, monkeypatch
):
    waves = Iterate(off_by(error), error, errors=np.array([error]))
    script = Script([(1e-5, 1e-4), (0, 1e-6)])
    monkeypatch.setattr(tolerance, "at_high_frequency", lambda *_: waves)
    monkeypatch.setattr(tolerance, "HpRefinement", lambda *_: script)
    reached = tolerance.to_tolerance(PROBLEMS[:count], 1e-3, lambda line: None)
    assert reached.field is (waves if taken else script.solves[0]).field
    assert reached.errors[0] == pytest.approx(error if taken else 1e-5)


def warnings_of(script, monkeypatch, **options):
    """The result of a solve to a thousandth, and the messages of its warnings."""
    monkeypatch.setattr(tolerance, "HpRefinement", lambda *_: script)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        reached = tolerance.to_tolerance(PROBLEMS[:1], 1e-3, lambda line: None, **options)
    return reached, [str(each.message) for each in caught]


@pytest.mark.parametrize("error", [0.9e-3, 1.1e-3])
def test_a_strategy_is_tried_only_if_the_one_before_has_missed(error, monkeypatch):
    fit, waves = (Iterate(off_by(each), each, errors=np.array([each])) for each in (error, 1e-4))
    monkeypatch.setattr(tolerance, "at_high_frequency", lambda *_: waves)
    reached, messages = warnings_of(Script([]), monkeypatch, first=lambda: fit)
    assert reached is (fit if error < 1e-3 else waves) and not messages and not fit.floor


@pytest.mark.parametrize("residual", [1e-1, 1e-7])
def test_each_reference_is_asked_to_be_much_better_and_to_show_resonances(residual, monkeypatch):
    """A solve damps a mode by its residual squared, so one of 1e-4 shows a quality factor of 1e8."""
    warnings_of(script := Script([(1e-5, residual), (0, 1e-10)]), monkeypatch)
    assert script.asked[0] <= 1e-3 and script.asked[1] <= min(residual / 5, 1e-4)


@pytest.mark.parametrize(("improves", "solves"), [(True, 3), (False, 2)])
def test_an_error_at_one_point_is_refined_away_or_warned_of(improves, solves, monkeypatch):
    peaks = iter([1.1e-3, 1e-5])
    monkeypatch.setattr(reference, "distance", lambda *pair: distance(*pair)._replace(peak=next(peaks)))
    script = Script([(1e-6, 1e-6), (1e-7, 1e-8 if improves else 1e-6), (0, 1e-10)])
    messages = warnings_of(script, monkeypatch)[1]
    assert script.used == solves and len(messages) == (not improves)
    assert all("the relative error of values is 1.1e-03" in message for message in messages)


@pytest.mark.parametrize("resolved", [True, False])
def test_a_mode_s_damping_leaves_its_distance_in_doubt_only_until_it_is_resolved(resolved, monkeypatch):
    script, mode = Script([(1e-6, 1e-6), (0, 1e-8)]), CavityMode(np.arange(2), 1e-2, 1e-3)
    script.solves[1] = replace(
        script.solves[1], modes=[mode], errors=np.array([1e-8 if resolved else np.inf])
    )
    reached, messages = warnings_of(script, monkeypatch)
    assert any("interior resonance" in message for message in messages) != resolved
    assert reached.error == pytest.approx(1e-6 if resolved else 1, rel=0.01)


# The field's error, the solves, the estimate, and the doubt.
ESTIMATES = {
    "settled": (1e-2, [(1e-3, 1e-4), (0, 1e-5)], 1e-2, ""),
    "not yet settled": (1e-2, [(8e-3, 1e-4), (1e-3, 1e-5), (0, 1e-6)], 1e-2, ""),
    "both far off": (70, [(0.6, 1e-4), (0, 1e-5), (0, 1e-6)], 70, ""),
    "the reference rounds": (1e-2, [(0, 1e-3), (0, 1e-3, 4e-3)], 1.4e-2, "resonance"),
    "far off, and all but settled": (70, [(0.45, 1e-4), (0, 1e-5), (0, 1e-6)], 70, ""),
    "stalled far below": (1e-2, [(3e-4, 1e-4), (0, 1e-4)], 1e-2, ""),
    "stalled not so far": (1e-2, [(2e-3, 1e-4), (0, 1e-4)], 1.2e-2, "singular"),
    "stalled far below 1": (70, [(0.03, 1e-2), (0, 1e-2)], 70, ""),
    "stalled far off": (70, [(0.2, 1e-2), (0, 1e-2)], 70.2, "singular"),
    "a shared error": (0, [(0, 2e-3), (0, 1e-3)], 1e-3, "singular"),
    "a resonance": (0, [(4e-2, 1e-6), (0, 1e-6, 1e-2)], 0.12, "resonance"),
    "at rounding": (0, [(0, 20 * FLOOR), (0, 20 * FLOOR, 5 * FLOOR)], 5 * FLOOR, ""),
    "above rounding": (0, [(0, 500 * FLOOR), (0, 500 * FLOOR)], 500 * FLOOR, "singular"),
    "rounding amplified": (0, [(1e-10, 20 * FLOOR), (0, 20 * FLOOR)], 3e-10, ""),
    "amplified too much": (0, [(1e-8, 20 * FLOOR), (0, 20 * FLOOR)], 3e-8, "amplifies rounding"),
    "no reference": (0, [(0, 1e-9), REFUSAL], 1, "no room"),
    "no second reference": (0.5, [(0.2, 1e-4), (0, 1e-5), REFUSAL], 0.5, "no room"),
}


@pytest.mark.parametrize("name", ESTIMATES)
def test_an_estimate_settles_or_carries_a_doubt(name, monkeypatch):
    error, steps, expected, doubt = ESTIMATES[name]
    script, field = Script(steps, [0]), off_by(error).take([0])
    if REFUSAL in steps:  # the estimate is then no less than the residual
        expected = max(expected, field.residuals.relative[0])
    monkeypatch.setattr(estimate, "HpRefinement", lambda *_: script)
    result = estimate.estimate_error(field, lambda line: None)
    assert script.used == len(steps) and result.error == pytest.approx(expected, rel=1e-3, abs=0)
    assert doubt in result.doubt and bool(doubt) == bool(result.doubt)
    assert script.asked[0] <= min(field.residuals.relative[0] / 5, 1e-2)


def test_with_no_solve_at_all_the_estimate_is_no_digit(monkeypatch):
    monkeypatch.setattr(estimate, "HpRefinement", lambda *_: Script([REFUSAL]))
    assert estimate.estimate_error(off_by(0).take([0]), print) == (
        1,
        "no better solve could be made, since no room",
    )


@pytest.mark.parametrize(
    ("residuals", "returned"),
    [
        pytest.param([1e-2, 1.1e-4, 0.9e-4], 2, id="the target is met"),
        pytest.param([1e-2, 9e-3, 2e-2, 3e-2], 1, id="three stalls"),
        pytest.param([1e-2, 1e-2, 1e-2, 3e-3, 1, 1, 1], 3, id="a gain renews the patience"),
    ],
)
def test_refinement_returns_its_best_solve(residuals, returned, monkeypatch):
    script = iter([Iterate(j, r, errors=np.array([r])) for j, r in enumerate(residuals)])
    monkeypatch.setattr(HpRefinement, "_solved", lambda self: next(script))
    assert HpRefinement([FIRST], 1e-4, print).solve_to(1e-4).field == returned
    assert not list(script)


def test_refinement_ends_at_its_limit_of_solves(monkeypatch):
    monkeypatch.setattr("trefftz_verified.adapt.tuning.MOST_SOLVES", 1)
    with pytest.warns(tv.AccuracyWarning, match="limit of 1 solves"):
        tv.solve(FIRST, tolerance=1e-6)
