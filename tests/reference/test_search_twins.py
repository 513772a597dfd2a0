"""The objectives of the global search, against their twins and against high-precision differences."""

import mpmath
import numpy as np
import pytest

import trefftz_verified as tv
from tests.reference.pairs import DPS, assert_close, both, pie, rays, ring, space_twin, three_conditions
from trefftz_verified import reference as ref

# Sums of a few hundred rounded products, through a solve whose condition number is under 100.
TOLERANCE = 1e-12
PAIRS = {
    "three conditions": lambda: three_conditions(rays(5.0)),
    "two media": lambda: three_conditions(rays(5.0), {"p": 5.0, "q": 3.0}),
    "DtN": lambda: ring(("Neumann", both("PointSource", 4.0, (0.1, 0.05))), ("DtN", None, 6)),
    "DtN with data": lambda: pie(("DtN", rays(4.0), 5)),
}
OBJECTIVES = pytest.mark.parametrize("name", ["constrained_residual", "least_squares_residual"])


@OBJECTIVES
@pytest.mark.parametrize("case", PAIRS)
def test_value_gradient_and_state(name, case):
    problem, twin, spaces, twin_spaces = PAIRS[case]()
    ours, theirs = getattr(tv, name)(problem, spaces), getattr(ref, name)(twin, twin_spaces, dps=DPS)
    assert_close(ours.value, theirs.value, TOLERANCE)
    assert list(map(len, ours.gradient)) == list(map(len, theirs.gradient))
    assert_close(np.concatenate(ours.gradient), np.concatenate(theirs.gradient), TOLERANCE)
    centres = problem.mesh.centres
    expected = [theirs.solution(cell, centre, dps=DPS) for cell, centre in enumerate(centres)]
    assert_close(ours.solution(centres), expected, TOLERANCE)


@OBJECTIVES
@pytest.mark.parametrize("case", ["two media", "DtN"])
def test_the_gradient_against_differences_of_the_reference_value(name, case):
    """This uses no gradient formula. A step of 1e-8 leaves a truncation error of 1e-16."""
    problem, twin, spaces, twin_spaces = PAIRS[case]()
    gradient, step = np.concatenate(getattr(tv, name)(problem, spaces).gradient), mpmath.mpf("1e-8")
    direction = np.array([1 + 2j, -1j, 0.5, -2 + 1j, 1 - 1j])

    def value(t):
        moves = iter(direction)
        moved = [ref.Space([z + t * next(moves) for z in s.angles], s.modes) for s in twin_spaces]
        return getattr(ref, name)(twin, moved, dps=DPS).value

    with mpmath.workdps(40):
        slope = (value(step) - value(-step)) / (2 * step)
    assert_close(2 * np.vdot(gradient, direction).real, slope, TOLERANCE)


@pytest.mark.parametrize("constrained", [True, False])
def test_the_twin_is_stationary_where_the_search_ends(constrained):
    problem, twin, spaces, twin_spaces = PAIRS["two media"]()
    found = tv.residual_search(problem, spaces, constrained=constrained, strip=0, tolerance=1e-13)
    objective = ref.constrained_residual if constrained else ref.least_squares_residual
    before = objective(twin, twin_spaces, dps=DPS)
    after = objective(twin, [space_twin(space) for space in found.solution.spaces], dps=DPS)
    assert found.converged
    assert_close(found.value, after.value, TOLERANCE)
    assert after.value < before.value
    # Φ is settled to 1e-13, and so its slope along the real axis to the square root of that.
    assert max(abs(entry.real) for cell in after.gradient for entry in cell) < 1e-6 * after.value
