"""A point source anywhere in a room, down to 1e-9 from a wall, or as near behind a wall that has its data."""

import numpy as np
from numpy.random import Generator

import trefftz_verified as tv

from ..draws import EPS, Draw, any_wall, log_uniform, of_field, unit_of_length, xy


def draw(rng: Generator) -> Draw:
    unit = unit_of_length(rng)
    k = log_uniform(rng, 0.1, 8) * (1 + 0.3j if rng.random() < 0.2 else 1) / unit
    at = unit * (rng.uniform(0.1, 0.9) + 1j * log_uniform(rng, 1e-9 if rng.random() < 0.3 else 1e-3, 0.9))
    source, image, soft = tv.PointSource(k, xy(at)), tv.PointSource(k, xy(at.conjugate())), rng.random() < 0.5
    if rng.random() < 0.6:
        field, sources = source - image if soft else source + image, [source]
        floor = tv.Dirichlet() if soft else tv.Neumann()
    else:
        field, sources, floor = image, [], (tv.Dirichlet if soft else tv.Neumann)(image)
    mesh = tv.Mesh.rectangle((0, 0), (unit, unit), *rng.integers(1, 3, 2), "quad")
    walls = {
        "left": tv.Impedance(field),
        "right": tv.Impedance(field),
        "top": tv.Impedance(field),
        "bottom": floor,
    }
    if not np.iscomplexobj(k):
        walls["top"] = any_wall(rng, field)
    z = unit * rng.uniform(size=(100, 2)) @ [1, 1j]
    z[:3] = at.real + unit * np.array([1e-2, 1e-3 + 1e-3j, -0.05 + 0.02j])
    problem = tv.Problem(mesh, k, walls, sources=sources)
    return of_field(problem, field, k, z, [at, at.conjugate()], floor=100 * EPS * unit / at.imag)
