"""The tool that measures the tuning constants."""

import pytest

from tools import constants
from tools.campaign.judging import drawn
from trefftz_verified.adapt import tuning


@pytest.fixture
def two_benchmarks(monkeypatch):
    cases = [(kind, *drawn(kind, constants.SEED, 1)) for kind in ("cavities", "bodies")]
    monkeypatch.setattr(constants, "benchmarks", lambda: cases)
    monkeypatch.setattr(constants, "baseline", constants.baseline.__wrapped__)


def test_only_the_problems_that_read_a_constant_are_solved_again(two_benchmarks):
    usual = tuning.MOST_SOLVES
    assert constants.effect("MOST_SOLVES", usual).startswith("1 | 1.00 | 1.00 to 1.00 | +0 |")
    assert constants.effect("MOST_SOLVES", 1).endswith("| -1 | cavities: warned")
    assert usual == tuning.MOST_SOLVES


def test_each_rule_that_is_switched_off_exists():
    assert all(getattr(tuning, name) != value for name, value in constants.SWITCHED_OFF.items())
