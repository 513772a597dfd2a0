"""Ports and periodic sides in binary64 against their twins, on slanted meshes of a few cells."""

from dataclasses import replace

import numpy as np
import pytest

import trefftz_verified as tv
from tests.reference import pairs
from tests.reference.pairs import EPS, FLUXES, assert_close, both
from tests.reference.test_dg_twins import FUNCTION
from trefftz_verified import reference as ref

ROUNDING = 150 * EPS  # as for the paper's problems at these wavenumbers
TURN, WIDTH = np.exp(0.4j), 0.9
FOAM = tv.Medium(6 + 2j, 1.5 + 0.8j)


def strip():
    """Three cells between two ports. The nodes of the two long sides do not match."""
    z = (0.2 - 0.1j) + TURN * np.array([0, 0.5, 1.3, 1.3 + 0.9j, 0.8 + 0.9j, 0.9j, 0.35j, 0.6 + 0.4j])
    names = {"low": [(0, 1), (1, 2)], "out": [(2, 3)], "high": [(3, 4), (4, 5)], "in": [(5, 6), (6, 0)]}
    cells, regions = [[0, 1, 7, 6], [6, 7, 4, 5], [1, 2, 3, 4, 7]], {"air": [0, 1], "other": [2]}
    return tv.Mesh.from_arrays(np.c_[z.real, z.imag], cells, names, regions)


def compare(ours, theirs, medium, source=None):
    sources = [[field] for field in both("PointSource", 5.0, source)] if source else [[], []]
    problem = tv.Problem(strip(), {"air": 5.0, "other": medium}, ours, sources=sources[0], **FLUXES)
    cells = pairs.straight_cells(problem.mesh, [5.0, 5.0, medium.k])
    cells[2] = replace(cells[2], density=medium.density)
    twin, spaces = ref.Problem(cells, theirs, sources=sources[1], **FLUXES), pairs.mixed_spaces()
    twin_spaces, system = (
        list(map(pairs.space_twin, spaces)),
        tv.assemble(problem, spaces, conditioning=None, quadrature=50),
    )
    expected = ref.assemble(twin, twin_spaces, order=50, dps=10)
    assert_close(system.matrix, expected.matrix, ROUNDING)
    assert_close(system.load, expected.load, ROUNDING)
    if not source:
        residuals = ref.element_residuals(ref.solve(twin, twin_spaces, order=40, dps=10), order=40, dps=10)
        assert_close(system.solve().element_residuals, residuals, ROUNDING * np.linalg.cond(system.matrix))


@pytest.mark.parametrize(
    ("low", "high", "medium"),
    [
        ("Neumann", "Neumann", FOAM),
        pytest.param("Dirichlet", "Dirichlet", tv.Medium(9, 2), marks=pytest.mark.slow),
        ("Dirichlet", "Neumann", tv.Medium(3j)),
    ],
)
def test_a_duct(low, high, medium):
    soft = low == "Dirichlet", high == "Dirichlet"
    ours = {
        "low": getattr(tv, low)(),
        "high": getattr(tv, high)(),
        "in": tv.Port(4, FUNCTION[0]),
        "out": tv.Port(3),
    }
    theirs = {"low": getattr(ref, low)(), "high": getattr(ref, high)()}
    compare(
        ours, theirs | {"in": ref.Port(4, FUNCTION[1], soft[::-1]), "out": ref.Port(3, None, soft)}, medium
    )


@pytest.mark.parametrize("source", [None, (0.4, 0.2)])
def test_a_period(source):
    wave, shift = both("RayField", 5.0, [0.7], [1 - 2j]), 1j * TURN * WIDTH
    sides = (shift.real, shift.imag), np.exp(5j * WIDTH * np.sin(0.3))
    ours = {"in": tv.Port(3, wave[0]), "out": tv.Port(2)} | dict.fromkeys(
        ["low", "high"], tv.Periodic(*sides)
    )
    theirs = {"in": ref.Port(3, wave[1], None), "out": ref.Port(2, None, None)}
    compare(ours, theirs | dict.fromkeys(["low", "high"], ref.Periodic(*sides)), FOAM, source)
