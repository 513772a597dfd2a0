"""Right codes pass: with short quadrature, with fluxes by edge, in other forms, and on harder problems."""

import numpy as np
import pytest
from scipy.sparse import block_diag
from scipy.sparse.linalg import spsolve

import trefftz_verified as tv
from tests.conformance.auditing import mutation
from tests.conformance.auditing.clients import (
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
from trefftz_verified.conformance.forms.quadrature import cell_points, cell_rule_pairs

SLOW = pytest.mark.slow
GAUSS = "self.gauss = np.polynomial.legendre.leggauss(24)"
SHORT_ON_ARCS = (
    "        t, a, b = (self.gauss[0]",
    "        self.gauss = np.polynomial.legendre.leggauss(7 if curved else 24)\n"
    "        t, a, b = (self.gauss[0]",
)


def test_a_short_rule_is_a_verdict_with_its_order_and_its_effect():
    problem = square(2)
    exact, short = system(problem), system(problem, ("leggauss(24)", "leggauss(4)"))
    report = audit(short, coefficients=(x := spsolve(short["matrix"], short["load"])))
    assert (
        report.ok
        and report.verdict == "right up to quadrature"
        and "4-point Gauss" in report.quadrature["matrix"]
    )
    own, cells = code(problem), np.arange(8)
    middles = np.array([own.z[corners[:2]].mean() for corners in own.cells])
    theirs, right = (own.field(c, cells, middles) for c in (x, spsolve(exact["matrix"], exact["load"])))
    assert 0.3 < report.quadrature["effect"] * np.linalg.norm(right) / np.linalg.norm(theirs - right) < 3


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        pytest.param(
            (GAUSS, "self.gauss = np.arange(-29, 30, 2) / 30, np.full(30, 1 / 15)"),
            "midpoint rule with 30",
            marks=SLOW,
        ),
        pytest.param(
            (
                SHORT_ON_ARCS[0],
                SHORT_ON_ARCS[1].replace("7 if curved else 24", "2 + int(6 * abs(self.z[a] - self.z[b]))"),
            ),
            "rules from",
            marks=SLOW,
        ),
    ],
)
def test_other_rules_are_found(edit, words):
    report = audited(square(2), edit)
    assert report.ok and words in report.quadrature["matrix"], str(report)


@SLOW
def test_a_short_rule_neither_changes_the_convention_nor_hides_a_mistake():
    problem, slip = ring(5, 1), ("self.load[cell] -= self.alpha", "self.load[cell] += self.alpha")
    right, wrong = audited(problem, SHORT_ON_ARCS), audited(problem, SHORT_ON_ARCS, slip)
    assert right.ok and right.quadrature["matrix"] == "the 7-point Gauss rule on dtn edges"
    assert [(s.array, s.edges, s.term) for s in wrong.suspects if not s.alternative] == [
        ("load", "dirichlet", "alpha")
    ]
    assert wrong.graded["matrix"].ok and wrong.conventions["time"] == right.conventions["time"] == "exp(-iwt)"


@pytest.mark.parametrize("rule", list(cell_rule_pairs())[:10], ids=str)
def test_a_rule_on_cells_has_its_degree(rule):
    degree = {1: 1, 3: 2, 4: 2, 6: 4, 7: 5, 12: 6}[rule.size]
    (z,), (weights,) = cell_points(rule, np.array([[0, 2, 1j, 1j]]))
    assert weights @ z.imag**degree == pytest.approx(2 / (degree + 1) / (degree + 2), rel=1e-13)


@SLOW
def test_a_volume_term_by_a_short_rule_is_found():
    arrays, blocks = system(problem := square(2, k=2.0)), []
    own = code(problem)
    for cell, corners in enumerate(own.cells):
        z, sides = own.z[corners], list(zip(corners, np.roll(corners, -1), strict=True))
        x, area = (z + np.roll(z, 1)) / 2, ((z[1] - z[0]).conjugate() * (z[2] - z[0])).imag / 2
        (u, dx), (_, dy) = (own.traces(cell, 2.0, x, axis + 0 * x) for axis in (1, 1j))
        blocks.append((dx.conj().T @ dx + dy.conj().T @ dy - 4 * u.conj().T @ u) * area / 3)
        for points, normals, ds in (own.rule(*side) for side in sides):
            u, un = own.traces(cell, 2.0, points, normals)
            blocks[-1] -= (u.conj().T * ds) @ un
    report = audit(arrays, matrix=arrays["matrix"] + block_diag(blocks))
    assert report.graded["matrix"].error < 1e-12 and "3-point edge-midpoint" in report.quadrature["matrix"]


