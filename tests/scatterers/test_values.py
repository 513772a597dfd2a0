"""The kit's scattering values: the command, the file, the second routes, and the table's checks."""

import hashlib
import json

import numpy as np
import pytest

from reproduce.checks import compare
from reproduce.items.scatterers import EVERY_SCENE, row
from reproduce.items.scenes import SCENES, sampled, second_route
from reproduce.paper.scatterers import EXPECTED, STORED, stored_values
from trefftz_verified.conformance.cli import main

SET_1 = "57a989d8fe27cf588a5ee8944b4f2c8c99b771d0671a38fc1d6e8a1866b9e41e"
QUICK = ["soft square, k=20", "hard kite, k=1", "three hard disks, k=100", "hard screen, k=20"]


def test_the_command_writes_the_first_set_unchanged_and_replaces_nothing(tmp_path, capsys):
    path = tmp_path / "new" / "values.json"
    assert main(["scatterers", "-o", str(path)]) == 0
    text = path.read_text(encoding="utf-8")
    assert hashlib.sha256(text.encode()).hexdigest() == SET_1
    assert [json.loads(text)[key] for key in ("format", "version", "set")] == [
        "trefftz-verified-scatterers",
        1,
        1,
    ]
    path.write_text("mine")
    assert main(["scatterers", "-o", str(path)]) == 2
    assert path.read_text() == "mine"
    assert main(["scatterers", "-o", str(tmp_path / "values.csv")]) == 2
    assert "must end in .json" in capsys.readouterr().err


def test_the_kit_describes_the_scenes_of_the_table():
    assert list(STORED) == list(EVERY_SCENE)
    assert all(STORED[name].items() >= scene.items() for name, scene in EVERY_SCENE.items())


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=() if name in QUICK else pytest.mark.slow) for name in STORED]
)
def test_the_second_route_confirms_the_stored_digits(name):
    record = STORED[name]
    gaps = sampled(record, second_route(record)) - stored_values(record)
    assert np.abs(gaps).max() <= 10.0 ** -record["trusted_digits"]


def test_a_row_passes_and_one_wrong_value_among_twelve_fails_it():
    name = "soft square, k=20"
    found, checks = row(SCENES[name]), {name: EXPECTED[name]}
    assert {cell.verdict for cell in compare(checks, {name: found})} == {"extra"}
    found["values"][-1] += 2e-10
    assert [cell.column for cell in compare(checks, {name: found}) if cell.verdict == "fail"] == [
        "trusted digits"
    ]
