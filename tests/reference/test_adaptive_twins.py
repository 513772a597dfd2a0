"""The default search and the adaptive cycle against their twins, at sizes where F has one clear minimum."""

import numpy as np
import pytest

import trefftz_verified as tv
from tests.reference import pairs
from tests.reference.pairs import DPS, EPS, assert_close, assert_same_angles, both, space_twin, to_numpy
from trefftz_verified import reference as ref

SOURCE = both("PointSource", 5.0, (1.3, 0.4))
RAY = both("RayField", 5.0, [0.7 + 0.2j], [1])
GAIN = 3e-3  # the default search ends when a step lowers F by less than this fraction


def beside_modes(fields, modes, amplitudes):
    block = both("BesselField", 5.0, modes, amplitudes)
    return fields[0] + block[0], ref.SumField([fields[1], block[1]], [1, 1])


def assert_same_space(computed, expected, tolerance):
    assert list(computed.modes) == list(expected.modes)
    assert len(computed.angles) == len(expected.angles)
    if len(computed.angles):
        assert_same_angles(computed.angles, expected.angles, tolerance)


@pytest.mark.parametrize("route", ["disk", pytest.param("element", marks=pytest.mark.slow)])
def test_many_waves_beat_every_trade(route):
    data, twin = pairs.disk(5.0, 0.5, SOURCE, order=12) if route == "disk" else pairs.element(5.0, SOURCE, 8)
    computed, expected = tv.select(data, 3), ref.greedy_select(twin, 3, dps=8)
    assert len(expected.space.angles) == 3
    assert_same_space(computed.space, expected.space, np.sqrt(GAIN))
    assert_close(computed.error, expected.error, GAIN)


def test_trading_finds_a_ray_behind_modes():
    fields = beside_modes(both("RayField", 5.0, [0.7 + 0.2j, 2.4], [1, 0.01]), [-2, -1, 0, 1], [4, 3, 6j, -2])
    data, twin = pairs.disk(5.0, 0.8, fields, order=14)
    computed, expected = tv.select(data, 5, tv.Selector([0, 1])), ref.greedy_select(twin, 5, [0, 1], dps=8)
    assert list(expected.space.modes) == [-2, -1, 0, 1]  # the stronger of m = ±2
    assert_same_space(computed.space, expected.space, np.sqrt(GAIN))
    assert_close(computed.error, expected.error, GAIN)


@pytest.mark.parametrize(
    ("fields", "counts", "waves", "modes"),
    [
        pytest.param(both("RayField", 5.0, [0.7 + 0.2j, -2.1], [1, 0.8j]), None, 2, 0, id="rays"),
        pytest.param(both("BesselField", 5.0, [-1, 0, 1], [3, 6j, -2]), [0, 1], 0, 3, id="modes"),
        pytest.param(beside_modes(RAY, [-1, 0, 1], [3, 6j, -2]), [0, 1, 2], 1, 3, id="both"),
    ],
)
def test_an_exact_fit_is_pruned_to_the_same_functions(fields, counts, waves, modes):
    data, twin = pairs.disk(5.0, 0.8, fields, order=14)
    computed = tv.select(data, 6, tv.Selector(counts), accuracy=1e-13)
    expected = ref.greedy_select(twin, 6, counts, accuracy=1e-13, dps=14)
    assert (len(expected.space.angles), len(expected.space.modes)) == (waves, modes)
    assert_same_space(computed.space, expected.space, 1e-12)


def test_a_ray_below_the_accuracy_of_the_data_is_shed():
    data, twin = pairs.disk(5.0, 0.8, both("RayField", 5.0, [0.7, -2.1], [1, 1e-5]), order=14)
    for accuracy, waves in ((1e-4, 1), (1e-7, 2)):
        computed = tv.select(data, 3, accuracy=accuracy)
        expected = ref.greedy_select(twin, 3, accuracy=accuracy, dps=12)
        assert len(expected.space.angles) == waves
        assert_same_space(computed.space, expected.space, 1e-4)


def two_media():
    return pairs.three_conditions(both("PointSource", 5.0, (-0.5, 0.2)), {"p": 5.0, "q": 7.0})


