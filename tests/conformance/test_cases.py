"""The stored case set: its form, its origin in the reference, and that it never changes."""

import ast
import hashlib
import json
import re
import tomllib
from dataclasses import replace
from pathlib import Path

import jsonschema
import mpmath
import numpy as np
import pytest

from tests.conformance.samples import CASES, ORDINARY, document, graded, passing
from trefftz_verified import conformance
from trefftz_verified.conformance import check, generate
from trefftz_verified.conformance.builtin_adapter import BuiltinAdapter
from trefftz_verified.conformance.case import CASE_SETS, LAYERS, stored_records
from trefftz_verified.conformance.catalogue import drafts
from trefftz_verified.conformance.catalogue.draft import KINDS, needs
from trefftz_verified.conformance.conventions import CHOICES
from trefftz_verified.conformance.diagnosis.causes import CAUSES
from trefftz_verified.conformance.diagnosis.rebuilding import SYSTEMS, rebuilt
from trefftz_verified.conformance.files.writing import kit_files
from trefftz_verified.conformance.measures import error

FROZEN = Path(__file__).parent / "frozen"
DRAFTS = {draft.id: draft for draft in drafts()}
RECORDS = {record["id"]: record for record in stored_records(2)}
KIT = {name: content.decode() for name, content in kit_files(2).items()}


def test_the_cases_are_many_layered_and_described():
    assert len(CASES) == len(drafts()) == len(RECORDS) >= 150
    assert tuple(dict.fromkeys(case.layer for case in CASES.values())) == LAYERS
    assert all(case.targets and case.formula and case.tolerance_reason for case in CASES.values())
    assert all(1e-13 <= case.tolerance <= 1e-9 for case in CASES.values())


def test_the_written_files_follow_their_schemas():
    for data, schema in (("cases.json", "cases.schema.json"), ("expected.json", "answers.schema.json")):
        jsonschema.validate(json.loads(KIT[data]), json.loads(KIT[schema]))
    broken = json.loads(KIT["cases.json"])
    broken["cases"] = broken["cases"][-1:]
    del broken["cases"][0]["input"]["cells"][0]["centre"]
    with pytest.raises(jsonschema.ValidationError, match="centre"):
        jsonschema.validate(broken, json.loads(KIT["cases.schema.json"]))


def test_the_guide_and_the_manual_name_everything():
    features = {need for case in CASES.values() for need in case.needs}
    features |= {case.measure for case in CASES.values()}
    for word in [*KINDS, *features, *CHOICES, *(value for values in CHOICES.values() for value in values)]:
        assert f"`{word}`" in KIT["GUIDE.md"]
    manual = (Path(__file__).parents[2] / "docs" / "conformance.md").read_text(encoding="utf-8")
    assert [cause for cause in CAUSES if f"`{cause}`" not in manual] == []


def test_the_guides_sample_files_pass(tmp_path):
    blocks = re.findall(r"```(?:json|csv)\n(.*?)```", KIT["GUIDE.md"], re.DOTALL)
    assert len(blocks) == 3
    for block in blocks:
        (tmp_path / "answers").write_text(block, encoding="utf-8")
        assert check(tmp_path / "answers").passed


def test_the_stored_questions_are_the_catalogues():
    for name, draft in DRAFTS.items():
        stored = RECORDS[name]
        assert (stored["input"], stored["needs"]) == (draft.input, needs(draft.input))
        assert (stored["targets"], stored["formula"]) == (draft.targets, KINDS[draft.kind][1])


@pytest.mark.parametrize("kind", KINDS)
def test_a_sample_regenerates_exactly(kind):
    draft = [draft for draft in DRAFTS.values() if draft.kind == kind][2]
    assert generate.record(draft) == RECORDS[draft.id]


@pytest.mark.slow
def test_every_case_regenerates_exactly(monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["generate"])
    assert generate.main() == 0
    assert "0 differ" in capsys.readouterr().out


def test_precisions_that_disagree_are_refused(monkeypatch):
    monkeypatch.setattr(generate, "PRECISIONS", (5, 45))
    with pytest.raises(ArithmeticError, match="hankel_low"):
        generate.confirmed(DRAFTS["hankel_low"])


def test_expected_values_use_no_binary64_code():
    folder = Path(conformance.__file__).parent
    for path in (folder / "catalogue").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level > 1:
                assert (node.module or node.names[0].name).split(".")[0] in ("reference", "case")


def test_a_stored_value_agrees_with_plain_mpmath():
    case = CASES["dtn_multipliers_imaginary_part"]
    with mpmath.workdps(30):
        wronskian = [2 / (mpmath.pi * abs(mpmath.hankel1(m, 16)) ** 2) for m in (36, 70)]
    np.testing.assert_allclose(case.expected.imag[[0, -1]], np.array(wronskian, float), rtol=3e-16)


def test_arcs_end_exactly_on_their_circles():
    for case in (case for case in CASES.values() if "arcs" in case.needs):
        given = case.input
        arcs = [given.vertices[[e.a, e.b]] for e in getattr(given, "edges", []) if e.curved]
        for a, b in arcs or [(given.a, given.b)]:
            assert a @ a == b @ b


