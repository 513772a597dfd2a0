"""`trefftz-verified scatter`, against separation of variables and the same problem posed in Python."""

import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import trefftz_verified as tv
from reproduce.routes.mie import Mie
from trefftz_verified.conformance.files.structs import scatterers_mat
from trefftz_verified.conformance.numbers import as_array
from trefftz_verified.mesh.outline import outline_of
from trefftz_verified.problem_files.cli import main
from trefftz_verified.problem_files.problem import ProblemFile, read_entries

FROZEN = Path(__file__).with_name("frozen")
POINTS, FAR = [[1.5, 0.25], [0, -2], [-3, 1]], [0.0, 1.0, 2.5]
DISK = {"circle": {"centre": [0.1, 0], "radius": 0.5}}
PROBLEM = {"k": 2, "angle": 0.3, "bodies": [DISK | {"wall": "soft"}], "points": POINTS, "far_angles": FAR}
PROBLEM |= {"tolerance": 1e-5}
SLACK = 1e-4
"""Ten times the tolerance, which is for the L² norm and not for single values."""


def exact(k=2, angle=0.3, filling=None, incident=None):
    wave = incident or tv.RayField(k, [angle])
    series = Mie([(tv.Circle((0.1, 0), 0.5), filling or tv.Dirichlet())], wave, spare=20)
    return series(POINTS), series.far_field(FAR)


def saved(folder, content, name="in.json"):
    (folder / name).write_text(content if isinstance(content, str) else json.dumps(content))
    return folder / name


def run(folder, problem, out="out.json", *options):
    return main([str(saved(folder, problem)), "-o", str(folder / out), *options])


def written(path):
    """The field and the far field of an output file, as complex arrays."""
    if path.suffix == ".json":
        document = json.loads(path.read_text())
        return [np.array(document[key], float) @ [1, 1j] for key in ("field", "far_field")]
    if path.suffix == ".csv":
        rows = list(csv.DictReader(path.read_text().splitlines()))
        return [
            [complex(float(row["real"]), float(row["imaginary"])) for row in rows if row["quantity"] == key]
            for key in ("field", "far_field")
        ]
    document = loadmat(path, squeeze_me=True) if path.suffix == ".mat" else dict(np.load(path))
    return [document["field"], document["far_field"]]


@pytest.mark.parametrize("suffix", [".json", ".mat", ".npz", ".csv"])
def test_each_output_holds_the_series_solution_and_can_be_read_again(tmp_path, suffix):
    assert run(tmp_path, PROBLEM, "out" + suffix) == 0
    np.testing.assert_allclose(written(tmp_path / f"out{suffix}"), exact(), atol=SLACK)
    if suffix != ".csv":
        assert described(tmp_path / f"out{suffix}") == described(tmp_path / "in.json")


def test_lists_of_wavenumbers_and_angles(tmp_path):
    rod = DISK | {"medium": {"index": [1.5, 0.1], "density": 2}}
    assert run(tmp_path, PROBLEM | {"k": [1, 2], "angle": [0, 1, 2], "bodies": rod}, "out.mat") == 0
    expected = [[exact(k, a, tv.Medium(k * (1.5 + 0.1j), 2)) for a in (0, 1, 2)] for k in (1, 2)]
    np.testing.assert_allclose(written(tmp_path / "out.mat"), np.moveaxis(expected, 2, 0), atol=SLACK)


def test_a_source_alone(tmp_path):
    assert run(tmp_path, PROBLEM | {"angle": None, "sources": {"at": [2, 2], "amplitude": "2i"}}) == 0
    expected = 2j * np.array(exact(incident=tv.PointSource(2, (2, 2))))
    np.testing.assert_allclose(written(tmp_path / "out.json"), expected, atol=SLACK)


