"""Theorem 3.1 (T1): ⟨φ_m, φ_n⟩_tr = τ_m² δ_mn, with τ_m² = 2πκh (J_m(κh)² + J_m'(κh)²) > 0."""

import numpy as np
import sympy as sp
from hypothesis import strategies as st

from proofs_checks.support.algebra import is_zero, kappa
from proofs_checks.support.disk import Disk, circle_traces
from proofs_checks.support.draws import LARGEST, MIDDLING, SMALLEST, disks, reals
from proofs_checks.support.exact import assert_close, exact, inner, moduli, outer_scale
from proofs_checks.support.routes import for_all

ZERO_OF_J0, ZERO_OF_J1_PRIME = Disk(2.404825557695773, 1.0), Disk(1.8411837813406593, 1.0)


def test_the_trace_product_of_two_modes_for_all_integer_orders():
    m, shift = sp.Symbol("m", integer=True), sp.Symbol("shift", integer=True, nonzero=True)
    h, psi = sp.symbols("h psi", positive=True)
    value, slope = sp.Function("J", real=True), sp.Function("dJ", real=True)  # J_m and J_m' at κh

    def product(m, n):
        radial = kappa * value(m) * value(n) + (kappa * slope(m)) * (kappa * slope(n)) / kappa
        return radial * sp.integrate(sp.exp(sp.I * (m - n) * psi) * h, (psi, 0, 2 * sp.pi))

    assert is_zero(product(m + shift, m))
    assert is_zero(product(m, m) - 2 * sp.pi * h * kappa * (value(m) ** 2 + slope(m) ** 2))


@for_all(
    (SMALLEST, [0, -1, 1]),
    (MIDDLING, [-1, 0.1, 0.05, 1]),
    (LARGEST, [0, 0.5, -1]),
    (ZERO_OF_J0, [0]),
    (ZERO_OF_J1_PRIME, [0.0125]),
    disk=disks,
    places=st.lists(reals(-1, 1), min_size=1, max_size=4),
)
def test_the_weights_against_quadrature(route, disk, places):
    """Orders run to 2κh + 75, where τ_m is as small as 1e-278 and J_m² has long underflowed."""
    modes = sorted({round(place * (2 * disk.size + 75)) for place in places})
    traces = circle_traces(disk, modes=modes)
    gram, weights = inner(traces, traces), exact(route.api.trace_weights(*disk, modes))
    assert (moduli(weights) > 0).all()
    assert all(weight.real > 0 for weight in weights)
    assert_close(np.diag(weights**2), gram, outer_scale(gram), route.rounding(disk.phase(modes=modes)))
