"""Mistakes are located: the kind of edge, the term, its coefficient, and if need be the edge or mode."""

import numpy as np
import pytest

from tests.conformance.auditing import mutation
from tests.conformance.auditing.clients import UNEQUAL, audited, ring, square, system, two_materials, without
from trefftz_verified.conformance import audit

SQUARE, RING, MATERIALS = square(**UNEQUAL), ring(5, **UNEQUAL), two_materials()
SLOW = pytest.mark.slow
ONE_EDGE = "self.interior(cell, owner[b, a], *self.rule(a, b))"
NEIGHBOUR = "self.traces(trial, self.k[trial], z, n)"
MAP = "(k * h1vp(m, k * radius) / hankel1(m, k * radius))"
# name: (problem, edits, edges, term, words of the text)
MISTAKES = {
    "no beta": (
        SQUARE,
        [("block += self.beta / (1j * k) * s", "block += 0 * s")],
        "interior",
        "beta",
        "missing",
    ),
    "no half": (SQUARE, [("s / 2 * inner", "s * inner")], "interior", "mean of dn u", "2 for 1"),
    "no half, Dirichlet only": (
        square(sides="dirichlet"),
        [("s / 2 * inner", "s * inner")],
        "interior",
        "mean of dn u",
        "2 for 1",
    ),
    "misprint": (
        SQUARE,
        [("block += (1 - self.delta) * inner(u, un", "block -= self.delta * inner(u, un")],
        "impedance",
        "u dn v",
        "misprint",
    ),
    "penalty without k": (
        SQUARE,
        [("block -= self.alpha * 1j * k * inner", "block -= self.alpha * 1j * inner")],
        "dirichlet",
        "alpha",
        "1/k",
    ),
    "a part in a million": (
        SQUARE,
        [("block += inner(u, un, ds)", "block += 1.000001 * inner(u, un, ds)")],
        "neumann",
        "u dn v",
        "from 1 by 1.0e-06",
    ),
    "one mode short": (RING, [("-top, top + 1", "-top, top")], "dtn", "mode +6", "lacks mode +6"),
    "two modes short": (RING, [("-top, top + 1", "1 - top, top")], "dtn", "modes -6 and +6", "lacks"),
    "unconjugated multiplier": (
        RING,
        [("= multipliers * v,", "= multipliers.conj() * v,")],
        "dtn",
        "multiplier",
        "test side",
    ),
    "second kind": (RING, [(MAP, MAP + ".conj()")], "dtn", "multiplier", "H^(2)"),
    "multiplier without k": (RING, [("(k * h1vp(m", "(h1vp(m")], "dtn", "map", "factor k"),
    "multiplier at radius 1": (
        RING,
        [(MAP, MAP.replace(" * radius", ""))],
        "dtn",
        "multiplier",
        "radius 1",
    ),
    "arc by arc": (
        RING,
        [("in spectra:\n                block", "in [(test, v, vn)]:\n                block")],
        "dtn",
        "map",
        "different edges",
    ),
    "chords": (
        RING,
        [("curved=True", "curved=False"), ("abs(arcs[0][1][0])", "1.1")],
        "dtn",
        "arcs",
        "straight",
    ),
    "overwritten": (
        SQUARE,
        [("block += (1 - self.delta) * inner(u, un", "block[:] = (1 - self.delta) * inner(u, un")],
        "impedance",
        "overwritten",
        "= for +=",
    ),
    "overwritten inside": (
        SQUARE,
        [("block += s / 2", "block[:] = s / 2")],
        "interior",
        "overwritten",
        "= for +=",
    ),
    "neighbour's functions": (
        MATERIALS,
        [(NEIGHBOUR, NEIGHBOUR.replace("k[trial]", "k[test]"))],
        "interior",
        "wavenumber",
        "test cell's wavenumber",
    ),
    "one edge skipped": (
        SQUARE,
        [(ONE_EDGE, f"{{a, b}} == {{5, 6}} or {ONE_EDGE}")],
        "interior",
        "all",
        "only edge (5, 6)",
    ),
    "one normal": (
        SQUARE,
        [("z, -1j * velocity /", "z, (1j if a == self.z[1] and b == self.z[2] else -1j) * velocity /")],
        "dirichlet",
        "normal",
        "only edge (1, 2) of cell 2",
    ),
    "other condition": (
        SQUARE,
        [("getattr(self, name)", "getattr(self, name.replace('neumann', 'dirichlet'))")],
        "neumann",
        "condition",
        "those of dirichlet",
    ),
    "few points": (SQUARE, [("leggauss(24)", "leggauss(1)")], "interior", "quadrature", "1-point"),
    "bilinear": (
        SQUARE,
        [("test.conj().T * ds", "test.T * ds")],
        "interior",
        "conjugation",
        "not conjugated",
    ),
    "bilinear on a wall": (
        SQUARE,
        [("block -= inner(un, u, ds)", "block -= inner(un, u.conj(), ds)")],
        "dirichlet",
        "dn u v",
        "unconjugated",
    ),
    "load's sign": (
        SQUARE,
        [("load[cell] -= inner(w, un", "load[cell] += inner(w, un")],
        "dirichlet",
        "u dn v",
        "-1 for 1",
    ),
    "load overwritten": (
        SQUARE,
        [
            (
                "self.load[cell] += inner(wn, u, ds)\n        self.load[cell] += self.beta",
                "self.load[cell] = inner(wn, u, ds)\n        self.load[cell] += self.beta",
            )
        ],
        "neumann",
        "overwritten",
        "= for +=",
    ),
    "wrong end point": (
        SQUARE,
        [("a + t * (b - a),", "a + t * b,")],
        "interior",
        "integral",
        "b stands for b - a",
    ),
    "arcs twice as long": (
        RING,
        [("np.angle(b / a) * t", "np.angle(b / a) * 2 * t")],
        "dtn",
        "integral",
        "on arcs",
    ),
    "derivative without k": (
        SQUARE,
        [("slopes = 1j * k *", "slopes = 1j *")],
        "interior",
        "derivative",
        "its k",
    ),
    "other multipliers": (RING, [(MAP, "(k * h1vp(m, k))")], "dtn", "multiplier", "other numbers"),
    "one side's sign": (
        SQUARE,
        [("k * s * t * inner(u, v", "k * s * inner(u, v")],
        "interior",
        "alpha",
        "which vary",
    ),
    "load's condition": (SQUARE, [("g = wn - 1j", "g = wn + 1j")], "impedance", "time sign", "condition"),
}
COSTLY = (
    *(
        "no half, Dirichlet only",
        "multiplier without k",
        "neighbour's functions",
        "one normal",
    ),
    *("bilinear on a wall", "penalty without k", "one edge skipped"),
    *(
        "wrong end point",
        "arcs twice as long",
        "derivative without k",
        "other multipliers",
        "one side's sign",
    ),
    "multiplier at radius 1",
    "arc by arc",
    "chords",
    "overwritten inside",
    "two modes short",
    "second kind",
    "few points",
)


