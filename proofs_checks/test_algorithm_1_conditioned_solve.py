"""Algorithm 1 and eqs. 4.1 to 4.4: local rank and orthonormalisation, then the graph–Riesz solve."""

import numpy as np
import pytest
from hypothesis import strategies as st

import trefftz_verified as tv
from proofs_checks.support.disk import Disk, circle_traces, weights, window
from proofs_checks.support.draws import HYBRID, MIDDLING, SMALLEST, Space, disks, hybrids, logarithmic
from proofs_checks.support.exact import assert_close, exact, inner, matrix, moduli, solve
from proofs_checks.support.fan import ROUND, Fan
from proofs_checks.support.routes import BINARY64, each_route, for_all, require
from proofs_checks.support.skeleton import Skeleton
from trefftz_verified import reference as ref
from trefftz_verified.trace.riesz import riesz_maps

CROWDED = Space([0.3, 0.3 + 1e-7, 2.0], [-1, 0, 1])


def local_maps(route, disk, space, traces, gram, threshold):
    """Binary64 has two: one from a Gram matrix, and the solver's own from sampled traces."""
    if route is not BINARY64:
        return [
            ref.trace_riesz(ref.Cell((), (0, 0), disk.k), route.space(space), disk.h, threshold).transform
        ]
    options = tv.TraceRiesz(disk.h, threshold)
    padded = riesz_maps(route.numbers(traces)[None], len(space.angles), options)[0]
    return [tv.trace_riesz(route.numbers(gram), threshold), padded[:, padded.any(axis=0)]]


@for_all(
    (MIDDLING, HYBRID, 1e-8),
    (MIDDLING, CROWDED, 1e-8),
    (SMALLEST, HYBRID, 1e-6),
    share=0.4,
    disk=disks,
    space=hybrids(),
    threshold=logarithmic(1e-8, 1e-3),
)
def test_the_retained_functions_are_orthonormal_and_lose_little(route, disk, space, threshold):
    """Eq. 4.3. Each of the two cuts moves a unit function by at most √(threshold·λ_max), and λ_max ≤ p."""
    space = route.admit(disk, space)
    traces = circle_traces(disk, *space)
    gram = inner(traces, traces)
    for transform in map(matrix, local_maps(route, disk, space, traces, gram, threshold)):
        overlaps = inner(gram, transform)
        retained = overlaps * transform
        allowed = route.rounding(disk.phase(*space), 1 / threshold)
        assert_close(retained, np.eye(retained.ncols()), 1, allowed)
        projected = inner(solve(retained, overlaps), overlaps)
        lost = np.sqrt(moduli(1 - exact(projected).diagonal() / exact(gram).diagonal()))
        assert lost.max() <= 2 * np.sqrt(threshold * traces.ncols())


@for_all(
    (MIDDLING, 41, 1e-12), share=0.5, disk=disks, p=st.integers(1, 14), threshold=logarithmic(1e-12, 1e-2)
)
def test_the_retained_rank_is_the_effective_rank_of_theorem_3_4(route, disk, p, threshold):
    """Eq. 4.2, for equispaced waves."""
    modes = window(disk, (), [p], 20)
    spectrum = np.bincount(np.array(modes) % p, moduli(weights(disk, modes) ** 2))
    margins = spectrum / spectrum.max() - threshold
    require(np.abs(margins).min() > route.rounding(disk.size))
    angles = tv.PlaneWaves(p).angles
    if route is BINARY64:
        problem = tv.Problem(
            tv.Mesh.rectangle((0, 0), (disk.h, disk.h), 1, 1, "quad"), disk.k, tv.Impedance()
        )
        options = tv.TraceRiesz(disk.h, threshold)
        assert (
            tv.assemble(problem, tv.PlaneWaves(p, stable=False), conditioning=options).dofs
            == (margins > 0).sum()
        )
    assert (
        route.api.effective_rank(route.api.plane_wave_gram(*disk, angles), threshold) == (margins > 0).sum()
    )


def test_eq_4_4_needs_the_equilibrated_gram_matrix():
    """Its eigenpairs of the raw Gram matrix would discard orthogonal modes, merely for being small."""
    gram = np.diag(tv.trace_weights(*Disk(16, 0.44), range(-30, 31)) ** 2)
    assert tv.effective_rank(gram) == 37
    assert tv.trace_riesz(gram).shape == (61, 61)


@each_route
@pytest.mark.parametrize(("fan", "radius"), [(Fan(), 0.9), (ROUND, None)], ids=["disk", "element boundary"])
def test_both_normalisations_leave_the_galerkin_solution_alone(route, fan, radius):
    """At a cell's centre every wave is 1, and so is φ_0; the other modes vanish."""
    skeleton = Skeleton(fan, route.digits)
    c = exact(solve(*map(matrix, skeleton.system))).ravel()
    at_centre = [[1] * len(space.angles) + [m == 0 for m in space.modes] for space in fan.spaces]
    parts = np.split(c, np.cumsum(list(map(len, at_centre)))[:-1])
    expected = [part[np.array(counted, bool)].sum() for part, counted in zip(parts, at_centre, strict=True)]
    problem, spaces = route.problem(fan), list(map(route.space, fan.spaces))
    if route is BINARY64:
        options = tv.TraceRiesz(radius, 1e-12)
        found = tv.solve(problem, spaces, conditioning=options, method="graph-riesz")(fan.centres)
    else:
        solution = ref.solve(problem, spaces, "1e-12", radius)
        found = [solution(cell, centre) for cell, centre in enumerate(fan.centres)]
    assert_close(found, expected, np.abs(c).max(), route.rounding(fan.phase, skeleton.condition))
