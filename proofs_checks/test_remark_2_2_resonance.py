"""Remark 2.2: with Dirichlet walls alone, G loses definiteness at each eigenfrequency.

On the unit square sin(mπx) sin(nπy) is four plane waves, so the space holds the mode itself.
"""

import mpmath
import numpy as np
import pytest
from hypothesis import strategies as st

import trefftz_verified as tv
from proofs_checks.support.draws import Space
from proofs_checks.support.exact import assert_close, exact, inner, matrix, moduli
from proofs_checks.support.routes import BINARY64, for_all
from trefftz_verified import reference as ref

CENTRES = [(0.25, 0.5), (0.75, 0.5)]
SQUARE = tv.Mesh.rectangle((0, 0), (1, 1), 2, 1, cells="quad")
HALVES = [[(x - 0.25, 0), (x + 0.25, 0), (x + 0.25, 1), (x - 0.25, 1)] for x, _ in CENTRES]


def energy(route, m, n, detuning, wall="Dirichlet"):
    """-Im A(v, v)/κ for the mode's four waves, at κ = (1 + detuning) π √(m² + n²)."""
    k = mpmath.pi * mpmath.hypot(m, n) * (1 + mpmath.mpf(detuning))
    signs = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    angles = [mpmath.atan2(b * n, a * m) for a, b in signs]
    space = route.space(Space(angles))
    if route is BINARY64:
        system = tv.assemble(tv.Problem(SQUARE, float(k), getattr(tv, wall)()), space, conditioning=None)
    else:
        system = ref.assemble(
            ref.Problem([ref.polygon(half, k) for half in HALVES], getattr(ref, wall)()), space
        )
    c = matrix(
        [
            -a * b / 4 * mpmath.expj(k * (x * mpmath.cos(z) + y * mpmath.sin(z)))
            for x, y in CENTRES
            for (a, b), z in zip(signs, angles, strict=True)
        ]
    )
    return -inner(matrix(system.matrix) * c, c)[0, 0].imag / exact(k)[()]


@for_all((1, 1), share=0.2, m=st.integers(1, 40), n=st.integers(1, 40))
def test_the_mode_has_no_energy_at_resonance_and_little_beside_it(route, m, n):
    """Beside it, the walls x = 1 and y = 1 see sin(mπε) and sin(nπε): the energy is απ²ε²(m² + n²)/2."""
    phase, detuning = np.pi * np.hypot(m, n), 1e-4 / max(m, n)
    assert moduli([energy(route, m, n, 0)])[0] <= route.rounding(phase)
    leading = (phase * detuning) ** 2 / 4
    assert_close(
        [energy(route, m, n, detuning)], [leading], 1, 2 * detuning * leading + route.rounding(phase)
    )
    # An impedance wall sees the flux: δ/κ² ∫ |∂ₙv|² = δ.
    assert_close([energy(route, m, n, 0, "Impedance")], [0.5], 1, route.rounding(phase))


def test_the_solver_says_so():
    problem = tv.Problem(SQUARE, np.pi * np.sqrt(2), tv.Dirichlet(1))
    with pytest.warns(tv.ResonanceWarning):
        tv.solve(problem, tv.FourierBessel(15))
