"""The command, and the Python entry points."""

import json
import subprocess
import sys
from unittest import SkipTest

import pytest

from tests.conformance.mutants import MISPRINT, mutant
from tests.conformance.samples import CASES, document, graded
from trefftz_verified import conformance
from trefftz_verified.conformance.cli import main


def run(*arguments):
    return main(list(map(str, arguments)))


@pytest.mark.parametrize(
    "suffix", [".CSV", *(pytest.param(suffix, marks=pytest.mark.slow) for suffix in (".json", ".mat"))]
)
def test_the_model_answers_pass(suffix, tmp_path, capsys):
    path = tmp_path / "new" / f"model{suffix}"
    assert run("answer", "-o", path) == 0
    capsys.readouterr()
    assert run("check", path, "--json", "--require", "all") == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["ok"], report["passed"], report["not_attempted"]) == (True, len(CASES), 0)
    assert all(layer["status"] == "pass" and layer["digits"] > 11 for layer in report["layers"].values())


def test_the_kit_is_written_and_its_expected_values_pass(tmp_path, capsys):
    assert run("cases", tmp_path) == 0 == run("cases", tmp_path)
    assert len(list(tmp_path.iterdir())) == 5
    assert run("check", tmp_path / "expected.json", "-v") == 0
    assert "pass solve_dtn: error 0.0e+00" in capsys.readouterr().out


def test_nothing_is_replaced_unasked(tmp_path, capsys):
    guide, answers = tmp_path / "GUIDE.md", tmp_path / "answers.json"
    for path in (guide, answers):
        path.write_text("mine", encoding="utf-8")
    assert run("cases", tmp_path) == 2 == run("answer", "-o", answers)
    assert capsys.readouterr().err.count("--force") == 2
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["mine", "mine"]
    assert run("cases", tmp_path, "--force") == 0
    assert guide.read_bytes() != b"mine" == answers.read_bytes()


def test_wrong_calls_give_2(tmp_path, capsys):
    (file := tmp_path / "file").touch()
    for arguments, message in [
        (("check", tmp_path / "absent"), "absent"),
        (("check", tmp_path), "is a directory"),
        (("check", file, "--require", "solv"), "'solv'"),
        (("answer", "-o", tmp_path / "a.xlsx"), ".json, .csv, .mat"),
        (("cases", file), "file"),
        (("cases", tmp_path, "--case-set", 99), "case set 99"),
    ]:
        assert run(*arguments) == 2
        assert message in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [file]


def test_an_empty_file_gives_1_from_a_real_process(tmp_path):
    (tmp_path / "empty").touch()
    command = [sys.executable, "-m", "trefftz_verified.conformance", "check", tmp_path / "empty"]
    finished = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (finished.returncode, finished.stderr) == (1, "")


def test_a_partial_file_passes_unless_more_is_required(tmp_path):
    report = graded(tmp_path, document())
    assert report and "PASS (partial): 5 passed" in str(report)
    assert (report.layers["edge"]["status"], report.layers["edge"]["digits"]) == ("not attempted", None)
    assert "required cases missing: 17" in str(graded(tmp_path, document(), require="esprit"))
    special = {case.id: case.expected for case in conformance.cases("special") if not case.hard}
    assert graded(tmp_path, document(special), require=["special"])


def test_digits_are_those_of_the_worst_case(tmp_path):
    report = graded(tmp_path, {"esprit_one": 0.75 + 2e-7, "esprit_two": [0.5, 2.25]})
    assert report.layers["esprit"] == {
        "status": "fail",
        "passed": 1,
        "failed": 1,
        "not_attempted": 16,
        "digits": 6.6,
    }


class Partial:
    def hankel(self, given):
        return None

    def bessel_j(self, given):
        raise NotImplementedError

    def esprit(self, given):
        return [0.75] if len(given.samples) == 5 else 1 / 0


def test_an_adapters_exception_fails_only_its_own_case():
    report = conformance.check(Partial())
    assert (report.layers["esprit"]["passed"], report.layers["special"]["status"]) == (1, "not attempted")
    assert list(report.causes) == ["raised"] and "ZeroDivisionError" in str(report)


def test_verify_passes_fails_skips_and_lets_exceptions_through():
    conformance.verify(Partial(), CASES["esprit_one"])
    with pytest.raises(AssertionError, match="impedance-misprint"):
        conformance.verify(mutant(*MISPRINT), CASES["matrix_impedance_one"])
    for name in ("hankel_low", "bessel_j_low", "solve_fb"):
        with pytest.raises(SkipTest):
            conformance.verify(Partial(), CASES[name])
    with pytest.raises(ZeroDivisionError):
        conformance.verify(Partial(), CASES["esprit_two"])


def test_what_is_no_adapter_is_refused(tmp_path):
    for source, message in [
        (object(), "at least one of"),
        (Partial, "an instance"),
        (mutant(time="+"), "time"),
    ]:
        with pytest.raises(ValueError, match=message):
            conformance.check(source)
    with pytest.raises(ValueError, match="layer must be"):
        conformance.cases("edges")
    with pytest.raises(FileNotFoundError):
        conformance.check(tmp_path / "absent.json")
