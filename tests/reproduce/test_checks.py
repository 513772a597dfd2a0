"""The comparer: every kind of check passes what it should, and fails what it should."""

import dataclasses
import inspect
import json
import math

import numpy as np
import pytest

from reproduce import checks
from reproduce.checks import (
    Alike,
    Better,
    Claim,
    Count,
    Differs,
    Digits,
    Echo,
    Exact,
    Exceeds,
    Extra,
    Roundoff,
    Saturated,
    Strays,
    Within,
    compare,
)
from reproduce.terminal import show_computed
from reproduce.verdicts import BASES, label


def judge(check, value, **evidence):
    (cell,) = compare({"row": {"column": check}}, {"row": {"column": value, **evidence}})
    return cell


def above_4(context):
    return context.value > 4


# The check, its label, values that pass, and values that fail. They lie close on either side of each limit.
CASES = [
    (Digits("1.5982e-4"), "match (digits)", [1.59815e-4, 1.59825e-4], [1.598149e-4, 1.598251e-4, "text"]),
    (Digits("0.780"), "match (digits)", [0.7795, 0.7805], [0.77949999, 0.78050001, -0.78]),
    (Digits("37"), "match (digits)", [37, np.int64(37)], [36, 38]),
    (Digits("-2"), "match (digits)", [-1.801, -2.199], [-1.799, -2.201]),
    (Digits("0"), "match (digits)", [0], [1e-300]),
    (Digits("Fail"), "match (digits)", ["Fail"], ["positive", 0]),
    (Digits("3.67", "if so"), "match (setting)", [3.674], [3.676]),
    (Count("37"), "match (count)", [37, np.int64(37)], [36, 38, 37.01, "37"]),
    (Count("2", "if so"), "match (setting)", [2], [1]),
    (Echo("22.5"), "match (echo)", [22.5 + 1e-13], [22.5001, 22.4999]),
    (Echo("0"), "match (echo)", [0.0], [1e-300]),
    (Exceeds(">40"), "match (count)", [40.01, 44], [40, 44.01, "text"]),
    (Exact("0", 1e-13, "why"), "match (tolerance)", [0, -1e-13, 1e-13], [1.01e-13, -1.01e-13]),
    (Exact("0", 5, "why"), "match (tolerance)", [0.1], [0.101]),
    (Exact("60", 0.5, "why"), "match (tolerance)", [59.5, 60.5], [59.49, 60.51]),
    (Exact("-60", 50, "why", "if so"), "match (setting)", [-54, -66], [-53.99, -66.01]),
    (Within("200.0", 0.01, "why"), "match (tolerance)", [197.951, 202.049], [197.949, 202.051, "text"]),
    (Within("-200.0", 0.01, "why"), "match (tolerance)", [-197.951], [-197.949, 200]),
    (Within("2.0e2", 70, "why", "if so"), "match (setting)", [180, 220], [179.99, 220.01, 1e15]),
    (Roundoff("3e-16", 1e-14, "why"), "roundoff", [0.0, 1e-14, -1e-14], [1.01e-14, -1.01e-14]),
    (Roundoff("1.000001", 1e-5, "why", about=1), "roundoff", [1.0, 1.0000099], [0.0, 1.0000101, 0.9999899]),
    (Saturated("8.4e16", 1e15, "why"), "roundoff", [1e15, 1e30], [9.9e14]),
    (Saturated(">1e15", 1e15, "why"), "roundoff", [1e15], [9.9e14]),
    (Better("2.2e-4", "why"), "better", [2.249e-4, 1e-9, 0.0], [2.251e-4, -1e-30]),
    (Better("2e0", "why"), "better", [2 + checks.half_unit("2e0")], [2.51]),
    (Better("9.0", "why", 4.0, 1 / 64), "better", [3.9375, 4.0625], [3.937, 4.063]),
    (Better("9.0", "why", 4.0), "better", [4.0], [4.0001]),
    (Better("3.0", "why", 4.0, 0.01), "better", [], [4.0, 2.0]),
    (Claim("27.6", "why", above_4), "claim", [5, 1e9], [3]),
    (Alike("20", "why", above_4), "claim", [6.33, 63.2], [6.32, 63.3, -20]),
    (Alike("1", "why", lambda c: True), "claim", [1 / math.sqrt(10), math.sqrt(10)], [0.316, 3.163]),
    (Alike("5", "why", above_4), "claim", [4.1], [3.9]),
    (Differs("7.93", 7.87, 1e-3, "why"), "differs", [7.8622, 7.8778], [7.93, 7.8621, 7.8779]),
    (Differs("7.93", 7.92, 1e-2, "why"), "differs", [7.924, 7.936], [7.926, 7.934]),
    (Differs("1", -5, 70, "why"), "differs", [-4.5, -5.5], [-4.49, -5.51]),
    (Differs("4", 0, 0, "why"), "differs", [0], [1, -1]),
    (Differs("Fail", 3, 0, "why"), "differs", [3], [4]),
    (Strays("12.6", 4, 400, "why"), "differs", [4, 400], [3.99, 400.1]),
    (Extra("why", lambda c: c.value < 1), "extra", [0.5], [1.5]),
]


@pytest.mark.parametrize(("check", "name", "passing", "failing"), CASES)
def test_each_kind_passes_and_fails(check, name, passing, failing):
    assert label(check) == name
    assert [label(judge(check, value)) for value in passing] == [name] * len(passing)
    assert [label(judge(check, value)) for value in failing] == ["fail"] * len(failing)


