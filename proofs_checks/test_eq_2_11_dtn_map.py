"""Eq. 2.11: the DtN map is exact on outgoing waves, and Im Λ_m = 2/(πR |H_m|²) > 0."""

import mpmath
import numpy as np
import sympy as sp
from flint import arb
from hypothesis import strategies as st

from proofs_checks.support.algebra import imaginary, is_zero, kappa, square
from proofs_checks.support.draws import LARGEST, MIDDLING, SMALLEST, disks
from proofs_checks.support.exact import assert_close, exact
from proofs_checks.support.faces import cylinder
from proofs_checks.support.routes import for_all
from proofs_checks.support.skeleton import multiplier


def test_the_imaginary_part_is_the_wronskian():
    j, y, dj, dy = sp.symbols("J Y dJ dY", real=True)
    hankel = j + sp.I * y
    assert is_zero(imaginary(kappa * (dj + sp.I * dy) / hankel) - kappa * (j * dy - y * dj) / square(hankel))


def test_bessel_s_equation_keeps_x_times_the_wronskian_constant():
    x, m = sp.symbols("x m", positive=True)
    j, y = sp.Function("J")(x), sp.Function("Y")(x)
    bessel = {f.diff(x, 2): -f.diff(x) / x - (1 - m**2 / x**2) * f for f in (j, y)}
    assert sp.expand((x * (j * y.diff(x) - y * j.diff(x))).diff(x).subs(bessel)) == 0


def test_the_judge_s_multiplier_is_the_logarithmic_derivative_of_an_outgoing_wave():
    with mpmath.workdps(30):
        slope = mpmath.diff(lambda r: mpmath.log(mpmath.hankel1(2, 4 * r)), 0.75)
    assert_close([multiplier(4, 0.75, 2)], [slope], slope, 1e-25)


@for_all((SMALLEST, 30), (MIDDLING, -36), (MIDDLING, 0), (LARGEST, 3), disk=disks, m=st.integers(-30, 30))
def test_the_multipliers_and_their_imaginary_parts_to_full_relative_accuracy(route, disk, m):
    """The imaginary part, which carries the DG norm on the circle, is as small as 1e-200 of the whole."""
    expected = multiplier(*disk, m)
    computed = exact(route.api.dtn_multipliers(*disk, [m]))
    allowed = route.rounding(disk.size + abs(m))
    assert_close(computed, [expected], expected, allowed)
    j, y = (cylinder(name, m, arb(disk.k) * disk.h) for name in ("bessel_j", "bessel_y"))
    radiated = 2 / (arb.pi() * disk.h * (j**2 + y**2))
    assert_close((computed - np.conj(computed)) / 2j, [radiated], radiated, allowed)
