"""`trefftz-verified verify`: its statuses, its refusals of bad files, and its independence of the solver."""

import ast
import json
import shutil
import subprocess
import sys
from copy import deepcopy
from functools import reduce
from operator import getitem
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from flint import arb, ctx

from tests.certificates import documents as make
from trefftz_verified.certificates import checker
from trefftz_verified.certificates.checker import command
from trefftz_verified.certificates.checker.balls import NotProvedError
from trefftz_verified.certificates.checker.command import main
from trefftz_verified.certificates.checker.proof import check
from trefftz_verified.certificates.checker.reading import UnreadableError, load, read

FOLDER = Path(checker.__file__).parent
FROZEN = sorted((Path(__file__).parent / "frozen").glob("*.json"))
GOOD = make.disk_document("impedance", order=2, stated=1)
MEDIUM = make.medium(2, 1, [make.source(3, 0)])
FULL = make.document(
    1,
    [
        make.body({1: 1}, "penetrable", [make.source(0, 0)], medium=MEDIUM),
        make.body(make.ELL, "neumann", [make.source(0, 0)]),
    ],
    make.theorem_c(0.1, [(8, 1, 1)] * 2, [0.1]),
    claims=[{"angle": "1", "value": ["0", "0"], "radius": "1"}],
)


def changed(document, path, value):
    document = deepcopy(document)
    reduce(getitem, path[:-1], document)[path[-1]] = value
    return document


def run(tmp_path, text):
    (tmp_path / "c.json").write_bytes(text if isinstance(text, bytes) else json.dumps(text).encode())
    return main([str(tmp_path / "c.json")])


def test_the_three_statuses(tmp_path, capsys):
    claims = [
        {"angle": "0.5", "value": ["0", "1"], "radius": "9"},
        {"point": ["3", "4"], "value": ["1", "0"], "radius": "8"},
    ]
    assert run(tmp_path, GOOD | {"claims": claims}) == 0
    said = capsys.readouterr().out
    assert (
        said.startswith("PROVED by Theorem B, for k = 1.3 and the bodies: impedance curve")
        and "within 1.0 " in said
    )
    assert (
        "far field at 0.5 is within 9 of (0, 1)" in said and "field at (3, 4) is within 8 of (1, 0)" in said
    )
    assert "dirichlet polygon" in next(command._summary(changed(FULL, ("bodies", 1, "wall"), "dirichlet")))
    assert run(tmp_path, GOOD | {"radius": "1e-6"}) == 1
    assert capsys.readouterr().out.startswith("NOT PROVED: the field's misfit")
    assert main([str(tmp_path / "none.json")]) == main([str(tmp_path)]) == 2
    assert "cannot read" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (b"", "cannot read"),
        (b"\xff\xfe\xfd", "cannot read"),
        (b"[" * 100_000, "cannot read"),
        (b"9" * 5000, "cannot read"),
        (b"[]", "a format out of trefftz-verified-certificate"),
        (json.dumps(GOOD).replace('"k"', '"k": "2", "k"').encode(), "each key once"),
    ],
    ids=range(6),
)
def test_a_file_that_is_no_certificate(tmp_path, capsys, text, cause):
    assert run(tmp_path, text) == 2
    assert cause in capsys.readouterr().err


