"""Exact fields and basis functions in binary64 against their twins."""

import numpy as np
import pytest

import trefftz_verified as tv
from tests.reference import pairs
from tests.reference.pairs import DPS, EPS, assert_close, both, rays
from trefftz_verified import reference as ref

POINTS = np.array(
    [(0.6, 0.3), (-0.55, 0.7), (-0.8, -0.1), (-0.2, -0.9), (0.9, 0.0), (0.0, -0.6), (-0.7, 0.0)]
)


def combination():
    (a, twin_a), (b, twin_b) = rays(3.0), both("PointSource", 3.0, (0.1, 0.2))
    return 2j * a - b * 0.5 + (-a), ref.SumField([twin_a, twin_b], [2j - 1, -0.5])


FIELDS = {
    "point source": lambda: both("PointSource", 16.0, (0.1, -0.25)),
    "rays": lambda: both("RayField", 16.0, [0.3, 2 + 0.4j, -1 - 0.2j], [1, 2j, -0.5]),
    "unit rays": lambda: both("RayField", 16.0, [0.3, 2.0]),
    "combination": combination,
}


@pytest.mark.parametrize("name", FIELDS)
def test_values_and_gradients(name):
    field, twin = FIELDS[name]()
    assert isinstance(field, tv.Field)
    assert isinstance(twin, ref.Field)
    tolerance = 100 * EPS  # phases of up to 24 radians are rounded
    assert_close(field(POINTS), [twin(point, dps=DPS) for point in POINTS], tolerance)
    assert_close(field.gradient(POINTS), [twin.gradient(point, dps=DPS) for point in POINTS], tolerance)


@pytest.mark.parametrize("k", [0.01, 3.0, 150.0])
@pytest.mark.parametrize(
    "space", [tv.Hybrid([0.3, 2 - 0.2j], [2, -1]), tv.FourierBessel(6), tv.Hybrid((), [-40, 41])], ids=repr
)
def test_each_basis_function_on_a_cell_and_at_its_centre(k, space):
    centre = (0.25, -0.125)
    mesh = tv.Mesh.rectangle((-1, -1), (1, 1), 1, 1, cells="quad").with_centres([centre])
    system = tv.assemble(tv.Problem(mesh, k, tv.Impedance()), space, conditioning=None)
    points, twin = np.vstack([POINTS, centre]), pairs.space_twin(space)
    values = pairs.to_numpy([ref.basis_values(k, centre, twin, point, dps=DPS) for point in points])
    gradients = pairs.to_numpy([ref.basis_gradients(k, centre, twin, point, dps=DPS) for point in points])
    for j, unit in enumerate(np.eye(len(space))):
        function = system.solution(unit)
        assert_close(function(points), values[:, j], (100 + 4 * k) * EPS)
        assert_close(function.gradient(points), gradients[:, j], (100 + 4 * k) * EPS)


@pytest.mark.parametrize("count", [1, 2, 7, 8])
def test_the_conventions_for_counts(count):
    assert list(tv.FourierBessel(count).modes) == list(ref.centred_modes(count))
    np.testing.assert_allclose(
        tv.PlaneWaves(count).angles, pairs.to_numpy(ref.equispaced_angles(count)), rtol=2 * EPS
    )
