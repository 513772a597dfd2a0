"""Evanescent angles recovered blind: the selector is told neither the angles nor the critical angle."""

import numpy as np
import pytest

import trefftz_verified as tv

MESH = tv.Mesh.rectangle((-1, -1), (1, 1), 2, 2).with_names(
    regions={"lower": lambda x: x[:, 1] < 0, "upper": lambda x: x[:, 1] > 0}
)


def posed(degrees, k=12):
    field = tv.TransmissionField(2 * k, k, np.radians(degrees))
    return field, tv.Problem(MESH, {"lower": 2 * k, "upper": k}, tv.Impedance(field))


@pytest.mark.parametrize("degrees", [69, 60, 59.99, 45, 29, 151])
def test_selection_on_the_element_boundary_finds_snells_angle(degrees):
    field, problem = posed(degrees)
    solution = tv.solve(problem, tv.Adaptive(5, data=field))
    assert solution.ranks.tolist() == [2] * 4 + [1] * 4
    for cell in MESH.regions["upper"]:
        (z,) = solution.spaces[cell].angles
        assert np.cos(z) == pytest.approx(2 * np.cos(np.radians(degrees)), abs=1e-12)
        assert np.sin(z).real > -1e-12  # it leaves the interface,
        assert np.sin(z).imag > -1e-12  # or decays away from it
    assert solution.relative_error(field) < 1e-12


def test_real_angles_cannot_represent_total_reflection():
    field, problem = posed(29)
    solution = tv.solve(problem, tv.Adaptive(2, data=field, selector=tv.Selector(strip=0)))
    assert solution.relative_error(field, "upper") > 0.5


def test_continuation_finds_the_evanescent_angle_from_boundary_data_alone():
    ladder = [posed(45, k)[1] for k in (1.5, 3, 6, 12)]
    found = tv.residual_search(ladder, [tv.Hybrid([1, -1])] * 4 + [tv.Hybrid([0.5])] * 4)
    for cell in MESH.regions["upper"]:
        assert found.solution.spaces[cell].angles == pytest.approx([1j * np.arccosh(np.sqrt(2))], abs=1e-9)
    assert found.solution.relative_error(posed(45)[0]) < 1e-11
