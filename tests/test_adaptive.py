from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import trefftz_verified as tv
from trefftz_verified.adapt.cycles.element_data import admissible_radius, from_field, from_fluxes
from trefftz_verified.solution import field_of

HANKEL = tv.PointSource(16)
ANNULUS = tv.Problem(tv.Mesh.annulus(0.5, 1), 16, {"inner": tv.Dirichlet(HANKEL), "outer": tv.DtN(70)})
SOURCE = tv.PointSource(8, (-0.4, 0.2))
SQUARE = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 2, 2, "quad"), 8, tv.Impedance(SOURCE))


def test_known_data_beat_table_7_a_hundredfold():
    solution = tv.solve(ANNULUS, tv.Adaptive(21, data=HANKEL))
    assert solution.dofs <= 8 * 21
    assert solution.relative_error(HANKEL) < 1.5982e-4 / 100


@pytest.mark.parametrize("mesh", [ANNULUS.mesh, tv.Mesh.rectangle((0, 0), (1, 1), 3, 3)])
def test_a_few_rays_reach_roundoff(mesh):
    exact = tv.RayField(16, [0.3, 0.2j, 2.4], [1, 2j, -1])
    solution = tv.solve(tv.Problem(mesh, 16, tv.Impedance(exact)), tv.Adaptive(21, data=exact))
    assert {(len(space.angles), len(space.modes)) for space in solution.spaces} == {(3, 0)}
    assert solution.relative_error(exact) < 1e-13


def test_without_data_the_cycles_improve_and_the_best_is_returned():
    lines = []
    solution = tv.solve(SQUARE, tv.Adaptive(11, cycles=5, progress=lines.append))
    assert len(lines) == len(solution.history) == 6
    assert solution.relative_residual == min(solution.history)
    assert (
        solution.relative_error(SOURCE) < tv.solve(SQUARE, tv.FourierBessel(11)).relative_error(SOURCE) / 10
    )


@pytest.mark.parametrize("inner", [tv.Dirichlet, tv.Neumann, tv.Impedance])
def test_the_fluxes_of_an_exact_solve_are_the_exact_traces(inner):
    exact = tv.RayField(5, [0.3])
    problem = tv.Problem(tv.Mesh.annulus(0.5, 1, 4), 5, {"inner": inner(exact), "outer": tv.DtN(data=exact)})
    estimated = from_fluxes(field_of(tv.solve(problem, tv.Hybrid([0.3], 5))))
    assert max(tv.hybrid_error(data, tv.Hybrid([0.3])) / data.norm for data in estimated) < 1e-13


def test_it_stops_by_itself(capsys):
    assert len(tv.solve(SQUARE, tv.Adaptive(11, tolerance=0.1)).history) == 1
    assert "cycle 0" in capsys.readouterr().err
    stuck = tv.solve(SQUARE, tv.Adaptive(11, selector=tv.Selector(counts=[0]), progress=False))
    assert len(stuck.history) == 3
    assert capsys.readouterr() == ("", "")
    first, second, third = tv.solve(SQUARE, tv.Adaptive(5, gain=0.99, progress=False)).history
    assert first / 100 < min(second, third) < first


@pytest.mark.parametrize("data", [SOURCE, None])
def test_executors_change_nothing(data):
    def coefficients(executor):
        return tv.solve(
            SQUARE, tv.Adaptive(7, data, cycles=1, executor=executor, progress=False)
        ).coefficients

    with ThreadPoolExecutor(2) as threads, ProcessPoolExecutor(1, get_context("spawn")) as processes:
        for executor in (threads, processes):
            np.testing.assert_array_equal(coefficients(executor), coefficients(None))


def test_a_disk_is_used_only_where_it_fits():
    mesh = tv.Mesh.rectangle((0, 0), (1, 1), 3, 3, "quad")
    problem = tv.Problem(mesh, 8, tv.Impedance(SOURCE))
    radii = [admissible_radius(problem, cell) for cell in range(9)]
    assert radii == [*[None] * 4, pytest.approx(1.05 * 2**0.5 / 6), *[None] * 4]
    layered = mesh.with_names(regions={"a": range(3), "b": range(3, 9)})
    assert admissible_radius(tv.Problem(layered, {"a": 1, "b": 2}, tv.Impedance()), 4) is None
    kinds = [type(d) for d in from_field(problem, SOURCE, 7, tv.Selector(radius="auto"))]
    assert kinds == [*[tv.BoundaryData] * 4, tv.ModalData, *[tv.BoundaryData] * 4]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"p": 0}, "p must be"),
        ({"data": np.sin}, "Field"),
        ({"selector": tv.Selector(radius=0.4)}, "needs data="),
        ({"executor": 4}, "Executor"),
        ({"cycles": -1}, "cycles"),
        ({"gain": 1}, "gain"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        tv.Adaptive(**{"p": 5} | options)
