"""Four to nine disks of any filling, some of them equal, against their series."""

import numpy as np
from numpy.random import Generator

import trefftz_verified as tv
from reproduce.routes.mie import Mie

from ..draws import EPS, Draw, log_uniform, xy
from .bodies import any_filling, any_incident


def draw(rng: Generator) -> Draw:
    k = log_uniform(rng, 0.3, 15)
    kinds = [(rng.uniform(0.15, 0.33), any_filling(rng, k, 1e6)) for _ in range(rng.integers(1, 4))]
    sites = (np.arange(4)[:, None] + 1j * np.arange(3) - 1.5 - 1j).ravel()
    centres = rng.choice(sites, rng.integers(4, 10), replace=False)
    centres = centres + rng.uniform(-0.08, 0.08, (len(centres), 2)) @ [1, 1j]
    chosen = [kinds[index] for index in rng.integers(len(kinds), size=len(centres))]
    bodies = [
        (tv.Circle(xy(z), radius), filling) for z, (radius, filling) in zip(centres, chosen, strict=True)
    ]
    turns = np.exp(7j * rng.random(len(centres)))
    z = np.r_[centres + 1.05 * turns * [radius for radius, _ in chosen], 2.4 * np.exp(1j * np.arange(6))]
    incident, angles = any_incident(rng, k, 2.8), np.arange(6.0)
    rough, fine = (Mie(bodies, incident, spare) for spare in (26, 32))
    values = fine(xy(z))
    floor = max(1000 * EPS, np.abs(rough(xy(z)) - values).max() / np.abs(values).max())
    return Draw(
        tv.Scattering(bodies, incident), z, values, far_field=(angles, fine.far_field(angles)), floor=floor
    )