BY_EDGE = [
    ("self.alpha * 1j", "(2 + z[3].real) * 1j"),
    ("self.beta / (1j", "abs(z[3]) / (1j"),
    (
        "        k, block = self.k[cell],",
        "        self.delta = abs(z[3]) / 5\n        k, block = self.k[cell],",
    ),
]


def test_parameters_by_edge_pass_with_a_note_unless_others_are_stated():
    arrays = system(square(2), *BY_EDGE)
    report = audit(arrays)
    assert report.ok and "by edge" in report.conventions["alpha"] and "any positive" in report.notes[0]
    own = code(square(2))
    deltas = [(a, b, abs(own.rule(b, a)[0][3]) / 5) for a, b in arrays["impedance"]]
    assert audit(arrays, delta=deltas).ok
    assert [(s.edges, s.term) for s in audit(arrays, delta=0.5, load=None).suspects[:1]] == [
        ("impedance", "delta")
    ]


@pytest.mark.parametrize(
    ("choice", "words"), [("self.k[0]", "the background's"), ("self.k[left]", "the first cell's")]
)
def test_the_flux_may_take_another_k(choice, words):
    report = audited(two_materials(), ("(self.k[left] + self.k[right]) / 2", choice))
    assert report.ok and (report.conventions["interface_k"], report.conventions["alpha"]) == (words, 0.5)


@pytest.mark.parametrize("preconditioned", [False, True])
def test_a_uwvf_passes(preconditioned):
    arrays = mutation.arrays_of(
        mutation.SOURCES["uwvf"], (problem := square(2)) | {"preconditioned": preconditioned}
    )
    report = audit(problem, **arrays, coefficients=np.linalg.solve(*arrays.values()))
    assert (
        report.ok
        and report.conventions["time"] == "exp(+iwt)"
        and ("form" in report.conventions) == preconditioned
    )


def test_a_preconditioned_uwvf_passes_however_far_its_diagonal_is_from_one():
    problem = square(2, "neumann dirichlet", "quads", k=3.0, angles=waves(9), preconditioned=True)
    arrays = mutation.arrays_of(mutation.SOURCES["uwvf"], problem)
    assert np.median(np.abs(arrays["matrix"].diagonal() - 1)) > 1 and mutation.audited(problem, arrays).ok


def test_a_load_just_outside_the_tolerance_is_not_said_to_have_a_factor():
    """The best factor takes it back inside, and explains hardly any of its error."""
    arrays, texts = system(square(1)), []
    noise = np.exp(2j * np.pi * np.random.default_rng(0).random(len(arrays["load"])))
    for size in (2e-8, 3e-8, 5e-8):
        texts += [one.text for one in audit(arrays, load=arrays["load"] * (1 + size + 1e-9 * noise)).suspects]
    assert texts and not any("every term" in text for text in texts)


def test_the_normal_equations_of_least_squares_pass():
    penalties_only = [
        (line, "pass")
        for line in (
            "block += s / 2 * inner(u, vn, ds)",
            "block -= s / 2 * inner(un, v, ds)",
            "block -= inner(un, u, ds)",
            "self.load[cell] -= inner(w, un, ds)",
        )
    ]
    arrays = system(square(2, "dirichlet"), *penalties_only)
    report = audit(arrays, matrix=1j * arrays["matrix"], load=1j * arrays["load"])
    assert report.ok and "least squares" in report.conventions["form"]


def test_an_unknown_form_is_tested_and_not_accused():
    """Weighted means, as in the local DG method, give a right method that the audit does not list."""
    weighted = [
        ("block += s / 2 * inner(u, vn", "block += s * (0.5 + t * 0.2) * inner(u, vn"),
        ("block -= s / 2 * inner(un, v", "block -= s * (0.5 - t * 0.2) * inner(un, v"),
    ]
    report = audit(without(system(square(3, shape="quads"), *weighted), "load"))
    assert (
        not report.ok and report.verdict == "undecided" and [s.term for s in report.suspects] == ["unknown"]
    )
    assert (
        report.properties["consistent"]
        and report.properties["definite"]
        and "alpha" not in report.conventions
    )


def solver_arrays(problem, conditions, media=None):
    """The matrix and load of this package's solver, which has the form after Green's identity."""
    regions = {str(cell): [cell] for cell in range(len(problem["cells"]))}
    mesh = tv.Mesh.from_arrays(
        problem["points"], problem["cells"], {name: pairs for name, (pairs, _) in conditions.items()}, regions
    )
    k = problem["k"] if media is None else dict(zip(regions, media, strict=True))
    posed = tv.Problem(mesh, k, {name: condition for name, (_, condition) in conditions.items()})
    assembled = tv.assemble(posed, tv.Hybrid(problem["angles"], []), conditioning=None)
    return {"matrix": assembled.matrix, "load": assembled.load}


