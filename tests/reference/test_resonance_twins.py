"""What the solver measures of a cavity's nearest mode, against the reference."""

import re
import warnings

import numpy as np
import pytest

import trefftz_verified as tv
from tests.reference.pairs import both, straight_cells
from trefftz_verified import reference as ref
from trefftz_verified.adapt.estimators.amplification import singular_functions
from trefftz_verified.adapt.estimators.residual import resonant_error
from trefftz_verified.dg.discretisation import Discretisation
from trefftz_verified.dg.resonance import nearest_mode
from trefftz_verified.reference import resonance
from trefftz_verified.reference.resonance import detuning

WIDTH, HEIGHT, MODES = 1.0, 0.7, 11
BOX = tv.Mesh.rectangle((0, 0), (WIDTH, HEIGHT), 2, 1, cells="quad")
EIGENVALUES = {"Dirichlet": (np.pi / WIDTH) ** 2 + (np.pi / HEIGHT) ** 2, "Neumann": (np.pi / HEIGHT) ** 2}


def wavenumber(wall, spacings):
    return np.sqrt(EIGENVALUES[wall] - spacings * 4 * np.pi / (WIDTH * HEIGHT))


def stated_distance(wall, k):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", tv.ResonanceWarning)
        tv.solve(tv.Problem(BOX, k, getattr(tv, wall)(1)), tv.FourierBessel(MODES))
    stated = [re.search(r"within (\S+) of", str(w.message)) for w in caught]
    return float(stated[0][1]) if stated else None


@pytest.mark.parametrize(("wall", "spacings"), [("Dirichlet", 6e-5), ("Neumann", -3e-5), ("Dirichlet", 0)])
def test_the_warning_states_the_references_distance(wall, spacings):
    k = wavenumber(wall, spacings)
    problem = ref.Problem(straight_cells(BOX, k), getattr(ref, wall)())
    expected = complex(detuning(problem, ref.Space(modes=ref.centred_modes(MODES)), 8, dps=10))
    # The discrete eigenvalue is off by about its damping, as both are quadratic in the mode's error.
    assert 0 < -expected.imag < 1e-5
    assert expected.real == pytest.approx(spacings, abs=-10 * expected.imag)
    assert stated_distance(wall, k) == pytest.approx(abs(expected), rel=0.05)  # it is given to two digits


@pytest.mark.parametrize("wall", EIGENVALUES)
def test_there_is_no_warning_a_thousandth_of_a_spacing_away(wall):
    assert stated_distance(wall, wavenumber(wall, 1e-3)) is None


def both_systems(wall, k, modes):
    """A wave's own data on the walls of the box."""
    wave, twin = both("RayField", k, [0.3])
    system = Discretisation([tv.Problem(BOX, k, getattr(tv, wall)(wave))], tv.FourierBessel(modes))
    problem = ref.Problem(straight_cells(BOX, k), getattr(ref, wall)(twin))
    return system, problem, ref.Space(modes=ref.centred_modes(modes))


@pytest.mark.parametrize(
    ("wall", "k"),
    [("Neumann", wavenumber("Neumann", 1e-3)), ("Dirichlet", np.pi * np.hypot(2 / WIDTH, 1 / HEIGHT) + 1e-3)],
    ids=["small cells", "a mode that vanishes on every edge"],
)
def test_the_function_of_least_singular_value(wall, k):
    system, problem, space = both_systems(wall, k, MODES)
    found = singular_functions(system, system.factorised(), np.zeros(2))
    expected = list(map(float, resonance.least_singular_function(problem, space, dps=16)))
    # Inverse iteration tends to K's eigenvector. That is the singular vector but for about σ over the next
    # singular value, which is some 0.2.
    computed = found.values[0], found.masses[0], found.dampings[:, 0].sum()
    assert computed == pytest.approx(expected, rel=1e-2) and expected[0] < 0.2 * 1e-2


def test_the_error_that_the_nearest_mode_adds():
    system, problem, space = both_systems("Dirichlet", wavenumber("Dirichlet", 0.01), MODES)
    inverse = system.factorised()
    computed = resonant_error(
        system.field(*inverse(system.loads)), nearest_mode(system, inverse, np.arange(2))
    )
    expected = resonance.resonant_error(ref.solve(problem, space), 8, dps=10)
    assert computed == pytest.approx(float(expected), rel=1e-2)  # each of three steps gains the detuning
