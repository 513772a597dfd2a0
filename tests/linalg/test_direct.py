"""The multifrontal solver against dense LU, the graph-Riesz solve and its own residual check."""

import numpy as np
import pytest
from scipy.sparse import bsr_array, csr_array, kron
from scipy.spatial import Delaunay

import trefftz_verified as tv
from trefftz_verified.dg.assembly import block_pattern
from trefftz_verified.linalg import refinement
from trefftz_verified.linalg.dissection import plan_elimination
from trefftz_verified.linalg.multifrontal import Multifrontal


def dissipative_system(count, p, leaf, islands=1):
    """Random blocks on a Delaunay graph, shifted so that iK is positive definite."""
    rng = np.random.default_rng(count)
    points = rng.uniform(size=(count, 2))
    triangles = Delaunay(points).simplices
    pattern = np.eye(count, dtype=bool)
    pattern[triangles, np.roll(triangles, 1, axis=1)] = True
    island = (islands * points[:, 0]).astype(int)
    pattern = csr_array((pattern | pattern.T) & (island == island[:, None]))
    dense = kron(pattern, np.ones((p, p))).toarray() * (
        rng.standard_normal((count * p, count * p, 2)) @ [1, 1j]
    )
    dense -= 1.1j * np.linalg.norm(dense, 2) * np.eye(count * p)
    plan = plan_elimination(pattern, points @ [1, 1j], leaf)
    return dense, bsr_array(dense, blocksize=(p, p)), plan, rng.standard_normal((count, p)) + 1j


@pytest.mark.parametrize(("count", "leaf", "islands"), [(4, 9, 1), (60, 1, 1), (90, 5, 1), (90, 3, 3)])
@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_the_factors_alone_solve_to_their_precision(count, leaf, islands, dtype):
    dense, matrix, plan, load = dissipative_system(count, 3, leaf, islands)
    expected = np.linalg.solve(dense, load.ravel())
    error = Multifrontal(matrix, plan, dtype).solve(load).ravel() - expected
    assert np.linalg.norm(error) < 50 * np.finfo(dtype).eps * np.linalg.norm(expected)  # condition below 21


def test_dissection_keeps_the_fill_near_n_log_n():
    n = 64
    mesh = tv.Mesh.rectangle((0, 0), (1, 1), n, n, "quad")
    plan = plan_elimination(block_pattern(tv.Problem(mesh, 1, tv.Impedance()), 1), mesh.centres @ [1, 1j], 2)
    # George's count for L and U on an n × n grid; a banded order needs 2n³, which is 40% more.
    assert plan.entries()[0] < 2 * 31 / 4 * n**2 * np.log2(n)


@pytest.mark.parametrize("spoiled", [(np.complex64,), (np.complex64, np.complex128)])
def test_bad_factors_are_noticed_and_replaced(monkeypatch, spoiled):
    dense, matrix, plan, load = dissipative_system(210, 3, 4)

    def factors(matrix, plan, dtype):
        return Multifrontal(-matrix if dtype in spoiled else matrix, plan, dtype)

    monkeypatch.setattr(refinement, "Multifrontal", factors)
    x, backward_error = refinement.DirectSolver(matrix, plan).solve(load)
    np.testing.assert_allclose(dense @ x.ravel(), load.ravel(), atol=1e-12)
    assert 0 < backward_error <= refinement.ACCEPTED_BACKWARD_ERROR


def test_a_singular_matrix_is_an_error():
    _, matrix, plan, load = dissipative_system(10, 2, 2)
    matrix.data[: matrix.indptr[1]] = 0
    with pytest.raises(ValueError, match="singular"):
        refinement.DirectSolver(matrix, plan).solve(load)


@pytest.mark.parametrize("outer", [tv.DtN(), tv.Impedance()])
def test_the_fast_path_agrees_with_the_dense_graph_riesz_solve(outer):
    problem = tv.Problem(tv.Mesh.annulus(0.4, 1, 16, 4), 20, {"inner": tv.Dirichlet(1), "outer": outer})
    system = tv.assemble(problem, tv.PlaneWaves(11))
    fast, dense = system.solve(), system.solve("graph-riesz")
    assert system.dofs > refinement._SINGLE_PRECISION_FROM
    assert np.linalg.norm(fast.coefficients - dense.coefficients) < 1e-12 * np.linalg.norm(dense.coefficients)
    assert fast.backward_error < 1e-14
