"""A large DtN map is split into a factored and an iterated part, whose sum is the whole map."""

import pickle

import numpy as np
import pytest

import trefftz_verified as tv
from trefftz_verified.dg import dtn_split
from trefftz_verified.dg.conditions import DtNCircle, dtn
from trefftz_verified.dg.discretisation import Discretisation
from trefftz_verified.linalg.krylov import minimal_residual


def scattering(k, angle=0.3, sectors=9):
    outer = tv.DtN(data=tv.RayField(k, [angle]))
    return tv.Problem(tv.Mesh.annulus(0.5, 1, sectors), k, {"inner": tv.Neumann(), "outer": outer}, delta=0.3)


@pytest.mark.parametrize(("k", "sectors"), [(14, 3), (14, 4), (14, 20), (20 + 1j, 9)])
def test_the_split_and_the_whole_map_give_one_system(monkeypatch, k, sectors):
    problems = [scattering(k, angle, sectors) for angle in (0.3, 2.0)]
    spaces = [tv.FourierBessel(15 + cell % 3) for cell in range(sectors)]
    whole = Discretisation(problems, spaces)
    monkeypatch.setattr(dtn_split, "_LARGEST_FRONT", 0)
    monkeypatch.setattr(dtn, "_LARGEST_TABLE", 0)
    split = pickle.loads(pickle.dumps(Discretisation(problems, spaces)))
    assert (len(whole.remainders), len(split.remainders)) == (0, 1)
    np.testing.assert_allclose(split.dense, whole.dense, atol=1e-13)
    np.testing.assert_allclose(split.loads, whole.loads, atol=1e-12)
    for adjoint, matrix in (False, whole.dense), (True, whole.dense.conj().T):
        solution = split.factorised(adjoint=adjoint)(whole.loads)[0]
        np.testing.assert_allclose(solution, np.linalg.solve(matrix, whole.loads), atol=1e-11)


def test_a_large_map_adds_no_unknowns_and_keeps_an_outgoing_wave():
    exact = tv.PointSource(130, (0.2, 0.1))
    mesh = tv.Mesh.annulus(0.8, 1, 24)
    system = tv.assemble(
        tv.Problem(mesh, 130, {"inner": tv.Dirichlet(exact), "outer": tv.DtN()}), tv.FourierBessel(75)
    )
    assert len(system._equations.discretisation.matrix) == system.dofs
    points = 0.9 * np.column_stack([np.cos(np.arange(200)), np.sin(np.arange(200))])
    np.testing.assert_allclose(system.solve()(points), exact(points), rtol=1e-7)


def test_a_nearly_static_map_is_factored_whole():
    assert dtn_split.is_split(DtNCircle(0j, 1, 300), 400, 5000, 1)
    assert not dtn_split.is_split(DtNCircle(0j, 1, 1e-3), 400, 5000, 1)


def test_the_iteration_solves_each_load_to_its_own_goal():
    rng = np.random.default_rng(0)
    matrix = np.eye(40) + 0.1 * rng.standard_normal((40, 40, 2)) @ [1, 1j]
    loads, goals = rng.standard_normal((40, 3)) * [1, 0, 1e6 + 0j], np.array([1e-12, 0, 1e-3])
    x = minimal_residual(matrix.__matmul__, lambda r: r.astype(np.complex64), loads, goals)
    assert (np.linalg.norm(loads - matrix @ x, axis=0) <= 1.01 * goals).all()
