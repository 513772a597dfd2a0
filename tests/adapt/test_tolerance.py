"""`solve(problem, tolerance=…)` against closed forms."""

import numpy as np
import pytest
from scipy.special import jv

import trefftz_verified as tv
from benchmarks.known import WHISPERING_K, fluid_disk, l_shape, lens

pytestmark = pytest.mark.filterwarnings("error")
BOX = tv.Mesh.rectangle((0, 0), (1, 1), 3, 3)


def assert_reached(problem, tolerance, exact, quadrature=None):
    solution = tv.solve(problem, tolerance=tolerance)
    error = solution.relative_error(exact, quadrature=quadrature)
    assert error < tolerance and solution.error_estimate < tolerance
    assert error / 3 < solution.error_estimate < max(30 * error, 1e-12)
    return solution


@pytest.mark.parametrize("tolerance", [1e-2, 1e-6, 1e-11])
def test_a_source_close_behind_a_wall(tolerance):
    source = tv.PointSource(12, (1.08, 0.4))
    assert_reached(tv.Problem(BOX, 12, tv.Impedance(source)), tolerance, source)


def test_one_cell_of_many_wavelengths_is_cut():
    wave, mesh = tv.RayField(70, [0.3, 2.0]), tv.Mesh.rectangle((0, 0), (1, 1), 1, 1, "quad")
    assert len(assert_reached(tv.Problem(mesh, 70, tv.Impedance(wave)), 1e-8, wave).problem.mesh) > 1


@pytest.mark.parametrize("cells", ["quad", "triangle"])
def test_a_re_entrant_corner_takes_corner_functions(cells):
    field = tv.CornerField(5) + tv.CornerField(5, 4 / 3)
    assert assert_reached(tv.Problem(l_shape(4, cells), 5, tv.Dirichlet(field)), 1e-10, field).dofs < 1500


def test_a_change_from_soft_to_hard_along_a_straight_wall():
    def exact(x, y):
        return jv(0.5, 6 * np.hypot(x, y)) * np.sin(np.arctan2(y, x) / 2)

    mesh = tv.Mesh.rectangle((-1, 0), (1, 1), 4, 2).with_names(
        {"soft": lambda p: (p[:, 1] == 0) & (p[:, 0] > 0), "hard": lambda p: (p[:, 1] == 0) & (p[:, 0] < 0)}
    )
    rim = dict.fromkeys(("left", "right", "top"), tv.Dirichlet(exact))
    assert_reached(tv.Problem(mesh, 6, rim | {"soft": tv.Dirichlet(), "hard": tv.Neumann()}), 1e-9, exact)


def test_a_singular_flux_that_quadrature_misses_is_not_hidden():
    field = tv.CornerField(2)
    assert_reached(tv.Problem(l_shape(2), 2, tv.Impedance(field)), 1e-4, field)


@pytest.mark.parametrize("ends", [(0.39, 0.61), (1 / 3, 0.9)], ids=["inside edges", "at a vertex"])
def test_a_piston_whose_data_jumps(ends):
    k, n = 3.0, np.arange(200)
    problem = tv.Problem(BOX, k, tv.Neumann(lambda x, y: (x == 0) * (y > ends[0]) * (y < ends[1])))
    shares = np.where(n, 2, 1) * (ends[1] * np.sinc(n * ends[1]) - ends[0] * np.sinc(n * ends[0]))
    gamma, (x, y) = np.sqrt((np.pi * n) ** 2 - k * k + 0j), (0.2, 0.45)
    exact = np.sum(shares * np.cos(np.pi * n * y) * np.cosh(gamma * (1 - x)) / (gamma * np.sinh(gamma)))
    assert tv.solve(problem, tolerance=1e-6)([x, y]) == pytest.approx(exact, rel=1e-6)


def test_a_source_in_a_room_is_the_sum_of_its_images():
    k, at, x = 4 + 3j, (0.3, 0.02), [0.8, 0.5]
    images = [
        (2 * i + a * at[0], 2 * j + b * at[1])
        for i in range(-5, 6)
        for j in range(-5, 6)
        for a in (1, -1)
        for b in (1, -1)
    ]
    solution = tv.solve(tv.Problem(BOX, k, tv.Neumann(), sources=[tv.PointSource(k, at)]), tolerance=1e-8)
    assert solution(x) == pytest.approx(sum(tv.PointSource(k, image)(x) for image in images), rel=1e-8)


def test_a_loose_tolerance_does_not_miss_a_sharp_resonance():
    k, glass = WHISPERING_K, tv.Medium(2 * WHISPERING_K)
    problem = tv.Problem(lens(), {"air": k, "glass": glass}, tv.DtN(data=tv.RayField(k, [0])))
    solution = assert_reached(problem, 1e-2, fluid_disk(k, glass, 0.5), quadrature=8)
    glass_cells = solution.problem.mesh.regions["glass"]
    assert np.array_equal(glass_cells, np.flatnonzero(np.hypot(*solution.problem.mesh.centres.T) < 0.5))


def test_a_tolerance_below_rounding_warns_and_gives_the_best():
    wave = tv.RayField(10, [0.3])
    with pytest.warns(tv.AccuracyWarning, match="1e-17 was not reached.*rounding") as caught:
        solution = tv.solve(tv.Problem(BOX, 10, tv.Impedance(wave)), tolerance=1e-17)
    assert caught[0].filename == __file__
    assert solution.relative_error(wave) / 3 < solution.error_estimate < 1e-12


def test_an_eigenvalue_warns_of_both():
    with pytest.warns(tv.AccuracyWarning, match="resonance"), pytest.warns(tv.ResonanceWarning):
        solution = tv.solve(tv.Problem(BOX, np.pi * np.sqrt(2), tv.Dirichlet(1)), tolerance=1e-6)
    assert solution.error_estimate > 0.1


def test_progress(capsys):
    problem, lines = tv.Problem(BOX, 3, tv.Impedance(tv.RayField(3, [0.3]))), []
    solution = tv.solve(problem, tolerance=1e-4, progress=lines.append)
    assert lines[-1] == f"estimated error {solution.error_estimate:.1e}" and not capsys.readouterr().err
    tv.solve(problem, tolerance=1e-4, progress=True)
    assert capsys.readouterr().err.splitlines() == lines


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either a space"),
        ({"space": tv.FourierBessel(5), "tolerance": 1e-3}, "either a space"),
        ({"tolerance": 0}, "between 0 and 1"),
        ({"tolerance": float("nan")}, "finite"),
        ({"tolerance": 1e-3, "method": "graph-riesz"}, "chooses"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        tv.solve(tv.Problem(BOX, 3, tv.Impedance()), **options)


def test_a_wavenumber_in_the_wrong_units_is_refused():
    with pytest.raises(tv.TooLargeError, match="units of k"):
        tv.solve(tv.Problem(BOX, 1e7, tv.Impedance(1)), tolerance=1e-3)
