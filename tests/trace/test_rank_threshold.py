"""The rank threshold, from both sides."""

import numpy as np
import pytest
from scipy.linalg import eigvalsh

import trefftz_verified as tv


@pytest.mark.parametrize(("ratio", "rank"), [(1.1e-12, 2), (0.9e-12, 1)])
def test_the_default_threshold_is_the_papers(ratio, rank):
    assert tv.effective_rank(np.diag([3, 3 * ratio])) == rank


@pytest.mark.parametrize("gap", [1e-2, 1e-4])
@pytest.mark.parametrize(("factor", "rank"), [(0.9, 2), (1.1, 1)])
def test_two_close_waves_on_a_cell_are_cut_at_the_threshold(gap, factor, rank):
    """The Gram matrix on the unit square's boundary, by a Gauss rule of our own."""
    k, angles = 2.0, np.array([0.3, 0.3 + gap])
    t, weights = np.polynomial.legendre.leggauss(20)
    directions, gram = np.exp(1j * angles), 0
    for normal in (1, 1j, -1, -1j):
        u = np.exp(1j * k * np.outer(normal * (1 + 1j * t) / 2, directions.conj()).real)
        slope = (normal * directions.conj()).real * u
        gram += u.conj().T * weights @ u + slope.conj().T * weights @ slope
    low, high = eigvalsh(gram)
    problem = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 1, 1, cells="quad"), k, tv.Impedance())
    cut = tv.TraceRiesz(threshold=factor * low / high)
    assert tv.assemble(problem, tv.Hybrid(angles), conditioning=cut).ranks[0] == rank
