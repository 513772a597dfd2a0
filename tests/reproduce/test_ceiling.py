"""The short cuts of `python -m reproduce ceiling` against the plain routes, and its checks."""

import mpmath
import numpy as np
import pytest

import trefftz_verified as tv
from reproduce.checks import compare
from reproduce.items import ceiling
from reproduce.items.annulus import HANKEL, K, annulus_problem
from reproduce.items.unlimited_waves import global_error, local_error
from reproduce.paper.ceiling import EXPECTED, LOCAL, RANKS
from reproduce.runner import run


def test_the_mirrored_system_has_the_solution_of_the_whole_one():
    half, whole = (global_error(5, 8, 15, mirrored) for mirrored in (True, False))
    assert mpmath.fabs(half - whole) < 1e-15 * whole


@pytest.mark.parametrize(("p", "threshold"), [(15, None), (24, None), (25, "1e-2")])
def test_the_enclosure_holds_least_squares_on_sampled_data(p, threshold):
    angles, m = tv.PlaneWaves(p).angles, np.arange(-60, 61)[:, None]
    waves = tv.trace_weights(K, 0.44, m) * 1j**m * np.exp(-1j * m * angles)
    left, values, _ = np.linalg.svd(waves, full_matrices=False)
    span = left[:, values**2 >= float(threshold or 0) * values[0] ** 2]
    assert (span.shape[1] < p) == bool(threshold)
    centres = annulus_problem().mesh.centres
    data = np.array([tv.modal_data(HANKEL, K, 0.44, centre, 60).vector for centre in centres]).T
    expected = np.linalg.norm(data - span @ (span.conj().T @ data)) / np.linalg.norm(data)
    # The waves' condition number is under 100, and the error above 1e-3.
    assert local_error(p, threshold)[0] == pytest.approx(expected, rel=1e-10)


def test_the_local_errors_are_proved_past_the_ceiling():
    table = {f"p={p}": ceiling.local_row(p) for p in (37, 97)}
    assert {cell.verdict for cell in compare(dict.fromkeys(table, LOCAL), table)} == {"extra"}
    assert table["p=97"]["local error"] < 1e-7 * table["p=97"]["local error, rank cut"]


def test_the_certified_ranks_are_the_papers():
    cells = compare({row: EXPECTED[row] for row in RANKS}, ceiling.certified_rows())
    assert [cell for cell in cells if cell.verdict == "fail"] == []
    assert len(cells) == 3 * (1 + len(ceiling.SETTINGS))


def test_an_error_that_stalls_fails_its_checks():
    row = {"local error": 5e-5, "L2 error": 1.5e-8, "L2 error, default": 1.6e-8, "L2 change": 1e-3}
    row |= {"local error, binary64": 5e-5}
    table = {f"p={p}": row | {"p": p} for p in ceiling.BUDGETS}
    cells = compare({label: EXPECTED[label] for label in list(table)[1:]}, table)
    assert {cell.verdict for cell in cells if cell.column in row} == {"fail"}


@pytest.mark.slow
def test_the_whole_item(tmp_path):
    assert [cell for cell in run("ceiling", out=tmp_path).cells if cell.verdict == "fail"] == []
    assert (tmp_path / "ceiling.png").stat().st_size
