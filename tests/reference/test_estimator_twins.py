"""The estimators of modal data against their twin."""

import numpy as np
import pytest

import trefftz_verified as tv
from tests.reference import pairs
from tests.reference.pairs import DPS, EPS, assert_close
from trefftz_verified import reference as ref


@pytest.fixture(scope="module", params=["straight", "curved"])
def solutions(request):
    if request.param == "straight":
        pair = pairs.three_conditions(pairs.rays(5.0))
    else:
        pair = pairs.ring(("Dirichlet", pairs.rays(4.0)), ("Impedance", None))
    return tv.solve(pair.problem, pair.spaces), ref.solve(pair.twin, pair.twin_spaces, dps=DPS)


@pytest.mark.parametrize(
    ("options", "amplification"),
    [
        pytest.param({}, 1e3, id="element boundary"),
        pytest.param({"cutoff": 0.03}, 1e2, id="cutoff"),
        pytest.param({"floor": 0.03}, 1e3, id="floor"),
        pytest.param({"inscribed": 0.2}, 1e4, id="inscribed circle"),
        pytest.param({"inscribed": 0.2, "floor": 1e-3}, 1e2, id="inscribed circle, floor"),
    ],
)
def test_estimate_modal_data(solutions, options, amplification):
    """The amplification is at most the ratio of the largest mode's trace to the least that is kept."""
    computed = tv.estimate_modal_data(solutions[0], 0, 0.6, 7, **options)
    expected = ref.estimate_modal_data(solutions[1], 0, 0.6, 7, dps=DPS, **options)
    assert_close(computed.vector, expected.values, 10 * amplification * EPS)
    assert np.array_equal(computed.vector == 0, [b == 0 for b in expected.values])
