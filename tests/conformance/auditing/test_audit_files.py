"""Audit files as people save them, the command, the limits, and the stored samples of the formats."""

import io
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat
from scipy.io.matlab import MatlabObject
from scipy.sparse import coo_array

from tests.conformance.auditing.clients import ring, square, system, waves, without
from tests.conformance.samples import parts
from trefftz_verified.conformance import audit
from trefftz_verified.conformance.auditing.inputs import NAMES, InputArrays, is_name
from trefftz_verified.conformance.auditing.submission import submission_of
from trefftz_verified.conformance.cli import main
from trefftz_verified.conformance.files.arrays import read_arrays

ROOT = Path(__file__).parents[3]
FROZEN = ROOT / "tests" / "conformance" / "frozen"
SPARSE = system(square(2, angles=waves(3)))
DENSE = SPARSE | {"matrix": SPARSE["matrix"].toarray()}
INDICES = ("cells", "dirichlet", "neumann", "impedance")
FROM_ONE = SPARSE | {name: np.array(SPARSE[name]) + 1.0 for name in INDICES}
PLAIN = {name: np.asarray(value).tolist() for name, value in without(DENSE, "matrix", "load").items()}
JSON = PLAIN | {name: parts(DENSE[name]) for name in ("matrix", "load")}
ENTRIES = coo_array(SPARSE["matrix"])
TRIPLETS = {"i": (ENTRIES.row + 1).tolist(), "j": (ENTRIES.col + 1).tolist(), "values": parts(ENTRIES.data)}


def saved(save, *arguments, **options):
    save(content := io.BytesIO(), *arguments, **options)
    return content.getvalue()


def written(folder, content):
    content = json.dumps(content).encode() if isinstance(content, dict) else content
    (path := folder / "arrays").write_bytes(content)
    return path


