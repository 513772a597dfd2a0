import numpy as np
import pytest

import trefftz_verified as tv

EXACT = tv.PointSource(8, (0.1, 0))
MESH = tv.Mesh.annulus(0.5, 1, 8, 2).with_names(regions={"north": lambda x: x[:, 1] > 0})
PROBLEM = tv.Problem(MESH, 8, {"inner": tv.Dirichlet(EXACT), "outer": tv.DtN()})


@pytest.fixture(scope="module")
def solution():
    return tv.solve(PROBLEM, tv.FourierBessel(41))


def polar(r, theta):
    return np.stack([r * np.cos(theta), r * np.sin(theta)], axis=-1)


def test_values_and_gradients_anywhere_in_the_mesh(solution):
    """Edges, corners, the slivers beside arcs and cell centres are all among the points."""
    points = polar(*np.meshgrid(np.linspace(0.5, 1, 41), np.linspace(0, 2 * np.pi, 65)))
    np.testing.assert_allclose(solution(points), EXACT(points), atol=1e-8)
    np.testing.assert_allclose(solution.gradient(points), EXACT.gradient(points), atol=1e-6)
    assert solution((0.7, 0)).shape == ()
    assert solution(np.zeros((0, 2))).shape == (0,)


def test_points_outside_are_refused_unless_given_a_value(solution):
    points = polar(np.array([0.75, 0.499, 1.001, 0, 1e6]), 0.4)
    with pytest.raises(ValueError, match=r"4 of 5 points lie outside the mesh, starting with \(0\.4596"):
        solution(points)
    assert np.isnan(solution(points, outside=np.nan)).tolist() == [False, True, True, True, True]
    assert not solution(points[1:], outside=0).any()
    assert (solution.gradient(points[1:], outside=7) == 7).all()


def test_the_error_norm_weighs_by_area(solution):
    assert solution.relative_error(2 * EXACT) == pytest.approx(0.5, rel=1e-9)
    zero = solution.system.solution(np.zeros(solution.dofs))
    assert zero.relative_error(EXACT, "north") == 1
    # A phase error of one radian on half the ring.
    wave = tv.RayField(8, [0.0])
    plane = tv.solve(tv.Problem(MESH, 8, tv.Impedance(wave)), tv.Hybrid([0.0]))
    assert plane.relative_error(lambda x, y: np.exp(8j * x + 1j * (y > 0))) == pytest.approx(
        2**0.5 * np.sin(0.5)
    )
    with pytest.raises(ValueError, match="zero"):
        solution.relative_error(0)


@pytest.mark.parametrize("p", [5, 11, 21, 31])
def test_the_residual_tracks_the_error(p):
    solution = tv.solve(PROBLEM, tv.FourierBessel(p))
    assert 0.1 < solution.relative_residual / solution.relative_error(EXACT) < 20  # over eight decades


def test_the_residual_points_at_the_poor_cell():
    spaces = [tv.FourierBessel(3 if cell == 11 else 21) for cell in range(16)]
    solution = tv.solve(PROBLEM, spaces)
    assert solution.element_residuals.argmax() == 11
    assert solution.summary(1).splitlines()[-1].split()[-4:-1] == ["0", "3", "3"]


def test_zero_data_give_the_zero_field():
    solution = tv.solve(tv.Problem(MESH, 8, tv.Impedance()), tv.PlaneWaves(5))
    assert not solution.coefficients.any()
    assert solution.relative_residual == 0


def test_the_constructors_take_their_released_arguments():
    wave = tv.RayField(3, [0.4])
    problem = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 1, 1), 3, tv.Impedance(wave))
    system = tv.System(problem, [tv.FourierBessel(15), tv.FourierBessel(17)], tv.TraceRiesz(), None)
    c = np.linalg.solve(system.matrix, system.load)
    solution = tv.Solution(system, np.array([np.r_[c[:15], 0, 0], c[15:]]), backward_error=1e-15)
    assert solution.relative_error(wave) < 1e-3 and solution.backward_error == 1e-15
