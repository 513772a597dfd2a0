"""Section 6.2: the rank of equispaced plane waves stops at a ceiling, and their span converges past it.

The judges are the reference's two proofs in ball arithmetic, which rest on Theorems T2 and T3. The routes
use neither: they diagonalise a Gram matrix, and fit waves by least squares.
"""

import math

import mpmath
import numpy as np
import pytest

import trefftz_verified as tv
from proofs_checks.support.disk import Disk, bandwidth
from proofs_checks.support.draws import MIDDLING, Space, disks, logarithmic, reals
from proofs_checks.support.routes import BINARY64, for_all
from proofs_checks.support.search import require
from trefftz_verified import reference as ref
from trefftz_verified.reference.enclosure import enclosed_trace_error

LARGEST_AT_50_DIGITS = 1.0  # κh; mpmath's eigenvalues of more than some 30 waves take many seconds
thresholds = logarithmic(1e-13, 1e-3)


def affordable(route, disk, largest=math.inf):
    size = largest if route is BINARY64 else LARGEST_AT_50_DIGITS
    return Disk(min(disk.k, size / disk.h), disk.h)


def proved_rank(disk, p, threshold):
    return ref.certified_rank(*disk, p, threshold, dps=30).rank


def ceiling(disk, threshold):
    """The rank of so many waves that no two modes above 1e-12 share an eigenvalue."""
    return proved_rank(disk, 2 * bandwidth(disk.size, 12) + 1, threshold)


def equispaced(p):
    return Space([2 * mpmath.pi * j / p for j in range(p)])


@for_all((Disk(2.0, 0.44), 1.5, 1e-12), share=0.6, disk=disks, excess=reals(0.3, 2), threshold=thresholds)
def test_the_computed_rank_is_the_proved_one(route, disk, excess, threshold):
    """p runs from a third of the ceiling to twice it. No eigenvalue may lie within rounding of the cut."""
    disk = affordable(route, disk)
    most = ceiling(disk, threshold)
    p, blur = max(1, round(excess * most)), route.rounding(disk.size)
    require(blur < threshold / 2)
    rank = proved_rank(disk, p, threshold + blur)
    require(rank == proved_rank(disk, p, threshold - blur))
    gram = route.api.plane_wave_gram(*disk, route.numbers(equispaced(p).angles))
    assert route.api.effective_rank(gram, threshold) == rank
    if route is BINARY64:  # and so does the solver, on a cell within the disk
        square = tv.Mesh.rectangle((0, 0), (disk.h, disk.h), 1, 1, cells="quad")
        problem, cut = tv.Problem(square, disk.k, tv.Impedance()), tv.TraceRiesz(disk.h, threshold)
        assert tv.assemble(problem, tv.PlaneWaves(p, stable=False), conditioning=cut).ranks[0] == rank


def best_error(route, disk, distance, p):
    """By least squares, for H₀ about a source at this distance; and the rounding that is allowed."""
    spectrum = ref.plane_wave_spectrum(*disk, p, dps=15)
    allowed = route.rounding(disk.phase(modes=[p]), float(mpmath.sqrt(max(spectrum) / min(spectrum))))
    order = bandwidth(disk.size, 1) + math.ceil(route.digits / math.log10(distance / disk.h))
    modes = range(-order, order + 1)
    source = route.api.PointSource(disk.k)
    coordinates = route.modal_data(source, disk, (distance, 0), modes)
    error = route.api.hybrid_error(route.data(disk, modes, coordinates), route.space(equispaced(p)))
    return error / mpmath.norm(list(coordinates)), allowed


@for_all((MIDDLING, 3.0, 1e-12), share=0.4, disk=disks, ratio=reals(2, 6), threshold=logarithmic(1e-13, 1e-6))
def test_the_span_converges_past_the_ceiling(route, disk, ratio, threshold):
    """A point source lies `ratio` radii away, so far in the tail each further mode gains that factor."""
    disk = affordable(route, disk, 8)
    distance, most = ratio * disk.h, ceiling(disk, threshold)

    def error(p, cut=None):
        return enclosed_trace_error(*disk, distance, [0], p, cut, dps=60)

    many = most + 2 * math.ceil(10 / math.log10(ratio)) + 2 * math.ceil(disk.size * ratio)
    stalled = error(many, threshold)
    assert proved_rank(disk, many, threshold) == most
    assert abs(error(2 * many, threshold) / stalled - 1) < 1e-6  # only aliases, under 1e-10, can differ
    assert error(many) < 1e-9 * stalled  # the extra modes gain ten digits
    past = error(most + 4)
    assert past < stalled
    computed, allowed = best_error(route, disk, distance, most + 4)
    assert abs(computed - mpmath.mpf(past.mid())) <= allowed


def test_a_solve_goes_past_the_papers_37_directions():
    """Table 6's problem at p=57. In arbitrary precision its error is 9.31942e-13 (docs/ceiling.md)."""
    source, mesh = tv.PointSource(16), tv.Mesh.annulus(0.5, 1.0, sectors=8)
    problem = tv.Problem(mesh, 16, {"inner": tv.Dirichlet(source), "outer": tv.DtN(modes=70)})
    cut = tv.solve(problem, tv.PlaneWaves(57, stable=False), conditioning=tv.TraceRiesz(0.44, 1e-12))
    whole = tv.solve(problem, tv.PlaneWaves(57))
    assert set(cut.ranks) == {proved_rank(MIDDLING, 57, 1e-12)} == {37}
    assert set(whole.ranks) == {57}
    assert cut.relative_error(source) > 1e-8
    rounding = whole.dofs * np.finfo(float).eps
    assert whole.relative_error(source) == pytest.approx(9.31942e-13, abs=rounding)
