"""The comparer: every kind of check passes what it should, and fails what it should."""

import json
import math

import numpy as np
import pytest

from reproduce import checks
from reproduce.checks import (
    Better,
    Claim,
    Differs,
    Digits,
    Exact,
    Exceeds,
    Extra,
    Roundoff,
    Saturated,
    Within,
    compare,
)
from reproduce.terminal import show_computed


def judge(check, value, **evidence):
    (cell,) = compare({"row": {"column": check}}, {"row": {"column": value, **evidence}})
    return cell


# The check, its verdict, values that pass, and values that fail.
CASES = [
    (Digits("1.5982e-4"), "match", [1.59815e-4, 1.59825e-4], [1.59814e-4, 1.59826e-4, -1.5982e-4, "text"]),
    (Digits("0.780"), "match", [0.7795], [0.779]),
    (Digits("37"), "match", [37, np.int64(37)], [36, 38]),
    (Digits("Fail"), "match", ["Fail"], ["positive", 0]),
    (Exact("0", 1e-13, "why"), "match", [0, -1e-13], [2e-13, 0.4]),
    (Exceeds(">37"), "match", [38], [37, "text"]),
    (Within("1.000", 0.01, "why"), "match", [0.991, 1.01], [0.98, 1.02, "text"]),
    (Roundoff("3e-16", 1e-14, "why"), "roundoff", [0.0, 1e-14], [2e-14, -2e-14]),
    (Roundoff("1.000001", 1e-5, "why", about=1), "roundoff", [1.0], [0.0, 1.0001]),
    (Saturated("8.4e16", 1e15, "why"), "roundoff", [1e15, 1e30], [9e14]),
    (Saturated(">1e15", 1e15, "why"), "roundoff", [1e16], [1e14]),
    (Better("2.2e-4", "why"), "better", [2.24e-4, 1e-9], [2.26e-4, -1.0]),
    (Claim("27.6", "why", lambda c: c.value > 4), "claim", [5], [3]),
    (Differs("7.93", 7.87, 1e-3, "why"), "differs", [7.875], [7.93, 7.86]),
    (Extra("why", lambda c: c.value < 1), "extra", [0.5], [1.5]),
]


@pytest.mark.parametrize(("check", "verdict", "passing", "failing"), CASES)
def test_each_kind_passes_and_fails(check, verdict, passing, failing):
    assert {judge(check, value).verdict for value in passing} == {verdict}
    assert {judge(check, value).verdict for value in failing} == {"fail"}


def test_the_cases_cover_every_kind_and_verdict():
    kinds = {kind for kind in checks.Check.__subclasses__() if kind.__module__ == checks.__name__}
    assert {type(case[0]) for case in CASES} == kinds
    assert {case[1] for case in CASES} | {"fail"} == set(checks.VERDICTS)


@pytest.mark.parametrize("value", [None, math.nan, math.inf, np.float32("nan"), 1j, [1.0], np.ones(2)])
def test_what_is_no_figure_fails_every_check_and_stays_valid_json(value):
    for check in [Extra("anything", lambda c: True), *(case[0] for case in CASES)]:
        stored = json.loads(json.dumps(judge(check, value).as_json(), allow_nan=False))
        assert (stored["verdict"], stored["computed"]) == ("fail", None)


def test_a_paper_figure_that_is_not_noise_is_not_excused_as_noise():
    assert judge(Roundoff("1e-9", 1e-14, "why"), 0.0).verdict == "fail"
    assert judge(Saturated("1e9", 1e15, "why"), 1e20).verdict == "fail"


def test_a_bound_may_follow_from_the_row_but_not_be_infinite():
    check = Within("1.000", lambda c: c.row["noise"], "why")
    verdicts = [judge(check, 1.05, noise=noise).verdict for noise in (0.1, 0.01, math.inf, math.nan)]
    assert verdicts == ["match", "fail", "fail", "fail"]


def test_a_missing_row_or_a_broken_check_fails_that_cell_alone():
    expected = {"a": {"x": Extra("why", lambda c: min([])), "y": Digits("2")}, "b": {"x": Digits("1")}}
    cells = compare(expected, {"a": {"x": 1, "y": 2}})
    assert [cell.verdict for cell in cells] == ["fail", "match", "fail"]
    assert "ValueError" in cells[0].reason
    assert cells[2].reason == "not computed"


@pytest.mark.parametrize(
    ("printed", "value", "shown"),
    [
        ("1.5982e-4", 1.598191e-4, "1.59819e-4"),
        ("2.1e0", 2.1056, "2.11e0"),
        ("8.4e16", 6.55e19, "6.55e19"),
        ("0.780", 0.77954, "0.7795"),
        ("37", 37, "37"),
        ("order one", 6.82433e-9, "6.82433e-9"),
    ],
)
def test_ours_is_shown_with_one_digit_more(printed, value, shown):
    assert show_computed(judge(Digits(printed), value)) == shown