def scattering():
    return pairs.ring(("Dirichlet", both("PointSource", 2.0, (0.1, 0))), ("DtN", None, 5), k=2.0)


@pytest.mark.parametrize("case", [two_media, scattering])
def test_a_cycle_fits_the_numerical_fluxes(case):
    """The waves are polished until a step gains 1e-10 of F, so F is stationary for no other data."""
    problem, twin, *_ = case()
    options = tv.Adaptive(4, selector=tv.Selector([1], search="esprit"), cycles=1, progress=False)
    computed = tv.solve(problem, options, quadrature=12)
    first = ref.solve(twin, ref.Space(modes=ref.centred_modes(4)), order=12, dps=DPS)
    for data, space in zip(ref.numerical_fluxes(first, order=12, dps=DPS), computed.spaces, strict=True):
        assert len(space.angles) == 1
        assert ref.examine_selection(data, space_twin(space), 1.8, dps=DPS).slack < 1e-8


@pytest.mark.parametrize(
    "limits",
    [
        pytest.param({"gain": 0.2}, id="two cycles without gain", marks=pytest.mark.slow),
        pytest.param({"gain": 0.01, "cycles": 3}, id="the last cycle", marks=pytest.mark.slow),
        pytest.param({"tolerance": 0.2}, id="the tolerance"),
    ],
)
def test_the_cycles_run_and_stop_alike(limits):
    problem, twin, *_ = two_media()
    options = tv.Adaptive(4, selector=tv.Selector([0, 1], search="esprit"), progress=False, **limits)
    computed = tv.solve(problem, options, quadrature=14)

    def choose(data):
        return ref.greedy_select(data, 4, [0, 1], eta_max=1.8, dps=6).space

    expected = ref.adaptive_solve(twin, 4, choose, order=14, dps=10, **limits)
    # F settled to 1e-10 fixes the angles to 1e-5, and each cycle passes that on.
    assert len(expected.history) > 1
    assert_close(computed.history, expected.history, 1e-4, entrywise=True)
    centres = problem.mesh.centres
    assert_close(computed(centres), [expected.solution(j, x, dps=10) for j, x in enumerate(centres)], 1e-4)


@pytest.mark.slow
def test_the_default_cycle_on_both_sides():
    fields = both("PointSource", 3.0, (-0.6, 0.2))
    mesh = tv.Mesh.rectangle((0, 0), (1, 0.5), 2, 1, cells="quad")
    problem = tv.Problem(mesh, 3.0, tv.Impedance(fields[0]))
    twin = ref.Problem(pairs.straight_cells(mesh, 3.0), ref.Impedance(fields[1]))
    computed = tv.solve(problem, tv.Adaptive(3, cycles=2, progress=False), quadrature=8)
    expected = ref.adaptive_solve(twin, 3, cycles=2, order=8, dps=8)
    assert expected.history[-1] < expected.history[0] / 2
    assert_close(computed.history, expected.history, np.sqrt(GAIN), entrywise=True)


@pytest.mark.parametrize("case", [two_media, scattering, lambda: pairs.pie(("DtN", pairs.rays(4.0), 5))])
def test_the_fluxes_of_the_reference_give_back_its_form(case):
    """A(u, v) - ℓ(v) = Σ_K ∫_∂K û ∂ₙv̄ + iκσ̂·n v̄, for any coefficients."""
    _, twin, _, spaces = case()
    rng = np.random.default_rng(0)
    c = [rng.standard_normal((len(space), 2)) @ [1, 1j] for space in spaces]
    computed = []
    for data, space in zip(ref.numerical_fluxes(ref.Solution(twin, spaces, c), dps=DPS), spaces, strict=True):
        test = ref.sampling.space_trace(data.cell, space, data.rule)
        value, flux, v, dv = map(to_numpy, (data.trace.value, data.trace.dn, test.value, test.dn))
        computed.extend((dv.conj().T @ value - v.conj().T @ flux).ravel())
    system = ref.assemble(twin, spaces, dps=DPS)
    assert_close(computed, to_numpy(system.matrix) @ np.concatenate(c) - to_numpy(system.load), 300 * EPS)
