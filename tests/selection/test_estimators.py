"""Modal data estimated from a solution."""

import numpy as np
import pytest

import trefftz_verified as tv

K, H = 6.0, 0.5
FIELD = tv.RayField(K, [0.4, 2 + 0.2j], [1, 0.5j])
MESH = tv.Mesh.rectangle((0, 0), (1, 1), 2, 2, cells="quad")


@pytest.fixture(scope="module")
def solution():
    return tv.solve(tv.Problem(MESH, K, tv.Impedance(FIELD)), tv.Hybrid(FIELD.angles))


@pytest.mark.parametrize("inscribed", [None, 0.24])
@pytest.mark.parametrize("order", [20, 300])
def test_an_exact_solution_gives_the_fields_own_data(solution, inscribed, order):
    estimate = tv.estimate_modal_data(solution, 3, H, order, inscribed=inscribed)
    exact = tv.modal_data(FIELD, K, H, MESH.centres[3], order).vector
    kept = estimate.vector != 0
    assert 21 <= kept.sum() < 41
    growth = (H / 0.24) ** np.abs(estimate.modes)  # of the cutoff's error, on the way out to the disk
    assert (np.abs(estimate.vector - exact) < 1e-10 * growth * estimate.norm)[kept].all()


def test_the_estimate_is_the_same_in_any_units(solution):
    mesh, k = tv.Mesh.rectangle((0, 0), (1e6, 1e6), 2, 2, cells="quad"), K / 1e6
    field = tv.RayField(k, FIELD.angles, FIELD.amplitudes)
    large = tv.solve(tv.Problem(mesh, k, tv.Impedance(field)), tv.Hybrid(FIELD.angles))
    ours, expected = tv.estimate_modal_data(large, 3, 1e6 * H, 40), tv.estimate_modal_data(solution, 3, H, 40)
    np.testing.assert_allclose(ours.sequence(range(-4, 5)), expected.sequence(range(-4, 5)), rtol=1e-11)


def test_a_zero_of_j0_on_the_inscribed_circle_does_no_harm():
    k = 2.404825557695773 / 0.2
    field = tv.RayField(k, [0.4])
    solved = tv.solve(tv.Problem(MESH, k, tv.Impedance(field)), tv.Hybrid([0.4]))
    estimate = tv.estimate_modal_data(solved, 0, H, 0, inscribed=0.2)
    assert estimate.sequence([0]) == pytest.approx(field(MESH.centres[:1]), abs=1e-13)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"solution": FIELD}, "must be a Solution"),
        ({"cell": 4}, "cell.*3"),
        ({"cell": -1}, "cell"),
        ({"h": 0}, "h must be positive"),
        ({"order": 10**6}, "limit"),
        ({"inscribed": 0.26}, "does not lie inside cell 0"),
        ({"inscribed": -1}, "inscribed"),
        ({"cutoff": 0}, "cutoff"),
        ({"floor": 1}, "floor"),
    ],
)
def test_bad_input_is_named(solution, change, cause):
    with pytest.raises(ValueError, match=cause):
        tv.estimate_modal_data(**{"solution": solution, "cell": 0, "h": H, "order": 5} | change)
