"""ESPRIT, polishing and the selector in binary64 against their twins."""

import numpy as np
import pytest

import trefftz_verified as tv
from tests.reference.pairs import (
    DPS,
    EPS,
    assert_close,
    assert_same_angles,
    both,
    disk,
    element,
    space_twin,
    straight_cells,
    to_numpy,
)
from trefftz_verified import reference as ref


def samples(angles, count, noise=0.0):
    rng = np.random.default_rng(count)
    amplitudes = rng.uniform(0.5, 2, len(angles)) * np.exp(2j * np.pi * rng.random(len(angles)))
    exact = np.exp(-1j * np.outer(np.arange(count), angles)) @ amplitudes
    return exact + noise * (rng.normal(size=count) + 1j * rng.normal(size=count))


@pytest.mark.parametrize(
    ("angles", "count", "noise", "rank"),
    [
        pytest.param([0.3, 1.2 + 0.2j, -2.5 - 0.1j], 15, 0, None, id="rank from the floor"),
        pytest.param([0.3, 1.2 + 0.2j, -2.5 - 0.1j], 12, 1e-2, 3, id="noise, even window"),
        pytest.param([0.3, 1.2, -2.5], 13, 0, 2, id="too low a rank"),
        pytest.param([0.3, 1.5, 2.8, -1.0, -2.2], 11, 1e-3, 5, id="the greatest rank"),
        pytest.param([0.5, 0.52, -1], 17, 0, 3, id="a cluster"),
        pytest.param([1.2j], 2, 0, 1, id="two samples"),
    ],
)
def test_esprit(angles, count, noise, rank):
    gamma = samples(angles, count, noise)
    computed, expected = tv.esprit(gamma, rank), ref.esprit(gamma, rank, floor=1e-13, dps=DPS)
    tolerance = 50 * EPS * float(expected.hankel_condition * expected.shift_condition)
    assert_close(computed.angles, expected.angles, tolerance)
    assert_close(computed.singular_values, expected.singular_values, 20 * EPS)
    assert_close(computed.hankel_condition, expected.hankel_condition, tolerance)
    assert_close(computed.shift_condition, expected.shift_condition, tolerance)
    assert_close(computed.amplitudes, expected.amplitudes, count * tolerance)
    assert abs(computed.residual - expected.residual) <= count * tolerance


@pytest.mark.parametrize(("count", "rank"), [(11, 4), (7, 4), (6, 4)])
def test_both_refuse_the_same_ranks(count, rank):
    gamma = samples([0.3, 1.2, -2.5], count)
    for side in (tv, ref):
        with pytest.raises(ValueError, match="rank"):
            side.esprit(gamma, rank, floor=1e-13)


@pytest.mark.parametrize("strip", [1.8, 0.1, 0.0], ids=["free", "on the edge of the strip", "real"])
@pytest.mark.parametrize("route", ["disk", "element"])
def test_polish_reaches_the_same_minimiser(route, strip):
    fields = both("RayField", 5.0, [0.7 + 0.3j, -2.1 - 0.05j, 2.4], [1, 0.8j, 0.03])
    data, twin = disk(5.0, 0.5, fields, order=14) if route == "disk" else element(5.0, fields, 10)
    start = tv.Hybrid([0.6, -2.0], 1)
    computed, expected = tv.polish(data, start, strip), ref.polish(twin, space_twin(start), strip, dps=DPS)
    # A minimiser found by comparing values of F is known to half the digits.
    assert_same_angles(computed.angles, expected.angles, 10 * np.sqrt(EPS))
    assert_close(tv.hybrid_error(data, computed), ref.hybrid_error(twin, expected, dps=DPS), 1e3 * EPS)


def two_rays_behind_modes(k):
    """Not in any candidate space: a third, faint ray is left over."""
    rays = both("RayField", k, [0.7 + 0.2j, -2.1, 2.4], [1, 0.8j, 0.01])
    modes = both("BesselField", k, [-1, 0, 1], [1, 2j, -0.5])
    return rays[0] + modes[0], ref.SumField([rays[1], modes[1]], [1, 1])


def assert_same_choice(computed, expected, search):
    assert list(computed.space.modes) == list(expected.space.modes) == [-1, 0, 1]
    assert_close(computed.errors[0], expected.candidates[0].error, 100 * EPS)
    # The searches stop when a step gains 1e-10 and 3e-3 of F; that fixes the angles to its square root.
    gain = 3e-3 if search == "greedy" else 1e-10
    assert_close(computed.error, expected.error, gain)
    assert_same_angles(computed.space.angles, expected.space.angles, np.sqrt(gain))


