"""The adaptive cycle on scripted solves, and selection where the cells have different wavenumbers."""

from functools import cache

import numpy as np
import pytest

import trefftz_verified as tv
from trefftz_verified.adapt import run_cycles
from trefftz_verified.adapt.cycles.element_data import from_field, from_fluxes
from trefftz_verified.solution import field_of

SOURCE = tv.PointSource(3, (-1.5, 0.2))
SQUARE = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 1, 1), 3, tv.Impedance(SOURCE))


@cache
def with_modes(p):
    """Each two more modes cut the residual by a factor between 2 and 10."""
    return tv.solve(SQUARE, tv.FourierBessel(p))


@pytest.mark.parametrize(
    ("script", "options", "solves", "best"),
    [
        pytest.param([9, 7, 5, 13], {}, 3, 9, id="the first is best"),
        pytest.param([5, 9, 5, 7, 13], {}, 4, 9, id="a rise and a partial recovery"),
        pytest.param([5, 3, 7, 5, 9, 9, 9, 13], {}, 7, 9, id="each gain renews the patience"),
        pytest.param([5, 7, 5, 13], {"cycles": 2}, 3, 7, id="the last cycle is worse"),
        pytest.param([5, 7, 9, 13], {"gain": 0.95}, 3, 9, id="small gains are kept but end it"),
        pytest.param([5, 13], {"cycles": 0}, 1, 5, id="no cycle"),
    ],
)
def test_the_best_cycle_is_returned(script, options, solves, best):
    fields = (field_of(with_modes(p)) for p in script)
    adaptive = tv.Adaptive(1, selector=tv.Selector([0]), progress=(lines := []).append, **options)
    field, history = run_cycles(adaptive, SQUARE, lambda spaces: next(fields))
    assert history == tuple(with_modes(p).relative_residual for p in script[:solves])
    assert field is field_of(with_modes(best))
    expected = [f"cycle {j}: relative residual {residual:.2e}" for j, residual in enumerate(history)]
    assert [line[: len(start)] for line, start in zip(lines, expected, strict=True)] == expected


@pytest.mark.parametrize(("factor", "solves"), [(1.01, 2), (0.99, 3)])
def test_the_cycles_end_at_the_tolerance(factor, solves):
    fields = (field_of(with_modes(p)) for p in (5, 7, 9, 11))
    tolerance = factor * with_modes(7).relative_residual
    adaptive = tv.Adaptive(3, selector=tv.Selector([0]), tolerance=tolerance, progress=False)
    assert len(run_cycles(adaptive, SQUARE, lambda spaces: next(fields))[1]) == solves


def test_a_solve_keeps_its_first_cycle_when_the_later_ones_are_worse():
    """One real wave in place of a mode cannot pay where the field is the modes of one cell."""
    exact = tv.BesselField(3, [-2, 0, 2], [1, 1, 1], (0.5, 0.5)) + 0.01 * SOURCE
    problem = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 1, 1, "quad"), 3, tv.Impedance(exact))
    solution = tv.solve(problem, tv.Adaptive(5, selector=tv.Selector([1], strip=0), progress=False))
    assert min(solution.history[1:]) > 2 * solution.history[0]
    np.testing.assert_array_equal(solution.coefficients, tv.solve(problem, tv.FourierBessel(5)).coefficients)


REFRACTED = tv.TransmissionField(4, 7, 1.0)
BELOW, ABOVE = REFRACTED.sides()
MESH = tv.Mesh.rectangle((0, -1), (1, 1), 3, 6, "quad")
IS_ABOVE = MESH.centres[:, 1] > 0
REGIONS = {"below": np.flatnonzero(~IS_ABOVE), "above": np.flatnonzero(IS_ABOVE)}
LAYERS = tv.Problem(MESH.with_names(regions=REGIONS), {"below": 4, "above": 7}, tv.Dirichlet(REFRACTED))
TRUE_SPACES = [tv.Hybrid((ABOVE if above else BELOW).angles) for above in IS_ABOVE]


@pytest.mark.parametrize("radius", [None, "auto"])
def test_each_medium_gets_the_rays_of_its_own_wavenumber(radius):
    solution = tv.solve(LAYERS, tv.Adaptive(5, REFRACTED, selector=tv.Selector(radius=radius)))
    for space, expected in zip(solution.spaces, TRUE_SPACES, strict=True):
        assert not len(space.modes)
        np.testing.assert_allclose(space.angles, np.sort(expected.angles), atol=1e-12)
    assert solution.relative_error(REFRACTED) < 1e-12


