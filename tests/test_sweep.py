"""`sweep`: its order, its reuse of directions, its failures and its executors."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import trefftz_verified as tv

MESH = tv.Mesh.rectangle((0, 0), (1, 1), 2, 2, "quad")
POINTS = np.random.default_rng(0).uniform(size=(500, 2))


def source(k):
    return tv.PointSource(k, (-0.4, 0.3))


def problem_at(k):
    return tv.Problem(MESH, k, tv.Impedance(source(k)))


def error(solution, k):
    return np.linalg.norm(solution(POINTS) - source(k)(POINTS)) / np.linalg.norm(source(k)(POINTS))


def test_results_come_in_the_order_given_with_a_line_each():
    ks, lines = [9, 3, 6.5, 3], []
    solutions = tv.sweep(problem_at, iter(ks), tolerance=1e-7, progress=lines.append)
    assert all(error(s, k) < 1e-7 and s.error_estimate < 1e-7 for s, k in zip(solutions, ks, strict=True))
    assert [line.split(",")[0] for line in lines] == [f"{n} of 4" for n in (1, 2, 3, 4)]
    assert tv.sweep(problem_at, []) == []


def test_directions_are_reused_even_for_data_that_cannot_be_remade():
    def opaque(k):
        exact = source(k)

        def g(points, normals):
            return (exact.gradient(points) * normals).sum(axis=-1) - 1j * k * exact(points)

        return tv.Problem(MESH, k, tv.Impedance(g))

    ks = [60, 240, 400]
    solutions = tv.sweep(opaque, ks, tolerance=1e-5, progress=False)
    assert all(error(s, k) <= s.error_estimate <= 1e-5 for s, k in zip(solutions[1:], ks[1:], strict=True))
    # FB modes need 2 k r functions on a cell before they start to converge.
    assert solutions[-1].dofs < (2 * ks[-1] * solutions[-1].problem.mesh.radii).sum() / 2


def test_short_steps_lose_no_accuracy():
    ks = 300 * 1.03 ** np.arange(7)
    solutions = tv.sweep(problem_at, ks, tolerance=1e-7, progress=False)
    assert max(error(s, k) for s, k in zip(solutions, ks, strict=True)) < 1e-8


@pytest.mark.parametrize("bad", [-1, 1e9, None], ids=["when posed", "when solved", "no problem"])
def test_one_failure_loses_no_other(bad):
    with pytest.warns(tv.AccuracyWarning, match=f"1 of 3 wavenumbers .* k = {bad}: failed with"):
        first, failure, last = tv.sweep(lambda k: k and problem_at(k), [4, bad, 5], progress=False)
    assert isinstance(failure, ValueError)
    assert max(error(first, 4), error(last, 5)) < 1e-6


def test_if_all_fail_the_first_failure_is_raised():
    with pytest.raises(KeyError, match="3"):
        tv.sweep({}.__getitem__, [3, 2], progress=False)


def test_a_missed_tolerance_is_told():
    with ThreadPoolExecutor(1) as pool, pytest.warns(tv.AccuracyWarning) as caught:
        (solution,) = tv.sweep(problem_at, [3], tolerance=1e-17, executor=pool, progress=False)
    assert "k = 3: " in str(caught[-1].message)
    assert error(solution, 3) < 1e-12


def test_processes_give_the_same_fields_and_survive_data_that_cannot_be_sent():
    def posed(k):
        return tv.Problem(MESH, k, tv.Impedance(lambda x, y: x)) if k == 2 else problem_at(k)

    ks = range(1, 10)  # enough for runs of two
    with (
        ProcessPoolExecutor(1, get_context("spawn")) as pool,
        pytest.warns(tv.AccuracyWarning, match="1 of 9"),
    ):
        results = tv.sweep(posed, ks, tolerance=1e-4, executor=pool, progress=False)
    assert [k for k, result in zip(ks, results, strict=True) if isinstance(result, Exception)] == [2]
    assert max(error(results[k - 1], k) for k in ks if k != 2) < 1e-4


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((problem_at(3), [3]), {}, "problem_at must be a function"),
        ((problem_at, 3), {}, "wavenumbers must be a list"),
        ((problem_at, np.array(3.0)), {}, "wavenumbers must be a list"),
        ((problem_at, [3]), {"tolerance": 0}, "tolerance"),
        ((problem_at, [3]), {"executor": 4}, "executor must be"),
    ],
)
def test_bad_input_is_named(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        tv.sweep(*arguments, **options)


def test_shapes_with_a_list_of_fields_give_a_list_for_each_k():
    bodies, angles = [(tv.Circle((0, 0), 0.5), tv.Neumann())], [0.0, 2.0]

    def posed(k):
        return tv.Scattering(bodies, [tv.RayField(k, [angle]) for angle in angles])

    for first, second in tv.sweep(posed, [2, 1], progress=False):
        assert first.far_field(1.0) == pytest.approx(second.far_field(3.0), rel=1e-6)  # the disk is round
    with pytest.raises(ValueError, match="no mesh"):
        tv.solve(posed(1), tv.FourierBessel(5))
