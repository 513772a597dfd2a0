"""Theorem 5.5 and eq. 5.28: errors in the angles, or in the modal data, bound the PWDG error."""

import numpy as np
from hypothesis import strategies as st

from proofs_checks.support import estimates
from proofs_checks.support.draws import (
    MIDDLING,
    RAYS,
    SMALLEST,
    Rays,
    disks,
    logarithmic,
    ray_fields,
    reals,
    seeds,
)
from proofs_checks.support.exact import distance, exact, length, ratio
from proofs_checks.support.fan import ROUND, Fan, fans
from proofs_checks.support.rectangle import Rectangle
from proofs_checks.support.routes import each_route, for_all
from proofs_checks.support.skeleton import Skeleton

shifts = logarithmic(1e-6, 0.01)


@for_all(
    (SMALLEST, 0.7, RAYS, 1e-3, 0),
    (MIDDLING, 0.4, RAYS, 1e-5, 1),
    share=0.4,
    disk=disks,
    corner=reals(0.05, 1.5),
    rays=ray_fields(most=3),
    shift=shifts,
    seed=seeds,
)
def test_the_bounds_on_one_cell(route, disk, corner, rays, shift, seed):
    """Eqs. 5.24 and 5.25 are sums over the cells of this. The best fit beats the proof's own comparison."""
    rays, rectangle = route.admit(disk._replace(k=1.05 * disk.k), rays), Rectangle(disk, corner)
    found, c = estimates.displaced(rays.angles, shift, seed), exact(rays.amplitudes)
    strip = max(abs(z.imag) for z in [*rays.angles, *found])
    q, pwdg = len(c), route.api.pwdg_constants()
    cell = rectangle.lipschitz(route, strip)
    bounds = route.api.bridge_bounds([cell], [route.numbers(c)], [[shift] * q], pwdg)
    on_boundary = bounds.dg / (pwdg.quasi_optimality * pwdg.face**0.5)
    combine = np.block([[np.eye(q), np.zeros((q, 1))], [np.zeros((q, q)), c[:, None]]])
    for gram, bound in zip(
        rectangle.grams([*found, *rays.angles]), (bounds.h1, bounds.trace, on_boundary), strict=True
    ):
        comparison = length(gram, [*-c, *c])
        assert ratio(distance(np.conj(exact(combine).T) @ gram @ exact(combine)), comparison) <= 1
        assert ratio(comparison, bound) <= 1


@for_all((Fan(), 1e-3, 0), (ROUND, 1e-5, 1), share=0.25, fan=fans(), shift=shifts, seed=seeds)
def test_from_the_angles_to_the_dg_error(route, fan, shift, seed):
    assert estimates.bridge(route, estimates.with_displaced_rays(fan, shift, seed), [shift] * 3) <= 1


@for_all(
    (Fan(), 9, 0.5, 0),
    share=0.2,
    fan=fans(),
    count=st.integers(4, 9),
    fraction=logarithmic(0.5, 1e-4),
    seed=seeds,
)
def test_from_the_modal_data_to_the_dg_error(route, fan, count, fraction, seed):
    assert estimates.from_data(route, fan, count, fraction, seed) <= 1


@each_route
def test_the_true_angles_give_no_error(route):
    fan = estimates.with_displaced_rays(Fan(rays=Rays(RAYS.angles[:2], RAYS.amplitudes[:2])), 0, 0)
    error, rounding = estimates.dg_error(route, Skeleton(fan, route.digits))
    assert error <= rounding
