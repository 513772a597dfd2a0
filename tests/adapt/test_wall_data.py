"""What is found in the data on the walls: breaks, narrow features, silence and missed flux."""

import numpy as np
import pytest

import trefftz_verified as tv
from tests.adapt.test_singularities import BOX, LAYERS, corners
from trefftz_verified.adapt.estimators.residual import cell_residuals
from trefftz_verified.adapt.wall_data import examine_data, missed_flux
from trefftz_verified.solution import field_of


@pytest.mark.parametrize("size", [1e-9, 1e9])
@pytest.mark.parametrize(
    ("data", "places"),
    [
        (lambda x, y: np.cos(5 * x) * y, []),
        (lambda x, y: (y == 0) * (x > 0.5) * (x < 1.2) * 1j, [0.5, 1.2]),
        (lambda x, y: (y == 0) * np.abs(x - 0.7), [0.7]),
    ],
    ids=["smooth", "jumps", "a kink"],
)
def test_breaks_in_the_data_are_found_at_any_amplitude(data, places, size):
    found = corners(tv.Problem(BOX, 3, tv.Neumann(lambda x, y: size * data(x, y))))
    inside = sorted(place.real for place, corner in found.items() if 0 < place.real < 2 and corner.certain)
    assert inside == pytest.approx(places, abs=1e-6)


@pytest.mark.parametrize("jumps", [300, 1e9])
def test_data_that_is_noise_has_no_breaks(jumps):
    problems = [tv.Problem(BOX, 3, tv.Neumann(lambda x, y: np.floor(jumps * x + 0.3) % 2 * (y == 0)))]
    assert len(examine_data(problems).problems[0].mesh.points) == len(BOX.points)


def test_flux_that_the_gauss_points_miss_counts_in_its_own_cell_and_in_any_units():
    """The data is a spike of integral 0.03, on an edge of cell 6 and narrower than the gaps of its rule."""

    def solved(unit):
        mesh = tv.Mesh.rectangle((0, 0), (4 * unit, 2 * unit), 4, 2, "quad")
        spike = tv.Neumann(
            lambda x, y: np.exp(-np.pi * np.abs((x + 1j * y) / unit - 2.5 - 2j) ** 2 / 0.03**2)
        )
        walls = dict.fromkeys(mesh.boundaries, tv.Dirichlet(0.03 * unit)) | {"top": spike}
        return field_of(tv.solve(tv.Problem(mesh, 1 / unit, walls), tv.FourierBessel(9)))

    field, small = solved(1), solved(1 / 64)
    missed = missed_flux(field.space)[:, 0]
    assert np.flatnonzero(missed > 1e-9).tolist() == [6] and 0.01 < missed[6] < 0.1
    errors = cell_residuals(field)
    assert errors[6] ** 2 > 1.01 * field.residuals.squares[6, 0] / field.residuals.norms.sum()
    np.testing.assert_allclose(cell_residuals(small), errors, rtol=1e-9)


@pytest.mark.parametrize("unit", [1e-3, 1])
def test_a_narrow_piston_is_found_beside_a_jump_in_any_units(unit):
    """It is 2e-4 of the walls wide. The function may be undefined off its own wall."""

    def data(x, y):
        assert ((x >= 0) & (x <= 2 * unit) & (y == 0)).all()
        return (x < 0.2 * unit) + 1.0 * (abs(x / unit - 1.29) < 6e-4)

    mesh = tv.Mesh.rectangle((0, 0), (2 * unit, unit), 4, 2)
    walls = dict.fromkeys(mesh.boundaries, tv.Neumann()) | {"bottom": tv.Neumann(data)}
    found = examine_data([tv.Problem(mesh, 3 / unit, walls)])
    x = np.sort(found.problems[0].mesh.points[list(found.jumps), 0]) / unit
    assert x == pytest.approx([0, 0.2, 1.2894, 1.2906], abs=1e-7)


class Leaving(tv.Field):
    """In each layer, the wave that leaves squarely to the right."""

    def __call__(self, points):
        return np.exp(1j * np.where(points[..., 1] < 0.5, 3, 7) * points[..., 0])

    def gradient(self, points):
        return (1j * np.where(points[..., 1] < 0.5, 3, 7) * self(points))[..., None] * [1, 0]


def test_a_field_that_meets_the_condition_in_each_medium_is_no_data():
    walls = dict.fromkeys(("top", "bottom"), tv.Neumann())
    walls |= {"left": tv.Dirichlet(1), "right": tv.Impedance(Leaving())}
    found = examine_data([tv.Problem(LAYERS, {"low": 3, "high": 7}, walls)])
    assert np.flatnonzero(~found.quiet).tolist() == LAYERS.boundaries["left"].tolist()
    assert not LAYERS.points[list(found.jumps), 0].any()
