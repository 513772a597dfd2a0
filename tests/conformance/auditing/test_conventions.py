"""Right codes pass whatever their conventions, which are found; that freedom absorbs no mistake."""

import numpy as np
import pytest

from tests.conformance.auditing.clients import (
    UNEQUAL,
    audited,
    code,
    ring,
    square,
    system,
    two_materials,
    waves,
    without,
)
from trefftz_verified.conformance import audit

MODES = {"angles": (), "modes": range(-3, 4)}
HYBRID = {"angles": [0.3, 2.0, 4.4], "modes": [-1, 0, 2]}
PROBLEMS = {
    "triangles": square(**UNEQUAL),
    "even p on a uniform grid": square(jitter=0, shape="quads", angles=waves(6)),
    "Dirichlet only": square(2, "dirichlet"),
    "Neumann only, one cell": square(1, "neumann", "quads"),
    "modes on mixed cells": square(shape="mixed", **MODES, **UNEQUAL),
    "hybrid, with a source": square(2, **HYBRID, sources=[(-0.3, 0.1)]),
    "two materials": two_materials(**UNEQUAL),
    "DtN round a polygon": ring(**UNEQUAL),
    "DtN with modes": ring(6, 1, "neumann", "quads", **MODES),
}
CENTRE = "self.z[corners].mean() for"
BACKWARDS = [("1j * k * (x * d", "-1j * k * (x * d"), ("slopes = 1j", "slopes = -1j")]
OTHER_FORM = [
    ("import h1vp, hankel1,", "import h2vp as h1vp, hankel2 as hankel1,"),
    *((f"{name} * 1j * k", f"{name} * -1j * k") for name in ("self.alpha", "self.delta)")),
    ("/ (1j * k)", "/ (-1j * k)"),
    ("wn - 1j * k * w", "wn + 1j * k * w"),
]


def scaled(factor):
    """Each function times `factor`, an expression in `cell` and the function's number `j`."""
    old = "return np.hstack([waves, own]), np.hstack(slopes)"
    return [
        (
            old,
            f"j = np.arange(self.p); f = {factor}; return f * np.hstack([waves, own]), f * np.hstack(slopes)",
        )
    ]


def ordered(order):
    return [("np.array(angles), np", f"np.array(angles)[{order}], np")]


# name: (edits, what must be reported)
VARIANTS = {
    "from 1": (ordered("np.r_[1:7, 0]"), {"order": "from no. 2 of the angles given"}),
    "from the middle": (ordered("np.r_[4:7, :4]"), {"order": "from no. 5 of the angles given"}),
    "clockwise": (ordered("np.r_[0, 6:0:-1]"), {"order": "from no. 1 of the angles given, backwards"}),
    "shuffled": (ordered("[0, 2, 1, 6, 5, 3, 4]"), {"order": "nos. 1, 3, 2, 7, 6, 4, 5 of those given"}),
    "origin": ([(CENTRE, "0j for")], {"phase_centre": "the origin"}),
    "first corner": ([(CENTRE, "self.z[corners[0]] for")], {"phase_centre": "the first corner"}),
    "own centres": (
        [(CENTRE, "self.z[corners[:3]] @ [0.5, 0.3, 0.2] for")],
        {"phase_centre": "a point of each cell's own"},
    ),
    "normalised": (scaled("1 / (1 + cell + j)"), {"scaling": "a positive factor on each function"}),
    "one factor": (scaled("0.37"), {"scaling": "one factor on all functions"}),
    "any scaling": (
        scaled("(2 + np.sin(cell * j)) * np.exp(1j * (cell + 1) * j * j + 1j * cell)"),
        {"scaling": "a complex factor on each function"},
    ),
    "backward waves": (BACKWARDS, {"time": "exp(-iwt)", "waves": "exp(-ik d.x)"}),
    "other time": (OTHER_FORM, {"time": "exp(+iwt)", "waves": "exp(+ik d.x)"}),
    "other time and waves": (OTHER_FORM + BACKWARDS, {"time": "exp(+iwt)", "waves": "exp(-ik d.x)"}),
    "three at once": (
        [*OTHER_FORM, *ordered("np.r_[1:7, 0]"), (CENTRE, "0j for"), *scaled("1 / (1 + cell)")],
        {"time": "exp(+iwt)", "order": "from no. 2 of the angles given", "phase_centre": "the origin"},
    ),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_right_code_passes_and_its_parameters_are_found(name):
    problem = PROBLEMS[name]
    report = audited(problem)
    assert report.ok and not report.suspects and list(report.graded) == ["matrix", "load"]
    assert max(part.error for part in report.graded.values()) < 1e-12 > report.reference["difference"]
    for parameter in set(UNEQUAL) & set(report.conventions):
        assert report.conventions[parameter] == problem.get(parameter, 0.5)
    assert (report.conventions["factor"], report.conventions["time"]) == (1, "exp(-iwt)")


@pytest.mark.parametrize(
    "problem",
    [
        "triangles",
        pytest.param("DtN round a polygon", marks=pytest.mark.slow),
        pytest.param("two materials", marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize("name", VARIANTS)
def test_a_convention_is_found(name, problem):
    edits, expected = VARIANTS[name]
    report = audited(PROBLEMS[problem], *edits)
    assert report.ok and expected.items() <= report.conventions.items(), str(report)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name != "origin")) for name in VARIANTS]
)
@pytest.mark.parametrize(
    ("edit", "edges", "term"),
    [
        (("block += self.beta / (1j * k) * s", "block += 0 * self.beta / (1j * k) * s"), "interior", "beta"),
        (("block -= self.delta * inner(un", "block += self.delta * inner(un"), "impedance", "dn u v"),
    ],
)
def test_a_mistake_is_located_under_any_convention(name, edit, edges, term):
    first = audited(PROBLEMS["triangles"], edit, *VARIANTS[name][0]).suspects[0]
    assert (first.edges, first.term) == (edges, term)


