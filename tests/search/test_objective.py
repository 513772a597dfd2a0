"""The two objectives on cases that the comparison with the reference does not reach."""

import numpy as np
import pytest

import trefftz_verified as tv
from tests.reference.pairs import FLUXES

OBJECTIVES = pytest.mark.parametrize("objective", [tv.constrained_residual, tv.least_squares_residual])
SOURCE = tv.PointSource(6, at=(-0.3, 0.1))
SQUARE = tv.Mesh.rectangle((0, 0), (1, 1), 3, 2)
PROBLEMS = {
    "translated cells": tv.Problem(SQUARE, 6, tv.Impedance(SOURCE), **FLUXES),
    "one cell": tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 1, 1, "quad"), 6, tv.Dirichlet(SOURCE)),
    "sparse factors in single precision": tv.Problem(
        tv.Mesh.annulus(0.5, 1, 24, 5), 6, {"inner": tv.Dirichlet(SOURCE), "outer": tv.DtN()}
    ),
}
ANGLES = np.array([0.2, 2.0 + 0.3j, -1.7])


@OBJECTIVES
@pytest.mark.parametrize("case", PROBLEMS)
def test_a_shared_angle_gets_the_sum_of_the_gradients(objective, case):
    def at(angles):
        return objective(PROBLEMS[case], tv.Hybrid(angles, [0, 1, -1]))

    state, move = at(ANGLES), 1e-5 * np.array([1, -1j, 0.5 + 1j])
    assert state.value == pytest.approx(state.solution.residual**2, rel=1e-11)
    difference = (at(ANGLES + move).value - at(ANGLES - move).value) / 2
    # A central difference with a step of 1e-5 is good to some 1e-9.
    assert 2 * np.vdot(np.sum(state.gradient, axis=0), move).real == pytest.approx(difference, rel=1e-6)


def test_least_squares_is_the_least_residual():
    problem, space = PROBLEMS["translated cells"], tv.Hybrid(ANGLES, 2)
    least = tv.least_squares_residual(problem, space)
    assert least.value < tv.constrained_residual(problem, space).value
    c, system = least.solution.coefficients, least.solution.system
    move = 0.1 * np.exp(1j * np.arange(len(c)) ** 2)
    plus, minus = (system.solution(c + sign * move).residual ** 2 for sign in (1, -1))
    assert plus == pytest.approx(minus, rel=1e-12)  # a quadratic is even about its minimum
    assert plus > least.value


@OBJECTIVES
def test_a_field_in_the_space_is_reproduced_to_roundoff(objective):
    field = tv.RayField(6, ANGLES, [1, 2j, -1])
    problem = tv.Problem(
        tv.Mesh.annulus(0.5, 1), 6, {"inner": tv.Neumann(field), "outer": tv.DtN(data=field)}
    )
    state = objective(problem, tv.Hybrid(ANGLES, 3))
    assert state.solution.relative_error(field) < 1e-13
    assert np.abs(state.gradient).max() < 1e-10


@OBJECTIVES
def test_equispaced_waves_have_a_gradient_each(objective):
    """The solver evaluates these as aliased sums, which have no angles."""
    problem, space = PROBLEMS["translated cells"], tv.PlaneWaves(17)
    state, plain = objective(problem, space), objective(problem, tv.Hybrid(space.angles))
    assert np.shape(state.gradient) == (12, 17)
    assert np.array_equal(state.gradient, plain.gradient)


@OBJECTIVES
def test_modes_alone_have_a_value_and_an_empty_gradient(objective):
    state = objective(PROBLEMS["translated cells"], tv.FourierBessel(5))
    assert state.value == pytest.approx(state.solution.residual**2, rel=1e-12)
    assert np.shape(state.gradient) == (12, 0)


@OBJECTIVES
def test_dependent_waves_are_refused(objective):
    with pytest.raises(ValueError, match="only 2 of the 3 functions of cell 0"):
        objective(PROBLEMS["one cell"], tv.Hybrid([1, 2, 1 + 2 * np.pi]))


@OBJECTIVES
def test_a_resonance_is_reported(objective):
    problem = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 2, 2), np.pi * np.sqrt(2), tv.Dirichlet(1))
    with pytest.warns(tv.ResonanceWarning):
        objective(problem, tv.Hybrid([0.3], 12))
