"""Sums of a family's functions with their gradients, against the tables of those functions."""

import numpy as np
import pytest

import trefftz_verified as tv
from trefftz_verified.waves.family import family_for
from trefftz_verified.waves.hybrid_family import ALIASED
from trefftz_verified.waves.sums import sums_and_gradients
from trefftz_verified.waves.wedge import CornerModes


@pytest.mark.parametrize(
    ("space", "variant"),
    [
        (tv.PlaneWaves(7), 0),
        (tv.PlaneWaves(7), ALIASED),
        (tv.FourierBessel(1), 0),
        (tv.FourierBessel(8), 0),
        (tv.Hybrid([0.3 + 0.4j, 2], 5), 0),
        (CornerModes(-2.0, 4.0, (True, False), 4), 0),
    ],
)
def test_they_are_the_tables_times_the_coefficients(space, variant):
    rng, size, members = np.random.default_rng(0), np.array([1e-3, 0.7, 6]), np.array([2, 0])
    family = family_for(space)([space] * 3, size, 1, variant)
    w = size[members, None] * (rng.uniform((0.1, -0.7), 0.7, (2, 5, 2)) @ [1, 1j])
    normals, coefficients = (
        np.exp(7j * rng.random((2, 5))),
        rng.normal(size=(2, 4, family.width, 2)) @ [1, 1j],
    )
    u, first, second = np.moveaxis(sums_and_gradients(family, members, w, coefficients), 2, 0)
    slopes = normals[:, None] * first + normals[:, None].conj() * second
    expected = coefficients @ family.rows(members, w, normals).swapaxes(1, 2)
    assert np.concatenate([u, slopes], axis=-1) == pytest.approx(expected, rel=1e-11)
