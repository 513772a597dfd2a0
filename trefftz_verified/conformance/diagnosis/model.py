"""A small dense PWDG code that makes one mistake on request. It names causes and never decides a grade."""

from dataclasses import dataclass
from types import SimpleNamespace as Input

import numpy as np
from scipy.special import h1vp, hankel1, jv

from ..._checks import Array
from ...mesh.quadrature import gauss


def _z(points: Array) -> Array:
    return points @ np.array([1, 1j])


@dataclass(frozen=True)
class Model:
    """`mistake` is a key of `predictions.MISTAKES`; `points` and `panels` fix a Gauss rule on every edge."""

    mistake: str = ""
    points: int = 0
    panels: int = 1

    def _angles(self, angles: Array) -> Array:
        wrong = {
            "degrees": angles * np.pi / 180,
            "backwards": angles + np.pi,
            "real angles": angles.real,
            "conjugate angles": angles.conj(),
        }
        return wrong.get(self.mistake, angles)

    def _outgoing(self, values: Array) -> Array:
        return values.conj() if self.mistake in ("H2", "other time") else values

    def _jets(self, local: Input, z: Array) -> Array:
        """(3, points, functions): values, x-derivatives and y-derivatives."""
        x, angles, m = (z - _z(local.centre))[:, None], self._angles(local.angles), local.modes
        slope_x, slope_y = 1j * local.k * np.cos(angles), 1j * local.k * np.sin(angles)
        waves = np.exp(slope_x * x.real + slope_y * x.imag)
        jets = np.array([waves, slope_x * waves, slope_y * waves])
        if not len(m):
            return jets
        orders = np.arange(m.min() - 1, m.max() + 2)
        table = jv(orders, local.k * np.abs(x)) * np.exp(1j * orders * np.angle(x))
        below, own, above = (table[:, m - orders[0] + step] for step in (-1, 0, 1))
        modes = np.array([own, local.k / 2 * (below - above), 0.5j * local.k * (below + above)])
        return np.concatenate([jets, modes * (-1.0) ** (m * (m < 0) * (self.mistake == "unsigned"))], axis=-1)

    def _traces(self, local: Input, z: Array, normals: Array) -> tuple[Array, Array]:
        value, dx, dy = self._jets(local, z)
        return value, normals.real[:, None] * dx + normals.imag[:, None] * dy

    def _rule(self, a: Array, b: Array, curved: bool, turning: float, outer: bool) -> tuple[Array, ...]:
        """Points, normals and weights, for functions that turn this much in unit length."""
        start, end = _z(a), _z(b)
        t, weights = gauss(self.points or int(turning * abs(end - start)) + 16)
        t = (np.arange(self.panels)[:, None] + t).ravel() / self.panels
        weights = np.tile(weights, self.panels) / self.panels
        z, velocity, sweep = start + t * (end - start), np.full(len(t), end - start), 0.0
        if curved and self.mistake != "chord":
            sweep = float(np.angle(end / start))
            z = start * np.exp(1j * sweep * t)
            velocity = 1j * sweep * z
        flipped = {
            "normals": True,
            "boundary normals": outer,
            "inner normals": not outer,
            "radial": sweep < 0,
        }
        speed = np.abs(velocity)
        length = {"no ds": 1, "no ds on [-1, 1]": 2, "double ds": 2 * speed}.get(self.mistake, speed)
        return z, (1j if flipped.get(self.mistake) else -1j) * velocity / speed, weights * length

    def _inner(self, trial: Array, test: Array, weights: Array) -> Array:
        return (test if self.mistake == "bilinear" else test.conj()).T @ (weights[:, None] * trial)

    def basis_values(self, given: Input) -> Array:
        return self._jets(given, _z(given.points))[0]

    basis_span = basis_values

    def basis_gradients(self, given: Input) -> Array:
        return np.vstack(list(self._jets(given, _z(given.points))[1:]))

    def trace_gram(self, given: Input) -> Array:
        count = int(3 * given.k * given.h) + 40
        normals, weights = (
            np.exp(2j * np.pi * np.arange(count) / count),
            np.full(count, 2 * np.pi * given.h / count),
        )
        value, slope = self._traces(given, _z(given.centre) + given.h * normals, normals)
        k = 1 if self.mistake == "plain metric" else given.k
        return k * self._inner(value, value, weights) + self._inner(slope, slope, weights) / k

    def gram_spectrum(self, given: Input) -> Array:
        angles = 2 * np.pi * np.arange(given.count) / given.count
        waves = Input(k=given.k, h=given.h, centre=np.zeros(2), angles=angles, modes=np.zeros(0, int))
        return np.linalg.eigvalsh(self.trace_gram(waves))

    def edge_integral(self, given: Input) -> Array:
        z, normals, weights = self._rule(given.a, given.b, given.curved, given.trial.k + given.test.k, False)
        trial, test = self._traces(given.trial, z, normals), self._traces(given.test, z, normals)
        return self._inner(trial[given.trial_dn], test[given.test_dn], weights)

    def field(self, field: Input, z: Array, normals: Array) -> tuple[Array, Array]:
        """u and ∂ₙu of the field that gives the boundary data."""
        rays = Input(k=field.k, centre=np.zeros(2), angles=field.angles, modes=np.zeros(0, int))
        value, slope = (part @ field.amplitudes for part in self._traces(rays, z, normals))
        for source in field.sources:
            x = z - _z(source)
            h0, h1 = (self._outgoing(hankel1(order, field.k * np.abs(x))) for order in (0, 1))
            value, slope = value + h0, slope - field.k * h1 * (x * normals.conj()).real / np.abs(x)
        return value, slope

    def multipliers(self, k: float, radius: float, modes: Array) -> Array:
        ratio = self._outgoing(h1vp(modes, k * radius) / hankel1(modes, k * radius))
        return ratio if self.mistake == "DtN without k" else k * ratio
