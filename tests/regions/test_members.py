"""A solution that was fitted on whole regions has every member of any other."""

import meshio
import numpy as np
import pytest

import trefftz_verified as tv
from reproduce.routes.mie import Mie

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*deprecated")
WAVE = tv.RayField(4, [0.3])
SQUARE = tv.Polygon([(0.5, -0.5), (0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5)])
BODIES = [(SQUARE, tv.Neumann()), (tv.Circle((1.4, 0), 0.4), tv.Medium(6, 2))]
POINTS = [(0.52, 0.53), (1.4, 0.1), (0, -0.8), (9, 9)]
WINDOW = ((-1, -1), (4, 2))


@pytest.fixture(scope="module")
def solution():
    fitted = tv.scatter(BODIES, WAVE, tolerance=1e-5)
    assert "2 whole regions" in repr(fitted)
    return fitted


def test_the_cells_and_their_shares_agree(solution):
    cells = len(solution.problem.mesh)
    assert cells == len(solution.spaces) == len(solution.ranks) == len(solution.element_residuals) > 2
    assert solution.ranks.sum() == solution.dofs == len(solution.coefficients) == solution.system.dofs
    assert np.linalg.norm(solution.element_residuals) == pytest.approx(solution.residual)
    assert 0 < solution.relative_residual < solution.error_estimate < 1e-5
    assert len(solution.summary(rows=3).splitlines()) == 5


def test_the_system_gives_the_field_again(solution):
    system, c = tv.assemble(solution.problem, solution.spaces), solution.coefficients
    assert np.abs(system.matrix @ c - system.load).max() < 1e-10 * np.abs(system.load).max()
    for again in (system.solution(c), system.solve()):
        np.testing.assert_allclose(again(POINTS), solution(POINTS), atol=1e-9)
    assert system.solution(1.01 * c).relative_residual > 1e-4
    assert solution.condition_numbers().matrix > 1


def test_its_problem_can_be_solved_on_cells(solution):
    for again in (tv.solve(solution.problem, tolerance=1e-4), tv.solve(solution.problem, solution.spaces)):
        np.testing.assert_allclose(again(POINTS[:3]), solution(POINTS[:3]), atol=1e-3)
    assert tv.estimate_modal_data(solution, 0, 0.1, 3).norm > 0


def test_the_relative_error_is_an_integral_over_the_mesh():
    disk = [(tv.Circle((0, 0), 0.5), tv.Medium(6, 2))]
    fitted, exact = tv.scatter(disk, WAVE), Mie(disk, WAVE, spare=30)
    assert fitted.relative_error(exact.__call__, quadrature=2) < fitted.error_estimate < 1e-8
    assert fitted.relative_error(lambda points: 2 * exact(points), "body 0", 2) == pytest.approx(0.5)


class Wave(tv.Field):
    k = 4

    def __call__(self, points):
        return WAVE(points)

    def gradient(self, points):
        return WAVE.gradient(points)


@pytest.mark.parametrize("incident", [WAVE, Wave()], ids=["stored", "the caller's own"])
def test_it_is_saved_and_loaded(incident, tmp_path):
    fitted = tv.scatter(BODIES, incident, tolerance=1e-5)
    fitted.save(tmp_path / "u.npz")
    loaded = tv.load(tmp_path / "u.npz")
    np.testing.assert_allclose(loaded.gradient(POINTS[:3]), fitted.gradient(POINTS[:3]), atol=1e-12)
    assert loaded.far_field(1.0) == fitted.far_field(1.0)
    assert (loaded.error_estimate, loaded.residual) == (fitted.error_estimate, fitted.residual)
    assert loaded.summary() == fitted.summary()


def test_the_scattered_field(solution):
    np.testing.assert_allclose(solution.scattered(POINTS), solution(POINTS) - WAVE(POINTS), atol=1e-15)
    assert solution.scattered((0, 0), outside=7) == 7
    with pytest.raises(ValueError, match="inside a wall"):
        solution.scattered((0, 0))


def test_a_plot_covers_its_window(solution, tmp_path):
    axes = solution.plot("imag", path=tmp_path / "u.png", window=WINDOW, scattered=True).axes[0]
    assert (axes.get_xlim(), axes.get_ylim()) == ((-1, 4), (-1, 2))
    image = axes.images[0].get_array()
    corner = (-1 + 2.5 / image.shape[1], -1 + 1.5 / image.shape[0])
    assert image[0, 0] == pytest.approx((solution(corner) - WAVE(corner)).imag)
    with pytest.raises(ValueError, match="window must be"):
        solution.plot(window=(-1, 4, -1, 2))


@pytest.mark.parametrize("options", [{}, {"scattered": True}, {"window": WINDOW, "scattered": True}])
def test_a_vtk_file_holds_the_field(solution, options, tmp_path):
    solution.to_vtk(tmp_path / "u.vtu", 20 if "window" in options else 1, **options)
    grid = meshio.read(tmp_path / "u.vtu")
    points = grid.points[:, :2]
    expected = solution(points) - (WAVE(points) if options else 0)
    np.testing.assert_allclose(grid.point_data["real"], expected.real, atol=1e-5)
    assert (points[:, 0].max() == 4) == ("window" in options)