@pytest.mark.parametrize("told", ["the matrix alone", pytest.param("everything", marks=SLOW)])
@pytest.mark.parametrize("name", [pytest.param(name, marks=[SLOW] * (name in COSTLY)) for name in MISTAKES])
def test_a_mistake_is_located(name, told):
    problem, edits, edges, term, words = MISTAKES[name]
    if told == "everything":
        report = audited(dict.fromkeys(UNEQUAL, 0.5) | problem, *edits, hide=())
    else:
        report = audited(
            problem, *edits, hide=(*UNEQUAL, *(() if "load" in name or "without k" in name else ["load"]))
        )
    first = report.suspects[0]
    assert not report.ok and (first.edges, first.term) == (edges, term), str(report)
    assert words in " ".join(suspect.text for suspect in report.suspects[:2]), str(report)


def test_two_mistakes_are_both_located():
    report = audited(SQUARE, *MISTAKES["no beta"][1], *MISTAKES["misprint"][1], hide=())
    found = {(suspect.edges, suspect.term) for suspect in report.suspects if not suspect.alternative}
    assert found == {("interior", "beta"), ("impedance", "u dn v")}


@SLOW
def test_a_right_load_is_not_blamed_for_its_matrix_nor_the_reverse():
    report = audited(SQUARE, ("block -= s / 2 * inner(un, v, ds)", "block -= s / 2"))
    assert [part.ok for part in report.graded.values()] == [False, True]
    arrays = system(SQUARE)
    for factor in (-1, 2, 5j):
        (suspect,) = audit(arrays, load=factor * arrays["load"]).suspects
        assert (suspect.array, suspect.term, suspect.coefficient) == ("load", "all", factor)


