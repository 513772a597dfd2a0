"""Gauss quadrature on the faces of a fan, and the traces there of every function.

The columns are each cell's waves and modes in turn, and last the field that gives the boundary data.
"""

import functools
import math
from typing import NamedTuple

import flint
import numpy as np
from flint import acb, arb

from .disk import bandwidth, recur_down
from .exact import exact, matrix, side_by_side


class Rule(NamedTuple):
    points: np.ndarray
    normals: np.ndarray
    roots: np.ndarray
    """Square roots of the weights."""


@functools.cache
def _gauss(count):
    nodes, weights = zip(*(arb.legendre_p_root(count, j, weight=True) for j in range(count)), strict=True)
    return exact(nodes), exact(weights)


def _gauss_for(phase, digits):
    """A rule on [-1, 1] that integrates e^{i·phase·t}, whose Chebyshev coefficients are J_m(phase)."""
    return _gauss(16 * math.ceil(bandwidth(phase, digits) / 32))


def segment(fan, start, end, digits):
    half = (end - start) / 2
    t, weights = _gauss_for(2 * fan.rate * float(abs(half)) + 1, digits + 8)
    return Rule(
        t * half + (start + half), np.full(len(t), -1j * half / abs(half)), np.sqrt(weights * abs(half))
    )


def arc(fan, start, end, digits):
    half = (end - start) / 2
    harmonics = bandwidth(2 * fan.rate * fan.radius, 2) + 2 * fan.boundary + 16
    t, weights = _gauss_for(harmonics * float(abs(half)), 1.5 * digits)
    normals = np.exp((t * half + (start + half)) * 1j)
    return Rule(normals * fan.radius + fan.centre, normals, np.sqrt(weights * (half * fan.radius)))


def cylinder(name, order, x):
    """Arb's series cancels up to e^x, so it gets that many more bits."""
    with flint.ctx.workprec(flint.ctx.prec + 64 + int(3 * float(x))):
        return acb(getattr(x.mid(), name)(order).mid())


def _bessel_j(order, x, digits):
    """To well past the digits of the rule, which is cheaper than `cylinder` and its 120."""
    with flint.ctx.workprec(4 * digits + 64 + int(1.5 * float(x))):  # the series cancels up to e^x
        half = x / 2
        return acb(((-half * half).hypgeom_0f1(order + 1, regularized=True) * half**order).mid())


_parts = np.frompyfunc(lambda z: (acb(z.real), acb(z.imag)), 1, 2)


def _wave_jets(k, angles, x):
    real, imag = _parts(x)
    for z in exact(angles):
        dx, dy = z.cos() * k * 1j, z.sin() * k * 1j
        wave = np.exp(real * dx + imag * dy)
        yield wave, wave * dx, wave * dy


def _mode_jets(k, modes, x, digits):
    """In polar coordinates. No node lies on a cell's centre."""
    if not len(modes):
        return
    top, rho = max(map(abs, modes)) + 1, np.abs(x)
    starts = [(acb(r), top, _bessel_j(top + 1, r, digits), _bessel_j(top, r, digits)) for r in rho * k]
    table, unit = np.array([recur_down(*start) for start in starts]).T, x / rho
    cos, sin = _parts(unit)
    for m in modes:
        turn = unit**m
        radial, angular = (table[m - 1] - table[m + 1]) * turn * k / 2, table[m] * turn * (1j * m) / rho
        yield table[m] * turn, cos * radial - sin * angular, sin * radial + cos * angular


def traces(fan, cells, rule, digits):
    """For each of `cells`, (u, ∂ₙu, ∂ₜu) of every column as that cell sees it, times √weight."""
    rays = np.array(list(_wave_jets(fan.k, fan.rays.angles, rule.points)))
    field = np.tensordot(exact(fan.rays.amplitudes), rays, 1)
    return [_seen_from(fan, cell, rule, field, digits) for cell in cells]


def _seen_from(fan, cell, rule, field, digits):
    k, space, x = fan.wavenumbers[cell], fan.spaces[cell], rule.points - acb(*fan.centres[cell])
    own = [*_wave_jets(k, space.angles, x), *_mode_jets(k, space.modes, x, digits)]
    u, ux, uy = np.array([*own, field]).swapaxes(0, 1) * rule.roots
    nx, ny = _parts(rule.normals)
    ends = np.cumsum([0, *(len(s.angles) + len(s.modes) for s in fan.spaces)])
    place = matrix(np.eye(ends[-1] + 1)[[*range(ends[cell], ends[cell + 1]), -1]])
    return [side_by_side(part) * place for part in (u, ux * nx + uy * ny, uy * nx - ux * ny)]
