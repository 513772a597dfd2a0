"""The distance to a resonance that the solver's warning states, against the reference's eigenvalue."""

import re
import warnings

import numpy as np
import pytest

import trefftz_verified as tv
from tests.reference.pairs import straight_cells
from trefftz_verified import reference as ref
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