BODY, SIZES = ("bodies", 0), ("theorem", "sizes", 0)


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        (("format",), "other", "certificate"),
        (("version",), True, "version"),
        (("within",), "duct", "the keys"),
        *(
            (("k",), k, "decimal")
            for k in (1.0, "nan", "inf", "[1 +/- 1]", "1/3", "1\n", "١", "1e1000", "1" * 121)
        ),
        *((("k",), k, "k between") for k in ("0", "-1", "2e100")),
        (("radius",), "-1", "radius between"),
        (("bits",), "64", "bits from"),
        (("bodies",), [], "1 to 64 bodies"),
        (("bodies",), FULL["bodies"] * 33, "1 to 64 bodies"),
        (("plane_waves",), {}, "a list"),
        *(((*BODY, "wall"), wall, "a wall out of") for wall in ("soft", [])),
        ((*BODY, "wall"), "dirichlet", "the keys"),
        ((*BODY, "polygon"), [["0", "0"]] * 3, "the keys"),
        ((*BODY, "admittance"), ["1", "0"], "the keys"),
        ((*BODY, "sources"), [], "1 to 10000 sources"),
        ((*BODY, "sources"), [make.source(0, 1, 1)], "odd number"),
        ((*BODY, "sources"), [make.source(0, *[1] * 603)], "1 to 601"),
        ((*BODY, "sources"), [make.source(0, *[1] * 601)] * 17, "in all"),
        ((*BODY, "sources", 0, "at"), ["0"], "2 to 2"),
        ((*BODY, "fourier"), [{"m": 1, "c": ["1", "0"]}] * 2, "each mode once"),
        *(((*BODY, "fourier", 0, "m"), m, "a mode") for m in (257, -257, 1.0)),
        (("bodies", 1, "polygon"), [["0", "0"]], "2 to 256"),
        (("bodies", 1, "polygon", 0), {"arc_to": ["0", "0"]}, "the keys"),
        ((*BODY, "medium", "k"), ["2", "-0.1"], "without gain"),
        ((*BODY, "medium", "k"), ["-2", "0.1"], "Re k"),
        ((*BODY, "medium", "density"), "-1", "density"),
        (("theorem", "name"), "D", "a name out of"),
        (("theorem", "name"), "B", "the keys"),
        (("theorem", "singular_value"), "-0.1", "singular value"),
        (("theorem", "sizes"), FULL["theorem"]["sizes"][:1], "one for each body"),
        ((*SIZES, "band"), 4, "less than half"),
        ((*SIZES, "logarithm"), 0, "a size"),
        ((*SIZES, "grid"), 2045, "grid points in all"),
        (SIZES, {"grid": 2000, "logarithm": 1, "band": 374}, "modes in all"),
        (("claims", 0, "point"), ["0", "0"], "the keys"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_a_malformed_or_oversized_certificate(path, value, cause):
    with pytest.raises(UnreadableError, match=cause):
        read(changed(FULL, path, value))


POINT = ["0", "0"]


def fourier(count):
    return [{"m": m - 256, "c": POINT} for m in range(count)]


def sources(terms):
    """FULL has two coefficients besides."""
    return [make.source(0, *[0] * 599)] * 16 + [make.source(0, 0)] * (terms - 2 - 16 * 599)


LIMITS = [
    (("version",), int, (1, 2), (0, 3)),
    (("bits",), int, (20, 400), (19, 401)),
    (("k",), str, (1.1e-100, 9e99), (9e-101, 1.1e100)),
    ((*BODY, "medium", "k"), lambda loss: ["1", str(loss)], (0, 0.5, 9e99), (-1e-9, 1.1e100)),
    (("plane_waves",), FULL["plane_waves"].__mul__, (0, 1000), (1001,)),
    (("claims",), FULL["claims"].__mul__, (0, 1000), (1001,)),
    (("theorem", "inner_points"), [POINT].__mul__, (0, 256), (257,)),
    (("bodies", 1, "polygon"), [POINT].__mul__, (2, 256), (1, 257)),
    ((*BODY, "fourier"), fourier, (1, 513), (0, 514)),
    ((*BODY, "sources"), lambda count: [make.source(0, *[0] * count)], (1, 601), (0, 603)),
    ((*BODY, "sources"), sources, (10_000,), (10_001,)),
    ((*SIZES, "logarithm"), int, (1, 4096), (0, 4097)),
    (("theorem", "sizes", 1, "grid"), int, (3, 4080), (2, 4081)),
    (("theorem", "sizes", 1), lambda band: {"grid": 2000, "logarithm": 1, "band": band}, (746,), (747,)),
    ((*BODY, "sources", 0, "at"), ["0"].__mul__, (2,), (1, 3)),
]
"""Where a value goes, what makes it from a size, and the sizes that are allowed and refused."""


def test_each_limit_is_the_documented_one():
    for path, build, allowed, refused in LIMITS:
        for size in allowed:
            read(changed(FULL, path, build(size)))
        for size in refused:
            with pytest.raises(UnreadableError):
                read(changed(FULL, path, build(size)))


def test_the_limits_on_bodies_and_on_bytes(tmp_path):
    assert len(read(GOOD | {"bodies": GOOD["bodies"] * 64}).bodies) == 64
    with pytest.raises(UnreadableError):
        read(GOOD | {"bodies": GOOD["bodies"] * 65})
    (tmp_path / "c.json").write_bytes(b"7".rjust(4_000_000))
    assert load(tmp_path / "c.json") == 7
    (tmp_path / "c.json").write_bytes(b"7".rjust(4_000_001))
    with pytest.raises(UnreadableError, match="at most 4000000 bytes"):
        load(tmp_path / "c.json")


def test_progress_is_reported_every_few_seconds(monkeypatch, capsys):
    clock = {"now": 100.0}
    monkeypatch.setattr(command, "time", SimpleNamespace(monotonic=lambda: clock["now"]))
    report = command._progress()
    for second in range(1, 14):
        clock["now"] += 1
        report(str(second))
    assert capsys.readouterr().err.split() == ["6", "12"]


def test_a_number_is_its_exact_decimal():
    statement = read(FULL | {"k": "0.1"})
    with ctx.workprec(2000):
        assert statement.k.contains(arb(1) / 10) and statement.k.rad() < 1e-300
    sides = statement.bodies[1].outline
    assert np.array_equal(
        np.array([side.ends for side in sides], complex), np.c_[np.roll(make.ELL, 1), make.ELL]
    )
    half_disk = make.body(make.HALF_DISK, "neumann", [make.source(0, 0)])
    arc, side = read(changed(FULL, ("bodies", 1), half_disk)).bodies[1].outline
    assert np.array([*arc.ends, arc.z, side.z], complex) == pytest.approx([1, -1, 1j, 0])
    assert complex(statement.plane_waves[0].direction) == pytest.approx(np.exp(0.4j))


def paths_in(value, path=()):
    children = (
        value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    )
    for key, child in children:
        yield (*path, key)
        yield from paths_in(child, (*path, key))


@pytest.mark.parametrize("junk", [None, 3, "x", [], {}, [[]]], ids=repr)
def test_junk_anywhere_is_refused_with_a_cause(junk):
    for path in paths_in(FULL):
        with pytest.raises((UnreadableError, NotProvedError)):
            check(changed(FULL, path, junk))


@pytest.mark.slow
@pytest.mark.parametrize("number", ["0", "1e999", "-1e999", "1e-999", "1e99", "1e-99", "1e9"])
@pytest.mark.parametrize("wall", ["dirichlet", "impedance", "neumann"])
def test_an_extreme_number_anywhere_ends_in_a_verdict(tmp_path, wall, number):
    document = make.disk_document(wall, order=0, stated=100)
    for path in paths_in(document):
        if isinstance(reduce(getitem, path, document), str):
            assert run(tmp_path, changed(document, path, number)) in (0, 1, 2)


def test_the_checker_imports_only_flint_and_the_standard_library():
    for file in FOLDER.glob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom) and getattr(node, "level", 0) != 1:
                names = [node.module] if isinstance(node, ast.ImportFrom) else [a.name for a in node.names]
                assert all(
                    (name or "").split(".")[0] in {"flint", *sys.stdlib_module_names} for name in names
                )
                assert not getattr(node, "level", 0)


def test_a_copy_of_the_folder_runs_without_the_solver_or_numpy(tmp_path):
    shutil.copytree(FOLDER, tmp_path / "checker")
    (tmp_path / "c.json").write_text(json.dumps(GOOD))
    for name in ("numpy", "scipy", "trefftz_verified"):
        (tmp_path / f"{name}.py").write_text("raise ImportError")
    done = subprocess.run(
        [sys.executable, "-m", "checker", "c.json"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0 and done.stdout.startswith("PROVED")


@pytest.mark.parametrize("path", FROZEN, ids=lambda path: path.stem)
def test_certificates_of_every_version_are_still_proved(path):
    assert main([str(path)]) == 0
