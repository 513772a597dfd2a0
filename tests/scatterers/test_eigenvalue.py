"""Corner functions and sources against the first Dirichlet eigenvalue of the L of three unit squares."""

import numpy as np
import pytest
from numpy.polynomial import Chebyshev

import trefftz_verified as tv

JONES = 9.639723844021941
"""R. S. Jones, hbelabs.com/lshape."""


@pytest.mark.slow
def test_the_field_of_a_source_has_its_pole_at_the_published_eigenvalue():
    """i/u is real and smooth in k², and vanishes at the pole. The next eigenvalue, 15.2, is far off.

    A relative error in u moves the root by that share of the bracket.
    """
    mesh = tv.Mesh.from_arrays([(0, 0), (1, 0), (1, 1), (-1, 1), (-1, -1), (0, -1)], [range(6)])
    (low, high), tolerance = (9.6, 9.7), 1e-10

    def reciprocal(k):
        problem = tv.Problem(mesh, k, tv.Dirichlet(), sources=[tv.PointSource(k, (-0.5, 0.5))])
        return (1j / tv.solve(problem, tolerance=tolerance, progress=False)((-0.2, 0.2))).real

    series = Chebyshev.interpolate(lambda squares: [*map(reciprocal, np.sqrt(squares))], 5, [low, high])
    (pole,) = (root for root in series.roots() if abs(root - low) < high - low)
    assert abs(pole - JONES) <= tolerance * (high - low)
