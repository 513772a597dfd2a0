"""The clients in examples/conformance, run for real where their tools are installed.

NGSTREFFTZ_PYTHON names an interpreter that has ngsolve and ngstrefftz; the default is this one.
"""

import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.conformance.mutants import EXAMPLES
from tests.conformance.samples import ORDINARY, passing
from trefftz_verified.conformance import audit, check
from trefftz_verified.conformance.cli import main

OCTAVE = shutil.which("octave-cli")
needs_octave = pytest.mark.skipif(OCTAVE is None, reason="GNU Octave is not installed")


@pytest.fixture
def kit(tmp_path):
    assert main(["cases", str(tmp_path)]) == 0
    return tmp_path


def octave(kit, code):
    command = [OCTAVE, "--norc", "--no-history", "--path", EXAMPLES, "--eval", code]
    subprocess.run(command, cwd=kit, check=True, capture_output=True, timeout=600)


@needs_octave
def test_the_octave_client_passes_every_ordinary_case(kit):
    octave(kit, "octave_client('cases.json', 'answers.mat')")
    report = check(kit / "answers.mat", require="all")
    assert report.passed and len(passing(report)) == len(ORDINARY)


@needs_octave
def test_the_guides_script_passes_in_each_format_that_octave_saves(kit):
    script = re.search(r"```matlab\n(.*?)```", (kit / "GUIDE.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    octave(kit, script + "save('-v6', 'six.mat', 'answers'); save('own.mat', 'answers');")
    for name in ("answers.mat", "six.mat"):
        assert check(kit / name).passed and len(passing(check(kit / name))) == 7
    with pytest.raises(ValueError, match="'-v7'"):
        check(kit / "own.mat")


@needs_octave
def test_the_octave_code_passes_its_audit(tmp_path):
    octave(tmp_path, "octave_audit")
    report = audit(tmp_path / "mine.mat")
    assert report.ok and list(report.graded) == ["matrix", "load", "coefficients"]


@pytest.fixture
def python():
    """An interpreter that has NGSTrefftz."""
    python = os.environ.get("NGSTREFFTZ_PYTHON", sys.executable)
    found = "import importlib.util as u, sys; sys.exit(u.find_spec('ngstrefftz') is None)"
    if subprocess.run([python, "-c", found], check=False).returncode:
        assert "NGSTREFFTZ_PYTHON" not in os.environ, f"{python} has no ngstrefftz"
        pytest.skip("ngstrefftz is not installed; NGSTREFFTZ_PYTHON can name an interpreter that has it")
    return python


def test_ngstrefftz_passes_its_audit(python, tmp_path):
    subprocess.run([python, EXAMPLES / "ngstrefftz_audit.py"], cwd=tmp_path, check=True, timeout=600)
    report = audit(tmp_path / "mine.npz")
    assert report.ok and list(report.graded) == ["matrix", "load", "coefficients"]


def test_the_ngstrefftz_client_passes_what_it_attempts(python, kit):
    with open(kit / "answers.json", "wb") as output:
        command = [python, EXAMPLES / "ngstrefftz_client.py", kit / "cases.json"]
        subprocess.run(command, stdout=output, check=True, timeout=600)
    report = check(kit / "answers.json")
    assert report.passed
    scores = {name: layer["passed"] for name, layer in report.layers.items() if layer["passed"]}
    assert scores == {"basis": 8, "edge": 14, "assembly": 25, "solve": 9}
