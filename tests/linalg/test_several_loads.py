"""Each load is solved to binary64 accuracy, whatever the loads beside it."""

import numpy as np
from scipy.sparse import csr_array

from trefftz_verified.linalg.blocks import BlockMatrix
from trefftz_verified.linalg.dissection import plan_elimination
from trefftz_verified.linalg.refinement import DirectSolver


def test_a_zero_load_does_not_vouch_for_another():
    """Single-precision factors stall at a condition number of 1e12, but solve a zero load exactly."""
    rng, n = np.random.default_rng(0), 620
    unitary = np.linalg.qr(rng.normal(size=(n, n, 2)) @ [1, 1j])[0]
    dense = -1j * (unitary * np.geomspace(1, 1e-12, n)) @ unitary.conj().T
    pattern, sizes, first = csr_array(np.ones((1, 1), bool)), np.array([n]), np.array([0])
    matrix = BlockMatrix(pattern, sizes)
    matrix.add(first, first, dense[None])
    load = rng.normal(size=n) + 0j
    plan = plan_elimination(pattern, np.zeros(1, complex), sizes, n)
    x = DirectSolver(matrix, plan).solve(np.c_[load, 0 * load])[0][:, 0]
    assert np.linalg.norm(load - dense @ x) < 100 * np.finfo(float).eps * np.linalg.norm(x)  # ‖K‖₂ = 1