ELEMENTS = np.zeros(60, [(name, float) for name in "abcde"])
UNRELATED = {"elements": ELEMENTS, "time": 0.5, "g": MatlabObject(ELEMENTS[:1], "inline")}
SAME = {
    "npz": saved(np.savez, **DENSE),
    "npz, compressed": saved(np.savez_compressed, **DENSE),
    **{
        f"npz, {layout}": saved(np.savez, **SPARSE | {"matrix": SPARSE["matrix"].asformat(layout)})
        for layout in ("csr", "csc", "coo", "lil")
    },
    "MAT": saved(savemat, FROM_ONE, do_compression=True),
    "MAT, a struct": saved(savemat, {"s": FROM_ONE}),
    "MAT, columns": saved(
        savemat, FROM_ONE | {n: FROM_ONE[n].T for n in ("points", *INDICES)}, oned_as="column"
    ),
    "MAT, a workspace": saved(savemat, FROM_ONE | {"K": np.eye(3), "dtn": [], "title": "mine"}),
    "MAT, unrelated variables": saved(savemat, UNRELATED | FROM_ONE),
    "MAT, unrelated fields": saved(savemat, {"s": UNRELATED | FROM_ONE} | UNRELATED, do_compression=True),
    "MAT, appended to": saved(savemat, FROM_ONE | {"k": 4}) + saved(savemat, {"k": 5})[128:],
    "JSON": JSON,
    "JSON in UTF-16": json.dumps(JSON).encode("utf-16"),
    "JSON, triplets": JSON | {"matrix": TRIPLETS},
    "JSON, pairs": PLAIN
    | {n: np.stack([DENSE[n].real, DENSE[n].imag], -1).tolist() for n in ("matrix", "load")},
    "JSON, capitals": {name.upper(): value for name, value in JSON.items()},
    "points in space": JSON | {"points": [[*point, 0] for point in PLAIN["points"]]},
    "triangles as quadrilaterals": JSON | {"cells": [[*cell, -1] for cell in PLAIN["cells"]]},
    "for each cell": JSON | {"k": [5] * 8, "angles": [PLAIN["angles"]] * 8},
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_arrays_are_read(name, tmp_path):
    read = submission_of(InputArrays(read_arrays(written(tmp_path, SAME[name]), is_name), {}))
    mesh, functions = read.problem.mesh, read.problem.functions
    assert (read.matrix.toarray() == DENSE["matrix"]).all() and (read.load == DENSE["load"]).all()
    assert (mesh.points[mesh.corners[:, :3]] == (DENSE["points"] @ [1, 1j])[DENSE["cells"]]).all()
    assert np.bincount(mesh.kinds).tolist() == [8, 2, 2, 4]
    assert (functions.k == 5).all() and (functions.angles == waves(3)).all()


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle's function was called",)


REFUSED = {
    "empty": (b"", "not a .mat file"),
    "one array": (saved(np.save, DENSE["matrix"]), "not a .mat file"),
    "Octave's own": (b"# Created by Octave 7.3.0\n", "'-v7'"),
    "v7.3": (b"MATLAB 7.3 MAT-file".ljust(512), "'-v7'"),
    "cut npz": (SAME["npz"][:-50], "cut short"),
    "cut MAT": (SAME["MAT"][:-50], "cut short"),
    "an object": (saved(savemat, FROM_ONE | {"k": UNRELATED["g"]}), "'k': it is an object"),
    "a pickle": (saved(np.savez, **DENSE | {"matrix": Trap()}), "matrix.*pickled"),
    "answers": ({"format": "trefftz-verified-answers"}, "not an audit file"),
    "later version": (JSON | {"version": 2}, "version 2.*later release"),
    "misspelt": (without(JSON, "angles") | {"angels": [0, 2, 4]}, "angles is missing.*did you mean angles"),
    "nothing to grade": (PLAIN, "nothing to grade"),
    "no data": (without(JSON, "matrix", "incident_angles"), "without the data field"),
    "wrong p": (JSON | {"angles": [0, 1]}, r"\(24,\), but the cells have 16"),
    "bare edge": (without(JSON, "neumann"), "2 boundary edges have no condition"),
    "two conditions": (JSON | {"dtn": PLAIN["neumann"]}, "in both neumann and dtn"),
    "no such edge": (JSON | {"neumann": [[0, 8]]}, r"\(0, 8\), which is no cell's edge"),
    "square dtn": (without(JSON, "impedance") | {"dtn": PLAIN["impedance"]}, "neither on one circle"),
    "far index": (JSON | {"cells": [[0, 1, 99]]}, "0 to 99, for 9 points"),
    "negative k": (JSON | {"k": "-5+1i"}, "positive real part"),
    "NaN": (JSON | {"k": None, "K": "NaN"}, "k is missing"),
    "many cells": (JSON | {"cells": PLAIN["cells"] * 700}, "limit of 5000"),
    "many unknowns": (JSON | {"angles": list(range(2501))}, "limit of 20000"),
    "large blocks": (JSON | {"angles": list(range(251))}, "limit of 500000"),
    "high frequency": (JSON | {"k": 1e4}, "limit of 1000"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_the_file_and_the_cause(name, tmp_path, capsys):
    content, message = REFUSED[name]
    with pytest.raises(ValueError, match=f"arrays: .*{message}"):
        audit(path := written(tmp_path, content))
    assert main(["audit", str(path)]) == 2 and not capsys.readouterr().out


def test_the_dtn_order_is_needed_and_limited():
    problem = ring(4, 1) | {"matrix": np.eye(56)}
    for order, message in ((None, "dtn_modes is missing"), (201, "limit of 200")):
        with pytest.raises(ValueError, match=message):
            audit(problem, dtn_modes=order)


def test_the_command_gives_its_status_json_and_picture(tmp_path, capsys):
    assert main(["audit", str(written(tmp_path, SAME["MAT"]))]) == 0
    assert capsys.readouterr().out.endswith("PASS: matrix, load\n")
    picture, wrong = tmp_path / "wrong.svg", str(FROZEN / "audit-v1.mat")
    assert main(["audit", wrong, "--json", "--plot", str(picture)]) == 1
    assert json.loads(capsys.readouterr().out)["suspects"][0]["edges"] == "dtn"
    assert b"<svg" in picture.read_bytes()
    assert main(["audit", wrong, "--plot", str(tmp_path / "wrong.txt")]) == 2


def assert_keeps(now, then, key=""):
    """A later report may add keys and reword its prose."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert_keeps(now[name], value, name)
    elif isinstance(then, list) and key != "notes":
        for pair in zip(now, then, strict=True):
            assert_keeps(*pair, key)
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-6, abs=1e-12), key
    else:
        assert now == then or key in ("text", "notes", "entries"), key


@pytest.mark.parametrize(
    "suffix", ["mat", *(pytest.param(s, marks=pytest.mark.slow) for s in ("npz", "json"))]
)
def test_stored_version_1_files_keep_their_grade(suffix):
    """Each is from a code whose DtN sum is one mode short. Octave wrote the MAT-file."""
    then = json.loads((FROZEN / "audit-report-v1.json").read_text(encoding="utf-8"))
    assert_keeps(
        json.loads(json.dumps(audit(FROZEN / f"audit-v1.{suffix}").to_dict(), allow_nan=False)), then
    )


def test_stored_version_1_files_hold_the_same_arrays():
    mat, *others = (InputArrays(read_arrays(FROZEN / f"audit-v1.{s}"), {}) for s in ("mat", "npz", "json"))
    for other in others:
        assert other.values.keys() == mat.values.keys() and not other.ignored
        assert (other.matrix(24) != mat.matrix(24)).nnz == 0
        assert (other.complex("load") == mat.complex("load")).all()


def test_the_manual_names_every_array():
    manual = (ROOT / "docs" / "audit.md").read_text(encoding="utf-8")
    assert [name for name in NAMES if f"`{name}`" not in manual] == []
