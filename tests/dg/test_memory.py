"""The estimates by which work is refused, against the memory that the work then takes."""

import tracemalloc

import numpy as np
import pytest

import trefftz_verified as tv
from trefftz_verified.dg import basis, system
from trefftz_verified.dg.assembly import block_pattern, count_blocks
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


@pytest.mark.parametrize("width", [1, 5, 42])
def test_the_count_of_blocks_is_that_of_the_pattern(width):
    """It is exact when no cell has two edges on the DtN circle."""
    pattern = block_pattern(RING, width)
    assert count_blocks(RING, width) == pattern.nnz
    assert pattern.shape[0] - len(RING.mesh) == np.ceil(2 * 21 / width)  # two unknowns for each mode


def test_the_matrix_and_its_factors(monkeypatch):
    (least, total), _ = estimates_and_peak(monkeypatch, system, lambda: tv.assemble(RING, tv.PlaneWaves(21)))
    assembled = tv.assemble(RING, tv.PlaneWaves(21))
    matrix = assembled._blocks
    (needed,), peak = estimates_and_peak(
        monkeypatch, refinement, lambda: refinement.DirectSolver(matrix, assembled._plan)
    )
    assert least == matrix.data.nbytes
    assert total == needed
    # The estimate lets the largest front meet all the factors, which need not happen.
    assert peak <= needed - least <= 2 * peak


@pytest.mark.parametrize(("p", "points"), [(9, 60), (81, 4)], ids=["mostly traces", "mostly maps"])
def test_the_basis(monkeypatch, p, points):
    mesh, made = RING.mesh, []
    (needed,), _ = estimates_and_peak(
        monkeypatch,
        basis,
        lambda: made.append(basis.Basis(mesh, RING.wavenumbers, [tv.FourierBessel(p)] * 48, None, points)),
    )
    kept = made[0].take_traces().nbytes + sum(maps.nbytes for maps in made[0]._maps)
    assert kept < needed < 1.2 * kept  # with room for the traces of 8 more cells, beside the 48


@pytest.mark.parametrize(("size", "count"), [(200, 30), (1, 400)])
def test_the_gram_matrix_of_waves(monkeypatch, size, count):
    (needed,), peak = estimates_and_peak(
        monkeypatch, weights, lambda: tv.plane_wave_gram(size, 1, range(count))
    )
    assert peak / 1.5 < needed < 1.5 * peak  # it counts whole temporaries only


def test_the_early_estimate_for_a_large_mesh_counts_some_fill_and_no_more_than_there_is(monkeypatch):
    problem, estimates = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 50, 50), 1, tv.Impedance()), []
    monkeypatch.setattr(system, "require_memory", lambda needed, _: estimates.append(needed))
    assembled = tv.assemble(problem, tv.PlaneWaves(2))
    assert assembled._blocks.data.nbytes < estimates[0] < estimates[1]
