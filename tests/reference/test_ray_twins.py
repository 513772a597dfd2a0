"""The adaptive loop, its estimators and the steps of its strategies, against their twins."""

from dataclasses import replace

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import trefftz_verified as tv
from tests.reference import pairs
from tests.reference.pairs import DPS, EPS, assert_close, assert_same_angles, both, space_twin
from trefftz_verified import reference as ref
from trefftz_verified.adapt.continuation.spaces import modes_for
from trefftz_verified.adapt.cycles.adaptive import _looking_ahead
from trefftz_verified.adapt.estimators.reference import distance
from trefftz_verified.adapt.estimators.residual import non_trapping_error
from trefftz_verified.adapt.loop import Iterate, adapt
from trefftz_verified.reference.adaptive import loop_ends
from trefftz_verified.reference.estimators import reference_error
from trefftz_verified.selection.directions import Sums, Waves, cell_directions, probes
from trefftz_verified.selection.fans import fans
from trefftz_verified.solution import field_of

OUTLINE = 6 * np.array([[1 + 0.1j, 0.2 + 1j, -1.1 + 0.3j, -0.1 - 0.9j]])  # κ = 1
RAYS = np.array([0.7 + 0.1j, -2.1, 2.4]), np.array([1, 0.5j, 0.03])


def sums(angles=(), amplitudes=(), modes=(), coefficients=()):
    waves = Waves(np.array([angles], complex), np.array([amplitudes], complex))
    return Sums(waves, np.array(modes, int), np.array([coefficients], complex))


def source_by_graf(at):
    m = np.arange(-30, 31)
    coefficients = [complex(mpmath.hankel1(n, abs(at))) * np.exp(-1j * n * np.angle(at)) for n in m]
    return sums(modes=m, coefficients=coefficients)


@pytest.mark.parametrize(
    ("ours", "twin", "noise", "count"),
    [
        (sums(*RAYS), ref.RayField(1, *map(list, RAYS)), 1e-9, 3),
        (sums(*RAYS), ref.RayField(1, *map(list, RAYS)), 0.1, 2),
        (source_by_graf(25 + 9j), ref.PointSource(1, (25, 9)), 1e-4, 3),
        (
            sums(*RAYS, [-2, 1], [1e-3, 2e-3j]),
            ref.SumField(
                [ref.RayField(1, *map(list, RAYS)), ref.BesselField(1, [-2, 1], [1, 2j])], [1, 1e-3]
            ),
            3e-3,
            3,
        ),
    ],
    ids=["rays", "a ray under the noise", "a curved front", "rays and modes"],
)
def test_directions_inside_a_cell(ours, twin, noise, count):
    points = [(x.real, x.imag) for x in probes(OUTLINE, 7)[0]]
    expected = ref.probed_directions(twin, (0, 0), points, noise, dps=DPS)
    assert len(expected) == count
    # The weakest direction that is kept is 1e-4 of the field, and magnifies rounding by as much.
    assert_same_angles(cell_directions(ours, OUTLINE, np.array([noise]), 7).angles[0], expected, 1e6 * EPS)


def test_fans_span_the_field_at_a_higher_wavenumber():
    noise = np.array([1e-8])
    found = cell_directions(source_by_graf(25 + 9j), OUTLINE, noise, 16)
    (angles,) = fans(found, OUTLINE, np.array([4.0]), noise, np.zeros(1))
    cell = ref.polygon([(x.real, x.imag) for x in OUTLINE[0]], 4, (0, 0))
    data = ref.BoundaryData(cell, ref.PointSource(4, (25, 9)), 24)
    assert ref.examine_selection(data, ref.Space(list(angles)), dps=30).error < 1e-7
    assert len(angles) < 2 * 4 * 6  # 2 κ r, where FB modes start to converge


@pytest.mark.parametrize(("size", "accuracy"), [(0.5, 1e-3), (12, 1e-8), (300.5, 1e-11)])
def test_the_modes_for_an_accuracy_are_the_fewest(size, accuracy):
    top = int(modes_for(np.array([size]), accuracy)[0]) // 2
    assert mpmath.besselj(top + 1, size) < accuracy <= mpmath.besselj(top, size)


def two_cells():
    source, mesh = both("PointSource", 6.0, (-0.6, 0.2)), tv.Mesh.rectangle((0, 0), (1, 0.4), 2, 1, "quad")
    twin = ref.Problem(pairs.straight_cells(mesh, 6.0), ref.Impedance(source[1]))
    return tv.Problem(mesh, 6.0, tv.Impedance(source[0])), twin


def test_the_error_where_rays_escape():
    (problem, twin), space = two_cells(), tv.Hybrid([-0.4, 0, 0.3 + 0.1j])
    expected = ref.escaping_error(ref.solve(twin, space_twin(space), dps=DPS), dps=DPS)
    assert_close(non_trapping_error(field_of(tv.solve(problem, space))), expected, 1e3 * EPS)


def test_a_cycle_looks_ahead_with_doubled_waves():
    (problem, twin), spaces = two_cells(), [tv.Hybrid(np.arange(7) - 3 + 0.2j), tv.Hybrid([0.1, 1], 3)]
    computed = _looking_ahead(field_of(tv.solve(problem, spaces)), spaces, tv.Selector())
    expected = ref.looking_ahead(ref.solve(twin, list(map(space_twin, spaces)), dps=DPS), dps=DPS)
    assert list(computed.basis.ranks) == list(expected.ranks) == [14, 5]
    centres = problem.mesh.centres
    values = [expected(j, x, dps=DPS) for j, x in enumerate(centres)]
    # The doubled waves have a condition of about 1e6.
    assert_close(computed.values(np.arange(2), centres @ [1, 1j])[:, 0], values, 1e7 * EPS)


def test_the_error_by_a_reference_solution():
    (problem, twin), spaces = two_cells(), [tv.Hybrid([-0.4, 0.3]), tv.Hybrid([-0.4, 0, 0.3, 0.6])]
    expected = reference_error(*(ref.solve(twin, space_twin(space), dps=DPS) for space in spaces), dps=DPS)
    computed = distance(*(field_of(tv.solve(problem, space)) for space in spaces))
    assert_close(computed.norms[0], expected, 1e-2)  # it takes a short rule, as an estimate needs one digit


@given(st.integers(0, 10**6), st.floats(0.05, 0.9), st.integers(1, 4))
def test_the_loop_ends_where_its_twin_does(seed, gain, patience):
    rng = np.random.default_rng(seed)
    residuals = np.exp(np.cumsum(rng.normal(-1, 1.5, 60)))
    errors, solves = residuals * rng.uniform(1, 30, 60), []

    def strategy(best, stalls):
        solves.append(Iterate(len(solves), residuals[len(solves)]))
        return solves[-1]

    best = adapt(strategy, lambda each: replace(each, errors=errors[[each.field]]), 1e-4, gain, patience)
    exact = [[mpmath.mpf(x) for x in row] for row in (residuals, errors)]
    ends = [loop_ends(exact[0][:n], exact[1][:n], 1e-4, gain, patience) for n in range(1, 61)]
    assert len(solves) == ends.index(True) + 1 and best.field == residuals[: len(solves)].argmin()
