"""An answer whose error is known by construction passes just inside its tolerance, and fails just outside."""

from dataclasses import replace

import numpy as np
import pytest

from tests.conformance.samples import CASES, document, graded
from trefftz_verified.conformance import Result, check, verify
from trefftz_verified.conformance.grading import _worst_entry
from trefftz_verified.conformance.measures import MEASURES, error

ONE_OF_EACH = {case.measure: case for case in reversed(CASES.values()) if case.expected.size > 1}
TURN = 0.6 + 0.8j


def off_by(case, size):
    """The expected value with one small entry moved, by the guide's definition of the case's measure."""
    value = case.expected.copy()
    sizes = np.abs(value)
    at = np.unravel_index(sizes.argmin(), case.shape)
    if case.measure == "span":  # turn one vector of an orthonormal basis out of the span
        basis = np.linalg.qr(value, mode="complete")[0]
        value = basis[:, : case.shape[1]].copy()
        value[:, -1] += size * basis[:, -1]
    elif case.measure == "columns":
        value[at] += TURN * size * sizes[:, at[1]].max()
    elif case.measure == "parts":
        value[at] += 1j * size * value[at].imag
    elif case.measure == "angles":
        value[at] += TURN * size
    else:
        value[at] += TURN * size * (sizes.max() if case.measure.endswith("norm") else sizes[at])
    return value


def test_every_case_passes_just_inside_its_tolerance(tmp_path):
    chosen = [case for case in CASES.values() if case.measure != "span" or case is ONE_OF_EACH["span"]]
    report = graded(tmp_path, document({case.id: off_by(case, 0.9 * case.tolerance) for case in chosen}))
    results = [result for result in report.results if result.case in chosen]
    assert report.passed
    assert [r.error / r.case.tolerance for r in results] == pytest.approx([0.9] * len(chosen), abs=0.02)


@pytest.mark.parametrize("measure", MEASURES)
def test_each_measure_fails_just_outside(measure, tmp_path):
    case = ONE_OF_EACH[measure]
    answer = off_by(case, 1.1 * case.tolerance)
    report = graded(tmp_path, document({case.id: answer}))
    (result,) = (result for result in report.results if result.case is case)
    assert (report.passed, result.status) == (False, "fail")
    assert result.error == pytest.approx(1.1 * case.tolerance, rel=0.02, abs=0)
    with pytest.raises(AssertionError, match=case.id):
        verify(type("Adapter", (), {case.kind: lambda *_, **__: answer})(), case)


@pytest.mark.parametrize("measure", ["norm", "entries", "parts"])
def test_the_entry_that_is_named_is_the_worst_by_the_measure(measure):
    """By size the first is worst, relatively the second, and in its imaginary part the third."""
    expected = np.array([[1000j + 900, 0.1 + 4j], [50 + 0.01j, 2 - 3j]])
    case = replace(ONE_OF_EACH[measure], expected=expected, shape=(2, 2))
    value = expected + np.array([[9j, -0.9j], [-0.008j, 0.3 + 0.1j]])
    place = {"norm": "(1, 1)", "entries": "(1, 2)", "parts": "(2, 1)"}[measure]
    assert _worst_entry(case, value).startswith(f"entry {place}, counting from 1")


@pytest.mark.parametrize("measure", ["entries", "parts"])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_worst_entry_is_named_whatever_the_sign_and_the_real_parts(measure, sign):
    expected = np.array([1e-3 + 1j, 1e-3 + 2j, 40 + 50j])
    case = replace(ONE_OF_EACH[measure], expected=expected, shape=(3,))
    value = expected + sign * np.array([-0.01j, 0.02j, 10j])
    assert _worst_entry(case, value).startswith("entry (3), counting from 1")


def test_the_worst_entry_of_a_column_is_judged_by_the_column_s_largest():
    expected = np.array([[100j, 1], [1e-3, 2]])
    case = replace(ONE_OF_EACH["columns"], expected=expected, shape=(2, 2))
    assert _worst_entry(case, expected + np.array([[0, 0.1], [1, 0]])).startswith("entry (1, 2)")


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("spoilt", [np.nan, np.inf])
def test_one_entry_that_is_not_finite_makes_the_error_infinite(measure, spoilt):
    """On either side, since the diagnosis compares answers with predictions that may overflow."""
    good = ONE_OF_EACH[measure].expected
    bad = good.copy()
    bad.flat[-1] = spoilt
    assert error(measure, bad, good) == error(measure, good, bad) == np.inf


def test_an_adapter_is_graded_on_the_first_set_unless_it_asks_for_another():
    assert check(type("Adapter", (), {"esprit": lambda *_, **__: None})()).to_dict()["case_set"] == 1


def test_a_span_ignores_the_scale_of_its_columns_but_not_their_loss():
    expected = np.array([[1, 0, 0], [0, 1j, 0], [0, 0, 1], [0, 0, 0]])
    assert error("span", expected * [1e-200, 1, 1e200], expected) < 1e-15
    assert error("span", expected * [1, 1, 0], expected) == 1
    assert error("span", expected[:, [0, 1, 1]], expected) == 1


@pytest.mark.parametrize(("size", "digits"), [(0, 16), (3e-9, 8.5), (0.9, 0), (70, 0)])
def test_digits_are_rounded_down(size, digits):
    assert Result(ONE_OF_EACH["norm"], "fail", size).digits == digits


def test_the_report_counts_every_outcome(tmp_path):
    layer = [case for case in CASES.values() if case.layer == "special"]
    right, near, short, twice, *rest = layer
    answers = {right.id: right.expected, near.id: off_by(near, 3e-5), short.id: short.expected[:-1]}
    answers |= {f"nothing_{j}": np.ones(1) for j in range(11)}
    answers[twice.id] = np.tile(np.r_[0, twice.expected.ravel()[1:]], 2)
    report = graded(tmp_path, document(answers), require="special").to_dict()
    counts = {"status": "fail", "passed": 1, "failed": 3, "not_attempted": len(rest), "digits": 0}
    assert (report["version"], report["layers"]["special"]) == (1, counts)
    rows = report["cases"][:5]
    assert [row["digits"] for row in rows] == [16, 4.5, 0, 0, None]
    assert [row["error"] for row in rows] == [0, pytest.approx(3e-5), None, None, None]
    assert report["missing_ids"] == [case.id for case in rest if not case.hard]
    assert report["repeated_ids"] == [twice.id]
    assert (len(report["unknown_ids"]), report["notes"][10:]) == (11, ["and 1 more unknown ids"])
