"""A real Dask cluster, on this machine's loopback address."""

import numpy as np
import pytest
from distributed import Client, LocalCluster
from scipy.special import hankel1, jv

import trefftz_verified as tv
from trefftz_verified.adapt.tasks import submitted


@pytest.fixture(scope="module")
def client():
    quiet = {"dashboard_address": None, "worker_dashboard_address": None}
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", **quiet) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_cancelling_a_task_spares_an_equal_one(client):
    first, second = (submitted(client, pow, 2, 10) for _ in range(2))
    assert first.key != second.key
    first.cancel()
    assert second.result() == 1024


@pytest.mark.parametrize("face", [lambda client: client, Client.get_executor])
def test_repeated_solves_are_never_cancelled(client, face):
    source = tv.PointSource(6, (-0.5, 0.3))
    problem = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 2, 1), 6, tv.Impedance(source))
    expected = tv.solve(problem, tv.Adaptive(3, source)).coefficients
    for _ in range(3):
        solution = tv.solve(problem, tv.Adaptive(3, source, executor=face(client)))
        np.testing.assert_array_equal(solution.coefficients, expected)


def test_a_sweep_runs_on_a_cluster(client):
    mesh, ks = tv.Mesh.rectangle((0, 0), (1, 1), 2, 1), [5, 3, 5]
    waves = {k: tv.RayField(k, [0.4]) for k in ks}
    solutions = tv.sweep(lambda k: tv.Problem(mesh, k, tv.Impedance(waves[k])), ks, executor=client)
    assert all(s.relative_error(waves[k]) < 1e-6 for s, k in zip(solutions, ks, strict=True))


def test_a_sweep_of_shapes_runs_on_a_cluster(client):
    bodies, ks, m = [(tv.Circle((0, 0), 1), tv.Dirichlet())], [2, 1, 3], np.arange(-20, 21)
    solutions = tv.sweep(lambda k: tv.Scattering(bodies, tv.RayField(k, [0])), ks, executor=client)
    for solution, k in zip(solutions, ks, strict=True):
        mie = -np.sqrt(2 / (1j * np.pi * k)) * np.sum(jv(m, k) / hankel1(m, k))
        assert solution.far_field(0) == pytest.approx(mie, rel=1e-6)


def test_the_workers_warnings_come_back(client):
    mesh, ks = tv.Mesh.rectangle((0, 0), (1, 1), 1, 1, "quad"), [3, np.pi * np.sqrt(2)]
    with pytest.warns((tv.ResonanceWarning, tv.AccuracyWarning)) as caught:
        tv.sweep(lambda k: tv.Problem(mesh, k, tv.Dirichlet(tv.RayField(k, [0.4]))), ks, executor=client)
    resonances = [w for w in caught if w.category is tv.ResonanceWarning]
    assert [(str(w.message)[:11], w.filename) for w in resonances] == [("at k = 4.44", __file__)]