@pytest.mark.parametrize(
    ("k", "density", "admittance"), [(7 + 1j, 1, 1), (6, 2.5, 0.3 - 0.4j), (7 + 1j, 2 + 0.5j, 1)]
)
def test_absorbing_media_densities_and_admittances_pass(k, density, admittance):
    problem, inside = two_materials(), np.arange(18) // 2 == 4
    media = [tv.Medium(k, density) if one else tv.Medium(5.0) for one in inside]
    wall = tv.Impedance(tv.RayField(5.0, [0.4]), admittance=admittance)
    arrays = solver_arrays(problem, {"wall": (problem["impedance"], wall)}, media)
    told = {"k": np.where(inside, k, 5), "density": np.where(inside, density, 1), "admittance": admittance}
    assert (report := audit(problem | told, **arrays)).ok, str(report)


@SLOW
def test_a_wrong_k_in_one_material_is_found():
    arrays = without(system(two_materials()), "load")
    (suspect,) = audit(arrays, k=np.where(arrays["k"] > 5, 8.4 + 0.5j, 5)).suspects
    assert suspect.term == "wavenumber" and "k = 8 " in suspect.text and suspect.cells == (8, 9)


@pytest.mark.parametrize("wall", ["neumann", "dirichlet"])
def test_a_duct_with_ports_and_a_mode_passes(wall):
    problem = without(square(2, f"{wall} dtn {wall} dtn"), "incident_angles") | {
        "dtn_modes": 4,
        "duct_mode": 1,
    }
    angle, shares = np.arcsin(np.pi / 5), np.array([0.5, 0.5] if wall == "neumann" else [-0.5j, 0.5j])
    mode = tv.RayField(5.0, [angle, -angle], shares * np.exp([-0.2j * np.pi, 0.2j * np.pi]))
    walls = tv.Neumann() if wall == "neumann" else tv.Dirichlet()
    arrays = solver_arrays(
        problem, {"wall": (problem[wall], walls), "ends": (problem["dtn"], tv.Port(4, mode))}
    )
    assert (report := audit(problem, **arrays, data_on="dtn")).ok, str(report)
    assert report.conventions["ports"] == "the Dirichlet-to-Neumann form, up to mode 4"


def grating():
    problem = square(2, "dtn periodic dtn other", incident_angles=[-1.1], dtn_modes=3)
    wave, sides = tv.RayField(5.0, [-1.1]), tv.Periodic((1, 0), np.exp(5j * np.cos(1.1)))
    conditions = {"left": (problem.pop("other"), sides), "right": (problem["periodic"], sides)}
    conditions |= {"below": (problem["dtn"][:2], tv.Port(3)), "above": (problem["dtn"][2:], tv.Port(3, wave))}
    return problem | solver_arrays(problem, conditions)


def test_a_grating_passes_with_its_phase_taken_from_the_angle():
    assert (report := audit(grating())).ok and report.problem["edges"]["periodic"] == 2, str(report)


def test_a_grating_without_an_angle_needs_its_phase():
    arrays = without(grating(), "incident_angles", "load")
    with pytest.raises(ValueError, match="need phase"):
        audit(arrays)
    with pytest.raises(ValueError, match="one side only"):
        audit(arrays, periodic=arrays["periodic"][:1])


def test_the_neumann_to_dirichlet_form_passes():
    """On ports, −∂ₙu v̄ + N∂ₙu ∂ₙv̄ − ikδ (u − N∂ₙu) conj(v − N∂ₙv), here with the modes cos(nπy), n < 4."""
    problem = square(2, "neumann dirichlet")
    own, n = code(problem), np.arange(4)
    matrix = system(problem)["matrix"].toarray()  # a Dirichlet wall has the local terms of the port
    owner = {(a, b): i for i, c in enumerate(own.cells) for a, b in zip(c, np.roll(c, -1), strict=True)}
    for port in ([(2, 5), (5, 8)], [(3, 0), (6, 3)]):
        spectra = np.zeros((2, len(n), len(matrix)), complex)
        for edge in port:
            (z, normals, ds), cell = own.rule(*edge), owner[edge]
            modes = np.cos(np.pi * np.outer(n, z.imag - 0.2)) * np.sqrt(2 - (n == 0))[:, None] * ds
            spectra[..., 7 * cell : 7 * cell + 7] += modes @ own.traces(cell, 5.0, z, normals)
        (u, un), mapped = spectra, spectra[1] / (1j * np.sqrt(25 - (np.pi * n) ** 2 + 0j))[:, None]
        matrix += un.conj().T @ mapped - 2.5j * (mapped.conj().T @ (mapped - u) - u.conj().T @ mapped)
    report = audit(without(problem, "dirichlet"), dtn=problem["dirichlet"], dtn_modes=4, matrix=matrix)
    assert report.ok and report.conventions["ports"] == "the Neumann-to-Dirichlet form, up to mode 3"


