"""No rank ceiling: the default realises the whole span, and more functions never do harm."""

import numpy as np
import pytest

import trefftz_verified as tv
from trefftz_verified import reference as ref

HANKEL = tv.PointSource(16)
ANNULUS = tv.Problem(tv.Mesh.annulus(0.5, 1), 16, {"inner": tv.Dirichlet(HANKEL), "outer": tv.DtN(70)})


@pytest.mark.parametrize(("p", "continued"), [(37, 1.70669e-8), (41, 3.31163e-9), (49, 3.1801e-11)])
def test_plane_waves_follow_the_arbitrary_precision_errors(p, continued):
    """`python -m reproduce ceiling` computes these figures."""
    solution = tv.solve(ANNULUS, tv.PlaneWaves(p))
    assert solution.dofs == 8 * p
    assert solution.relative_error(HANKEL) == pytest.approx(continued, rel=5e-4)


@pytest.mark.parametrize("family", [tv.PlaneWaves, tv.FourierBessel])
@pytest.mark.parametrize(("p", "bound"), [(65, 1e-12), (80, 1e-11), (97, 1e-11)])
def test_the_error_stays_down(family, p, bound):
    assert tv.solve(ANNULUS, family(p)).relative_error(HANKEL, quadrature=30) < bound


@pytest.mark.parametrize("p", [41, 97])
def test_the_error_stays_down_on_uneven_triangles(p):
    grid = tv.Mesh.rectangle((0, 0), (1, 1), 2, 2)
    mesh = tv.Mesh.from_arrays(grid.points ** [1.6, 0.8], grid.cells)
    exact = tv.PointSource(4, (-2, 0.3))
    solution = tv.solve(tv.Problem(mesh, 4, tv.Impedance(exact)), tv.PlaneWaves(p))
    assert solution.relative_error(exact, quadrature=20) < 1e-11


def test_aliased_sums_span_the_waves_that_they_stand_for():
    """At κh = 0.1 the waves cancel to nine digits, which the reference can afford."""
    corners, source = [(0, 0), (1, 0), (0.3, 0.9)], (-0.4, -0.2)
    space = tv.PlaneWaves(11, rotation=0.3)
    problem = tv.Problem(
        tv.Mesh.from_arrays(corners, [(0, 1, 2)]), 0.2, tv.Impedance(tv.PointSource(0.2, source))
    )
    twin = ref.Problem([ref.polygon(corners, 0.2)], ref.Impedance(ref.PointSource(0.2, source)))
    angles = ref.equispaced_angles(11, dps=50)
    with ref.precision.working(50):
        angles = [angle + 0.3 for angle in angles]
    expected = ref.solve(twin, ref.Space(angles), order=30, dps=50)(0, (0.4, 0.1))
    assert tv.solve(problem, space, quadrature=30)((0.4, 0.1)) == pytest.approx(complex(expected), rel=1e-12)


@pytest.mark.parametrize(
    ("k", "space"), [(0.5, tv.FourierBessel(25)), (60, tv.PlaneWaves(9)), (8, tv.Hybrid([1.5j, 1 - 1j], 5))]
)
def test_the_automatic_quadrature_has_converged(k, space):
    problem = tv.Problem(tv.Mesh.annulus(0.5, 1, 4), k, {"inner": tv.Dirichlet(), "outer": tv.DtN(40)})
    chosen, fine = (tv.assemble(problem, space, conditioning=None, quadrature=n).matrix for n in (None, 300))
    scale = np.sqrt(np.abs(fine.diagonal()))
    assert np.abs((chosen - fine) / np.outer(scale, scale)).max() < 1e-12
