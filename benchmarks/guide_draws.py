"""Random ducts and gratings, each with its amplitudes by a second route, to look for silent errors.

`python -m benchmarks.guide_draws FIRST LAST` solves the draws of those seeds.
"""

import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import trefftz_verified as tv
from benchmarks.guides import HARD, SOFT, Case, box, gap
from reproduce.routes.guided import Body, blocks, smooth_duct, smooth_grating

_TRUSTED_MISFIT = 1e-9
"""A second route that misses the bodies' conditions by more than this judges nothing."""


def _medium(rng: np.random.Generator, k: float) -> tv.Medium:
    """A fluid, a dielectric in either polarisation, or a foam."""
    index = rng.uniform(0.5, 2) * np.exp(1j * rng.choice([0, 0, 0.02, 0.5]))
    return tv.Medium(k * index, [1, index**2, rng.uniform(0.3, 3)][rng.integers(3)])


def _oval(rng: np.random.Generator, k: float, centre: complex, radius: float) -> tuple[Any, Body]:
    """A body for the solver and for the second route: a disk, an ellipse or an egg."""
    turn, (flat, skew) = np.exp(1j * rng.uniform(0, 7)), rng.uniform(0, [0.2, 0.08]) * rng.integers(2)
    filling = [SOFT, HARD, _medium(rng, k)][rng.integers(3)]

    def curve(t: Any) -> Any:
        return (
            centre + radius * turn * (np.exp(1j * t) + flat * np.exp(-1j * t) + skew * np.exp(2j * t)) / 1.28
        )

    shape = tv.Curve(curve) if flat else tv.Circle((centre.real, centre.imag), radius / 1.28)
    return (shape, filling), (curve, filling)


def rods(rng: np.random.Generator) -> Case:
    period = 10 ** rng.uniform(-2, 2)
    k, angle = 10 ** rng.uniform(-0.5, 1.4) / period, -rng.uniform(0.02, np.pi - 0.02)
    heights = rng.uniform(-1, 1) + np.arange(rng.integers(1, 3))
    bodies = [
        _oval(rng, k, period * complex(rng.uniform(-2, 2), y), period * rng.uniform(0.1, 0.48))
        for y in heights
    ]
    ours, theirs = zip(*bodies, strict=True)
    return Case(
        lambda: tv.Scattering(ours, tv.RayField(k, [angle]), tv.Grating(period)),
        lambda: smooth_grating(k, period, theirs, angle, 110, 0.3),
    )


def obstacle(rng: np.random.Generator) -> Case:
    height, soft, radius = 10 ** rng.uniform(-2, 2), bool(rng.integers(2)), rng.uniform(0.08, 0.4)
    k = (rng.uniform(3.3, 20) if soft else 10 ** rng.uniform(-1.5, 1.3)) / height
    centre = height * complex(rng.uniform(-3, 3), rng.uniform(radius + 0.03, 0.97 - radius))
    (ours, theirs), duct = _oval(rng, k, centre, height * radius), tv.Duct(height, SOFT if soft else HARD)
    mode = int(rng.integers(soft, int(k * height / np.pi) + 1))
    return Case(
        lambda: tv.Scattering([ours], duct.mode(k, mode), duct),
        lambda: smooth_duct(k, height, soft, [theirs], mode, 110, 0.3),
    )


def ridges(rng: np.random.Generator) -> Case:
    """From shapes, or on a mesh whose periodic side runs along the flank of the ridge."""
    k, angle, width, height = rng.uniform([1, -2.9, 0.15, 0.1], [10, -0.2, 0.85, 0.8])
    air, ridge, below, wave = tv.Medium(k), _medium(rng, k), _medium(rng, k), tv.RayField(k, [angle])
    x, y = np.meshgrid([0, width, 1], [-0.25, 0, height, height + 0.25])
    cells = [[j, j + 1, j + 4, j + 3] for j in (0, 1, 3, 4, 6, 7)]
    names = {
        "bottom": [(0, 1), (1, 2)],
        "top": [(9, 10), (10, 11)],
        "sides": [(j, j + 3) for j in (0, 2, 3, 5, 6, 8)],
    }
    mesh = tv.Mesh.from_arrays(
        np.c_[x.ravel(), y.ravel()], cells, names, {"below": [0, 1], "ridge": [2], "air": [3, 4, 5]}
    )
    ends = {
        "top": tv.Port(data=wave),
        "bottom": tv.Port(),
        "sides": tv.Periodic((1, 0), np.exp(1j * k * np.cos(angle))),
    }
    problem: tv.Problem | tv.Scattering = tv.Problem(mesh, {"air": air, "ridge": ridge, "below": below}, ends)
    if rng.integers(2):
        problem = tv.Scattering([(box(0, width, 0, height), ridge)], wave, tv.Grating(1, below))
    table = [[air, air], [ridge, air], [below, below]]
    return Case(
        lambda: problem,
        lambda: blocks([0, width, 1], (-y[::-1, 0]).tolist(), table, k * np.cos(angle), degree=10, layers=6),
    )


KINDS: tuple[Callable[[np.random.Generator], Case], ...] = (rods, obstacle, rods, obstacle, ridges)


def trial(seed: int) -> tuple[str, float, float]:
    """The outcome, the tolerance, and the largest error of an amplitude."""
    rng = np.random.default_rng(seed)
    case, tolerance = KINDS[seed % len(KINDS)](rng), 10 ** -rng.uniform(3, 7)
    truth = case.second_route()
    if len(truth) > 2 and truth[2] > max(_TRUSTED_MISFIT, tolerance / 100):
        return "not judged", tolerance, np.nan
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        solution: Any = tv.solve(case.problem(), tolerance=tolerance, progress=False)
    error = gap(solution.amplitudes(), truth)
    return "warned" if caught else "right" if error <= tolerance else "silent error", tolerance, error


if __name__ == "__main__":
    for number in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        print(
            number,
            KINDS[number % len(KINDS)].__name__,
            "{}: tolerance {:.0e}, error {:.0e}".format(*trial(number)),
            flush=True,
        )
