"""Nested disks: thin and thick layers, contrasts up to 1e6, absorption, any core, and low frequencies."""

import numpy as np
from numpy.random import Generator

import trefftz_verified as tv

from ..disks import disk_draw
from ..draws import Draw, any_wall, log_uniform, unit_of_length

TURNS = 8


def draw(rng: Generator) -> Draw:
    unit, count = unit_of_length(rng), int(rng.integers(1, 4))
    k = (log_uniform(rng, 1e-5, 1) if rng.random() < 0.2 else rng.uniform(1, 5)) / unit
    radii = unit * np.cumprod([1, *(1 - log_uniform(rng, 1e-2, 0.7) for _ in range(count - 1))])[::-1]
    wall, media = any_wall(rng) if rng.random() < 0.5 else None, []
    for _ in range(count - (wall is not None)):
        index = log_uniform(rng, 0.3, 3) * (1 + 1j * log_uniform(rng, 1e-6, 0.5) if rng.random() < 0.3 else 1)
        media.append(tv.Medium(k * index, log_uniform(rng, 1e-6, 1e6) if rng.random() < 0.7 else 1))
    if media and (media[0].k * getattr(wall, "admittance", 0)).real < 0:  # the wall would have gain
        media[0] = tv.Medium(media[0].k.real, media[0].density)
    return disk_draw(rng, radii, [*media, tv.Medium(k)], wall)
