"""Sets 2 and 3 of the scattering values: their certificates, their files, and the item that checks them."""

import hashlib
import json
from copy import deepcopy
from decimal import Decimal

import mpmath
import numpy as np
import pytest
from scipy.io import loadmat

import trefftz_verified as tv
from reproduce.items import certificates as item
from reproduce.paper.certificates import RADII
from reproduce.paper.scatterers import STORED
from trefftz_verified.cli import main
from trefftz_verified.conformance.case import data_file
from trefftz_verified.conformance.scatterers import CERTIFICATES, scatterer_set

SET_2 = "3264f814b5a34b9f285601cc28fbbd93ec74dca46bb0e1a83778d670414a4b97"
SET_3 = "0370e70497519f278a7fcb31418517ce6d987766852781428ac935115e79a439"
PROVED = item.proved_records()


def test_the_sets_never_change_and_hold_set_1():
    assert [hashlib.sha256(scatterer_set(number)).hexdigest() for number in (2, 3)] == [SET_2, SET_3]
    for record in json.loads(data_file("scatterers-1.json"))["problems"]:
        assert STORED[record["id"]].items() >= record.items()
    assert all(record["certified"]["proved"] or record["certified"]["reason"] for record in STORED.values())


def test_each_certificate_is_about_its_record_and_claims_the_radius_asked_of_it():
    records = item.every_record()
    assert set(records) == set(RADII)
    files = {record["certified"]["file"] for record in records.values()}
    assert files == {path.name for path in CERTIFICATES.glob("*.json")}
    for name, record in records.items():
        assert item.is_about(item.document_for(record), record), name
        radii = [max(record["certified"][key], default=0) for key in ("far_field_radii", "field_radii")]
        assert np.less_equal(radii, RADII[name]).all(), name


@pytest.mark.parametrize(
    "name", ["soft square, k=1", "soft half disk, k=20", "three hard disks, k=1", "penetrable trefoil, k=8"]
)
def test_a_change_to_any_number_of_a_record_is_noticed(name):
    def spoilt(value):
        keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
        for key in set(keys) - {"trusted_digits"}:
            changes = (
                [value[key] + Decimal("1e-20")] if isinstance(value[key], Decimal) else spoilt(value[key])
            )
            for change in changes:
                (copy := deepcopy(value))[key] = change
                yield copy

    document = item.document_for(PROVED[name])
    unnoticed = [record for record in spoilt(PROVED[name]) if item.is_about(document, record)]
    assert len(unnoticed) == name.count("trefoil")  # y_sin[0] multiplies sin 0


@pytest.mark.parametrize(("number", "count"), [(2, 17), (3, 21)])
def test_the_command_writes_a_set_and_its_certificates(tmp_path, number, count):
    arguments = ["scatterers", "-o", str(tmp_path / "kit.mat"), "--certificates", str(tmp_path)]
    assert main(arguments) == 2 and main([*arguments, "--set", str(number)]) == 0
    problems = {each["id"]: each for each in loadmat(tmp_path / "kit.mat", simplify_cells=True)["problems"]}
    assert list(problems) == list(STORED) and len(list(tmp_path.glob("*.json"))) == count
    problem = problems["three hard disks, k=1"]
    assert np.array_equal(problem["far_field"], np.array(STORED[problem["id"]]["far_field"]) @ [1, 1j])
    written = tmp_path / problem["certified"]["file"]
    assert written.read_bytes() == (CERTIFICATES / written.name).read_bytes()


def test_a_shipped_certificate_is_proved():
    assert main(["verify", str(CERTIFICATES / STORED["soft kite, k=1"]["certified"]["file"])]) == 0


def test_the_item_reports_a_spoilt_certificate(monkeypatch):
    document = item.document_for(PROVED["soft kite, k=1"])
    document["bodies"][0]["sources"][5]["coefficients"][0][0] = "0.1"
    monkeypatch.setattr(item, "document_for", lambda record: document)
    assert "misfit on the walls is too large" in item.row(PROVED["soft kite, k=1"])["verdict"]


@pytest.mark.slow
def test_the_thirty_digits_obey_the_optical_theorem():
    """∫|u_∞|² = -√(8π/k) Re(e^{iπ/4} u_∞(0)), which no step of the fit or of the proof uses."""
    certificate = tv.Certificate.load(CERTIFICATES / item.THIRTY_DIGITS)
    angles = np.linspace(0, 6.25, 101)  # no binary64 angles divide 2π evenly, so interpolate
    values = certificate.far_field(angles)
    with mpmath.workdps(60):
        waves = mpmath.matrix([[mpmath.expj(m * mpmath.mpf(t)) for m in range(-50, 51)] for t in angles])
        power = 2 * mpmath.pi * mpmath.norm(mpmath.lu_solve(waves, mpmath.matrix(values.tolist()))) ** 2
        assert abs(power + mpmath.sqrt(8 * mpmath.pi) * (mpmath.expjpi(0.25) * values[0]).real) < 3e-29
