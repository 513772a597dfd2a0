"""Corollary 3.6: a space that holds the field's own angles has no error, whatever else it holds."""

from proofs_checks.support.disk import ray_coordinates, window
from proofs_checks.support.draws import (
    HYBRID,
    LARGEST,
    MIDDLING,
    RAYS,
    SMALLEST,
    Rays,
    Space,
    angle_sets,
    blocks,
    disks,
    ray_fields,
)
from proofs_checks.support.exact import matrix, norms, ratio
from proofs_checks.support.routes import each_route, for_all


def relative_error(route, disk, rays, space):
    """Against Σ |c_j| ‖ψ_j‖: the coefficients are known, so clustered angles cost no accuracy."""
    modes = window(disk, space.angles, space.modes, route.digits)
    terms = [ray_coordinates(disk, Rays([z], [c]), modes) for z, c in zip(*rays, strict=True)]
    error = route.api.hybrid_error(route.data(disk, modes, sum(terms)), route.space(space))
    return ratio(error, sum(norms(matrix(term))[0] for term in terms))


@for_all(
    (SMALLEST, RAYS, *HYBRID),
    (LARGEST, RAYS, [], []),
    disk=disks,
    rays=ray_fields(),
    others=angle_sets(0, 2),
    block=blocks(),
)
def test_the_error_vanishes(route, disk, rays, others, block):
    rays, others = route.admit(disk, rays), route.admit(disk, Space(others)).angles
    space = Space([*others, *rays.angles], block)
    # A numerical rank decision may drop directions up to (number of rows) roundings long.
    rows = len(window(disk, space.angles, block, route.digits))
    assert relative_error(route, disk, rays, space) <= route.rounding(disk.phase(space.angles, block) + rows)


@each_route
def test_it_does_not_vanish_when_one_angle_is_conjugated(route):
    wrong = [*RAYS.angles[:2], RAYS.angles[2].conjugate()]
    assert relative_error(route, MIDDLING, RAYS, Space(wrong, HYBRID.modes)) > 0.1
