"""Whispering-gallery modes of a glass disk and surface modes of a reactive one, detuned by 1e-11 to 1e-2."""

import numpy as np
from numpy.random import Generator
from scipy.optimize import brentq
from scipy.special import jn_zeros, jv, jvp, yv, yvp

import trefftz_verified as tv

from ..disks import disk_draw
from ..draws import EPS, Draw, log_uniform, unit_of_length

TURNS = 4


def draw(rng: Generator) -> Draw:
    unit, detuning = unit_of_length(rng), log_uniform(rng, 1e-11, 1e-2) * rng.choice([-1, 1])
    if rng.random() < 0.6:
        m, index = int(rng.integers(5, 20)), rng.uniform(2, 8)
        k = brentq(
            lambda k: index * jvp(m, index * k) - jv(m, index * k) * yvp(m, k) / yv(m, k),
            m / index,
            jn_zeros(m, 1)[0] / index,
            xtol=1e-15,
        )
        k *= (1 + detuning) / unit
        media, wall = [tv.Medium(index * k), tv.Medium(k)], None
    else:
        m, k = int(rng.integers(8, 40)), rng.uniform(1, 5)
        wall = tv.Impedance(admittance=1j * yvp(m, k) / yv(m, k))
        media = [tv.Medium(k * (1 + detuning) / unit)]
    return disk_draw(rng, np.array([unit]), media, wall, 10 * EPS / abs(detuning) + 100 * EPS)