def test_a_source_in_a_medium_takes_its_wavenumber(tmp_path):
    problem = PROBLEM | {"bodies": DISK | {"medium": {"k": 3}}, "sources": [[0, 0], [4, 0], [0, 4]]}
    (scattering,) = ProblemFile(read_entries(saved(tmp_path, problem))).scatterings
    assert [term.k for _, term in scattering.incident[0].terms] == [2, 3, 2, 2]


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        (lambda u, incident: u, "largest value.\n"),
        (lambda u, incident: u.conj(), "It is the conjugate of ours"),
        (lambda u, incident: u - incident, "It is the scattered field"),
        (lambda u, incident: (u - incident).conj(), "It is the conjugate of the scattered field"),
        (lambda u, incident: 1.01 * u, "by 1.0e-02, relative to the largest value.\n"),
    ],
)
def test_the_caller_s_own_values_are_judged(tmp_path, capsys, change, verdict):
    theirs = change(exact()[0], tv.RayField(2, [0.3])(POINTS))
    assert run(tmp_path, PROBLEM | {"field": [theirs.real.tolist(), theirs.imag.tolist()]}) == 0
    assert verdict in capsys.readouterr().out


def test_files_are_kept_unless_forced_and_points_in_walls_are_said(tmp_path, capsys):
    out, problem = saved(tmp_path, "mine", "out.json"), PROBLEM | {"points": [[0, 0], *POINTS]}
    assert (run(tmp_path, problem), out.read_text()) == (2, "mine")
    assert run(tmp_path, problem, "in.json", "--force") == 2
    assert run(tmp_path, problem, "out.json", "--force", "--progress", "--plot", str(tmp_path / "u.png")) == 0
    assert json.loads(out.read_text())["field"][0][0] is None
    assert (tmp_path / "u.png").read_bytes().startswith(b"\x89PNG")
    said = capsys.readouterr().err
    assert all(words in said for words in ("--force", "unknowns", "1 of the points lie inside a wall"))


def test_a_missed_tolerance_is_status_1_with_the_best_answer(tmp_path):
    assert run(tmp_path, PROBLEM | {"tolerance": 1e-16, "k": 0.5}) == 1
    np.testing.assert_allclose(written(tmp_path / "out.json"), exact(0.5), atol=SLACK)


@pytest.mark.parametrize("out", ["out.json", "out.csv"])
def test_a_bare_substrate_gives_fresnel_s_reflection(tmp_path, out):
    within = {"grating": {"period": 1, "below": {"medium": {"index": 2}}}}
    assert run(tmp_path, {"k": [1, 2], "angle": -np.pi / 2, "within": within, "tolerance": 1e-5}, out) == 0
    text = (tmp_path / out).read_text()
    rows = [row["real"] for row in csv.DictReader(text.splitlines()) if row.get("quantity") == "reflected"]
    shares = np.ravel(json.loads(text)["reflected"]) if out == "out.json" else np.array(rows, float)
    np.testing.assert_allclose(shares, [1 / 9, 1 / 9], atol=SLACK)


def test_each_mode_passes_through_an_empty_duct(tmp_path):
    problem = {"k": 4, "mode": [0, 1], "within": {"duct": {"height": 1}}, "tolerance": 1e-5}
    assert run(tmp_path, problem, "out.mat") == 0
    found = loadmat(tmp_path / "out.mat", squeeze_me=True)
    assert found["orders"].tolist() == [0, 1]
    np.testing.assert_allclose(found["transmitted_amplitude"], np.eye(2), atol=SLACK)
    assert ProblemFile(read_entries(tmp_path / "out.mat")).scatterings[0].within == tv.Duct(1)


def test_a_certificate_encloses_the_series_solution(tmp_path):
    assert run(tmp_path, PROBLEM, "out.json", "--certificate", str(tmp_path / "proof.json")) == 0
    certificate = tv.Certificate.load(tmp_path / "proof.json")
    assert np.abs(certificate.far_field(FAR) - exact()[1]).max() <= certificate.radius <= 1e-5


def described(path, name=None):
    """What a file poses, without solving it."""
    problem = ProblemFile(read_entries(path, name))
    bodies = [
        (outline_of(shape).start.round(12).tolist(), filling)
        for shape, filling in problem.scatterings[0].bodies
    ]
    return problem.wavenumbers, problem.angles.tolist(), problem.points.tolist(), bodies


TRIANGLE = [[0, 0], [1, 0], [0, 2]]
PLAIN = PROBLEM | {"bodies": [{"polygon": TRIANGLE, "wall": "impedance", "admittance": [0.5, -1]}]}


