"""Heuristic searches at full size. The reference does not repeat them: it checks what they claim."""

import numpy as np
import pytest

import trefftz_verified as tv
from tests.reference import pairs
from tests.reference.pairs import EPS, assert_close, both, space_twin
from trefftz_verified import reference as ref

DPS = 30  # resolves the default rank threshold
THRESHOLD = 1e-26
SLACK = 0.1  # the default search stops early; a tenth of F is 5% of the error
ROUNDING = 100 * EPS  # of a misfit, relative to the data: sums of waves with phases of up to 30 radians
slow = pytest.mark.slow


def source(k):
    return both("PointSource", k, (1.0, 0.55))


def diffuse(k):
    rng = np.random.default_rng(1)
    return both("RayField", k, list(rng.uniform(0, 2 * np.pi, 60)), list(rng.normal(size=60)))


def confirm(twin, space, p, size):
    """The space passes the rank test, is nearly stationary, and beats p FB modes. Returns its misfit."""
    strip, deepest = max(1.8, np.arcsinh(min(2 * p, 64) / size)), np.abs(space.angles.imag).max()
    assert deepest <= 1.001 * strip  # on ∂K the size is that of the nodes, which stop short of the corners
    assert len(space) <= p
    found = ref.examine_selection(twin, space_twin(space), max(strip, deepest), dps=DPS)
    assert found.rank_ratio >= THRESHOLD
    assert found.slack <= SLACK
    assert found.error < ref.examine_selection(twin, ref.Space(modes=ref.centred_modes(p)), dps=DPS).error
    return found.error


@pytest.mark.parametrize(
    ("route", "field", "k", "p"),
    [
        ("disk", source, 12.0, 21),
        pytest.param("element", source, 12.0, 21, marks=slow),
        pytest.param("disk", diffuse, 25.0, 21, marks=slow),
        pytest.param("disk", diffuse, 25.0, 27, marks=slow),
        pytest.param("element", source, 40.0, 33, marks=slow),
        pytest.param("disk", diffuse, 60.0, 45, marks=slow),
    ],
)
def test_the_default_search(route, field, k, p):
    if route == "disk":
        data, twin = pairs.disk(k, 0.45, field(k), (0.4, 0.3), order=int(k) + 30)
    else:
        data, twin = pairs.element(k, field(k), 30)
    found = tv.select(data, p)
    assert abs(found.error - confirm(twin, found.space, p, data.size)) <= ROUNDING


def test_the_examination_sees_a_wrong_claim():
    data, twin = pairs.disk(
        5.0, 0.5, both("RayField", 5.0, [0.7 + 0.5j, -2.1, 2.4], [1, 0.8j, 0.03]), order=14
    )
    best, start = tv.polish(data, tv.Hybrid([0.6, -2.0])), tv.Hybrid([0.6, -2.0])

    def examine(space, strip=None):
        return ref.examine_selection(twin, space_twin(space), strip, dps=DPS)

    assert examine(best).slack < 1e-12
    assert examine(tv.Hybrid(best.angles + np.array([0.02, 0]))).slack > SLACK
    pinned = tv.polish(data, start, 0.2)
    assert examine(pinned, 0.2).slack < 1e-12 < SLACK < examine(pinned).slack
    assert examine(tv.Hybrid([0.7, 0.7 + 1e-14])).rank_ratio < THRESHOLD
    # For unit waves at a small angle t apart, λ_min/λ_max = t² ‖∂ψ/∂z‖²/4, and ‖∂ψ/∂z‖² = Σ m² τ_m²/Σ τ_m².
    m = np.arange(-30, 31)
    spread = np.average(m**2, weights=tv.trace_weights(5.0, 0.5, m) ** 2)
    assert_close(spread * 2.0**-40 / 4, examine(tv.Hybrid([0.5, 0.5 + 2.0**-20])).rank_ratio, 1e-9)


