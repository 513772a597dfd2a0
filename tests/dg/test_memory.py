"""The estimates by which work is refused, against the memory that the work then takes."""

import tracemalloc

import pytest

import trefftz_verified as tv
from trefftz_verified.dg import conditioning, discretisation
from trefftz_verified.linalg import refinement
from trefftz_verified.trace import weights

RING = tv.Problem(tv.Mesh.annulus(0.5, 1, 12, 4), 5, {"inner": tv.Dirichlet(1), "outer": tv.DtN(10)})


def estimates_and_peak(monkeypatch, module, work):
    """The bytes that `module` asks for during `work`, and the most that are allocated at once."""
    estimates = []
    monkeypatch.setattr(module, "require_memory", lambda needed, _: estimates.append(needed))
    tracemalloc.start()
    try:
        work()
        return estimates, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_the_matrix_and_its_factors(monkeypatch):
    (least, total), _ = estimates_and_peak(
        monkeypatch, discretisation, lambda: tv.assemble(RING, tv.PlaneWaves(21))
    )
    assembled = tv.assemble(RING, tv.PlaneWaves(21))._equations.discretisation
    matrix = assembled.matrix
    (needed,), peak = estimates_and_peak(
        monkeypatch, refinement, lambda: refinement.DirectSolver(matrix, assembled.plan)
    )
    assert least == matrix.nbytes
    assert total == needed
    # The estimate lets the largest front meet all the factors, which need not happen.
    assert peak <= needed - least <= 2 * peak


@pytest.mark.parametrize(("p", "points"), [(9, 60), (81, 4)], ids=["mostly traces", "mostly maps"])
def test_the_basis(monkeypatch, p, points):
    system = tv.assemble(
        RING, tv.FourierBessel(p), conditioning=None, quadrature=points
    )._equations.discretisation
    basis = system.basis
    (needed,), traces = estimates_and_peak(monkeypatch, conditioning, lambda: conditioning.Traces(basis))
    kept = traces + sum(maps.nbytes for maps in system.maps)
    assert kept < needed < 1.2 * kept  # with room for the traces of 8 more cells, beside the 48


@pytest.mark.parametrize(("size", "count"), [(200, 30), (1, 400)])
def test_the_gram_matrix_of_waves(monkeypatch, size, count):
    (needed,), peak = estimates_and_peak(
        monkeypatch, weights, lambda: tv.plane_wave_gram(size, 1, range(count))
    )
    assert peak / 1.5 < needed < 1.5 * peak  # it counts whole temporaries only


def test_the_early_estimate_for_a_large_mesh_counts_some_fill_and_no_more_than_there_is(monkeypatch):
    problem, estimates = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 50, 50), 1, tv.Impedance()), []
    monkeypatch.setattr(discretisation, "require_memory", lambda needed, _: estimates.append(needed))
    assembled = tv.assemble(problem, tv.PlaneWaves(2))
    assert assembled._equations.discretisation.matrix.nbytes < estimates[0] < estimates[1]
