"""Algorithm 2: the selector returns the admissible candidate (eq. 5.29) of least trace error.

Its polish is local, so neither the paper nor these checks claim the best angles of all.
"""

import numpy as np
from hypothesis import strategies as st

import trefftz_verified as tv
from proofs_checks.support.disk import CircleFit, Disk, circle_traces, ray_coordinates, window
from proofs_checks.support.draws import STRIP, Rays, Space, disks, ray_fields
from proofs_checks.support.exact import (
    angle_error,
    assert_close,
    exact,
    inner,
    matrix,
    norms,
    outer_scale,
    ratio,
)
from proofs_checks.support.routes import BINARY64, each_route, for_all
from trefftz_verified import reference as ref

DISK, THRESHOLD = Disk(5.0, 0.5), 1e-12
THREE_RAYS = Rays([0.7, -2.1 + 0.25j, 2.4], [1 - 0.5j, 0.4j, 0.1])


def select(route, data, p, counts):
    """The chosen space, its relative error, and the errors of the admissible candidates."""
    if route is BINARY64:
        found = tv.select(data, p, tv.Selector(counts, threshold=THRESHOLD, search="esprit"))
        errors = list(found.errors.values())
    else:
        found = ref.select(data, p, counts, threshold=THRESHOLD, window=8)
        errors = [candidate.error for candidate in found.candidates if not candidate.rejected]
    return Space(list(found.space.angles), [int(m) for m in found.space.modes]), found.error, errors


@for_all((DISK, THREE_RAYS, 3), share=0.2, disk=disks, rays=ray_fields(2, 4), p=st.sampled_from([3, 5, 7]))
def test_the_choice_is_admissible_and_its_error_is_true_and_least(route, disk, rays, p):
    rays = BINARY64.admit(Disk(2 * disk.k, disk.h), rays)  # the search keeps to half the growth
    modes = window(disk, [STRIP * 1j], [p], route.digits)
    b = ray_coordinates(disk, rays, modes)
    space, error, errors = select(route, route.data(disk, modes, b), p, [0, 2])
    assert len(space.angles) + len(space.modes) <= p
    assert all(abs(z.imag) <= STRIP * (1 + 1e-15) for z in space.angles)  # 1.8 in decimal or in binary
    traces = circle_traces(disk, *space)
    gram = exact(inner(traces, traces))
    spectrum = np.linalg.eigvalsh((gram / outer_scale(gram)).astype(complex))
    assert spectrum[0] >= 0.99 * THRESHOLD * spectrum[-1]  # binary64 gives λ_min to 1%

    def true_error(candidate):
        fit = CircleFit(disk, [*rays.angles, *candidate.angles], candidate.modes)
        residual, condition = fit.residual(fit.field(rays), candidate.angles)
        return norms(residual)[0] / norms(matrix(b))[0], condition

    expected, condition = true_error(space)
    allowed = route.rounding(disk.phase([*rays.angles, *space.angles], [p]), condition)
    assert_close([error], [expected], 1, allowed)
    assert error <= min(errors) + allowed
    assert (
        float(error)
        <= ratio(true_error(Space(modes=range(-(p // 2), p // 2 + 1)))[0], 1) * (1 + 1e-15) + allowed
    )


@each_route
def test_rays_beside_a_block_are_found_blind(route):
    rays, modes = Rays(*(part[:2] for part in THREE_RAYS)), window(DISK, [STRIP * 1j], (), route.digits)
    b = ray_coordinates(DISK, rays, modes) + exact([(1 + 1j * m) * (abs(m) <= 1) for m in modes])
    space, error, _ = select(route, route.data(DISK, modes, b), 5, [0, 2, 4, 5])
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
