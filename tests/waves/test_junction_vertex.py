"""The gradient of a junction's functions at the vertex itself, where every order is a whole number."""

import numpy as np
import pytest

from trefftz_verified.waves.junction import JunctionFamily, JunctionModes


def test_the_flux_at_the_vertex_is_the_limit_of_the_flux_beside_it():
    """Only the two functions of order 1 have one. The others' is of the order of the distance, 1e-9."""
    family = JunctionFamily([JunctionModes(2.5, 3, np.zeros(0), jump=False)], np.array([2.0]))
    w, normals = np.array([[0, 1e-9 * np.exp(2.9j)]]), np.full((1, 2), np.exp(0.4j))
    at_vertex, beside = family.rows(np.zeros(1, int), w, normals)[0, 2:]
    assert np.count_nonzero(at_vertex) == 2
    assert at_vertex == pytest.approx(beside, abs=1e-7)
