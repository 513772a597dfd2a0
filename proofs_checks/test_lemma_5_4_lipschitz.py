"""Lemma 5.4: z ↦ ψ_z is Lipschitz on the strip in H¹(K), in the trace norm and in the norm ∂K,+."""

import cmath

import numpy as np
import sympy as sp
from scipy.special import roots_legendre

from proofs_checks.support import estimates
from proofs_checks.support.algebra import is_zero, kappa, plane_wave, x, y
from proofs_checks.support.draws import (
    LARGEST,
    MIDDLING,
    SMALLEST,
    STRIP,
    Space,
    angle_sets,
    disks,
    into_strip,
    logarithmic,
    reals,
    turns,
)
from proofs_checks.support.exact import assert_close, length
from proofs_checks.support.rectangle import Rectangle
from proofs_checks.support.routes import each_route, for_all, require

z = sp.Symbol("z")
D, E, H, AREA, PERIMETER, ETA = sp.symbols("D E h area perimeter eta", positive=True)
VALUE, GRADIENT = kappa * D * H * E, kappa * D * E * (1 + kappa * H * D)  # the proof's pointwise bounds


def test_the_derivatives_in_the_proof():
    wave, d = plane_wave(z), sp.Matrix([sp.cos(z), sp.sin(z)])
    gradient = sp.Matrix([wave.diff(x), wave.diff(y)])
    assert sp.expand(wave.diff(z) - sp.I * kappa * d.diff(z).dot([x, y]) * wave) == 0
    assert (gradient.diff(z) - sp.I * kappa * (d.diff(z) * wave + d * wave.diff(z))).expand().is_zero_matrix


def test_the_turned_direction_has_the_same_length():
    theta = sp.Symbol("theta", real=True)
    turned = sp.Matrix([-sp.sin(z), sp.cos(z)]).subs(z, theta + sp.I * ETA)
    assert is_zero(turned.dot(turned.conjugate()) - sp.cosh(2 * ETA))


@each_route
def test_the_constants_are_the_integrals_of_the_pointwise_bounds(route):
    on_curve = kappa * VALUE**2 + GRADIENT**2 / kappa
    squares = sp.Matrix([AREA * (VALUE**2 + GRADIENT**2), 2 * sp.pi * H * on_curve, PERIMETER * on_curve])
    squares = squares.subs({D: sp.sqrt(sp.cosh(2 * ETA)), E: sp.exp(kappa * H * sp.sinh(ETA))})
    values = {kappa: 5.5, H: 0.375, ETA: 0.625, AREA: 0.25, PERIMETER: 2.125}
    expected = [sp.sqrt(s.subs({a: sp.Rational(b) for a, b in values.items()})).evalf(70) for s in squares]
    found = route.api.lipschitz_constants(*values.values())
    assert_close([found.h1, found.trace, found.boundary], expected, expected, route.rounding(4))


def test_the_judge_s_closed_forms_against_quadrature():
    rectangle, angles = Rectangle(MIDDLING, 0.6), np.array([0.3 + 0.2j, 2.0 - 0.1j])
    (a, b), k, (t, w) = rectangle.half_sides, MIDDLING.k, roots_legendre(40)
    d = np.array([np.cos(angles), np.sin(angles)])

    def squares(xs, ys):
        waves = np.exp(1j * k * np.stack(np.broadcast_arrays(xs, ys), -1) @ d) * [1, -1]
        return np.abs(waves.sum(-1)) ** 2, (np.abs(k * waves @ d.T) ** 2).sum(-1)

    inside = a * b * w @ sum(squares(a * t[:, None], b * t)) @ w
    sides = [(a, squares(a * t, s * b)) for s in (1, -1)] + [(b, squares(s * a, b * t)) for s in (1, -1)]
    around = sum(half * w @ (k * value + slope / k) for half, (value, slope) in sides)
    h1, _, boundary = (length(gram, [1, -1]) ** 2 for gram in rectangle.grams(angles))
    assert_close([h1, boundary], [inside, around], [inside, around], 1e-13)  # binary64 quadrature


@for_all(
    (SMALLEST, 0.7, [0.3], 1e-6, 0.0),
    (MIDDLING, 0.3, [1 + STRIP * 1j], 1e-3, -1.0),
    (LARGEST, 0.8, [0.3], 1e-4, 0.0),
    disk=disks,
    corner=reals(0.05, 1.5),
    start=angle_sets(1, 1),
    step=logarithmic(1e-8, 3),
    bearing=turns,
)
def test_the_three_bounds_hold(route, disk, corner, start, step, bearing):
    pair = [start[0], into_strip(start[0] + cmath.rect(step, bearing))]
    first, second = route.admit(disk, Space(pair)).angles
    require(first != second)
    assert max(estimates.lipschitz(route, Rectangle(disk, corner), first, second)) <= 1