def test_a_right_load_is_not_blamed_under_a_layout_in_which_the_matrix_has_a_simpler_fault():
    """Transposed, this matrix has a negative beta on one side of each edge."""
    report = audited(square(2, **UNEQUAL), ("k) * s * t * inner(un", "k) * s * inner(un"))
    assert [(suspect.array, suspect.term) for suspect in report.suspects] == [("matrix", "beta")]
    assert report.graded["load"].ok and report.conventions["test_index"] == "row"


@pytest.mark.parametrize(
    ("edit", "edges"),
    [
        (("block -= self.alpha * 1j * k * inner", "block -= self.beta * 1j * k * inner"), "dirichlet"),
        pytest.param(("block += self.delta / (1j * k)", "block += 1 / (1j * k)"), "impedance", marks=SLOW),
    ],
)
def test_a_matrix_that_is_another_right_method_is_blamed_before_its_load(edit, edges):
    """The load has the parameters of the other edges. The waves' phase is at the origin."""
    report = audited(square(2, **UNEQUAL), edit, ("self.z[corners].mean() for", "0j for"))
    assert {(one.array, one.edges) for one in report.suspects if not one.alternative} == {("matrix", edges)}


@SLOW
@pytest.mark.parametrize(
    ("code", "edges", "old", "new", "term"),
    [
        ("edgewise", "walls", "z = 1j * gap @ (b - a)", "z = 1j * gap @ (b + a)", "integral"),
        ("edgewise", "walls", "factor * mass(a, b,", "factor * mass(a, a,", "integral"),
        ("edgewise", "walls", "factor = (1 - delta) *", "factor = (1 + delta) *", "u v"),
        ("edgewise", "walls", "(nodes + 1, b - a) / 2", "(nodes + 1, b - a)", "integral"),
        ("edgewise", "walls", "@ x.T) * ds", "@ x.T)", "length element"),
        ("edgewise", "walls", "length, own, own)", "length, own, own).T", "transposed"),
        ("elementwise", "dtn", "dtn @ (u - g)", "dtn @ (un - g)", "map"),
        ("elementwise", "dtn", "(e.conj().T * ds)", "(e.T * ds)", "map"),
        ("uwvf", "walls", "d[cell, :, cell] +=", "d[cell, :, cell] =", "overwritten"),
        ("elementwise", "dtn", "velocity = 1j * turn * x", "velocity = 1j * x", "normal"),
        ("elementwise", "dtn", "ds = w * abs(velocity) / 2", "ds = w * abs(velocity)", "length element"),
        ("elementwise", "dtn", "h1vp(m, outer * radius)", "h1vp(m, radius)", "multiplier"),
    ],
)
def test_a_slip_in_a_foreign_code_is_located_in_the_arrays_that_have_it(code, edges, old, new, term):
    problem, source = mutation.random_problem(code, edges, np.random.default_rng(5)), mutation.SOURCES[code]
    right, wrong = (mutation.arrays_of(one, problem) for one in (source, source.replace(old, new)))
    first = [one for one in mutation.audited(problem, wrong).suspects if not one.alternative]
    assert {one.array for one in first} == {
        name for name in right if not np.allclose(right[name], wrong[name])
    }
    assert first[0].term == term


@SLOW
def test_interior_blocks_that_are_transposed_are_not_taken_for_the_layout():
    """They are most of the matrix."""
    arrays, walls = system(SQUARE), system(SQUARE, (ONE_EDGE, "pass"))["matrix"]
    (suspect, *_) = audit(arrays, matrix=walls + (arrays["matrix"] - walls).T).suspects
    assert (suspect.array, suspect.edges, suspect.term) == ("matrix", "interior", "transposed")


