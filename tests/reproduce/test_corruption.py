"""A wrong value of ours fails its cell: alone, with its row and with its table, too large or too small."""

from numbers import Real

import pytest

from reproduce.checks import (
    Alike,
    Better,
    Differs,
    Exceeds,
    Match,
    Roundoff,
    Saturated,
    Strays,
    compare,
    parse,
)
from reproduce.paper import table19
from reproduce.paper.rays import ERROR
from reproduce.runner import item_names
from tests.reproduce.outcomes import ITEMS, expected, outcome

SLIGHT, GROSS, ABSURD = 1.25, 70, 1e30


def cells(name):
    return [
        (row, column, check) for row, checks in expected(name).items() for column, check in checks.items()
    ]


def least_noticed(check):
    """The factor that a cell must notice in both directions. None if it only holds ours to a bound."""
    if isinstance(check, Match | Differs) or (isinstance(check, Better) and check.pinned is not None):
        return SLIGHT
    return GROSS if isinstance(check, Alike | Strays) else None


def corrupt(value, factor):
    if isinstance(value, str):
        return "wrong"
    if isinstance(value, bool) or not isinstance(value, Real):
        return value
    return value * factor if value else factor - 1


def corrupted(table, factor, row=None, column=None):
    """The table with one cell, one row or all of it multiplied by the factor."""
    return {
        r: {
            c: corrupt(v, factor) if row in (None, r) and column in (None, c) else v
            for c, v in values.items()
        }
        for r, values in table.items()
    }


def fails(row, column, check, table):
    return compare({row: {column: check}}, table)[0].verdict == "fail"


def survivors(name, table):
    """(row, column, what was corrupted, factor) for each corruption of the table that a cell lets by."""
    found = []
    for row, column, check in cells(name):
        least = least_noticed(check)
        if least:
            factors = [f for size in {least, GROSS, ABSURD} for f in (size, 1 / size)]
        elif isinstance(check, Roundoff | Better):  # less noise, or a lower error, is not wrong
            factors = [ABSURD]
        else:
            factors = [1 / ABSURD] if isinstance(check, Saturated) else []
        found += [
            (row, column, scope, factor)
            for scope, where in {"cell": (row, column), "row": (row,), "table": ()}.items()
            for factor in factors
            if not fails(row, column, check, corrupted(table, factor, *where))
        ]
    return found


@pytest.mark.parametrize("name", ITEMS)
def test_a_wrong_figure_fails_alone_with_its_row_and_with_its_table(name):
    assert survivors(name, outcome(name).table) == []


@pytest.mark.parametrize("name", ITEMS)
def test_every_bound_and_conclusion_can_fail(name):
    """These may be one-sided, and a ratio of two times does not change when a whole row is slower."""
    table, factors = outcome(name).table, (ABSURD, 1 / ABSURD)
    for row, column, check in cells(name):
        tables = [corrupted(table, factor, row, column) for factor in factors]
        assert any(fails(row, column, check, each) for each in tables), (row, column)
    for row, checks in expected(name).items():
        judged = [cell for f in factors for cell in compare({row: checks}, corrupted(table, f, row))]
        assert any(cell.verdict == "fail" for cell in judged), row


def ideal(check):
    """The value that a check is centred on."""
    if isinstance(check, Exceeds):
        return int(check.printed[1:]) + 1
    if isinstance(check, Strays):
        return (check.least * check.most) ** 0.5
    if isinstance(check, Saturated):
        return check.least
    return check.pinned if isinstance(check, Differs | Better) else parse(check.printed)


@pytest.mark.parametrize("name", item_names())
def test_every_tolerance_is_fixed_before_the_run(name):
    """Nothing is computed here: each of these cells is judged with no other value of ours to look at."""
    for row, column, check in cells(name):
        assert not any(
            callable(getattr(check, field, 0)) for field in ("tolerance", "pinned", "least", "bound")
        )
        least = least_noticed(check)
        if least and not isinstance(check, Alike):
            table = {row: {column: ideal(check)}}
            assert not fails(row, column, check, table), (row, column)
            for factor in (1.101, 0.899) if least == SLIGHT else (least, 1 / least):
                assert fails(row, column, check, corrupted(table, factor)), (row, column, factor)


@pytest.mark.parametrize("name", item_names())
def test_no_roundoff_bound_admits_a_meaningless_answer(name):
    """Errors are relative, or in degrees. The widest bound is half the gap between 470 rays."""
    for row, column, check in cells(name):
        if isinstance(check, Roundoff):
            wrong = check.about + (0.25 if column == ERROR else 1e-3)
            assert fails(row, column, check, {row: {column: wrong}}), (row, column)


def test_an_angle_error_past_half_the_gap_between_rays_is_no_roundoff():
    """900 rays and 940 rays both have a least gap of 0.25°."""
    verdicts = {row: checks[ERROR].verdict for row, checks in table19.EXPECTED.items()}
    assert [row for row in verdicts if verdicts[row] != "roundoff"] == ["N=2001, q=900", "N=2201, q=940"]
