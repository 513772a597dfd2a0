"""Corollary 5.3: as the remainder's Hankel matrix tends to zero, the recovered angles tend to the true ones.

It needs two hypotheses that the paper leaves out: no c_j is zero, and the remainder is small beside σ_q(H).
The second matters because the selector's window starts at m = M + 1, and so moves with M.
"""

import numpy as np

from proofs_checks.support.disk import ray_sequence
from proofs_checks.support.draws import Rays, seeds
from proofs_checks.support.exact import angle_error, exact
from proofs_checks.support.hankel import WINDOW, bound_for, hankel_norm, noise_direction, recovered, windows
from proofs_checks.support.routes import each_route, for_all


@for_all((WINDOW, 0), share=0.4, window=windows(most=3, spare=6), seed=seeds)
def test_a_vanishing_remainder_and_a_vanishing_discretisation_error(route, window, seed):
    rays, count = window
    bound, noise = bound_for(route, rays, count)
    remainder, discretisation = (
        noise_direction(rays, count, seed + j) * float(bound.radius / 3) for j in (0, 1)
    )
    for size in (1, 1e-4, 1e-12, 1e-40):
        change = remainder * size + discretisation * size**2
        angles = recovered(route, ray_sequence(rays, range(count)) + change, len(rays.angles))
        allowed = bound.log_constant * bound.node_constant * (hankel_norm(change) + noise)
        assert angle_error(angles, rays.angles) <= allowed


def beyond_the_block(route, rays, background, order):
    """The error in the angles, and the remainder's Hankel norm, on the eight modes past M = `order`."""
    modes = range(order + 1, order + 9)
    remainder = ray_sequence(background, modes)
    angles = recovered(route, ray_sequence(rays, modes) + remainder, len(rays.angles))
    return angle_error(angles, rays.angles), hankel_norm(remainder)


@each_route
def test_propagating_rays_emerge_as_the_block_grows(route):
    rays, background = Rays([0.3, 2.0], [1, 0.5j]), Rays([1 - 0.7j, -2 - 0.8j, 3 - 0.9j], [1, -1, 1j])
    for order in (8, 16, 32):
        error, remainder = beyond_the_block(route, rays, background, order)
        shifted = exact(rays.amplitudes) * np.exp(exact(rays.angles) * (-1j * (order + 1)))
        bound, noise = bound_for(route, Rays(rays.angles, route.numbers(shifted)), 8)
        assert remainder < bound.radius
        assert error <= bound.log_constant * bound.node_constant * (remainder + noise)
    assert error < 1e-9  # the remainder is e^{-0.7·33} = 1e-10


@each_route
def test_a_ray_that_decays_faster_than_the_remainder_is_lost(route):
    """A counterexample to the corollary as printed: the remainder tends to zero, and the error to 1.08."""
    ray, background = Rays([0.3 - 0.9j], [1]), Rays([1.3 - 0.5j], [1e-3])
    (early, _), (late, remainder) = (beyond_the_block(route, ray, background, order) for order in (0, 80))
    assert early < 0.01
    assert remainder < 1e-20
    assert abs(late - abs(1 + 0.4j)) < 1e-9  # what is left of the ray: 1e3·e^{-0.4·81} = 1e-11


@each_route
def test_a_ray_of_amplitude_zero_is_never_found(route):
    rays = Rays([0.3, 2.0], [1, 0])
    for size in (1e-2, 1e-5, 1e-8):
        assert beyond_the_block(route, rays, Rays([-1.0], [size]), 0)[0] > 1
