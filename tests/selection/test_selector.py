import numpy as np
import pytest

import trefftz_verified as tv
from trefftz_verified.selection.selector import strip_of

K, H = 16, 0.4
RAYS = {
    "real": ([-2.0, 0.3, 1.2], [1, 0.5j, -0.8]),
    "evanescent": ([0.5j, 1 - 0.9j, 2.5], [1, 0.02, 1j]),
    "at the cut": ([0.2, np.pi], [1, 1]),
    "a degree apart": (np.radians([18, 19, 143]), [1, 1, 1]),
    "one faint": ([-1.0, 2.0], [1, 1e-7]),
    "seven": (np.arange(7) * 0.8 - 2.5, np.arange(1, 8)),
}


def on_disk(field, k=K):
    return tv.modal_data(field, k, H)


def on_square(field, k=K):
    t, w = np.polynomial.legendre.leggauss(30)
    turns = np.array([1, 1j, -1, -1j])[:, None]
    z, n = (0.3 * turns * (1 + 1j * t)).ravel(), (turns + 0 * t).ravel()
    x, normals = np.column_stack([z.real, z.imag]), np.column_stack([n.real, n.imag])
    return tv.BoundaryData(k, x, normals, np.tile(0.3 * w, 4), field(x), (field.gradient(x) * normals).sum(1))


@pytest.mark.parametrize("sampled", [on_disk, on_square])
@pytest.mark.parametrize("name", RAYS)
def test_a_few_rays_give_just_those_rays(name, sampled):
    angles, amplitudes = RAYS[name]
    selection = tv.select(sampled(tv.RayField(K, angles, amplitudes)), 21)
    assert (len(selection.space.angles), len(selection.space.modes)) == (len(angles), 0)
    misses = np.abs(np.exp(1j * np.subtract.outer(angles, selection.space.angles)) - 1).min(axis=1)
    assert (misses * np.abs(amplitudes) < 1e-10).all()
    assert selection.error < 1e-13


@pytest.mark.parametrize("sampled", [on_disk, on_square])
@pytest.mark.parametrize("search", ["greedy", "esprit"])
def test_modes_and_a_mixture_are_recognised(search, sampled):
    broad, selector = tv.BesselField(K, range(-3, 4), np.arange(1, 8) * 1j), tv.Selector(search=search)
    space = tv.select(sampled(broad), 13, selector).space
    assert (len(space.angles), space.modes.tolist()) == (0, list(range(-3, 4)))
    space = tv.select(sampled(broad + tv.RayField(K, [0.3, 1.2])), 9, selector).space
    assert space.modes.tolist() == list(range(-3, 4))
    np.testing.assert_allclose(space.angles, [0.3, 1.2], atol=1e-9)


@pytest.mark.parametrize("sampled", [on_disk, on_square])
@pytest.mark.parametrize(("k", "p"), [(0.05, 7), (3, 1), (3, 2), (16, 8), (16, 15), (120, 5)])
def test_the_fit_is_never_worse_than_pure_fb(k, p, sampled):
    data = sampled(tv.PointSource(k, (0.9, 0.2)) + tv.PointSource(k, (-0.3, -1)), k)
    selection = tv.select(data, p)
    error = tv.hybrid_error(data, selection.space)
    assert len(selection.space) <= p
    assert error <= tv.hybrid_error(data, tv.FourierBessel(p)) * (1 + 1e-9)
    assert selection.error == pytest.approx(error / data.norm, rel=1e-2, abs=1e-12)
    assert selection.error == min(selection.errors.values())


@pytest.mark.parametrize("search", ["greedy", "esprit"])
@pytest.mark.parametrize("strip", [0, 0.3])
def test_the_strip_the_counts_and_the_rank_test_are_obeyed(strip, search):
    data = on_disk(tv.PointSource(K, (0.7, 0.1)))
    selection = tv.select(data, 13, tv.Selector(counts=[0, 2, 4], strip=strip, search=search))
    assert set(selection.errors) <= {0, 2, 4}
    assert np.abs(selection.space.angles.imag).max() <= strip
    strict = tv.select(data, 25, tv.Selector(counts=[0, 4], strip=strip, search=search, threshold=0.5))
    assert len(strict.space.angles) == 0


@pytest.mark.parametrize("strip", [1.8, 0.2, 0])
def test_polishing_ends_at_a_constrained_stationary_point(strip):
    data = on_disk(tv.RayField(K, [0.3 + 0.5j, 2.0], [0.3, 1]) + 0.1 * tv.PointSource(K, (0, -1)))
    start = tv.Hybrid([0.4, 2.1], 3)
    space = tv.polish(data, start, strip)
    before, after = tv.variable_projection(data, start), tv.variable_projection(data, space)
    free = np.abs(space.angles.imag) < strip
    assert after.value < before.value
    assert np.abs(np.r_[after.gradient.real, after.gradient.imag[free]]).max() < 1e-6 * data.norm**2
    assert (after.gradient.imag * space.angles.imag)[~free].max(initial=0) <= 0


def test_the_default_strip_is_the_papers():
    space = tv.polish(on_disk(tv.RayField(2, [0.3 + 2.2j]), 2), tv.Hybrid([0.3 + 1j]))
    assert space.angles.imag == 1.8


def test_a_small_cell_admits_waves_that_peak_at_mode_2p():
    m, depth = np.arange(40), strip_of(tv.Selector(), 0.1, 7)
    assert abs((tv.trace_weights(0.1, 1, m) * np.exp(m * depth)).argmax() - 14) <= 1


def test_the_default_counts_reach_their_limit(monkeypatch):
    monkeypatch.setattr("trefftz_verified.selection.selector.MOST_WAVES", 3)
    assert set(tv.select(on_disk(tv.PointSource(K, (0.7, 0.1))), 7).errors) == {0, 1, 2, 3}


def test_zero_data_select_modes():
    space, error, errors = tv.select(tv.ModalData(K, H, np.zeros(31)), 5)
    assert (space.modes.tolist(), error, errors) == ([-2, -1, 0, 1, 2], 0, {0: 0})


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda data: tv.select(data, 0), "p must be"),
        (lambda data: tv.select(data, 302), "limit.*301"),
        (lambda data: tv.select(data.vector, 5), "ModalData"),
        (lambda data: tv.select(data, 5, tv.Selector(counts=[6])), "above the budget"),
        (lambda data: tv.Selector(strip=-1), "strip"),
        (lambda data: tv.Selector(search="best"), "search"),
        (lambda data: tv.Selector(counts=3), "counts"),
        (lambda data: tv.Selector(radius="disk"), "radius"),
        (lambda data: tv.variable_projection(data, tv.Hybrid([1, 1])), "distinct"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(on_disk(tv.RayField(K, [1])))
