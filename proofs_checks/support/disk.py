"""Cauchy data on a circle by the trapezoidal rule, and modal data from mpmath's Bessel functions."""

import functools
import math
from typing import NamedTuple

import mpmath
import numpy as np
from flint import acb

from .exact import condition, exact, inner, matrix, misfit, norms, side_by_side
from .memo import remembered


class Disk(NamedTuple):
    k: float
    h: float

    @property
    def size(self):
        return self.k * self.h

    def phase(self, angles=(), modes=()):
        """How far these functions turn or grow on the circle: the condition number of evaluating them."""
        depth = max((abs(complex(z).imag) for z in angles), default=0)
        return self.size * math.exp(depth) + max(map(abs, modes), default=0)


def bandwidth(x, digits):
    """An order past which J_m(x) < 10^-digits: beyond m = x, each order costs a factor e^{-arcosh(m/x)}."""
    m, decay = math.ceil(x), 0.0
    while decay < digits * math.log(10):
        m += 1
        decay += math.acosh(m / x)
    return m + 1


def recur_down(x, top, above, here):
    """J_m(x) for |m| ≤ top from J_{top+1} and J_top, with negative orders counted from the end."""
    table = np.empty(2 * top + 1, dtype=object)
    for m in range(top, -1, -1):
        table[m], table[-m] = here, (-1) ** m * here
        above, here = here, (2 * m / x * here - above).mid()
    return table


def bessel(disk, modes):
    """J_m(κh) and J_m'(κh)."""
    m, x = np.array(modes, dtype=int), mpmath.mpf(disk.k) * disk.h
    top = int(np.abs(m).max(initial=0)) + 1
    table = recur_down(acb(x), top, acb(mpmath.besselj(top + 1, x)), acb(mpmath.besselj(top, x)))
    return table[m], table[m - 1] - m.astype(object) * table[m] / acb(x)


@functools.cache
def _roots_of_unity(count):
    return np.array([(acb(2 * j) / count).exp_pi_i().mid() for j in range(count)], dtype=object)


def circle_traces(disk, angles=(), modes=(), count=None):
    """A column for each ψ_z and then each φ_m, such that `inner` is the trace product of eq. 3.4."""
    return _circle_traces(disk, angles, modes, count or node_count(disk, angles, modes))


@remembered(32)
def _circle_traces(disk, angles, modes, count):
    normals, size = _roots_of_unity(count), acb(disk.k) * disk.h
    upper, root, columns = normals[: count // 2], (2 * acb.pi() * size / count).sqrt(), []
    for z in exact(angles):
        # i d(z)·n on half of the circle. At the opposite nodes it changes sign.
        along = upper * ((-1j * z).exp() * 0.5j) + np.conj(upper) * ((1j * z).exp() * 0.5j)
        wave = np.exp(along * size)
        near, far = wave * root, root / wave
        columns.append(np.concatenate([near, far, along * near, -along * far]))
    for m, value, slope in zip(modes, *bessel(disk, modes), strict=True):
        turn = normals[m * np.arange(count) % count]
        columns.append(np.concatenate([turn * (value * root), turn * (slope * root)]))
    return side_by_side(columns)


def node_count(disk, angles=(), modes=(), digits=60):
    """Enough nodes that no product of two of these functions aliases."""
    return 16 * math.ceil((bandwidth(disk.phase(angles), digits) + max(map(abs, modes), default=0) + 1) / 8)


def weights(disk, modes):
    value, slope = bessel(disk, modes)
    return np.sqrt((value**2 + slope**2) * (2 * acb.pi() * disk.k * disk.h))


def ray_sequence(rays, modes):
    """γ_m = Σ c_j e^{-imz_j}."""
    m = np.array(modes, dtype=int).astype(object)
    return exact(np.exp(np.outer(m, -1j * exact(rays.angles))) @ exact(rays.amplitudes))


def ray_coordinates(disk, rays, modes):
    """b_m = τ_m i^m γ_m."""
    return weights(disk, modes) * exact([(1, 1j, -1, -1j)[m % 4] for m in modes]) * ray_sequence(rays, modes)


def window(disk, angles, modes=(), digits=60):
    """The modes that hold all that these waves have beyond the given ones."""
    order = bandwidth(disk.phase(angles), digits) + max(map(abs, modes), default=0)
    return range(-order, order + 1)


class CircleFit:
    """Least squares on the circle itself, with no use of modal coordinates."""

    def __init__(self, disk, all_angles, modes):
        self.disk, self.count = disk, node_count(disk, all_angles, modes)
        self.block = circle_traces(disk, (), modes, self.count) if len(modes) else None
        if len(modes):  # distinct harmonics are exactly orthogonal on equispaced nodes
            self.adjoint = self.block.conjugate().transpose()
            self.scaling = matrix(np.diag(norms(self.block) ** -2))

    def _beside_the_block(self, columns):
        if self.block is None:
            return columns
        return (columns - self.block * (self.scaling * (self.adjoint * columns))).mid()

    def waves(self, angles):
        """What the FB block leaves of each wave."""
        return self._beside_the_block(circle_traces(self.disk, angles, (), self.count))

    def field(self, rays):
        columns = circle_traces(self.disk, rays.angles, (), self.count)
        return self._beside_the_block(columns * matrix(rays.amplitudes))

    def residual(self, target, angles):
        """What the waves then leave of `target`, and the condition number of that fit."""
        if not len(angles):
            return target, 1.0
        columns = self.waves(angles)
        return misfit(columns, target), condition(inner(columns, columns))
