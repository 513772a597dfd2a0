"""A smooth body in a duct, or smooth rods as a grating, against fundamental solutions."""

import numpy as np
from numpy.random import Generator

import trefftz_verified as tv
from benchmarks.guide_draws import obstacle, rods
from benchmarks.guides import gap
from tools.campaign.draws import Draw, xy

_FAR = 40
"""At this many decay lengths of the slowest evanescent mode, only the travelling ones are left."""


def draw(rng: Generator) -> Draw:
    case = (obstacle if rng.random() < 0.5 else rods)(rng)
    problem, (reflected, transmitted, misfit) = case.problem(), case.second_route()
    assert isinstance(problem, tv.Scattering)
    incident = problem.incident
    assert isinstance(incident, tv.RayField)
    k, m, within = incident.k, np.arange(-60, 61), problem.within
    if isinstance(within, tv.Duct):
        width, across, direction = within.height, np.pi * m / within.height, 1 + 0j
    else:
        assert within is not None
        width, direction = within.period, -1j
        across = k * np.cos(incident.angles[0].real) + 2 * np.pi * m / width
    along = np.sqrt(k**2 - across**2 + 0j)
    distance, s = 4 * width + _FAR / along.imag[along.imag > 0].min(), width * rng.uniform(0, 1, 8)

    def waves(amplitudes: dict[int, complex]) -> np.ndarray:
        own = np.array(list(amplitudes)) - m[0]
        shapes = np.exp(1j * np.outer(s, across[own]))
        if isinstance(within, tv.Duct):
            shapes = shapes.imag if within.wall == tv.Dirichlet() else shapes.real
        return shapes @ (list(amplitudes.values()) * np.exp(1j * along[own] * distance))

    before, after = direction * (1j * s - distance), direction * (1j * s + distance)
    values = np.r_[waves(reflected) + incident(xy(before)), waves(transmitted)]
    others = {"amplitudes": lambda solution: gap(solution.amplitudes(), (reflected, transmitted))}
    return Draw(
        problem, np.r_[before, after], values, floor=max(10 * misfit, 1e-15 * k * distance), others=others
    )
