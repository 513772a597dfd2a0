"""Eqs. 3.15 to 3.17: on u_ray + ρ u_diff, two spaces change places only at the roots of a quadratic."""

import itertools

import numpy as np
import sympy as sp

from proofs_checks.support.algebra import generic, is_zero, square
from proofs_checks.support.disk import CircleFit, ray_coordinates, window
from proofs_checks.support.draws import MIDDLING, RAYS, Rays, Space, disks, hybrids, ray_fields
from proofs_checks.support.exact import assert_close, exact, inner, matrix, norms, ratio
from proofs_checks.support.routes import BINARY64, each_route, for_all

DIFFUSE = Rays([0.1, 1.3, 2.2, -2.7, -1.2], [1, -0.7j, 0.5 + 0.5j, 0.9, -0.6 + 0.2j])
WAVES, MODES = Space([0.72, -2.1 + 0.2j, 2.9 - 0.4j]), Space(modes=range(-5, 6))


def test_the_squared_error_is_the_quadratic():
    """The norm is a sum over the entries, so one entry proves it for every length."""
    rho, (r, d) = sp.Symbol("rho", nonnegative=True), generic("r", 2)
    linear = (sp.conjugate(r) * d + r * sp.conjugate(d)) / 2
    assert is_zero(square(r + rho * d) - square(r) - 2 * rho * linear - rho**2 * square(d))


def compare(route, disk, fields, spaces):
    """Returns the roots, having checked them against least squares on the circle."""
    fields, spaces = ([route.admit(disk, item) for item in items] for items in (fields, spaces))
    every, grams, worst = [z for item in (*fields, *spaces) for z in item.angles], [], 1
    for space in spaces:
        fit = CircleFit(disk, every, space.modes)
        both = matrix(np.hstack([exact(fit.field(field)) for field in fields]))
        residuals, condition = fit.residual(both, space.angles)
        grams.append(exact(inner(residuals, residuals)))
        worst = max(worst, condition)
    (a, b), (_, c) = grams[0] - grams[1]
    block = [m for space in spaces for m in space.modes]
    modes, allowed = window(disk, every, block, route.digits), route.rounding(disk.phase(every, block), worst)
    coordinates = [ray_coordinates(disk, field, modes) for field in fields]
    found = route.api.crossover(*(route.data(disk, modes, g) for g in coordinates), *map(route.space, spaces))

    ray, diffuse = (norms(matrix(g))[0] for g in coordinates)
    terms = found[2::-1] if route is BINARY64 else exact(found.first) - exact(found.second)
    assert_close(terms, [a, b.real, c], [ray**2, ray * diffuse, diffuse**2], allowed)

    def lead(rho):
        return float(((a + 2 * rho * b.real + rho**2 * c) / (ray + rho * diffuse) ** 2).real)

    roots = [float(root) for root in found.roots]
    assert roots == sorted(roots)
    assert all(
        root >= 0 and abs(lead(rho)) <= allowed for root, rho in zip(roots, exact(found.roots), strict=True)
    )
    grid = ratio(ray, diffuse) * np.r_[0, np.geomspace(1e-6, 1e6, 25)]
    clear = [(rho, lead(rho)) for rho in exact(grid) if abs(lead(rho)) > allowed]
    for (left, before), (right, after) in itertools.pairwise(clear):
        assert before * after > 0 or any(float(left.real) < root < float(right.real) for root in roots)
    return roots


@each_route
def test_waves_give_way_to_modes_once(route):
    assert len(compare(route, MIDDLING, (RAYS, DIFFUSE), (WAVES, MODES))) == 1


@for_all(
    share=0.4,
    disk=disks,
    ray=ray_fields(most=2),
    diffuse=ray_fields(3, 4),
    first=hybrids(1, 2),
    second=hybrids(0, 1),
)
def test_the_quadratic_and_its_roots(route, disk, ray, diffuse, first, second):
    compare(route, disk, (ray, diffuse), (first, second))
