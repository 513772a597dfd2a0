"""The bound of Theorem D against its twin."""

import pytest

import trefftz_verified as tv
from tests.reference import pairs
from trefftz_verified import reference as ref


def test_it_agrees_with_its_twin():
    points = [(0, 0), (0.7, -0.1), (0.8, 0.6), (-0.1, 0.5), (1.0, 0.2)]
    mesh = tv.Mesh.from_arrays(points, [[0, 1, 2, 3], [1, 4, 2]])
    field, twin = pairs.rays(3.0)
    space = tv.FourierBessel(15)
    ours = tv.solve(tv.Problem(mesh, 3.0, tv.Impedance(field, admittance=1.7)), space)
    problem = ref.Problem(pairs.straight_cells(mesh, 3.0), ref.Impedance(twin, admittance=1.7))
    expected = ref.error_bound(ref.solve(problem, pairs.space_twin(space), dps=30), order=12, dps=30)
    assert ours.error_bound() == pytest.approx(float(expected), rel=1e-5) and expected < 0.1
