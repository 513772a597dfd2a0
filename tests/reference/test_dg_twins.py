"""Assembly, the solves and their diagnostics in binary64 against their twins.

The reference integrates the form as printed, and the binary64 code after one more integration by parts.
"""

import functools

import numpy as np
import pytest

import trefftz_verified as tv
from tests.reference import pairs
from tests.reference.pairs import (
    DPS,
    EPS,
    assert_close,
    both,
    polygons,
    rays,
    ring,
    three_conditions,
    to_numpy,
)
from trefftz_verified import reference as ref

# Near enough for every mode to matter, and far enough for the basis's quadrature to resolve it.
SOURCE = both("PointSource", 4.0, (2.9, -2.4))
FUNCTION = (
    lambda points, normals: points[:, 0] * normals[:, 1] + 2j * points[:, 1],
    lambda point, normal: point[0] * normal[1] + 2j * point[1],
)
CASES = {
    **{
        kind: lambda kind=kind: polygons(dict.fromkeys("abc", (kind, rays(5.0))))
        for kind in ("Dirichlet", "Neumann", "Impedance")
    },
    "three conditions": lambda: three_conditions(rays(5.0)),
    "two wavenumbers": lambda: three_conditions(rays(5.0), {"p": 5.0, "q": 8.5}),
    "high frequency": lambda: three_conditions(rays(60.0), 60.0),
    "arcs": lambda: ring(("Neumann", SOURCE), ("Impedance", SOURCE)),
    "DtN": lambda: ring(("Dirichlet", rays(4.0)), ("DtN", None, 12)),
    "DtN with data": lambda: ring(("Impedance", None), ("DtN", rays(4.0), 3)),
    "DtN off the origin": lambda: pairs.pie(("DtN", rays(4.0), 7)),
    "DtN far past the basis": lambda: ring(("Dirichlet", rays(4.0)), ("DtN", rays(4.0), 45)),
    "plain functions as data": lambda: three_conditions(FUNCTION),
    "DtN with a plain function": lambda: ring(("Neumann", FUNCTION), ("DtN", FUNCTION, 4)),
}
EXACT = {"high frequency": rays(60.0), "arcs": SOURCE, "DtN": rays(4.0), "three conditions": rays(5.0)}


@functools.cache
def case(name):
    return CASES[name]()


@functools.cache
def twin_system(name):
    return ref.assemble(case(name).twin, case(name).twin_spaces, dps=DPS)


@functools.cache
def twin_solution(name):
    return ref.solve(case(name).twin, case(name).twin_spaces, dps=DPS)


def rounding(name):
    """Phases of up to κ times the diameter, about 2, are rounded; the rest is summation."""
    return (100 + 4 * float(case(name).twin.cells[0].k)) * EPS


def assert_same_system(problem, spaces, expected, tolerance):
    computed, matrix = tv.assemble(problem, spaces, conditioning=None), to_numpy(expected.matrix)
    norms = np.sqrt(np.abs(matrix.diagonal()))  # so that small functions count as much as large ones
    assert_close(computed.matrix / np.outer(norms, norms), matrix / np.outer(norms, norms), tolerance)
    assert_close(computed.load / norms, to_numpy(expected.load) / norms, tolerance)


@pytest.mark.parametrize("name", CASES)
def test_matrix_and_load(name):
    assert_same_system(case(name).problem, case(name).spaces, twin_system(name), rounding(name))


