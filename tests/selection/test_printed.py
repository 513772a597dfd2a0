"""`search="paper"` takes the printed steps of Algorithm 2, and none of ours."""

from dataclasses import replace

import numpy as np
import pytest

import trefftz_verified as tv
from tests.reference.pairs import assert_same_angles

K, H = 16, 0.4
PAPER = tv.Selector(search="paper")
TWO_RAYS, THREE_RAYS = [0.4 + 0.3j, 2.2], np.radians([18, 71, 143])


def rays(angles, k=K):
    return tv.modal_data(tv.RayField(k, angles, [1, -0.7j, 0.5 + 0.2j][: len(angles)]), k, H)


def test_each_search_has_its_own_default_threshold():
    assert [tv.Selector(search=name).threshold for name in ("greedy", "esprit", "paper")] == [
        1e-26,
        1e-26,
        1e-12,
    ]
    assert tv.Selector(search="paper", threshold=1e-9).threshold == 1e-9


@pytest.mark.parametrize("k", [1.5, K, 150])
def test_an_exact_fit_keeps_its_whole_budget(k):
    space, error, _ = tv.select(rays(TWO_RAYS, k), 5, PAPER)
    assert list(space.modes) == [-1, 0, 1]
    assert_same_angles(space.angles, TWO_RAYS, 1e-9)  # rounding, over the weight of the tail at κh = 0.6
    assert error < 1e-13
    assert len(tv.select(rays(TWO_RAYS, k), 5, replace(PAPER, search="esprit")).space) == 2


def test_a_small_cell_still_gets_the_samples_that_esprit_needs():
    """At κh = 0.2 only three modes above the block keep half their digits, and two waves need four."""
    space, error, _ = tv.select(rays(TWO_RAYS, 0.5), 7, PAPER)
    assert len(space.angles) == 2
    assert error < 1e-13


def test_an_odd_budget_cannot_hold_three_rays():
    """Q(9) has no 3, and for q = 4 the fourth singular value is noise. An even budget finds them."""
    assert list(tv.select(rays(THREE_RAYS), 9, PAPER).errors) == [0, 2]
    assert_same_angles(tv.select(rays(THREE_RAYS), 8, PAPER).space.angles, THREE_RAYS, 1e-12)


@pytest.mark.parametrize("window", [None, 6])
def test_waves_alone_come_from_a_window_about_mode_zero(window):
    space = tv.select(rays(THREE_RAYS), 3, replace(PAPER, window=window)).space
    assert len(space.modes) == 0
    assert_same_angles(space.angles, THREE_RAYS, 1e-12)


def test_a_rank_that_the_window_or_the_noise_hides_is_rejected():
    data, three = rays(THREE_RAYS), replace(PAPER, counts=[3])
    for selector, accuracy in (
        (replace(three, window=5), None),
        (replace(three, window=60), None),
        (three, 0.5),
    ):
        with pytest.raises(ValueError, match="resolved by the data"):
            tv.select(data, 8, selector, accuracy=accuracy)
    assert tv.select(data, 8, replace(three, window=6)).error < 1e-13


def test_an_even_block_is_the_centred_one_whichever_end_is_stronger():
    data = tv.modal_data(tv.BesselField(K, [-2, 0], [1, 1]), K, H)
    assert list(tv.select(data, 4, replace(PAPER, counts=[0])).space.modes) == [-1, 0, 1, 2]
    assert -2 in tv.select(data, 4, tv.Selector([0], search="esprit")).space.modes


def test_the_rank_test_comes_after_the_polish():
    """The real parts of ESPRIT's two angles coincide, and the polish parts them."""
    data = rays([0.3 + 0.4j, 0.3 - 0.5j])
    start = tv.esprit(data.sequence(np.arange(2, 10)), 2).angles.real
    assert tv.effective_rank(tv.plane_wave_gram(K, H, start)) == 1
    outcomes = []
    for seed in range(8):  # rounding decides whether they part
        noise = 1e-10 * np.random.default_rng(seed).normal(size=len(data.vector))
        noisy = tv.ModalData(K, H, data.vector * (1 + noise))
        outcomes.append(2 in tv.select(noisy, 5, replace(PAPER, counts=[0, 2], strip=0, window=8)).errors)
    assert any(outcomes)


def test_each_count_reports_the_best_of_its_starts():
    """The other searches try several starts for one q, and the best need not come last."""
    data = tv.modal_data(tv.HerglotzField(K), K, 0.44, (0.7, 0.3))
    for search in ("greedy", "esprit", "paper"):
        for counts in ([1], [2], [0, 1, 2, 3]):
            space, error, errors = tv.select(data, 9, tv.Selector(counts, search=search))
            assert errors[len(space.angles)] == min(errors.values()) == error
