"""Theorem 3.5 (T3): the best trace error of a hybrid space is a weighted exponential fit to the tail."""

from proofs_checks.support.disk import CircleFit, ray_coordinates, window
from proofs_checks.support.draws import (
    HYBRID,
    LARGEST,
    MIDDLING,
    RAYS,
    SMALLEST,
    Rays,
    Space,
    disks,
    hybrids,
    ray_fields,
)
from proofs_checks.support.exact import assert_close, norms
from proofs_checks.support.routes import for_all


def compare(route, disk, rays, space, repeats=0):
    """The FB block cancels exactly, so the tolerance is relative to the tail: as little as 1e-25 of u."""
    rays, space = route.admit(disk, rays), route.admit(disk, space)
    every = [*rays.angles, *space.angles]
    fit = CircleFit(disk, every, space.modes)
    target = fit.field(rays)
    residual, condition = fit.residual(target, space.angles)
    allowed = route.rounding(disk.phase(every, space.modes), condition)
    modes = window(disk, every, space.modes, route.digits)
    data = route.data(disk, modes, ray_coordinates(disk, rays, modes))
    listed = Space([*space.angles, *space.angles[:repeats]], space.modes)
    assert_close([route.api.hybrid_error(data, route.space(listed))], norms(residual), norms(target), allowed)


@for_all(
    (SMALLEST, RAYS, HYBRID),
    (MIDDLING, RAYS, HYBRID),
    (MIDDLING, RAYS, Space(modes=[-1, 0, 1])),
    (MIDDLING, RAYS, Space([0.6, 0.6 + 1e-6])),
    (LARGEST, Rays([0.7], [1j]), Space([0.703], [0])),
    disk=disks,
    rays=ray_fields(),
    space=hybrids(),
)
def test_the_tail_fit_against_least_squares_on_the_circle(route, disk, rays, space):
    compare(route, disk, rays, space)


@for_all((MIDDLING, RAYS, HYBRID), share=0.3, disk=disks, rays=ray_fields(), space=hybrids(1, 3))
def test_repeated_angles_change_nothing(route, disk, rays, space):
    compare(route, disk, rays, space, repeats=2)