@pytest.mark.parametrize("name", ["two wavenumbers", "DtN with data", "DtN far past the basis"])
def test_the_numerical_fluxes_give_back_the_form(name):
    """A(u, v) - ℓ(v) = Σ_K ∫_∂K (iκσ̂·n + ∂ₙu) v̄ + (û - u) ∂ₙv̄, for any u. Adaptivity learns from these."""
    system, expected = (
        tv.assemble(case(name).problem, case(name).spaces, conditioning=None),
        twin_system(name),
    )
    c = np.random.default_rng(0).standard_normal((system.dofs, 2)) @ [1, 1j]
    field = system.solution(c)._field
    value, slope = (field.flux_traces() - field.traces())[..., 0].T
    tests = (system.solution(unit)._field.traces() for unit in np.eye(system.dofs))
    computed = [np.vdot(v[:, 1], value) - np.vdot(v[:, 0], slope) for v in tests]
    misfit = to_numpy(expected.matrix) @ c - to_numpy(expected.load)
    assert_close(computed, misfit, 10 * rounding(name))  # a sum over about ten functions


@pytest.mark.parametrize("curved", [False, True], ids=["straight", "curved"])
@pytest.mark.parametrize(
    ("k", "space"),
    [
        pytest.param(0.02, tv.Hybrid([1.0], [0, -1, 3]), id="low frequency"),
        pytest.param(3.0, tv.Hybrid((), [0, 30, -29]), id="high modes"),
        pytest.param(3.0, tv.Hybrid([0.5 + 1.8j, 3.6 - 1.8j, 2.0]), id="the edge of the strip"),
        pytest.param(45.0, tv.Hybrid([0.0, 3.1, 1.6, -1.5], [25, -25]), id="high frequency"),
    ],
)
def test_the_quadrature_follows_the_basis(curved, k, space):
    condition = ("Impedance", both("RayField", k, [0.7]))
    problem, twin, *_ = ring(condition, condition, k=k) if curved else three_conditions(condition[1], k)
    # A rounded point moves a phase by κ cosh η ε, and a mode by |m| ε.
    tolerance = (
        100 + 4 * k * np.cosh(space.angles.imag).max(initial=1) + 8 * np.abs(space.modes).max(initial=0)
    ) * EPS
    assert_same_system(problem, space, ref.assemble(twin, pairs.space_twin(space), dps=DPS), tolerance)


@pytest.mark.parametrize("name", CASES)
def test_solution_and_residual(name):
    problem, _, spaces, _ = case(name)
    expected, points = twin_solution(name), problem.mesh.centres + np.array([0.03, -0.02])
    values = [expected(cell, point, dps=DPS) for cell, point in enumerate(points)]
    gradients = [expected.gradient(cell, point, dps=DPS) for cell, point in enumerate(points)]
    residual = ref.skeleton_residual(expected, dps=DPS)
    tolerance = 30 * rounding(name)  # κ₂(K_h) is under 30 on these coarse meshes
    for solution in (tv.solve(problem, spaces), tv.solve(problem, spaces, method="graph-riesz")):
        assert_close(solution(points), values, tolerance)
        assert_close(solution.gradient(points), gradients, tolerance)
        assert_close(solution.residual**2, residual, tolerance)


@pytest.mark.parametrize("name", ["two wavenumbers", "arcs", "DtN with data"])
def test_element_and_relative_residuals(name):
    computed, expected = tv.solve(case(name).problem, case(name).spaces), twin_solution(name)
    tolerance = 30 * rounding(name)
    assert_close(computed.element_residuals, ref.element_residuals(expected, dps=DPS), tolerance, True)
    assert_close(computed.relative_residual, ref.relative_residual(expected, dps=DPS), tolerance)


@pytest.mark.parametrize("name", EXACT)
def test_relative_error_by_area_against_rellich_on_the_boundary(name):
    problem, _, spaces, _ = case(name)
    expected = twin_solution(name).relative_error(EXACT[name][1], dps=DPS)
    assert_close(tv.solve(problem, spaces).relative_error(EXACT[name][0]), expected, 30 * rounding(name))


@pytest.mark.parametrize(("name", "radius"), [("two wavenumbers", None), ("DtN", None), ("DtN", 1.2)])
def test_the_four_condition_numbers(name, radius):
    problem, twin, spaces, twin_spaces = case(name)
    computed = tv.assemble(problem, spaces, conditioning=tv.TraceRiesz(radius, 1e-12)).condition_numbers()
    expected = ref.condition_numbers(twin, twin_spaces, 1e-12, radius, dps=DPS)
    values = [getattr(expected, field) for field in computed._fields]
    assert_close(computed, values, 10 * rounding(name) * float(max(values)), entrywise=True)


