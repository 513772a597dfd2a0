"""A few seeded draws of the hunt for silent errors, and that its judge can fail."""

import warnings

import pytest

import trefftz_verified as tv
from tools.campaign import judging
from tools.campaign.judging import KINDS, drawn, trial


def loose(kind):
    """The first draw whose tolerance makes it quick."""
    return next(n for n in range(99) if drawn(kind, 0, n)[1] > 1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_a_draw_of_each_kind_is_right_or_warned_of(kind):
    assert trial(kind, 0, loose(kind)).outcome in ("right", "warned")


@pytest.mark.slow
@pytest.mark.parametrize("number", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_more_draws(kind, number):
    assert trial(kind, 3, number).outcome in ("right", "warned")


@pytest.mark.parametrize(
    ("category", "outcome"),
    [(None, "silently wrong"), (tv.DataWarning, "silently wrong"), (tv.AccuracyWarning, "warned")],
)
def test_only_an_accuracy_warning_excuses_a_wrong_field(category, outcome, monkeypatch):
    def solve(problem, **_):
        if category:
            warnings.warn("beware", category, stacklevel=1)
        return tv.assemble(problem, tv.FourierBessel(3)).solve()

    monkeypatch.setattr(judging.tv, "solve", solve)
    assert trial("corners", 0, 0).outcome == outcome
