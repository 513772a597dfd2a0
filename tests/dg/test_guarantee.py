"""`error_bound`: it holds the true error, agrees with its twin, and is refused outside Theorem D."""

import numpy as np
import pytest
from scipy.spatial import Delaunay

import trefftz_verified as tv
from tests.reference import pairs
from trefftz_verified.dg.guarantee import error_and_norm
from trefftz_verified.solution import field_of

SQUARE, WAVE = tv.Mesh.rectangle((0, 0), (1, 1), 3, 3), tv.RayField(5, [0.3])


def random_case(seed):
    rng = np.random.default_rng(seed)
    size, k = 10 ** rng.uniform(-2, 2), 10 ** rng.uniform(-0.5, 1.3)
    angles = np.sort(rng.uniform(0, 1, 7) + 2 * np.arange(7)) * np.pi / 7
    points = np.r_[
        np.c_[np.cos(angles), 0.6 * np.sin(angles)], rng.uniform(-0.35, 0.35, (rng.integers(1, 12), 2))
    ]
    mesh = tv.Mesh.from_arrays(size * (points + 3), Delaunay(points).simplices)
    exact = tv.PointSource(k / size, size * np.array([4.4, 3.2])) + tv.RayField(k / size, [rng.uniform(0, 7)])
    p = 2 * int(k / 2 + rng.integers(4, 9)) + 1
    space = [tv.PlaneWaves(p), tv.FourierBessel(p), tv.Hybrid([0.3, 2, 4], p - 2)][seed % 3]
    wall = tv.Impedance(exact, admittance=10 ** rng.uniform(-0.5, 0.5))
    return tv.solve(tv.Problem(mesh, tv.Medium(k / size, rng.uniform(0.5, 2)), wall), space), exact


@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 306), marks=pytest.mark.slow)])
def test_the_bound_holds_on_random_convex_meshes(seeds):
    ratios = np.array([u.error_bound() / u.relative_error(exact) for u, exact in map(random_case, seeds)])
    assert ratios.min() >= 1 and np.median(ratios) < 1e4


def test_the_norm_from_the_sides_is_that_over_the_cells():
    solution = tv.solve(tv.Problem(SQUARE, 5, tv.Impedance(3e-200 * WAVE)), tv.PlaneWaves(13))
    assert error_and_norm(field_of(solution))[1] * field_of(solution).unit[0] / 3e-200 == pytest.approx(1)


def test_it_holds_for_a_disk_for_plain_data_and_for_any_coefficients():
    pie = pairs.pie(("Impedance", pairs.rays(4.0)))
    solution = tv.solve(pie.problem, tv.FourierBessel(25))
    assert solution.relative_error(pairs.rays(4.0)[0]) < solution.error_bound() < 1e-2

    def data(points, normals):
        return (WAVE.gradient(points) * normals).sum(axis=-1) - 5j * WAVE(points)

    plain, known = (tv.solve(tv.Problem(SQUARE, 5, tv.Impedance(g)), tv.PlaneWaves(13)) for g in (data, WAVE))
    assert plain.error_bound() == pytest.approx(known.error_bound())
    spoilt = known.system.solution(1.001 * known.coefficients)
    assert 1e-3 < spoilt.error_bound() < 1e-2
    assert known.system.solution(0 * known.coefficients).error_bound() == np.inf


def test_a_coarse_quadrature_does_not_hide_the_jumps():
    solution = tv.solve(tv.Problem(SQUARE, 5, tv.Impedance(WAVE)), tv.FourierBessel(9), quadrature=3)
    assert solution.error_bound() > 10 * solution.relative_error(WAVE, quadrature=12)


def test_it_holds_after_a_solve_to_a_tolerance():
    exact = tv.PointSource(5, (-0.2, 0.3))
    solution = tv.solve(tv.Problem(SQUARE, 5, tv.Impedance(exact)), tolerance=1e-8)
    assert solution.relative_error(exact) < solution.error_bound() < 1e-3


ELL = tv.Mesh.from_arrays([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)], [[0, 1, 2, 3], [0, 3, 4, 5]])
WALL, JOIN = tv.Impedance(WAVE), tv.Periodic(shift=(1, 0), phase=1)
SIDES = {"left": WALL, "right": WALL, "top": WALL}


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (lambda: tv.Problem(ELL, 5, WALL), "convex"),
        (lambda: tv.Problem(tv.Mesh.annulus(0.5, 1), 5, WALL), "convex"),
        (lambda: tv.Problem(SQUARE, 5, SIDES | {"bottom": tv.Dirichlet(WAVE)}), "Impedance"),
        (lambda: tv.Problem(SQUARE, 5, SIDES | {"bottom": tv.Impedance(WAVE, admittance=2)}), "one positive"),
        (lambda: tv.Problem(SQUARE, 5, tv.Impedance(1, admittance=1 + 1j)), "one positive"),
        (lambda: tv.Problem(SQUARE, 5, {"top": WALL, "bottom": WALL, "left": JOIN, "right": JOIN}), "whole"),
        (lambda: tv.Problem(SQUARE, 5 + 1j, tv.Impedance(1)), "real k"),
        (
            lambda: tv.Problem(
                SQUARE.with_names(regions={"a": [0], "b": range(1, 18)}), {"a": 4, "b": 5}, tv.Impedance(1)
            ),
            "one medium",
        ),
        (
            lambda: tv.Problem(SQUARE, 5, tv.Impedance(), sources=[tv.PointSource(5, (0.4, 0.45))]),
            "point source",
        ),
    ],
)
def test_it_is_refused_where_the_theorem_does_not_apply(problem, cause):
    with pytest.raises(ValueError, match=cause):
        tv.solve(problem(), tv.PlaneWaves(7)).error_bound()


def test_it_is_refused_after_scatter():
    with pytest.raises(ValueError, match="error_bound needs"):
        tv.scatter([(tv.Circle((0, 0), 1), tv.Impedance())], WAVE, tolerance=1e-3).error_bound()
