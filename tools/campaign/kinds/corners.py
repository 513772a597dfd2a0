"""A re-entrant corner whose walls have data: a smooth wave, and the corner's own singular term."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.special import jv, jvp

import trefftz_verified as tv

from ..draws import Draw, log_uniform, unit_of_length, xy

TURNS = 2


def draw(rng: Generator) -> Draw:
    unit, opening, soft = unit_of_length(rng), rng.uniform(1.05, 1.97) * np.pi, rng.random(2) < 0.5
    k, order = log_uniform(rng, 0.1, 5) / unit, np.pi / opening / (1 if soft[0] == soft[1] else 2)
    wave, strength = tv.RayField(k, [rng.uniform(0, 7)]), log_uniform(rng, 1e-6, 3)

    def field(z: Any) -> tuple[Any, Any]:
        r, phase = (
            np.abs(z),
            order * (np.angle(z * np.exp(-0.5j * opening)) + opening / 2) - soft[0] * np.pi / 2,
        )
        outward, turning = (
            k * jvp(order, k * r) * np.cos(phase),
            -order * jv(order, k * r) / r * np.sin(phase),
        )
        gradient = outward[:, None] * xy(z / r) + turning[:, None] * xy(1j * z / r)
        return wave(xy(z)) + strength * jv(order, k * r) * np.cos(phase), wave.gradient(
            xy(z)
        ) + strength * gradient

    def absorbed(points: Any, normals: Any) -> Any:
        u, gradient = field(points @ [1, 1j])
        return (gradient * normals).sum(axis=1) - 1j * k * u

    j = np.arange(4)
    names = {"first": np.array([[5, 0]]), "last": np.array([[5, 4]]), "rim": np.c_[j, j + 1]}
    mesh = tv.Mesh.from_arrays(
        xy(np.r_[unit * np.exp(0.25j * opening * np.arange(5)), 0]), np.c_[0 * j + 5, j, j + 1], names
    )
    first, last = (tv.Dirichlet(wave) if each else tv.Neumann(wave) for each in soft)
    r = unit * np.r_[0.7 * np.sqrt(rng.uniform(size=80)), np.geomspace(1e-12, 1e-2, 20)]
    z = r * np.exp(1j * rng.uniform(0, opening, len(r)))
    problem = tv.Problem(mesh, k, {"first": first, "last": last, "rim": tv.Impedance(absorbed)})
    return Draw(problem, z, *field(z), k + 1 / r)