def assert_same_solve(computed, twin, exact, order):
    """The reference solves in the very spaces that were chosen. Returns its solution."""
    expected = ref.solve(twin, [space_twin(space) for space in computed.spaces], order=order, dps=DPS)
    assert list(computed.ranks) == list(expected.ranks)
    centres = computed.problem.mesh.centres
    # The raw waves have a condition of up to 1e6, but their coefficients for a smooth field stay under 1e3.
    assert_close(computed(centres), [expected(j, x, dps=DPS) for j, x in enumerate(centres)], 1e4 * EPS)
    error = expected.relative_error(exact[1], order=order, dps=DPS)
    assert abs(computed.relative_error(exact[0]) - error) <= 1e4 * EPS + 1e-4 * error
    return expected


def annulus(exact):
    cells = ref.annulus(0.5, 1, 8, 16, dps=DPS)
    conditions = {"inner": ("Dirichlet", exact), "outer": ("DtN", None, 40)}
    return pairs.pair(tv.Mesh.annulus(0.5, 1), 16, cells, conditions, [])


def two_squares(exact, k):
    mesh = tv.Mesh.rectangle((0, 0), (1, 0.5), 2, 1, cells="quad")
    conditions = {"left": ("Dirichlet", exact), "top": ("Neumann", exact)}
    conditions |= dict.fromkeys(["right", "bottom"], ("Impedance", exact))
    return pairs.pair(mesh, k, pairs.straight_cells(mesh, k), conditions, [])


@slow
def test_spaces_from_a_known_field():
    exact = both("PointSource", 16, (0.2, -0.15))
    problem, twin, *_ = annulus(exact)
    computed = tv.solve(problem, tv.Adaptive(21, data=exact[0]))
    for cell, space, radius in zip(twin.cells, computed.spaces, problem.mesh.radii, strict=True):
        confirm(ref.BoundaryData(cell, exact[1], 40), space, 21, 16 * radius)
    assert_same_solve(computed, twin, exact, 60)


@slow
def test_each_cycle_on_numerical_fluxes():
    exact, order = both("PointSource", 20.0, (-0.3, 0.2)), 50
    problem, twin, *_ = two_squares(exact, 20.0)
    before = ref.solve(twin, ref.Space(modes=ref.centred_modes(21)), order=order, dps=DPS)
    history = [ref.relative_residual(before, order=order, dps=DPS)]
    for cycles in (1, 2, 3):
        computed = tv.solve(problem, tv.Adaptive(21, cycles=cycles, progress=False), quadrature=order)
        fluxes = ref.numerical_fluxes(ref.looking_ahead(before, order=order, dps=DPS), order=order, dps=DPS)
        for data, space, radius in zip(fluxes, computed.spaces, problem.mesh.radii, strict=True):
            confirm(data, space, 21, 20 * radius)
        before = assert_same_solve(computed, twin, exact, order)
        history.append(ref.relative_residual(before, order=order, dps=DPS))
        assert np.abs(computed.history - pairs.to_numpy(history)).max() <= 1e4 * EPS


@slow
@pytest.mark.parametrize("constrained", [True, False])
def test_the_residual_search(constrained):
    exact = both("PointSource", 30.0, (-0.3, 0.2))
    problem, twin, *_ = two_squares(exact, 30.0)
    start = tv.Hybrid([-0.3, 0.1, 0.5], 18)
    found = tv.residual_search(problem, start, constrained=constrained, evaluations=2000, tolerance=1e-12)
    objective = ref.constrained_residual if constrained else ref.least_squares_residual
    before = objective(twin, space_twin(start), order=40, dps=DPS)
    after = objective(twin, [space_twin(space) for space in found.solution.spaces], order=40, dps=DPS)
    assert found.converged
    assert after.value < before.value / 2
    assert_close(found.value, after.value, 1e-10)
    # Φ is settled to 1e-12, and so its slope to the root of that, per radian that a wave turns on a cell.
    turn = 30 * problem.mesh.radii.max()
    assert max(abs(entry) for cell in after.gradient for entry in cell) < 1e-5 * turn * after.value
    centres = problem.mesh.centres
    assert_close(
        found.solution(centres), [after.solution(j, x, dps=DPS) for j, x in enumerate(centres)], 1e-10
    )