def test_transposition_a_common_factor_and_indices_from_1():
    arrays = system(problem := PROBLEMS["DtN round a polygon"])
    arrays |= {name: np.array(problem[name]) + 1 for name in ("cells", "dirichlet", "dtn")}
    report = audit(arrays, matrix=8j * arrays["matrix"].T, load=8j * arrays["load"])
    expected = {"index_base": 1, "test_index": "column", "factor": 8j, "common_factor": "8i = i 2 k"}
    assert report.ok and expected.items() <= report.conventions.items()


def disguised(problem, seed):
    """The right matrix and load, in a random combination of conventions."""
    rng, arrays, p = np.random.default_rng(seed), system(problem), len(problem["angles"])
    z = (problem["points"] @ [1, 1j])[problem["cells"]]
    shifts = z.mean(axis=1) - z @ rng.choice([(1 / 3,) * 3, (0, 0, 0), (0, 1, 0), (0.2, 0.5, 0.3)])
    scales = np.exp(1j * np.outer(problem["k"] * shifts, np.exp(-1j * problem["angles"])).real)
    scales *= 10 ** rng.uniform(-2, 2, [(1, 1), (len(z), 1), scales.shape][rng.integers(3)])
    scales *= np.exp(2j * np.pi * rng.random(scales.shape) * (rng.random() < 0.2))
    order = rng.choice(
        [range(p), np.roll(range(p), -1), np.roll(range(p), 3), range(p)[::-1], rng.permutation(p)]
    )
    order, factor = (
        (p * np.arange(len(z))[:, None] + order).ravel(),
        rng.choice([1, -1, 1j, 2j * np.ravel(problem["k"])[0]]),
    )
    rows = (
        factor
        * scales.ravel().conj()[:, None]
        * np.c_[arrays["matrix"].toarray() * scales.ravel(), arrays["load"]]
    )
    rows = rows[order].conj() if rng.integers(2) else rows[order]
    matrix = rows[:, order].T if rng.integers(2) else rows[:, order]
    return without(problem, *UNEQUAL) | {"matrix": matrix, "load": rows[:, -1]}


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 120))])
def test_any_combination_of_conventions_passes(seed):
    problems = [
        square(angles=waves(6), **UNEQUAL),
        two_materials(),
        ring(5, 1, angles=waves(8) + 0.1),
        square(2, "dirichlet"),
    ]
    report = audit(disguised(problems[seed % 4], seed))
    assert report.ok, str(report)


def test_a_strange_factor_with_a_shared_scale_needs_the_scales():
    """Together they give any matrix's load any factor, which is a mistake in a code without them."""
    arrays = system(square(1), *scaled("0.37"))
    arrays |= {name: (0.3 - 2j) * arrays[name] for name in ("matrix", "load")}
    assert "give it in scales" in audit(arrays).suspects[0].text
    assert audit(arrays, scales=np.full(14, 0.37)).ok