def test_graph_riesz():
    problem, _, spaces, _ = case("DtN with data")
    system = tv.assemble(problem, spaces)
    computed, expected = tv.graph_riesz(system.matrix), ref.graph_riesz(system.matrix, dps=DPS)
    assert_close(computed.factor, expected.factor, 300 * EPS)
    assert_close(computed.matrix, expected.normalized, 300 * EPS)
    assert_close(computed.condition, expected.condition, 300 * EPS)
    assert_close(computed.solve(system.load), expected.solve(system.load, dps=DPS), 300 * EPS)


@pytest.mark.parametrize("radius", [None, 0.8], ids=["on the element", "on a disk"])
def test_a_threshold_keeps_the_same_subspace(radius):
    # The first stage merges the two near waves, and the second finds a wave among the modes.
    spaces = [tv.Hybrid([0.3, 0.31, 2.0], 9), tv.Hybrid([0.5, 0.52, 2 + 0.4j, 4]), tv.FourierBessel(3)]
    problem, twin, *_ = three_conditions(rays(2.0), 2.0)
    computed = tv.solve(problem, spaces, conditioning=tv.TraceRiesz(radius, 1e-3))
    expected = ref.solve(twin, [pairs.space_twin(space) for space in spaces], 1e-3, radius, dps=DPS)
    assert list(computed.ranks) == list(expected.ranks) == [9, 3, 3]
    points = problem.mesh.centres + 0.05
    values = [expected(cell, point, dps=DPS) for cell, point in enumerate(points)]
    assert_close(computed(points), values, 1e3 * EPS / np.sqrt(1e-3))  # the gap at the threshold


def test_nearly_dependent_waves_keep_their_whole_span():
    # The raw Gram matrix has condition 1e30 or so, which the aliased sums never meet.
    fields, space = both("PointSource", 1.5, (-0.9, 0.1)), tv.PlaneWaves(21, rotation=0.25)
    mesh = tv.Mesh.rectangle((0, 0), (1, 0.5), 2, 1, cells="quad")
    problem = tv.Problem(mesh, 1.5, tv.Impedance(fields[0]))
    twin = ref.Problem(pairs.straight_cells(mesh, 1.5), ref.Impedance(fields[1]))
    angles = [z.context.fadd(z, 0.25, exact=True) for z in ref.equispaced_angles(21)]
    expected = ref.solve(twin, ref.Space(angles), dps=50)
    computed = tv.solve(problem, space)
    assert computed.dofs == 42
    error = expected.relative_error(fields[1], dps=DPS + 10)
    assert error > 1e-9
    assert abs(computed.relative_error(fields[0]) - error) <= 100 * EPS + 1e-6 * error


def test_a_mesh_large_enough_for_nested_dissection():
    fields, space = rays(9.0), tv.Hybrid([0.2, 2.4, -1.7 + 0.1j], 3)
    mesh = tv.Mesh.rectangle((0, 0), (1.2, 0.8), 4, 4)
    conditions = {"left": ("Dirichlet", fields), "top": ("Neumann", fields)}
    conditions |= dict.fromkeys(["right", "bottom"], ("Impedance", fields))
    problem, twin, spaces, twin_spaces = pairs.pair(
        mesh, 9.0, pairs.straight_cells(mesh, 9.0), conditions, [space] * 32
    )
    expected = ref.solve(twin, twin_spaces, order=14, dps=DPS)
    values = [expected(cell, point, dps=DPS) for cell, point in enumerate(mesh.centres)]
    assert_close(tv.solve(problem, spaces)(mesh.centres), values, 1e4 * EPS)  # κ₂(K_h) is about 100
