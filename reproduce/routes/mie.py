"""Scattering by disks, by separation of variables. Graf's theorem carries one disk's waves to the others."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import h1vp, hankel1, jv, jvp

import trefftz_verified as tv

from .nystrom import Filling
from .outlines import Array


def _wall(filling: Filling, k: complex, radius: float, m: Array) -> tuple[Array | complex, Array | complex]:
    """(a, b) such that mode m of the outer field has a u + b ∂u/∂(kr) = 0 on the circle."""
    if isinstance(filling, tv.Medium):
        size = filling.k * radius
        return -filling.k / (k * filling.density) * jvp(m, size) / jv(m, size), 1
    if isinstance(filling, tv.Dirichlet):
        return 1, 0
    return 1j * getattr(filling, "admittance", 0), 1


def _graf(k: complex, shift: complex, orders: Array, m: Array) -> Array:
    """H_n e^{inθ} about 0 is Σ_m [m, n] J_m e^{imθ} about `shift`, for the n in `orders`."""
    steps = orders - m[:, None]
    every = np.arange(steps.min(), steps.max() + 1)
    return (hankel1(every, k * abs(shift)) * np.exp(1j * every * np.angle(shift)))[steps - every[0]]


def _incoming(incident: tv.RayField | tv.PointSource, centre: complex, m: Array) -> Array:
    """The incident field's coefficients of J_m e^{imθ} about a centre."""
    if isinstance(incident, tv.PointSource):
        return _graf(incident.k, centre - complex(*incident.at), np.zeros(1, int), m)[:, 0]
    z = incident.angles
    phases = np.exp(1j * incident.k * (centre.real * np.cos(z) + centre.imag * np.sin(z)))
    return np.exp(1j * np.outer(m, np.pi / 2 - z)) @ (incident.amplitudes * phases)


class Disk(NamedTuple):
    """`rim` is H_m(ka). An incoming J_m leaves the scattered value `response` on the circle."""

    centre: complex
    radius: float
    filling: Filling
    modes: Array
    rim: Array
    response: Array


def _disk(shape: tv.Circle, filling: Filling, k: complex, spare: int) -> Disk:
    size = k * shape.radius
    largest = max(abs(size), abs(getattr(filling, "k", 0)) * shape.radius)
    top = int(largest + 8 * np.cbrt(largest)) + spare
    m = np.arange(-top, top + 1)
    (a, b), rim = _wall(filling, k, shape.radius, m), hankel1(m, size)
    response = -(a * jv(m, size) + b * jvp(m, size)) / (a + b * h1vp(m, size) / rim)
    return Disk(complex(*shape.centre), shape.radius, filling, m, rim, response)


class Mie:
    """The field of `scatter(bodies, incident)` for disks that lie apart, with homogeneous walls.

    Each series has `spare` orders past those that propagate. Close disks, or a close source, need more.
    """

    def __init__(
        self, bodies: Sequence[tuple[tv.Circle, Filling]], incident: tv.RayField | tv.PointSource, spare: int
    ) -> None:
        self._incident, k = incident, incident.k
        self._disks = disks = [_disk(shape, filling, k, spare) for shape, filling in bodies]

        def carried(source: Disk, target: Disk) -> Array:
            if source is target:
                return np.zeros((len(source.modes),) * 2)
            return _graf(k, target.centre - source.centre, source.modes, target.modes) / source.rim

        # The unknowns are values on the circles, so that the matrix is the identity plus a compact one.
        coupling = np.block([[carried(source, target) for source in disks] for target in disks])
        direct = np.concatenate([_incoming(incident, disk.centre, disk.modes) for disk in disks])
        response = np.concatenate([disk.response for disk in disks])
        values = np.linalg.solve(np.eye(len(direct)) - response[:, None] * coupling, response * direct)
        if not np.isfinite(values).all():
            raise ValueError("the Hankel functions overflow: take fewer spare orders")
        cuts = np.cumsum([len(disk.modes) for disk in disks])[:-1]
        self._values, self._incoming = np.split(values, cuts), np.split(direct + coupling @ values, cuts)

    def __call__(self, points: ArrayLike) -> Array:
        """The total field at points (n, 2). It is zero inside a wall."""
        z, k = np.asarray(points) @ np.array([1, 1j]), self._incident.k
        outside = np.all([np.abs(z - disk.centre) >= disk.radius for disk in self._disks], axis=0)
        result = np.where(outside, self._incident(points), 0)
        for disk, values, incoming in zip(self._disks, self._values, self._incoming, strict=True):
            m, r = disk.modes, np.abs(z - disk.centre)[:, None]
            turns, inside = np.exp(1j * m * np.angle(z - disk.centre)[:, None]), r[:, 0] < disk.radius
            result[outside] += (hankel1(m, k * r[outside]) / disk.rim * turns[outside]) @ values
            if isinstance(disk.filling, tv.Medium):
                radial = jv(m, disk.filling.k * r[inside]) / jv(m, disk.filling.k * disk.radius)
                result[inside] = (radial * turns[inside]) @ (values + incoming * jv(m, k * disk.radius))
        return result

    def far_field(self, angles: ArrayLike) -> Array:
        """u_∞, from H_m(x) ~ √(2/πx) e^{i(x - mπ/2 - π/4)}."""
        k, theta = self._incident.k, np.asarray(angles, float)
        patterns = [
            np.exp(1j * np.outer(theta - np.pi / 2, disk.modes))
            @ (values / disk.rim)
            * np.exp(-1j * k * (disk.centre * np.exp(-1j * theta)).real)
            for disk, values in zip(self._disks, self._values, strict=True)
        ]
        return np.sqrt(2 / (1j * np.pi * k)) * np.sum(patterns, axis=0)
