"""A piston or a smooth bump in the floor of a hard box, down to 1e-4 of the boundary or declared."""

import numpy as np
from numpy.random import Generator

import trefftz_verified as tv

from ..draws import EPS, Draw, log_uniform, unit_of_length


def draw(rng: Generator) -> Draw:
    unit, k, shape = unit_of_length(rng), rng.uniform(0.5, 8), rng.choice(["piston", "declared", "bump"])
    centre, width = rng.uniform(0.15, 0.85), log_uniform(rng, 1e-6 if shape == "declared" else 4e-4, 0.05)
    n, soft = np.pi * np.arange(400), rng.random() < 0.4

    def data(x: np.ndarray, _y: np.ndarray) -> np.ndarray:
        s = (x / unit - centre) / width
        return (np.exp(-np.pi * s**2 * 4) * 2 if shape == "bump" else np.abs(s) < 0.5) / (1 if soft else unit)

    spectrum = (
        np.exp(-((n * width) ** 2) / (16 * np.pi)) if shape == "bump" else np.sinc(n * width / (2 * np.pi))
    )
    shares, rate = np.where(n, 2, 1) * width * np.cos(n * centre) * spectrum, np.sqrt(n**2 - k**2 + 0j)
    shares = shares / (1 + np.exp(-2 * rate) if soft else rate * (1 - np.exp(-2 * rate)))
    x, y = rng.uniform([0, 0.04], 1, (100, 2)).T[..., None]
    down, up = np.exp(-rate * y), np.exp(-rate * (2 - y))
    slopes = -n * np.sin(n * x) * (down + up), np.cos(n * x) * rate * (up - down)
    ends = [(unit * (centre + side * width / 2), 0) for side in (-1, 1)] if shape == "declared" else []
    mesh = tv.Mesh.rectangle((0, 0), (unit, unit), *rng.integers(1, 3, 2), "quad")
    floor = (tv.Dirichlet if soft else tv.Neumann)(data, breaks=ends)
    return Draw(
        tv.Problem(mesh, k / unit, dict.fromkeys(mesh.boundaries, tv.Neumann()) | {"bottom": floor}),
        unit * (x + 1j * y)[:, 0],
        np.cos(n * x) * (down + up) @ shares,
        np.column_stack([slope @ shares for slope in slopes]) / unit,
        (k + 1 / y[:, 0]) / unit,
        floor=100 * EPS / width,
    )
