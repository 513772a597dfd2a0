"""Seeded scenes, kept as numbers so that they can be moved."""

from typing import NamedTuple

import numpy as np

import trefftz_verified as tv


class Body(NamedTuple):
    """`z` has the vertices, or a circle's centre and a point on it, or a curve's coefficients c_-2…c_3."""

    kind: str
    z: np.ndarray
    filling: object

    def moved(self, factor, shift):
        """Under x ↦ factor·x + shift."""
        return self._replace(z=factor * self.z + shift * (np.arange(6) == 2 if self.kind == "curve" else 1))

    def shape(self):
        if self.kind == "circle":
            return tv.Circle(as_points(self.z[0]), abs(self.z[1] - self.z[0]))
        if self.kind == "curve":
            return tv.Curve(lambda t: tuple(as_points(np.exp(1j * np.outer(t, range(-2, 4))) @ self.z).T))
        return (tv.Polygon if self.kind == "polygon" else tv.Screen)(as_points(self.z))


def as_points(z):
    return np.stack([np.real(z), np.imag(z)], axis=-1)


def posed(bodies):
    return [(body.shape(), body.filling) for body in bodies]


def filling(rng, name, k):
    """A "reactive" wall and a "fluid" lose no power."""
    contrast, density = rng.uniform(0.5, 1.8), 10 ** rng.uniform(-0.5, 0.5)
    return {
        "soft": tv.Dirichlet(),
        "hard": tv.Neumann(),
        "reactive": tv.Impedance(admittance=1j * rng.uniform(-1, 2)),
        "lossy": tv.Impedance(admittance=rng.uniform(0.2, 2) + 1j * rng.uniform(-1, 1)),
        "fluid": tv.Medium(k * contrast, density),
        "absorbing": tv.Medium(k * contrast + 1j * rng.uniform(0.3, 1.5), density),
    }[name]


def body(rng, kind, wall):
    """A shape within the unit disk. A polygon need not be convex, nor a curve."""
    turn = np.exp(2j * np.pi * rng.uniform())
    if kind == "circle":
        z = rng.uniform(0, 0.3) + np.array([0, rng.uniform(0.3, 0.7)])
    elif kind == "curve":  # Σ |m c_m| over the other modes is below |c_1|, so the curve is simple
        z = (
            np.array([0.07, 0.12, 0.05, 0, 0.05, 0.03])
            * rng.uniform(size=6)
            * np.exp(7j * rng.uniform(size=6))
        )
        z[3] = 0.65
    else:
        count = rng.integers(3, 7) if kind == "polygon" else rng.integers(2, 4)
        angles = (np.arange(count) + rng.uniform(0, 0.4, count)) * 2 * np.pi / max(count, 3)
        z = rng.uniform(0.4, 0.95, count) * np.exp(1j * angles)
    return Body(kind, turn * z, wall)


def scene(seed, makeup):
    """The generator, k, and a body for each "wall kind" of the make-up, 2.2 apart along a line."""
    rng = np.random.default_rng([seed, *makeup.encode()])
    k, bodies = 10 ** rng.uniform(-0.3, 1), []
    for place, words in enumerate(makeup.split(", ")):
        wall, kind = words.split()
        bodies.append(body(rng, kind, filling(rng, wall, k)).moved(1, 2.2 * place))
    return rng, k, bodies
