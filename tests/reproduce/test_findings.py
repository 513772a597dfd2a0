"""What docs/paper.md says about the paper's tables, where no cell of an item shows it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

import trefftz_verified as tv
from reproduce.items import annulus, interface, table2, table5, table7, table10, table11
from reproduce.items.annulus import HANKEL, THRESHOLD, TRACE_RADIUS, K
from tests.reference.pairs import DPS, straight_cells
from trefftz_verified import reference as ref


@pytest.fixture(scope="module")
def sector():
    """The data of a sector whose radial direction is 0."""
    return tv.modal_data(HANKEL, K, TRACE_RADIUS, (0.75, 0), 110)


@pytest.mark.slow
def test_the_papers_order_of_operations_scatters_table6():
    """The plateau is constant to 1e-5, yet κ₂(T*KT) varies at least a hundred times as much."""
    conditions = []
    for p in (49, 57, 65, 73):
        raw = tv.assemble(annulus.annulus_problem(), tv.PlaneWaves(p), conditioning=None)
        conditions.append(np.linalg.cond(annulus.matrix_in_the_papers_order(raw, TRACE_RADIUS, THRESHOLD)))
    assert 1e-3 < np.ptp(conditions) / np.mean(conditions) < 0.2  # above, Table 6's tolerance is too tight


@pytest.mark.parametrize("p", [21, 27, 33])
@pytest.mark.parametrize("q", [2, 4, 6])
def test_the_real_parts_of_esprits_angles_fail_the_rank_test_in_table7(sector, p, q):
    angles = tv.esprit(sector.sequence((p - q) // 2 + 1 + np.arange(24)), q).angles.real
    assert tv.effective_rank(tv.plane_wave_gram(K, TRACE_RADIUS, angles), THRESHOLD) < q


@pytest.mark.parametrize("p", [21, 27, 33])
def test_rounding_decides_whether_the_printed_algorithm_reaches_table7(p):
    """It does in about two runs of three. All 40, or under 10, would be one machine in a hundred."""
    ends = [table7.whole_degrees(space) for space in table7.printed_runs(p)]
    assert 10 <= ends.count((0, 180)) < len(ends)


@pytest.mark.parametrize("p", [39, 45, 53, 61])
def test_the_printed_algorithm_takes_modes_alone_from_p_39(p):
    assert {len(space.angles) for space in table7.printed_runs(p, 3)} == {0}


def test_a_fan_of_60_degrees_contradicts_the_raw_condition_numbers_of_table2():
    assert table2.row(15, 0, np.pi / 3)["kappa_tr,raw"] > 40 * 9.6e13
    assert table2.row(7, 8, np.pi / 3)["kappa_tr,raw"] < 2.8e10 / 14


@pytest.mark.parametrize(("cell", "printed"), [(3, 3.76e-2), (7, 1.58e-2)])
def test_the_single_waves_of_table5_are_minima_over_real_angles_only(cell, printed):
    data = table5.sector_data()[cell]

    def error(space):
        return tv.hybrid_error(data, space) / data.norm

    minima = [tv.polish(data, tv.Hybrid([z], 20), 0) for z in tv.PlaneWaves(36).angles]
    found = [space for space in minima if round(error(space), 4) == printed]
    assert found
    assert error(tv.polish(data, found[0])) < printed - 1e-4  # off the real line it changes a printed digit


def test_table5_with_real_angles_depends_on_the_start():
    """On every sector, our greedy starts lead to a lower real minimum than ESPRIT's."""
    for data in table5.sector_data():
        printed = tv.select(data, 21, table5.AS_PRINTED).error
        assert tv.select(data, 21, replace(table5.AS_PRINTED, search="greedy")).error < printed


def test_the_noise_floor_would_reject_every_wave_of_table10():
    for radius in table10.ESTIMATORS.values():
        data, _ = next(table10.cycles(radius))
        assert list(tv.select(data, 21, table7.AS_PRINTED).errors) == [0]


def test_the_inscribed_circle_of_table10_has_several_minima():
    """The same data from another window give other angles, which are a minimum too, and another error."""
    data, space = next(table10.cycles(0.24))
    other = tv.select(data, 21, replace(table7.AS_PRINTED, window=None)).space
    errors = []
    for each in (space, other):
        polished = tv.polish(data, each, 0)
        assert tv.hybrid_error(data, polished) == pytest.approx(tv.hybrid_error(data, each), rel=1e-8)
        solution = annulus.solve_as_the_paper(table10.PROBLEM, annulus.on_every_sector(each))
        errors.append(solution.relative_error(HANKEL))
    assert errors == pytest.approx([2.08e-3, 8.1e-4], rel=5e-3)


