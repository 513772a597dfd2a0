"""The parts of the selector's search, each against trying every case.

The selector has several routes to a good space, so its final choice can hide that one of them is broken.
"""

import numpy as np
import pytest

import trefftz_verified as tv
from tests.reference.pairs import assert_same_angles
from trefftz_verified.selection.candidates import Search
from trefftz_verified.selection.starts import Grid, esprit_start
from trefftz_verified.selection.varpro import _damped_step, descend, fit_waves
from trefftz_verified.trace.approximation import Tail

K, H = 8, 0.5
RAYS = tv.RayField(K, [0.4 + 0.3j, -2.0], [1, 0.7j])
DIFFUSE = tv.modal_data(tv.PointSource(K, (0.9, 0.2)) + tv.PointSource(K, (-0.3, -1)), K, H)


def search(data, p, counts=None, threshold=1e-26):
    return Search(data, p, counts or list(range(p + 1)), 1.8, threshold, None, 1e-13)


@pytest.mark.parametrize(("lowest", "first"), [(1.01, -2), (0.99, -1), (1 + 1e-9, -1)])
def test_an_even_block_takes_the_stronger_end_and_rounding_does_not_decide(lowest, first):
    data = tv.ModalData(K, H, [0, lowest, 2, 3, 2, 1, 0])
    assert search(data, 4).tail(4).modes.tolist() == list(range(first, first + 4))


def test_the_rank_test_is_that_of_the_equilibrated_gram_matrix():
    angles = np.array([0.3, 0.5 + 1j, 2])
    gram = tv.plane_wave_gram(K, H, angles)
    edge = 1 / np.linalg.cond(gram / np.sqrt(np.outer(gram.diagonal(), gram.diagonal())))
    for threshold, passes in ((0.99 * edge, True), (1.01 * edge, False)):
        found = search(DIFFUSE, 3, threshold=threshold)
        assert found.admissible(found.whole, angles) == passes


@pytest.mark.parametrize(
    ("p", "counts", "tried"),
    [
        (4, None, {0, 1, 2, 3, 4}),
        (9, None, {0, 1, 2, 3, 4, 5, 6, 9}),
        (9, [0, 1, 7, 8], {0, 1, 7, 8}),
        (9, [0], {0}),
    ],
)
def test_the_greedy_search_tries_few_waves_the_most_and_any_that_are_listed(p, counts, tried):
    assert set(tv.select(DIFFUSE, p, tv.Selector(counts)).errors) == tried


def test_many_waves_start_from_esprit_and_from_equal_spacing():
    """Five equispaced rays are met by both starts, and the second is there at once."""
    angles = 2 * np.pi * np.arange(5) / 5
    found = search(tv.modal_data(tv.RayField(K, angles, [1, 2j, -1, 3, 1j]), K, H), 5)
    recovered, spaced = (fit.angles for _, fit in found.many_waves())
    assert_same_angles(recovered, angles, 1e-12)
    np.testing.assert_allclose(spaced, angles, atol=1e-12)


def test_rays_alone_are_proposed_only_for_a_field_of_rays():
    ((_, fit),) = search(tv.modal_data(RAYS, K, H), 5).rays_alone()
    assert_same_angles(fit.angles, RAYS.angles, 1e-12)
    assert not list(search(DIFFUSE, 5).rays_alone())


def test_the_papers_search_has_a_second_start_for_one_and_for_two_waves():
    proposals = search(DIFFUSE, 5, [0, 1, 2, 3]).from_esprit_and_grid()
    assert [len(fit.angles) for _, fit in proposals] == [0, 1, 1, 2, 2, 3]


@pytest.mark.parametrize(("waves", "modes"), [(0, 1), (0, 3), (1, 3), (2, 0)])
def test_pruning_leaves_just_the_fields_own_functions(waves, modes):
    field = tv.RayField(K, RAYS.angles[:waves]) + tv.BesselField(
        K, np.arange(modes) - modes // 2, np.ones(modes)
    )
    found = search(tv.modal_data(field, K, H), 9)
    tail = found.tail(modes + 1)
    tail, fit = found.pruned(tail, fit_waves(tail, np.r_[RAYS.angles[:waves], 2.5 + 0j]))
    assert (len(fit.angles), len(tail.modes)) == (waves, modes)


@pytest.mark.parametrize("window", [None, 4, 7])
@pytest.mark.parametrize("block", [[], [-1, 0, 1]])
def test_esprit_starts_at_the_rays_behind_the_modes(block, window):
    field = RAYS + tv.BesselField(K, [-1, 0, 1], np.array([1, 2j, 3]) * bool(block))
    data, modes = tv.modal_data(field, K, H), np.array(block, int)
    assert_same_angles(esprit_start(data, modes, 2, window, 1e-13), RAYS.angles, 1e-11)
    assert esprit_start(data, modes, 3, window, 1e-13) is None