def test_the_cases_cover_every_kind_verdict_and_basis():
    classes = [kind for kind in vars(checks).values() if inspect.isclass(kind)]
    kinds = {kind for kind in classes if issubclass(kind, checks.Check) and not inspect.isabstract(kind)}
    assert {type(case[0]) for case in CASES} == kinds
    assert {case[0].verdict for case in CASES} | {"fail"} == set(checks.VERDICTS)
    assert {case[0].basis for case in CASES} == {*BASES, None}


@pytest.mark.parametrize(
    ("check", "value", "reason"),
    [
        (Digits("2.0"), 2, "printed digits"),
        (Digits("Fail"), "Fail", "as printed"),
        (Digits("2.0", "if so"), 2, "printed digits, if so"),
        (Digits("2.0", "if so"), 3, "expected match (printed digits, if so)"),
        (Digits("2.0"), "text", "expected match (as printed)"),
        (Count("2"), 2, "the printed count"),
        (Echo("2"), 2, "an echo of the input"),
        (Exceeds(">37"), 39, "above the printed bound, by at most 10%"),
        (Exact("2", 1e-9, "why"), 2, "exact, to 1.0e-09: why"),
        (Within("2.0", 0.25, "why"), 2, "within 1.0e-01: why"),
        (Roundoff("1.0", 1e-9, "why", about=1), 1, "within 1.0e-09 of 1: why"),
        (Saturated("1e17", 1e15, "why"), 1e16, "above 1.0e+15: why"),
        (Better("2.0", "why"), 1, "why"),
        (Better("2.0", "why", 1.25), 1.25, "pinned to 1.25: why"),
        (Claim("grows", "why", above_4), 5, "why"),
        (Alike("4", "why", above_4), 5, "within a factor 3.2: why"),
        (Differs("2.0", 1.25, 0, "why"), 1.25, "pinned to 1.25: why"),
        (Strays("2.0", 4, 400, "why"), 5, "between 4 and 400: why"),
        (Extra("why", above_4), 5, "why"),
        (Extra("why", above_4), math.nan, "computed nan"),
        (Extra("why", above_4), [0] * 99, "computed " + repr([0] * 99)[:80]),
    ],
)
def test_the_reason_states_the_limit_that_was_applied(check, value, reason):
    assert judge(check, value).reason == reason


def test_a_cell_holds_both_figures_and_only_a_match_has_a_caveat():
    check = Digits("2.50", "if so")
    fields = ("row", "column", 2.5, 2.501, "match", "printed digits, if so", "2.50", "setting", "if so", "")
    assert dataclasses.astuple(judge(check, np.float64(2.501))) == fields
    assert dataclasses.astuple(judge(check, 3))[2:5] == (2.5, 3, "fail")
    assert dataclasses.astuple(judge(check, 3))[6:] == ("2.50", None, "", "")
    assert dataclasses.astuple(judge(check, None))[2:-1] == (
        2.5,
        None,
        "fail",
        "not computed",
        "2.50",
        None,
        "",
    )
    assert dataclasses.astuple(judge(Extra("why", above_4), 5))[2:8] == (None, 5, "extra", "why", "", None)
    assert judge(Extra("why", above_4), 5).caveat == ""


def test_a_kind_of_match_defined_elsewhere_rests_on_a_tolerance():
    class Anything(checks.Check):
        verdict, printed = "match", "1"

        def assess(self, context):
            return True, "why"

    assert label(judge(Anything(), 1)) == "match (tolerance)"


def test_printed_figures_keep_their_type():
    parsed = [checks.parse(text) for text in ("37", "-2", "2.0", "1e3", ">37", None)]
    assert list(map(repr, parsed)) == ["37", "-2", "2.0", "1000.0", "'>37'", "None"]


@pytest.mark.parametrize("value", [None, math.nan, math.inf, np.float32("nan"), 1j, [1.0], np.ones(2)])
def test_what_is_no_figure_fails_every_check_and_stays_valid_json(value):
    for check in [Extra("anything", lambda c: True), *(case[0] for case in CASES)]:
        stored = json.loads(json.dumps(judge(check, value).as_json(), allow_nan=False))
        assert (stored["verdict"], stored["computed"]) == ("fail", None)


def test_a_paper_figure_that_is_not_noise_is_not_excused_as_noise():
    assert judge(Roundoff("1e-9", 1e-14, "why"), 0.0).verdict == "fail"
    assert judge(Roundoff("0.900", 1e-9, "why", about=1), 1).verdict == "fail"
    assert judge(Saturated("1e9", 1e15, "why"), 1e20).verdict == "fail"
    # The printed 1.2 may stand for 1.15.
    verdicts = [judge(Roundoff("1.2", bound, "why", about=1), 1).verdict for bound in (0.151, 0.149)]
    assert verdicts == ["roundoff", "fail"]


def test_a_bound_that_follows_from_the_row_is_finite_and_gives_no_match_beyond_ten_per_cent():
    check = Within("1.000", lambda c: c.row["noise"], "why")
    verdicts = [judge(check, 1.05, noise=noise).verdict for noise in (0.1, 0.01, math.inf, math.nan)]
    assert verdicts == ["match", "fail", "fail", "fail"]
    assert judge(Within("3.66", lambda c: c.value, "why"), 1e15).verdict == "fail"


def test_a_check_sees_our_row_and_our_table():
    check = Extra("why", lambda c: (c.row["y"], c.table["b"]["x"]) == (2, 3))
    assert compare({"a": {"x": check}}, {"a": {"x": 1, "y": 2}, "b": {"x": 3}})[0].verdict == "extra"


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