def test_jumps_on_an_interface_are_data():
    """Outside the middle cell the field is zero, and inside it is the first wave, so its load is known."""
    arrays = system(square(3, "impedance", "quads", incident_angles=[0.0]))
    coefficients = np.zeros(63, complex)
    coefficients[28] = np.exp(5j * arrays["points"][arrays["cells"][4], 0].mean())
    arrays |= {"load": arrays["matrix"] @ coefficients, "data_on": [(5, 6), (6, 10), (10, 9), (9, 5)]}
    report = audit(arrays, coefficients=coefficients)
    assert report.ok and report.conventions["jumps"] == "u plus the data field is continuous"


def test_bessel_modes_and_fields_by_material_are_data():
    start = "        w = wn = 0 * z\n"
    bessel = start + "        e = np.exp(2j * np.angle(z))\n        w = jv(2, k * abs(z)) * e\n"
    bessel += "        t = n * abs(z) / z\n"
    bessel += "        wn = k / 2 * e * (t * jv(1, k * abs(z)) - t.conj() * jv(3, k * abs(z)))\n"
    assert audit(system(square(2), (start, bessel)), data_orders=2).ok
    problem = square(2, k=np.repeat([5.0, 7.0], 4))
    arrays = system(problem, ("wave = np.exp(1j * k", "wave = k * np.exp(1j * k"))
    assert audit(arrays, incident_amplitudes=problem["k"][:, None]).ok


def test_interior_arcs_pass():
    problem = ring(5, 2, shape="quads", dtn_modes=3)
    arcs = [(5 + j, 5 + (j + 1) % 5) for j in range(5)]
    curved = ("*self.rule(a, b))", "*self.rule(a, b, ends in curved))")
    assert audit(system(problem | {"arcs": arcs}, curved)).ok


@SLOW
@pytest.mark.parametrize("name", mutation.SOURCES)
def test_foreign_codes_are_not_accused_and_their_mistakes_get_no_false_cause(name):
    rng = np.random.default_rng(3)
    assert all(mutation.right_outcomes(name, rng, 3))
    outcomes = [outcome for _, outcome, _ in mutation.mutant_outcomes(name, rng, 8)]
    assert not {"missed", "false"} & set(outcomes) and "located" in outcomes


def absorbing():
    problem = two_materials()
    return problem | {"k": np.where(problem["k"] > 5, 7 + 1.2j, 5)}


def test_a_foreign_code_passes_with_a_complex_k_if_its_test_functions_have_the_conjugate():
    report = audited(absorbing(), ("self.traces(test, self.k[test]", "self.traces(test, self.k[test].conj()"))
    assert report.ok and report.conventions["test_functions"] == "with conj(k)", str(report)
    assert (report.conventions["alpha"], report.conventions["interface_k"]) == (
        0.5,
        "the mean of the two sides",
    )


def test_a_complex_k_in_the_test_functions_needs_the_volume_term():
    """By Green's identity, that term, −2i Im(k²) ∫ u v̄, is ∮ ∂ₙu v̄ − u ∂ₙv̄."""
    arrays = system(problem := absorbing())
    assert [suspect.term for suspect in audit(arrays).suspects[:1]] == ["volume term"]
    own, blocks = code(problem), []
    t, weights = np.polynomial.legendre.leggauss(16)
    s, t = np.meshgrid((t + 1) / 2, (t + 1) / 2)
    for cell, k in enumerate(own.k):
        a, b, c = own.z[own.cells[cell]]
        z, area = (a + s * (b - a + t * (c - b))).ravel(), ((b - a).conjugate() * (c - a)).imag / 2
        u, dx = own.traces(cell, k, z, z)[0], (np.outer(weights, weights) * s).ravel() * area / 2
        blocks.append(-2j * (k**2).imag * (u.conj().T * dx) @ u)
    assert (report := audit(arrays, matrix=arrays["matrix"] + block_diag(blocks))).ok, str(report)
