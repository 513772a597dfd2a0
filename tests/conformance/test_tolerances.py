"""An answer whose error is known by construction passes just inside its tolerance, and fails just outside."""

import numpy as np
import pytest

from tests.conformance.samples import CASES, document, graded
from trefftz_verified.conformance import verify
from trefftz_verified.conformance.measures import MEASURES

ONE_OF_EACH = {case.measure: case for case in reversed(CASES.values()) if case.expected.size > 1}


def off_by(case, error):
    """The expected value with one small entry moved, by the guide's definition of the case's measure."""
    value = case.expected.copy()
    sizes = np.abs(value)
    at = np.unravel_index(sizes.argmin(), case.shape)
    if case.measure == "span":  # turn one vector of an orthonormal basis out of the span
        basis = np.linalg.qr(value, mode="complete")[0]
        value = basis[:, : case.shape[1]].copy()
        value[:, -1] += error * basis[:, -1]
    elif case.measure == "columns":
        value[at] += error * sizes[:, at[1]].max()
    elif case.measure == "parts":
        value[at] += 1j * error * value[at].imag
    elif case.measure == "angles":
        value[at] += error * (0.6 + 0.8j)
    else:
        value[at] += error * (sizes.max() if case.measure.endswith("norm") else sizes[at])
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
