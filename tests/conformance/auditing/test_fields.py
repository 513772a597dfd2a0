"""Coefficients and field values are graded, alone or with the system, and runs at several p too."""

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

from tests.conformance.auditing.clients import UNEQUAL, code, edited, ring, square, two_materials, waves
from tests.conformance.auditing.clients import without as but
from trefftz_verified.conformance import audit

SLOW = pytest.mark.slow
SHORT_MAP = ("block += penalty * mapped_v.conj().T @ mapped_u", "pass")
WRONG_WALL = ("block -= inner(un, u, ds)", "block += inner(un, u, ds)")


def solved(problem, *edits):
    """The coefficients, and the field at two points of each cell."""
    own = code(problem, edited(*edits))
    coefficients, cells = spsolve(*own.assemble()), np.repeat(np.arange(len(own.cells)), 2)
    z = np.array([own.z[corners[:3]] @ [[0.5, 0.2], [0.3, 0.2], [0.2, 0.6]] for corners in own.cells]).ravel()
    field = {"sample_points": np.c_[z.real, z.imag], "sample_values": own.field(coefficients, cells, z)}
    return problem | field | {"coefficients": coefficients}


def run(problem, counts, *edits):
    """Field values alone, at several p."""
    solves = [solved(problem | {"angles": waves(p)}, *edits) for p in counts]
    values = np.column_stack([one["sample_values"] for one in solves])
    return but(solves[0], "angles", "coefficients") | {"sample_values": values, "sample_p": counts}


@pytest.mark.parametrize(
    "problem",
    [
        square(2, **UNEQUAL),
        pytest.param(square(2, angles=(), modes=range(-3, 4), **UNEQUAL), marks=SLOW),
        pytest.param(two_materials(**UNEQUAL), marks=SLOW),
        pytest.param(ring(5, 1, **UNEQUAL), marks=SLOW),
    ],
)
def test_a_right_solution_passes_and_one_part_in_ten_thousand_does_not(problem):
    arrays = solved(problem)
    report = audit(arrays)
    assert report.ok and list(report.graded) == ["coefficients", "sample_values"]
    spoilt = arrays["sample_values"] * (1 + 1e-4 * np.sin(np.arange(len(arrays["sample_values"]))))
    assert [part.ok for part in audit(arrays, sample_values=spoilt).graded.values()] == [True, False]


def test_wrong_coefficients_point_at_their_kind_of_edge():
    first = audit(but(solved(square(3, **UNEQUAL), WRONG_WALL), "sample_values", "sample_points")).suspects[0]
    assert (first.array, first.edges) == ("coefficients", "dirichlet")


def test_without_the_parameters_only_accuracy_is_graded():
    problem = square(2, angles=waves(11), **UNEQUAL)
    right, wrong = (but(solved(problem, *edits), "coefficients", *UNEQUAL) for edits in ([], [WRONG_WALL]))
    assert "for want of alpha" in audit(right).graded["sample_values"].text
    assert audit(right).ok and not audit(wrong).ok


def test_convergence_is_told_from_a_stall():
    problem, counts = square(2), [5, 9, 13]
    right, wrong = audit(run(problem, counts)), audit(run(problem, counts, WRONG_WALL))
    assert right.ok and [step.p for step in right.convergence] == counts
    assert right.convergence[-1].error < right.convergence[0].error / 100
    assert not wrong.ok and wrong.suspects[0].term == "convergence"


@SLOW
def test_a_stall_is_seen_where_no_exact_field_is_known():
    problem = ring(8, 1, dtn_modes=14)
    problem, counts = problem | {"data_on": "dirichlet"}, [7, 11, 15]
    quiet = [("self.load[test] -=", "_ ="), ("self.load[cell] += inner(wn, u, ds)\n            ", "")]
    quiet += [("self.load[cell] += penalty", "_ = penalty")]
    assert audit(run(problem, counts, *quiet)).ok
    assert "stalls" in audit(run(problem, counts, *quiet, SHORT_MAP)).suspects[0].text


def test_a_run_too_coarse_to_tell_is_refused():
    with pytest.raises(ValueError, match="too large to tell"):
        audit(run(square(1, k=20.0), [3, 5]))
