"""Smooth bodies and polygons with any filling, alone, in pairs or nested, against boundary integrals."""

import numpy as np
from numpy.random import Generator

import trefftz_verified as tv
from reproduce.routes.nystrom import Nystrom

from ..draws import EPS, Draw, any_wall, log_uniform, xy


def any_filling(rng: Generator, k: float, contrast: float) -> object:
    """A wall, a fluid, or an absorber."""
    index = rng.uniform(0.3, 2.5) + 1j * log_uniform(rng, 1e-2, 2) * (rng.random() < 0.5)
    return (
        any_wall(rng)
        if rng.random() < 0.6
        else tv.Medium(k * index, log_uniform(rng, 1 / contrast, contrast))
    )


def any_incident(rng: Generator, k: float, radius: float) -> tv.Field:
    """A plane wave, or a source beyond the radius."""
    place = radius * (1 + log_uniform(rng, 0.03, 3)) * np.exp(7j * rng.random())
    return tv.RayField(k, [rng.uniform(0, 7)]) if rng.random() < 0.6 else tv.PointSource(k, xy(place))


def _curve(rng: Generator, centre: complex, size: float) -> tv.Curve:
    """A wavy outline, squeezed and turned."""
    m = np.arange(2, rng.integers(3, 8))
    heights, phases = rng.uniform(0, 0.4) * rng.dirichlet(np.ones(len(m))), rng.uniform(0, 7, len(m))
    squeeze, turn = rng.uniform(0.4, 1), size / 1.4 * np.exp(7j * rng.random())

    def outline(t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        z = (1 + np.cos(np.multiply.outer(t, m) + phases) @ heights) * np.exp(1j * t)
        z = centre + turn * (z.real + 1j * squeeze * z.imag)
        return z.real, z.imag

    return tv.Curve(outline)


def _polygon(rng: Generator, size: float) -> tv.Polygon:
    """With no sharp corner, at which the boundary integrals would lose digits."""
    count = rng.integers(4, 6)
    angles = 7 * rng.random() + 2 * np.pi * (np.arange(count) + rng.uniform(0, 0.2, count)) / count
    return tv.Polygon(xy(size * rng.uniform(0.8, 1, count) * np.exp(1j * angles)))


def draw(rng: Generator) -> Draw:
    k, kind = log_uniform(rng, 0.03, 10), rng.integers(4)
    shapes = [
        lambda: [_curve(rng, 0, 1)],
        lambda: [_polygon(rng, 1)],
        lambda: [_curve(rng, -0.53, 0.5), _curve(rng, 0.53, 0.5)],
        lambda: [_curve(rng, 0.1, 0.6)],
    ][kind]()
    bodies = [(shape, any_filling(rng, k, 100)) for shape in shapes]
    if kind == 3:
        bodies.append((tv.Circle((0, 0), 1), tv.Medium(k * rng.uniform(0.5, 2), log_uniform(rng, 0.1, 10))))
    incident, z, angles = any_incident(rng, k, 1.5), 1.3 * np.exp(1j * np.arange(6)), np.arange(6.0)
    rough, fine = (Nystrom(bodies, incident, each) for each in ((1.3, 1.7) if kind == 1 else (2, 2.6)))
    values = fine(xy(z))
    floor = max(1000 * EPS, np.abs(rough(xy(z)) - values).max() / np.abs(values).max())
    return Draw(
        tv.Scattering(bodies, incident), z, values, far_field=(angles, fine.far_field(angles)), floor=floor
    )
