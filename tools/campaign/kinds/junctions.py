"""Sectors of densities up to 1e6 apart, round a vertex or between walls. The field is J_λ(kρ) Φ(φ)."""

from typing import Any

import mpmath
import numpy as np
from numpy.random import Generator
from scipy.special import jv, jvp

import trefftz_verified as tv

from ..draws import EPS, Draw, log_uniform, unit_of_length, xy


def _transfers(exponent: Any, angles: Any, densities: Any, lib: Any) -> list[Any]:
    """The matrices that take (Φ, Φ'/(λ density)) from φ = 0 to the start of each sector, and to the end."""
    result = [np.eye(2)]
    for angle, density in zip(angles.tolist(), densities.tolist(), strict=True):
        cos, sin = lib.cos(exponent * angle), lib.sin(exponent * angle)
        result.append(np.array([[cos, density * sin], [-sin / density, cos]]) @ result[-1])
    return result


def _leading_term(angles: Any, densities: Any, soft: Any) -> tuple[float, Any]:
    """The least exponent at which the misfit changes sign, and (Φ, Φ'/(λ density)) at each sector's start."""

    def misfit(exponent: Any, lib: Any) -> Any:
        last = _transfers(exponent, angles, densities, lib)[-1]
        return last[0, 0] + last[1, 1] - 2 if soft is None else last[int(not soft[1]), int(soft[0])]

    grid = np.geomspace(1e-4, 9, 300)
    first = np.flatnonzero(np.diff(np.sign([misfit(each, np) for each in grid])))[0]
    with mpmath.workdps(40):
        exponent = mpmath.findroot(
            lambda each: misfit(each, mpmath), tuple(grid[first : first + 2]), solver="anderson", verify=False
        )
        *transfers, last = _transfers(exponent, angles, densities, mpmath)
        start = [last[0, 1], 1 - last[0, 0]] if soft is None else np.eye(2)[int(soft[0])]
        return float(exponent), np.array([each @ start for each in transfers], float)


def draw(rng: Generator) -> Draw:
    unit, k, closed = unit_of_length(rng), log_uniform(rng, 0.1, 4), rng.random() < 0.5
    count, soft = (
        int(rng.integers(3, 6) if closed else rng.integers(2, 4)),
        None if closed else rng.random(2) < 0.5,
    )
    shares = rng.uniform(0.6, 1, count)
    angles = shares / shares.sum() * (2 * np.pi if closed else rng.uniform(0.7, 2) * count)
    contrast, starts = log_uniform(rng, 1, 1e6), np.r_[0, np.cumsum(angles)]
    densities = contrast ** (np.arange(count) % 2 if rng.random() < 0.5 else rng.uniform(size=count))
    densities = densities * rng.uniform(1, 1.5, count)  # without symmetry, the exponents are simple roots
    exponent, states = _leading_term(angles, densities, soft)

    def field(z: Any) -> tuple[Any, Any]:
        r, turn = np.abs(z).clip(1e-300), np.angle(z * np.exp(-0.5j * starts[-1])) + starts[-1] / 2
        j = np.searchsorted(starts[1:-1], turn)
        phase, a, b = exponent * (turn - starts[j]), states[j, 0], densities[j] * states[j, 1]
        angular, turning = (
            a * np.cos(phase) + b * np.sin(phase),
            exponent * (b * np.cos(phase) - a * np.sin(phase)),
        )
        radial, outward = jv(exponent, k * r / unit), k / unit * jvp(exponent, k * r / unit)
        return radial * angular, (outward * angular)[:, None] * xy(z / r) + (radial * turning / r)[
            :, None
        ] * xy(1j * z / r)

    def absorbed(points: Any, normals: Any) -> Any:
        u, gradient = field(points @ [1, 1j])
        return (gradient * normals).sum(axis=1) - 1j * k / unit * u

    # Each sector is a kite, with a vertex on its bisector.
    rim = unit * np.exp(1j * np.interp(np.arange(2 * count + (not closed)) / 2, np.arange(count + 1), starts))
    j = 2 * np.arange(count)
    cells, names = (
        np.c_[0 * j + len(rim), j, j + 1, (j + 2) % len(rim)],
        {"rim": np.c_[: 2 * count, np.r_[1 : 2 * count + 1] % len(rim)]},
    )
    walls: dict[str, Any] = {"rim": tv.Impedance(absorbed)}
    for name, end, is_soft in (
        () if soft is None else zip(("first", "last"), (0, 2 * count), soft, strict=True)
    ):
        names[name], walls[name] = np.array([[len(rim), end]]), tv.Dirichlet() if is_soft else tv.Neumann()
    mesh = tv.Mesh.from_arrays(xy(np.r_[rim, 0]), cells, names, {f"sector {n}": [n] for n in range(count)})
    media = {f"sector {n}": tv.Medium(k / unit, density) for n, density in enumerate(densities.tolist())}
    r = unit * np.r_[0.75 * np.sqrt(rng.uniform(size=80)), np.geomspace(1e-12, 1e-2, 20)]
    z = r * np.exp(1j * rng.uniform(0, starts[-1], len(r)))
    floor = 100 * EPS * np.sqrt(np.ptp(densities) + 1)
    return Draw(tv.Problem(mesh, media, walls), z, *field(z), k / unit + 1 / r, floor=floor)
