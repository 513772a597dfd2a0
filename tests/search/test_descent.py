"""The global search sees only boundary data, and must find the rays behind them."""

import numpy as np
import pytest
from scipy.optimize import minimize

import trefftz_verified as tv
from trefftz_verified.adapt.search import descent

RAYS, START = np.array([0.3, 2 + 0.1j]), tv.Hybrid([1, 3])
SQUARE = tv.Mesh.rectangle((0, 0), (1, 1), 2, 1)
BOTH = pytest.mark.parametrize("constrained", [True, False], ids=["constrained", "least squares"])


def field(k):
    return tv.RayField(k, RAYS, [1, 0.7j])


def problem(k, condition=tv.Impedance):
    return tv.Problem(SQUARE, k, condition(field(k)))


def angle_error(found):
    return max(np.abs(np.sort(space.angles) - RAYS).max() for space in found.solution.spaces)


@BOTH
@pytest.mark.parametrize("condition", [tv.Dirichlet, tv.Neumann, tv.Impedance, tv.DtN])
def test_rays_are_recovered_on_every_boundary(condition, constrained):
    if condition is tv.DtN:
        conditions = {"inner": tv.Dirichlet(field(2)), "outer": tv.DtN(data=field(2))}
        posed = tv.Problem(tv.Mesh.annulus(0.5, 1, 4), 2, conditions)
    else:
        posed = problem(2, condition)
    found = tv.residual_search(posed, START, constrained=constrained, shared=True)
    assert found.converged
    assert angle_error(found) < 1e-12
    assert found.solution.relative_error(field(2)) < 1e-12


@BOTH
def test_continuation_escapes_the_local_minima_of_a_high_frequency(constrained):
    direct, continued = (
        tv.residual_search([problem(k) for k in ladder], START, constrained=constrained, shared=True)
        for ladder in ([80], [5, 20, 80])
    )
    assert angle_error(direct) > 0.1
    assert angle_error(continued) < 1e-12


def test_each_cell_finds_its_own_angles_across_an_interface():
    mesh = tv.Mesh.rectangle((-1, -1), (1, 1), 1, 2, "quad").with_names(regions={"below": [0], "above": [1]})
    exact = tv.TransmissionField(4, 2, 0.5)
    posed = tv.Problem(mesh, {"below": 4, "above": 2}, tv.Impedance(exact))
    found = tv.residual_search(posed, [tv.Hybrid([0.8, -0.8]), tv.Hybrid([0.3])])
    assert found.solution.spaces[1].angles == pytest.approx([1j * np.arccosh(2 * np.cos(0.5))], abs=1e-12)
    assert found.solution.relative_error(exact) < 1e-12


@pytest.mark.parametrize("strip", [0, 0.05])
def test_the_angles_keep_to_the_strip(strip):
    found = tv.residual_search(problem(4), tv.Hybrid([0.5 - 1j, 2 + 1j]), shared=True, strip=strip)
    assert found.solution.spaces[0].angles.imag.max() == pytest.approx(strip, abs=1e-15)
    assert np.abs(found.solution.spaces[0].angles.imag).max() <= strip


def test_running_out_of_trials_returns_the_best_so_far():
    results = [tv.residual_search(problem(4), START, evaluations=n) for n in (1, 2, 3, 4, 5)]
    assert [(r.evaluations, r.converged) for r in results] == [(n, False) for n in (1, 2, 3, 4, 5)]
    values = [result.value for result in results]
    assert values[0] == pytest.approx(tv.solve(problem(4), START).residual ** 2, rel=1e-12)
    assert values == sorted(values, reverse=True)
    assert values[-1] == pytest.approx(results[-1].solution.residual ** 2, rel=1e-12)
    assert values[-1] < values[0]


@pytest.mark.parametrize("tolerance", [0.9, 0.03, 1e-3])
def test_the_search_ends_when_three_steps_first_gain_less_than_the_tolerance(monkeypatch, tolerance):
    values = [1.0]  # the optimiser sees Φ relative to its start

    def watched(*arguments, callback, **options):
        def record(intermediate_result):
            values.append(intermediate_result.fun)
            callback(intermediate_result)

        return minimize(*arguments, callback=record, **options)

    monkeypatch.setattr(descent, "minimize", watched)
    tv.residual_search(problem(4), tv.Hybrid([1]), tolerance=tolerance)  # one wave cannot match two
    gains = 1 - np.divide(values[3:], values[:-3])
    assert gains[-1] < tolerance <= gains[:-1].min(initial=1)


def test_the_optimiser_gets_the_gradient_of_what_it_minimises(monkeypatch):
    slopes = []

    def differences(objective, start, **_):
        x, step = start + 0.1, 1e-5 * np.array([1, -2, 0.5, 3])
        slopes.extend([objective(x)[1] @ step, (objective(x + step)[0] - objective(x - step)[0]) / 2])

    monkeypatch.setattr(descent, "minimize", differences)
    tv.residual_search(problem(4), START, shared=True)
    assert slopes[0] == pytest.approx(slopes[1], rel=1e-7)  # the differences err by the step squared


def test_the_search_takes_the_same_steps_in_any_units():
    def angles(scale):
        mesh = tv.Mesh.rectangle((0, 0), (scale, scale), 2, 1)
        posed = tv.Problem(mesh, 4 / scale, tv.Impedance(field(4 / scale)))
        return tv.residual_search(posed, START, shared=True, evaluations=3).solution.spaces[0].angles

    np.testing.assert_allclose(angles(1e-3), angles(1), rtol=1e-10)


@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_the_size_of_the_data_does_not_matter(scale):
    posed = tv.Problem(SQUARE, 2, tv.Impedance(scale * field(2)))
    assert angle_error(tv.residual_search(posed, START, shared=True)) < 1e-12


def test_zero_data_need_no_search():
    found = tv.residual_search(tv.Problem(SQUARE, 2, tv.Impedance()), START)
    assert (found.value, found.evaluations, found.converged) == (0, 1, True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"problem": []}, "at least one problem"),
        ({"problem": [problem(2), SQUARE]}, "must be a Problem"),
        ({"problem": [problem(2), tv.Problem(tv.Mesh.annulus(1, 2), 2, tv.Impedance())]}, "same cells"),
        ({"start": tv.FourierBessel(3)}, "no plane waves"),
        ({"start": [0.1, 0.2]}, "space must be"),
        ({"start": tv.Hybrid([1, 1])}, "distinct angles"),
        ({"start": tv.Hybrid([1 + 1j, 1 - 1j]), "strip": 0}, "distinct angles"),
        ({"start": [START] * 3 + [tv.Hybrid([1, 2])], "shared": True}, "same space"),
        ({"strip": -1}, "strip"),
        ({"evaluations": 0}, "evaluations"),
        ({"tolerance": float("nan")}, "tolerance"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(ValueError, match=message):
        tv.residual_search(**{"problem": problem(2), "start": START} | change)