@SLOW
def test_a_wrong_term_is_found_on_walls_whose_delta_differs_by_edge():
    by_edge = (
        "def impedance(self, cell, z, n, ds):",
        "def impedance(self, cell, z, n, ds):\n        self.delta = 0.2 + cell / 99",
    )
    halved = ("block += self.delta / (1j * k)", "block += self.delta / (2j * k)")
    first = audited(SQUARE, by_edge, halved, hide=(*UNEQUAL, "load")).suspects[0]
    assert (first.edges, first.term) == ("impedance", "dn u dn v")


@SLOW
def test_a_load_of_the_wrong_sign_does_not_hide_an_unrelated_mistake_in_the_matrix():
    arrays = system(SQUARE, ("block += s / 2", "block -= s / 2"))
    report = audit(without(arrays, *UNEQUAL), load=-arrays["load"])
    found = [(one.array, one.term) for one in report.suspects if not one.alternative]
    assert found == [("matrix", "mean of u"), ("load", "all")]


@SLOW
def test_a_fault_of_all_edges_that_shows_on_one_kind_blames_that_kind():
    """A Dirichlet wall has no use for the data's derivative."""
    problem = square(sides="dirichlet impedance", **UNEQUAL)
    (first, *_) = audited(problem, ("        return w, wn\n", "        return w, w\n")).suspects
    assert (first.array, first.edges) == ("load", "impedance")


def test_single_entries_are_seen_wherever_they_are():
    arrays = without(system(square(2)), "load")
    for (row, column), term in (((9, 8), "unknown"), ((0, 50), "pattern")):
        matrix = arrays["matrix"].toarray()
        matrix[row, column] += 1e-4
        (suspect,) = audit(arrays, matrix=matrix).suspects
        assert suspect.term == term and row // 7 in suspect.cells


@pytest.mark.parametrize(
    ("spoil", "term"),
    [
        (np.real, "real-part"),
        (np.zeros_like, "size"),
        (lambda matrix: np.where(np.eye(len(matrix)), np.nan, matrix), "not-finite"),
        (lambda matrix: matrix.astype(np.complex64) * np.float32(1.000001), "rounding"),
        (lambda matrix: np.eye(len(matrix)) + 1j * np.kron(1 - np.eye(2), np.ones((7, 7))), "unknown"),
    ],
)
def test_a_spoilt_matrix_is_described(spoil, term):
    arrays = without(system(square(1, **UNEQUAL)), "load")
    spoilt = spoil(arrays["matrix"].toarray())
    assert audit(arrays, matrix=spoilt).suspects[0].term == term
    assert term != "rounding" or audit(arrays, matrix=spoilt, tolerance=1e-5).ok


def test_a_load_without_its_dtn_data_or_its_imaginary_part_is_described():
    arrays = system(ring(4, 1))
    silent = [("self.load[test] -=", "_ ="), ("self.load[cell] += ", "_ = ")]
    (suspect,) = audit(arrays, load=system(ring(4, 1), *silent)["load"]).suspects
    assert (suspect.edges, suspect.coefficient) == ("dtn", 0) and "data_on" in suspect.text
    assert audit(arrays, load=arrays["load"].real).suspects[0].term == "real-part"


@SLOW
def test_single_precision_is_not_taken_for_another_time_sign():
    arrays = system(ring(12, 1, dtn_modes=15))
    report = audit(arrays, load=None, matrix=arrays["matrix"].astype(np.complex64))
    assert [suspect.term for suspect in report.suspects] == ["rounding"]


def test_the_picture_marks_the_wrong_edge_and_its_blocks(tmp_path):
    figure = audited(SQUARE, *MISTAKES["one edge skipped"][1]).plot(tmp_path / "wrong.png")
    (segment,), blocks = figure.axes[0].collections[1].get_segments(), figure.axes[1].collections[1]
    assert sorted(segment[[0, -1], 0]) == pytest.approx(SQUARE["points"][[5, 6], 0])
    assert sorted(map(tuple, blocks.get_offsets().tolist())) == [(3, 3), (3, 8), (8, 3), (8, 8)]
    assert (tmp_path / "wrong.png").stat().st_size
