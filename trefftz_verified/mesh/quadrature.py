"""Gauss rules, and how many points an edge needs."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import roots_legendre

from .._checks import Array

MAX_EDGE_POINTS = 5000


class EdgeRule(NamedTuple):
    """Quadrature on edges; the last axis runs along the edge. Normals point to the right of travel."""

    points: Array
    normals: Array
    weights: Array


@cache
def gauss(n: int) -> tuple[Array, Array]:
    """The n-point Gauss–Legendre rule on [0, 1]."""
    x = roots_legendre(n)[0]
    before, legendre = np.ones(n), x
    for j in range(2, n + 1):  # the library's weights lose digits as n grows, its nodes do not
        before, legendre = legendre, ((2 * j - 1) * x * legendre - (j - 1) * before) / j
    return (x + 1) / 2, (1 - x) * (1 + x) / (n * (before - x * legendre)) ** 2


def points_for(phase: ArrayLike, degree: ArrayLike, sweep: ArrayLike = 0.0) -> Array:
    """Gauss points that integrate, to roundoff, a product of two local functions along an edge.

    Each factor turns through at most `phase` radians (κ cosh η times the length) and behaves like a
    polynomial of this `degree`, which on an arc turns through degree·sweep more. Gauss needs a point
    for each two radians of one factor, plus a transition zone that grows like the cube root.
    """
    waves = np.add(phase, np.multiply(degree, sweep)) / 2
    # A low degree leaves no slack.
    bandwidth = np.maximum(np.hypot(waves, degree), waves + 2 * np.cbrt(waves))
    return np.ceil(bandwidth + 5 * np.cbrt(waves) + 3 + np.multiply(4, sweep)).astype(int)