@pytest.mark.parametrize(
    "change",
    [
        {"bodies": PLAIN["bodies"][0]},
        {
            "bodies": {
                "Polygon": np.transpose(TRIANGLE).tolist(),
                "wall": "Impedance ",
                "admittance": "0.5-1i",
            }
        },
        {"bodies": PLAIN["bodies"][0] | {"circle": [], "medium": None, "admittance": {"re": 0.5, "im": -1}}},
        {"points": {"x": [1.5, 0, -3], "y": [0.25, -2, 1]}, "k": [[2]], "angle": "0.3"},
        {"points": ["1.5+0.25im", "-2im", "-3+1im"], "comment": "as Julia prints them"},
    ],
)
@pytest.mark.parametrize("suffix", [".json", ".mat"])
def test_other_ways_to_write_one_problem(tmp_path, change, suffix):
    other = saved(tmp_path, PLAIN | change, "other.json")
    if suffix == ".mat":
        savemat(
            other := tmp_path / "other.mat",
            {"p": json.loads(json.dumps(PLAIN | change).replace("null", "[]"))},
        )
    assert described(other) == described(saved(tmp_path, PLAIN))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"tolerence": 1e-3}, "'tolerence' is not known; did you mean 'tolerance'"),
        (
            {"bodies": [DISK | {"medium": {"k": 3, "densty": 2}}]},
            "body 0 (counted from 0): medium: the key 'densty'",
        ),
        ({"bodies": [DISK]}, "exactly one of wall, medium"),
        ({"bodies": [DISK | {"wall": "rigid"}]}, "'rigid' is not known"),
        ({"bodies": [DISK | {"wall": "hard", "admittance": 1}]}, "no wall of it is 'impedance'"),
        ({"bodies": [{"polygon": TRIANGLE, "wall": ["soft", "hard"]}]}, "3 sides or pieces, but 2"),
        ({"bodies": [DISK | {"medium": {"k": 3}}], "k": [1, 2]}, "give its 'index'"),
        ({"bodies": {"screen": [[0, 1], [2, 3]], "wall": "soft"}, "points": [[1, 2, 3], [4, 5, 6]]}, "2 × 2"),
        (
            {"bodies": {"curve": {"x": "cos(t)", "y": "open('f')"}, "wall": "soft"}},
            "cannot hold \"open('f')\"",
        ),
        ({"bodies": {"curve": {"x": "2cos(t)", "y": "t"}, "wall": "soft"}}, "write products with *"),
        ({"angle": None}, "nothing drives the field"),
        ({"points": [1, 2, 3, 4]}, "must be points"),
        ({"field": [1, 2]}, "calls for (3,)"),
        ({"mode": 1}, "for a duct"),
        ({"within": {"duct": {"height": 1}}}, "no far field"),
        ({"k": -1}, "k must be"),
        ({"version": 2}, "version 2"),
        ({"angle": list(range(3)) * 4000}, "10000 solutions"),
    ],
)
def test_bad_input_is_status_2_with_its_cause(tmp_path, capsys, change, cause):
    assert run(tmp_path, PROBLEM | change) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out.json").exists()


def test_a_workspace_s_other_variables_are_ignored_but_not_a_misspelt_one(tmp_path):
    savemat(tmp_path / "w.mat", PLAIN | {"i": 3, "elapsed": 0.5})
    with pytest.warns(UserWarning, match="ignored: elapsed, i"):
        assert described(tmp_path / "w.mat") == described(saved(tmp_path, PLAIN))
    savemat(tmp_path / "w.mat", {key.replace("tolerance", "tol"): value for key, value in PLAIN.items()})
    with pytest.raises(ValueError, match="'tol' is not known"):
        described(tmp_path / "w.mat")


def test_a_problem_of_the_released_scatterers_file():
    path = Path(tv.__file__).parent / "conformance" / "data" / "scatterers-1.json"
    *_, bodies = described(path, "soft square and absorbing rod, k=20")
    assert [filling for _, filling in bodies] == [tv.Dirichlet(), tv.Medium(30 + 1j, 2)]
    with pytest.raises(ValueError, match="choose one of its 34 problems with --id"):
        described(path)