@pytest.mark.parametrize(
    ("search", "strip"),
    [("esprit", 1.8), ("esprit", 0.0), ("paper", 1.8), ("paper", 0.1), ("paper", 0.0), ("greedy", 1.8)],
)
def test_the_selector_makes_the_same_choice_on_a_disk(search, strip):
    data, twin = disk(5.0, 0.8, two_rays_behind_modes(5.0), order=16)
    computed = tv.select(data, 5, tv.Selector([0, 2], strip, 1e-12, search, window=6))
    assert_same_choice(computed, ref.select(twin, 5, [0, 2], eta_max=strip, window=6, dps=12), search)


@pytest.mark.parametrize("search", ["esprit", "paper", "greedy"])
def test_the_selector_makes_the_same_choice_on_an_element(search):
    # One wave, which a scan of the grid places. With more, the two searches can end in different minima.
    data, twin = element(5.0, both("RayField", 5.0, [0.7 + 0.2j, -2.1], [1, 0.1j]), 8)
    computed = tv.select(data, 4, tv.Selector([0, 1], search=search))
    assert_same_choice(computed, ref.select(twin, 4, [0, 1], dps=12), search)


@pytest.mark.parametrize(("p", "window"), [(4, 8), (5, 7)])
def test_the_printed_algorithm_has_the_same_candidates(p, window):
    """All of Q(p), with the paper's strip and threshold by default. A window of 7 is too short for q ≥ 4."""
    fields = both("RayField", 5.0, [0.7 + 0.2j, -2.1, 2.4, -0.6, 1.6], [1, 0.8j, 0.3, -0.1, 0.01])
    data, twin = disk(5.0, 0.8, fields, order=16)
    computed = tv.select(data, p, tv.Selector(search="paper", window=window))
    expected = ref.select(twin, p, window=window, dps=10)
    errors = {c.waves: float(c.error) for c in expected.candidates if not c.rejected}
    assert list(errors) == ([1, 3, 4] if p == 4 else [0, 2])
    assert computed.errors == pytest.approx(errors, rel=1e-9)  # the twin has ten digits
    assert_same_angles(computed.space.angles, expected.space.angles, 1e-5)


@pytest.mark.parametrize("search", ["esprit", "paper"])
def test_the_rank_test_rejects_the_same_candidate(search):
    data, twin = disk(5.0, 0.8, two_rays_behind_modes(5.0), order=16)
    space = tv.select(data, 5, tv.Selector([2], search="esprit", window=6)).space
    gram = to_numpy(ref.trace_gram(ref.Cell((), (0, 0), 5.0), space_twin(space), 0.8, dps=DPS))
    edge = 1 / np.linalg.cond(gram / np.sqrt(np.outer(gram.diagonal(), gram.diagonal())))
    for threshold, waves in ((0.99 * edge, 2), (1.01 * edge, 0)):
        computed = tv.select(data, 5, tv.Selector([0, 2], 1.8, threshold, search, window=6))
        expected = ref.select(twin, 5, [0, 2], threshold=threshold, window=6, dps=8)
        assert len(computed.space.angles) == len(expected.space.angles) == waves


def test_adaptive_with_data_is_selection_on_each_disk_and_one_solve():
    k, h, modes = 5.0, 0.8, range(-24, 25)
    fields = both("RayField", k, [0.7 + 0.2j, -2.1], [1, 0.03j])
    mesh = tv.Mesh.rectangle((0, 0), (1.2, 0.7), 2, 1, cells="quad")
    selector = tv.Selector([0, 1], search="esprit", window=6, radius=h)
    computed = tv.solve(
        tv.Problem(mesh, k, tv.Impedance(fields[0])), tv.Adaptive(4, fields[0], selector=selector)
    )
    cells = straight_cells(mesh, k)
    data = [
        ref.ModalData(k, h, modes, ref.modal_data(fields[1], k, c.centre, h, modes, dps=DPS)) for c in cells
    ]
    spaces = [ref.select(local, 4, [0, 1], window=6, dps=12).space for local in data]
    expected = ref.solve(ref.Problem(cells, ref.Impedance(fields[1])), spaces, dps=DPS)
    values = [expected(cell, point, dps=DPS) for cell, point in enumerate(mesh.centres + 0.1)]
    assert_close(computed(mesh.centres + 0.1), values, 1e-5)  # the accuracy of the polished angles
