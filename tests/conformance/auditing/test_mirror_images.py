"""A slip in the trial functions can equal one in the test functions, under another convention."""

import re

import numpy as np
import pytest

from tests.conformance.auditing.mutation import SOURCES, arrays_of, audited, random_problem


def report_on(pattern, replacement):
    source, count = re.subn(pattern, replacement, SOURCES["uwvf"])
    assert count == 1
    problem = random_problem("uwvf", "walls", np.random.default_rng(0))
    return audited(problem, arrays_of(source, problem))


@pytest.mark.slow
def test_both_causes_are_given_if_they_differ_only_in_the_time_sign():
    texts = " ".join(
        suspect.text for suspect in report_on(r"- sigma(?=.*shared: normal\n    v)", "+ sigma").suspects
    )
    assert "trial function has the wrong sign" in texts and "test function has the wrong sign" in texts


@pytest.mark.slow
def test_the_load_tells_trial_functions_in_columns_from_test_functions_in_rows():
    suspects = report_on(r"gap = .*  #", "gap = trial  #").suspects
    assert [suspect.array for suspect in suspects[:2]] == ["matrix", "load"]
    assert all("test function lacks its exponential" in suspect.text for suspect in suspects[:2])
