"""The multifrontal solver against dense LU, the graph-Riesz solve and its own residual check."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.spatial import Delaunay

import trefftz_verified as tv
from trefftz_verified.linalg import refinement
from trefftz_verified.linalg.blocks import BlockMatrix, block_pattern
from trefftz_verified.linalg.dissection import _best_cuts, plan_elimination
from trefftz_verified.linalg.multifrontal import Multifrontal, _runs
from trefftz_verified.mesh.mesh import geometry_of


def dissipative_system(count, p, leaf, islands=1):
    """Random blocks of about p unknowns on a Delaunay graph, shifted so that iK is positive definite."""
    rng = np.random.default_rng(count)
    points = rng.uniform(size=(count, 2))
    triangles = Delaunay(points).simplices
    pattern = np.eye(count, dtype=bool)
    pattern[triangles, np.roll(triangles, 1, axis=1)] = True
    island = (islands * points[:, 0]).astype(int)
    pattern = csr_array((pattern | pattern.T) & (island == island[:, None]))
    sizes = rng.integers(1, 2 * p, count)
    node = np.repeat(np.arange(count), sizes)
    dense = pattern.toarray()[node][:, node] * (rng.standard_normal((len(node), len(node), 2)) @ [1, 1j])
    dense -= 1.1j * np.linalg.norm(dense, 2) * np.eye(len(node))
    matrix = BlockMatrix(pattern, sizes)
    for i, j in zip(*pattern.nonzero(), strict=True):
        matrix.add(np.array([i]), np.array([j]), dense[node == i][:, node == j][None])
    plan = plan_elimination(pattern, points @ [1, 1j], sizes, leaf * p)
    return dense, matrix, plan, rng.standard_normal((len(node), 1)) + 1j


def grid_plan(mesh, z):
    geometry = geometry_of(mesh)
    pattern = block_pattern(len(mesh), geometry.edge_cells[geometry.inner])
    return plan_elimination(pattern, z, np.ones(len(mesh), int), 2)


def test_the_blocks_multiply_and_transpose_as_the_dense_matrix():
    dense, matrix, _, load = dissipative_system(30, 3, 2)
    np.testing.assert_array_equal(matrix.tocsr().toarray(), dense)
    np.testing.assert_allclose(matrix.adjoint() @ load, dense.conj().T @ load, rtol=1e-13)


def test_each_of_several_loads_is_solved_at_its_own_scale():
    dense, matrix, plan, load = dissipative_system(30, 3, 2)
    loads = np.column_stack([load, 0 * load, 1e-200 * load[::-1]])
    x, _ = refinement.DirectSolver(matrix, plan).solve(loads)
    np.testing.assert_allclose(x, np.linalg.solve(dense, loads), rtol=1e-12)


@pytest.mark.parametrize(("count", "leaf", "islands"), [(4, 9, 1), (60, 1, 1), (90, 5, 1), (90, 3, 3)])
@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_the_factors_alone_solve_to_their_precision(count, leaf, islands, dtype):
    dense, matrix, plan, load = dissipative_system(count, 3, leaf, islands)
    expected = np.linalg.solve(dense, load.ravel())
    error = Multifrontal(matrix, plan, dtype).solve(load).ravel() - expected
    assert np.linalg.norm(error) < 50 * np.finfo(dtype).eps * np.linalg.norm(expected)  # condition below 21


def test_the_plan_counts_what_the_factors_hold():
    _, matrix, plan, _ = dissipative_system(90, 2, 5)
    factors = Multifrontal(matrix, plan, np.complex128)._factors
    stored = sum(f.inverse.size + f.lower.size + f.upper.size for f in factors)
    assert plan.entries(matrix.sizes) == (stored, max(len(f.inverse) + len(f.lower) for f in factors) ** 2)


def test_consecutive_slots_are_copied_together():
    expected = [(slice(0, 6), slice(4, 10)), (slice(6, 8), slice(14, 16))]
    assert _runs(np.r_[4:10, 14:16]) == expected


@pytest.mark.parametrize("seed", range(5))
def test_the_sweep_finds_the_cut_that_trying_each_one_does(seed):
    rng, starts = np.random.default_rng(seed), np.array([0, 14, 34, 45])
    part, along = np.repeat(range(3), np.diff(starts)), rng.uniform(-0.25, 0.25, 45)
    linked = (np.abs(along[:, None] - along) < rng.uniform(0, 0.12, (45, 45))) & (part[:, None] == part)
    linked |= linked.T
    costs, sides = _best_cuts(along, part, starts, np.where(linked, np.arange(45)[:, None], np.arange(45)))
    for index, cost in enumerate(costs):
        trials, here = [], part == index
        for line in np.sort(along[here])[:-1]:
            side = np.where(along > line, 1, 2 * linked[:, along > line].any(axis=1))[here]
            behind, ahead, separator = np.bincount(side, minlength=3)
            if behind:  # the 0.001 lets balance decide between cuts that need no separator
                trials.append(((separator + 0.001) / (behind * ahead), side.tolist()))
        assert (cost, sides[here].tolist()) == min(trials, key=lambda trial: trial[0])


@pytest.mark.parametrize(("scale", "shift"), [(2.0**-20, 0), (2.0**20, 0), (1, 2.0**45)])
def test_the_elimination_order_is_the_same_in_any_units(scale, shift):
    mesh = tv.Mesh.rectangle((0, 0), (1, 1), 8, 8, "quad")
    z = np.rint(16 * mesh.centres) @ [1, 1j]  # whole numbers, so that nothing is rounded
    moved, plain = grid_plan(mesh, scale * z + shift), grid_plan(mesh, z)
    np.testing.assert_array_equal(moved.order, plain.order)


def test_the_backward_error_is_the_one_defined():
    """A solver that is always 10% short leaves a residual far above rounding, which can be recomputed."""
    dense, matrix, plan, load = dissipative_system(10, 2, 2)
    solver = refinement.DirectSolver(matrix, plan)
    solver._inverse = lambda residual: 0.9 * np.linalg.solve(dense, residual.ravel()).reshape(load.shape)
    x, (error,) = solver._refine(load)
    size = np.sqrt(np.mean(np.linalg.svd(dense)[1] ** 2)) * np.linalg.norm(x) + np.linalg.norm(load)
    # Twelve steps leave 1e-12 of the load, so the residual has three digits.
    assert error == pytest.approx(np.linalg.norm(load.ravel() - dense @ x.ravel()) / size, rel=1e-2, abs=0)
    assert 1e-13 < error < 1e-12


def test_dissection_keeps_the_fill_near_n_log_n():
    n = 64
    mesh = tv.Mesh.rectangle((0, 0), (1, 1), n, n, "quad")
    plan = grid_plan(mesh, mesh.centres @ [1, 1j])
    # George's count for L and U on an n × n grid; a banded order needs 2n³, which is 40% more.
    assert plan.entries(np.ones(n * n, int))[0] < 2 * 31 / 4 * n**2 * np.log2(n)


@pytest.mark.parametrize("spoiled", [(np.complex64,), (np.complex64, np.complex128)])
def test_bad_factors_are_noticed_and_replaced(monkeypatch, spoiled):
    dense, matrix, plan, load = dissipative_system(220, 3, 4)

    def factors(matrix, plan, dtype):
        return Multifrontal(matrix.adjoint() if dtype in spoiled else matrix, plan, dtype)

    monkeypatch.setattr(refinement, "Multifrontal", factors)
    x, backward_error = refinement.DirectSolver(matrix, plan).solve(load)
    np.testing.assert_allclose(dense @ x.ravel(), load.ravel(), atol=1e-12)
    assert 0 < backward_error <= refinement.ACCEPTED_BACKWARD_ERROR


def test_a_singular_matrix_is_an_error():
    _, matrix, plan, load = dissipative_system(10, 2, 2)
    for rows, _, data in matrix.groups:
        data[rows == 0] = 0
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