def test_modes_about_another_centre_and_with_their_own_signs():
    edits = [
        (CENTRE, "self.z[corners[0]] for"),
        *scaled("(-1.0) ** np.minimum(j - 3, 0) * 10.0 ** abs(j - 3)"),
    ]
    report = audited(square(2, **MODES), *edits)
    assert report.ok and report.conventions["centres"] == "the first corner"


@pytest.mark.slow
def test_a_curved_hole_is_found_but_chords_do_not_pass_for_declared_arcs():
    curved = ring(arcs=ring()["dirichlet"])
    report = audit(without(system(curved), "arcs"))
    assert report.ok and "arcs" in report.conventions
    first = audit(system(ring()), arcs="dirichlet").suspects[0]
    assert (first.edges, first.term) == ("dirichlet", "arcs")


def uwvf(problem):
    """Cessenat and Després's D − C, from impedance traces alone. A wall reflects with Q."""
    own, k = code(problem), problem["k"]
    owner = {(a, b): i for i, c in enumerate(own.cells) for a, b in zip(c, np.roll(c, -1), strict=True)}
    reflection = {"dirichlet": -1, "neumann": 1, "impedance": 0}
    q = {frozenset(pair): value for name, value in reflection.items() for pair in problem[name]}
    matrix = np.zeros((len(own.cells), own.p, len(own.cells), own.p), complex)
    for (a, b), cell in owner.items():
        z, n, ds = own.rule(a, b)
        u, un = own.traces(cell, k, z, n)
        outgoing, incoming = un + 1j * k * u, -un + 1j * k * u
        r, rn = own.traces(other := owner.get((b, a), cell), k, z, n)
        arriving = -rn + 1j * k * r if other != cell else q[frozenset((a, b))] * outgoing
        matrix[cell, :, cell] += (outgoing.conj().T * ds) @ outgoing
        matrix[cell, :, other] -= (incoming.conj().T * ds) @ arriving
    return matrix.reshape(len(own.cells) * own.p, -1)


def test_the_classical_uwvf_passes_but_a_doubled_wall_penalty_alone_does_not():
    report = audit(square(), matrix=uwvf(square()))
    assert report.ok and report.conventions["factor"] == 10j and "walls" in report.conventions
    doubled = ("block -= self.alpha * 1j * k * inner", "block -= 2 * self.alpha * 1j * k * inner")
    first = audited(square(sides="dirichlet"), doubled).suspects[0]
    assert (first.edges, first.term, first.coefficient) == ("dirichlet", "alpha", 2)


@pytest.mark.slow
def test_parameters_that_depend_on_the_edge():
    edits = [
        ("self.alpha * 1j", "self.alpha / ds.sum() * 1j"),
        ("self.beta / (1j", "self.beta * ds.sum() / (1j"),
    ]
    report = audited(square(), *edits)
    assert report.ok and report.conventions["alpha"] == "0.5 / edge length"


@pytest.mark.slow
def test_a_factor_on_each_equation_needs_the_load_to_confirm_it():
    arrays = system(square(2))
    rows = 1 + np.arange(len(arrays["load"])) % 5
    arrays["matrix"] = rows[:, None] * arrays["matrix"].toarray()
    assert audit(arrays, load=rows * arrays["load"]).ok
    assert audit(arrays).suspects[0].term == audit(arrays, load=None).suspects[0].term == "equations"


@pytest.mark.parametrize("sign", ["s * t", "-1"])
def test_a_sign_between_neighbours_is_no_scaling(sign):
    """On a chequered mesh the first equals a sign on every other cell."""
    edit = ("block += s / 2", "ds, old = ds * " + sign + ", ds\n                block += s / 2")
    restore = ("s * t * inner(un, vn, ds)", "s * t * inner(un, vn, ds); ds = old")
    arrays = system(square(shape="quads"), edit, restore)
    assert audit(without(arrays, "load")).suspects[0].edges == "interior"


def test_declared_values_are_held_to():
    arrays = system(square(2, **UNEQUAL))
    assert [(s.edges, s.term) for s in audit(arrays, beta=0.7).suspects[:2]] == [
        ("interior", "beta"),
        ("neumann", "beta"),
    ]
    assert not audit(arrays, time="exp(+iwt)").ok
    assert audit(arrays, time="exp(-iwt)").ok


def test_inward_normals_pass_only_with_a_warning_and_only_if_time_is_not_given():
    arrays = system(square(2, "dirichlet"), ("z, -1j * velocity", "z, 1j * velocity"))
    assert any("normals" in note for note in audit(arrays).notes)
    assert not audit(arrays, time="exp(-iwt)").ok
