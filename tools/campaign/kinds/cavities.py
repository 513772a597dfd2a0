"""A closed rectangle near an eigenvalue, detuned by 1e-11 to 1e-1, far from the origin or not."""

import numpy as np
from numpy.random import Generator

import trefftz_verified as tv

from ..draws import EPS, Draw, log_uniform, of_field, unit_of_length, xy

TURNS = 4


def draw(rng: Generator) -> Draw:
    unit, detuning = unit_of_length(rng), log_uniform(rng, 1e-11, 1e-1) * rng.choice([-1, 1])
    size, corner = unit * (1 + 1j * rng.uniform(0.3, 1)), unit * log_uniform(rng, 1e-2, 1e2) * (1 - 1j)
    k = np.pi * np.hypot(*(rng.integers(1, 4, 2) / xy(size))) * (1 + detuning)
    field = tv.RayField(k, rng.uniform(0, 7, 2), rng.normal(size=2) * log_uniform(rng, 1e-30, 1e30))
    mesh = tv.Mesh.rectangle(
        xy(corner), xy(corner + size), *rng.integers(1, 3, 2), rng.choice(["quad", "triangle"])
    )
    problem = tv.Problem(mesh, k, (tv.Dirichlet if rng.random() < 0.5 else tv.Neumann)(field))
    z = corner + rng.uniform(size=(100, 2)) @ [size.real, 1j * size.imag]
    return of_field(problem, field, k, z, floor=10 * EPS * (1 + k * abs(corner)) / abs(detuning))