def test_a_known_field_gets_the_whole_search_since_no_cycle_follows(monkeypatch):
    found = []

    def select(*arguments, **options):
        found.append(tv.select(*arguments, **options))
        return found[-1]

    monkeypatch.setattr("trefftz_verified.adapt.cycles.adaptive.select", select)
    solution = tv.solve(SQUARE, tv.Adaptive(3, SOURCE))
    assert [s.angles.tolist() for s in solution.spaces] == [each.space.angles.tolist() for each in found]


def test_far_from_the_origin_the_rounding_of_the_data_is_not_fitted():
    mesh, wave = tv.Mesh.rectangle((0, 1e6), (1, 1e6 + 1), 1, 1), tv.RayField(5, [0.3])
    solution = tv.solve(tv.Problem(mesh, 5, tv.Impedance(wave)), tv.Adaptive(7, wave))
    assert [len(space) for space in solution.spaces] == [1, 1]


def test_numerical_fluxes_carry_each_cell_s_wavenumber():
    estimated = from_fluxes(field_of(tv.solve(LAYERS, TRUE_SPACES)))
    known = from_field(LAYERS, REFRACTED, 5, tv.Selector())
    for data, twin, space in zip(estimated, known, TRUE_SPACES, strict=True):
        assert tv.hybrid_error(data, space) < 1e-12 * data.norm
        assert data.norm == pytest.approx(twin.norm, rel=1e-6)  # selection takes a short rule


@pytest.mark.parametrize("inscribed", [None, 0.15])
def test_estimated_modes_carry_the_cell_s_wavenumber(inscribed):
    cell = REGIONS["above"][4]
    data = tv.estimate_modal_data(tv.solve(LAYERS, TRUE_SPACES), cell, 0.2, 14, inscribed=inscribed)
    expected = tv.modal_data(ABOVE, 7, 0.2, MESH.centres[cell], 14)
    np.testing.assert_allclose(data.vector, expected.vector, atol=1e-7 * expected.norm)


def graded_layers(order, unit=1):
    """Cells of very different sizes, in two media, numbered in this order. Cell 0 is the smallest."""
    grid = tv.Mesh.rectangle((0, 0), (1, 1), 5, 5, "quad")
    points = unit * np.interp(grid.points, np.linspace(0, 1, 6), [0, 0.01, 0.4, 0.6, 0.7, 1.5])
    regions = {"slow": np.flatnonzero(order < 5), "fast": np.flatnonzero(order >= 5)}
    mesh = tv.Mesh.from_arrays(points, grid.cells[order], regions=regions)
    return tv.Problem(mesh, {"slow": 1 / unit, "fast": 30 / unit}, tv.Impedance(1))


def test_a_cell_s_data_depends_neither_on_its_number_nor_on_the_units():
    def sizes(order, unit):
        field, selector = tv.RayField(30 / unit, [0.3]), tv.Selector(radius="auto")
        data = from_field(graded_layers(order, unit), field, 7, selector)
        return [(d.h / unit, len(d.vector)) if hasattr(d, "h") else (0, len(d.vector)) for d in data]

    forward = sizes(np.arange(25), 1)
    assert 0 < sum(h > 0 for h, _ in forward) < 25
    np.testing.assert_allclose(sizes(np.arange(25)[::-1], 64)[::-1], forward)


def test_estimated_modes_do_not_depend_on_the_cell_s_number():
    """The cell's field has modes far beyond those fitted, which a rule for another cell would alias."""
    ring, wave = tv.Mesh.annulus(0.2, 1, 3, 1), tv.RayField(30, [0.3])
    z = np.r_[ring.points @ [1, 1j], 3 + 0.01 * np.array([0, 1, 1j])]
    cells = [[6, 7, 8], *ring.cells.tolist()]
    rims = {name: ring.edges[edges] for name, edges in ring.boundaries.items()}
    estimates = []
    for listed, cell in ((cells, 3), (cells[::-1], 0)):
        mesh = tv.Mesh.from_arrays(np.c_[z.real, z.imag], listed, rims)
        mesh = mesh.with_circle("outer", (0, 0), 1).with_circle("inner", (0, 0), 0.2)
        solution = tv.solve(tv.Problem(mesh, 30, tv.Impedance(wave)), tv.Hybrid(wave.angles))
        estimates.append(tv.estimate_modal_data(solution, cell, 1, 12).vector)
    np.testing.assert_allclose(*estimates, atol=1e-12 * np.abs(estimates[0]).max())