@pytest.mark.slow
def test_a_tie_moves_the_errors_of_table11_by_more_than_ours_differ():
    """The field is real, so a space and its conjugate fit it equally well. The solve tells them apart."""
    for n, printed in ((2, 7.35e-1), (3, 2.23e-1)):
        solution, rng, errors = table11.selected(n), np.random.default_rng(0), []
        for _ in range(20):
            spaces = [tv.Hybrid(s.angles + np.pi * rng.integers(2), s.modes) for s in solution.spaces]
            errors.append(
                annulus.solve_as_the_paper(table11.l_shape(n), spaces, None).relative_error(table11.FIELD)
            )
        assert min(errors) < printed < max(errors)


def test_the_radial_pair_of_table7_is_only_a_local_minimiser(sector):
    def misfit(degrees):
        return tv.hybrid_error(sector, tv.Hybrid(np.radians(degrees), 19)) / sector.norm

    options = {"xatol": 1e-4, "fatol": 1e-10}
    radial, other = (minimize(misfit, z, method="Nelder-Mead", options=options) for z in ([1, 178], [1, 144]))
    assert radial.x == pytest.approx([0, 180], abs=1e-3)
    assert other.x == pytest.approx([0.04, 144.23], abs=5e-3)
    assert (radial.fun, other.fun) == pytest.approx((1.5403e-2, 1.5381e-2), abs=5e-7)


def test_complex_angles_beat_the_choices_of_table7(sector):
    """At p=21 a complex pair fits better than any real one, and at p=39 a mixed space keeps its rank."""
    pair = tv.select(sector, 21, tv.Selector(counts=(2,), threshold=THRESHOLD, search="esprit"))
    assert pair.error == pytest.approx(2.37e-3, abs=5e-6)
    mixed = tv.select(sector, 39, tv.Selector(counts=(0, 2, 4, 6), threshold=THRESHOLD, search="esprit"))
    assert len(mixed.space.angles) > 0
    assert mixed.error < tv.hybrid_error(sector, tv.FourierBessel(39)) / sector.norm / 100


def test_the_real_wave_of_table13_with_the_printed_fluxes_against_the_reference():
    """The paper prints 0.667 here, which needs the opposite sign of α and β."""
    theta, below = np.radians(59), interface.MESH.centres[:, 1] < 0
    field = ref.TransmissionField(24, 12, theta)
    problem = ref.Problem(straight_cells(interface.MESH, np.where(below, 24, 12)), ref.Dirichlet(field))
    twin = ref.solve(problem, [ref.Space([theta, -theta] if b else [0]) for b in below], dps=DPS)
    amplitudes = [complex(cell[0]) for cell in twin.coefficients[4:]]
    ours = tv.Problem(interface.MESH, interface.WAVENUMBERS, tv.Dirichlet(interface.transmission(59)))
    system = tv.assemble(ours, tv.Hybrid([0]), conditioning=None)
    error = system.solution([0] * 4 + amplitudes).relative_error(interface.transmission(59), "upper", 40)
    assert interface.transmission_row(59)["real-PW upper error"] == pytest.approx(error, rel=1e-10)
    assert round(error, 3) == 0.592


def test_reversing_the_penalties_leaves_the_condition_numbers_of_table13():
    """So one setting gives the whole table: the matrix of the conjugate waves is the transpose."""
    problem = tv.Problem(interface.MESH, interface.WAVENUMBERS, tv.Dirichlet())
    angles = interface.recovered_angles(interface.transmission(45))
    plain, conjugate = (
        tv.assemble(problem, [tv.Hybrid(z) for z in each], conditioning=None).matrix
        for each in (angles, [z.conj() + np.pi for z in angles])
    )
    assert np.abs(conjugate - plain.T).max() < 1e-13 * np.abs(plain).max()


def test_the_other_diagonals_give_the_real_column_of_table13_but_not_its_first_row():
    """Below the critical angle, conjugating the field mirrors it in x, and the mirror swaps the diagonals."""
    ticks = np.linspace(-1, 1, 3)
    cells = [cell for a in (0, 1, 3, 4) for cell in ((a, a + 1, a + 3), (a + 1, a + 4, a + 3))]
    mesh = tv.Mesh.from_arrays([(x, y) for y in ticks for x in ticks], cells).with_names(
        regions={"lower": lambda c: c[:, 1] < 0, "upper": lambda c: c[:, 1] > 0}
    )

    def solve(degrees):
        field, theta = interface.transmission(degrees), np.radians(degrees)
        upper = [field.transmitted_angle.real]
        spaces = [tv.Hybrid([theta, -theta] if y < 0 else upper) for y in mesh.centres[:, 1]]
        problem = tv.Problem(mesh, interface.WAVENUMBERS, tv.Dirichlet(field))
        return annulus.solve_as_the_paper(problem, spaces)

    error = solve(45).relative_error(interface.transmission(45), "upper")
    assert error == pytest.approx(interface.transmission_row(45)["real-PW, opposite sign"], rel=1e-10)
    assert round(solve(69).condition_numbers().graph_riesz, 2) == 2.01  # the paper prints 1.84
