"""Systems on which single-precision factors stall must still be solved to binary64 accuracy."""

import numpy as np
import pytest

import trefftz_verified as tv

EPS = np.finfo(float).eps
EXACT = tv.RayField(4, [0.3])
PROBLEM = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 6, 6), 4, tv.Impedance(EXACT))


@pytest.mark.parametrize(
    ("space", "reachable"), [(tv.FourierBessel(15), 1e-10), (tv.PlaneWaves(15), 1e-6)], ids=["modes", "waves"]
)
def test_a_stall_at_a_small_backward_error_is_not_accepted(space, reachable):
    """In these raw bases it stalls between 1e-10 and 1e-7, with a field that is wrong a hundredfold.

    The modes approximate to 2e-11. The waves are dependent to rounding, which leaves about √ε.
    """
    system = tv.assemble(PROBLEM, space, conditioning=None)
    solution, matrix, load = system.solve(), system.matrix, system.load
    size = np.linalg.norm(matrix) / np.sqrt(len(load)) * np.linalg.norm(solution.coefficients)
    backward = np.linalg.norm(load - matrix @ solution.coefficients) / (size + np.linalg.norm(load))
    assert max(backward, solution.backward_error) < 100 * EPS
    assert solution.relative_error(EXACT) < reachable
