"""`pytest benchmarks`: the package's own timings. Each checks its answer; none asserts a time."""

import numpy as np
import pytest

import trefftz_verified as tv
from benchmarks.ours import run
from benchmarks.scattering import SQUARE
from benchmarks.task import SOURCE, Task, sampled_error
from reproduce.items.scenes import posed, sampled, second_route

SOLVES = {
    "9 waves": (Task("plane waves", 136, 64, "triangle", 9), 1e-3),
    "15 waves": (Task("plane waves", 136, 64, "triangle", 15), 1e-6),
    "9 waves, warped": (Task("plane waves", 136, 64, "triangle", 9, warped=True), 1e-3),
    "k=136 to 1e-10": (Task("FB modes", 136, 4, "quad", 91), 1e-10),
    "k=272 to 1e-10": (Task("FB modes", 272, 8, "quad", 91), 1e-10),
}


@pytest.mark.parametrize("name", SOLVES)
def test_mesh_to_solution(benchmark, name):
    task, bound = SOLVES[name]
    _, _, solution = benchmark.pedantic(run, [task], rounds=3)
    assert sampled_error(solution, task.k) < bound


def test_the_soft_square_from_its_shape(benchmark):
    solution = benchmark.pedantic(tv.scatter, posed(SQUARE), {"tolerance": 1e-10}, rounds=5)
    assert np.abs(sampled(SQUARE, solution) - sampled(SQUARE, second_route(SQUARE))).max() < 1e-10


def test_evaluation_at_a_million_points(benchmark):
    task, bound = SOLVES["9 waves"]
    points = np.random.default_rng(0).uniform(size=(10**6, 2))
    values = benchmark.pedantic(run(task)[2], [points], rounds=3)
    exact = tv.PointSource(task.k, SOURCE)(points)
    assert np.linalg.norm(values - exact) < bound * np.linalg.norm(exact)


def test_selection_on_one_element(benchmark):
    data = tv.modal_data(tv.PointSource(16), 16, 0.44, (0.75, 0))
    chosen = benchmark.pedantic(tv.select, [data, 21], rounds=3)
    assert chosen.error < tv.hybrid_error(data, tv.FourierBessel(21)) / data.norm
