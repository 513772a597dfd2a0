"""A problem that is not well posed, or too large, is refused by name."""

import math

import numpy as np
import pytest

import trefftz_verified as tv
from trefftz_verified.mesh.edges import Edges

SQUARE, RING = tv.Mesh.rectangle((0, 0), (1, 1), 2, 2), tv.Mesh.annulus(0.5, 1)
HALVES = SQUARE.with_names({"cut": [(1, 4)], "side": [(0, 3)]}, {"a": range(4), "b": range(3, 8)})
WALL, OPEN = tv.Dirichlet(), tv.Impedance(1)
PROBLEM = tv.Problem(SQUARE, 3, OPEN)


@pytest.mark.parametrize("k", [0, -1, np.nan, np.inf, 1 - 1j, -1 + 1j, 0j, "3", None, True, [1, 2]])
def test_bad_wavenumbers(k):
    with pytest.raises(ValueError, match="k must be"):
        tv.Problem(SQUARE, k, OPEN)


@pytest.mark.parametrize(
    ("name", "value"),
    [("alpha", 0), ("alpha", np.inf), ("beta", -1), ("delta", 0), ("delta", 1), ("delta", np.nan)],
)
def test_bad_flux_parameters(name, value):
    with pytest.raises(ValueError, match=name):
        tv.Problem(SQUARE, 3, OPEN, **{name: value})


@pytest.mark.parametrize(
    ("mesh", "k", "boundary", "cause"),
    [
        (RING, 3, {"inner": WALL, "outre": OPEN}, r"unknown boundary 'outre'.*\['inner', 'outer'\]"),
        (RING, 3, {"inner": WALL}, r"8 boundary edges have no condition.*\['outer'\]"),
        (tv.Mesh.annulus(0.5, 1, 13), 3, {"inner": WALL}, "13 boundary edges have no condition.*, …;"),
        (RING, 3, {"inner": WALL, "outer": 0}, "needs Dirichlet"),
        (RING, 3, tv.Dirichlet, "must be a condition"),
        (RING, 3, {"inner": tv.DtN(), "outer": WALL}, "bounds a hole"),
        (RING, 3, tv.DtN(), "one whole circle"),
        (SQUARE, 3, tv.DtN(), "DtN needs a circle"),
        (tv.Mesh.rectangle((0, 0), (1, 1), 1, 1), 3, tv.DtN(), "DtN needs a circle"),
        (
            RING.with_names(regions={"a": range(4), "b": range(4, 8)}),
            {"a": 1, "b": 2},
            {"inner": WALL, "outer": tv.DtN()},
            "DtN needs one wavenumber",
        ),
        (HALVES, 3, {"cut": tv.DtN()}, "inside the domain"),
        (HALVES, 3, {"top": WALL, "left": WALL, "side": OPEN}, "'left' and 'side' share edges"),
        (HALVES, {"a": 1}, OPEN, "4 cells have no wavenumber"),
        (HALVES, {"a": 1, "b": 2}, OPEN, "cell 3"),
        (HALVES, {"c": 1}, OPEN, "unknown region"),
        ("domain.msh", 3, OPEN, "Mesh.read"),
    ],
)
def test_bad_problems(mesh, k, boundary, cause):
    with pytest.raises(ValueError, match=cause):
        tv.Problem(mesh, k, boundary)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (lambda x: x, "one value for each"),
        (lambda x: None, "got None"),
        (lambda x: np.where(x[:, 0] == 1, np.nan, 1), r"not finite at \(1, "),
        (lambda a, b, c: 0, "must take"),
        (np.nan, "finite number"),
    ],
)
def test_bad_data(data, cause):
    with pytest.raises(ValueError, match=cause):
        tv.solve(tv.Problem(SQUARE, 3, tv.Impedance(data)), tv.PlaneWaves(3))


def test_a_source_on_a_quadrature_node_is_named():
    node = Edges.of(0, 0.5).rule(5).points[0, 1]
    with pytest.warns(tv.DataWarning):
        problem = tv.Problem(SQUARE, 3, tv.Impedance(tv.PointSource(3, (node.real, 0))))
    with pytest.raises(ValueError, match=r"point source at \(0\.115383, 0\)"):
        tv.solve(problem, tv.PlaneWaves(3), quadrature=5)


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ((PROBLEM, 9), {}, "space must be"),
        ((PROBLEM, [tv.PlaneWaves(3)]), {}, "8 cells"),
        ((SQUARE, tv.PlaneWaves(3)), {}, "must be a Problem"),
        ((PROBLEM, tv.PlaneWaves(3)), {"method": "lu"}, "method"),
        ((PROBLEM, tv.PlaneWaves(3)), {"quadrature": 0}, "quadrature"),
        ((PROBLEM, tv.Hybrid([9j])), {}, "grows"),
        ((tv.Problem(SQUARE, 1e5, OPEN), tv.PlaneWaves(3)), {}, "check the units of k"),
    ],
)
def test_bad_calls(arguments, options, cause):
    with pytest.raises(ValueError, match=cause):
        tv.solve(*arguments, **options)


def test_what_cannot_fit_is_refused_with_the_estimate(monkeypatch):
    problem = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 20, 20), 30, OPEN)
    with pytest.raises(
        tv.TooLargeError, match=r"7200 unknowns would need about 6\.64 GB.* 1\.1e\+13 operations"
    ):
        tv.solve(problem, tv.PlaneWaves(9)).condition_numbers()
    monkeypatch.setenv("TREFFTZ_MEMORY_GB", "2")
    with pytest.raises(tv.TooLargeError, match=r"needs about \d+ GB of memory, and the limit is 2 GB"):
        tv.solve(problem, tv.FourierBessel(2001))
    with pytest.raises(tv.TooLargeError, match="GB"):
        tv.Mesh.rectangle((0, 0), (1, 1), 10**5, 10**5)
    monkeypatch.setenv("TREFFTZ_MEMORY_GB", "lots")
    with pytest.raises(ValueError, match="TREFFTZ_MEMORY_GB"):
        tv.solve(PROBLEM, tv.PlaneWaves(3))


@pytest.mark.parametrize("g", [lambda x, y: math.sin(x), lambda x, y: 1 if x > 0.5 else 0])
def test_data_written_for_one_point_is_named(g):
    problem = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 1, 1), 3, tv.Impedance(g))
    with pytest.raises(ValueError, match="Impedance data is called with arrays"):
        tv.solve(problem, tv.FourierBessel(5))


def test_breaks_are_points_and_tell_conditions_apart():
    wall = tv.Neumann(1, breaks=np.array([[0.25, 0], [0.5, 0]]))
    assert wall.breaks == ((0.25, 0), (0.5, 0))
    assert wall != tv.Neumann(1)
    assert tv.Impedance(1, 2, breaks=(1, 3)).breaks == ((1, 3),)
    with pytest.raises(ValueError, match="breaks must have shape"):
        tv.Dirichlet(1, breaks=[0.1, 0.2, 0.3])
