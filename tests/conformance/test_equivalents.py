"""Equivalent forms and layouts, made from the expected values: what passes, and what just does not."""

import numpy as np
import pytest

from tests.conformance.samples import CASES, passing
from trefftz_verified.conformance import Result
from trefftz_verified.conformance.answers import Answers
from trefftz_verified.conformance.case import shared_input
from trefftz_verified.conformance.grading import grade
from trefftz_verified.conformance.results import Grade


def passed(answers):
    entries = [(name, np.asarray(value, complex)) for name, value in answers.items()]
    return passing(grade(Answers(entries), [CASES[name] for name in answers]))


def recentred(name, shifts):
    """The system with each cell's waves centred this many of its radii away."""
    matrix, load = CASES[f"matrix_{name}"], CASES[f"load_{name}"]
    phases = []
    for cell, shift in zip(shared_input(matrix).cells, shifts, strict=True):
        along = shift.real * np.cos(cell.angles) + shift.imag * np.sin(cell.angles)
        phases += [np.exp(-1j * cell.k * cell.h * along), np.ones(len(cell.modes))]
    phases = np.concatenate(phases)
    return {
        matrix.id: matrix.expected * np.outer(phases.conj(), phases),
        load.id: load.expected * phases.conj(),
    }


@pytest.mark.parametrize("name", ["uneven", "high_frequency"])
@pytest.mark.parametrize("reach", [0.5, 1])
def test_centres_of_a_code_s_own_pass_anywhere_in_the_cell_s_disk(name, reach):
    answers = recentred(name, reach * np.array([-0.6 - 0.75j, 0.3 - 0.9j]))
    assert passed(answers) == set(answers)


@pytest.mark.parametrize("kinds", ["matrix", "load", "matrix load"])
@pytest.mark.parametrize("name", ["hybrid", "ring", "quads", "dtn_triangles"])
def test_centres_on_the_rim_pass_from_either_array_alone(name, kinds):
    """Three waves have the same phases about many centres, and a complex angle changes a wave's size too."""
    rng, count = np.random.default_rng(0), len(shared_input(CASES[f"load_{name}"]).cells)
    for _ in range(3):
        answers = recentred(name, np.exp(2j * np.pi * rng.random(count)))
        answers = {key: value for key, value in answers.items() if key.split("_")[0] in kinds}
        assert passed(answers) == set(answers)


def test_a_centre_outside_the_disk_fails():
    assert not passed(recentred("dirichlet_one", [1.1j]))
    assert not passed(recentred("uneven", [0.2, 1.1j]))


def test_other_centres_do_not_widen_the_tolerance():
    answers, load = recentred("uneven", [0.2, 0.3j]), CASES["load_uneven"]
    answers[load.id] *= 1 + 3 * load.tolerance
    assert not passed(answers)


def test_a_centre_that_the_load_cannot_show_is_found_from_the_matrix():
    load = CASES["load_dirichlet_source"].expected
    unloaded = ~load.reshape(8, -1).any(axis=1)
    answers = recentred("dirichlet_source", 0.3 * unloaded)
    assert unloaded.any() and passed(answers) == set(answers)


def test_an_entry_is_said_to_be_converted_only_if_it_was():
    case = CASES["hankel_small"]
    for declared in (frozenset(), frozenset(["time"])):
        report = grade(Answers([(case.id, np.arange(8) + 1j)], declared), [case])
        assert ("in the default conventions" in report.results[0].detail) == bool(declared)
        assert not report.notes


def test_a_case_that_passes_in_both_forms_does_not_hide_the_other():
    """Modes have no directions to number."""
    modes, waves = CASES["load_fb"], CASES["load_dirichlet_one"]
    answers = {modes.id: modes.expected, waves.id: np.roll(waves.expected, -1)}
    assert passed(answers) == set(answers)


@pytest.mark.parametrize("order", [1, -1])
def test_parts_are_read_in_turn_or_side_by_side(order):
    case = CASES["matrix_dirichlet_one"]
    parts = np.stack([case.expected.real, case.expected.imag], axis=order)
    assert passed({case.id: parts.reshape(5, 10)}) == {case.id}


def test_an_alternative_cause_must_fit_every_failure():
    case = CASES["load_fb"]
    failed = [Result(case, "fail", alternatives=causes) for causes in [("a", "b"), ("b", "c")]]
    assert Grade.alternatives(failed) == ["b"]
