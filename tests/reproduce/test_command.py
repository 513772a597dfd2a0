"""`trefftz-verified reproduce`, started as its installed script starts it."""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from trefftz_verified.cli import main

ROOT = Path(__file__).parents[2]


def test_a_users_own_reproduce_py_shadows_nothing(tmp_path):
    """Not even first on PYTHONPATH, and not in the worker processes."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    module, function = project["scripts"]["trefftz-verified"].split(":")
    script = tmp_path / "bin" / "trefftz-verified"
    script.parent.mkdir()
    script.write_text(
        f"from {module} import {function}\nif __name__ == '__main__':\n    raise SystemExit({function}())\n"
    )
    (tmp_path / "reproduce.py").write_text("raise SystemExit('the user wrote this')")
    line = [sys.executable, script, "reproduce", "table3", "table18", "--jobs", "2", "--json"]
    variables = os.environ | {"PYTHONPATH": os.pathsep.join([".", str(ROOT)])}
    run = subprocess.run(line, cwd=tmp_path, env=variables, capture_output=True, text=True, timeout=240)
    assert run.returncode == 0, run.stderr
    assert [(item["item"], item["ok"]) for item in json.loads(run.stdout)] == [
        ("table3", True),
        ("table18", True),
    ]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--help"], 0, ["cases", "check", "reproduce  recompute"]),
        (["reproduce", "--help"], 0, ["usage: trefftz-verified reproduce"]),
        (["reproduce", "tabel7"], 2, ["trefftz-verified reproduce: error", "did you mean 'table7'"]),
        (["check"], 2, ["usage: trefftz-verified check"]),
    ],
)
def test_each_command_answers_under_its_own_name(arguments, status, words, capsys):
    with pytest.raises(SystemExit) as leaving:
        main(arguments)
    printed = "".join(capsys.readouterr())
    assert leaving.value.code == status
    assert [word for word in words if word not in printed] == []


def test_the_status_of_another_command_is_passed_on(tmp_path):
    assert main(["check", str(tmp_path / "missing.json")]) == 2
