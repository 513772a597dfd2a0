"""Two bodies across a gap down to 1e-3 of their size, whose walls have the data of a source in each."""

import numpy as np
from numpy.random import Generator

import trefftz_verified as tv

from ..draws import Draw, any_wall, log_uniform, of_field, unit_of_length, xy

TURNS = 8


def draw(rng: Generator) -> Draw:
    unit = unit_of_length(rng)
    k, gap, radius = (
        log_uniform(rng, 0.05, 4) / unit,
        unit * log_uniform(rng, 1e-3, 1),
        unit * rng.uniform(0.3, 1),
    )
    centres = np.array([-unit - gap / 2, radius + gap / 2])
    hidden = centres + np.array([unit, radius]) * rng.uniform(0, 0.5, 2) * np.exp(1j * rng.uniform(0, 7, 2))
    strengths = rng.normal(size=2)
    field = strengths[0] * tv.PointSource(k, xy(hidden[0])) + strengths[1] * tv.PointSource(k, xy(hidden[1]))
    diamond = tv.Polygon(xy(centres[1] + radius * 1j ** np.arange(4)))
    second = diamond if rng.random() < 0.25 else tv.Circle(xy(centres[1]), radius)
    bodies = [(shape, any_wall(rng, field)) for shape in (tv.Circle(xy(centres[0]), unit), second)]
    z = np.r_[0, unit * rng.uniform(-3, 3, (150, 2)) @ [1, 1j]]
    z, angles = z[(np.abs(z[:, None] - centres) > [unit, radius]).all(axis=1)], np.linspace(0, 6, 12)
    far = (
        np.sqrt(2 / (1j * np.pi * k))
        * np.exp(-1j * k * (np.exp(-1j * angles)[:, None] * hidden).real)
        @ strengths
    )
    return of_field(
        tv.Scattering(bodies, 0 * tv.RayField(k, [0])), field, k, z, hidden, far_field=(angles, far)
    )