def test_the_package_passes_every_case_with_room_to_spare():
    report = check(BuiltinAdapter(), require="all", case_set=2)
    assert report.passed and len(passing(report)) == len(CASES)
    assert max(result.error / result.case.tolerance for result in report.results) < 0.25


def test_the_model_of_mistakes_is_right_when_it_makes_none():
    kinds = (*SYSTEMS, "edge_integral", "basis_values", "basis_gradients", "trace_gram", "gram_spectrum")
    for case in (case for case in ORDINARY if case.kind in kinds):
        assert error(case.measure, rebuilt(case), case.expected) <= case.tolerance, case


def test_every_case_can_fail():
    rng = np.random.default_rng(0)
    for case in CASES.values():
        noise = 100 * case.tolerance * np.abs(case.expected).max() * rng.standard_normal(case.shape)
        for wrong in (case.expected + noise, np.zeros(case.shape, complex), np.ones(case.shape, complex)):
            assert error(case.measure, wrong, case.expected) > case.tolerance, case.id


def test_cases_cannot_be_altered_by_their_users():
    case = CASES["hankel_low"]
    case.input.modes[:] = 0
    assert case.input.modes[-1] == 5
    with pytest.raises(ValueError, match="read-only"):
        case.expected[0] = 0
    assert replace(case, hard=True).id == str(case)


CHECKSUMS = {
    1: "1067dae0f8613dbae3a45c3d4ee6e1712503b2b28d4b7a4013f04d9d3f3cdc86",
    2: "3dd24d7702ed18e03c7451e0a69b9616fcbee5c70ceedb08d1ca8fcac4cbbd80",
}


@pytest.mark.parametrize("case_set", CASE_SETS)
def test_a_case_set_never_changes(case_set):
    """Users hold answers to it. To add a case, release another set beside it."""
    keys = ("id", "kind", "layer", "hard", "needs", "input", "shape", "measure", "tolerance", "expected")
    content = json.dumps(
        [[record[key] for key in keys] for record in stored_records(case_set)], sort_keys=True
    )
    assert hashlib.sha256(content.encode()).hexdigest() == CHECKSUMS[case_set]


def test_a_file_that_names_no_case_set_gets_the_first_that_has_its_ids(tmp_path):
    old, new = ({name: CASES[name].expected} for name in ("solve_dtn", "solve_dtn_triangles"))
    reports = [graded(tmp_path, document(values)) for values in (old, old | new)]
    assert [(report.case_set, report.passed) for report in reports] == [(1, True), (2, True)]
    assert graded(tmp_path, document(new, case_set=1)).unknown_ids == tuple(new)


def test_a_stored_version_1_case_file_is_still_answered_and_graded(tmp_path):
    stored = json.loads((FROZEN / "cases-v1.json").read_text(encoding="utf-8"))
    jsonschema.validate(stored, json.loads(KIT["cases.schema.json"]))
    assert {case["kind"] for case in stored["cases"]} == set(KINDS)
    answers = {
        case["id"]: list(
            map(str, getattr(BuiltinAdapter(), case["kind"])(conformance.case.decode(case["input"])).ravel())
        )
        for case in stored["cases"]
    }
    (tmp_path / "a").write_text(json.dumps({"case_set": 1, "answers": answers}), encoding="utf-8")
    assert passing(check(tmp_path / "a")) == set(answers)


def assert_still_says(now, then, key=""):
    """A later report may add keys and reword its prose; every stored key keeps its type and value."""
    assert type(now) is type(then), key
    if isinstance(then, dict):
        for name, value in then.items():
            assert_still_says(now[name], value, name)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_still_says(*pair, key)
    elif key == "error" and then is not None:
        assert now == pytest.approx(then, rel=1e-9, abs=1e-14)  # undoing a normalisation rounds
    elif key == "digits" and then is not None:
        assert min(now, 14) == min(then, 14)  # likewise
    elif key not in ("advice", "detail", "notes"):
        assert now == then, key


@pytest.mark.parametrize("suffix", ["json", "csv", "mat"])
def test_stored_version_1_answers_keep_their_grade(suffix):
    """Each file declares all six alternative conventions, and has the misprint in one matrix."""
    now = check(FROZEN / f"answers-v1.{suffix}").to_dict()
    then = json.loads((FROZEN / "report-v1.json").read_text(encoding="utf-8"))
    kept = {case["id"] for case in then["cases"]}
    assert_still_says(now | {"cases": [case for case in now["cases"] if case["id"] in kept]}, then)


def test_every_data_file_is_declared_for_the_wheel():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))
    patterns = [*project["tool"]["setuptools"]["package-data"]["*"], "*.py"]
    files = [path for path in (Path(conformance.__file__).parent / "data").iterdir() if path.is_file()]
    assert len(files) >= 5 and all(any(map(path.match, patterns)) for path in files)
