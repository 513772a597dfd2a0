"""Algorithm 2: the selector returns the admissible candidate (eq. 5.29) of least trace error.

Its polish is local, so neither the paper nor these checks claim the best angles of all. The choice is held
against rivals that the judge finds for itself.
"""

import math

from hypothesis import strategies as st

import trefftz_verified as tv
from proofs_checks.support.disk import Disk, ray_coordinates, window
from proofs_checks.support.draws import STRIP, Rays, Space, amplitudes, disks, narrowed, ray_fields
from proofs_checks.support.exact import angle_error, assert_close, exact
from proofs_checks.support.modal import ModalFit
from proofs_checks.support.routes import BINARY64, each_route, for_all
from trefftz_verified import reference as ref

DISK, THRESHOLD = Disk(5.0, 0.5), 1e-12
THREE_RAYS = Rays([0.7, -2.1 + 0.25j, 2.4], [1 - 0.5j, 0.4j, 0.1])
GROWTH = 100  # the strip narrows past κh = 34, which keeps the window of modes short
EARLY_STOP = 1.05  # docs/reference.md: a search may leave a tenth of F, which is 5% of the error


def select(route, data, p, counts, strip=STRIP, search="esprit"):
    """The chosen space and its relative error."""
    if route is BINARY64:
        found = tv.select(data, p, tv.Selector(counts, strip, THRESHOLD, search))
    else:
        found = ref.select(data, p, counts, eta_max=strip, threshold=THRESHOLD, window=8)
    return Space(list(found.space.angles), [int(m) for m in found.space.modes]), found.error


def lowest_modes(fit, count):
    """Of the two ends of an even block, the stronger."""
    low, high = (abs(fit.vector[fit.modes == m][0]) for m in (-(count // 2), count // 2))
    start = -(count // 2) + (count % 2 == 0 and not low > high * 1.000001)
    return list(range(start, start + count))


def rivals(fit, rays, block, p, counts, strip):
    """Modes alone, the best single wave of the whole strip, and the functions that the data are made of."""
    yield Space(modes=lowest_modes(fit, p))
    yield Space([fit.best_single_wave(lowest_modes(fit, p - 1), strip)], lowest_modes(fit, p - 1))
    if (q := len(rays.angles)) in counts and q + len(block) <= p:
        yield Space(rays.angles, lowest_modes(fit, p - q) if block else [])


@for_all(
    (DISK, THREE_RAYS, [], 3, 2, "esprit"),
    (DISK, THREE_RAYS, [1j], 5, 2, "paper"),
    share=0.2,
    disk=disks,
    rays=ray_fields(2, 4),
    background=st.sampled_from([0, 1, 3]).flatmap(lambda n: st.lists(amplitudes, min_size=n, max_size=n)),
    p=st.integers(3, 9),
    most=st.integers(1, 3),
    search=st.sampled_from(["esprit", "greedy", "paper"]),
)
def test_the_choice_is_admissible_and_beats_the_judge_s_own(route, disk, rays, background, p, most, search):
    if route is not BINARY64:  # its Newton steps would take minutes on a long window
        disk, most = Disk(min(disk.k, 2.5 / disk.h), disk.h), min(most, 2)
    strip, counts = min(STRIP, math.asinh(GROWTH / disk.size)), list(range(most + 1))
    rays, block = narrowed(rays, disk.size, GROWTH), dict(enumerate(background, -(len(background) // 2)))
    modes = window(disk, [strip * 1j], [p], route.digits)
    fit = ModalFit(disk, modes, rays, block)
    space, error = select(route, route.data(disk, modes, fit.vector), p, counts, strip, search)
    assert len(space.angles) in counts
    assert len(space.angles) + len(space.modes) <= p
    assert all(abs(z.imag) <= strip * (1 + 1e-15) for z in space.angles)

    expected, condition = fit.examine(space)
    assert condition <= p * THRESHOLD**-0.5  # the judge's bound is up to p times κ₂
    phase = disk.phase([*rays.angles, *space.angles], [p])
    assert_close([error], [expected], 1, route.rounding(phase, condition))
    if route is BINARY64 and search != "paper":  # that search and the reference start from ESPRIT alone
        contenders = rivals(fit, rays, block, p, counts, strip)
    else:
        contenders = [Space(modes=ref.centred_modes(p))]
    for rival in contenders:
        least, its_condition = fit.examine(rival)
        if its_condition <= THRESHOLD**-0.5:
            slack = EARLY_STOP if rival.angles else 1 + 1e-15
            assert float(expected) <= slack * float(least) + route.rounding(phase, its_condition), rival


@each_route
def test_rays_beside_a_block_are_found_blind(route):
    rays, modes = Rays(*(part[:2] for part in THREE_RAYS)), window(DISK, [STRIP * 1j], (), route.digits)
    b = ray_coordinates(DISK, rays, modes) + exact([(1 + 1j * m) * (abs(m) <= 1) for m in modes])
    space, error = select(route, route.data(DISK, modes, b), 5, [0, 2, 4, 5], search="paper")
    assert space.modes == [-1, 0, 1]
    assert error <= route.rounding(DISK.size)
    assert angle_error(space.angles, rays.angles) <= route.rounding(
        DISK.size, 100
    )  # the tail is a tenth of u


def test_the_printed_candidates_have_no_even_block():
    """So Q(p) holds neither the pure FB space of an even budget, nor the mixes of Tables 2 and 5."""
    modes = window(DISK, [0], digits=15)
    data = ref.ModalData(*DISK, modes, BINARY64.numbers(ray_coordinates(DISK, Rays([0.7], [1]), modes)))
    assert [candidate.waves for candidate in ref.select(data, 4, window=4, dps=10).candidates] == [1, 3, 4]
