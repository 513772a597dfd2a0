"""Windows of modal samples for ESPRIT, and perturbations of them."""

import math

import numpy as np
from hypothesis import strategies as st
from scipy.linalg import hankel

from .disk import ray_sequence
from .draws import RAYS, Rays, ray_fields
from .exact import exact
from .routes import require


def levelled(rays, count):
    """Amplitudes such that each ray's peak in the window has the drawn size, growing or not."""
    peaks = [math.exp((count - 1) * max(z.imag, 0)) for z in rays.angles]
    return Rays(rays.angles, [c / peak for c, peak in zip(rays.amplitudes, peaks, strict=True)]), count


WINDOW, ENDPOINT = levelled(RAYS, 12), levelled(RAYS, 7)


def windows(most=4, spare=12):
    """(rays, N), with N from the shortest admissible window, 2q, to `spare` samples more."""
    return st.builds(
        lambda rays, extra: levelled(rays, 2 * len(rays.angles) + extra),
        ray_fields(most=most),
        st.integers(0, spare),
    )


def hankel_norm(samples):
    """‖·‖₂ of the balanced Hankel matrix, eq. 5.5."""
    samples = exact(samples).astype(complex)
    return np.linalg.norm(hankel(samples[: len(samples) // 2 + 1], samples[len(samples) // 2 :]), 2)


def pair_condition(rays, count):
    """κ_H of two rays, as σ₁²/|det| of the middle factor of eq. 5.9, which keeps it accurate past 1e16."""
    powers = np.exp(-1j * np.outer(range(count // 2 + 1), rays.angles))
    left, right = (np.linalg.qr(v, mode="r") for v in (powers, powers[: (count + 1) // 2]))
    determinant = np.prod([left.diagonal(), rays.amplitudes, right.diagonal()])
    return np.linalg.norm(left * rays.amplitudes @ right.T, 2) ** 2 / abs(determinant)


def bound_for(route, rays, count):
    """The route's constants of Theorem 5.2, and the ‖E‖₂ that stands for its rounding errors."""
    try:
        bound = route.api.esprit_bound(*rays, count)
    except ValueError as error:
        require("resolve" not in str(error))
        raise
    noise = route.rounding(count) * hankel_norm(ray_sequence(rays, range(count)))
    require(noise < bound.radius / 100)
    return bound, noise


def sensitivities(rays, count, j):
    """(a, b) such that node j moves by aᵀ E b/c_j, to first order in E."""
    nodes = np.exp(-1j * np.array(rays.angles))
    left, right = (nodes ** np.arange(n)[:, None] for n in (count // 2, (count + 1) // 2))
    a, b = (np.linalg.pinv(v / np.linalg.norm(v, axis=0))[j] for v in (left, right))
    return np.convolve(a, [-nodes[j], 1]), b


def noise_direction(rays, count, seed):
    """Samples of unit Hankel norm: white noise for an even seed, else the steepest ascent of one node."""
    rng = np.random.default_rng(seed)
    if seed % 2:
        direction = np.convolve(*sensitivities(rays, count, rng.integers(len(rays.angles)))).conj()
    else:
        direction = rng.normal(size=count) + 1j * rng.normal(size=count)
    return exact(direction / hankel_norm(direction))


def recovered(route, samples, rank):
    """The rank is given, so no floor is wanted."""
    return exact(route.api.esprit(route.numbers(samples), rank, floor=route.unit).angles)


def nodes_of(angles):
    return np.exp(exact(angles) * -1j)


def labelled(found, expected):
    """`found` in the order of `expected`. Two nodes must not claim the same one."""
    nearest = np.abs(found[:, None] - expected).astype(float).argmin(axis=0)
    assert sorted(nearest) == list(range(len(found)))
    return nearest