@pytest.mark.parametrize(
    ("block", "seen"), [([], range(-2, 4)), ([], range(-3, 4)), ([-1, 0, 1], range(2, 8)), ([0], range(1, 3))]
)
def test_a_window_is_centred_or_starts_just_above_the_modes(block, seen):
    """The data are not a few rays, so any other samples would give other angles."""
    q, options = len(seen) // 2, tv.Selector(window=len(seen))
    start = esprit_start(DIFFUSE, np.array(block, int), q, options.window, 1e-13)
    assert_same_angles(start, tv.esprit(DIFFUSE.sequence(seen), q).angles, 1e-12)


def test_the_grid_covers_the_strip_evenly():
    angles = Grid(DIFFUSE, 1.5, 2).angles
    turns, depths = np.unique(angles.real), np.unique(angles.imag)
    np.testing.assert_allclose(np.diff(turns, append=turns[0] + 2 * np.pi), 2 * np.pi / len(turns))
    assert len(turns) > 4 * K * H  # two points for each of the 2κh basins
    np.testing.assert_allclose(depths, np.linspace(-1.5, 1.5, 7), atol=1e-15)


@pytest.mark.parametrize("count", [1, 3, 5, 7])
def test_the_grid_picks_the_waves_that_a_fit_of_each_would(count):
    grid, tail = Grid(DIFFUSE, 0.5, 1), Tail(DIFFUSE, np.arange(-1, 2))
    held = 3.3 + 0.2j + 0.9 * np.arange(count)

    def error(*angles):
        return tv.hybrid_error(DIFFUSE, tv.Hybrid(angles, 3))

    assert grid.best_addition(tail, fit_waves(tail, held)) == min(grid.angles, key=lambda z: error(*held, z))
    least = min(error(z, z + np.pi) for z in grid.angles)
    assert error(*grid.best_opposite_pair(tail)) == pytest.approx(least, rel=1e-12)


@pytest.mark.parametrize("pinned", [[False, False, False], [False, True, False]])
def test_the_damped_step_solves_its_least_squares_problem(pinned):
    """min ‖r - Js‖² + damping Σ ‖J_j‖² |s_j|², over real s_j where pinned."""
    rng = np.random.default_rng(0)
    jacobian, residual = rng.standard_normal((7, 3, 2)) @ [1, 1j], rng.standard_normal((7, 2)) @ [1, 1j]
    moves = np.hstack([np.eye(3), 1j * np.eye(3)[:, np.logical_not(pinned)]])
    rows = np.r_[jacobian, np.sqrt(0.3) * np.diag(np.linalg.norm(jacobian, axis=0))] @ moves
    target = np.pad(residual, (0, 3))
    expected = moves @ np.linalg.lstsq(np.r_[rows.real, rows.imag], np.r_[target.real, target.imag])[0]
    dual = jacobian.conj().T
    step = _damped_step(dual @ jacobian, dual @ residual, 0.3, np.array(pinned))
    np.testing.assert_allclose(step, expected, rtol=1e-13)


def test_normal_equations_that_cannot_be_factored_give_no_step():
    assert not _damped_step(np.array([[1, 2], [2, 1 + 0j]]), np.ones(2, complex), 0, np.zeros(2, bool)).any()


def test_the_first_step_is_gauss_newtons_in_angles_and_coefficients_together():
    """Eliminating the coefficients from that step gives Kaufman's. The slopes here are differences."""
    data, start = tv.modal_data(RAYS, K, H), RAYS.angles + np.array([0.05 - 0.04j, 0.06j])

    def waves(angles):
        return np.transpose([tv.modal_data(tv.RayField(K, [z]), K, H).vector for z in angles])

    c = np.linalg.lstsq(waves(start), data.vector)[0]
    slopes = c * (waves(start + 1e-5) - waves(start - 1e-5)) / 2e-5
    free = np.linalg.norm(slopes - waves(start) @ np.linalg.lstsq(waves(start), slopes)[0], axis=0)
    rows = np.block([[slopes, waves(start)], [np.diag(np.sqrt(0.01) * free), np.zeros((2, 2))]])
    step = np.linalg.lstsq(rows, np.pad(data.vector, (0, 2)))[0][:2]
    # One trial, or any number with a tolerance that the first one already meets.
    for steps, tolerance in ((1, 0), (50, 1 - 1e-9)):
        fit = descend(Tail(data, np.zeros(0, int)), start, 1.8, steps, tolerance)
        np.testing.assert_allclose(fit.angles - start, step, rtol=1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_descent_goes_on_past_rejected_steps(seed):
    start = np.random.default_rng(seed).uniform(-1, 1, (2, 2)) @ [3, 1j]
    space = tv.polish(DIFFUSE, tv.Hybrid(start, 1))
    state = tv.variable_projection(DIFFUSE, space)
    slopes = np.r_[state.gradient.real, state.gradient.imag[np.abs(space.angles.imag) < 1.8]]
    assert np.abs(slopes).max() < 1e-5 * state.value  # F is settled to 1e-14, so its slope to about 1e-7
