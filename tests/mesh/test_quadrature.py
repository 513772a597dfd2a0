"""The number of Gauss points on an edge, against integrals in closed form."""

import numpy as np
import pytest

from trefftz_verified.mesh.quadrature import gauss, points_for


@pytest.mark.parametrize("phase", [0.1, 3, 20, 150, 900])
def test_two_opposite_waves_are_integrated_to_rounding(phase):
    t, weights = gauss(int(points_for(phase, 0)))
    exact = np.exp(1j * phase) * np.sinc(phase / np.pi)
    # Rounding a node moves the integrand by 2·phase·ε.
    assert abs(weights @ np.exp(2j * phase * t) - exact) < np.finfo(float).eps * (4 + 2 * phase)