def test_the_scatterers_as_a_mat_file_are_the_same_problems(tmp_path):
    path, name = Path(tv.__file__).parent / "conformance" / "data" / "scatterers-1.json", "hard kite, k=20"
    (tmp_path / "set.mat").write_bytes(scatterers_mat(path.read_bytes()))
    assert described(tmp_path / "set.mat", name) == described(path, name)
    pairs, numbers = (read_entries(file, name)["field"] for file in (path, tmp_path / "set.mat"))
    assert numbers.tolist() == [complex(*pair) for pair in pairs]


def frozen_bodies():
    """The problem of the frozen files, in Python."""
    barrier = tv.Path((0, 0)).line_to((1, 0)).arc_to((0, 0), through=(0.5, 0.5))
    wire = (
        tv.Path((2, 0))
        .spline_through([(2.2, 0.3), (2.1, 0.6)])
        .along(lambda t: (2.1 + t**2, 0.6 + t), 0, 0.5)
    )
    return [
        (barrier, (tv.Neumann(1j), tv.Impedance(admittance=0.3 - 0.1j))),
        (wire, tv.Dirichlet()),
        (tv.Curve(lambda t: (-2 + np.cos(t) / 2, np.sin(t) / 4)), tv.Medium(2 + 0.5j, 2 + 0.2j)),
    ]


@pytest.mark.parametrize("name", ["problem-1.json", "solved-1.json", "solved-1.mat", "solved-1.npz"])
def test_files_of_version_1_keep_their_meaning(name):
    expected = [(outline_of(shape).start.round(12).tolist(), filling) for shape, filling in frozen_bodies()]
    assert described(FROZEN / name) == ([1.5], [0.25], POINTS, expected)


@pytest.mark.slow
def test_the_frozen_results_are_those_of_the_problem_in_python():
    incident = tv.RayField(1.5, [0.25]) + 0.5 * tv.PointSource(1.5, (0, 3))
    solution = tv.scatter(frozen_bodies(), incident, tolerance=1e-3)
    stored = as_array(read_entries(FROZEN / "solved-1.mat")["field"], "field")
    np.testing.assert_allclose(solution(POINTS), stored, atol=1e-2)


OCTAVE = """
p.k = 2; p.angle = 0.3; p.tolerance = 1e-5; p.points = [1.5 0 -3; 0.25 -2 1]; p.far_angles = [0 1 2.5];
p.bodies(1).circle = struct('centre', [0.1 0], 'radius', 0.5);
p.bodies(1).medium = struct('k', 3 + 0.5i, 'density', 2);
save('-v7', 'one.mat', '-struct', 'p');
assert(system([getenv('SCATTER') ' one.mat -o out.mat']) == 0);
out = load('out.mat'); printf('%.12f\\n', real(out.field), imag(out.field));
p.bodies(2).polygon = [2 0; 3 0; 2 1]; p.bodies(2).wall = {'soft', 'hard', 'impedance'};
p.bodies(2).admittance = 1;
p.bodies(3).path = {struct('start', [5 0]), struct('arc_to', [6 0], 'through', [5.5 0.2])};
p.bodies(3).wall = 'hard';
save('-v6', 'three.mat', 'p');
p.bodies(1).medium.k = [3 0.5]; file = fopen('three.json', 'w'); fputs(file, jsonencode(p)); fclose(file);
"""


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="needs Octave")
def test_from_octave(tmp_path, monkeypatch):
    call = "import sys; from trefftz_verified.problem_files.cli import main; sys.exit(main())"
    monkeypatch.setenv("SCATTER", f'"{sys.executable}" -c "{call}"')
    monkeypatch.setenv("PYTHONPATH", str(Path(tv.__file__).parents[1]))
    command = ["octave-cli", "--no-history", "--eval", OCTAVE]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    values = [1, 1j] @ np.array(printed.split()[-6:], float).reshape(2, 3)
    np.testing.assert_allclose(values, exact(filling=tv.Medium(3 + 0.5j, 2))[0], atol=SLACK)
    fillings = [filling for _, filling in described(tmp_path / "three.mat")[-1]]
    assert fillings == [tv.Medium(3 + 0.5j, 2), (tv.Dirichlet(), tv.Neumann(), tv.Impedance()), tv.Neumann()]
    assert described(tmp_path / "three.json") == described(tmp_path / "three.mat")
