"""The conditioned basis: what it shares between cells, and the metric in which it is orthonormal."""

import numpy as np
import pytest

import trefftz_verified as tv

SOURCE = tv.PointSource(3, (-1, -0.5))
SOURCE_8 = tv.PointSource(8, (-1, -0.5))


@pytest.mark.parametrize("k", [3, 30])
def test_the_basis_is_orthonormal_on_the_trace_disk(k):
    """The disk lies inside the one cell, so each function can be sampled there like any field."""
    problem = tv.Problem(tv.Mesh.rectangle((-1, -1), (1, 1), 1, 1, "quad"), k, tv.Impedance())
    system = tv.assemble(problem, tv.Hybrid([0.3, 2 + 0.5j], 3), conditioning=tv.TraceRiesz(0.7))
    b = np.array([tv.modal_data(system.solution(unit), k, 0.7).vector for unit in np.eye(5)])
    np.testing.assert_allclose(b.conj() @ b.T, np.eye(5), atol=1e-13)


@pytest.mark.parametrize("angles", [[0.3, 2 + 0.5j], [0.3, 2 + 0.5j, 0.3]])
def test_the_basis_is_orthonormal_on_the_element_boundary(angles):
    """Independent functions go through Cholesky, and a repeated one sends them through the SVD."""
    problem = tv.Problem(tv.Mesh.rectangle((-1, -1), (1, 1), 1, 1, "quad"), 3, tv.Impedance())
    system, (t, w) = tv.assemble(problem, tv.Hybrid(angles, 3)), np.polynomial.legendre.leggauss(20)
    normals = np.repeat([(1, 0), (0, 1), (-1, 0), (0, -1)], 20, axis=0)
    x, weights = normals + np.tile(t, 4)[:, None] * normals[:, ::-1], np.tile(w, 4)
    functions = [system.solution(unit) for unit in np.eye(5)]
    u, slope = np.array([(f(x), (f.gradient(x) * normals).sum(axis=1)) for f in functions]).swapaxes(0, 1)
    gram = 3 * (weights * u.conj()) @ u.T + (weights * slope.conj()) @ slope.T / 3
    np.testing.assert_allclose(gram, np.eye(5), atol=1e-12)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_cells_share_a_shape_if_and_only_if_they_are_translates(scale):
    grid = tv.Mesh.rectangle((0.1, 0.1), (0.7, 1), 3, 3)
    moved = grid.points.copy()
    moved[0, 0] += 1e-13  # a corner of two triangles
    for points, shapes in ((grid.points, 2), (moved, 4)):
        problem = tv.Problem(tv.Mesh.from_arrays(scale * points, grid.cells), 1 / scale, tv.Impedance())
        assert (
            len(set(tv.assemble(problem, tv.PlaneWaves(3))._equations.discretisation.basis.shape_of))
            == shapes
        )


@pytest.mark.parametrize("node", [0, 2, 3, 5])
def test_each_corner_counts_towards_a_shape(node):
    grid = tv.Mesh.rectangle((0, 0), (2, 1), 2, 1, "quad")
    moved = grid.points + 0.1 * (np.arange(6) == node)[:, None]
    problem = tv.Problem(tv.Mesh.from_arrays(moved, grid.cells).with_centres(grid.centres), 1, tv.Impedance())
    assert len(set(tv.assemble(problem, tv.PlaneWaves(3))._equations.discretisation.basis.shape_of)) == 2


def test_without_equilibration_the_rank_is_that_of_the_gram_matrix():
    problem, space = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 1, 1), 3, tv.Impedance()), tv.PlaneWaves(21)
    system = tv.assemble(problem, space, conditioning=tv.TraceRiesz(0.8, 1e-6, equilibrate=False))
    spectrum = tv.plane_wave_spectrum(3, 0.8, 21)
    assert system.ranks[0] == (spectrum >= 1e-6 * spectrum.max()).sum()


@pytest.mark.parametrize("scale", [1e-3, 1e3])
def test_nearly_dependent_waves_are_noticed_in_any_units(scale):
    problem = tv.Problem(tv.Mesh.rectangle((0, 0), (scale, scale), 1, 1), 1 / scale, tv.Impedance())
    assert tv.assemble(problem, tv.PlaneWaves(41)).ranks.tolist() == [41, 41]


def test_the_first_corner_of_a_cell_does_not_matter():
    def value(corners):
        mesh = tv.Mesh.from_arrays([(0, 0), (1, 0.1), (0.9, 1), (-0.1, 0.8)], [corners])
        solution = tv.solve(tv.Problem(mesh, 3, tv.Impedance(SOURCE)), tv.PlaneWaves(5))
        return solution((0.3, 0.4)), solution.residual

    values = [value(np.roll(range(4), turn)) for turn in range(4)]
    np.testing.assert_allclose(values, [values[0]] * 4, rtol=1e-13)


def test_each_cell_pays_for_itself():
    """One large space changes the blocks and the rules of its own cell, and of no other."""
    problem = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 5, 5, "quad"), 8, tv.Impedance(SOURCE_8))
    spaces = [tv.FourierBessel(11)] * 25
    plain = tv.assemble(problem, spaces)._equations.discretisation
    mixed = tv.assemble(problem, [*spaces[:12], tv.FourierBessel(75), *spaces[13:]])._equations.discretisation
    assert mixed.matrix.nbytes - plain.matrix.nbytes == 16 * (75**2 - 11**2 + 8 * 11 * (75 - 11))
    assert (mixed.basis.sampling.counts != plain.basis.sampling.counts).sum() == 8


def test_aliased_sums_beside_a_larger_space():
    exact = tv.RayField(1, [0])
    problem = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 1, 1), 1, tv.Impedance(exact))
    solution = tv.solve(problem, [tv.PlaneWaves(15), tv.PlaneWaves(19)])
    assert solution.ranks.tolist() == [15, 19]
    assert solution.relative_error(exact) < 1e-13


def test_the_condition_numbers_are_the_same_in_any_units():
    def numbers(scale):
        problem = tv.Problem(tv.Mesh.rectangle((0, 0), (scale, scale), 1, 1), 3 / scale, tv.Impedance())
        return tv.assemble(problem, tv.Hybrid([0.3, 2 + 0.5j], 3)).condition_numbers()

    np.testing.assert_allclose(numbers(1e-4), numbers(1), rtol=1e-11)  # the largest is below 1e4
